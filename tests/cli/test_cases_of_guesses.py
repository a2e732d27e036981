"""Inputs that 0.3.0 misread, or refused without cause. Expected values are those of each case's EXPECTED.md."""

import json
import shutil
from pathlib import Path

import pytest

from tests.helpers import column, read_rows, read_summary


@pytest.fixture
def case(bluecat, shared, tmp_path):
    def case(name, command="run", *options, status=0):
        if not Path("settings.toml").exists():
            shutil.copytree(shared / "cases" / name, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
            for folder in (tmp_path, *(path for path in tmp_path.rglob("*") if path.is_dir())):
                folder.chmod(0o755)
        return bluecat(command, "settings.toml", *options, status=status)

    return case


def codes(file="summary.json"):
    return [each["code"] for each in json.loads(Path("results", file).read_text(encoding="utf-8"))["remarks"]]


def row_at(time, file="predictions.csv"):
    return next(row for row in read_rows(f"results/{file}") if row["time"].startswith(time))


@pytest.mark.parametrize(
    ("name", "score", "code"),
    [
        ("cf-quality-flag", 4.135, "flagged_values"),
        ("pi-unreliable-flags", 4.135, "flagged_values"),
        ("empty-observed-column", 8.967, None),
        ("month-ends-at-2400", 6.32, None),
        ("pi-daylight-saving", 3.821, None),
        ("pi-daylight-saving-autumn", 3.821, None),
        ("pi-empty-time-zone", 3.821, None),
        ("pi-qualifiers", 3.821, None),
        ("pi-two-time-steps", 3.821, None),
    ],
)
def test_the_score_is_that_of_the_right_reading(name, score, code, case):
    said = case(name).stdout
    assert read_summary("results")["result"]["scores"]["interval_score"] == pytest.approx(score, rel=5e-4)
    assert code is None or (code in codes() and "120 values" in said)


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("annual-peaks-averaged", "readings_averaged", "stamp"),
        ("midnight-on-previous-day", "time_runs_backwards", "model.csv, line 25"),
        ("model-one-step-late", "model_shifted", "1 year earlier"),
    ],
)
def test_what_cannot_be_known_is_warned_of(name, code, words, case):
    assert words in case(name).stderr
    assert code in codes()


def test_the_offered_shift_mends_the_late_model(case):
    case("model-one-step-late", "run", "--set=model_shift=-1")
    assert read_summary("results")["result"]["scores"]["efficiency_deterministic"] == pytest.approx(0.97, abs=0.01)
    assert "model_shifted" not in codes()


@pytest.mark.parametrize(("name", "words"), [("fews-units-mixed", '"m3/s", "cfs"'), ("pi-binary", "is binary PI")])
def test_a_refusal_has_its_true_cause(name, words, case):
    assert words in case(name, status=2).stderr


@pytest.mark.parametrize("name", ["folder-with-desktop-ini", "parquet-dataset-markers", "parquet-partitioned"])
def test_markers_are_passed_over_in_silence(name, case):
    assert "200 rows" in case(name).stdout
    assert "files_passed_over" not in codes()


def test_a_folder_that_is_passed_over_is_named(case):
    case("folder-skipped-silently", "run", "-o", "data/a")
    Path("data/link").symlink_to(Path("data/b").absolute(), target_is_directory=True)
    Path("data/notes.md").touch()
    result = case("folder-skipped-silently")
    assert '"a" is not read' in result.stderr and '"link" is not read' in result.stderr and "notes.md" in result.stdout


def test_each_file_has_its_own_decimal_mark(case):
    case("many-files-decimal-marks")
    assert 50.36 in column(read_rows("results/predictions.csv"), "deterministic")


def test_a_midnight_in_utc_joins_its_own_day(case):
    case("daily-join-across-zones")
    assert row_at("2001-06-01")["observed"] == "24.48"


def test_a_mean_meets_the_mean_of_the_readings_in_its_own_file(case):
    case("fews-mean-beside-instants")
    rows = read_rows("results/predictions.csv")
    (row,) = [row for row in rows if row["deterministic"] == "42.16"]
    assert float(row["observed"]) == pytest.approx(44.8, abs=1.0) and all(row["deterministic"] for row in rows)


def test_a_gauge_may_serve_the_calibration_alone(case):
    assert "typically 6.165 wide" in case("scenario-with-gauge-file").stdout
    result = read_summary("results")["result"]
    assert (result["steps"], result["flags"]["below_range"], result["scores"]) == (1826, 1424, None)


def test_readings_between_the_valid_times_are_known(case):
    assert "knew is 17.84" in case("fews-observed-cut", "forecast", "--issued=latest").stdout
    own = read_rows("results/forecast.csv")
    case("", "forecast", "--issued=latest", '--set=observations={path = "a.xml", where = {parameterId = "Q.obs"}}')
    assert own == read_rows("results/forecast.csv")


def test_the_hour_in_a_name_is_read(case):
    assert "Issue of 2024-02-29T12:00" in case("hour-in-name-dropped", "forecast", "--issued=latest").stdout
    own = read_rows("results/forecast.csv")
    case(
        "",
        "forecast",
        "--issued=latest",
        *(f"--set={r}.issued_in_name=fc_%Y%m%d_%H" for r in ("calibration", "simulation")),
    )
    assert own == read_rows("results/forecast.csv")


def test_rows_that_summarise_the_members_are_none(case):
    case("member-rows-summaries", "forecast", "--issued=latest")
    assert pytest.approx(12.758) in column(read_rows("results/forecast.csv"), "deterministic").tolist()


def test_a_monthly_mean_is_not_known_on_its_first_day(case):
    for gauge in ("gauge.csv", "changed.csv"):
        case("monthly-mean-known-early", "forecast", f"--set=observations={gauge}")
        row = next(row for row in read_rows("results/forecast.csv") if row["issued"].startswith("2019-11-01"))
        assert [float(row["lower"]), float(row["upper"])] == pytest.approx([6.227, 7.904], abs=1e-3)
    assert len(read_rows("results/skill.csv")) == 6


def test_a_fraction_is_no_threshold(case):
    case("fraction-is-threshold", "batch", "--stations", "-j1", "--issued=latest")
    assert [row["threshold_1"] for row in read_rows("results/batch.csv")] == ["250", "250"]


@pytest.mark.parametrize(("name", "count"), [("id-cut-at-80-bytes", 3), ("id-with-hash-dropped", 6)])
def test_an_id_is_the_text_that_was_written(name, count, case):
    case(name, "batch", "--stations", "-j1")
    assert [row["status"] for row in read_rows("results/batch.csv")] == ["ok"] * count


@pytest.mark.parametrize(("name", "count"), [("cf-latitude-by-units", 8), ("id-dash-changed", 7)])
def test_every_station_of_the_region_gets_its_band(name, count, case):
    assert f"a band for {count} gauged stations" in case(name, "region", "-j1").stdout


def test_a_lakes_area_is_not_the_catchments(case):
    case("lake-area-is-area", "region", "-j1")
    assert read_rows("results/stations.csv")[0]["area"] == "751"


def test_gauges_that_match_no_station_are_named(case):
    assert '"s01", "S2"' in case("region-unmatched-gauges", "region", "-j1").stderr
