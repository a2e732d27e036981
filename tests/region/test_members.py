"""`bluecat region --members` on files. Tables are held against sums and quantiles that pandas takes of members.csv."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
from lmoments3 import distr
from numpy.testing import assert_allclose

from bluecat_cli import Options, region
from tests.helpers import persistent
from tests.region.conftest import PERIODS, table

LAKE = {"sums.lake": ["R01", "R04", "R08"]}
WHOLE = {"calibration_period": ["2001", "2006"], "simulation_period": None}


def members_of(folder="results"):
    return table(f"{folder}/members.csv").set_index(["station", "time"])


def ends(values):
    return np.quantile(values, [0.5, 0.1, 0.9], method="weibull")


@pytest.fixture
def monthly():
    """Synthetic: 24 years at ten stations, each with a lasting bias. R04 and R08 have no gauge."""
    random, months, parts = np.random.default_rng(3), pd.date_range("2001", periods=288, freq="MS"), []
    for number in range(1, 11):
        model = number * np.exp(0.5 * persistent(random, 288, 0.5))
        observed = model * np.exp(0.2 * random.normal() + 0.15 * persistent(random, 288, 0.4))
        own = {"station": f"R{number:02}", "date": months, "observed": np.nan if number % 4 == 0 else observed}
        parts.append(pd.DataFrame(own | {"model": model}))
    places = {"latitude": 45 + 0.1 * np.arange(10), "longitude": 10.0, "area": 100.0 * np.arange(1, 11)}
    return pd.concat(parts), pd.DataFrame({"station": [each["station"][0] for each in parts], **places})


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_statistics_and_sums_follow_from_the_members_and_those_from_the_band(method, run_region):
    said = run_region(None, None, "--members=200", "--by=month", method=method, **LAKE).stdout
    members, statistics = members_of(), table("results/statistics.csv").set_index(["station", "period", "statistic"])
    assert_allclose(members.loc["lake"], sum(members.loc[name] for name in LAKE["sums.lake"]), rtol=1e-8)
    for name in ("R01", "R04", "lake"):
        march = members.loc[name].loc["2013-03-01":"2013-03-31"]
        for statistic, values in {"mean": march.mean(), "maximum": march.max()}.items():
            row = statistics.loc[name, "2013-03", statistic]
            assert_allclose(row[["median", "lower", "upper"]].astype(float), ends(values), rtol=1e-8)
    band = table().set_index(["station", "time"]).dropna(subset="lower")
    drawn = members.loc[band.index]
    # 200 members with lasting biases give a share to about 2 points, over twelve stations that err alike.
    assert drawn.lt(band["lower"], axis=0).mean(axis=None) == pytest.approx(0.1, abs=0.03)
    assert drawn.gt(band["upper"], axis=0).mean(axis=None) == pytest.approx(0.1, abs=0.03)
    mean = table("results/whole_record.csv").query("station == 'lake' and statistic == 'mean'")["median"].item()
    assert mean == pytest.approx(ends(members.loc["lake"].mean())[0])
    assert f'The mean of the sum "lake" is {mean:.3g}' in said
    assert "lake" not in set(table("results/stations.csv")["station"])


def test_members_change_no_band_and_no_later_observation_changes_them(run_region, frames):
    series, sites = frames
    run_region(None, None, "-o", "plain", method=None)
    run_region(None, None, "--members=5", method=None)
    later = series.assign(observed=series["observed"] * np.where(series["date"] >= "2013", 1.5, 1))
    run_region(later, sites, "--members=8", "--members-of=R04", "--members-of=R01", "-o", "other", method=None)
    assert Path("plain/predictions.csv").read_bytes() == Path("results/predictions.csv").read_bytes()
    pd.testing.assert_frame_equal(members_of("other").iloc[:, :5], members_of().loc[["R01", "R04"]], check_exact=True)


def test_a_sum_meets_its_stations_by_their_dates(run_region, frames):
    series, sites = frames
    series = series.query("station != 'R04' or date < '2013-02' or date >= '2013-02-04'").iloc[::-1]
    assert "no value at 3 steps" in run_region(series, sites, "--members=4", **LAKE).stdout
    members = members_of()
    expected = sum(members.loc[name] for name in LAKE["sums.lake"])
    assert_allclose(members.loc["lake"].sort_index(), expected.sort_index(), rtol=1e-8)
    assert expected["member_1"].isna().sum() == 3


def test_too_many_members_are_not_written_and_a_note_says_how_to_get_some(run_region, monkeypatch):
    monkeypatch.setattr("bluecat_cli.workflows.commands.region.request.MOST_VALUES", 181 * 10 * 3)
    said = run_region(None, None, "--members=10", **LAKE).stdout
    assert "up to 3 stations or sums" in said and '--members-of "lake"' in said
    assert not Path("results/members.csv").exists()
    assert table("results/statistics.csv")["station"].nunique() == 13
    run_region(None, None, "--members=10", "--members-of=lake", **LAKE)
    assert list(members_of().index.unique("station")) == ["lake"]


def test_design_values_are_fits_to_the_members_and_reach_the_map(run_region, monthly):
    """The fits are those of lmoments3. GDAL reads the map."""
    series, sites = monthly
    sites = sites.assign(longitude=350.0, river_name="Rhône", station_name="=At " + sites["station"])
    keys = {"return_periods": [10], "method": None, "sums.dry": ["R04", "R08"], **WHOLE}
    result = run_region(series, sites, "--members=60", "--report", **keys)
    assert "too good" not in result.stderr
    design, members = table("results/design.csv").query("statistic == 'maximum'").set_index("station"), members_of()
    for name in ("R04", "dry"):
        floods = members.loc[name].groupby(lambda time: time[:4]).max()
        fits = [distr.gev(**distr.gev.lmom_fit(floods[member])).ppf(0.9) for member in floods]
        assert_allclose(
            design.loc[name, ["median", "record_lower", "record_upper"]].astype(float), ends(fits), rtol=1e-3
        )
    spread = (design["record_upper"] - design["record_lower"]) / design["median"]
    assert spread["R04"] > 1.5 * spread["R03"]
    assert table("results/stations.csv")["steps_observed"].max() == 18 * 12
    about, _, points, columns = pyogrio.raw.read("results/stations.geojson")
    found = pd.DataFrame(dict(zip(about["fields"], columns, strict=True))).set_index("station")
    assert (about["geometry_type"], about["crs"]) == ("Point", "EPSG:4326")
    assert_allclose(np.frombuffer(points[3][5:]), [-10, 45.3])
    assert found.loc["R04", "name"] == "=At R04"
    assert_allclose(found[["maximum_10y", "maximum_10y_upper"]], design.loc[found.index, ["median", "upper"]])
    numbers = table("results/stations.csv").set_index("station").select_dtypes("number")
    assert_allclose(found[numbers.columns].astype(float), numbers)
    assert "10-year flood" in Path("results/report.html").read_text(encoding="utf-8")


def test_a_sum_keeps_the_values_of_its_gauged_parts(run_region, monthly):
    series, sites = monthly
    keys = {"low_thresholds": [1], "sums.mixed": ["R09", "R04"], "calibration_period": None, "simulation_period": None}
    run_region(series, sites, "--members=20", method=None, **keys)
    means = table("results/whole_record.csv").query("statistic == 'mean'").set_index("station")
    columns = ["median", "lower", "upper"]
    assert_allclose(means.loc["mixed", columns].astype(float), means.loc[["R09", "R04"], columns].sum())
    assert means.loc["R09", "lower"] == pytest.approx(means.loc["R09", "observed"])


def test_adding_a_brook_to_a_gauge_changes_its_design_values_little(run_region, monthly):
    """The gauge's low flows are far above its band's, which only its gauged years can correct."""
    series, sites = monthly
    is_brook, is_gauge = series["station"] == "R04", series["station"] == "R09"
    series = series.assign(
        model=series["model"] * np.where(is_brook, 0.001, 1),
        observed=series["observed"].mask(is_gauge, series["observed"] + 4),
    )
    run_region(series, sites, "--members=60", return_periods=[10], m=20, **{"sums.mixed": ["R09", "R04"]}, **WHOLE)
    design = table("results/design.csv").set_index(["station", "statistic"])
    assert_allclose(design.loc["mixed", "median"], design.loc["R09", "median"], rtol=0.002)


def test_adding_a_brook_to_a_gauge_leaves_its_change_as_it_is(run_region, monthly):
    series, sites = monthly
    series = series.assign(model=series["model"] * np.where(series["station"] == "R04", 1e-4, 1))
    keys = {"change.baseline": ["2001", "2024"], "change.future": ["2001", "2024"], "change.runs": ["drier"]}
    keys |= {"change.baseline_run": "model", "columns.models": ["model"], "sums.mixed": ["R09", "R04"], "m": 20}
    run_region(series.assign(drier=series["model"] / 2), sites, "--members=20", return_periods=[10], **keys, **WHOLE)
    change = table("results/change.csv").set_index(["station", "statistic"])[["baseline", "future"]]
    assert_allclose(change.loc["mixed"], change.loc["R09"], rtol=0.002)


def test_few_years_are_warned_of_and_do_not_dry_a_gauge_that_never_dried(run_region, monthly):
    """After the calibration the rivers have twice their flow, which no range can know."""
    series, sites = monthly
    series = series.assign(observed=series["observed"].mask(series["date"] >= "2003", 2 * series["observed"]))
    result = run_region(series, sites, "--members=200", method=None, **WHOLE | {"calibration_period": ["2001", "2002"]})
    assert "covers only 2.0 years" in result.stderr and "ranges held only" in result.stderr
    assert members_of().drop(["R04", "R08"]).min(axis=None) > 0


def test_a_low_flow_that_is_corrected_manyfold_does_not_inflate_a_sums_flood(run_region, monthly):
    """For seven months of each year the model has next to no flow, and the gauge has a little."""
    series, sites = monthly
    is_low = series["date"].dt.month > 5
    series = series.assign(
        model=series["model"] * np.where(series["station"] == "R04", 0.001, 1) * np.where(is_low, 1e-5, 1),
        observed=series["observed"] * np.where(is_low, np.where(series["station"] == "R09", 0.01, 1e-5), 1),
    )
    run_region(series, sites, "--members=60", return_periods=[100], m=20, **{"sums.mixed": ["R09", "R04"]}, **WHOLE)
    floods = table("results/design.csv").query("statistic == 'maximum'").set_index("station")
    assert floods.loc["mixed", "median"] == pytest.approx(floods.loc["R09", "median"], rel=0.03)


def test_gauges_err_together_again_when_their_readings_stop(run_region, frames):
    """In the demo's synthetic region, the errors of R07 and R10, 3 km apart, correlate by more than 0.8."""
    series = frames[0].assign(observed=frames[0]["observed"].mask(frames[0]["date"] >= "2013-03"))
    run_region(series, frames[1], "--members=100", method=None, neighbours="yes")
    one, other = (members_of().loc[name].rank(axis=1) for name in ("R07", "R10"))
    alike = one.corrwith(other, axis=1)
    assert alike["2013-02-01":"2013-02-28"].mean() < 0.3 < 0.5 < alike["2013-05":].mean()


def test_a_change_does_not_hold_the_lasting_bias(run_region, monthly):
    """The future is the baseline times 1.2, and the model's errors are ratios. So every change is +20%."""
    series, sites = monthly
    keys = {"change.baseline": ["2001", "2024"], "change.future": ["2001", "2024"], "change.runs": ["wetter"]}
    keys |= {"change.baseline_run": "model", "columns.models": ["model"], "method": None, **LAKE, **WHOLE}
    run_region(series.assign(wetter=1.2 * series["model"]), sites, "--members=60", **keys)
    change = table("results/change.csv").query("statistic == 'mean'").set_index("station")
    assert len(change) == 11
    assert_allclose(change.loc[["R04", "R08"], "percent"], 20, atol=2)
    assert change.eval("percent_lower < 20 < percent_upper").mean() > 0.8
    assert (change["percent_upper"] - change["percent_lower"]).max() < 20
    assert "pass for a change" in run_region(None, None, "--members=9", neighbours="yes", status=2, **keys).stderr


def test_a_station_with_too_few_years_keeps_its_band(run_region, monthly):
    series, sites = monthly
    series = series.query("station != 'R04' or date < '2008'")
    series = series.query("station != 'R08' or date < '2010' or date >= '2010-04'")
    result = run_region(series, sites, "--members=50", return_periods=[10], **{"sums.two": ["R08", "R01"]}, **WHOLE)
    assert 'lacks 1 whole year that some of its stations have: "2010"' in result.stderr
    assert 'At "R04": It gets no design values' in result.stderr
    assert "R04" in set(table("results/statistics.csv")["station"]) - set(table("results/design.csv")["station"])


def test_hidden_gauges_get_members_and_their_ranges_are_counted(run_region):
    said = run_region(None, None, "--members=20", "--leave-out", "--by=month", **LAKE).stdout
    means = table("results/leave_out_statistics.csv").query("statistic == 'mean' and observed.notna()")
    assert f"held the observed mean in {means.eval('lower <= observed <= upper').sum()} of {len(means)}" in said
    assert "`sums` has no effect with --leave-out" in said


def test_requests_that_cannot_be_met(run_region, frames):
    def refusal(*arguments, **keys):
        return run_region(None, None, *arguments, status=2, **keys).stderr

    assert "Did you mean `R01`" in refusal("--members=5", **{"sums.lake": ["R001"]})
    assert "twice" in refusal("--members=5", **{"sums.lake": ["R01", "R01"]})
    assert "has the name of a station" in refusal("--members=5", **{"sums.R02": ["R01"]})
    assert "which is a depth" in refusal("--members=5", unit="mm/d", **LAKE)
    assert "Design values need at least 10" in refusal("--members=5", return_periods=[10])
    assert "which is no station and no sum" in refusal("--members=5", "--members-of=lake")
    assert "Add --members" in refusal("--by=month")
    assert not Path("results").exists()
    assert "`sums` has no effect without --members" in run_region(**LAKE).stdout
    result = run_region(None, frames[1].query("station != 'R04'"), "--members=5", status=1, **LAKE)
    assert "1 station and 1 sum failed" in result.stdout
    assert json.loads(Path("results/stations.geojson").read_text())["features"][3]["geometry"] is None


def test_depths_without_a_unit_are_warned_of(run_region, monthly):
    series, sites = monthly
    area = series["station"].map(sites.set_index("station")["area"])
    depths = series.assign(observed=series["observed"] / area, model=series["model"] / area)
    assert "seem to be depths" in run_region(depths, sites, "--members=5", m=20, **LAKE, **WHOLE).stderr
    assert "depths" not in run_region(series, sites, "--members=5", m=20, **LAKE, **WHOLE).stderr


def test_python_gives_the_command_s_members(run_region, frames):
    run_region(None, None, "--members=6", "--seed=4", **LAKE)
    more = {"members": 6, "seed": 4, "sums": {"lake": LAKE["sums.lake"]}, **PERIODS}
    result = region(frames[0], sites=frames[1], options=Options(method="classic", empquant=True), **more)
    assert_allclose(result.members, members_of(), rtol=1e-9)
    assert_allclose(result.statistics["upper"], table("results/statistics.csv")["upper"], rtol=1e-9)
    assert result.design is None


def test_an_ensemble_of_an_ungauged_station_points_to_the_region(run_region, bluecat, frames):
    run_region()
    assert "use `bluecat region`: with --members" in bluecat("ensemble", "s.toml", "--set=station=R04", status=2).stderr
    frames[0].dropna().drop(columns="model").to_csv("gauges.csv", index=False)
    frames[0].drop(columns="observed").to_csv("region.csv", index=False)
    apart = ("ensemble", "s.toml", "--set=observations=gauges.csv", "-o", "one")
    assert "use `bluecat region`: with --members" in bluecat(*apart, "--set=station=R04", status=2).stderr
    assert "For sums, use `bluecat region`" in bluecat(*apart, "--set=station=R01").stdout
