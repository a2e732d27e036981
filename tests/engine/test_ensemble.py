"""Members of synthetic rivers, whose errors have a known persistence."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bluecat_cli import BluecatError, Options, fit
from tests.helpers import days, persistent, river

both_methods = pytest.mark.parametrize("method", ["classic", "adaptive"])


@both_methods
@pytest.mark.parametrize("models", [1, 2])
def test_every_step_follows_its_own_band(method, models):
    observed, simulated = river(1, 1600, models, memory=0.7)
    simulated[1510, 0] = np.nan
    fitted = fit(observed[:1500], simulated[:1500], Options(method=method, quantiles=[0.02, 0.5]))
    band, members = fitted.predict(simulated[1500:]), fitted.sample(simulated[1500:], 2000)
    assert_array_equal(np.isnan(members).any(axis=1), np.isnan(band.prediction))
    steps = band.window > 150
    for level, values in {0.1: band.lower, 0.9: band.upper, **band.quantiles}.items():
        # A quantile lies between the share strictly below it and the share at or below it, but for 4 standard errors.
        below, up_to = (
            np.mean(compare(members, values[:, None]), axis=1)[steps] for compare in (np.less, np.less_equal)
        )
        room = 4 * np.sqrt(level * (1 - level) / 2000)
        assert (below < level + room).all() and (up_to > level - room).all()


@both_methods
@pytest.mark.parametrize("slow_share", [0, 0.5])
def test_annual_ranges_hold_their_share(method, slow_share):
    held = []
    for seed in range(4):
        random, steps = np.random.default_rng(seed), 365 * 55
        simulated = 10 * np.exp(0.6 * persistent(random, steps, 0.9))
        errors = np.sqrt(1 - slow_share) * persistent(random, steps, 0.5) + np.sqrt(slow_share) * persistent(
            random, steps, 0.98
        )
        observed, split = simulated * np.exp(0.3 * errors), 365 * 30
        members = fit(observed[:split], simulated[:split], Options(method=method)).sample(simulated[split:], 100)
        years = np.column_stack([observed[split:], members]).reshape(25, 365, -1)
        for statistic in (years.mean(axis=1), np.quantile(years, 0.05, axis=1)):
            lower, upper = np.quantile(statistic[:, 1:], [0.1, 0.9], axis=1, method="weibull")
            held += list((lower <= statistic[:, 0]) & (statistic[:, 0] <= upper))
    # Three standard errors of a share of 0.8 among 200.
    assert np.mean(held) == pytest.approx(0.8, abs=0.085)


@both_methods
def test_the_seed_decides_and_more_members_leave_the_first_alone(method):
    observed, simulated = river(2, 700, memory=0.7)
    fitted = fit(observed[:500], simulated[:500], Options(method=method, m=30))
    one, many, other = (fitted.sample(simulated[500:], count, seed) for count, seed in ((1, 1), (6000, 1), (1, 2)))
    assert_array_equal(many[:, :1], one)
    assert (one != other).mean() > 0.8


@both_methods
def test_a_dry_rivers_members_are_dry_as_often(method):
    observed, simulated = (np.maximum(series - 9, 0) for series in river(3, 4000, memory=0.8))
    members = fit(observed[:3000], simulated[:3000], Options(method=method)).sample(simulated[3000:])
    assert members.min() == 0
    assert np.mean(members == 0) == pytest.approx(np.mean(observed[3000:] == 0), abs=0.03)


@pytest.mark.parametrize("unit", ["h", "D", "M"])
def test_errors_persist_in_time_and_not_across_a_gap_whatever_the_rows_order(unit):
    observed, simulated = river(4, 3000, memory=0.9)
    time = np.datetime64("1700-01", unit) + np.arange(4000)
    fitted = fit(observed, simulated, calibration_time=time[:3000])
    members = fitted.sample([10, 10, 10], 2000, simulation_time=time[[3001, 3900, 3000]])
    correlations = np.corrcoef(np.log(members))
    assert correlations[0, 2] == pytest.approx(0.9, abs=0.05)
    assert correlations[0, 1] < 0.15


@pytest.mark.parametrize(
    ("options", "members", "said"),
    [
        (Options(method="adaptive", lead=1), 10, "no distribution of whole series"),
        (Options(), 10_001, "the limits are"),
    ],
)
def test_what_cannot_be_drawn_is_refused(options, members, said):
    with pytest.raises(BluecatError, match=said):
        fit(*river(1), options, calibration_time=days(800)).sample([10], members)


def test_members_are_as_rough_as_the_river():
    """The model jitters around a smooth river, and so does the band. Errors at the record's pace would add to that."""
    random = np.random.default_rng(5)
    observed = 10 * np.exp(0.6 * np.convolve(persistent(random, 6000, 0.95), np.ones(5) / 5, "same"))
    simulated = observed * np.exp(0.3 * persistent(random, 6000, 0.9) + 0.04 * random.normal(size=6000))
    members = fit(observed[:3000], simulated[:3000], Options(method="adaptive")).sample(simulated[3000:], 30)
    real, *drawn = np.abs(np.diff(np.column_stack([observed[3000:], members]), axis=0)).mean(axis=0)
    assert np.median(drawn) == pytest.approx(real, rel=0.12)


def test_a_short_record_lengthens_only_the_upper_tail():
    observed, simulated = river(6, 250)
    fitted = fit(observed[:180], simulated[:180], Options(method="adaptive", quantiles=[0.975]))
    band, members = fitted.predict(simulated[180:]), fitted.sample(simulated[180:], 1000)
    shares = [np.mean(members > limit[:, None]) for limit in (band.lower, band.upper, band.quantiles[0.975])]
    # With a tail that is 80% longer, 0.1 (0.025 / 0.1) ^ (1 / 1.8) of the members pass the band's 97.5% quantile.
    assert shares == pytest.approx([0.9, 0.1, 0.0463], abs=0.008)
