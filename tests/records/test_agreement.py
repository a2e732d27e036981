"""The check on every pair. The faults are put in by the tests, so the right answers are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

from bluecat_cli.records.agreement import Grid, agreement
from bluecat_cli.records.pairing import agreements
from bluecat_cli.records.series import Series
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.timing import Timing
from tests.helpers import column, days, read_rows, read_summary, river, write_catchment

STEPS = {"h": 3000, "D": 1500, "MS": 240, "YS": 200}


def grid_of(times):
    return Grid.of(Clock(np.asarray(times, dtype="M8[s]")), len(times))


def record(frequency, seed=1):
    observed, simulated = river(seed, STEPS[frequency])
    return observed, simulated[:, 0], grid_of(pd.date_range("1900-01-01", periods=observed.size, freq=frequency))


@pytest.mark.parametrize("frequency", STEPS)
def test_a_sound_model_passes_and_a_foreign_one_does_not(frequency):
    observed, simulated, grid = record(frequency)
    sound = agreement(observed, simulated, grid)
    assert (sound.is_unrelated, sound.shift, sound.has_size, sound.is_copy) == (False, 0, True, False)
    assert agreement(observed, record(frequency, 2)[1], grid).is_unrelated


@pytest.mark.parametrize("late", [-3, -1, 1, 2])
@pytest.mark.parametrize("frequency", STEPS)
def test_a_shift_is_found_in_spite_of_gaps_and_any_order(frequency, late):
    observed, simulated, grid = record(frequency)
    rows = np.random.default_rng(1).permutation(observed.size)[: int(0.95 * observed.size)]
    assert agreement(observed[rows], np.roll(simulated, late)[rows], grid.take(rows)).shift == -late


def test_an_hourly_record_shows_a_shift_of_five_days():
    observed, simulated, grid = record("h")
    assert agreement(observed, np.roll(simulated, -120), grid).shift == 120


def test_a_daily_record_shows_a_shift_of_a_month_and_a_corrected_gauge_is_still_the_gauge():
    observed, simulated, grid = record("D")
    assert agreement(observed, np.roll(simulated, 31), grid).shift == -31
    assert agreement(observed, np.where(np.arange(observed.size) % 10, observed, simulated), grid).is_copy


def test_a_shared_season_is_no_relation():
    observed, _, grid = record("D")
    season = np.exp(2 * np.sin(np.arange(observed.size) * 2 * np.pi / 365.25))
    pair = observed * season, record("D", 2)[1] * season
    assert spearmanr(*pair)[0] > 0.6
    assert agreement(*pair, grid).is_unrelated


def test_without_dates_the_levels_are_spearmans_correlation():
    observed, simulated = (np.round(each) for each in record("D")[:2])
    found = agreement(observed, simulated, Grid.of(None, observed.size))
    assert found.levels == pytest.approx(spearmanr(observed, simulated)[0])


def test_heads_far_from_zero_are_no_copy_and_too_few_pairs_tell_nothing():
    observed, simulated, grid = record("D")
    assert not agreement(375 + observed / 100, 375 + simulated / 100, grid).is_copy
    assert agreement(observed[:19], simulated[:19], grid.take(np.arange(19))) is None


def test_few_real_records_are_warned_of(shared):
    """The limit is that of the issue: at most 3% of the sound records."""
    found = []
    for path in shared.glob("data/regions/*.parquet"):
        for _, own in pd.read_parquet(path).groupby("station"):
            own = own[pd.to_datetime(own["date"]).dt.year < 2009]
            found.append(agreement(*(own.iloc[:, c].to_numpy(float) for c in (2, 3)), grid_of(own["date"])))
    warned = [each for each in found if each and (each.is_unrelated or each.shift or each.is_copy)]
    assert len(found) == 481 and len(warned) <= 0.03 * len(found)


def test_the_seasons_band_has_each_months_quantiles(bluecat, catchment):
    """The expected value is computed here with pandas, from the files."""
    write_catchment(Path("river.csv"), steps=1500)
    periods = '--set=calibration_period=["2001", "2003"]', '--set=simulation_period=["2004", "end"]'
    said = bluecat("run", catchment, *periods).stdout
    past = pd.read_csv("river.csv", parse_dates=["date"]).query("date < '2004-01-01'")
    widths = past.groupby(past["date"].dt.month)["obs"].agg(lambda own: own.quantile(0.9) - own.quantile(0.1))
    rows = [row for row in read_rows("results/predictions.csv") if row["lower"]]
    seasonal = widths[[int(row["time"][5:7]) for row in rows]].mean()
    percent = 100 * (1 - np.mean(column(rows, "upper") - column(rows, "lower")) / seasonal)
    expected = {"mean_width": seasonal, "percent_narrower": percent, "by_month": True, "at_scored_steps": True}
    assert read_summary("results")["season"] == pytest.approx(expected, rel=1e-5)
    assert f"{percent:.0f}% narrower than one that knows only the season" in said
    assert "knows only the spread of the calibration's" in bluecat("run", catchment).stdout


def test_a_calendar_of_365_days_has_no_gap_at_a_leap_day():
    times = pd.date_range("2004-02-27", "2004-03-02").drop("2004-02-29")
    assert grid_of(times).moved(np.arange(4.0), 1)[1:].tolist() == [0, 1, 2]


def test_thirds_of_a_month_move_without_gaps():
    times = np.array(
        [f"{year}-{month:02}-{day:02}" for year in range(2001, 2011) for month in range(1, 13) for day in (1, 11, 21)],
        "M8[s]",
    )
    values = np.arange(times.size, dtype=float)
    np.testing.assert_array_equal(Grid.of(Clock(times), times.size).moved(values, 1), [np.nan, *values[:-1]])


def test_a_real_network_of_monthly_means_is_not_too_good_to_be_a_model(shared, bluecat):
    daily = pd.read_parquet(shared / "data/regions/lakes.parquet", filters=[("station", "==", "02ED003")])
    months = daily.astype({"date": "datetime64[ns]"}).set_index("date")[["obs", "gem", "lstm"]].resample("MS").mean()
    months.rename(columns={"lstm": "ML"})[:"2010"].to_csv("a.csv")
    Path("s.toml").write_text('calibration = "a.csv"\nsimulation = "a.csv"\nm = 15\nplotflag = false')
    assert 'models "gem", "ML"' in bluecat("run", "s.toml").stdout


def test_a_rival_is_judged_after_its_shift(bluecat):
    """A sound model of a level, five days late. With `model_shift`, it must give the band of the file without that."""
    observed, simulated = river(1, 1500, models=2)
    sound = pd.DataFrame({"date": days(1500), "obs": observed, "A": simulated[:, 1], "B_level": simulated[:, 0]})
    sound.assign(B_level=sound["B_level"].shift(5)).to_csv("late.csv", index=False)
    sound.assign(B_level=sound["B_level"][:-5]).to_csv("sound.csv", index=False)
    for name, more in (("late", "model_shift = { B_level = -5 }"), ("sound", "")):
        Path("s.toml").write_text(f'calibration = "{name}.csv"\nsimulation = "{name}.csv"\nplotflag = false\n{more}')
        assert 'models "A", "B_level"' in bluecat("run", "s.toml", "-o", name).stdout
    assert read_rows("late/predictions.csv") == read_rows("sound/predictions.csv")


def test_a_few_long_leads_do_not_excuse_a_gauge_that_is_five_days_early():
    """Issues of 20 daily leads. Every third month has none, so a quarter of the days have only longer leads."""
    observed, simulated = river(1, 1500)
    issues = np.array([day for day in range(1470) if day % 90 < 60])
    issued, valid = issues.repeat(20), (issues[:, None] + np.arange(1, 21)).ravel()
    timing = Timing(*(Clock(days(1500)[each].astype("M8[s]")) for each in (valid, issued)))
    gauge, model = (Series(each, timing, Path("a")) for each in (observed[valid + 5], simulated[valid, 0]))
    assert agreements([gauge], [model], np.arange(valid.size))[0].shift == -5
