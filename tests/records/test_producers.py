"""Files as their producers wrote them, read with the very lines of docs/inputs.md.

Expected values are those of data/wild/expected.json, which come from an independent reading.
"""

import json
import re

import numpy as np
import pytest
import tomli

from bluecat_cli import BluecatError
from bluecat_cli.records.columns.roles import observations_columns
from bluecat_cli.records.files import Files
from bluecat_cli.records.loading import Loader
from bluecat_cli.settings.schema import Settings
from tests.helpers import ROOT

FILES = {
    "ARSO (Slovenia)": "arso",
    "BAFU (Switzerland)": "bafu",
    "Caravan": "caravan",
    "CEDEX (Spain)": "cedex",
    "Delft-FEWS (PI-XML)": "fews",
    "DINOloket": "dino",
    "eHYD (Austria)": "ehyd",
    "Environment Agency (WISKI)": "ea_",
    "GR4J, as CSV": "gr4j",
    "HBV-light": "hbv",
    "HydroPortail": "hydroportail",
    "Hydrotel": "hydrotel",
    "hydrofunctions (Parquet)": "DeadRun",
    "mHM, gauge": "mhm_gauge",
    "mHM, NetCDF": "mhm_discharge",
    "mHM, text": "mhm_out",
    "NRFA": "nrfa",
    "PCRaster (`.tss`)": "pcraster",
    "Raven, NetCDF": "raven",
    "SENAMHI (xlsx)": "Caudales",
    "A workbook with mistyped times": "caudal_obs",
    "SWAT (`output.rch`, yearly)": "swat_rch",
    "SWAT+": "swatplus",
    "t-route, NetCDF": "troute",
    "t-route, Parquet": "flowveldepth",
    "USGS": "usgs",
    "wflow, NetCDF": "wflow",
    "WRF-Hydro (`frxst_pts_out.txt`)": "wrf",
}
TABLE = (ROOT / "docs/inputs.md").read_text(encoding="utf-8").partition("| Producer |")[2].partition("\n\n")[0]
ROWS = [[cell.strip() for cell in line.split("|")[1:-1]] for line in TABLE.splitlines()[2:]]
# The manual says that these need no setting.
ROWS += [[name, "", ""] for name in ("HBV-light", "mHM, gauge", "NRFA", "Raven, NetCDF", "t-route, Parquet")]


def read(path, keys=None, **columns):
    settings = Settings(calibration="c", simulation="s", observations={"path": path, **(keys or {})}, columns=columns)
    loader = Loader(Files().tables(settings, ["observations"]), settings.columns)
    source = loader.sources["observations"]
    return source, source.take(observations_columns(source, settings.columns, serves_calibration=False)[0]).values


@pytest.mark.parametrize(("producer", "keys", "column"), ROWS, ids=[row[0] for row in ROWS])
def test_the_manuals_lines_read_each_producers_file(producer, keys, column, shared):
    entries = json.loads((shared / "data/wild/expected.json").read_text(encoding="utf-8"))
    (entry,) = [each for each in entries if each["file"].startswith(FILES[producer])]
    lines = tomli.loads(f"keys = {{{keys.strip('`')}}}\n" + (column and f"observations = {column.strip('`')}"))
    source, values = read(shared / "data/wild" / entry["file"], **lines)
    expected = entry["expected"]
    assert (values.size, np.isnan(values).sum()) == (expected["rows"], expected["missing"])
    assert np.nansum(values) == pytest.approx(expected["sum"], rel=1e-7)
    ends = [None, None] if source.clock is None else source.clock.local[[0, -1]].astype(str).tolist()
    assert ends == [end and end[:19] for end in (expected["first"], expected["last"])]
    assert source.warnings == []


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("ana_", "one row a month and a column a day"),
        ("cedex", r"line \d+, column 5: the value -100 lies far outside.*30 times"),
        ("swat_rch", '"RCH" holds 125 stations'),
        ("wrf", 'column 3 holds 3 stations: "378", "409", "142"'),
        ("caravan", "holds 2 stations"),
    ],
)
def test_what_cannot_be_read_unaided_is_named(name, said, shared):
    with pytest.raises(BluecatError, match=said):
        read(next((shared / "data/wild").glob(f"{name}*")))


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("mhm_out__*", r'not one river.*observed = "Qobs_0000000398"\nmodels = \["Qsim_0000000398"\]'),
        ("gr4j*", r'observed = "Qobs \(mm/day\)"\nmodels = \["Qsim \(mm/day\)"\]'),
    ],
)
def test_files_with_both_sides_show_the_lines_that_they_need(name, said, shared, bluecat, tmp_path):
    path = next((shared / "data/wild").glob(name)).as_posix()
    (tmp_path / "s.toml").write_text(f'calibration = "{path}"\nsimulation = "{path}"\nplotflag = false\nm = 30\n')
    message = bluecat("run", "s.toml", status=2).stderr
    assert re.search(said, message, re.DOTALL)
    with (tmp_path / "s.toml").open("a", encoding="utf-8") as file:
        file.write(message.partition("\n\n")[2])
    bluecat("run", "s.toml")


def test_real_floods_and_frosts_pass_the_screening(shared):
    paths = [path for name in ("catchments", "rivers", "awkward") for path in (shared / "data" / name).glob("*.csv")]
    warnings = []
    for path in paths:
        source, _ = read(path)
        warnings += [*source.warnings, *(doubt for column in source.series for doubt in source.take(column).doubts)]
    assert len(paths) == 114 and len(warnings) <= 3, warnings
