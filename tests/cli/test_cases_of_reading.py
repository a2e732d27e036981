"""Inputs that 0.2.0 got wrong. Expected values are those of each case's EXPECTED.md."""

import json
import runpy
from pathlib import Path

import pytest

from tests.helpers import column, read_rows, read_summary


@pytest.fixture
def case(bluecat, shared):
    def case(command, name, *options, status=0, **files):
        folder = shared / "cases" / name
        paths = [f"--set={role}={folder / file}" for key, file in files.items() for role in key.split("_")]
        return bluecat(command, folder / "settings.toml", "-o", "out", *paths, *options, status=status)

    return case


def forecast_scores():
    return json.loads(Path("out/forecast.json").read_text())["result"]["scores"]


@pytest.mark.parametrize(
    ("name", "efficiency", "score", "steps"),
    [
        ("netcdf-flag-as-model", 0.99, 3.338, None),
        ("netcdf-offset-shifts-day", 0.98, 16.06, 365),
        ("netcdf-time-bounds", 0.98, 16.06, 365),
        ("netcdf-valid-range", 0.98, 16.06, 365),
        ("period-360-year", None, 7.608, 360),
        ("workbook-1904-numbers", 0.98, None, None),
        ("workbook-decimal-comma", 0.99, 3.338, None),
        ("workbook-merged-stations", None, None, 365),
    ],
)
def test_what_a_file_declares_is_heeded(name, efficiency, score, steps, case):
    case("run", name)
    summary = read_summary("out")
    scores = summary["result"]["scores"]
    assert len(summary["models"]) == 1
    assert efficiency is None or scores["efficiency_deterministic"] == pytest.approx(efficiency, abs=0.005)
    assert score is None or scores["interval_score"] == pytest.approx(score, rel=5e-4)
    assert steps in (None, scores["steps_observed"])


def test_times_in_single_precision_are_rounded(case):
    assert "0 rows found no observation, and 0 observations no row" in case("run", "netcdf-float32-time").stdout
    # Every time in this file is pandas' NaT.
    refused = case("run", "netcdf-float32-time", calibration_simulation="nanoseconds.nc", status=2)
    assert "has a missing time" in refused.stderr


def test_pandas_periods_keep_their_dates(case):
    assert "2001-01-01 to 2002-12-31" in case("run", "parquet-period-index").stdout


@pytest.mark.parametrize("file", ["stations.nc", "indexed.nc", "incomplete.nc"])
def test_ragged_arrays_are_stations(file, case):
    refused = case("run", "netcdf-ragged-stations", calibration_simulation=file, status=2)
    assert 'holds 2 stations: "small", "large"' in refused.stderr
    case("run", "netcdf-ragged-stations", "--set=station=small", calibration_simulation=file)
    rows = read_rows("out/predictions.csv")
    assert (len(rows), rows[0]["time"], rows[0]["observed"]) == (365, "2001-01-01", "5.611")
    assert "2 run" in case("batch", "netcdf-ragged-stations", "--stations", "-j1", calibration_simulation=file).stdout


@pytest.mark.parametrize(
    ("command", "name", "said"),
    [
        ("run", "workbook-stray-cell", "row 1048576"),
        ("forecast", "advice-swaps-observed", 'observed = "y"\nmodels = ["LSTM"]'),
        ("forecast", "forecast-many-stations", 'holds 2 stations: "0101"'),
    ],
)
def test_the_true_cause_is_named(command, name, said, case):
    assert said in case(command, name, status=2).stderr


def test_a_model_is_refused_as_the_observations(case):
    refused = case("forecast", "advice-swaps-observed", "--set=columns.observed=LSTM", status=2)
    assert "one observation for each time" in refused.stderr


@pytest.mark.parametrize(
    ("name", "files", "leads", "crps"),
    [
        ("forecast-gauge-averaged", {}, [6, 12, 18, 24], 0.58),
        ("issue-time-in-two-columns", {}, None, 0.55),
        ("lead-as-duration-text", {}, [24, 48, 72, 96, 120], 5.98),
        ("lead-as-duration-text", {"calibration_simulation": "iso.csv"}, [24, 48, 72, 96, 120], 5.98),
        ("lead-days-as-hours", {}, [24, 48, 72, 96, 120], 5.98),
        ("lead-duration-parquet", {}, [24, 48, 72, 96, 120], 5.98),
    ],
)
def test_forecasts_meet_their_own_observations(name, files, leads, crps, case):
    case("forecast", name, "--set=method=classic", "--set=m=20", **files)
    assert leads in (None, column(read_rows("out/skill.csv"), "lead").tolist())
    assert forecast_scores()["raw_crps"] == pytest.approx(crps, abs=0.005)


def test_a_guessed_unit_of_lead_is_checked(case, shared):
    Path("a.csv").write_text((shared / "cases/lead-days-as-hours/archive.csv").read_text().replace("LeadDays", "lead"))
    files = "--set=calibration=a.csv", "--set=simulation=a.csv"
    assert 'lead_unit = "days"' in case("forecast", "lead-days-as-hours", *files, status=2).stderr
    assert "in days" in case("forecast", "lead-days-as-hours", *files, "--set=columns.lead_unit=days").stdout


def test_forecasts_warn_of_units_too(case):
    assert "The observations are in ft3/s" in case("forecast", "forecast-units-differ").stderr


def test_a_row_that_knows_its_own_observation_is_not_scored(case):
    assert "Not scored, as their own observation is known" in case("forecast", "lead-zero-scored").stdout
    assert column(read_rows("out/skill.csv"), "lead").tolist() == [24, 48]


@pytest.mark.parametrize("method", ["adaptive", "classic"])
def test_a_reading_stamped_after_the_issue_is_not_known(method, case):
    bands = []
    for file in ("gauge.csv", "changed.csv", "known.csv"):
        case("forecast", "late-stamp-leak", "--issued=2004-03-15", f"--set=method={method}", observations=file)
        bands.append(column(read_rows("out/forecast.csv"), "upper").tolist())
    assert bands[0] == bands[1] == bands[2]
    assert method != "classic" or bands[0][0] == pytest.approx(5.595, abs=0.001)


def test_a_classic_forecast_does_not_depend_on_later_issues(case):
    bands = []
    for end in ("2004-02-20", "2004-12-31"):
        case("forecast", "classic-later-issues", f'--set=simulation_period=["2004-02-20", "{end}"]')
        bands.append([row for row in read_rows("out/forecast.csv") if row["issued"] == "2004-02-20"])
    assert bands[0] == bands[1] != []


@pytest.mark.parametrize("files", [{}, {"calibration": "archive-5.nc", "simulation": "today-11.nc"}])
def test_declared_members_are_an_ensemble_at_any_size(files, case):
    case("forecast", "few-members", "--set=columns.members=flow_*", **files)
    expected = read_rows("out/forecast.csv")
    case("forecast", "few-members", **files)
    assert read_rows("out/forecast.csv") == expected
    assert files or float(expected[0]["deterministic"]) == pytest.approx(21.62, abs=0.005)


def statistics(period):
    return {row["statistic"]: row for row in read_rows("out/statistics.csv") if row["period"] == period}


def test_an_ensemble_weights_rows_by_their_duration(case):
    case("ensemble", "ensemble-uneven-steps", "--members=5")
    mean = statistics("2005")["mean"]
    assert (float(mean["observed"]), float(mean["deterministic"])) == pytest.approx((31.84, 33.49), abs=0.005)
    case(
        "ensemble",
        "ensemble-uneven-steps",
        "--members=5",
        "--set=calibration_period=",
        calibration_simulation="monthly.csv",
    )
    assert float(statistics("2005")["mean"]["observed"]) == pytest.approx(25.16, abs=0.005)


def test_an_ensemble_is_compared_on_the_gauges_steps(case):
    case("ensemble", "ensemble-gauge-misses-flood")
    year = statistics("2006")
    assert (year["mean"]["steps"], year["maximum"]["observed"]) == ("355", "")
    assert float(year["mean"]["upper"]) < float(year["mean"]["whole_upper"]) - 0.5


def test_xarray_and_finer_observations_are_paired_as_files_are(shared, monkeypatch, capsys):
    monkeypatch.chdir(shared / "cases/python-xarray-by-position")
    runpy.run_path("case.py")
    assert capsys.readouterr().out.count("[57.1] [38.1] [74.4]") == 3


def test_a_column_for_each_lead(case):
    case("forecast", "column-for-each-lead")
    leads = column(read_rows("out/forecast.csv"), "lead")
    assert (leads.size, sorted(set(leads))) == (310, list(range(1, 11)))


def test_members_in_rows(case):
    case("forecast", "members-in-rows")
    assert float(read_rows("out/forecast.csv")[0]["deterministic"]) == pytest.approx(19.83, abs=0.005)


def test_issues_at_uneven_minutes(case):
    assert "stale" not in case("forecast", "issue-minutes-vary").stderr
    assert [(row["lead"], row["steps"]) for row in read_rows("out/skill.csv")] == [(f"{h}", "31") for h in (6, 12, 18)]


def test_a_continuous_record_serves_an_issue_at_any_hour(case):
    uppers = []
    for file in ("today.csv", "midnight.csv"):
        case("forecast", "continuous-issued-at-six", simulation=file)
        uppers.append(column(read_rows("out/forecast.csv"), "upper"))
    assert uppers[0].size == 5
    assert uppers[0] == pytest.approx(uppers[1], rel=0.05)


def test_a_batch_runs_each_stations_forecasts(case):
    case("batch", "forecast-many-stations", "--stations", "-j1")
    case("forecast", "forecast-many-stations", "--set=station=0101")
    assert read_rows("out/0101/forecast.csv") == read_rows("out/forecast.csv")
