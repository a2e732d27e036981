"""`bluecat hymod` on the synthetic forcing whose flow hymodbluecat computed: see tests/fixtures/README.md."""

import json

import pytest
from numpy.testing import assert_allclose

from tests.helpers import SYNTHETIC, column, days, read_rows, read_summary

TRUTH = {"cm": 120, "beta": 0.6, "alpha": 0.55, "k_slow": 40, "k_quick": 1.8}
FIXED = "[hymod.parameters]\n" + "".join(f"{name} = {value}\n" for name, value in TRUTH.items())
FLOW = column(read_rows(SYNTHETIC / "hymod.csv"), "flow")


@pytest.fixture
def project(tmp_path):
    def project(settings=FIXED, change=lambda lines: None):
        header, *rows = (SYNTHETIC / "hymod.csv").read_text().splitlines()
        lines = [f"date,{header}", *(f"{day},{row}" for day, row in zip(days(len(rows)), rows, strict=True))]
        change(lines)
        (tmp_path / "forcing.csv").write_text("\n".join(lines))
        (tmp_path / "hymod.toml").write_text(
            "m = 15\nplotflag = false\ncalibration_period = [1, 300]\nsimulation_period = [301, 360]\n"
            f'[hymod]\nforcing = "forcing.csv"\narea_km2 = 500\ninitial_flow = 5\n{settings}'
        )
        return "hymod.toml"

    return project


def test_the_adaptive_method_is_offered_the_forcing(bluecat, project):
    summary = json.loads(bluecat("hymod", project(), "--set=method=adaptive", "--json").stdout)
    assert len(summary["result"]["predictors"]) == 2


def test_its_files_are_ordinary_inputs_that_give_the_same_band(bluecat, project, tmp_path):
    bluecat("hymod", project(), "--set", "hymod.warm_up=20")
    assert_allclose(column(read_rows("results/calibration.csv"), "HyMod"), FLOW[20:300], rtol=1e-6)
    (tmp_path / "plain.toml").write_text(
        'calibration = "results/calibration.csv"\nsimulation = "results/simulation.csv"'
    )
    bluecat("run", "plain.toml", "-o", "again", "--set=m=15", "--set=plotflag=false")
    assert read_rows("again/predictions.csv") == read_rows("results/predictions.csv")


def test_each_period_is_a_fresh_run_after_its_warm_up(bluecat, project):
    bluecat("hymod", project(), "--set=hymod.warm_up=100", "--set=simulation_period=[101,200]")
    assert_allclose(column(read_rows("results/simulation.csv"), "HyMod"), FLOW[100:200], rtol=1e-6)
    bluecat("hymod", project(), "--set=hymod.warm_up=0", "--set=hymod.initial_flow=[5,50]")
    assert column(read_rows("results/simulation.csv"), "HyMod")[0] == pytest.approx(50, rel=0.01)


def test_calibration_skips_gaps_shows_progress_and_writes_parameters_that_can_be_reused(bluecat, project, tmp_path):
    def gap(lines):
        lines[150] = lines[150].rpartition(",")[0] + ",NA"

    result = bluecat("hymod", project("", gap))
    assert read_summary("results")["hymod"]["parameters"] == pytest.approx(TRUTH, rel=0.01)
    assert "Calibrating HyMod" in result.stderr
    bluecat("hymod", project((tmp_path / "results/parameters.toml").read_text(), gap), "-o", "again")
    assert read_rows("again/predictions.csv") == read_rows("results/predictions.csv")


def test_the_simulation_periods_flows_do_not_shape_the_calibration(bluecat, project):
    def spoil(lines):
        lines[301:] = [line.rpartition(",")[0] + ",77" for line in lines[301:]]

    for folder, change in (("first", lambda lines: None), ("second", spoil)):
        bluecat("hymod", project('optimiser = "L-BFGS-B"', change), "--set=hymod.initial_flow=", "-o", folder)
    assert read_summary("first")["hymod"] == read_summary("second")["hymod"]


def test_a_parameter_on_its_bound_is_warned_of(bluecat, project):
    result = bluecat("hymod", project(FIXED.replace("cm = 120\n", "")), "--set=hymod.bounds.cm=[200, 300]")
    assert "cm = 200 lies on its bound" in result.stderr


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2001-01-10,,0.3,5", 'line 11, column "precipitation": the precipitation is missing'),
        ("2001-01-10,-1,0.3,5", 'line 11, column "precipitation": the precipitation is negative'),
        ("2001-01-10,0,NA,5", "the evapotranspiration is missing"),
        ("2001-01-10,0,0.3,-40", 'column "flow": the flow is negative at 1 step, down to -40'),
        ("# a lost row", 'line 12, column "date": 2001-01-11 follows 2001-01-09'),
    ],
)
def test_bad_forcing_names_the_row(row, said, bluecat, project):
    assert said in bluecat("hymod", project(change=lambda lines: lines.__setitem__(10, row)), status=2).stderr


def test_other_slips(bluecat, project):
    assert "last 86400 seconds" in bluecat("hymod", project(), "--set=hymod.step_seconds=3600", status=2).stderr
    assert "Run it with `bluecat hymod`" in bluecat("run", project(), status=2).stderr
    renamed = project(change=lambda lines: lines.__setitem__(0, "date,x,pet,obs"))
    assert "as `precipitation` under [hymod]" in bluecat("hymod", renamed, status=2).stderr


def renamed(header, factor=1.0):
    def change(lines):
        rows = (line.rpartition(",") for line in lines[1:])
        lines[:] = [header, *(f"{start},{float(flow) * factor!r}" for start, _, flow in rows)]

    return change


@pytest.mark.parametrize(
    "header",
    [
        "date,total_precipitation_sum,potential_evaporation_sum,streamflow",
        "date,PRCP(mm/day),PET(mm/day),OBS_RUN",
        "date,x_precip,x_pet,obs",
        "date,tp,pev,discharge_vol",
        "date,Niederschlag,Verdunstung,Abfluss",
        "date,P_obs,ET0,Qobs",
    ],
)
def test_the_usual_names_of_forcing(header, bluecat, project):
    bluecat("hymod", project(change=renamed(header)), "--set=hymod.warm_up=0")
    assert_allclose(column(read_rows("results/calibration.csv"), "HyMod"), FLOW[:300], rtol=1e-6)


def test_the_flow_is_never_suggested_as_the_rain(bluecat, project):
    def flow_first(lines):
        lines[:] = [",".join(line.split(",")[i] for i in (0, 3, 2, 1)) for line in ["date,wet,pet,Q", *lines[1:]]]

    said = bluecat("hymod", project(change=flow_first), status=2).stderr
    assert '2 "Q", 3 "pet", 4 "wet"' in said and "precipitation =" not in said


@pytest.mark.parametrize(("name", "is_quiet"), [("Q [mm/d]", True), ("Q", False)])
def test_flow_in_mm_needs_no_area(name, is_quiet, bluecat, project):
    """On 500 km², 1 m³/s is 86.4 / 500 mm a day."""
    factor, changes = 86.4 / 500, ["--set=hymod.area_km2=", "--set=hymod.warm_up=0"]
    result = bluecat(
        "hymod", project(change=renamed(f"date,P,E,{name}", factor)), *changes, f"--set=hymod.initial_flow={5 * factor}"
    )
    assert ("taken to be in mm" not in result.stderr) == is_quiet
    assert_allclose(column(read_rows("results/calibration.csv"), "HyMod"), FLOW[:300] * factor, rtol=1e-6)
    assert "is in m3/s" in bluecat("hymod", project(change=renamed("date,P,E,Q [m3/s]")), *changes, status=2).stderr


def test_stores_that_have_changed_places(bluecat, project):
    assert "changed places" not in bluecat("hymod", project()).stderr
    assert "changed places" in bluecat("hymod", project(), "--set=hymod.parameters.k_quick=60").stderr


def test_a_flow_in_another_unit_than_the_models_is_warned_of(bluecat, project):
    def in_cfs(lines):
        lines[0] = lines[0].replace("flow", "flow (cfs)")

    said = bluecat("hymod", project(change=in_cfs), "--set=unit=m3/s").stderr
    assert "The flow is in ft3/s, but HyMod's" in said and "labelled m3/s" in said
