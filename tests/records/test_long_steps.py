"""A finer gauge is averaged over a model's steps. The expected means are pandas', over the periods' own days."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.dataset import load_dataset
from tests.helpers import write_catchment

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


def observed(folder, dates, stamp, gauge=GAUGE, gauge_stamp=None, **keys):
    pd.DataFrame({"date": dates, "sim": np.arange(len(dates))}).to_csv(folder / "m.csv", index=False)
    gauge.rename_axis("date").rename("obs").to_csv(folder / "g.csv")
    model = {"path": folder / "m.csv", "stamp": stamp, **keys}
    readings = {"path": folder / "g.csv", "stamp": gauge_stamp, **keys}
    settings = Settings(calibration=model, simulation=model, observations=readings)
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


HOURS = pd.date_range("2001-01-01", periods=24 * 365, freq="h")
HOURLY = pd.Series(np.random.default_rng(2).uniform(1, 9, HOURS.size), HOURS)


def test_days_with_many_gaps_are_still_days(tmp_path):
    expected = HOURLY.resample("D").mean().sample(frac=0.7, random_state=1).sort_index()
    assert observed(tmp_path, expected.index, None, HOURLY) == pytest.approx(expected.to_numpy())


def test_a_day_of_25_hours_has_them_all(tmp_path):
    gauge = HOURLY.tz_localize("UTC").tz_convert("Europe/Rome")["2001-01-02":"2001-12-30"]
    expected = gauge.resample("D").mean()
    assert observed(tmp_path, expected.index, None, gauge) == pytest.approx(expected.to_numpy())


def test_two_near_gaps_make_no_new_step(tmp_path):
    expected = HOURLY.resample("6h").mean()
    expected = expected.drop(expected.index[[50, 52]])
    assert observed(tmp_path, expected.index, "start", HOURLY) == pytest.approx(expected.to_numpy())


def test_a_step_that_grows_gets_the_mean_of_each_period(tmp_path):
    edges = DAYS[[*range(60), *range(60, 100, 7)]]
    gauge = GAUGE.shift(1, freq="D")
    found = observed(tmp_path, edges[1:], "end", gauge, gauge_stamp="end")
    assert found == pytest.approx(means(edges[:-1], edges[1:]))


@pytest.mark.parametrize(("date", "first"), [("{}-12-31", "{}-01-01"), ("2001-{:02}-15", "2001-{:02}-01")])
def test_an_export_gives_a_plain_date_its_own_year_or_month(date, first, bluecat):
    """As docs/outputs.md says."""
    numbers = range(1961, 2001) if date.endswith("31") else range(1, 13)
    pd.DataFrame({"date": map(date.format, numbers), "sim": GAUGE.to_numpy()[: len(numbers)]}).to_csv(
        "s.csv", index=False
    )
    write_catchment(Path("c.csv"))
    Path("s.toml").write_text('calibration = "c.csv"\nsimulation = "s.csv"\nplotflag = false\nexport = ["netcdf"]')
    bluecat("run", "s.toml")
    with xr.open_dataset("results/predictions.nc") as file:
        bounds = file[file["time"].attrs["bounds"]].to_numpy()
    assert bounds[:, 0].astype("M8[D]").astype(str).tolist() == list(map(first.format, numbers))
