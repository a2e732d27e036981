"""Windows' rules for names and open files. The rules are those of Microsoft's documentation."""

import string
from importlib.metadata import requires
from pathlib import Path

import numpy as np
import pytest

from bluecat_cli import windows
from bluecat_cli.errors import command_text, explain
from tests.helpers import column, read_rows, snapshot, write_netcdf

NO_DRIVE = next(f"{letter}:" for letter in string.ascii_uppercase[16:] if not Path(f"{letter}:/").exists())


@pytest.mark.parametrize("path", ["data/river.csv", "data/*.csv"])
def test_an_input_on_a_missing_drive(path, bluecat, catchment):
    message = bluecat("run", catchment, "--set", f"calibration={NO_DRIVE}/{path}", status=2).stderr
    assert f"this machine has no drive {NO_DRIVE}" in message


@pytest.mark.parametrize(
    ("folder", "cause"),
    [
        (f"{NO_DRIVE}/results", f"no drive {NO_DRIVE}"),
        ("con", 'keeps the name "con"'),
        ("NUL/results", 'keeps the name "NUL"'),
        ("why?", "allows no '?'"),
        ('my results"', "backslash before a closing quote"),
        ("a" * 256, "at most 255 characters"),
    ],
    ids=range(6),
)
def test_an_output_folder_that_cannot_be(folder, cause, bluecat, catchment):
    assert cause in bluecat("run", catchment, "-o", folder, status=2).stderr


@pytest.mark.parametrize(
    "words", [["rank", 'm 10" m', '50"'], ["report", 'a"'], ["batch", "t.toml", "--each", '*" -q']]
)
def test_a_backslash_before_a_closing_quote_in_any_command(words, bluecat):
    assert "backslash before a closing quote" in bluecat(*words, status=2).stderr


def test_a_setting_does_not_swallow_the_options_after_it(bluecat, catchment):
    assert "closing quote" in bluecat("run", catchment, "--set", 'title=River" --set siglev=0.05', status=2).stderr


def test_an_input_that_is_named_like_a_device_is_not_read(bluecat, catchment):
    assert 'keeps the name "nul.csv"' in bluecat("run", catchment, "--set=calibration=nul.csv", status=2).stderr


def test_a_path_that_fails_by_its_length_says_so(monkeypatch):
    monkeypatch.setattr(windows, "_has_long_paths", lambda: False)
    long = "C:\\" + "folder\\" * 40 + "a.csv"
    assert "too long for Windows: it needs 288 characters" in explain(FileNotFoundError(2, "Not found", long))
    assert "too long" not in explain(FileNotFoundError(2, "Not found", "C:\\a.csv"))


def test_a_result_that_is_held_open_is_named_and_all_stay_whole(bluecat, catchment):
    bluecat("run", catchment)
    before = snapshot("results")
    # Python, like Excel, opens a file without letting others move it.
    with Path("results/predictions.csv").open():
        message = bluecat("run", catchment, "--set=siglev=0.1", status=1).stderr
    assert "results\\predictions.csv cannot be replaced: another program, such as Excel" in message
    assert "unfinished" not in message
    assert snapshot("results") == before


def test_an_open_table_stops_a_batch_before_its_work_and_an_open_page_is_called_old(bluecat, catchment):
    bluecat("batch", catchment, "--report")
    before = snapshot("results")
    with Path("results/batch.csv").open():
        assert "earlier results are unchanged" in bluecat("batch", catchment, "--set=m=21", status=1).stderr
    assert snapshot("results") == before
    with Path("results/report.html").open():
        assert "The page is still the old one" in bluecat("batch", catchment, "--set=m=21", "--report", status=1).stderr


def test_names_that_differ_by_a_dot_at_their_end_collide(bluecat, catchment):
    for name in ("Mary.toml", "Mary..toml"):
        Path(name).write_text(catchment.read_text())
    assert "share a folder" in bluecat("batch", "Mary*", status=2).stderr


@pytest.mark.parametrize("has_short_names", [True, False])
@pytest.mark.parametrize("name", ["Müller", "Łódź 河"])
def test_netcdf_in_a_folder_of_any_name(name, has_short_names, bluecat, monkeypatch):
    """The code page of the tests is 1252, which has the ü alone."""
    flows = np.random.default_rng(1).lognormal(size=(2, 300)).cumsum(axis=0)
    write_netcdf("river.nc", {"obs": flows[1], "sim": flows[0]})
    Path(name).mkdir()
    Path("river.nc").rename(f"{name}/{name}.nc")
    text = f'calibration = "{name}.nc"\nsimulation = "{name}.nc"\nplotflag = false\nexport = "netcdf"'
    Path(name, "s.toml").write_text(text, encoding="utf-8")
    if not has_short_names:
        monkeypatch.setattr(windows, "short_path", str)
    if name != "Müller" and not has_short_names:
        assert "letters that this machine's code page lacks" in bluecat("run", f"{name}/s.toml", status=2).stderr
        return
    bluecat("run", f"{name}/s.toml")
    rows = read_rows(f"{name}/results/predictions.csv")
    np.testing.assert_allclose(column(rows, "deterministic"), flows[0], rtol=1e-9)
    import netCDF4

    with netCDF4.Dataset("any", memory=Path(name, "results/predictions.nc").read_bytes()) as export:
        np.testing.assert_allclose(export["upper"][:].filled(np.nan), column(rows, "upper"), rtol=1e-9)


def test_a_name_that_powershell_would_expand_gets_a_line_for_it():
    assert command_text("bluecat", "run", "a$b's.toml") == (
        "bluecat run \"a$b's.toml\" (in PowerShell: bluecat run 'a$b''s.toml')"
    )


def test_the_time_zones_come_with_the_package():
    assert any(each.startswith("tzdata") and "extra" not in each for each in requires("bluecat-cli"))
