"""A simulation that is unlike its calibration. Each fault is put into a synthetic record, beside the sound one."""

import warnings
from pathlib import Path

import pandas as pd
import pytest
import tomli

import bluecat_cli
from tests.helpers import column, read_rows, river

CFS = 1 / 0.3048**3
DOUBTS = {"simulation_differs", "gauges_differ", "model_is_gauge", "model_shifted"}
CODES = {*DOUBTS, "units_differ", "stations_differ", "one_stamp_unknown"}


def record(seed=1, days=3652):
    observed, simulated = river(seed, days)
    dates = pd.date_range("2001-01-01", periods=days, name="date")
    return pd.DataFrame({"obs": observed, "sim": simulated[:, 0]}, dates)


RIVER = record()
PAST, LATER = RIVER[:"2006"], RIVER["2007":]


@pytest.fixture
def codes(bluecat):
    """Run on tables, which are named by their roles. Returns the codes of the warnings."""

    def run(*keys, command="run", **tables):
        for role, table in tables.items():
            table.to_csv(f"{role}.csv")
        Path("s.toml").write_text("m = 10\nplotflag = false\n" + "".join(f'{role} = "{role}.csv"\n' for role in tables))
        said = bluecat(command, "s.toml", *(f"--set={key}" for key in keys)).stdout
        (summary,) = Path("results").glob("[!.]*.json")
        found = {code for code in CODES if f'"{code}"' in summary.read_text()}
        assert ("Check the data first" in said) == bool(found & DOUBTS)
        return found

    return run


def monthly(table):
    return table.resample("MS").mean()


@pytest.mark.parametrize("command", ["run", "ensemble"])
def test_months_beside_days_are_warned_of(command, codes):
    assert codes(command=command, calibration=PAST, simulation=monthly(LATER[["sim"]])) == {"simulation_differs"}
    assert codes(command=command, calibration=monthly(PAST), simulation=LATER[["sim"]]) == {"simulation_differs"}
    assert not codes(command=command, calibration=monthly(PAST), simulation=monthly(LATER[["sim"]]))


def test_samples_and_short_steps_are_no_other_step(codes):
    assert codes(calibration=PAST[::14], simulation=LATER) == {"simulation_differs"}
    assert not codes("calibration.stamp=instant", calibration=PAST[::14], simulation=LATER)
    assert not codes(calibration=PAST.sample(200, random_state=1).sort_index(), simulation=LATER)
    assert not codes(calibration=PAST, simulation=LATER[::40][:2])
    hours = RIVER.set_axis(pd.date_range("2001-01-01", periods=len(RIVER), freq="h", name="date"))
    assert not codes(calibration=hours[:2400], simulation=hours[2400::3])


def test_a_model_without_a_unit_has_that_of_a_gauge_of_its_size(codes):
    past = PAST.rename(columns={"obs": "obs (m3/s)"})
    later = {unit: LATER[["sim"]].add_suffix(f" ({unit})") for unit in ("m3/s", "cfs")}
    assert codes(calibration=past, simulation=CFS * later["cfs"]) == {"simulation_differs"}
    assert not codes(calibration=past, simulation=later["m3/s"])
    assert not codes(
        "calibration.scale=1", calibration=past.assign(sim=CFS * past["sim"]), simulation=CFS * later["cfs"]
    )


@pytest.mark.parametrize("declared", ["obs", "sim"])
def test_the_scored_gauge_must_have_the_bands_unit(declared, codes):
    past, gauge = PAST.rename(columns={declared: f"{declared} (m3/s)"}), CFS * LATER[["obs"]].add_suffix(" (cfs)")
    assert codes(calibration=past, simulation=LATER[["sim"]], observations=gauge) == {"gauges_differ"}
    assert codes(calibration=past, simulation=LATER[["sim"]].join(gauge)) == {"gauges_differ"}
    assert not codes(f"observations.scale={1 / CFS}", calibration=past, simulation=LATER[["sim"]], observations=gauge)


@pytest.mark.parametrize(("gauge", "differs"), [(CFS * RIVER, True), (record(2), True), (1.1 * RIVER, False)])
def test_two_records_of_the_gauge_must_agree(gauge, differs, codes):
    found = codes(calibration=PAST, simulation=LATER[["sim"]], observations=gauge[["obs"]])
    assert found == ({"gauges_differ"} if differs else set())


@pytest.mark.parametrize("factor", [1, CFS])
def test_the_gauges_file_is_no_simulation(factor, codes):
    assert codes(calibration=PAST, simulation=factor * RIVER[["obs"]].set_axis(["Q"], axis=1)) == {"model_is_gauge"}
    assert not codes(calibration=PAST, simulation=RIVER[["sim"]].set_axis(["Q"], axis=1))


@pytest.mark.parametrize(
    ("name", "station", "differs"),
    [("station", "02CD001", True), ("station", "02CC005", False), ("station", "4711", False), ("id", "02CD001", False)],
)
def test_a_gauge_with_another_id_of_the_same_kind_is_warned_of(name, station, differs, codes):
    model = RIVER[["sim"]].assign(station="02CC005")
    found = codes(calibration=model, simulation=model, observations=RIVER[["obs"]].assign(**{name: station}))
    assert found == ({"stations_differ"} if differs else set())


def test_a_water_year_is_not_taken_for_the_calendars_in_silence(codes):
    """The expected means are pandas'."""
    long = record(days=60 * 365)
    water, calendar = (long.resample(rule).mean()[1:-1] for rule in ("YS-OCT", "YS"))
    tables = {"calibration": water[["sim"]], "simulation": water[["sim"]], "observations": long[["obs"]]}
    assert "one_stamp_unknown" in codes(**tables)
    assert not codes("calibration.stamp=start", "simulation.stamp=start", **tables)
    assert column(read_rows("results/predictions.csv"), "observed") == pytest.approx(water["obs"].to_numpy(), rel=1e-5)
    tables |= dict.fromkeys(["calibration", "simulation"], calendar[["sim"]])
    assert not codes(**tables)


@pytest.mark.parametrize("name", ["1_00060_00003", "Q"])
def test_init_takes_a_usgs_file_for_the_gauge_and_doubts_a_plain_one(name, bluecat):
    RIVER.assign(obs=PAST["obs"]).to_csv("a.csv")
    LATER[["obs"]].set_axis([name], axis=1).to_csv("b.csv")
    said = bluecat("init", "a.csv", "b.csv").stderr
    values = tomli.loads(Path("settings.toml").read_text(encoding="utf-8"))
    assert (values.get("observations") == "b.csv") == (name != "Q")
    assert ("No name tells what b.csv holds" in said) == (name == "Q")


@pytest.mark.parametrize(
    ("simulation", "more", "expected"),
    [
        (LATER["sim"], {"observations": LATER["obs"].rename("obs (m3/s)")}, set()),
        (monthly(LATER["sim"]), {}, {"simulation_differs"}),
        (monthly(LATER["sim"]).to_numpy(), {"simulation_time": monthly(LATER).index}, {"simulation_differs"}),
        (CFS * LATER["sim"].rename("sim (cfs)"), {}, {"simulation_differs"}),
        (LATER["sim"], {"observations": CFS * LATER["obs"].rename("obs (cfs)")}, {"gauges_differ"}),
    ],
)
def test_python_checks_the_simulation_too(simulation, more, expected):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        result = bluecat_cli.predict(PAST["obs"].rename("obs (m3/s)"), PAST["sim"], simulation, **more)
    assert {each.code for each in result.remarks} & CODES == expected
