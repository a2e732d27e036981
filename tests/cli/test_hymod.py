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
        ("2001-01-10,0,0.3,-1", 'line 11, column "flow": the flow is negative'),
        ("# a lost row", 'line 12, column "date": 2001-01-11 follows 2001-01-09'),
    ],
)
def test_bad_forcing_names_the_row(row, said, bluecat, project):
    assert said in bluecat("hymod", project(change=lambda lines: lines.__setitem__(10, row)), status=2).stderr


def test_other_slips(bluecat, project):
    assert "last 86400 seconds" in bluecat("hymod", project(), "--set=hymod.step_seconds=3600", status=2).stderr
    assert "Run it with `bluecat hymod`" in bluecat("run", project(), status=2).stderr
    renamed = project(change=lambda lines: lines.__setitem__(0, "date,x,pet,obs"))
    assert "[hymod]\nprecipitation = 2" in bluecat("hymod", renamed, status=2).stderr
