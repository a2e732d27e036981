"""K-moments and the PBF fit."""

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from bluecat_cli import Options, predict
from bluecat_cli.engine.classic.kmoments import sample_moments
from bluecat_cli.engine.classic.pbf import Moments
from bluecat_cli.engine.classic.pbf_fit import fit_globally
from bluecat_cli.workflows.fitting import parameters_of
from tests.engine.classic.stepwise import weights
from tests.helpers import river


def test_k_moments_follow_the_gamma_function_formula():
    sample = np.sort(river(1, 400)[0])
    orders = np.array([1, 1.5, 7.3, 60, 399.5, 400])
    upper, lower = sample_moments(sample, orders)
    assert upper == pytest.approx([np.dot(weights(400, p), sample) for p in orders], rel=1e-10)
    assert lower == pytest.approx([np.dot(weights(400, p), sample[::-1]) for p in orders], rel=1e-10)


def test_the_second_k_moment_is_the_mean_of_the_larger_of_two():
    # The pairs of 1, 2, 4 have the maxima 2, 4, 4 and the minima 1, 1, 2.
    assert np.ravel(sample_moments(np.array([4.0, 1, 2]), np.array([2.0]))) == pytest.approx([10 / 3, 4 / 3])


@pytest.mark.parametrize("seed", range(3))
def test_the_global_fit_is_as_good_as_differential_evolution(seed):
    sample = river(seed, 500)[0] ** (0.5 + seed / 2)
    moments = Moments.of(sample, 20)
    bounds = [(0.001, 0.999), (0.5, 5), (0.01 * sample.mean(), 5 * sample.mean()), (0, 0.9 * sample.min())]
    peer = differential_evolution(lambda x: np.sum(moments.log_ratios(x[None]) ** 2), bounds, seed=seed, tol=1e-4)
    assert fit_globally(moments, parameters_of(Options()).fit).objective <= peer.fun * (1 + 1e-6)


def test_the_users_bounds_hold():
    observed, simulated = river(1)
    free = predict(observed, simulated, simulated).details["pbf"]
    bound = predict(observed, simulated, simulated, Options(upparamd=[1, 5, free["scale"] / 2, np.nan])).details["pbf"]
    assert bound["scale"] == pytest.approx(free["scale"] / 2)


def test_lower_bounds_of_zero_only_widen_the_search():
    observed, simulated = river(1)
    usual, wide = (predict(observed, simulated, simulated, Options(lowparamd=[low] * 4)) for low in (np.nan, 0))
    assert wide.details["pbf"]["objective"] <= usual.details["pbf"]["objective"] * (1 + 1e-9)


def test_a_failed_scipy_fit_gives_way_to_the_global_one():
    # Predictions of zero make one term of the objective infinite everywhere.
    observed, simulated = (np.maximum(values - 9, 0) for values in river(1))
    observed[simulated[:, 0] == 0] = 0
    powell = predict(observed, simulated, simulated, Options(m=20, optimethod="Powell"))
    assert "the Powell fit of the tails failed" in powell.warnings[0]
    assert powell.details == predict(observed, simulated, simulated, Options(m=20)).details
