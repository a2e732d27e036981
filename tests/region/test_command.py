"""`bluecat region` on files. Every layout of the same data must give the long table's numbers."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits

from bluecat_cli import Options, region
from bluecat_cli.engine.region import network
from tests.cli.test_batch import scheduler  # noqa: F401
from tests.helpers import snapshot
from tests.region.conftest import PERIODS, table

BAND = ["prediction", "lower", "upper"]


def as_dataset(series, sites):
    cube = series.rename(columns={"date": "time"}).set_index(["station", "time"]).to_xarray()
    return cube.merge(sites.set_index("station").to_xarray()).set_coords(["latitude", "longitude"])


def test_the_files_and_the_terminal(run_region):
    result = run_region(None, None, "--report", method=None, neighbours="yes", plotflag="yes", thresholds=[5])
    stations, predictions = table("results/stations.csv").set_index("station"), table()
    assert result.stdout.startswith("There is a band for 9 gauged and 3 ungauged stations, learnt from 9 gauges.")
    assert "--leave-out" in result.stdout
    assert "Warning" not in result.stderr
    assert list(predictions)[:6] == ["station", "step", "time", "deterministic", "prediction", "lower"]
    assert len(predictions) == 12 * 181
    inside = predictions["observed"].between(predictions["lower"], predictions["upper"]).groupby(predictions["station"])
    gauged = stations[stations["kind"] == "gauged"]
    np.testing.assert_allclose(gauged["percent_inside"], 100 * inside.mean()[gauged.index])
    summary = json.loads(Path("results/region.json").read_text())
    assert summary["groups"]["gauged"]["percent_inside"] == pytest.approx(gauged["percent_inside"].median())
    assert abs(gauged["percent_inside"].mean() - 80) < 8
    assert Path("results/region.png").stat().st_size > 10_000
    assert "Station R04, ungauged" in Path("results/report.html").read_text()


def test_one_job_two_jobs_and_dask_give_the_same_bytes(run_region, scheduler):  # noqa: F811
    keys = {"method": None, "neighbours": "yes", "export": ["netcdf", "parquet", "fews"], "sums.lake": ["R01", "R04"]}
    for folder, option in (("one", "-j1"), ("two", "-j2"), ("dask", f"--scheduler={scheduler}")):
        run_region(None, None, option, "--members=5", "-o", folder, **keys)
    assert len(snapshot("one")) == 15
    assert snapshot("one") == snapshot("two") == snapshot("dask")


@pytest.mark.parametrize("layout", ["netcdf", "two dimensions", "wide", "gauges apart", "wide apart", "split"])
def test_every_layout_gives_the_same_bands(layout, run_region, frames):
    series, sites = frames
    run_region(None, None, "-o", "long")
    gauges = series.dropna()
    both = dict.fromkeys(
        ("calibration", "simulation"), "other.nc" if layout in ("netcdf", "two dimensions") else "other.csv"
    )
    if layout == "netcdf":
        as_dataset(series, sites).to_netcdf("other.nc")
        both["sites"] = None
    elif layout == "two dimensions":
        observed = gauges.rename(columns={"date": "time"}).set_index(["station", "time"])["observed"].to_xarray()
        as_dataset(series, sites).assign(observed=observed.rename(station="gauge")).to_netcdf("other.nc")
    elif layout == "wide":
        wide = series.rename(columns={"model": "sim"}).pivot(index="date", columns="station").dropna(axis=1, how="all")
        wide.set_axis(["_".join(each) for each in wide.columns], axis=1).to_csv("other.csv")
    elif layout == "gauges apart":
        series.drop(columns="observed").to_csv("other.csv", index=False)
        gauges.drop(columns="model").rename(columns={"observed": "Q"}).to_csv("gauges.csv", index=False)
        both["observations"] = "gauges.csv"
    elif layout == "wide apart":
        series.pivot(index="date", columns="station", values="model").to_csv("other.csv")
        gauges.pivot(index="date", columns="station", values="observed").to_csv("gauges.csv")
        both["observations"] = "gauges.csv"
    else:
        series[series["date"] < "2013"].to_csv("other.csv", index=False)
        series[series["date"] >= "2013"].drop(columns="observed").to_csv("later.csv", index=False)
        both |= {"simulation": "later.csv", "calibration_period": None, "simulation_period": None}
    assert "Warning" not in run_region(**both).stderr
    found, expected = (
        table(f"{each}/predictions.csv").set_index(["station", "time"]).sort_index() for each in ("results", "long")
    )
    pd.testing.assert_frame_equal(found[BAND], expected[BAND])


def test_python_gives_the_command_s_numbers_from_pandas_and_xarray(run_region, frames):
    run_region()
    options = Options(method="classic", empquant=True)
    for given in ({"calibration": frames[0], "sites": frames[1]}, {"calibration": as_dataset(*frames)}):
        result = region(**given, options=options, **PERIODS)
        np.testing.assert_allclose(result.predictions[BAND], table()[BAND], rtol=1e-9)
        assert result.stations["kind"].tolist() == table("results/stations.csv")["kind"].tolist()


def test_python_trains_on_one_thread_as_the_command_does(frames, monkeypatch):
    seen, train = set(), network._trained

    def counting(*arguments):
        seen.update(each["num_threads"] for each in threadpool_info())
        return train(*arguments)

    monkeypatch.setattr(network, "_trained", counting)
    with threadpool_limits(2):
        region(frames[0], sites=frames[1], **PERIODS)
        assert {each["num_threads"] for each in threadpool_info()} >= {2}
    assert seen == {1}


def test_a_station_that_only_the_simulation_has_is_ungauged_whatever_it_observed(run_region, frames):
    series = frames[0][(frames[0]["station"] != "R01") | (frames[0]["date"] >= "2013")]
    run_region(series, method=None, neighbours="yes")
    first = table()
    assert table("results/stations.csv").set_index("station").loc["R01", "kind"] == "ungauged"
    run_region(
        series.assign(observed=series["observed"].mask(series["station"] == "R01")), method=None, neighbours="yes"
    )
    pd.testing.assert_frame_equal(first[BAND], table()[BAND])


def test_leave_out_reports_by_distance_beside_an_ordinary_run(run_region):
    run_region()
    result = run_region(None, None, "--leave-out", "--report", plotflag="yes")
    assert result.stdout.startswith("Treated as ungauged, 9 gauges were scored.")
    left_out = table("results/leave_out_predictions.csv").dropna(subset=["observed", "lower"])
    share = 100 * left_out["observed"].between(left_out["lower"], left_out["upper"]).mean()
    assert f"holds {share:.1f}% of all {len(left_out):,} scored observations" in result.stdout.splitlines()[0]
    assert "with a verdict" not in result.stdout
    assert "Nearest gauge (km)" in result.stdout
    assert set(table("results/leave_out_stations.csv")["kind"]) == {"ungauged"}
    assert Path("results/report.html").read_text().count("<article>") == 2


def test_a_station_has_its_own_thresholds_and_its_name_stays_text(run_region, frames):
    series, sites = (each.replace({"R01": "=1+1", "R02": "007"}) for each in frames)
    run_region(series, sites.assign(flood=[5, np.nan, *[8] * 10]), thresholds=[5])
    found = table().set_index("station")
    assert found.loc["'=1+1", "p_exceed_flood"].equals(found.loc["'=1+1", "p_exceed_5"])
    assert found.loc["007", "p_exceed_flood"].isna().all()


def test_a_large_table_is_not_written_as_csv(run_region, monkeypatch):
    run_region(None, None, "-o", "whole")
    monkeypatch.setattr("bluecat_cli.workflows.commands.region.compute.MOST_CSV_ROWS", 100)
    assert 'add "csv" to `export`' in run_region(None, None, "--report", export=["netcdf"]).stdout
    assert not Path("results/predictions.csv").exists()
    with xr.open_dataset("results/predictions.nc") as stored:
        np.testing.assert_allclose(stored["upper"].values.ravel(), table("whole/predictions.csv")["upper"], rtol=1e-9)


def spoil(series, sites, fault):
    own, row = series["station"] == "R03", sites["station"] == "R03"
    if fault == "no row":
        sites = sites[~row]
    elif fault == "no place":
        sites.loc[row, "latitude"] = np.nan
    elif fault == "swapped":
        sites.loc[row, ["latitude", "longitude"]] = sites.loc[row, ["longitude", "latitude"]].to_numpy()
    elif fault == "monthly":
        series = series[~own | (series["date"].dt.day == 1)]
    elif fault == "unit":
        series = series.assign(unit=np.where(own, "cfs", "m3/s"))
    elif fault == "dry":
        series = series.assign(model=series["model"].mask(own, 0))
    elif fault == "tidal":
        series = series.assign(observed=series["observed"] - 8 * own)
    elif fault == "closed":
        series = series[~own | (series["date"] < "2013")]
    elif fault == "text":
        series = series.assign(
            model=series["model"].astype(object).mask(own & (series["date"] == "2012-01-05"), "1.2o")
        )
    return series, sites


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("no row", "sites.csv has no row for it"),
        ("no place", "line 4: it has no place"),
        ("swapped", "seem to be swapped"),
        ("monthly", "its step is the month, but that of most stations is the day"),
        ("unit", "its model is in ft3/s"),
        ("dry", "has a mean of 0"),
        ("tidal", "never go below zero"),
        ("closed", "has no row then"),
        ("text", '"1.2o" is not a number'),
    ],
)
def test_one_bad_station_fails_only_itself(fault, words, run_region, frames):
    result = run_region(*spoil(*frames, fault), status=1)
    assert "Error: station R03: " in result.stderr
    assert words in result.stderr
    assert table("results/stations.csv")["kind"].value_counts()["failed"] == 1
    assert table()["station"].nunique() == 11


def test_leave_out_names_a_gauge_that_failed(run_region, frames):
    series, sites = frames
    series = series.copy()
    series.loc[series.index[series["station"] == "R03"][5], "observed"] = -999
    assert "Error: station R03: " in run_region(series, sites, "--leave-out", status=1).stderr
    assert table("results/leave_out_stations.csv").query("kind == 'failed'")["station"].tolist() == ["R03"]
    assert "R03" not in set(table("results/leave_out_predictions.csv")["station"])


@pytest.mark.parametrize(("factor", "when"), [(0, "2013-04"), (-1, "2013")])
def test_a_gauge_whose_model_stops_flowing_does_not_reach_its_neighbours(factor, when, run_region, frames):
    """The others' bands are those of a region in which it has no readings then.

    Afterwards its own band looks back on the stop, and so may miss otherwise. There, those readings must not matter.
    """
    series, sites = frames
    own = (series["station"] == "R03") & series["date"].astype(str).str.startswith(when)
    keys = {"method": None, "neighbours": "yes"}
    run_region(series.assign(observed=series["observed"].mask(own)), sites, "-o", "without", **keys)
    stopped = series.assign(model=series["model"] * np.where(own, factor, 1))
    run_region(stopped.assign(observed=series["observed"] * np.where(own, 1.5, 1)), sites, "-o", "other", **keys)
    result = run_region(stopped, sites, **keys)
    assert f'At {own.sum()} steps of the simulation period the gauge "R03" has a flow, and its model' in result.stderr
    found, expected, other = (
        table(f"{each}/predictions.csv").query("station != 'R03'") for each in ("results", "without", "other")
    )
    until_then = pd.to_datetime(found["time"]) <= series["date"][own].max()
    pd.testing.assert_frame_equal(found[BAND][until_then], expected[BAND][until_then])
    pd.testing.assert_frame_equal(found[BAND], other[BAND], check_exact=True)


def test_a_station_without_rows_in_the_simulation_period_names_that_key(run_region, frames):
    series = frames[0].query("station != 'R03' or date < '2013'")
    assert "station R03: `simulation_period` is" in run_region(series, status=1).stderr


def test_faults_of_the_whole_region(run_region, frames):
    series, sites = frames
    numbered = series.assign(station=series["station"].str.replace("R", "00"))
    assert "leading zeros" in run_region(numbered, sites.assign(station=range(1, 13)), status=2).stderr
    west = sites.assign(latitude=sites["longitude"] - 120, longitude=sites["latitude"])
    assert "seem to be swapped" in run_region(None, west, status=2).stderr
    assert "not degrees" in run_region(None, sites.assign(latitude=5e6, longitude=6e5), status=2).stderr
    assert "has 3 sound gauges" in run_region(series[series["station"] <= "R04"], status=2).stderr
    assert "holds one station" in run_region(series[series["station"] == "R01"], status=2).stderr
    assert "does not say where" in run_region(None, None, "--set=sites=", status=2).stderr
    assert "only with the adaptive" in run_region(neighbours="yes", status=2).stderr
    assert "only score it" in run_region(method="adaptive", lead=1, status=2).stderr
    series.dropna().assign(station=lambda own: own["station"].str[1:].astype(int)).drop(columns="model").to_csv(
        "g.csv", index=False
    )
    places = sites.assign(station=sites["station"].str.replace("R", "00"))
    assert (
        "leading zeros" in run_region(numbered.drop(columns="observed"), places, observations="g.csv", status=2).stderr
    )
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("fault", "words"), [("unit", "reads 3"), ("later", "in the simulation period"), ("place", "wrong place")]
)
def test_a_broken_gauge_is_named_and_spoils_nobody(fault, words, run_region, frames):
    """The others' bands must be those of a region in which that gauge reads nothing."""
    series, sites = frames
    own = (series["station"] == "R03") & (series["date"] >= ("2013" if fault == "later" else "2000"))
    keys = {"method": None, "neighbours": "yes"}
    if fault == "place":
        sites.loc[2, "latitude"] *= -1
    run_region(series.assign(observed=series["observed"].mask(own)), sites, "-o", "without", **keys)
    result = run_region(
        series.assign(observed=series["observed"] * np.where(own & (fault != "place"), 35.3, 1)), sites, **keys
    )
    assert any('"R03"' in line and words in line for line in result.stderr.splitlines())
    found, expected = (table(f"{each}/predictions.csv").query("station != 'R03'") for each in ("results", "without"))
    pd.testing.assert_frame_equal(found[BAND], expected[BAND])


def test_stations_far_from_the_gauges_or_unlike_them_are_flagged(run_region, frames):
    sites = frames[1]
    sites.loc[3, "latitude"] += 2
    sites.loc[7, "area"] *= 300
    assert '"R08", "R04"' in run_region(None, sites).stderr
    assert table("results/stations.csv")["flag"][[3, 7, 11]].tolist() == ["far", "far; unlike in area and runoff", ""]


def test_far_is_beyond_what_held_out_gauges_have_tested(run_region, frames):
    """Of nine gauges, two must lie so far from their nearest. A little beyond that is only a note."""
    result, stations = run_region(), table("results/stations.csv")
    tested = stations.query("kind == 'gauged'")["distance_km"].nlargest(2).min()
    ungauged = stations.query("kind == 'ungauged'")
    assert (ungauged["flag"] == "far").tolist() == (ungauged["distance_km"] > tested).tolist() == [True, True, False]
    assert f"Note: Farther from a gauge than the {tested:.0f} km" in result.stdout


def test_the_account_names_the_simulation_where_some_gauges_only_teach(run_region, frames):
    frames[0].query("station in ('R04', 'R08')").to_csv("two.csv", index=False)
    said = run_region(simulation="two.csv").stdout
    inputs = json.loads(Path("results/region.json").read_text())["inputs"]
    assert 'Simulation: two.csv, station "R04"' in said
    assert inputs["simulation"]["sha256"] == hashlib.sha256(Path("two.csv").read_bytes()).hexdigest()
