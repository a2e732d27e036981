"""Many files as one, and PI-XML. Expected values are those that each test writes."""

import json
from pathlib import Path

import numpy as np
import pytest

from bluecat_cli import BluecatError
from bluecat_cli.records.files import open_table
from bluecat_cli.settings.file_keys import FileKeys

EVENT = '<event date="2001-01-0{}" time="06:00:00" value="{}"/>'
SERIES = "<series><header><locationId>{}</locationId><parameterId>{}</parameterId>"
SERIES += "<missVal>-9</missVal></header>\n{}</series>"


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(path, files, **keys):
        for name, text in files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(text)
        return open_table(Path(path), FileKeys(**keys))

    return read


def test_a_file_with_the_patterns_name_wins(read):
    assert len(read("a[12].csv", {"a1.csv": "q\n1.5\n", "a2.csv": "q\n2.5\n"})) == 2
    assert read("a[12].csv", {"a[12].csv": "q\n3.5\n"}).numbers(0).tolist() == [3.5]


def test_each_row_knows_its_file_and_line(read):
    files = {f"x [1]/{n}/f.csv": "# note\n" * n + f"date,q\n2001-01-0{n},1.5\n2001-02-0{n},2.5" for n in (1, 2, 3)}
    table = read("x [1]/*/f.csv", files | {"x [1]/2/README.md": "text"})
    assert [table.at(row) for row in (0, 3, 4)] == [
        f"{Path(f'x [1]/{n}/f.csv')}, line {k}" for n, k in ((1, 3), (2, 5), (3, 5))
    ]
    with pytest.raises(BluecatError, match=r'4.f.csv, line 3, column "q": "1o" is not a number'):
        read("x [1]", {"x [1]/4/f.csv": "date,q\n2001-03-01,1\n2001-03-02,1o\n"}).numbers(1)


def test_files_may_lack_members_but_no_other_column(read):
    table = read("f", {"f/a.csv": "date,m1,m2\n2001-01-01,1.5,2.5\n", "f/b.csv": "m1,date\n3.5,2001-01-02\n"})
    assert np.array_equal([table.numbers(1), table.numbers(2)], [[1.5, 3.5], [2.5, np.nan]], equal_nan=True)
    with pytest.raises(BluecatError, match=r'a.csv has no column "flow"'):
        read("f", {"f/c.csv": "date,flow\n2001-01-03,1.5\n"})
    with pytest.raises(BluecatError, match="matches no data file"):
        read("f/*.nc", {})


def test_the_checksum_and_resume_cover_every_file(bluecat, catchment):
    header, *lines = Path("river.csv").read_text().splitlines()
    Path("parts").mkdir()
    for name, own in (("a", lines[:300]), ("b", lines[300:])):
        Path(f"parts/{name}.csv").write_text("\n".join([header, *own]))
    arguments = "batch", catchment, "--set=calibration=parts", "--resume", "--json"
    assert [json.loads(bluecat(*arguments).stdout)["skipped"] for _ in range(2)] == [0, 1]
    Path("parts/b.csv").write_text("\n".join([header, *lines[301:]]))
    assert json.loads(bluecat(*arguments).stdout)["skipped"] == 0


def document(*series, head=""):
    return f'{head}<TimeSeries xmlns="http://www.wldelft.nl/fews/PI"><timeZone>1.0</timeZone>\n{"".join(series)}</TimeSeries>'


def test_pi_xml_has_a_column_for_each_parameter_of_a_location(read):
    text = document(
        SERIES.format("A", "Q.obs", EVENT.format(1, 1.5) + EVENT.format(4, -9)),
        SERIES.format("A", "Q.sim", EVENT.format(2, 2.5)),
        SERIES.format("B", "Q.obs", EVENT.format(1, 7)),
    )
    table = read("a.xml", {"a.xml": text}, station="A")
    assert table.names == ("time", "Q.obs", "Q.sim") and table.about(0).offset == 3600
    assert np.array_equal(table.numbers(1), [1.5, np.nan, np.nan], equal_nan=True)
    assert read("a.xml", {}, where={"parameterId": "Q.sim"}).numbers(1).tolist() == [2.5]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (document(head='<!DOCTYPE TimeSeries [<!ENTITY a "b">]>'), "has a DTD"),
        (document(SERIES.format("A", "Q", EVENT.format(1, "ice"))), 'line 3: "ice" is no number'),
        (document(SERIES.format("A", "Q", EVENT.format("x", 1))), "is no date and time"),
        (document(*(SERIES.format("A", "Q", EVENT.format(1, each)) for each in (1, 2))), "another value"),
        (document(*(SERIES.format(each, "Q", EVENT.format(1, 1)) for each in "AB")), "holds 2 stations"),
        (document(SERIES.format("A", "Q", EVENT.format(1, 1)))[:-20], "is damaged"),
        (document(), "holds no events"),
    ],
)
def test_faults_of_pi_xml(text, said, read):
    with pytest.raises(BluecatError, match=said):
        read("a.xml", {"a.xml": text})
