"""The fits of floods and low flows, against published examples, lmoments3, and distributions that are known."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bluecat_cli.engine.ensemble.frequency import FLOODS, WEIBULL, Frequency, l_moments

PERIODS = np.array([1.25, 2, 10, 100, 1000])


def fitted(family, sample, periods=PERIODS, *, are_flows=True):
    return Frequency(family, are_flows).values(np.array(sample, dtype=float)[:, None], np.array(periods, float))[:, 0]


@pytest.fixture
def examples(shared):
    return json.loads((shared / "data/long/worked_examples.json").read_text())


@pytest.mark.parametrize(("name", "theirs"), [("gev", "gev"), ("gumbel", "gum"), ("glo", "glo")])
@pytest.mark.parametrize("shape", [-0.5, -0.1, 0.3])
def test_peers_give_the_same_floods(name, theirs, shape):
    from lmoments3 import distr

    sample, peer = stats.genextreme(shape, 100, 20).rvs(35, random_state=1), getattr(distr, theirs)
    assert_allclose(fitted(FLOODS[name], sample), peer.ppf(1 - 1 / PERIODS, **peer.lmom_fit(sample)), rtol=1e-5)


def test_peers_give_the_same_low_flows():
    from lmoments3 import distr

    sample = stats.weibull_min(2.5, 10, 5).rvs(35, random_state=1)
    assert_allclose(fitted(WEIBULL, sample), distr.wei.ppf(1 / PERIODS, **distr.wei.lmom_fit(sample)), rtol=1e-5)


@pytest.mark.parametrize("name", ["moose_river", "harricana"])
def test_log_pearson_has_the_published_moments(name, examples):
    published = examples[name]["published"]
    expected = 10 ** stats.pearson3.ppf(1 - 1 / PERIODS, published["skew"], published["mean"], published["sd"])
    assert_allclose(fitted(FLOODS["log-pearson3"], examples[name]["sample"]), expected, rtol=1e-4)


def test_the_published_low_flows(examples):
    """The Danube's fit has three parameters. The Timbarra's would start below zero, and so starts at zero."""
    danube, timbarra, periods = examples["donauwoerth"], examples["timbarra"], [2, 5, 10, 30, 50, 100]
    expected = [danube["published"][f"7Q{period}"] for period in periods]
    assert_allclose(fitted(WEIBULL, danube["sample"], periods), expected, atol=0.05)
    assert fitted(WEIBULL, timbarra["sample"], [10])[0] == pytest.approx(timbarra["recomputed"]["q10"], rel=1e-6)
    moments = np.ravel(l_moments(np.array(timbarra["sample"])[:, None]))
    assert_allclose(moments, [timbarra["published"][name] for name in ("l1", "l2", "t3")], atol=0.005)


def test_the_white_rivers_published_parameters_give_its_flood(examples):
    """The book's fit is by maximum likelihood. So ours is to an even sample of the distribution that it found."""
    book = examples["white_river"]["published"]
    sample = stats.genextreme(book["k"], book["location"], book["scale"]).ppf((np.arange(200_000) + 0.5) / 200_000)
    assert fitted(FLOODS["gev"], sample, [100], are_flows=False)[0] == pytest.approx(book["q100"], rel=1e-3)


def test_years_without_flow_count_by_their_share(examples):
    """Orestimba Creek was dry in 12 of 82 years. The expected value is the conditional probability, worked by SciPy."""
    sample = np.array(examples["orestimba_creek"]["sample"])
    logarithms, level = np.log(sample[sample > 0]), (0.99 - 12 / 82) / (70 / 82)
    expected = stats.pearson3.ppf(level, stats.skew(logarithms, bias=False), logarithms.mean(), logarithms.std(ddof=1))
    assert_allclose(fitted(FLOODS["log-pearson3"], sample, [1.1, 100]), [0, np.exp(expected)])


def test_a_low_flow_is_zero_as_often_as_the_years_are():
    wet = stats.weibull_min(2, 1).rvs(16, random_state=1)
    ten, four, two = fitted(WEIBULL, [*wet, 0, 0, 0, 0], [10, 4, 2])
    # A fifth of the years are dry, so the levels 0.25 and 0.5 become 0.0625 and 0.375 of the wet ones.
    assert ten == 0
    assert_allclose([four, two], fitted(WEIBULL, wet, [1 / 0.0625, 1 / 0.375]))


def test_no_low_flows_distribution_starts_above_a_year_that_was_seen():
    sample = np.array([0.37, *np.linspace(1.5, 2.5, 20), 6, 9, 14])
    assert fitted(WEIBULL, sample, [1e9])[0] == pytest.approx(0.37, abs=1e-3)
    possible = Frequency(WEIBULL, True).values(
        np.tile(sample[:, None], 500), np.array([50.0]), np.random.default_rng(1)
    )
    assert 0.3 < np.mean(possible < fitted(WEIBULL, sample, [50])[0]) < 0.7


def test_a_low_flow_at_zero_has_room_above_it():
    """4 dry years of 40 leave it open whether a tenth of all years are dry."""
    sample = np.append(np.zeros(4), stats.expon().rvs(36, random_state=1))[:, None]
    possible = Frequency(WEIBULL, True).values(np.tile(sample, 1000), np.array([10.0]), np.random.default_rng(1))
    assert np.mean(possible > 0) == pytest.approx(stats.beta(4.5, 36.5).cdf(0.1), abs=0.05)


@pytest.mark.parametrize("family", [*FLOODS.values(), WEIBULL])
@pytest.mark.parametrize("value", [0, 0.3])
def test_equal_years_give_that_value(family, value):
    frequency, samples = Frequency(family, True), np.full((12, 3), value, dtype=float)
    for random in (None, np.random.default_rng(1)):
        assert_allclose(frequency.values(samples, PERIODS, random), value, rtol=1e-4)


def test_data_that_are_no_flows_move_with_their_datum():
    sample = stats.norm(0, 3).rvs(30, random_state=2)
    for family in (FLOODS["gev"], WEIBULL):
        assert_allclose(fitted(family, sample + 375, are_flows=False) - 375, fitted(family, sample, are_flows=False))


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        (FLOODS["gev"], stats.genextreme(-0.2, 100, 30)),
        (FLOODS["gumbel"], stats.gumbel_r(100, 20)),
        (FLOODS["glo"], stats.fisk(5)),
        (FLOODS["log-pearson3"], stats.lognorm(0.5)),
        (WEIBULL, stats.weibull_min(2.5, 0.3)),
    ],
)
def test_the_range_of_a_short_record_holds_the_true_quantile(family, truth):
    frequency, periods, random = Frequency(family, True), np.array([10, 100]), np.random.default_rng(1)
    records = truth.rvs((20, 300), random_state=random)
    possible = frequency.values(np.repeat(records, 19, axis=1), periods, random).reshape(2, 300, 19)
    lower, upper = np.quantile(possible, [0.1, 0.9], axis=2, method="weibull")
    real = truth.ppf(1 / periods if family is WEIBULL else 1 - 1 / periods)[:, None]
    # Three standard errors of a share of 0.8 among 300.
    assert_allclose(np.mean((lower <= real) & (real <= upper), axis=1), 0.8, atol=0.07)
