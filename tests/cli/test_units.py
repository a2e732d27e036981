"""Units that differ are told, whatever the settings do to them. The units are written into each synthetic input."""

from pathlib import Path

import pandas as pd
import pytest
import tomli

from bluecat_cli.records.columns.units import differ, unit_named
from tests.helpers import read_summary, river

OBSERVED, SIMULATED = river(1, 400)[:2]


def write(name, **columns):
    pd.DataFrame({"date": pd.date_range("2001-01-01", periods=400), **columns}).to_csv(name, index=False)


def run(bluecat, *keys, status=0):
    if not Path("settings.toml").exists():
        Path("settings.toml").write_text('calibration = "a.csv"\nsimulation = "a.csv"\nm = 20')
    return bluecat("run", "settings.toml", *(f"--set={key}" for key in ("plotflag=false", *keys)), status=status).stderr


@pytest.mark.parametrize(
    ("unit", "differs"), [("acre-ft/day", True), ("kcfs", True), ("l/s/km2", True), ("ft^3/sec", False), ("raw", False)]
)
def test_a_unit_that_we_cannot_convert_still_differs(unit, differs, bluecat):
    write("a.csv", **{f"obs ({unit})": OBSERVED, "sim (cfs)": SIMULATED[:, 0]})
    assert ("but the model is in ft3/s" in run(bluecat)) == differs
    assert read_summary("results")["series"]["unit"] == (unit if differs else "ft3/s")


def test_a_models_two_files_must_have_one_unit_even_if_we_do_not_know_it(bluecat):
    write("a.csv", obs=OBSERVED, **{"sim (cfs)": SIMULATED[:, 0]})
    write("b.csv", **{"sim (acre-ft/day)": SIMULATED[:, 0]})
    assert "is in acre-ft/day, but" in run(bluecat, "simulation=b.csv", status=2)


def test_scale_cannot_mend_two_columns_of_one_file(bluecat):
    write("a.csv", **{"obs (m3/s)": 4 * OBSERVED, "sim (mm/d)": SIMULATED[:, 0]})
    assert "`scale` would multiply both" in run(bluecat)
    assert "they still differ" in run(bluecat, "calibration.scale=4", "simulation.scale=4")
    assert "as the observations than" in run(bluecat, "observations=a.csv", "calibration.scale=4", "simulation.scale=4")
    assert "differ" not in run(bluecat, "calibration.scale=1", "simulation.scale=1")


def test_a_converted_gauge_does_not_keep_its_old_label(bluecat):
    write("a.csv", **{"sim (m3/s)": SIMULATED[:, 0]})
    write("g.csv", **{"obs (cfs)": OBSERVED / 0.3048**3})
    bluecat("init", "a.csv", "g.csv")
    assert "unit" not in tomli.loads(Path("settings.toml").read_text(encoding="utf-8"))
    scale = f"observations.scale={0.3048**3}"
    assert "labelled" not in run(bluecat, scale) and read_summary("results")["series"]["unit"] == "m3/s"
    assert "labelled cfs" in run(bluecat, scale, "unit=cfs")


@pytest.mark.parametrize("scaled", [["observations"], ["calibration", "simulation"]])
def test_a_label_that_scale_has_outdated_is_warned_of(scaled, bluecat):
    """Only the file that is scaled declares a unit."""
    is_gauge = scaled == ["observations"]
    write("a.csv", **{"sim" if is_gauge else "sim (cfs)": SIMULATED[:, 0]})
    write("g.csv", **{"obs (cfs)" if is_gauge else "obs": OBSERVED})
    keys = "observations=g.csv", *(f"{role}.scale=2" for role in scaled)
    assert "`scale` has converted" in run(bluecat, *keys, "unit=ft³/s")
    assert "labelled" not in run(bluecat, *keys, "unit=m³/s")


def test_a_gauge_of_another_size_does_not_get_the_models_unit(bluecat):
    write("a.csv", obs=5 * OBSERVED, **{"sim (m3/s)": SIMULATED[:, 0]})
    run(bluecat)
    assert read_summary("results")["series"]["unit"] is None
    assert "labelled" not in run(bluecat, "unit=mm/d")


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        *[(name, "ft3/s") for name in ("flow cfs", "Flow..cfs.", "flow_ft3s", "149045_00060_00003", "02_00060")],
        *[(name, "m3/s") for name in ("flow m3/s", "flow_m3_s", "q_m3s")],
        *[("flow_ML_day", "ML/d"), ("flow_l_s", "l/s"), ("q_mm_day", "mm/d"), ("USGS:01589330:00065:00000", "ft")],
        *[(name, None) for name in ("fit_ls", "Q_00060", "mm", "model_ml")],
    ],
)
def test_a_unit_at_the_end_of_a_name(name, unit):
    assert unit_named(name) == unit


def test_advice_prefers_a_flow_in_another_unit_to_a_stage_of_the_models_size(bluecat):
    write("a.csv", sim=SIMULATED[:, 0])
    write("g.csv", **{"1_00065_00003": 2 * OBSERVED**0.7, "2_00060_00003": 35.3 * OBSERVED})
    assert 'observations = "2_00060_00003"' in run(bluecat, "observations=g.csv", status=2)


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("observations.scale=0.0283168", "needs 0.0115741 times"),
        ("observations.scale=0.0116", None),
        ("calibration.scale=86.4", "a.csv is in m3/s and b.csv in m3/s"),
    ],
)
def test_a_factor_must_suit_the_declared_units(key, words, bluecat):
    for name in ("a.csv", "b.csv"):
        write(name, **{"sim (m3/s)": SIMULATED[:, 0]})
    write("g.csv", **{"obs (ML/d)": 86.4 * OBSERVED})
    said = run(bluecat, "observations=g.csv", "simulation=b.csv", key, "unit=Discharge (m³/s)")
    if words:
        assert words in said
    else:
        assert "`scale`" not in said and "labelled" not in said


@pytest.mark.parametrize("pair", [("kg/d", "kg day-1"), ("af/d", "acre-ft/day"), ("hm3/day", "MCM/day")])
def test_two_spellings_are_one_unit(pair):
    assert not differ(*pair) and differ(pair[0], "kg/s")


def test_the_advice_gives_the_factor_of_declared_units(bluecat):
    """A foot is 0.3048 m."""
    write("a.csv", **{"sim (m3/s)": SIMULATED[:, 0]})
    write("g.csv", **{"obs (cfs)": OBSERVED / 0.3048**3})
    said = run(bluecat, "observations=g.csv")
    assert "`observations` (0.0283168)" in said and "`simulation` (35.3147)" in said
