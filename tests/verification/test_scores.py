"""Expected values are worked by hand in the comments, or come from a score's definition."""

import numpy as np
import pytest

from bluecat_cli import Band
from bluecat_cli.verification.curves import cpp, ppp
from bluecat_cli.verification.measures import interval_scores, kling_gupta, measure_band
from bluecat_cli.verification.scores import score_band

# Two steps: 2 lies within [1, 5] and is predicted as 3; 10 lies above [4, 6] and is predicted as 5.
WORKED = {
    "CR": 1 / 2,
    "B": (4 + 2) / 2,
    "RB": (4 / 2 + 2 / 10) / 2,
    "S": (abs(3 / 4 - 0.5) + abs(-4 / 2 - 0.5)) / 2,
    "Ts": ((27 - 1) ** (1 / 3) / 4 + (64 + 216) ** (1 / 3) / 2) / 2,
    "D": (1 + 5) / 2,
    "RD": (abs(6 / 4 - 1) + abs(10 / 20 - 1)) / 2,
    "Dq": (1 + 5) / 2,
    "RDq": (abs(3 / 2 - 1) + abs(5 / 10 - 1)) / 2,
    "NSCE": 1 - (1 + 25) / (16 + 16),
}


def band_of(lower, upper, prediction=None):
    lower, upper = np.array(lower, dtype=float), np.array(upper, dtype=float)
    centre = (lower + upper) / 2 if prediction is None else np.array(prediction, dtype=float)
    unused = dict.fromkeys(("model", "window", "flag", "pit", "crps"), np.zeros(lower.size))
    return Band(
        deterministic=centre, prediction=centre, lower=lower, upper=upper, quantiles={}, exceedance={}, **unused
    )


@pytest.mark.parametrize("name", WORKED)
def test_each_measure_on_a_worked_example(name):
    measures = measure_band(*np.array([[2.0, 10], [1, 4], [5, 6], [3, 5]]))
    assert measures.values[name] == pytest.approx(WORKED[name])


def test_zero_denominators_are_left_out_and_counted():
    measures = measure_band(*np.array([[0.0, 2, 4], [0, 2, 2], [1, 2, 4], [1, 1, 1]]))
    assert measures.left_out == {"RB": 1, "RD": 1, "RDq": 1, "S": 1, "Ts": 1}
    assert measures.values["RB"] == (0 / 2 + 2 / 4) / 2


def test_the_interval_score_follows_its_definition():
    observed, lower, width = np.random.default_rng(1).random((3, 200))
    # It is 2 / significance times the sum of the two limits' pinball losses.
    misses = {0.05: observed - lower, 0.95: observed - lower - width}
    expected = 20 * sum(miss * (level - (miss < 0)) for level, miss in misses.items())
    assert interval_scores(observed, lower, lower + width, 0.1) == pytest.approx(expected)


def test_percentages_count_steps_with_limits_and_an_observation_above_the_threshold():
    # Counted: 3 (on the limit, so inside), 4 (above) and 0.5 (below). The efficiency also takes the 0 and the 2.
    band = band_of([1, 1, 1, 1, np.nan, 1], [3, 3, 3, 3, np.nan, 3], [2] * 6)
    observed = np.array([3, 4, 0.5, 0, 2, np.nan])
    scores = score_band(band, observed, 0.2, threshold=0)
    assert (scores["steps_observed"], scores["steps_counted"]) == (5, 3)
    assert (scores["percent_above"], scores["percent_below"]) == pytest.approx((100 / 3, 100 / 3))
    assert scores["efficiency_stochastic"] == pytest.approx(1 - 11.25 / 11.2)
    assert scores["verdict"] is None


def test_coverage_by_thirds_of_the_prediction():
    centre = np.arange(6.0)
    scores = score_band(band_of(centre - 1, centre + 1), centre + np.array([0, 0, 0, 5, 5, 5]), 0.2, None)
    assert scores["percent_inside_by_prediction"] == {"low": 100, "middle": 50, "high": 0}


@pytest.mark.parametrize(
    ("lower", "upper", "verdict"),
    [
        (0.1, 0.9, []),
        (0.2, 0.8, ["too narrow"]),
        (0.02, 0.98, ["too wide"]),
        (0.02, 0.82, ["too low"]),
        (0.3, 1, ["too narrow", "too high"]),
    ],
)
def test_the_verdict_on_uniform_observations(lower, upper, verdict):
    observed = np.random.default_rng(1).random(2000)
    assert score_band(band_of([lower] * 2000, [upper] * 2000), observed, 0.2, None)["verdict"] == verdict


def test_the_curves():
    # Below the smallest prediction, 2, lies one observation of four; below the largest, 8, lie three.
    assert cpp(np.array([1.0, 2, 5, 9]), np.array([8.0, 2, 4, 6]))[[0, 25, 26, 100]].tolist() == [0, 0.25, 0.5, 0.75]
    assert ppp(np.array([0.1, 0.5, 0.5, 0.9]))[[0, 10, 49, 50, 100]].tolist() == [0, 0.25, 0.25, 0.75, 1]


def test_the_kling_gupta_efficiency():
    """By its formula: twice the observations have a correlation of 1, and ratios of 2 in spread and in mean."""
    observed = np.array([1.0, 2, 4])
    assert kling_gupta(observed, 2 * observed) == pytest.approx(1 - np.sqrt(2))
    assert kling_gupta(observed, observed + 7 / 6) == pytest.approx(0.5)
