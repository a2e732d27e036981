"""The change between two periods, on synthetic rivers whose change is known."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bluecat_cli.verification.change import Comparison, change_row
from tests.helpers import read_summary
from tests.long_rivers import codes, long_river, summary, table, write_settings, yearly

CHANGE = '[change]\nbaseline = ["2001", "2012"]\nfuture = [2061, 2072]'


def later(frame, years=60):
    return frame.set_axis(frame.index + pd.DateOffset(years=years))


@pytest.fixture
def river(bluecat):
    frame = long_river(12)
    frame.to_csv("river.csv")
    return frame


@pytest.fixture
def case(bluecat, shared, tmp_path):
    def case(name):
        shutil.copytree(shared / "cases" / name, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
        tmp_path.chmod(0o700)
        return pd.read_csv("history.csv", index_col="date", parse_dates=True)[["sim"]]

    return case


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_equal_series_give_no_change_though_the_records_errors_grow(method, bluecat, case):
    """scenario-false-change: 0.3.0 raised the floods by 26%."""
    history = case("scenario-false-change")
    pd.concat([history, later(history)]).to_csv("both.csv")
    periods = "[change]\nbaseline = [2001, 2008]\nfuture = [2061, 2068]"
    write_settings(
        f'method = "{method}"', "low_thresholds = 5", periods, calibration="history.csv", simulation="both.csv"
    )
    bluecat("ensemble", "s.toml", "--members=51")
    change = table("change")
    assert_allclose(change[["raw_percent", "percent"]], 0, atol=0.1)
    assert (change["percent_lower"] < 0).all() and (change["percent_upper"] > 0).all()
    assert not change["stands_out"].any()
    members = pd.read_csv("results/members.csv", index_col="time", parse_dates=True)
    floods = members.groupby(members.index.year).max().mean(axis=1)
    assert floods.loc[2061:].mean() / floods.loc[:2008].mean() == pytest.approx(1, abs=0.03)


def test_a_change_that_is_real_lies_in_its_range(bluecat, case):
    """scenario-change-shrinks: the true change is -30%."""
    history = case("scenario-change-shrinks")
    pd.concat([history, later(0.7 * history)]).to_csv("both.csv")
    periods = "[change]\nbaseline = [2001, 2010]\nfuture = [2061, 2070]"
    write_settings(periods, calibration="history.csv", simulation="both.csv")
    bluecat("ensemble", "s.toml")
    change = table("change", "statistic")
    assert_allclose(change["raw_percent"], -30)
    assert (change["percent_lower"] < -30).all() and (change["percent_upper"] > -30).all()
    assert change.loc["mean", "stands_out"] and change.loc["mean", "percent"] < -25


@pytest.mark.parametrize(("method", "damped"), [("adaptive", "-20.6%"), ("classic", "-24.8%")])
def test_a_run_notes_that_it_damps_a_scenario(method, damped, bluecat, case):
    """The figures are those of the case, which were worked from two runs' predictions.csv."""
    case("scenario-change-shrinks")
    said = bluecat("run", "settings.toml", "--set=simulation=dry.csv", f"--set=method={method}").stdout
    assert f"the model's mean changes by -30.0%, and the prediction's by {damped}" in said
    bluecat("run", "settings.toml", f"--set=method={method}")
    assert "damps" not in " ".join(read_summary("results")["notes"])


def test_several_runs(bluecat, river):
    factors, model = {"gcm_a": 0.6, "gcm_b": 1.5, "=gcm_c": 1.6}, river["sim"]
    runs = pd.DataFrame({name: pd.concat([model, later(factor * model)]) for name, factor in factors.items()})
    runs.to_csv("runs.csv")
    keys = "return_periods = 10", "low_thresholds = 4", "thresholds = 30"
    write_settings(*keys, CHANGE, 'runs = "*gcm_*"', simulation="runs.csv")
    result = bluecat("ensemble", "s.toml", "--members=50", "--set=plotflag=true", "--report")
    change = table("change", "run", "statistic")
    assert list(change.index.unique("run")) == ["gcm_a", "gcm_b", "'=gcm_c", "all"]
    assert list(change.loc["all"].index) == [
        *("mean", "maximum", "minimum_7", "q95", "steps_above_30", "steps_below_4", "longest_spell_below_4"),
        *("storage_for_4", "maximum_10y", "minimum_7_10y"),
    ]
    assert_allclose(change["future"] - change["baseline"], change["difference"], atol=1e-6)
    assert_allclose(100 * change["difference"] / change["baseline"], change["percent"], atol=1e-5)
    own = change.loc["gcm_b"]
    assert own.loc["mean", "raw_difference"] == pytest.approx(0.5 * yearly(model)["mean"].mean())
    # The river is the model's power 1.15.
    assert own.loc["mean", "percent"] == pytest.approx(100 * (1.5**1.15 - 1), abs=8)
    real = [(each * river["obs"] < 4).sum() / 12 for each in (1, 1.5**1.15)]
    assert_allclose(own.loc["steps_below_4", ["baseline", "future"]].to_numpy(float), real, rtol=0.2)
    both = change.loc["all", "mean"]
    assert (both["runs_rising"], both["runs_falling"], both["stands_out"]) == (2, 1, True)
    assert both["percent_lower"] < -35 and both["percent_upper"] > 55 and both["climate_share"] > 95
    assert result.stderr == "" and "in 3 of 3 runs: 2 up, and 1 down" in result.stdout
    assert summary()["design"]["last"] == "2012" and Path("results/change.png").stat().st_size > 40_000
    assert "a process that the model lacks" in Path("results/report.html").read_text(encoding="utf-8")


def test_one_baseline_for_runs_of_the_same_dates_in_the_calibrations_file(bluecat, river):
    river.assign(warm=0.8 * river["sim"]).to_csv("river.csv")
    periods = "[change]\nbaseline = [2001, 2012]\nfuture = [2001, 2012]"
    write_settings("year_start = 10", periods, 'runs = "warm"')
    assert "share 11 years" in bluecat("ensemble", "s.toml", status=2).stderr
    bluecat("ensemble", "s.toml", "--members=50", "--set=change.baseline_run=sim")
    assert_allclose(table("change")["raw_percent"], -20)
    # Every year is drier than itself, by about the same share.
    assert table("change")["stands_out"].all() and (table("change").eval("variation / baseline") < 0.05).all()
    assert summary()["change"]["baseline"] == {"first": "2002", "last": "2012", "years": 11}
    assert 'models "sim"' in summary()["reading"][0] and "change_years_missing" in codes()


def test_on_the_same_dates_neither_rounding_nor_a_gap_is_a_change(bluecat, river):
    model, periods = river["sim"], "[change]\nbaseline = [2001, 2012]\nfuture = [2001, 2012]"
    runs = {"rounded": model.round(1), "gappy": model.where(model < model.max()).where(model.index.day_of_year > 15)}
    river.assign(**runs, late=0.9 * model["2001-03":]).to_csv("river.csv")
    write_settings(periods, 'runs = ["rounded", "gappy", "late"]', 'baseline_run = "sim"')
    result, change = bluecat("ensemble", "s.toml", "--members=50"), table("change", "run")
    assert not change.loc["rounded", "stands_out"].any()
    assert_allclose(change.loc["gappy", ["raw_percent", "percent"]], 0)
    assert_allclose(change.loc["late", "raw_percent"], -10)
    assert change.loc["late", "stands_out"].all() and result.stderr == ""
    assert "left out of both" in result.stdout and "'late', together with its baseline, has only 11" in result.stdout
    each = change.drop("all")
    assert each["stands_out"].equals(each["difference"].abs() > each["variation"])


@pytest.mark.parametrize(("days", "level"), [(3, "note"), (15, "warning")])
def test_gaps_in_one_period_are_told(days, level, bluecat, river):
    pd.concat([river[["sim"]], later(river[["sim"]]).iloc[days:]]).to_csv("both.csv")
    write_settings(CHANGE, simulation="both.csv")
    bluecat("ensemble", "s.toml", "--members=50")
    assert [each["level"] for each in summary()["remarks"] if each["code"] == "gaps_in_change"] == [level]


def test_equal_series_give_no_change_where_some_members_run_dry():
    before = np.array([0, 3, *np.arange(1.0, 19)]) * np.tile([1, 1.2], 10)
    swapped = before.reshape(-1, 2)[:, ::-1].ravel()
    row = change_row([Comparison(np.ones(2), np.array([before, swapped]), 0.0)], 0.2, has_percent=True)
    assert row["percent"] == row["difference"] == 0


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_a_model_that_ends_early_makes_no_change(method, bluecat, river):
    """The second model is twice the gauge, and has no future. The first one's future is its baseline."""
    river = river.assign(other=2 * river["obs"] * np.exp(0.05 * np.sin(np.arange(len(river)))))
    river.to_csv("river.csv")
    pd.concat([river[["sim", "other"]], later(river[["sim"]])]).to_csv("both.csv")
    write_settings(f'method = "{method}"', '[columns]\nmodels = ["sim", "other"]', CHANGE, simulation="both.csv")
    said, change = bluecat("ensemble", "s.toml", "--members=50").stdout, table("change", "statistic")
    assert_allclose(change[["raw_percent", "percent"]], 0, atol=0.1)
    assert 'in the baseline or the future: "other"' in said


def test_a_blank_cell_does_not_choose_the_raw_model(bluecat, river):
    """The better model falls by 30%, and the other not at all."""
    river = river.assign(better=river["obs"] * np.exp(0.05 * np.sin(np.arange(len(river)))))
    river.to_csv("river.csv")
    models = river[["sim", "better"]]
    both = pd.concat([models, later(models * [1, 0.7])])
    both.loc["2005-06-01", "better"] = np.nan
    both.to_csv("both.csv")
    write_settings('[columns]\nmodels = ["sim", "better"]', CHANGE, simulation="both.csv")
    assert "the raw model is 'better' alone" in bluecat("ensemble", "s.toml", "--members=50").stdout
    assert_allclose(table("change")["raw_percent"], -30, atol=0.1)


def test_the_warnings_on_runs_do_not_depend_on_their_order(bluecat, river):
    model = river["sim"]
    runs = {name: pd.concat([model, later(factor * model)]) for name, factor in (("sound", 1), ("cfs", 35.3))}
    pd.DataFrame(runs).to_csv("runs.csv")
    said = []
    for order in ('["sound", "cfs"]', '["cfs", "sound"]'):
        write_settings(CHANGE, f"runs = {order}", simulation="runs.csv")
        said.append(bluecat("ensemble", "s.toml", "--members=50").stderr)
    above = int((35.3 * model > model.max()).sum())
    assert said[0] == said[1] and f"In the future of 'cfs': Outside the calibration range: {above:,} steps" in said[0]


def test_a_dry_futures_storage_covers_what_its_mean_lacks(bluecat, river):
    """A store that starts full must hold at least the year's shortfall."""
    pd.concat([river[["sim"]], later(0.1 * river[["sim"]])]).to_csv("both.csv")
    write_settings("low_thresholds = 6", CHANGE, simulation="both.csv")
    bluecat("ensemble", "s.toml", "--members=50")
    future = table("change", "statistic")["future"]
    assert future["storage_for_6"] > 0.99 * 365 * (6 - future["mean"]) and "future_outside_range" in codes()


def test_a_baseline_that_is_far_from_the_calibration_is_warned_of(bluecat, river):
    model = pd.concat([river["sim"], later(river["sim"])])
    pd.DataFrame({"near": 1.05 * model, "far": 1.6 * model}).to_csv("runs.csv")
    write_settings(CHANGE, 'runs = ["near", "far"]', simulation="runs.csv")
    said, mean = bluecat("ensemble", "s.toml", "--members=50").stderr, yearly(river["sim"])["mean"].mean()
    assert f"in 1 run: \"far\". In 'far', the raw model's mean is {1.6 * mean:.4g}, against {mean:.4g}" in said


def test_data_that_can_be_negative_change_by_differences_alone(bluecat, river):
    temperature = 5 * np.log(river) - 8
    temperature.to_csv("river.csv")
    pd.concat([temperature[["sim"]], later(temperature[["sim"]] + 2)]).to_csv("both.csv")
    write_settings('unit = "°C"', CHANGE, simulation="both.csv")
    said = bluecat("ensemble", "s.toml", "--members=50", "--set=plotflag=true", "--report").stdout
    change = table("change", "statistic")
    assert change.filter(like="percent").isna().all(axis=None)
    assert_allclose(change["raw_difference"], 2)
    assert change.loc["mean", "difference"] == pytest.approx(2 * 1.15, abs=0.2)
    assert f"The mean changes by +{change.loc['mean', 'difference']:.3g} °C" in said


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (["change.future=[2080,2090]"], "has 0 whole years in `change.future`, 2080 to 2090"),
        (["change.runs=gcm*"], 'no column that fits "gcm*" of `change.runs`'),
        (["change.baseline="], "`change.baseline` is required"),
        (["change.baseline_run=sim"], "needs `runs`"),
        (["simulation=two.csv"], "name them as `runs` under [change]"),
        (["change.runs=sim", "calibration=two.csv"], "has several models"),
    ],
)
def test_what_gives_no_change_is_refused(changes, said, bluecat, river):
    river.assign(other=1.1 * river["sim"]).rename(columns={"sim": "one"}).to_csv("two.csv")
    pd.concat([river[["sim"]], later(river[["sim"]])]).to_csv("both.csv")
    write_settings(CHANGE, simulation="both.csv")
    assert said in bluecat("ensemble", "s.toml", *(f"--set={each}" for each in changes), status=2).stderr
