"""Dry rivers, rounded gauges, hidden floods and slips of the level. Expected values are known by construction."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import kstest

from bluecat_cli import Flag, Options, predict
from bluecat_cli.verification.scores import score_band
from tests.helpers import column, read_rows, read_summary, river

both_methods = pytest.mark.parametrize("method", ["classic", "adaptive"])


def run(observed, simulated, split=3000, **options):
    return predict(
        observed[:split], simulated[:split], simulated[split:], Options(**options), observations=observed[split:]
    )


@both_methods
@pytest.mark.parametrize("wet", [0.04, 0.2, 0.3])
def test_a_dry_model_gives_a_lower_limit_of_zero_and_the_true_chance_of_any_flow(method, wet):
    observed, simulated = river(1, 5000)
    dry = simulated[:, 0] < 10
    random = np.random.default_rng(1)
    observed[dry], simulated[dry] = ((random.random(5000) < wet) * random.exponential(2, 5000))[dry], 0
    result = run(observed, simulated, method=method, thresholds=[0])
    assert (result.lower[dry[3000:]] == 0).all()
    # Three standard errors of a share among 1,500 dry days.
    assert result.exceedance[0][dry[3000:]].mean() == pytest.approx(wet, abs=3 * np.sqrt(wet * (1 - wet) / 1500))
    assert kstest(result.pit[result.has_limits], "uniform").statistic < 0.05
    assert score_band(result, observed[3000:], 0.2, None)["verdict"] == []


@both_methods
@pytest.mark.parametrize("unit", [1, 0.1])
def test_on_a_rounding_gauge_the_limits_are_its_values_and_a_sound_band_is_not_too_wide(method, unit):
    observed, simulated = river(2, 5000)
    observed = np.round(np.round(observed / 6) * unit, 1)
    result = run(observed, simulated, method=method, thresholds=[unit])
    usual = result.has_limits & (simulated[3000:, 0] < 15) & (result.flag == 0)
    assert set(result.lower[usual]) | set(result.upper[usual]) <= set(observed)
    assert np.nanmean(result.exceedance[unit]) == pytest.approx(np.mean(observed[3000:] > unit), abs=0.02)
    assert kstest(result.pit, "uniform").statistic < 0.05
    scores = score_band(result, observed[3000:], 0.2, None)
    assert scores["percent_inside"] > 88 and scores["verdict"] == []


@both_methods
def test_a_model_above_its_range_is_flagged_though_another_makes_the_band(method):
    observed, simulated = river(3, 800, 2)
    beyond = 1.05 * simulated.max(axis=0)
    new = [[10, 10], [10, beyond[1]], [0.01, beyond[1]], 2 * beyond, [np.nan, beyond[1]]]
    flags = predict(observed, simulated, new, Options(method=method, m=20)).flag
    assert flags[[0, 1, 3, 4]].tolist() == [Flag.NONE, Flag.OTHER_ABOVE_RANGE, Flag.ABOVE_RANGE, Flag.ABOVE_RANGE]
    assert flags[2] in (Flag.OTHER_ABOVE_RANGE, Flag.ABOVE_RANGE)


@pytest.mark.parametrize(
    ("pairs", "options", "said"),
    [
        (30, {"method": "adaptive", "siglev": 0.01}, "needs at least 199 calibration pairs: it has 30"),
        (150, {"m": 20, "siglev": 0.01}, "record is too short"),
        (800, {"m": 98, "siglev": 0.01}, "Set m = 99 or more"),
        (800, {"m": 99, "siglev": 0.01}, None),
        (800, {"siglev": 0.95}, "For a 95% band, set siglev = 0.05"),
        (800, {"method": "adaptive", "siglev": 0.8}, "set siglev = 0.2"),
        (800, {"siglev": 0.5}, None),
    ],
)
def test_a_level_that_is_a_slip_or_beyond_the_record_is_warned_of(pairs, options, said):
    warnings = run(*river(4, pairs + 200), split=pairs, **options).warnings
    assert [said in warning for warning in warnings] == ([True] if said else [])


@pytest.mark.parametrize(("case", "inside"), [("zero-flow-lower-limit", 87.8), ("ties-limits", 93.6)])
def test_the_cases_of_ties(case, inside, bluecat, shared):
    """The coverage is that of order statistics, in each case's EXPECTED.md."""
    bluecat("run", shared / f"cases/{case}/settings.toml", "-o", "out")
    scores = read_summary("out")["result"]["scores"]
    assert scores["percent_inside"] == pytest.approx(inside, abs=1.5)
    assert scores["verdict"] == []


def test_the_flood_that_the_choice_of_model_hid(bluecat, shared, tmp_path):
    path = (shared / "data/catchments/lakes_02HL005.csv").as_posix()
    (tmp_path / "s.toml").write_text(
        f'calibration = "{path}"\nsimulation = "{path}"\nplotflag = false\n'
        'calibration_period = ["2001", "2010"]\nsimulation_period = ["2011", "2017"]'
    )
    result = bluecat("run", "s.toml")
    rows = read_rows("results/predictions.csv")
    (flood,) = [row for row in rows if row["time"] == "2014-04-14"]
    assert flood["flag"] == "other_above_range" and column([flood], "observed") > column([flood], "upper")
    assert "may hide a flood" in result.stderr and "2014-04-1" in result.stderr
    assert "The multimodel scores worse than" in result.stdout


def test_a_hidden_flood_without_limits_quotes_none(bluecat):
    """Both models are at the top of their records, where the window has one pair, and so gives no limits."""
    observed, simulated = river(1, 400, models=2)[:2]
    np.savetxt("c.csv", np.column_stack([observed, simulated]), delimiter=",", header="obs,sim1,sim2", comments="")
    highest = simulated.max(axis=0)
    np.savetxt("f.csv", [highest * [1, 3], highest * [3, 1]], delimiter=",", header="sim1,sim2", comments="")
    Path("s.toml").write_text('calibration = "c.csv"\nsimulation = "f.csv"\nplotflag = false')
    said = bluecat("run", "s.toml").stderr
    assert "no limits; the prediction is" in said and "the band reaches" not in said
