"""`bluecat ensemble`. The statistics are worked again from members.csv."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import column, read_rows, snapshot


def test_the_statistics_are_those_of_the_members(bluecat, catchment):
    changes = [
        "calibration_period=[1,300]",
        "simulation_period=[2001-11-01,2003-12-31]",
        "year_start=11",
        "thresholds=20",
    ]
    result = bluecat(
        "ensemble", catchment, "--members=19", "--set=plotflag=true", *(f"--set={each}" for each in changes)
    )
    rows, table = read_rows("results/members.csv"), read_rows("results/statistics.csv")
    assert list(rows[0]) == ["time", *(f"member_{number}" for number in range(1, 20))]
    assert {(row["period"], row["steps"], row["complete"]) for row in table} == {
        ("2002", "365", "true"),
        ("2003", "131", "false"),
    }
    year = np.column_stack([column(rows, name) for name in list(rows[0])[1:]])[:365]
    expected = {
        "mean": year.mean(axis=0),
        "maximum": year.max(axis=0),
        "minimum_7": np.min([year[day : day + 7].mean(axis=0) for day in range(359)], axis=0),
        "q95": np.quantile(year, 0.05, axis=0),
        "steps_above_20": np.sum(year > 20, axis=0),
    }
    for row, (name, values) in zip(table, expected.items(), strict=False):
        # Among 19, the 2nd, 10th and 18th have the plotting positions 0.1, 0.5 and 0.9.
        assert row["statistic"] == name
        assert [float(row[end]) for end in ("lower", "median", "upper")] == pytest.approx(np.sort(values)[[1, 9, 17]])
    assert float(table[0]["observed"]) == pytest.approx(column(read_rows("river.csv"), "obs")[304:669].mean())
    assert (np.diff(column(read_rows("results/duration_curve.csv"), "upper")) <= 0).all()
    assert json.loads(Path("results/ensemble.json").read_text())["ranges_held"]["mean"]["periods"] == 1
    assert Path("results/ensemble.png").stat().st_size > 50_000
    assert "2003 (part)" in result.stdout and "Each year starts on 1 November" in result.stdout


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_the_same_bytes_whatever_was_observed_later(method, bluecat, catchment):
    for folder in "ab":
        bluecat("ensemble", catchment, f"--set=method={method}", "--set=nmodels=1", "--by=month", "-o", folder)
    assert snapshot("a") == snapshot("b")
    lines = Path("river.csv").read_text().splitlines()
    lines[609:] = [",".join([line[:10], "", *line.split(",")[2:]]) for line in lines[609:]]
    Path("river.csv").write_text("\n".join(lines))
    bluecat("ensemble", catchment, f"--set=method={method}", "--set=nmodels=1", "-o", "c")
    assert snapshot("a")["members.csv"] == snapshot("c")["members.csv"]


def test_undated_steps_and_a_flood_without_limits(bluecat, catchment):
    Path("new.txt").write_text("A\n9999\nNA\n10\n")
    changes = [f"--set={each}" for each in ("simulation=new.txt", "simulation_period=", "nmodels=1", "plotflag=true")]
    warnings = bluecat("ensemble", catchment, *changes).stderr
    assert "no spread at the 1 high step" in warnings
    flood, gap, _ = (list(row.values()) for row in read_rows("results/members.csv"))
    assert (flood[0], len(set(flood[1:])), set(gap[1:])) == ("1", 1, {""})
    assert "needs dates" in bluecat("ensemble", catchment, *changes, "--by=year", status=2).stderr


def test_too_large_a_request_is_refused_before_a_file_is_read(bluecat, catchment):
    assert (
        "the limits are"
        in bluecat("ensemble", catchment, "--members=99999", "--set=simulation=absent", status=2).stderr
    )


def test_a_drought_without_limits_is_no_flood(bluecat, catchment):
    Path("new.txt").write_text("A\n0.003\n0.001\n0.002\n")
    changes = [f"--set={each}" for each in ("simulation=new.txt", "simulation_period=", "nmodels=1")]
    result = bluecat("ensemble", catchment, *changes)
    assert "none of them at high values" in result.stdout + result.stderr and "no spread" not in result.stderr


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_maxima_at_the_ceiling_of_the_record(method, bluecat, catchment):
    changes = [f"--set={each}" for each in ("simulation_period=[2001-01-01,2002-08-31]", "nmodels=1", "m=100")]
    warnings = bluecat("ensemble", catchment, *changes, f"--set=method={method}").stderr
    highest = column(read_rows("river.csv"), "obs")[:608].max()
    drawn = max(float(value) for row in read_rows("results/members.csv") for value in list(row.values())[1:])
    assert ("No member passes" in warnings) == (drawn <= highest) == (method == "classic")


def test_maxima_at_the_adaptive_ceiling(bluecat, shared):
    """On this real river, the members' own file shows that over a twentieth of them have the very same maximum."""
    path = json.dumps(str(shared / "data/rivers/utah_10145400.csv"))
    periods = 'calibration_period = ["1998-03-24", "2010-03-09"]\nsimulation_period = ["2010-03-10", "2018-08-27"]'
    Path("s.toml").write_text(f'calibration = {path}\nsimulation = {path}\nmethod = "adaptive"\n{periods}')
    warnings = bluecat(
        "ensemble", "s.toml", "--by=all", "--members=400", "--set=only_model=1", "--set=plotflag=false"
    ).stderr
    rows = read_rows("results/members.csv")
    maxima = [np.nanmax(column(rows, name)) for name in list(rows[0])[1:]]
    assert maxima.count(max(maxima)) > 20 and "Members reach the method's ceiling. In 1 of 1 period" in warnings
