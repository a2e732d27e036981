"""Results of which 0.3.0 said something wrong. Expected values are those of each case's EXPECTED.md."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.archives import LEADS, archive, write
from tests.helpers import column, read_rows
from tests.pipeline.conftest import codes, stored_summary


@pytest.fixture
def case(bluecat, shared, tmp_path):
    def case(name, command, *options, status=0):
        if not Path("settings.toml").exists():
            shutil.copytree(shared / "cases" / name, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
            tmp_path.chmod(0o700)
        return bluecat(command, "settings.toml", "-o", "out", "--set", "plotflag=false", *options, status=status)

    return case


def test_latest_is_the_newest_issue_whatever_the_period(case):
    said = case("latest-is-stale", "forecast", "--issued", "latest").stdout
    assert said.startswith("Issue of 2020-10-27") and "Above 30: a chance of over 99%" in said
    assert "latest_outside_period" in codes(stored_summary(), "note")
    assert "not the newest issue: the files have one of 2020-10-27" in case("latest-is-stale", "forecast").stdout


def test_the_peak_has_its_own_limits(case):
    said = case("forecast-peak-limits", "forecast", "--members", 200).stdout
    assert re.search(r"peak is 40\.5\d*, .* limits of 29\.5\d* and 65\.1", said)
    case("forecast-peak-limits", "batch", "--issued", "latest", "-j1")
    (row,) = read_rows("out/batch.csv")
    assert [float(row[name]) for name in ("peak", "peak_lower", "peak_upper")] == pytest.approx(
        [40.5, 29.5, 65.1], 0.05
    )


def test_a_site_with_an_old_forecast_is_marked_and_not_ranked(case):
    result = case("forecast-two-sites", "batch", "--stations", "--issued", "latest", "-j1", "--report")
    assert [(row["name"], row["current"]) for row in read_rows("out/batch.csv")] == [("A", "true"), ("B", "false")]
    assert '''older forecast than the others' at 1 site: "B"''' in result.stderr and "30 (warning)" in result.stdout
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert all("Most at risk is B" not in text and "no current forecast" in text for text in (result.stdout, page))


def test_few_members_do_not_lower_the_chance(case):
    said = case("few-members-lower-the-chance", "forecast", "--issued", "latest", "--members", 5, "--seed", 2).stdout
    assert "a chance of 8% at any time" in said
    highest = column(read_rows("out/forecast.csv"), "p_exceed_15").max()
    assert column(read_rows("out/horizon.csv"), "p_exceed_15")[0] >= highest > 0.07


def test_a_morning_equals_the_long_run_where_the_periods_meet(case):
    long_run = case("morning-differs-from-long-run", "forecast").stdout, read_rows("out/forecast.csv")
    said = case("morning-differs-from-long-run", "forecast", "--issued", "latest").stdout
    rows = read_rows("out/forecast.csv")
    assert [row["upper"] for row in rows] == [row["upper"] for row in long_run[1][-len(rows) :]]
    assert said.splitlines()[0] == long_run[0].splitlines()[0]


@pytest.mark.parametrize("command", ["run", "ensemble"])
def test_the_calibration_period_is_that_of_the_pairs(command, case):
    case("calibration-period-overstated", command, "--report")
    summary = stored_summary()
    assert (summary["periods"]["calibration"], summary["calibration_pairs"]) == ("2009-01-01 to 2010-12-31", 730)
    assert "2009-01-01 to 2010-12-31. The band was learnt from 730 pairs" in Path("out/report.html").read_text("utf-8")


def test_a_region_counts_its_biased_stations(case):
    said = case("region-bias-not-in-headline", "region", "-j1").stdout
    low = sum("too low" in row["verdict"] for row in read_rows("out/stations.csv"))
    assert low > 4 and f"the band is too low at {low}" in said


def test_a_region_with_a_named_threshold_gets_its_report(case):
    case("region-report-named-threshold", "region", "-j1", "--report")
    assert "p_exceed_flood" in read_rows("out/predictions.csv")[0] and Path("out/report.html").exists()


def test_the_only_station_gets_its_thresholds(case):
    said = case("sites-ignored-without-station", "forecast", "--issued", "latest").stdout
    assert {"p_exceed_25", "p_exceed_40"} < set(read_rows("out/forecast.csv")[0]) and "Above 40 (flood)" in said


def test_heads_get_their_digits_their_words_and_a_warning(case):
    result = case("heads-gap-and-digits", "ensemble")
    ranges = re.findall(r"(137\d[\d.]*) to (137\d[\d.]*)", result.stdout)
    assert len(ranges) == 10 and all(float(lower) < float(upper) for lower, upper in ranges)
    assert "flow" not in result.stdout.lower() and "empquant" in result.stderr


def synthetic(bluecat, rows, *options, keys="", status=0):
    write("a.csv", "issued,valid,obs,sim", rows)
    Path("s.toml").write_text(f'calibration = "a.csv"\nsimulation = "a.csv"\nplotflag = false\n{keys}')
    return bluecat("forecast", "s.toml", "-o", "out", *options, status=status)


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_a_morning_warns_if_the_band_failed_lately(method, bluecat):
    """The gauge starts to jump by a factor of 3 at random, which no calibration foresaw. The steady river is quiet."""
    rows, options = archive()[: 200 * LEADS], ("--issued=latest", f"--set=method={method}")
    assert "failed" not in synthetic(bluecat, rows, *options).stderr
    assert 65 < stored_summary()["recent"]["percent_inside"] < 95
    times = sorted({row[1] for row in rows[-34 * LEADS :]})
    factors = dict(zip(times, 3.0 ** np.random.default_rng(1).choice([-1, 1], len(times)), strict=True))
    changed = [[*row[:2], row[2] * factors.get(row[1], 1), row[3]] for row in rows]
    assert "The band failed on the last 30 verified issues" in synthetic(bluecat, changed, *options).stderr
    recent, own = stored_summary()["recent"], pd.read_csv("out/recent.csv")
    assert recent["percent_inside"] == pytest.approx(100 * own.eval("lower <= observed <= upper").mean())
    # The same figure comes from a run of those issues alone, which is calibrated before them.
    period = json.dumps([recent["first"], recent["last"]])
    synthetic(bluecat, changed, f"--set=method={method}", keys=f"simulation_period = {period}")
    table = pd.read_csv("out/forecast.csv", parse_dates=["time"]).query("time <= @pd.Timestamp(@rows[-1][0])")
    lower, upper = (table[side].fillna(table["prediction"]) for side in ("lower", "upper"))
    assert recent["percent_inside"] == pytest.approx(100 * table["observed"].between(lower, upper).mean())


def test_latest_stops_if_another_file_has_a_newer_issue(bluecat):
    rows = archive()[: 100 * LEADS]
    write("old.csv", "issued,valid,obs,sim", rows[-2 * LEADS : -LEADS])
    said = synthetic(bluecat, rows, "--issued=latest", "--set=simulation=old.csv", status=2).stderr
    assert f"a newer issue, of {rows[-1][0]}" in said


def test_a_classic_peak_beyond_the_record_has_no_limits_and_no_chance(bluecat):
    rows = archive()[: 100 * LEADS]
    rows[-2][3] = 900.0
    said = synthetic(bluecat, rows, "--issued=latest", keys='method = "classic"\nm = 20\nthresholds = [500]').stdout
    assert "with no limits" in said and "Above 500: the chance is not known" in said
    assert stored_summary()["latest"]["peak"]["upper"] is None
