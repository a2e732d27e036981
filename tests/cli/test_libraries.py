"""A library that is installed but does not load is named, with the way to install it again."""

import os
import subprocess

import pytest

from tests.helpers import COMMAND, read_rows


def run_with_broken(library, fault, folder, *arguments):
    (folder / "broken").mkdir()
    (folder / f"broken/{library}.py").write_text(f"raise {fault}('DLL load failed')")
    paths = os.pathsep.join(filter(None, [str(folder / "broken"), os.environ.get("PYTHONPATH")]))
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": paths}, "capture_output": True, "text": True}
    done = subprocess.run([*COMMAND, "run", "settings.toml", *arguments], check=False, **options)
    assert f"the library {library} cannot be loaded ({fault}: DLL load failed)." in done.stderr
    assert f"pip install --force-reinstall {library}" in done.stderr
    assert "damaged" not in done.stderr and "report it" not in done.stderr
    return done.returncode


@pytest.mark.parametrize(
    ("library", "fault", "start"),
    [
        ("netCDF4", "ValueError", b"CDF\x01"),
        ("python_calamine", "ImportError", b"PK\x03\x04"),
        ("numpy", "OSError", b""),
    ],
)
def test_it_is_not_taken_for_a_damaged_file_or_a_fault_of_ours(library, fault, start, catchment, tmp_path):
    (tmp_path / "river.csv").write_bytes(start + bytes(100))
    assert run_with_broken(library, fault, tmp_path) == 1


@pytest.mark.parametrize(("library", "setting"), [("netCDF4", "export=netcdf"), ("matplotlib", "plotflag=true")])
def test_an_export_or_a_figure_does_not_cost_the_numbers(library, setting, catchment, tmp_path):
    assert run_with_broken(library, "ImportError", tmp_path, "--set", setting) == 0
    assert len(read_rows(tmp_path / "results/predictions.csv")) == 192
