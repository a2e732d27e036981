"""A daily gauge is averaged over a model's long steps. The expected means are pandas', over the periods' own days."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.dataset import load_dataset

DAYS = pd.date_range("2001-01-01", "2012-12-31")
GAUGE = pd.Series(np.random.default_rng(1).uniform(1, 9, DAYS.size), DAYS)
FIRSTS = {
    "weeks": DAYS.day_of_week == 0,
    "thirds": DAYS.day.isin([1, 11, 21]),
    "halves": DAYS.day.isin([1, 16]),
    "months": DAYS.day == 1,
    "seasons": (DAYS.day == 1) & (DAYS.month % 3 == 0),
    "water years": (DAYS.day == 1) & (DAYS.month == 10),
}
ONE_DAY = pd.Timedelta(days=1)
DATES = {
    "first day": ("start", lambda first, following: first),
    "middle": ("middle", lambda first, following: first + (following - first) / 2),
    "last day": ("end", lambda first, following: following - ONE_DAY),
    "following day": ("end", lambda first, following: following),
    "last month": ("end", lambda first, following: (following - ONE_DAY).strftime("%Y-%m")),
}
UNSERVED = {("weeks", "last day"), *((kind, "last month") for kind in ("weeks", "thirds", "halves", "months"))}


def observed(folder, dates, stamp, gauge=GAUGE, **keys):
    pd.DataFrame({"date": dates, "sim": np.arange(len(dates))}).to_csv(folder / "m.csv", index=False)
    gauge.rename_axis("date").rename("obs").to_csv(folder / "g.csv")
    model = {"path": folder / "m.csv", "stamp": stamp, **keys}
    settings = Settings(calibration=model, simulation=model, observations={"path": folder / "g.csv", **keys})
    return load_dataset(settings).simulation.observed


def means(firsts, followings, gauge=GAUGE):
    return [gauge[first : following - ONE_DAY].mean() for first, following in zip(firsts, followings, strict=True)]


@pytest.mark.parametrize(("kind", "date"), [(k, d) for k in FIRSTS for d in DATES if (k, d) not in UNSERVED])
@pytest.mark.parametrize("has_gaps", [False, True])
def test_each_period_gets_the_mean_of_its_own_days(kind, date, has_gaps, tmp_path):
    edges, (stamp, dated) = DAYS[FIRSTS[kind]], DATES[date]
    kept = ~np.isin(np.arange(edges.size - 1), [2, 4] if has_gaps else [])
    firsts, followings = edges[:-1][kept], edges[1:][kept]
    assert observed(tmp_path, dated(firsts, followings), stamp) == pytest.approx(means(firsts, followings))


@pytest.mark.parametrize("date", ["first day", "following day"])
@pytest.mark.parametrize("kind", FIRSTS)
def test_summer_time_adds_no_day(kind, date, tmp_path):
    edges, (stamp, dated) = DAYS[FIRSTS[kind]], DATES[date]
    found = observed(tmp_path, dated(edges[:-1], edges[1:]), stamp, time_zone="Europe/Zurich")
    assert found == pytest.approx(means(edges[:-1], edges[1:]))


def test_each_month_of_a_gauge_weighs_by_its_days(tmp_path):
    edges = DAYS[FIRSTS["seasons"]]
    found = observed(tmp_path, edges[:-1], "start", GAUGE.resample("MS").mean())
    assert found == pytest.approx(means(edges[:-1], edges[1:]))


@pytest.mark.parametrize("lengths", [[30] * 12, [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]])
def test_seasons_in_the_calendars_of_climate_models(lengths, tmp_path):
    months = [(year, month, length) for year in range(2001, 2013) for month, length in enumerate(lengths, 1)]
    days = [f"{year}-{month:02}-{day:02}" for year, month, length in months for day in range(1, length + 1)]
    gauge = pd.Series(GAUGE.to_numpy()[: len(days)], days)
    lasts = [f"{year}-{month:02}-{length}" for year, month, length in months if month % 3 == 2]
    expected = [gauge[first:last][1:].mean() for first, last in pairwise(lasts)]
    assert observed(tmp_path, lasts[1:], "end", gauge) == pytest.approx(expected)
