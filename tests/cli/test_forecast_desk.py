"""The morning run, traces and many sites, on synthetic archives. Expected values are worked from the files."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import spearmanr

from tests.archives import LEADS, SPLIT, STEP, archive, write
from tests.helpers import column, read_rows

BAND = ("time", "prediction", "lower", "upper")
SETTINGS = f'calibration = "a.csv"\nsimulation = "a.csv"\nplotflag = false\nsimulation_period = ["{SPLIT}", "2002"]\n'


def band(rows, issued=None):
    return [[row[name] for name in BAND] for row in rows if issued is None or np.datetime64(row["issued"]) == issued]


def lay_out(site, rows, now):
    """What a desk holds at a time: a file for each issue so far, and the gauge up to then."""
    Path(site, "issues").mkdir(parents=True, exist_ok=True)
    for start in range(0, len(rows), LEADS):
        if (issued := rows[start][0]) <= now:
            own = [[row[1], row[3]] for row in rows[start : start + LEADS]]
            write(f"{site}/issues/fc_{str(issued)[:13]}.csv", "time,flow", own)
    write(f"{site}/gauge.csv", "time,obs", sorted({row[1]: row[2] for row in rows if row[1] <= now}.items()))


@pytest.mark.parametrize("method", ["adaptive", "classic"])
def test_three_mornings_at_two_sites_equal_one_run_over_everything(method, bluecat):
    sites = {"desk/upper": archive(1)[: 140 * LEADS], "desk/lower": archive(2)[: 140 * LEADS]}
    Path("t.toml").write_text(
        'calibration = "{path}/issues"\nsimulation = "{path}/issues"\nobservations = "{path}/gauge.csv"\n'
        f'calibration_period = ["2001-01-01", "2001-02-10"]\nplotflag = false\nmethod = "{method}"\n'
        'sites = { path = "sites.csv", thresholds = ["warning", "flood"] }'
    )
    Path("sites.csv").write_text("station,warning,flood\nupper,900,1000\nlower,0.5,\n")
    arguments, mornings = ("batch", "t.toml", "--each", "desk/*", "-j2", "--resume"), {}
    for now in np.datetime64("2001-03-01T00:00:00") + 4 * STEP * np.arange(3):
        for site, rows in sites.items():
            lay_out(site, rows, now)
        printed = bluecat(*arguments, "--issued", "latest").stdout
        assert printed.index("lower") < printed.index("upper ") and "2 run" in printed
        mornings |= {(site, now): band(read_rows(f"results/{site[5:]}/forecast.csv")) for site in sites}
    assert "2 skipped" in bluecat(*arguments, "--issued", "latest").stdout
    lower, upper = read_rows("results/batch.csv")
    assert (lower["threshold_1"], lower["threshold_2"], upper["threshold_2"]) == ("0.5", "", "1000")
    assert float(lower["chance_1"]) > 0.99 > 0.01 > float(upper["chance_1"])
    bluecat("report", "results")
    assert "Most at risk is lower" in Path("results/report.html").read_text()
    for site, rows in sites.items():
        lay_out(site, rows, rows[-1][1])
    bluecat(*arguments, '--set=simulation_period=["2001-02-20", "2002"]')
    for (site, now), morning in mornings.items():
        assert len(morning) == LEADS
        assert band(read_rows(f"results/{site[5:]}/forecast.csv"), now) == morning


def test_the_gauges_file_adds_to_the_archives_observations_and_wins(bluecat):
    rows = archive()
    now, readings = rows[-1][0], {row[1]: row[2] for row in rows}
    Path("s.toml").write_text(SETTINGS)
    write("a.csv", "issued,valid,obs,sim", rows)
    bluecat("forecast", "s.toml", "--issued=latest")
    expected = band(read_rows("results/forecast.csv"))
    faulty = [[*row[:2], 99.0 if row[1] == now - 5 * STEP else row[2], row[3]] for row in rows]
    write("a.csv", "issued,valid,obs,sim", [[*r[:2], np.nan if r[1] > now - 3 * STEP else r[2], r[3]] for r in faulty])
    write("g.csv", "time,flow", [(now - back * STEP, readings[now - back * STEP]) for back in range(8)])
    result = bluecat("forecast", "s.toml", "--issued=latest", "--set=observations=g.csv", "--report")
    assert band(read_rows("results/forecast.csv")) == expected and not result.stderr
    assert result.stdout.startswith("Issue of")
    assert json.loads(Path("results/forecast.json").read_text())["latest"]["readings"]["time"][-1] == str(now)


@pytest.mark.parametrize("method", ["adaptive", "classic"])
def test_traces_follow_the_band_and_vary_as_the_errors_do(method, bluecat):
    write("a.csv", "issued,valid,obs,sim", archive())
    Path("s.toml").write_text(f'{SETTINGS}thresholds = [15]\nm = 40\nmethod = "{method}"')
    bluecat("forecast", "s.toml", "--members=200")
    rows, members, horizon = (read_rows(f"results/{name}.csv") for name in ("forecast", "members", "horizon"))
    assert list(members[0])[:4] == ["issued", "time", "lead", "member_1"]
    traces = np.array([list(row.values())[3:] for row in members], dtype=float)
    assert np.nanmedian(np.quantile(traces, 0.9, axis=1) / column(rows, "upper")) == pytest.approx(1, abs=0.02)
    by_issue, pit = traces.reshape(-1, LEADS, 200), column(rows, "pit").reshape(-1, LEADS)
    drawn = np.median([spearmanr(*issue[3:5])[0] for issue in by_issue if np.ptp(issue[3:5], axis=1).all()])
    assert drawn == pytest.approx(spearmanr(pit[:, 3], pit[:, 4])[0], abs=0.1)
    assert_allclose(column(horizon, "peak_median"), np.median(by_issue.max(axis=1), axis=1), rtol=1e-8)
    at_one_time = np.fmax.reduce(column(rows, "p_exceed_15").reshape(-1, LEADS), axis=1)
    at_any_time = np.fmax(np.mean(by_issue.max(axis=1) > 15, axis=1), at_one_time)
    is_known = ~np.isnan(column(horizon, "peak_upper"))
    assert_allclose(column(horizon, "p_exceed_15"), np.where(is_known, at_any_time, np.nan))
    assert is_known.mean() > 0.9
    assert_allclose(column(horizon, "mean_observed"), column(rows, "observed").reshape(-1, LEADS).mean(axis=1))
    bluecat("forecast", "s.toml", "--members=200", f"--issued={SPLIT}", "-o", "one")
    assert [list(row.values())[1:] for row in read_rows("one/members.csv")] == [
        list(row.values())[1:] for row in members[:LEADS]
    ]


@pytest.mark.parametrize("method", ["adaptive", "classic"])
def test_the_ranges_of_the_peak_and_of_the_mean_hold_their_share(method, bluecat):
    """The archives are stationary, so 80% is due. One has too few runs of errors to tell, so five are pooled."""
    Path("s.toml").write_text(f'{SETTINGS}m = 10\nempquant = true\nmethod = "{method}"')
    horizon = []
    for seed in range(5):
        write("a.csv", "issued,valid,obs,sim", archive(seed))
        bluecat("forecast", "s.toml", "--members=100")
        horizon += read_rows("results/horizon.csv")
    for name in ("peak", "mean"):
        seen, lower, upper = (column(horizon, f"{name}_{end}") for end in ("observed", "lower", "upper"))
        assert np.mean((lower <= seen) & (seen <= upper)) == pytest.approx(0.8, abs=0.07)


def test_the_chance_at_any_time_is_told_without_members(bluecat):
    write("a.csv", "issued,valid,obs,sim", rows := archive())
    Path("s.toml").write_text(f"{SETTINGS}thresholds = [{rows[-1][3]:.3g}]")
    assert "at any time in the horizon" in bluecat("forecast", "s.toml", "--issued=latest").stdout
    (found,) = json.loads(Path("results/forecast.json").read_text())["latest"]["thresholds"].values()
    bluecat("forecast", "s.toml", "--issued=latest", "--members=3000", "--seed=5")
    drawn = float(list(read_rows("results/horizon.csv")[0].values())[-1])
    assert found["chance"] < found["chance_at_any_time"] == pytest.approx(drawn, abs=0.04)


@pytest.mark.parametrize("telling", [True, False])
def test_the_members_own_order_serves_only_where_it_scores_better(telling, bluecat):
    """In half of the issues the error keeps its sign, and in the rest it swings. Telling members know which."""
    random, rows = np.random.default_rng(3), []
    for issue in range(400):
        pattern = np.ones(4) if issue % 2 else np.array([1, -1, 1, -1])
        truth, members = pattern * random.normal(), np.outer(pattern, random.normal(size=12))
        members = members if telling else random.normal(size=(4, 12))
        issued = SPLIT + (issue - 300) * 4 * STEP
        rows += [[issued, issued + (k + 1) * STEP, 20 + truth[k], *(20 + members[k])] for k in range(4)]
    write("a.csv", "issued,valid,obs," + ",".join(f"m{number}" for number in range(12)), rows)
    Path("s.toml").write_text(SETTINGS)
    summary = json.loads(bluecat("forecast", "s.toml", "--members=20", "--json").stdout)
    assert (summary["traces"]["order"] == "the members' own") == telling


def test_the_leads_at_which_the_band_loses_are_named(bluecat):
    write("a.csv", "issued,valid,obs,sim", archive(walk=True))
    Path("s.toml").write_text(SETTINGS)
    printed = bluecat("forecast", "s.toml", "--set=method=classic").stdout
    assert "loses to persistence at these leads, in hours: 6 to 36." in printed


def test_an_issue_time_that_is_guessed_is_a_warning(bluecat):
    rows = archive()
    write("a.csv", "issued,valid,obs,sim", rows[:-LEADS])
    write("today.csv", "time,sim", [[row[1], row[3]] for row in rows[-LEADS:]])
    Path("s.toml").write_text(SETTINGS.replace('simulation = "a', 'simulation = "today'))
    assert "--issued" in bluecat("forecast", "s.toml").stderr
    assert not bluecat("forecast", "s.toml", f"--issued={rows[-1][0]}").stderr


def test_the_band_follows_a_change_of_regime_and_no_later_reading(bluecat):
    """From the split on, the forecast errs four times as much. An untracked band then holds under 60%."""
    rows = archive(model_error=0.1)[: 300 * LEADS] + archive(model_error=0.4)[300 * LEADS :]
    write("a.csv", "issued,valid,obs,sim", rows)
    Path("s.toml").write_text(SETTINGS)
    summary = json.loads(bluecat("forecast", "s.toml", "--json").stdout)
    assert summary["result"]["scores"]["percent_inside"] == pytest.approx(80, abs=8)
    for now in SPLIT + STEP * np.array([100, 101]):
        write("a.csv", "issued,valid,obs,sim", [[*row[:2], row[2] * (1 + 9 * (row[1] > now)), row[3]] for row in rows])
        bluecat("forecast", "s.toml", "-o", "other")
        ours, theirs = (band(read_rows(f"{name}/forecast.csv")) for name in ("results", "other"))
        assert ours[: 51 * LEADS] == theirs[: 51 * LEADS]
        assert ours[51 * LEADS] != theirs[51 * LEADS]
