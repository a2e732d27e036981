"""`bluecat forecast` on synthetic archives. Expected values must always hold, or are worked from the files."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bluecat_cli import Options, predict
from tests.archives import ISSUES, LEADS, SPLIT, START, STEP, archive, write
from tests.helpers import column, read_rows

BAND = ("prediction", "lower", "upper")


@pytest.fixture
def forecast(bluecat):
    def forecast(rows, *options, header="issued,valid,obs,sim", status=0):
        write("a.csv", header, rows)
        Path("s.toml").write_text(
            f'calibration = "a.csv"\nsimulation = "a.csv"\nplotflag = false\nsimulation_period = ["{SPLIT}", "2002"]'
        )
        result = bluecat("forecast", "s.toml", *options, status=status)
        return result if status else (read_rows("results/forecast.csv"), result)

    return forecast


def band(rows):
    return [[row[name] for name in BAND] for row in rows]


def test_the_files_and_the_scores(forecast):
    rows, result = forecast(archive(), "--set=plotflag=true", "--set=thresholds=[20]", "--set=quantiles=[0.05,0.95]")
    assert list(rows[0])[:5] == ["issued", "time", "lead", "deterministic", "prediction"]
    assert (rows[0]["issued"], rows[0]["lead"], len(rows)) == (str(SPLIT), "6", 200 * LEADS)
    observed, lower, upper = (column(rows, name).reshape(-1, LEADS) for name in ("observed", "lower", "upper"))
    skill = read_rows("results/skill.csv")
    inside = (lower <= observed) & (observed <= upper)
    assert_allclose(column(skill, "percent_inside"), 100 * inside.mean(axis=0))
    assert_allclose(
        column(skill, "raw_crps"), np.abs(column(rows, "deterministic").reshape(-1, LEADS) - observed).mean(axis=0)
    )
    assert inside.mean() == pytest.approx(0.8, abs=0.07)
    assert (np.diff(np.log(upper / lower).mean(axis=0)) > 0).all()
    assert all(Path("results", name).stat().st_size > 20_000 for name in ("forecast.png", "skill.png"))
    assert "the expected peak is" in result.stdout and "Above 20: a chance of" in result.stdout


@pytest.mark.parametrize("walk", [False, True], ids=["a good model", "a useless model"])
def test_at_no_lead_is_it_behind_the_better_baseline(walk, forecast):
    ours, baselines = 0, 0
    for seed in range(3):
        scores = []
        for method in ("adaptive", "classic"):
            forecast(archive(seed, walk=walk), f"--set=method={method}", "--set=m=40")
            skill = read_rows("results/skill.csv")
            scores.append(column(skill, "interval_score"))
        ours, baselines = (
            ours + scores[0],
            baselines + np.array([scores[1], column(skill, "persistence_interval_score")]),
        )
    assert (ours <= baselines.min(axis=0)).all()


def test_classic_is_the_published_method_for_each_lead(forecast):
    rows, _ = forecast(archive(), "--set=method=classic", "--set=m=40")
    table = [
        row for row in read_rows("a.csv") if np.datetime64(row["valid"]) - np.datetime64(row["issued"]) == 3 * STEP
    ]
    past = [row for row in table if np.datetime64(row["valid"]) <= SPLIT]
    expected = predict(
        column(past, "obs"), column(past, "sim"), column(table[300:], "sim"), Options(m=40, tail_sample="calibration")
    )
    assert_allclose(column(rows[2::LEADS], "upper"), expected.upper, rtol=1e-9)


@pytest.mark.parametrize("method", ["adaptive", "classic"])
@pytest.mark.parametrize("later", [0, 41])
@pytest.mark.parametrize("change", [1.7, np.nan])
def test_no_observation_after_an_issue_time_changes_that_issue(method, later, change, forecast):
    issue, rows = SPLIT + 2 * later * STEP, archive()
    changed = [[*row[:2], row[2] * (change if row[1] > issue else 1), row[3]] for row in rows]
    count = (later + 1) * LEADS
    first, second = (band(forecast(each, f"--set=method={method}")[0]) for each in (rows, changed))
    assert first[:count] == second[:count]
    assert (first[count] != second[count]) == (method == "adaptive")
    first, second = (forecast(each, f"--set=method={method}", f"--issued={issue}")[0] for each in (rows, changed))
    assert band(first) == band(second) and len(first) == LEADS


def test_a_finer_gauge_is_known_only_up_to_the_issue_time(forecast):
    rows, bands = archive(), []
    times = START + np.timedelta64(1, "h") * np.arange(6 * 2 * ISSUES)
    flows = np.interp(times.astype(float), *np.array([(row[1].astype(float), row[2]) for row in rows[::3]]).T)
    for factor in (1, 2):
        write("g.csv", "time,flow", zip(times, np.where(times > SPLIT, factor, 1) * flows, strict=True))
        own = [[*row[:2], row[3]] for row in rows]
        bands.append(band(forecast(own, "--set=observations=g.csv", header="issued,valid,sim")[0])[:LEADS])
    assert bands[0] == bands[1]


def test_a_stale_gauge_widens_the_band_and_a_longer_lead_is_flagged(forecast):
    rows, widths = archive(model_error=0.4), []
    last = rows[-1][0]
    rows.append([last, last + 9 * STEP, np.nan, rows[-1][3]])
    for age in (0, 6, 100):
        stale = [[*row[:2], row[2] if row[1] <= last - age * STEP else np.nan, row[3]] for row in rows]
        found, result = forecast(stale, "--issued=latest")
        widths.append(np.log(column(found, "upper") / column(found, "lower"))[0])
        assert ("lacks its last due reading" in result.stderr) == (found[0]["flag"] == "stale_gauge") == (age > 0)
        assert found[-1]["flag"] == "beyond_lead" and "longest lead, 36 hours: 1 row" in result.stderr
    assert widths[0] < 0.8 * min(widths[1:])


@pytest.mark.parametrize("stamp", [[], ["--set=calibration.stamp=start", "--set=simulation.stamp=start"]])
def test_the_mean_of_a_horizon_weighs_months_by_their_days(stamp, forecast):
    """January, February and March 2002 have 31, 28 and 31 days."""
    random, months = np.random.default_rng(1), np.arange("1980-01", "2002-04", dtype="M8[M]").astype("M8[D]")
    flows = random.integers(10, 99, months.size).astype(float)
    rows = [
        [months[first], months[row], flows[row], flows[row] * random.uniform(0.8, 1.2)]
        for first in range(months.size - 2)
        for row in range(first, first + 3)
    ]
    forecast(rows, "--issued=latest", "--members=5", *stamp)
    found = column(read_rows("results/horizon.csv"), "mean_observed")
    assert_allclose(found, np.average(flows[-3:], weights=[31, 28, 31]), rtol=1e-5)


def test_the_hour_that_autumn_adds_makes_no_lead_too_long(forecast):
    """Rome's clocks went back on 28 October 2001, within the latest issue. Only its added row is beyond 36 hours."""
    rows = archive()
    shift = np.datetime64("2001-10-27T12:00:00") - rows[-1][0]
    rows = [[row[0] + shift, row[1] + shift, *row[2:]] for row in rows]
    rows.append([rows[-1][0], rows[-1][1] + STEP, *rows[-1][2:]])
    zones = [f"--set={role}.time_zone=Europe/Rome" for role in ("calibration", "simulation")]
    found, result = forecast(rows, "--issued=latest", *zones)
    assert [(row["lead"], row["flag"] == "beyond_lead") for row in found[-2:]] == [("37", False), ("43", True)]
    assert "such leads" in result.stderr and "time_zone" not in result.stderr


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("init_time,lead_hours", lambda issued, valid: (issued, (valid - issued) / np.timedelta64(1, "h"))),
        ("valid_time,lead (days)", lambda issued, valid: (valid, (valid - issued) / np.timedelta64(1, "D"))),
        ("issued,lead_weeks", lambda issued, valid: (issued, str((valid - issued) / np.timedelta64(1, "W")))),
        ("time,made", lambda issued, valid: (valid, issued)),
    ],
)
def test_the_two_times_may_be_given_in_any_way_and_the_rows_in_any_order(header, times, forecast):
    rows = archive()
    expected = band(forecast(rows, "--issued=latest")[0])
    other = [[*times(*row[:2]), *row[2:]] for row in reversed(rows)]
    assert band(forecast(other, "--issued=latest", header=f"{header},obs,sim")[0]) == expected[::-1]


def test_members_are_one_forecast_with_a_spread(forecast):
    rows, header = archive(members=4), "issued,valid,obs,m1,m2,m3,m4"
    rows[-1][4] = np.nan
    found, result = forecast(rows, "--set=columns.members=m*", header=header)
    assert 'members "m1", "m2", "m3", "m4"' in result.stdout
    assert float(found[-1]["deterministic"]) == pytest.approx(np.nanmean(rows[-1][3:]), rel=1e-4)
    assert band(forecast(rows, "--set=columns.members=[m1,m2,m3,m4]", header=header)[0]) == band(found)
    assert column(read_rows("results/skill.csv"), "raw_percent_inside").min() > 10
    assert "fits `columns.members`" in forecast(rows, "--set=columns.members=x*", header=header, status=2).stderr


@pytest.mark.parametrize("method", ["adaptive", "classic"])
def test_a_continuous_record_serves_with_a_plain_warning(method, bluecat):
    rows = sorted({row[1]: row[1:] for row in archive()}.values())
    write("past.csv", "date,obs,sim", rows[:-4])
    write("today.csv", "date,sim", [[row[0], row[2]] for row in rows[-4:]])
    Path("s.toml").write_text(f'calibration = "past.csv"\nsimulation = "today.csv"\nmethod = "{method}"')
    result = bluecat("forecast", "s.toml", "--json")
    assert "leaves out the error of the weather forecast" in result.stderr and "stale" not in result.stderr
    assert json.loads(result.stdout)["latest"]["issued"] == str(rows[-5][0]).removesuffix("T00:00:00")
    assert column(read_rows("results/forecast.csv"), "lead").tolist() == [6, 12, 18, 24]


def test_a_station_is_taken_from_an_archive_of_several(forecast):
    rows = [["07", *row] for row in archive()] + [["7", *row] for row in archive(2)]
    header = "site,issued,valid,obs,sim"
    assert 'station = "07"' in forecast(rows, header=header, status=2).stderr
    picked = forecast(rows, "--set=station=7", "--issued=latest", header=header)[0]
    assert picked == forecast(archive(2), "--issued=latest")[0]


def test_faults_of_an_archive(forecast, bluecat):
    rows = archive()
    assert "line 3002: the forecast issued" in forecast([*rows, [*rows[7][:3], 1.5]], status=2).stderr
    assert "1 row as exact repeats" in forecast([*rows, rows[7]], "--issued=latest")[1].stderr
    backwards = [[rows[-1][0], rows[-1][0] - STEP, 1.0, 1.0]]
    assert "1 row with a valid time before the issue time" in forecast(rows + backwards, "--issued=latest")[1].stderr
    assert "at least 30 are needed" in forecast(rows[280 * LEADS :], status=2).stderr
    assert "has no forecast issued then" in forecast(rows, "--issued=1999-01-01", status=2).stderr
    assert "is not a time" in forecast(rows, "--issued=today", status=2).stderr
    assert "The scores are too good" in forecast(rows, "--set=simulation_period=", "--set=method=classic")[1].stderr
    assert "`bluecat forecast`" in bluecat("run", "s.toml", status=2).stderr
    serial = [[36892 + index // LEADS / 2, 6 + 6 * (index % LEADS), *row[2:]] for index, row in enumerate(rows)]
    assert 'date_format = "excel"' in forecast(serial, header="issued,lead,obs,sim", status=2).stderr
    monthly = [[row[0], 1 + index % LEADS, *row[2:]] for index, row in enumerate(rows)]
    assert "counts months or years" in forecast(monthly, header="issued,lead_months,obs,sim", status=2).stderr
    assert "`bluecat forecast`" in bluecat("run", "s.toml", status=2).stderr
