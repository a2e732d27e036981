"""Expected times are the ones that each test spells out in ISO form."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bluecat_cli import BluecatError
from bluecat_cli.records.files import open_table
from bluecat_cli.records.source import Source
from bluecat_cli.settings.file_keys import Conventions
from bluecat_cli.settings.schema import Columns


@pytest.fixture
def clock(tmp_path):
    def clock(header, *cells, delimiter=";", time=(), **conventions):
        lines = [f"{header}{delimiter}sim"] * bool(header) + [f"{cell}{delimiter}1.5" for cell in cells]
        (tmp_path / "data.txt").write_text("\n".join(lines))
        return Source.of(open_table(tmp_path / "data.txt", Conventions(**conventions)), Columns(time=time)).clock

    return clock


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        *(
            ("date", cell, "2004-02-29")
            for cell in (
                "2004-02-29",
                "2004/2/29",
                "29.02.2004",
                "2/29/2004",
                "20040229",
                "29-Feb-2004",
                "February 29, 2004",
            )
        ),
        *(
            ("time", cell, "2004-02-29T18:30")
            for cell in (
                "2004-02-29T18:30",
                "2004-02-29 18:30:00.000",
                "200402291830",
                "2/29/2004 6:30 PM",
                "20040229T183000",
            )
        ),
        ("date", "2004-02-29T23:00:00+04:30", "2004-02-29T18:30"),
        ("date", "2004-02-29 18:30Z", "2004-02-29T18:30"),
        ("date", "2004-02-29 24:00", "2004-03-01"),
        ("month", "2004-02", "2004-02-01"),
        ("year", "1401", "1401-01-01"),
        ("date;time", "2004-02-29;18:30", "2004-02-29T18:30"),
        ("date;hour", "2004-02-29;18", "2004-02-29T18"),
        ("Day;Month;Year", "29;2;2004", "2004-02-29"),
        ("YR;MNTH;DY;HR;MIN", "2004;02;29;18;30", "2004-02-29T18:30"),
        ("year;doy", "2004;366", "2004-12-31"),
        ("", "2004;2;29", "2004-02-29"),
    ],
)
def test_spellings(header, cell, expected, clock):
    assert clock(header, cell).instants[0] == np.datetime64(expected)


def test_a_date_and_its_time_between_spaces(clock):
    assert clock("datetime", "2004-02-29 18:30", delimiter=" ").local[0] == np.datetime64("2004-02-29T18:30")


@pytest.mark.parametrize("seed", range(20))
def test_random_times_survive_every_format(seed, clock):
    random = np.random.default_rng(seed)
    times = np.datetime64("1700-01-01T00:00:00") + np.unique(random.integers(0, 400 * 365 * 86400, 50))
    form = ["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S", "%Y%m%d%H%M%S"][
        seed % 5
    ]
    assert_array_equal(clock("date", *(time.item().strftime(form) for time in times)).local, times)


def test_one_late_row_settles_the_order_of_day_and_month(clock):
    assert clock("date", "01/02/2001", "13/02/2001").local[0] == np.datetime64("2001-02-01")
    assert clock("date", "01/02/2001", "02/13/2001").local[0] == np.datetime64("2001-01-02")


@pytest.mark.parametrize(
    ("cell", "date_format", "expected"),
    [
        ("01/02/2001", "%m/%d/%Y", "2001-01-02"),
        ("01/02/2001 06:00", "%d/%m/%Y", "2001-02-01T06"),
        ("01/02/99", "%d/%m/%y", "1999-02-01"),
        ("01022001", "%d%m%Y", "2001-02-01"),
        ("2001-02-01", "%m/%d/%Y", "2001-02-01"),
        ("36892.25", "excel", "2001-01-01T06"),
    ],
)
def test_date_format(cell, date_format, expected, clock):
    assert clock("date", cell, date_format=date_format).local[0] == np.datetime64(expected)


def test_named_columns_of_time(clock):
    assert clock("a;b;c", "29;2;2004", time=["c", "b", 1]).local[0] == np.datetime64("2004-02-29")


def test_offsets_tell_the_repeated_hour_of_autumn_apart(clock):
    times = clock("date", "2001-10-28T02:00+02:00", "2001-10-28T02:00+01:00").instants
    assert times[1] - times[0] == np.timedelta64(1, "h")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/02/2001", "01/03/2001"], 'day or the month first.*\n.*date_format = "%d/%m/%Y"'),
        (["13/02/2001", "02/14/2001"], "line 3.*disagree on the order"),
        (["2001-02-28", "2001-02-29"], "line 3.*no such time in the calendar: year 2001, month 2, day 29"),
        (["2001-01-01", "2001-01-02", "2001-01-01"], "line 4.*2001-01-01 is a duplicate of line 2"),
        (["2001-01-01", "", "2001-01-03"], "line 3.*the date is missing"),
        (["2001-01-01", "soon", "2001-01-03"], 'line 3.*"soon" is not a date'),
        (["13/02/01"], "a year of two digits"),
        (["36892"], 'date_format = "excel"'),
        (["2001-01-01T00:00Z", "2001-01-01T01:00"], "has no offset"),
    ],
)
def test_faults_are_named(cells, message, clock):
    with pytest.raises(BluecatError, match=message):
        clock("date", *cells)


def test_a_bad_date_format_is_named(clock):
    with pytest.raises(BluecatError, match=r'`date_format` is "dd/mm/yyyy".*"%d/%m/%Y"'):
        clock("date", "01/02/2001", date_format="dd/mm/yyyy")
