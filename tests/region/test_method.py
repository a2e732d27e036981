"""What shapes a region's bands, and what must not. The expected values are the rules of docs/region.md."""

import numpy as np
import pandas as pd
import pytest

from bluecat_cli import Options, predict, region
from bluecat_cli.engine.inputs import Calibration, Simulation
from bluecat_cli.engine.region import screening
from bluecat_cli.engine.region.stations import Station
from bluecat_cli.geography import Place, distances
from tests.region.conftest import PERIODS

BAND = ["prediction", "lower", "upper"]


def bands(series, sites, **more):
    return region(series, sites=sites, **{**PERIODS, **more}).predictions


def changed(series, stations, since="2013", factor=1.7):
    rows = series["station"].isin(stations) & (series["date"] >= since)
    return series.assign(observed=series["observed"] * np.where(rows, factor, 1))


def width(band):
    return (band["upper"] - band["lower"]).mean()


def test_without_neighbours_no_later_observation_shapes_a_band(frames):
    series, sites = frames
    first, second = (bands(each, sites) for each in (series, changed(series, series["station"])))
    pd.testing.assert_frame_equal(first[BAND], second[BAND], check_exact=True)
    assert not first["pit"].equals(second["pit"])
    assert (first["lower"] <= first["upper"]).all()


def test_neighbours_shape_only_the_others_and_only_from_their_step_on(frames):
    series, sites = frames
    first, second = (
        bands(each, sites, neighbours=True)[BAND] for each in (series, changed(series, ["R01"], "2013-03"))
    )
    is_same = (first == second).all(axis=1)
    assert is_same["R01"].all()
    assert is_same[is_same.index.get_level_values("time") < "2013-03"].all()
    assert is_same.mean() < 0.5


def test_neighbours_sharpen_a_band_and_their_silence_widens_it(frames):
    """R01 stands for a closed gauge, and R02 for a river that never had one, whose lasting bias stays unknown."""
    series, sites = frames
    truth = series.set_index(["station", "date"])["observed"]
    hidden = (series["station"] == "R02") | ((series["station"] == "R01") & (series["date"] >= "2013"))
    series = series.assign(observed=series["observed"].mask(hidden))
    with_readings = bands(series, sites, neighbours=True)
    without = bands(
        series.assign(observed=series["observed"].mask(series["date"] >= "2013-01-02")), sites, neighbours=True
    )
    for station in ("R01", "R02"):
        seen = truth[station][with_readings.loc[station].index]
        errors = [(each.loc[station, "prediction"] - seen).abs().mean() for each in (with_readings, without)]
        assert errors[0] < 0.8 * errors[1]
        assert width(with_readings.loc[station]) < 0.9 * width(without.loc[station])


def test_where_all_gauges_are_silent_the_band_is_that_without_neighbours(frames):
    series, sites = frames
    series = series.assign(observed=series["observed"].mask(series["date"] >= "2013-04"))
    heard, plain = (bands(series, sites, neighbours=each)[BAND] for each in (True, False))
    is_silent = heard.index.get_level_values("time") >= "2013-04"
    pd.testing.assert_frame_equal(heard[is_silent], plain[is_silent], check_exact=True)
    assert width(heard[~is_silent]) < 0.8 * width(plain[~is_silent])


def test_a_left_out_gauge_does_not_know_its_own_record(frames):
    series, sites = frames
    more = {"neighbours": True, "leave_out": True, "calibration_period": ["2012-09", "2012-12"]}
    first, second = (bands(each, sites, **more) for each in (series, changed(series, ["R05"], "2000", 1.3)))
    pd.testing.assert_frame_equal(first.loc["R05", BAND], second.loc["R05", BAND], check_exact=True)
    assert not first.loc["R06", BAND].equals(second.loc["R06", BAND])
    assert len(first.index.unique("station")) == 9


def test_classic_is_published_bluecat_on_the_pooled_record(frames):
    series, sites = frames
    options = Options(method="classic", empquant=True, quantiles=[0.5], thresholds=[5])
    found = bands(series, sites, options=options).loc["R04"]
    past, future = series[series["date"] < "2013"], series[series["date"] >= "2013"]
    scales = past.groupby("station")["model"].mean()
    pooled = past[["observed", "model"]].div(past["station"].map(scales), axis=0).dropna().to_numpy()
    steps, scale = future.loc[future["station"] == "R04", "model"].to_numpy(), scales["R04"]
    expected = predict(*pooled.T, steps / scale, Options(empquant=True, thresholds=[5 / scale]))
    np.testing.assert_allclose(found[BAND].T, scale * np.array([expected.prediction, expected.lower, expected.upper]))
    np.testing.assert_allclose(found["p_exceed_5"], expected.exceedance[5 / scale])


def test_models_predictors_gaps_dry_rivers_and_a_short_record_together(frames):
    series, sites = frames
    random = np.random.default_rng(1)
    series = series.assign(
        second=series["model"] * random.lognormal(0, 0.3, len(series)), rain=random.random(len(series))
    )
    series.loc[series["date"] == "2013-02-01", "model"] = np.nan
    series.loc[series["date"] == "2013-02-02", ["model", "second"]] = np.nan
    series.loc[(series["station"] == "R03") & (series["date"] < "2012-11"), "observed"] = np.nan
    is_dry = (series["station"] == "R05") & (
        series["observed"] < series["observed"][series["station"] == "R05"].median()
    )
    series.loc[is_dry, "observed"] = 0
    options = Options(quantiles=[0.1], thresholds=[3])
    found = bands(series, sites.drop(columns="area"), options=options, neighbours=True, columns={"predictors": "rain"})
    gap = found.index.get_level_values("time") == "2013-02-02"
    assert (found["flag"][gap] == "missing").all()
    assert found[~gap][[*BAND, "p_exceed_3"]].notna().all(axis=None)
    np.testing.assert_allclose(found["q0.1"], found["lower"])
    dry = found.loc["R05"][found.loc["R05", "observed"] == 0]
    assert (dry["lower"] == 0).mean() > 0.7


def test_distances_are_those_of_great_circles():
    """A degree of the equator is 2 pi 6371 / 360 km, and half of that at 60 degrees north."""
    assert distances(Place(0, 179.5, 1), np.zeros(1), np.array([-179.5])) == pytest.approx(111.19, abs=0.01)
    assert distances(Place(60, 0, 1), np.array([60.0]), np.ones(1)) == pytest.approx(55.6, abs=0.01)


@pytest.mark.parametrize(("neighbours", "share"), [(True, 0.8), (False, 0.95)])
def test_hidden_rivers_of_a_real_region_hold_their_share_and_beat_classic_at_their_own_gauge(neighbours, share, shared):
    """The protocol and the claims are those of docs/region.md. The correction was designed without this region."""
    series = pd.read_parquet(shared / "data/regions/western_us.parquet").astype({"station": str})
    sites = pd.read_csv(shared / "data/regions/western_us_sites.csv", dtype={"station": str})
    periods, rows = [["1993", "2008"], ["2009", "2018"]], []
    for third in range(3):
        hidden = sorted(sites["station"])[third::3]
        blanked = series.assign(obs=series["obs"].mask(series["station"].isin(hidden)))
        found = region(
            blanked, sites=sites, neighbours=neighbours, calibration_period=periods[0], simulation_period=periods[1]
        )
        for station in hidden:
            own = series[series["station"] == station].set_index("date")
            past, future = (own[first:last] for first, last in periods)
            classic = predict(past["obs"], past["nwm"], future["nwm"], Options(m=24, empquant=True)).scored_limits
            seen, ours = future["obs"].to_numpy(), found.predictions.loc[station, ["lower", "upper"]].to_numpy().T
            scores = [np.mean(b - a + 10 * np.maximum(np.maximum(a - seen, seen - b), 0)) for a, b in (ours, classic)]
            held = np.mean((ours[0] <= seen) & (seen <= ours[1]))
            rows.append((scores[0] / scores[1], held, found.stations.loc[station, "distance_km"]))
    ratios, held, km = np.transpose(rows)
    assert np.median(ratios) < share
    assert 0.77 <= held.mean() <= 0.83
    assert 0.75 <= held[km >= np.quantile(km, 2 / 3)].mean() <= 0.85


def test_the_neighbours_later_misses_widen_an_ungauged_band(frames):
    """From 2013 on, every gauge reads with an error of its own that the calibration never had, of about 25%."""
    series, sites = frames
    noise = np.where(series["date"] >= "2013", np.random.default_rng(0).lognormal(0, 0.25, len(series)), 1)
    truth = series.assign(observed=series["observed"] * noise)
    hidden = truth.assign(observed=truth["observed"].mask(truth["station"].isin(["R02", "R06"])))
    found = bands(hidden, sites, neighbours=True)
    seen = truth.set_index(["station", "date"])["observed"].rename_axis(["station", "time"]).reindex(found.index)
    inside = seen.between(found["lower"], found["upper"]).loc[["R02", "R06"]]
    assert inside[inside.index.get_level_values("time") >= "2013-04"].mean() > 0.7


def test_the_band_is_wider_far_from_the_gauges(frames):
    """The same series, once among the gauges and once 200 km north of them."""
    series, sites = frames
    twin = series.query("station == 'R12'").assign(station="far")
    place = sites.query("station == 'R12'").assign(station="far", latitude=sites["latitude"].max() + 1.8)
    found = bands(pd.concat([series, twin]), pd.concat([sites, place]))
    assert width(found.loc["far"]) > 1.1 * width(found.loc["R12"])


@pytest.mark.parametrize(("lowest", "flow", "count"), [(5, 2, 4), (0.1, 2, 0), (0.1, 50, 4), (0, 2, 0), (0, 50, 4)])
def test_a_model_that_runs_dry_by_itself_has_not_stopped(lowest, flow, count):
    """The model's mean is about 10, and it gives zero at four steps. The counts follow from the rule, by hand."""
    past = np.array([lowest, *[10.0] * 29])[:, None]
    later = Simulation(np.array([[10.0], [0], [0], [0], [0]]), np.array([10.0, 1, flow, flow, flow]))
    gauge = Station("A", None, Calibration(observed=past, simulated=past), later)
    cleared, found = screening.without_stopped_steps(gauge)
    assert found == count == np.isnan(cleared.simulation.observed).sum()
