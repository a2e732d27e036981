"""The parts of a region's members, on synthetic errors whose correlations and biases are known by construction."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr, ndtri

from bluecat_cli import Options, fit
from bluecat_cli.engine.ensemble.joint import JointErrors
from bluecat_cli.engine.ensemble.lasting import LastingBias, coefficients_of, terms_of
from bluecat_cli.engine.ensemble.waves import SpatialCorrelation, Waves
from bluecat_cli.engine.seam import fit_region
from bluecat_cli.geography import Place
from bluecat_cli.workflows.fitting import parameters_of, questions_of
from tests.engine.synthetic import ERROR_RANGE, region
from tests.helpers import persistent

KM_A_DEGREE = 111.19


def waves_at(km, correlation, members=range(4)):
    return Waves(correlation.phases(f"at {km}", Place(km / KM_A_DEGREE, 10, 1), 7)[None], 7, members)


def test_each_member_has_the_correlation_of_the_model():
    """0.6 exp(-d / 50) + 0.2 exp(-d / 500). With 4,000 steps, three standard errors are 0.05."""
    correlation, steps = SpatialCorrelation(np.array([500.0, 50.0]), np.array([0.2, 0.6])), np.arange(-2000, 2000)
    first = waves_at(0, correlation).of_steps(steps, 2, 0 * steps)
    assert_allclose([first.mean(), first.std(), np.mean(np.abs(first) > 1.96)], [0, 1, 0.05], atol=0.015)
    assert abs(np.mean(first[1:] * first[:-1])) < 0.02 > abs(np.mean(first[:, :, 0] * first[:, :, 1]))
    for km in (0.001, 30, 200, 5000):
        other = waves_at(km, correlation).of_steps(steps, 2, 0 * steps)
        assert_allclose(
            np.mean(first * other, axis=(0, 2)), 0.6 * np.exp(-km / 50) + 0.2 * np.exp(-km / 500), atol=0.05
        )
    near, far = (waves_at(km, correlation, range(4000)).lasting(0, 1, 0) for km in (0, 30))
    assert_allclose([near.std(), np.mean(near * far)], [1, correlation.at(30)], atol=0.05)


def test_a_steps_numbers_depend_on_its_date_and_its_member_alone(monkeypatch):
    correlation = SpatialCorrelation(np.array([50.0]), np.array([0.7]))
    whole = waves_at(0, correlation, range(5)).of_steps(np.arange(300), 3, np.zeros(300, int))
    monkeypatch.setattr("bluecat_cli.engine.ensemble.waves.MOST_KEPT_OF_A_STEP", 0)
    some = waves_at(0, correlation, [3, 0]).of_steps(np.array([5, 64, 299]), 3, np.zeros(3, int))
    assert_array_equal(some, whole[[5, 64, 299]][:, [3, 0]])


def test_floods_and_low_flows_keep_their_own_biases_and_each_step_its_band():
    """The gauges' biases have the standard deviation 0.8 at the lowest flows and, independently, 0.3 at the highest."""
    random, states = np.random.default_rng(1), (np.arange(3000) + 0.5) / 3000
    terms, low = terms_of(states, random.permutation(3000) * 86_400.0), np.interp(ndtri(states), [-2, 2.8], [1, 0])
    gauges = [
        0.8 * a * low + 0.3 * b * (1 - low) + 0.3 * random.normal(size=3000) for a, b in random.normal(size=(400, 2))
    ]
    lasting = LastingBias.fit([coefficients_of(terms, scores) for scores in gauges])
    draws = random.normal(size=(4000, terms.shape[1]))
    biases = ndtri(lasting.added(np.full((2, 4000), 0.5), terms[[0, -1]], draws, 1.0))
    assert_allclose(biases.std(axis=1), [0.8, 0.3], atol=0.07)
    assert abs(np.corrcoef(biases)[0, 1]) < 0.3
    levels = lasting.added(ndtr(random.normal(size=(2, 4000))), terms[[0, -1]], draws, 1.0)
    assert_allclose(np.quantile(levels, [0.1, 0.5, 0.9], axis=1).T, [[0.1, 0.5, 0.9]] * 2, atol=0.025)


def test_members_are_as_alike_between_rivers_as_the_record_is():
    gauges, options = region(20), Options(method="classic", m=200, empquant=True)
    fitted, questions = fit_region(gauges, parameters_of(options), [None], uses_neighbours=False), questions_of(options)
    errors = JointErrors.fit(fitted, gauges, questions)
    first, *others = (
        ndtri(errors.levels(fitted, each, each.simulation.simulated[:, 0], range(40), 1))
        for each in (gauges[0], gauges[5], gauges[15], replace(gauges[0], name="twin"))
    )
    found = [np.mean(first * each) for each in others]
    assert_allclose(found[:2], np.exp(-np.array([0.5, 1.5]) / ERROR_RANGE), atol=0.08)
    assert found[2] > 0.7


def test_ensembles_of_different_rivers_do_not_share_their_random_numbers():
    """With 200 members, three standard errors of a correlation are 0.21. The same numbers gave about 0.8."""
    random, means = np.random.default_rng(2), []
    for _ in range(3):
        simulated = 10 * np.exp(0.5 * persistent(random, 1200, 0.9))
        observed = simulated * np.exp(0.3 * persistent(random, 1200, 0.9))
        means.append(fit(observed[:800], simulated[:800], Options(m=40)).sample(simulated[800:], 200).mean(axis=0))
    assert np.corrcoef(means)[np.triu_indices(3, 1)] == pytest.approx(0, abs=0.21)
