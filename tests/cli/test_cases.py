"""Inputs that 0.1.0 got wrong. Expected values are those of each case's EXPECTED.md."""

import numpy as np
import pytest

from tests.helpers import column, read_rows, read_summary


@pytest.fixture
def case(bluecat, shared):
    def case(name, *options, command="run", status=0):
        return bluecat(command, shared / f"cases/{name}/settings.toml", "-o", "out", *options, status=status)

    return case


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("censored-advice", ['"<3" is a censored value', "34 times", "half of a lower limit"]),
        ("censored-gauge-ignored", ["censored"]),
        ("code-999999", ["-999999 lies far outside", "40 times", "missing = [-999999]"]),
        ("code-raven", ["-1.2345 lies far outside", "40 times", "missing = [-1.2345]"]),
        ("spike", ["line 302", "99999808"]),
        ("long-format", ['"station" holds 2 stations: "A", "B"', "batch --stations", 'station = "A"']),
        ("model-taken-as-observed", ['observed = "Q"\nmodels = ["GR4J", "HBV", "VIC"]']),
        ("units-differ", ["is in mm/d", "is in m3/s", "`scale`"]),
    ],
)
def test_what_was_misread_in_silence_is_an_error(name, said, case):
    message = case(name, status=2).stderr
    assert [words for words in said if words not in message] == []


@pytest.mark.parametrize(
    ("name", "options", "pairs", "scores"),
    [
        ("code-999999", ["--set=missing=[-999999]"], 560, {"interval_score": 12.66}),
        ("dst-zone-column", [], 600, {"steps_observed": 300}),
        ("month-start-end", [], 360, {}),
        ("offset-part-of-record", [], 600, {"steps_counted": 295}),
        ("two-time-columns-hint", [], 600, {"percent_inside": 90.8}),
        ("long-format", ["--set=station=A"], 600, {"steps_observed": 300}),
        ("model-taken-as-observed", ["--set=columns.observed=Q"], 600, {"percent_inside": 79.3, "mean_width": 8.13}),
    ],
)
def test_the_right_pairs_and_scores(name, options, pairs, scores, case):
    case(name, *options)
    summary = read_summary("out")
    assert summary["models"][0]["calibration_pairs"] == pairs
    assert {key: summary["result"]["scores"][key] for key in scores} == pytest.approx(scores, abs=0.05)


def test_finer_observations_become_daily_means(case):
    assert "as means over each day, from a value every 12 hours" in case("subdaily-obs-daily-sim").stdout
    assert column(read_rows("out/predictions.csv"), "prediction").mean() == pytest.approx(13.11, abs=0.005)


def test_a_calendar_of_360_days_keeps_its_dates(case):
    case("calendar-360", "--set=method=adaptive", "--set=plotflag=true")
    case("calendar-360")
    rows = read_rows("out/predictions.csv")
    assert [row["time"] for row in rows[58:61]] == ["2041-02-29", "2041-02-30", "2041-03-01"]
    assert np.nanmean(column(rows, "upper") - column(rows, "lower")) == pytest.approx(10.46, abs=0.005)


def test_times_to_the_second(case):
    case("excel-seconds")
    times = np.array([row["time"] for row in read_rows("out/predictions.csv")], dtype="datetime64[s]")
    assert set(np.diff(times).astype(int)) == {90}


@pytest.mark.parametrize("name", ["header-line-break", "time-after-hyphen"])
def test_the_observations_are_the_right_ones(name, case):
    case(name)
    assert column(read_rows("out/predictions.csv"), "observed")[:2].tolist() == [8.249, 8.314]


@pytest.mark.parametrize("name", ["hymod-dst-daily", "hymod-noleap"])
def test_hymod_takes_any_daily_calendar(name, case):
    case(name, command="hymod")
    scores = read_summary("out")["result"]["scores"]
    assert (scores["steps_observed"], scores["efficiency_deterministic"]) == (169, pytest.approx(0.9, abs=0.01))


def test_the_suggested_column_of_time_is_one_that_works(case):
    assert 'time = "value_time"' in case("two-time-columns-hint", "--set=columns.time=", status=2).stderr
