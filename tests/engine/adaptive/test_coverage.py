"""Short records, changes and tracking. Expected values follow from how each synthetic record was made."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.stats import t

from bluecat_cli import Options, predict
from bluecat_cli.engine.chance import student_tail
from bluecat_cli.engine.record_length import effective_length
from tests.helpers import days, interval_score, persistent

YEAR = 365


def record(seed, years, size=0.2, bias=0.0, memory=0.8):
    random, steps = np.random.default_rng(seed), years * YEAR
    simulated = 10 * np.exp(0.8 * persistent(random, steps, 0.9))
    return simulated * np.exp(bias + size * persistent(random, steps, memory)), simulated, days(steps)


def band(data, calibration, scored, **options):
    observed, simulated, time = data
    times = {"calibration_time": time[calibration], "simulation_time": time[scored]}
    options = Options(method="adaptive", **options)
    known = observed[calibration], simulated[calibration]
    return predict(*known, simulated[scored], options, observations=observed[scored], **times)


def years(first, last):
    return slice(first * YEAR, last * YEAR)


def test_the_effective_length_is_that_of_an_autoregression():
    """n (1 - r) / (1 + r), for a long record."""
    assert effective_length(persistent(np.random.default_rng(1), 100_000, 0.8)) == pytest.approx(11_111, rel=0.15)


@pytest.mark.parametrize(("value", "freedom"), [(2, 7), (4, 10), (6, 20)])
def test_students_tail_is_near_scipys(value, freedom):
    assert student_tail(value, freedom) == pytest.approx(t.sf(value, freedom), rel=0.1)


def test_only_a_short_record_of_persistent_errors_is_widened():
    def allowance(length, memory):
        return band(record(1, 12, memory=memory), years(0, length), years(11, 12)).details["allowance"]

    assert allowance(2, 0.95) > 0.15
    assert allowance(2, 0) < 0.01
    assert allowance(11, 0.95) == 0


def test_two_years_hold_their_share_of_other_years():
    """Each year has a bias of its own, as on real rivers."""
    biases = np.repeat(np.random.default_rng(0).normal(0, 0.15, (12, 8)), YEAR, axis=1)
    records = [record(seed, 8, bias=bias, memory=0.9) for seed, bias in enumerate(biases)]
    held = [band(each, years(0, 2), years(2, 8)).scores["percent_inside"] for each in records]
    assert np.median(held) == pytest.approx(80, abs=4)


@pytest.mark.parametrize(("size", "bias"), [(0.6, 0), (0.06, 0), (0.2, 0.6)])
def test_the_years_on_each_side_of_a_change_decide_their_own_band(size, bias):
    is_late = np.arange(20 * YEAR) >= 12 * YEAR
    held = []
    # Three years of persistent errors are a small sample, so four records are pooled.
    for seed in range(4):
        data = record(seed, 20, np.where(is_late, size, 0.2), bias * is_late)
        later, earlier = (band(data, years(5, 15), scored) for scored in (years(15, 20), years(0, 5)))
        assert abs(np.datetime64(later.details["change"]["since"]) - data[2][12 * YEAR]) < np.timedelta64(10, "D")
        held.append([each.scores["percent_inside"] for each in (later, earlier)])
    assert np.mean(held, axis=0) == pytest.approx([80, 80], abs=7)


def test_a_steady_record_has_no_change():
    assert not any(band(record(seed, 9, memory=0.95), years(0, 8), years(8, 9)).details["change"] for seed in range(12))


def test_a_tracked_band_follows_errors_that_have_tripled():
    """Untracked, a band of a third of the due width would hold 2 Phi(1.28 / 3) - 1 = 33%, less what it learns."""
    data = record(3, 8, np.where(np.arange(8 * YEAR) >= 4 * YEAR, 0.6, 0.2), memory=0.3)
    assert band(data, years(0, 4), years(4, 8), lead=1).scores["percent_inside"] == pytest.approx(80, abs=6)


def test_a_tracked_band_leans_to_persistence_when_the_model_goes_wrong():
    observed, simulated, time = record(4, 8, 0.02, memory=0)
    simulated[4 * YEAR :] = record(5, 4)[1]
    result, seen = band((observed, simulated, time), years(0, 4), years(4, 8), lead=1), observed[4 * YEAR :]
    lower, upper = observed[4 * YEAR - 1 : -1] + np.quantile(np.diff(observed[: 4 * YEAR]), [0.1, 0.9])[:, None]
    persistence = np.mean(upper - lower + 10 * (np.maximum(lower - seen, 0) + np.maximum(seen - upper, 0)))
    assert interval_score(result, seen) < 1.15 * persistence


@pytest.mark.parametrize("lead", [1, 3])
def test_tracking_counts_an_observation_only_from_its_lead_on(lead):
    observed, simulated, time = record(6, 3)
    changed = np.where(np.arange(observed.size) >= 2 * YEAR + 200, 50 * observed, observed)
    one, other = (band((each, simulated, time), years(0, 2), years(2, 3), lead=lead) for each in (observed, changed))
    assert_array_equal(one.upper[: 200 + lead], other.upper[: 200 + lead])
    assert one.upper[200 + lead] != other.upper[200 + lead]
