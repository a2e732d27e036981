"""NetCDF, workbooks, Parquet and gzip. Expected values are the ones that each test wrote."""

import gzip
import subprocess
import sys
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bluecat_cli import BluecatError
from bluecat_cli.records.files import open_table
from bluecat_cli.records.source import Source
from bluecat_cli.settings.file_keys import FileKeys
from tests.helpers import COMMAND, column, days, read_rows, write_catchment, write_netcdf

FLOWS = np.array([[1.5, np.nan, 3.25], [10, 20, 30]])


def read(path, **keys):
    source = Source.of(open_table(Path(path), FileKeys(**keys)))
    return source, source.take(source.series[0]).values


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def every_format(folder):
    """One record, under names that do not give its format away."""
    write_catchment(folder / "csv", steps=300)
    rows = read_rows(folder / "csv")
    series = {name: column(rows, name) for name in ("obs", "A")}
    write_netcdf(folder / "netcdf", {name: values.astype(np.float32) for name, values in series.items()})
    write_netcdf(folder / "classic", series, kind="NETCDF3_CLASSIC")
    cells = zip(days(300).tolist(), *series.values(), strict=True)
    write_workbook(folder / "xlsx", daily=[["A synthetic river"], [], ["date", *series], *cells])
    pq.write_table(pa.table({**series, "__index_level_0__": days(300).astype("datetime64[ns]")}), folder / "parquet")
    (folder / "gzip").write_bytes(gzip.compress((folder / "csv").read_bytes()))
    return ["csv", "netcdf", "classic", "xlsx", "parquet", "gzip"]


def test_one_record_gives_the_same_bytes_in_every_format(bluecat, tmp_path):
    (tmp_path / "s.toml").write_text("m = 20\nplotflag = false")
    results = set()
    for name in every_format(tmp_path):
        bluecat("run", "s.toml", f"--set=calibration={name}", f"--set=simulation={name}")
        results.add((tmp_path / "results/predictions.csv").read_bytes())
    assert len(results) == 1


@pytest.mark.parametrize("kept", [0.02, 0.5, 0.99])
def test_a_file_that_is_cut_short_gets_a_plain_error(kept, tmp_path):
    for name in every_format(tmp_path)[1:]:
        content = (tmp_path / name).read_bytes()
        (tmp_path / name).write_bytes(content[: int(kept * len(content))])
        with pytest.raises(BluecatError, match=f"{name} (is damaged|has no variable)"):
            read(tmp_path / name)


@pytest.mark.parametrize("time_first", [True, False])
@pytest.mark.parametrize(
    "ids", [["0042", "42"], np.array([b"0042", b"42"]), np.array([7, 42])], ids=["str", "char", "int"]
)
def test_a_station_is_found_by_its_id(ids, time_first, tmp_path):
    write_netcdf(tmp_path / "a.nc", {"flow": FLOWS}, ids, time_first=time_first)
    source, values = read(tmp_path / "a.nc", station="42")
    assert_array_equal(values, FLOWS[1])
    assert_array_equal(source.clock.local, days(3))
    with pytest.raises(BluecatError, match=r'holds 2 stations: "(0042|7)", "42"'):
        read(tmp_path / "a.nc")
    with pytest.raises(BluecatError, match='has no station "042"'):
        read(tmp_path / "a.nc", station="042")


def test_packed_values_are_unpacked_and_units_kept(tmp_path):
    write_netcdf(tmp_path / "a.nc", {"flow": np.ma.array([2, 0, 9], mask=[0, 1, 0], dtype="i2")})
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file["flow"].setncatts({"scale_factor": 0.25, "add_offset": 1.0, "units": "m**3 s**-1"})
    source, values = read(tmp_path / "a.nc")
    assert_allclose(values, FLOWS[0])
    assert source.unit(source.series[0]) == "m3/s"


@pytest.mark.parametrize(
    ("units", "calendar", "sixtieth"),
    [
        ("days since 2004-01-01", "standard", "2004-02-29"),
        ("days since 2004-01-01", "noleap", "2004-03-01"),
        ("days since 2004-01-01", "360_day", "2004-02-30"),
        ("hours since 2004-01-01 00:00:00 +01:00", "gregorian", "2004-01-03T11:00:00+01:00"),
        ("months since 2004-01-01", "standard", "2008-12-01"),
    ],
)
def test_units_and_calendars(units, calendar, sixtieth, tmp_path):
    write_netcdf(tmp_path / "a.nc", {"flow": np.arange(70.0)}, units=units, calendar=calendar)
    assert read(tmp_path / "a.nc")[0].clock.iso()[59].decode() == sixtieth


def test_a_grid_and_an_address_are_refused(tmp_path):
    write_netcdf(tmp_path / "a.nc", {})
    with netCDF4.Dataset(tmp_path / "a.nc", "a") as file:
        file.createVariable("flow", "f4", ("time", file.createDimension("lat", 2), file.createDimension("lon", 2)))
    with pytest.raises(BluecatError, match=r"holds a grid, flow\(time, lat, lon\).*\n.*xarray"):
        read(tmp_path / "a.nc")
    with pytest.raises(BluecatError, match="only local files"):
        read("http://127.0.0.1/a.nc")


@pytest.mark.skipif(sys.version_info < (3, 11), reason="it needs PYTHONSAFEPATH")
@pytest.mark.parametrize("command", [["run"], ["batch", "-j1"]])
def test_the_users_own_scripts_are_never_imported(command, bluecat, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONSAFEPATH", "")
    monkeypatch.delenv("PYTHONSAFEPATH")
    every_format(tmp_path)
    for name in ("json", "signal"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit(1)")
    (tmp_path / "s.toml").write_text('calibration = "xlsx"\nsimulation = "xlsx"\nm = 20\nplotflag = false')
    bluecat(*command, "s.toml", "-o", "out")
    assert len(read_rows(next(tmp_path.glob("out/**/predictions.csv")))) == 300


def test_a_sheet_is_chosen_and_its_rows_keep_their_numbers(tmp_path):
    daily = [["Pegel"], ["Stand:", "13.05.2020"], [], ["Datum", "Q\n(l/s)"], ["13.01.2001", 1500], ["14.01.2001", -1]]
    write_workbook(tmp_path / "a.xlsx", notes=[["none"]], daily=daily)
    with pytest.raises(BluecatError, match='several sheets: "notes", "daily"'):
        read(tmp_path / "a.xlsx")
    source, values = read(tmp_path / "a.xlsx", sheet="daily", header=4, time="Datum", missing=[-1], scale=0.001)
    assert_array_equal(values, [1.5, np.nan])
    assert source.table.place(1, 1).endswith('row 6, column "Q (l/s)"')


@pytest.mark.parametrize("zone", ["+01:00", "Europe/Rome"])
def test_a_long_parquet_table_with_a_zone(tmp_path, zone):
    times = pa.array(np.tile(days(3), 2).astype("datetime64[s]"), pa.timestamp("s", zone))
    pq.write_table(pa.table({"site": ["07"] * 3 + ["7"] * 3, "time": times, "q": FLOWS.ravel()}), tmp_path / "a")
    source, values = read(tmp_path / "a", station="07")
    assert_array_equal(values, FLOWS[0])
    assert source.clock.iso()[0] == b"2001-01-01T01:00:00+01:00"


def test_without_the_extra_the_error_says_how_to_get_it(bluecat, catchment, tmp_path, monkeypatch):
    every_format(tmp_path)
    monkeypatch.setattr("bluecat_cli.formats.reading.find_spec", lambda name: None)
    for name in ("netcdf", "xlsx", "parquet"):
        assert "pip install netCDF4" in bluecat("run", catchment, f"--set=simulation={name}", status=1).stderr


def write_swollen(kind, path):
    """A small file that would unpack to gigabytes."""
    if kind == "gzip":
        path.write_bytes(gzip.compress(b"1,2\n" * 2**22) * 200)
    elif kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file, file.open("xl/sheet1.xml", "w") as sheet:
            for _ in range(10):
                sheet.write(b" " * 2**24)
    elif kind == "far cell":
        book = openpyxl.Workbook()
        book.active["A1"] = book.active["XFD1048576"] = 1
        book.save(path)
    elif kind == "parquet":
        with pq.ParquetWriter(path, pa.schema({"q": pa.int8()})) as file:
            for _ in range(25):
                file.write_table(pa.table({"q": np.zeros(10**6, dtype=np.int8)}))
    else:
        with netCDF4.Dataset(path, "w") as file:
            file.createVariable(
                "time", "f8", file.createDimension("time", 10**9), zlib=True
            ).units = "days since 2001-01-01"
            file.createVariable("flow", "f8", "time", zlib=True)


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a cap on memory")
@pytest.mark.parametrize("kind", ["gzip", "zip", "far cell", "parquet", "netcdf"])
def test_a_file_that_unpacks_to_too_much_is_refused_under_a_cap_on_memory(kind, catchment, tmp_path):
    import resource

    write_swollen(kind, tmp_path / "swollen")
    done = subprocess.run(
        [*COMMAND, "run", catchment, f"--set=simulation={tmp_path / 'swollen'}"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 2 and "than the limit" in done.stderr, done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only there is the file tried in a forked process")
def test_a_file_that_stalls_the_library_is_refused(tmp_path):
    """A loop stands for the library's own. The guard needs a process without threads."""
    write_netcdf(tmp_path / "a.nc", {"obs": np.ones(3)})
    code = (
        "import netCDF4, pathlib, itertools, bluecat_cli.formats.netcdf_damage as guard\n"
        "guard.SECONDS_TO_OPEN, netCDF4.Dataset = 1, lambda *_, **__: all(itertools.count(1))\n"
        "guard.refuse_stalling(pathlib.Path('a.nc'), None)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, timeout=60, check=False
    )
    assert "its header stalls the library" in done.stderr
