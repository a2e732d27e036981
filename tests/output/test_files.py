"""The layout of the text files. Expected layouts are those of docs/outputs.md and of Bluecat-Python's results.txt."""

import re

import numpy as np
import pytest

from bluecat_cli.output import csv_files
from bluecat_cli.output.csv_rows import write_rows
from bluecat_cli.output.digits import ten_digits
from bluecat_cli.records.times.clock import Clock
from tests.helpers import SYNTHETIC, column, read_rows
from tests.settings.test_load import LEGACY


def test_numbers_have_ten_digits_and_gaps_are_empty(tmp_path, monkeypatch):
    monkeypatch.setattr(csv_files, "ROWS_AT_ONCE", 2)
    clock = Clock(np.array(["2001-01-01", "2001-01-02", "2001-01-03"], "datetime64[s]"), np.array([3600, -12600, 0]))
    csv_files.write_series(tmp_path / "a.csv", {"x": np.array([2 / 3, np.nan, -0.0])}, clock)
    assert (tmp_path / "a.csv").read_text().splitlines() == [
        "step,time,x",
        "1,2001-01-01T00:00:00+01:00,0.6666666667",
        "2,2001-01-02T00:00:00-03:30,",
        "3,2001-01-03T00:00:00+00:00,0",
    ]


@pytest.mark.parametrize(
    ("text", "cell"),
    [("=1+1", "'=1+1"), ("@x", "'@x"), (" -2", "' -2"), ("0042", "0042"), ('a, "b"\nc', 'a, "b" c'), ("nan", "nan")],
)
def test_users_text_stays_text(text, cell, tmp_path):
    write_rows(tmp_path / "a.csv", ["name", "value"], [{"name": text, "value": -1.5}])
    assert read_rows(tmp_path / "a.csv") == [{"name": cell, "value": "-1.5"}]


def test_results_txt_lists_the_model_of_every_step(bluecat, tmp_path):
    np.savetxt(tmp_path / "s.txt", np.tile(np.loadtxt(SYNTHETIC / "flow_sim.txt", skiprows=1), (10, 1)))
    text = re.sub("a calibration.*txt", (SYNTHETIC / "flow_cal.txt").as_posix(), LEGACY).replace("Yes ", "None")
    (tmp_path / "settings.txt").write_text(text)
    bluecat("run", "settings.txt")
    listed = (tmp_path / "results/results.txt").read_text().partition("at each time step\n\n")[2]
    models = column(read_rows(tmp_path / "results/predictions.csv"), "model").astype(int) - 1
    assert models.size > 1000
    assert listed == np.array2string(models, threshold=models.size)


def test_results_txt_has_bluecat_pythons_layout(bluecat, shared, tmp_path):
    bluecat("run", shared / "data/papers/settings-Arno.txt", "-o", "out", "--set", "plotflag=false")
    ours, theirs = (
        re.sub(r"-?\d[\d.e-]*|nan", "0", path.read_text())
        for path in (tmp_path / "out/results.txt", shared / "reference/papers/arno-results.txt")
    )
    assert ours.splitlines() == theirs.splitlines()


def test_digits_are_those_of_pythons_own_formatting():
    random = np.random.default_rng(1)
    wide = random.normal(size=50_000) * 10.0 ** random.integers(-7, 13, 50_000)
    powers = 10.0 ** np.arange(-6, 12)
    edges = [
        0,
        1e-300,
        -1e300,
        0.12345678905,
        1.0000000005,
        9.9999999996,
        999999999.96,
        *powers,
        *np.nextafter(powers, 0),
    ]
    values = np.concatenate([wide, np.round(wide, 2), np.round(wide), edges]) + 0.0
    assert [bytes(cell).replace(b"\0", b"").decode() for cell in ten_digits(values).T] == [f"{x:.10g}" for x in values]
