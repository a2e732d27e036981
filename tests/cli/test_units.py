"""Units that differ are told, whatever the settings do to them. The units are written into each synthetic input."""

from pathlib import Path

import pandas as pd
import pytest
import tomli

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
    assert "differ" not in run(bluecat, "calibration.scale=1", "simulation.scale=1")


def test_a_converted_gauge_does_not_keep_its_old_label(bluecat):
    write("a.csv", **{"sim (m3/s)": SIMULATED[:, 0]})
    write("g.csv", **{"obs (cfs)": OBSERVED / 0.3048**3})
    bluecat("init", "a.csv", "g.csv")
    assert "unit" not in tomli.loads(Path("settings.toml").read_text(encoding="utf-8"))
    scale = f"observations.scale={0.3048**3}"
    assert "labelled" not in run(bluecat, scale) and read_summary("results")["series"]["unit"] == "m3/s"
    assert "labelled cfs" in run(bluecat, scale, "unit=cfs")
