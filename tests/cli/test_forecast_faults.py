"""Mornings on which something is amiss, on a synthetic archive. Expected values follow from how each was made."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bluecat_cli import BluecatError, forecast
from bluecat_cli.workflows.commands.batch.currency import outdated
from bluecat_cli.workflows.commands.forecast.wholeness import absent_leads
from tests.archives import LEADS, STEP, archive, write
from tests.cli.test_cases_of_findings import synthetic
from tests.helpers import days, read_rows, river
from tests.pipeline.conftest import codes, stored_summary

CLASSIC = 'method = "classic"\nm = 20\n'


@pytest.fixture
def rows():
    return archive()[: 100 * LEADS]


def test_a_sound_morning_is_quiet_and_gives_the_last_reading(bluecat, rows):
    reading = next(row[2] for row in rows if row[1] == rows[-1][0])
    known = [[*row[:2], row[2] if row[1] <= rows[-1][0] else np.nan, row[3]] for row in rows]
    result = synthetic(bluecat, known, "--issued=latest", keys=f"thresholds = [{reading / 2:.2g}, 900]")
    latest = stored_summary()["latest"]
    assert not result.stderr and latest["missing_leads"] == []
    assert latest["last_reading"] == {"time": str(rows[-1][0]), "value": pytest.approx(reading, 1e-4), "hours_old": 0}
    assert f"That is above {reading / 2:.2g} already." in result.stdout


@pytest.mark.parametrize("fault", ["rows", "values"])
def test_an_issue_that_is_not_whole(fault, bluecat, rows):
    last = [] if fault == "rows" else [[*row[:3], np.nan] for row in rows[-2:]]
    result = synthetic(bluecat, rows[:-2] + last, "--issued=latest", keys="thresholds = [15]")
    assert stored_summary()["latest"]["missing_leads"] == [30, 36]
    assert "incomplete_issue" in codes(stored_summary(), "warning")
    assert "at any time in the leads that have values" in result.stdout


def test_issues_that_are_short_by_turns_are_whole(bluecat, rows):
    short_at_noon = [row for number, row in enumerate(rows) if number % (2 * LEADS) < 2 * LEADS - 2]
    synthetic(bluecat, short_at_noon, "--issued=latest")
    assert stored_summary()["latest"]["missing_leads"] == []


@pytest.mark.parametrize(
    ("hours", "expected"),
    [([2, 8, 14, 20], []), ([6.2, 12.2, 18.2, 24.2], []), ([2, 14, 20], [8]), ([12, 18], [6, 24]), ([5], [11, 17, 23])],
)
def test_issues_that_come_early_or_late(hours, expected):
    earlier = [21600 * np.arange(1, 5) - minutes * 60 for minutes in (0, 0, 0, 0, 7, 180, -3)]
    assert list(absent_leads((3600 * np.array(hours)).astype(int), earlier) / 3600) == expected


def test_months_of_unequal_length_are_the_same_leads():
    months = (np.datetime64("2001-01") + np.arange(60)).astype("datetime64[s]").astype(int)
    issues = [months[first + 1 : first + 13] - months[first] for first in range(48)]
    for number in range(30, 48):
        assert [absent_leads(issues[number][:kept], issues[:number]).size for kept in (12, 11)] == [0, 1]


@pytest.mark.parametrize(("kept", "expected"), [(12, None), (6, None), (2, {"leads": LEADS, "fewest": 2, "usual": 12})])
def test_an_issue_that_lacks_most_members(kept, expected, bluecat):
    rows = archive(members=12)[: 100 * LEADS]
    rows[-LEADS:] = [[*row[: 3 + kept], *[np.nan] * (12 - kept)] for row in rows[-LEADS:]]
    write("a.csv", "issued,valid,obs," + ",".join(f"m{number}" for number in range(12)), rows)
    Path("s.toml").write_text('calibration = "a.csv"\nsimulation = "a.csv"\nplotflag = false')
    result = bluecat("forecast", "s.toml", "--issued=latest", "-o", "out")
    assert stored_summary()["latest"]["missing_members"] == expected
    assert ("not whole" in result.stdout) == ("lacks most of its members" in result.stderr) == bool(expected)


def test_a_model_that_is_late_leaves_the_other_to_serve_alone(bluecat, rows):
    """Those rows equal the rows of a run with only that model, and the others those of the whole issue."""
    both = [[*row, other[3] * row[2] / other[2]] for row, other in zip(rows, archive(2), strict=False)]
    Path("s.toml").write_text('calibration = "a.csv"\nsimulation = "a.csv"\nplotflag = false')

    def band(table, *options):
        write("a.csv", "issued,valid,obs,one,two", table)
        bluecat("forecast", "s.toml", "--issued=latest", "--members=200", "-o", "out", *options)
        return [[row[name] for name in ("prediction", "lower", "upper")] for row in read_rows("out/forecast.csv")]

    whole, alone = band(both), band(both, "--set=columns.models=two")
    late = band(both[:-2] + [[*row[:3], np.nan, row[4]] for row in both[-2:]])
    assert late[-2:] == alone[-2:] != whole[-2:] and late[:3] == whole[:3]
    assert [row["model"] for row in read_rows("out/forecast.csv")[-2:]] == ["2", "2"]
    assert codes(stored_summary()) == ["model_missing"]
    upper = pd.read_csv("out/members.csv").filter(like="member").quantile(0.9, axis=1)
    assert list(upper) == pytest.approx([float(row[2]) for row in late], rel=0.03)


def test_readings_after_the_issue_are_told_and_do_not_shape_its_band(bluecat, rows):
    now, known = rows[-1][0], {row[1]: row[2] for row in rows if row[1] <= rows[-1][0]}
    rows = [[*row[:2], np.nan, row[3]] for row in rows]

    def morning(steps_later):
        write(
            "g.csv",
            "time,obs",
            [*known.items(), *((now + (step + 1) * STEP, 75.0 + step) for step in range(steps_later))],
        )
        said = synthetic(bluecat, rows, "--issued=latest", keys='observations = "g.csv"\nthresholds = [70]').stdout
        return said, codes(stored_summary(), "warning"), [row["upper"] for row in read_rows("out/forecast.csv")]

    (quiet, none, band), (said, some, same), (_, more, still) = morning(0), morning(2), morning(LEADS + 1)
    assert band == same == still and "newest" not in quiet
    assert "newest reading is 76, known at" in said and "12 hours after the issue. That is above 70" in said
    assert (none, some, more) == ([], ["passed_since_issue"], ["passed_since_issue", "forecast_expired"])


def desk(bluecat, rows, gauges):
    """A batch of sites with the same forecast, each with its own readings, by their steps after the issue."""
    now, known = rows[-1][0], {row[1]: row[2] for row in rows}
    write("a.csv", "station,issued,valid,sim", [[site, *row[:2], row[3]] for site in gauges for row in rows])
    readings = []
    for site, own in gauges.items():
        changed = {now + step * STEP: value for step, value in own.items()}
        readings += [[site, *pair] for pair in (known | changed).items() if pair[0] <= max(changed)]
    write("g.csv", "station,time,obs", readings)
    files = 'calibration = "a.csv"\nsimulation = "a.csv"\nobservations = "g.csv"\n'
    Path("s.toml").write_text(f"{files}thresholds = [70]\nplotflag = false")
    said = bluecat("batch", "s.toml", "--stations", "--issued=latest", "-j1").stdout
    return said, {row["name"]: row for row in read_rows("results/batch.csv")}


def test_a_crest_in_the_night_counts_and_a_dead_gauge_and_an_expired_forecast_do_not(bluecat, rows):
    gauges = {"crested": {1: 75.0, 2: 20.0}, "dead": {-40: 75.0}, "expired": {LEADS + 1: 10.0}}
    said, table = desk(bluecat, rows, gauges)
    assert (
        f"at the issue or since: crested, above 70 at {rows[-1][0] + STEP}." in said
        and "ranked, most at risk is crested" in said
    )
    assert "passed_since_issue" in table["crested"]["warning_codes"] and table["dead"]["highest_reading"] == ""
    assert [row["current"] for row in table.values()] == ["true", "true", "false"]
    dead = bluecat("forecast", "s.toml", "--issued=latest", "--set=station=dead", "-o", "out").stdout
    assert "10 days before the issue. That was above 70." in dead


def test_a_reading_after_the_clocks_change_has_its_own_time(bluecat, rows):
    now = rows[-1][0]

    def local(time):
        return f"{time - np.timedelta64(1, 'h')}+01:00" if time > now else f"{time}+02:00"

    synthetic(bluecat, [[local(row[0]), local(row[1]), *row[2:]] for row in rows], "--issued=latest")
    assert stored_summary()["latest"]["newest_reading"]["time"] == local(rows[-1][1])


def test_an_hour_that_plain_local_times_skip_is_no_missing_lead():
    earlier = [3600 * np.arange(1, 7)] * 5
    assert [absent_leads(3600 * np.array(own), earlier).size for own in ([1, 2, 4, 5, 6, 7], [1, 2, 4, 5, 6])] == [0, 1]


def test_an_issue_without_values_still_tells_of_the_gauge(bluecat, rows):
    rows[-LEADS:] = [[*row[:3], np.nan] for row in rows[-LEADS:]]
    said = synthetic(bluecat, rows, "--issued=latest", keys="thresholds = [0.1]").stdout
    assert "Above 0.1: the chance is not known." in said and "That is above 0.1 already" in said
    assert "incomplete_issue" in codes(stored_summary(), "warning")


def daily_archive(bluecat, dates, *options, file='"a.csv"'):
    """An issue on each of the dates, for the next three."""
    observed, simulated = river(1, len(dates))
    pairs = [(issue, day) for issue in range(len(dates) - 3) for day in range(issue + 1, issue + 4)]
    write("a.csv", "issued,valid,obs,sim", [[dates[i], dates[d], observed[d], simulated[d, 0]] for i, d in pairs])
    Path("s.toml").write_text(f"calibration = {file}\nsimulation = {file}\nplotflag = false")
    bluecat("forecast", "s.toml", "-o", "out", "--report", *options)
    return read_rows("out/forecast.csv"), stored_summary()["latest"]


def test_a_chart_has_each_observed_mean_at_its_rows_time(bluecat):
    table, latest = daily_archive(bluecat, days(100), "--issued=latest", file='{ path = "a.csv", stamp = "start" }')
    drawn = {
        time[:10]: value for time, value in zip(latest["readings"]["time"], latest["readings"]["value"], strict=True)
    }
    assert [drawn[row["time"]] for row in table] == [float(row["observed"]) for row in table]


@pytest.mark.parametrize("issue", ["latest", "2002-02-28"])
def test_every_day_of_a_year_of_360_days_has_24_hours(issue, bluecat):
    dates = [f"{2001 + day // 360}-{day // 30 % 12 + 1:02}-{day % 30 + 1:02}" for day in range(300, 421)]
    table, latest = daily_archive(
        bluecat, dates, f"--issued={issue}", "--set=plotflag=true", "--set=figures.format=svg"
    )
    assert "issued 2002-02-28 00:00" in Path("out/forecast.svg").read_text(encoding="utf-8")
    assert [(row["time"], row["lead"]) for row in table] == [
        ("2002-02-29", "24"),
        ("2002-02-30", "48"),
        ("2002-03-01", "72"),
    ]
    assert (latest["missing_leads"], latest["last_reading"]["time"]) == ([], "2002-02-28")
    assert '"2002-02-28T01:36":"2002-02-30"' in Path("out/report.html").read_text(encoding="utf-8")


def test_the_peaks_time_is_that_of_the_highest_prediction(bluecat, rows):
    """Its first and its last lead are equally high, so the median of the traces' times could lie between them."""
    for row, value in zip(rows[-LEADS:], [30.0, 8.0, 5.0, 5.0, 8.0, 30.0], strict=True):
        row[3] = value
    synthetic(bluecat, rows, "--issued=latest")
    highest = max(read_rows("out/forecast.csv"), key=lambda row: float(row["prediction"]))
    assert stored_summary()["latest"]["peak"]["time"] == highest["time"]


def test_a_reading_above_all_of_the_calibration(bluecat, rows):
    flood = [[*row[:2], 500.0 if row[1] == rows[-1][0] else row[2], row[3]] for row in rows]
    synthetic(bluecat, flood, "--issued=latest")
    assert "gauge_above_range" in codes(stored_summary(), "warning")


def test_a_peak_without_limits_has_no_chance_in_any_file(bluecat, rows):
    rows[-2][3] = 900.0
    synthetic(bluecat, rows, "--issued=latest", "--members=100", keys=f"{CLASSIC}thresholds = [500]")
    (horizon,) = read_rows("out/horizon.csv")
    assert {horizon[name] for name in ("p_exceed_500", "peak_upper", "mean_upper")} == {""}
    assert stored_summary()["latest"]["thresholds"]["500"]["chance_at_any_time"] is None


def test_the_coverage_counts_the_rows_that_have_limits(bluecat, rows):
    for row in rows[-40 * LEADS :: 3]:
        row[3] *= 100
    said = synthetic(bluecat, rows, keys=f'{CLASSIC}simulation_period = ["2001-01-31", "end"]').stdout
    table = pd.read_csv("out/forecast.csv")
    own = table.dropna(subset="lower")
    percent = 100 * own.eval("lower <= observed <= upper").mean()
    assert f"holds {percent:.1f}% of {len(own)} observations" in said
    assert f"At {len(table) - len(own)} more it had no limits" in said and len(own) < 0.7 * len(table)


def test_a_batch_says_which_sites_it_cannot_vouch_for(bluecat, rows):
    sites = {"whole": rows, "short": rows[:-2], "plain": rows, "lost": rows}
    write("a.csv", "station,issued,valid,sim", [[site, *r[:2], r[3]] for site, own in sites.items() for r in own])
    readings = {row[1]: row[2] for row in rows if row[1] <= rows[-1][0] - STEP}
    write("g.csv", "station,time,obs", [[site, *pair] for site in list(sites)[:3] for pair in readings.items()])
    Path("sites.csv").write_text("station,warning\nwhole,0.1\nshort,900\nplain,\nlost,1\n")
    files = 'calibration = "a.csv"\nsimulation = "a.csv"\nobservations = "g.csv"\n'
    Path("s.toml").write_text(files + 'sites = { path = "sites.csv", thresholds = ["warning"] }\nplotflag = false')
    said = bluecat("batch", "s.toml", "--stations", "--issued=latest", "-j1").stdout
    assert 'Not run at all, as not every file has them: "lost"' in said
    assert 'so the risk may be far higher, at: "short".' in said
    assert 'Not ranked, for no thresholds: "plain".' in said
    assert "at the issue or since: whole, above 0.1 (warning) at" in said
    found = {row["name"]: (row["horizon_hours"], row["missing_leads"]) for row in read_rows("results/batch.csv")}
    assert found == {"whole": ("36", "0"), "short": ("24", "2"), "plain": ("36", "0")}
    assert {row["last_reading_time"] for row in read_rows("results/batch.csv")} == {str(rows[-1][0] - STEP)}


@pytest.mark.parametrize(
    ("east", "expected"), [("2020-03-02T06:00:00+10:00", []), ("2020-03-01T06:00:00+10:00", ["e"])]
)
def test_sites_that_issue_at_the_same_local_hour_are_all_current(east, expected):
    issues = {"e": east, "w": "2020-03-02T06:00:00-05:00"}
    assert (
        outdated({site: {"issued_iso": time, "hours_between_issues": 24} for site, time in issues.items()}) == expected
    )


def test_python_refuses_an_archive_that_is_no_frame():
    with pytest.raises(BluecatError, match="must be a pandas DataFrame"):
        forecast(pd.Series([1.0, 2.0]).to_xarray())
