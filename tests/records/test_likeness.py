"""A simulation that is unlike its calibration. Each fault is put into a synthetic record, beside the sound one."""

import warnings
from pathlib import Path

import pandas as pd
import pytest
import tomli

import bluecat_cli
from tests.helpers import column, read_rows, river

CFS = 1 / 0.3048**3
DOUBTS = {"simulation_differs", "gauges_differ", "simulation_is_gauge", "model_shifted", "model_unrelated"}
CODES = {*DOUBTS, "units_differ", "stations_differ", "one_stamp_unknown"}


def record(seed=1, days=3652):
    observed, simulated = river(seed, days)
    dates = pd.date_range("2001-01-01", periods=days, name="date")
    return pd.DataFrame({"obs": observed, "sim": simulated[:, 0]}, dates)


RIVER = record()
PAST, LATER = RIVER[:"2006"], RIVER["2007":]
LONG = record(days=60 * 365)
WATER_YEARS = LONG.resample("YE-SEP").mean()[1:-1]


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
    assert codes(calibration=PAST, simulation=factor * RIVER[["obs"]].set_axis(["Q"], axis=1)) == {
        "simulation_is_gauge"
    }
    assert not codes(calibration=PAST, simulation=RIVER[["sim"]].set_axis(["Q"], axis=1))


@pytest.mark.parametrize(
    ("name", "station", "differs"),
    [("station", "2044", True), ("station", "2033.0", False), ("station", "H471", False), ("reach", "2044", False)],
)
def test_a_gauge_with_another_id_of_the_same_kind_is_warned_of(name, station, differs, codes):
    model = RIVER[["sim"]].assign(**{name: "2033"})
    found = codes(calibration=model, simulation=model, observations=RIVER[["obs"]].assign(site_no=station))
    assert found == ({"stations_differ"} if differs else set())


def test_a_water_year_is_not_taken_for_the_calendars_in_silence(codes):
    """The expected means are pandas'."""
    water, calendar = (LONG.resample(rule).mean()[1:-1] for rule in ("YS-OCT", "YS"))
    tables = {"calibration": water[["sim"]], "simulation": water[["sim"]], "observations": LONG[["obs"]]}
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


def means_over(edges):
    """Dated by their first days."""
    return RIVER.groupby(edges[edges.searchsorted(RIVER.index, side="right") - 1].rename("date")).mean()


DAYS = pd.date_range("2001-01-01", "2010-12-31")
QUARTERS, DEKADS = (means_over(DAYS[own]) for own in (DAYS.is_quarter_start, DAYS.day.isin([1, 11, 21])))
QUARTER_ENDS = QUARTERS.set_axis(DAYS[DAYS.is_quarter_end].rename("date"))


@pytest.mark.parametrize(("means", "stamp"), [(QUARTERS, "start"), (QUARTER_ENDS, "end"), (DEKADS, "start")])
def test_steps_of_uneven_length_are_warned_of_or_averaged_whole(means, stamp, codes):
    """The expected means are pandas'."""
    assert "simulation_differs" in codes(calibration=PAST, simulation=means[["sim"]])
    tables = {"calibration": means[["sim"]], "simulation": means[["sim"]], "observations": RIVER[["obs"]]}
    assert "one_stamp_unknown" in codes(**tables)
    assert not codes(f"calibration.stamp={stamp}", f"simulation.stamp={stamp}", **tables)
    rows = read_rows("results/predictions.csv")
    assert column(rows, "observed") == pytest.approx(means["obs"].to_numpy(), rel=1e-9)
    assert [row["time"] for row in rows] == list(means.index.strftime("%Y-%m-%d"))


@pytest.mark.parametrize(("stamp", "days_earlier"), [("end", 0), ("middle", 182)])
def test_a_stamp_gives_water_years_and_leaves_their_dates_to_the_periods(stamp, days_earlier, codes):
    """The expected means are pandas'."""
    model = WATER_YEARS[["sim"]].shift(-days_earlier, freq="D")
    keys = f"calibration.stamp={stamp}", f"simulation.stamp={stamp}", 'simulation_period=["2041", "2050"]'
    assert not codes(*keys, calibration=model, simulation=model, observations=LONG[["obs"]])
    expected = WATER_YEARS["obs"]["2041":"2050"].to_numpy()
    assert column(read_rows("results/predictions.csv"), "observed") == pytest.approx(expected, rel=1e-9)


def test_bare_water_years_beside_a_daily_gauge_are_warned_of(codes):
    model = WATER_YEARS[["sim"]].set_axis(WATER_YEARS.index.year.rename("water_year"))
    keys = "calibration.time=water_year", "simulation.time=water_year"
    assert "one_stamp_unknown" in codes(*keys, calibration=model, simulation=model, observations=LONG[["obs"]])


@pytest.mark.parametrize(
    ("gauge", "keys", "is_warned"),
    [
        (RIVER.sample(300, random_state=1).sort_index(), (), False),
        (RIVER[::7], (), True),
        (RIVER[::7], ("observations.stamp=instant",), False),
    ],
)
def test_spot_readings_leave_rows_unpaired_without_a_warning(gauge, keys, is_warned, codes):
    codes(*keys, calibration=RIVER[["sim"]], simulation=RIVER[["sim"]], observations=gauge[["obs"]])
    assert ("many_unpaired" in Path("results/summary.json").read_text()) == is_warned


def test_units_are_compared_after_scale_and_with_the_label(codes):
    past, later = CFS * PAST.rename(columns={"obs": "obs (cfs)"}), CFS * LATER[["sim"]].add_suffix(" (cfs)")
    scales = [f"{role}.scale={1 / CFS}" for role in ("calibration", "simulation")]
    assert codes(scales[0], calibration=past, simulation=later) == {"simulation_differs"}
    assert not codes(*scales, calibration=past, simulation=later)
    assert codes("unit=m3/s", calibration=PAST, simulation=later) == {"simulation_differs"}
    assert not codes("unit=m3/s", scales[1], calibration=PAST, simulation=later)
    gauge = CFS * LATER[["obs"]].add_suffix(" (cfs)")
    assert codes("unit=m3/s", calibration=PAST, simulation=LATER[["sim"]], observations=gauge) == {"gauges_differ"}
    later = LATER[["sim"]].add_suffix(" (m3/s)")
    assert codes(calibration=PAST, simulation=later, observations=gauge) == {"gauges_differ"}


def test_a_simulation_that_is_the_scored_gauge_is_warned_of(codes):
    gauge = LATER[["obs"]].set_axis(["Q"], axis=1)
    assert codes(calibration=PAST, simulation=gauge, observations=gauge) == {"simulation_is_gauge"}


@pytest.mark.parametrize(("width", "is_centred"), [(7, True), (30, True), (3, False)])
def test_a_running_mean_of_the_gauge_is_no_rival(width, is_centred, codes):
    table = RIVER.assign(Q2=RIVER["obs"].rolling(width, center=is_centred).mean().round(3))
    codes(calibration=table, simulation=table)
    assert "it is a running mean of the gauge" in Path("results/summary.json").read_text()


def test_a_column_that_is_only_guessed_to_be_observed_must_be_the_gauge(codes, bluecat):
    model = RIVER[["sim"]].assign(Q2=RIVER["obs"].rolling(2).mean())
    tables = {"calibration": model, "simulation": model, "observations": RIVER[["obs"]]}
    assert codes(**tables) == {"gauges_differ"}
    assert not codes('columns.models=["sim"]', **tables)
    assert 'observed "Q2"' not in Path("results/summary.json").read_text().replace("\\", "")
    assert 'If "Q2" is not observed' in bluecat("init", "calibration.csv", "observations.csv").stderr


def test_water_years_beside_other_years_are_warned_of(codes):
    model = WATER_YEARS[["sim"]]
    assert not codes(calibration=model, simulation=model, observations=WATER_YEARS[["obs"]])
    gauge = LONG[["obs"]].resample("YE").mean()
    assert "one_stamp_unknown" in codes(calibration=model, simulation=model, observations=gauge)
