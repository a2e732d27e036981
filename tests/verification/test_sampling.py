"""The bootstrap's ranges must hold the true scores of a known process about nine times in ten."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

from bluecat_cli.verification.scores import score_band
from bluecat_cli.verification.verdict import verdict_words
from tests.verification.test_scores import band_of

HALF_WIDTH = norm.ppf(0.9)
# Errors are standard normal, around a signal with a variance of 4.
TRUTH = {"percent_inside": 80, "interval_score": 20 * norm.pdf(HALF_WIDTH), "efficiency_stochastic": 1 - 1 / 5}


@pytest.mark.parametrize("memory", [0, 0.9])
def test_the_ranges_hold_the_truth_and_a_sound_band_is_seldom_faulted(memory):
    random = np.random.default_rng(1)
    held, faulted = [], []
    for _ in range(300):
        signal, error = lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=(2, 1600)))[:, 100:]
        scores = score_band(band_of(2 * signal - HALF_WIDTH, 2 * signal + HALF_WIDTH), 2 * signal + error, 0.2, None)
        held.append([scores["ranges"][name][0] <= true <= scores["ranges"][name][1] for name, true in TRUTH.items()])
        faulted.append(bool(scores["verdict"]))
    # Three standard errors of a share of 0.9 among 300.
    assert np.mean(held, axis=0) == pytest.approx([0.9] * 3, abs=0.052)
    assert np.mean(faulted) < 0.12


def test_coverage_that_is_far_off_within_chance_is_unclear_and_does_not_fit():
    # One long drought makes most of the misses.
    observed = np.random.default_rng(1).random(1200)
    observed[:100], observed[600:650] = -1, 2
    scores = score_band(band_of([0.1] * 1200, [0.9] * 1200), observed, 0.2, None)
    assert scores["percent_inside"] < 72 and scores["ranges"]["percent_inside"][1] > 80
    assert verdict_words(scores, 80) == "unclear"
