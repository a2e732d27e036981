"""Design values and storage from `bluecat ensemble`. Fits are worked again by lmoments3, and the rest by loops."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from lmoments3 import distr
from numpy.testing import assert_allclose

from bluecat_cli import BluecatError, ensemble
from bluecat_cli.workflows.commands.ensemble.supply_remarks import on_lows
from tests.long_rivers import codes, long_river, summary, table, write_settings, yearly

GAUGED = 'calibration_period = ["2001", "2004"]'
ENDS = ["median", "lower", "upper", "record_lower", "record_upper"]


def flood(maxima, period):
    return distr.gev.ppf(1 - 1 / period, **distr.gev.lmom_fit(np.array(maxima)))


@pytest.fixture
def river(bluecat):
    frame = long_river()
    frame.to_csv("river.csv")
    return frame


def test_the_bridge(bluecat, river):
    write_settings(GAUGED, "return_periods = [50, 2, 10]", 'unit = "m³/s"')
    result = bluecat("ensemble", "s.toml", "--members=50", "--set=plotflag=true", "--report")
    design, years = table("design", "statistic", "return_period"), table("design_years", "statistic", "year")
    assert list(design.index) == [(name, period) for name in ("maximum", "minimum_7") for period in (2, 10, 50)]
    row, real = design.loc["maximum", 50], flood(yearly(river["obs"])["maximum"], 50)
    assert row["deterministic"] == pytest.approx(flood(yearly(river["sim"])["maximum"], 50), rel=1e-5)
    assert row["observed"] == pytest.approx(real, rel=1e-5)
    assert row["deterministic"] < row["median"] and row["record_lower"] < real < row["record_upper"] < row["upper"]
    ordered = design[["lower", "record_lower", "median", "record_upper", "upper"]].to_numpy()
    assert (np.diff(ordered, axis=1) >= 0).all()
    for name in ("maximum", "minimum_7"):
        own = years.loc[name]
        assert list(own.index[own["gauged"]]) == [2001, 2002, 2003, 2004]
        for end in ("lower", "upper"):
            assert_allclose(own.loc[:2004, end], yearly(river["obs"]).loc[:2004, name])
    assert result.stderr == "" and summary()["method"].startswith("adaptive")
    assert summary()["ranges_held"]["mean"]["periods"] == 10
    assert f"The 50-year flood is {row['median']:.3g} m³/s" in result.stdout
    assert "(one day), and not instantaneous peaks" in result.stdout
    assert Path("results/design.png").stat().st_size > 50_000
    assert "Frequency curves" in Path("results/report.html").read_text(encoding="utf-8")


def test_observations_outside_the_calibration_shape_nothing(bluecat, river):
    write_settings(GAUGED, "return_periods = 10")
    bluecat("ensemble", "s.toml", "--members=50", "-o", "all")
    river.assign(obs=river["obs"][:"2004"]).to_csv("river.csv")
    bluecat("ensemble", "s.toml", "--members=50")
    assert table("design")[ENDS].equals(table("design", folder="all")[ENDS])
    assert table("design")["observed"].isna().all()
    assert codes("all") - codes() == {"gauged_years_unused"}


@pytest.mark.parametrize("year_start", [1, 10])
def test_a_simulation_that_is_all_gauged_gives_the_gauges_own_fit(year_start, bluecat, river):
    write_settings("return_periods = 20", f"year_start = {year_start}", 'method = "classic"')
    said = bluecat("ensemble", "s.toml", "--members=50").stdout
    maxima, row = yearly(river["obs"], year_start)["maximum"], table("design").iloc[0]
    real = flood(maxima if year_start == 1 else maxima.iloc[1:-1], 20)
    assert_allclose(row[["median", "record_lower", "record_upper", "observed"]].to_numpy(float), real, rtol=1e-5)
    assert row["lower"] < 0.95 * real and row["upper"] > 1.1 * real
    assert "none is left to check the ranges with" in said and "scores_too_good" not in codes()


def test_a_gap_that_hides_the_peak_costs_the_year_its_maximum_alone(bluecat, river):
    river.loc[river.loc["2002", "sim"].idxmax(), "obs"] = np.nan
    river.to_csv("river.csv")
    write_settings(GAUGED, "return_periods = 10")
    bluecat("ensemble", "s.toml", "--members=50")
    assert summary()["design"]["gauged_years"] == {"maximum": 3, "minimum_7": 4}


@pytest.mark.parametrize("scored", ["true", "false"])
def test_no_gauged_year_stands_in_a_scenario_of_the_same_dates(scored, bluecat, river):
    (river[["sim"]] * 1.3).to_csv("wet.csv")
    write_settings("return_periods = 2", f"scored = {scored}", simulation="wet.csv")
    bluecat("ensemble", "s.toml", "--members=50")
    row = table("design").iloc[0]
    # The river is the model's power 1.15.
    assert row["median"] / row["observed"] == pytest.approx(1.3**1.15, rel=0.1)
    assert ("gauged_years_differ" in codes()) == (scored == "true")


def test_a_year_in_which_only_the_flood_differs_is_a_scenario(bluecat, river):
    river[["sim"]].clip(upper=40).to_csv("dam.csv")
    write_settings("return_periods = 10", simulation="dam.csv")
    bluecat("ensemble", "s.toml", "--members=50")
    gauged = table("design_years", "statistic", "year").loc["maximum", "gauged"]
    assert gauged.tolist() == (yearly(river["sim"])["maximum"] < 40.8).tolist() and "gauged_years_differ" in codes()


def test_gauged_days_are_found_whatever_hour_stamps_them(bluecat, river):
    river[["sim"]].shift(freq="9h").to_csv("nine.csv")
    write_settings(GAUGED, "return_periods = 10", simulation="nine.csv")
    bluecat("ensemble", "s.toml", "--members=50")
    assert summary()["design"]["gauged_years"] == {"maximum": 4, "minimum_7": 4}


def test_the_same_instants_in_two_zones_are_one_run(bluecat, river):
    river.tz_localize("Etc/GMT-1").to_csv("river.csv")
    river[["sim"]].tz_localize("Etc/GMT-1").tz_convert("UTC").to_csv("utc.csv")
    write_settings(GAUGED, "return_periods = 10", simulation="utc.csv")
    bluecat("ensemble", "s.toml", "--members=50")
    assert summary()["design"]["gauged_years"]["maximum"] == 4 and "gauged_years_differ" not in codes()


@pytest.mark.parametrize("model_from", ["2003-03", "2003-12"])
def test_a_flood_in_a_year_that_neither_has_whole_is_kept_or_warned_of(model_from, bluecat, river):
    river.loc["2003-07-10", "obs"], river.loc["2003-09":"2003-12", "obs"] = 600, np.nan
    river.loc[(river.index >= "2003") & (river.index < model_from), "sim"] = np.nan
    river.to_csv("river.csv")
    write_settings(GAUGED, "return_periods = 10")
    said = bluecat("ensemble", "s.toml", "--members=50").stderr
    is_kept = 600 in table("design_years")["lower"].to_numpy()
    assert is_kept == (model_from == "2003-03") != ("The design values lack it" in said)


def test_tiny_floods_are_warned_of_in_logarithms(bluecat, river):
    river.loc["2003"] /= 100
    river.to_csv("river.csv")
    write_settings("return_periods = 10", 'distribution = "lp3"')
    bluecat("ensemble", "s.toml", "--members=50")
    assert "low_outliers" in codes()
    assert table("frequency_curve", "statistic").loc["maximum", "lower"].is_monotonic_increasing


def test_an_undated_record_that_is_all_gauged_has_the_gauges_steps_below(bluecat, river):
    river.to_csv("river.csv", index=False)
    write_settings("low_thresholds = 3")
    bluecat("ensemble", "s.toml", "--members=9")
    row = table("whole_record", "statistic").loc["steps_below_3"]
    assert row["lower"] == row["upper"] == (river["obs"] < 3).sum()


def test_the_period_that_init_writes_is_warned_of(bluecat, river):
    write_settings(GAUGED, 'simulation_period = ["2010", "end"]', "low_thresholds = 3")
    said = bluecat("ensemble", "s.toml", "--members=9").stderr
    assert "leaves out 9 of the model's years" in said and "only 5.0 years" in said


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ('simulation_period=["2001","2010-06"]', "has 9 whole years. Design values need at least 10"),
        ("return_periods=1", "a list of years above 1"),
        ("distribution=weibull", '"gev", "log-pearson3", "gumbel" or "glo"'),
        ("simulation=undated.txt", "needs whole years"),
    ],
)
def test_what_gives_no_design_value_is_refused(change, said, bluecat, river):
    river["sim"].to_csv("undated.txt", index=False)
    write_settings(GAUGED, "return_periods = 10")
    assert said in bluecat("ensemble", "s.toml", "--set", change, status=2).stderr


def test_what_is_in_doubt_is_warned_of(bluecat, river):
    write_settings('calibration_period = ["2001", "2002"]', "return_periods = [50, 1000]", "low_thresholds = 99")
    said = bluecat("ensemble", "s.toml", "--members=9", "--set=distribution=Log-Pearson III").stderr
    assert {"return_period_far", "few_gauged_years", "few_design_members", "demand_above_mean"} <= codes()
    assert "The return period of 1,000 years is over 4 times the 14 years" in said


def test_another_command_keeps_its_method_and_says_where_the_keys_work(bluecat, river):
    write_settings("return_periods = 10", '[change]\nbaseline = [2001, 2005]\nfuture = [2010, 2014]\nruns = "x*"')
    said = bluecat("run", "s.toml").stdout
    assert "classic BLUECAT" in said and "`return_periods` and `change` have no effect on `bluecat run`. For" in said


def test_heads_get_maxima_of_their_own_datum(bluecat, river):
    write_settings(GAUGED, "return_periods = 10", 'unit = "m"')
    found = []
    for datum in (-3, 375):
        (np.log(river) + datum).to_csv("river.csv")
        assert "The 10-year maximum is" in bluecat("ensemble", "s.toml", "--members=50").stdout
        found.append(table("design")[ENDS] - datum)
    assert_allclose(*found, atol=0.05)


def test_steps_below_the_longest_spell_and_the_storage(bluecat, river):
    river.drop(river.loc["2006-07-01":"2006-07-03"].index).to_csv("river.csv")
    write_settings(GAUGED, "low_thresholds = [4.5]", 'unit = "m³/s"')
    said = bluecat("ensemble", "s.toml", "--members=9").stdout
    members = pd.read_csv("results/members.csv", index_col="time", parse_dates=True)

    def by_loop(series):
        spell = store = longest = deepest = 0
        for gap, value in zip(series.index.diff().days, series, strict=True):
            spell = (spell if gap == 1 else 0) + 1 if value < 4.5 else 0
            store = max(store + 4.5 - value, 0)
            longest, deepest = max(longest, spell), max(deepest, store)
        return (series < 4.5).sum(), longest, deepest

    names = ["steps_below_4.5", "longest_spell_below_4.5", "storage_for_4.5"]
    years, whole = table("statistics", "period", "statistic"), table("whole_record", "statistic")
    gauged = members.copy()
    gauged.loc[:"2004"] = river.loc[:"2004", ["obs"] * 9].to_numpy()
    for rows, series in ((years.loc[2006], members.loc["2006"]), (whole, gauged)):
        # Among 9, the 1st, 5th and 9th have the plotting positions 0.1, 0.5 and 0.9.
        expected = np.sort([by_loop(series[name]) for name in series], axis=0)[[0, 4, 8]]
        assert_allclose(rows.loc[names, ["lower", "median", "upper"]].T, expected, rtol=1e-6)
    assert f"a storage of {whole.loc[names[2], 'median'] * 86_400 / 1e6:.3g} million m³" in said
    assert "the gauge's values at 1,461 of the 5,110 steps" in said and "2006" not in said
    assert "1 gap, of 3 steps in all" in said and "lows_capped" not in codes()
    river.assign(sim=river["sim"].where(river.index.year < 2014, river["sim"] / 5)).to_csv("river.csv")
    assert "classic members cannot follow" in bluecat("ensemble", "s.toml", "--members=9").stderr


def test_the_gauges_storage_is_left_out_where_it_has_gaps_and_warned_of_above_the_range(bluecat, river):
    river.loc["2010-05":"2010-09", "obs"] *= 0.1
    river.to_csv("river.csv")
    write_settings(GAUGED, "low_thresholds = 3", 'method = "adaptive"')
    assert "(the gauge: " in bluecat("ensemble", "s.toml", "--members=20").stdout and "storage_too_small" in codes()
    river.assign(obs=river["obs"].where(river.index.day != 15)).to_csv("river.csv")
    assert "(the gauge: " not in bluecat("ensemble", "s.toml", "--members=20").stdout
    assert table("whole_record", "statistic")["observed"].notna().tolist()[:1] == [True]
    river.assign(obs=river["obs"].where(river.index.month != 1)).to_csv("river.csv")
    assert "a storage of at least" in bluecat("ensemble", "s.toml", "--members=20").stderr


@pytest.mark.parametrize("factor", [1, 0.6])
def test_a_storage_that_fails_its_check_is_warned_of(factor, bluecat, river):
    river.loc["2005":, "obs"] *= factor
    river.to_csv("river.csv")
    write_settings(GAUGED, "low_thresholds = 5", 'method = "adaptive"')
    said = bluecat("ensemble", "s.toml", "--members=50").stderr
    assert ("the storage that is given may be too small" in said) == ("storage_check_fails" in codes()) == (factor < 1)


def test_a_year_that_was_gauged_in_part_keeps_its_flood(bluecat, river):
    """In 2002 the gauge misses five dry months. In 2003 it sees one month alone, with a flood that the model lacks."""
    river.loc["2002-05":"2002-09", "obs"] = river.loc["2003-02":"2003-12", "obs"] = np.nan
    river.loc["2003-01-20", "obs"] = 300
    river.to_csv("river.csv")
    write_settings(GAUGED, "return_periods = 10")
    bluecat("ensemble", "s.toml", "--members=50")
    years = table("design_years", "statistic", "year").loc["maximum", ["lower", "median"]]
    assert_allclose(years.loc[2002], river.loc["2002", "obs"].max())
    assert_allclose(years.loc[2003], 300)
    assert "highest_in_part_year" in codes()


def test_a_gap_in_the_model_takes_no_flood_from_the_gauge(bluecat, river):
    maxima = yearly(river["obs"])["maximum"]
    river.loc[river["obs"].isin(maxima), "sim"] = river.loc["2010-06":"2010-07", "sim"] = np.nan
    river.to_csv("river.csv")
    write_settings("return_periods = 20")
    bluecat("ensemble", "s.toml", "--members=50")
    assert_allclose(table("design").loc[0, ["median", "observed"]].to_numpy(float), flood(maxima, 20), rtol=1e-5)
    assert table("whole_record", "statistic").loc["maximum", "median"] == maxima.max()


@pytest.mark.parametrize("zone", [None, "Europe/Rome"])
@pytest.mark.parametrize("calibration", ["model.csv", "river.csv"])
def test_rows_that_the_model_lacks_are_as_blank_ones(calibration, zone, bluecat, river):
    """The record flood lies in one gap, and the clocks change in the other."""
    river = river.tz_localize(zone)
    river.loc["2003-07-10", "obs"] = 600
    river.to_csv("river.csv")
    river[["obs"]].to_csv("gauge.csv")
    model = river[["sim"]].copy()
    model.loc["2003-07-05":"2003-07-14"] = model.loc["2010-02":"2010-05"] = np.nan
    gauge = 'observations = "gauge.csv"' if calibration == "model.csv" else ""
    write_settings("return_periods = 20", "low_thresholds = 3", gauge, calibration=calibration, simulation="model.csv")
    for folder, rows in (("blank", model), ("results", model.dropna())):
        rows.to_csv("model.csv")
        bluecat("ensemble", "s.toml", "--members=50", "-o", folder)
    real = flood(yearly(river["obs"])["maximum"], 20)
    assert_allclose(table("design").loc[0, ["median", "observed"]].to_numpy(float), real, rtol=1e-5)
    for name in ("design", "whole_record"):
        pd.testing.assert_frame_equal(table(name), table(name, folder="blank"))
    assert "gaps_in_supply" not in codes()


@pytest.mark.parametrize(
    ("absent", "period"), [(("2003", "2004"), '["2003", "2008"]'), (("2001-01", "2001-07"), '["start", "2008"]')]
)
def test_rows_that_are_absent_at_a_start_keep_the_gauges_flood(absent, period, bluecat, river):
    river.loc[["2001-07-10", "2003-07-10"], "obs"] = 600
    river[["obs"]].to_csv("gauge.csv")
    river[["sim"]].drop(river.loc[slice(*absent)].index).to_csv("river.csv")
    write_settings("return_periods = 20", 'observations = "gauge.csv"', f"calibration_period = {period}")
    bluecat("ensemble", "s.toml", "--members=50")
    row = table("design_years", "statistic", "year").loc["maximum", int(absent[0][:4])]
    assert row["gauged"] and row["median"] == row["observed"] == 600


def test_a_calendar_of_365_days_has_no_gap_at_29_february(bluecat, river):
    river.loc["2004-02-20":"2004-03-10"] = 0.5
    river.loc["2004-02-25":"2004-03-04"] = 0.25
    river.to_csv("gauge.csv")
    river = river[(river.index.month != 2) | (river.index.day != 29)]
    river.to_csv("river.csv")
    for calibration in ("river.csv", "gauge.csv"):
        write_settings("low_thresholds = 0.6", calibration=calibration)
        bluecat("ensemble", "s.toml", "--members=9")
        whole = table("whole_record", "statistic")["deterministic"]
        assert whole["longest_spell_below_0.6"] == 19 and whole["minimum_7"] == pytest.approx(0.25)
        assert "gaps_in_supply" not in codes()


def test_design_values_rest_on_the_same_models_in_all_years(bluecat, river):
    """The second model is nearly the gauge, but only in the gauged years."""
    river.assign(brief=river["obs"][:"2004"] * np.exp(0.05 * np.sin(np.arange(1461)))).to_csv("river.csv")
    write_settings(GAUGED, "return_periods = 10", '[columns]\nmodels = ["sim", "brief"]')
    bluecat("ensemble", "s.toml", "--members=50", "--set=only_model=1", "-o", "one")
    assert bluecat("ensemble", "s.toml", "--members=50").stderr == "" and "model_lacks_period" in codes()
    pd.testing.assert_frame_equal(table("design"), table("design", folder="one"))
    river.assign(sim=river["sim"]["2003":], brief=0.9 * river["sim"][:"2004"]).to_csv("river.csv")
    assert "So 730 steps that only those have are not used" in bluecat("ensemble", "s.toml", "--members=50").stderr


@pytest.mark.parametrize("command", ["run", "ensemble"])
def test_a_flood_that_a_shift_drops_is_warned_of(command, bluecat, river):
    write_settings("model_shift = -1")
    assert "drops" not in bluecat(command, "s.toml").output
    river.drop(river["sim"].idxmax() - pd.Timedelta(days=1)).to_csv("river.csv")
    said = bluecat(command, "s.toml").stderr
    assert said.count("drops 1 value") == 1 and f"The highest is {river['sim'].max()}." in said


def test_the_raw_models_fit_is_told(bluecat, river):
    write_settings("return_periods = 10")
    for factor in (1, 4):
        river.assign(sim=factor * river["sim"]).to_csv("river.csv")
        said = bluecat("ensemble", "s.toml", "--members=50").stdout
        efficiency = 1 - ((factor * river["sim"] - river["obs"]) ** 2).mean() / river["obs"].var(ddof=0)
        ratio = factor * river["sim"].mean() / river["obs"].mean()
        assert said.count(f"efficiency of {efficiency:.2f}, and its mean is {ratio:.3g} times") == 1
        assert ("poor_raw_model" in codes()) == (factor == 4)


@pytest.mark.parametrize(("members", "model", "is_warned"), [(0.05, 2.0, True), (0.05, 0.2, False), (0.8, 2.0, False)])
def test_lows_far_below_the_gauge_are_warned_of_unless_the_model_falls_too(members, model, is_warned):
    calibration = SimpleNamespace(observed=np.array([[1.0], [5.0]]), simulated=np.array([[2.0], [7.0]]))
    row = {"statistic": "minimum_7", "median": members, "upper": 1.2 * members, "deterministic": model}
    assert bool(list(on_lows([row], SimpleNamespace(calibration=calibration)))) == is_warned


def test_a_gauged_year_keeps_a_flood_that_the_simulation_starts_after(bluecat, river):
    river.loc["2001-01-03", "obs"] = 600
    river.to_csv("river.csv")
    write_settings("return_periods = 20", 'simulation_period = ["2001-01-10", "end"]')
    bluecat("ensemble", "s.toml", "--members=50")
    assert table("design_years", "statistic", "year").loc[("maximum", 2001), "median"] == 600


def test_one_missing_day_leaves_a_low_flow_between_what_the_other_days_allow(bluecat, river):
    river.loc[river.loc["2002", "sim"].rolling(7, center=True).mean().idxmin(), "obs"] = np.nan
    river.loc["2003-08-01":"2003-08-07", "obs"], river.loc["2003-01":"2003-03", "obs"] = 0.5, np.nan
    river.to_csv("river.csv")
    write_settings("return_periods = 10")
    said = bluecat("ensemble", "s.toml", "--members=50").stdout
    row = table("design_years", "statistic", "year").loc["minimum_7", 2002]
    least, most = (yearly(river["obs"].fillna(each)).loc[2002, "minimum_7"] for each in (0, 1e6))
    assert not row["gauged"] and least - 1e-6 <= row["lower"] <= row["upper"] <= most + 1e-6
    assert "lowest mean of 7 steps, 0.5 in 2003, lies in a year with gaps" in said


def test_a_model_without_errors_keeps_its_low_flows():
    river = long_river(30)
    river["obs"] = river["sim"] * np.exp(0.003 * np.random.default_rng(2).normal(size=len(river)))
    row = ensemble(river, calibration_period=("2001", "2005"), return_periods=[10]).design.iloc[1]
    assert row["median"] == pytest.approx(row["observed"], rel=0.03)


def test_years_that_are_not_used_or_not_alike_are_told(bluecat, river):
    long_river(20, 1995)[["obs"]].assign(obs=lambda own: river["obs"].combine_first(own["obs"])).to_csv("gauge.csv")
    pd.concat([river.loc[:"2010", ["sim"]], river.loc["2011":, ["sim"]].resample("12h").ffill()]).to_csv("river.csv")
    write_settings('observations = "gauge.csv"', GAUGED, "return_periods = 10")
    result = bluecat("ensemble", "s.toml", "--members=50")
    assert "file has 6 years before or after" in result.stdout and "steps_differ" in codes()


def test_the_exports_a_batch_and_python_give_the_commands_numbers(bluecat, river):
    write_settings(GAUGED, "return_periods = [10, 20]", 'export = ["netcdf", "parquet", "xlsx"]')
    bluecat("ensemble", "s.toml", "--members=50")
    design = table("design")
    with xr.open_dataset("results/design.nc") as file:
        others = [
            file.to_dataframe(),
            pd.read_parquet("results/design.parquet"),
            pd.read_excel("results/design.xlsx", engine="openpyxl"),
        ]
    others.append(ensemble(river, calibration_period=("2001", "2004"), return_periods=[10, 20], members=50).design)
    pd.concat({"a": river, "b": river * 2}, names=["station"]).to_csv("river.csv")
    for resume in ((), ("--resume",)):
        said = bluecat("batch", "s.toml", "--stations", "--members=50", "--set=export=[]", "-o", "b", *resume).stdout
        gathered = table("design", "name", folder="b")
        others.append(gathered.loc["a"])
        assert said.count("20-year flood") == 2
    assert (gathered["gauged_years"] == 4).all() and "gauged years" in said
    assert_allclose(gathered.loc["b", "deterministic"], 2 * design["deterministic"])
    for other in others:
        assert list(other["statistic"]) == list(design["statistic"])
        assert_allclose(other[ENDS], design[ENDS], rtol=1e-8)
    with pytest.raises(BluecatError, match="`return_periods` is"):
        ensemble(river, return_periods=[0.01])


@pytest.mark.parametrize("gauged", [("1980-10", "2017-09"), ("1990-10", "2000-09")])
def test_the_squannacook_lies_in_its_range(gauged, shared):
    """Its model's floods are half the river's. The reference is the fit to all its observed years."""
    river = pd.read_parquet(shared / "data/long/squannacook.parquet").set_index("date")[["obs", "sim"]]
    row = ensemble(river, calibration_period=gauged, year_start=10, return_periods=[100]).design.iloc[0]
    assert row["observed"] == pytest.approx(flood(yearly(river["obs"], 10)["maximum"], 100), rel=1e-5)
    assert row["deterministic"] < row["record_lower"] <= row["observed"] <= row["record_upper"]
