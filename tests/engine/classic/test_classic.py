"""Expected values come from the step-by-step version beside this file, or from a property that must hold."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bluecat_cli import BluecatError, Flag, Options, predict
from bluecat_cli.engine.chance import spread_evenly
from bluecat_cli.engine.classic import windows
from bluecat_cli.settings.options import MEASURES
from tests.engine.classic import stepwise
from tests.helpers import ensemble_crps, river

SEEDS = range(8)


def awkward_record(seed, models=2):
    """By turns plain, rounded into ties, partly dry, and negative; the new values reach past both ends."""
    observed, simulated = river(seed, 220, models)
    new = np.vstack(
        [
            simulated[170:],
            np.sort(simulated[:170], axis=0)[[0, 1, 2, 5, -6, -3, -2, -1]],
            [[0] * models, [999] * models],
        ]
    )
    change = [lambda x: x, lambda x: np.round(x), lambda x: np.maximum(x - 7, 0), lambda x: 5 * np.log1p(x) - 12][
        seed % 4
    ]
    return change(observed[:170]), change(simulated[:170]), change(new), change(observed[160:])


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_the_step_by_step_version(seed):
    observed, simulated, new, actual = awkward_record(seed)
    options = Options(
        m=12, m1=20, uncmeas=MEASURES[seed % 6], empquant=seed % 3 == 2, predsmodel="mdn" if seed % 5 == 1 else "avg"
    )
    result = predict(observed, simulated, new, options, observations=actual)
    steps = [
        [
            stepwise.step(
                stepwise.window(observed, simulated[:, model], value, 12), value, seen, options, band.details, share
            )
            for value, seen, share in zip(new[:, model], actual, spread_evenly(actual.size), strict=True)
        ]
        for model, band in enumerate(result.models)
    ]
    for band, own in zip(result.models, steps, strict=True):
        for name in ("prediction", "lower", "upper", "window", "pit"):
            assert_allclose(
                getattr(band, name), np.array([step[name] for step in own], dtype=float), rtol=1e-10, atol=1e-12
            )
    efficiencies = -np.sum((simulated - observed[:, None]) ** 2, axis=0)
    chosen = [stepwise.choose(each, options.uncmeas, efficiencies) for each in zip(*steps, strict=True)]
    assert result.model.tolist() == chosen
    assert_array_equal(result.upper, [result.models[model - 1].upper[step] for step, model in enumerate(chosen)])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("siglev", [0.01, 0.2, 0.9])
def test_limits_are_ordered_and_within_the_window(seed, siglev):
    observed, simulated, new, _ = awkward_record(seed, models=1)
    result = predict(observed, simulated, new, Options(m=12, siglev=siglev))
    assert_array_equal(result.has_limits, result.window >= 3)
    for step in np.flatnonzero(result.has_limits):
        seen = [pair[0] for pair in stepwise.window(observed, simulated[:, 0], new[step, 0], 12)]
        assert min(seen) <= result.lower[step] <= result.upper[step] <= max(seen)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("factor", [1e-3, 35.3147, 86400])
def test_a_change_of_unit_scales_the_result(seed, factor):
    observed, simulated = river(seed, 900, 2)
    plain, scaled = (predict(k * observed[:700], k * simulated[:700], k * simulated[700:]) for k in (1, factor))
    assert_array_equal(plain.model, scaled.model)
    for name in ("prediction", "lower", "upper"):
        assert_allclose(getattr(scaled, name), factor * getattr(plain, name), rtol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_reordering_the_simulation_reorders_the_result(seed):
    observed, simulated, new, _ = awkward_record(seed)
    order = np.random.default_rng(seed).permutation(len(new))
    plain, shuffled = (predict(observed, simulated, rows, Options(m=12)) for rows in (new, new[order]))
    for name in ("prediction", "lower", "upper", "model", "flag"):
        assert_array_equal(getattr(shuffled, name), getattr(plain, name)[order])


@pytest.mark.parametrize("seed", SEEDS)
def test_validation_observations_change_no_prediction(seed):
    observed, simulated, new, actual = awkward_record(seed)
    options = Options(m=12, uncmeas=MEASURES[seed % 6])
    first, *others = (
        predict(observed, simulated, new, options, observations=seen) for seen in (None, actual, new[:, 1])
    )
    for other in others:
        for name in ("prediction", "lower", "upper", "model"):
            assert_array_equal(getattr(other, name), getattr(first, name))


def test_one_row_gets_the_band_that_it_has_among_many_when_tails_are_fitted_on_the_calibration():
    observed, simulated = river(1, 900)
    many = predict(observed[:700], simulated[:700], simulated[700:], Options(tail_sample="calibration"))
    one = predict(observed[:700], simulated[:700], simulated[700:701])
    assert (one.lower[0], one.upper[0]) == (many.lower[0], many.upper[0])
    assert "fitted on the calibration record" in one.warnings[0]
    assert not many.warnings


def test_the_size_of_the_chunks_does_not_matter(monkeypatch):
    observed, simulated, new, actual = awkward_record(2)
    whole = predict(observed, simulated, new, Options(m=12), observations=actual)
    monkeypatch.setattr(windows, "CHUNK_VALUES", 60)
    chunked = predict(observed, simulated, new, Options(m=12), observations=actual)
    for name in ("lower", "upper", "pit", "crps"):
        assert_allclose(getattr(chunked, name), getattr(whole, name), rtol=1e-12)


def test_flags_give_the_gravest_reason():
    # With m = 5 on 1 ... 50: the value 1 has a window of 1, 3 one of 5, and 25 a full one.
    record = np.arange(1.0, 51)
    result = predict(record + np.sin(record), record, [25, 3, 1, 0, 60, np.nan], Options(m=5))
    assert [Flag(code).label for code in result.flag] == [
        "",
        "short_window",
        "no_limits",
        "below_range",
        "above_range",
        "missing",
    ]


def test_other_models_serve_a_step_that_one_lacks():
    observed, simulated = river(3, 500, 2)
    result = predict(observed, simulated, [[10, np.nan], [np.nan, 10], [np.nan, np.nan]], Options(m=20))
    assert result.model.tolist() == [1, 2, 0]
    assert result.has_limits.tolist() == [True, True, False]


def test_a_gap_drops_the_calibration_pair_of_that_model_only():
    observed, simulated = river(3, 500, 2)
    holed = simulated.copy()
    holed[:100, 0] = np.nan
    result = predict(observed, holed, simulated, Options(m=20))
    assert_array_equal(
        result.models[0].upper, predict(observed[100:], simulated[100:, 0], simulated[:, 0], Options(m=20)).upper
    )
    assert_array_equal(result.models[1].upper, predict(observed, simulated[:, 1], simulated[:, 1], Options(m=20)).upper)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("empquant", [False, True])
def test_quantiles_and_exceedances_agree_with_the_limits_and_never_cross(seed, empquant):
    observed, simulated, new, _ = awkward_record(seed)
    levels, thresholds = (0.01, 0.05, 0.1, 0.11, 0.5, 0.89, 0.9, 0.97), (-3, 0, 2, 6, 11, 30)
    result = predict(
        observed, simulated, new, Options(m=12, empquant=empquant, quantiles=levels, thresholds=thresholds)
    )
    steps = result.has_limits
    assert_array_equal(result.quantiles[0.1], result.lower)
    assert_array_equal(result.quantiles[0.9], result.upper)
    assert (np.diff([result.quantiles[level][steps] for level in levels], axis=0) >= 0).all()
    assert (np.diff([result.exceedance[value][steps] for value in thresholds], axis=0) <= 0).all()
    for value in thresholds:
        for level in levels:
            quantile, chance = result.quantiles[level][steps], result.exceedance[value][steps]
            assert (chance[quantile <= value] <= 1 - level + 1e-9).all()
            assert (chance[quantile > value] >= 1 - level - 1e-9).all()


def test_crps_follows_its_definition():
    observed, simulated, new, actual = awkward_record(1, models=1)
    result = predict(observed, simulated, new, Options(m=12), observations=actual)
    members = [
        np.array([pair[0] for pair in stepwise.window(observed, simulated[:, 0], value, 12)]) for value in new[:, 0]
    ]
    expected = [ensemble_crps(each, seen) for seen, each in zip(actual, members, strict=True)]
    assert_allclose(result.crps, expected, atol=1e-10)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.arange(50.0), np.arange(50.0), [1]), "m = 100 needs at least 201.\nSet m = 10"),
        ((np.ones(300), np.arange(300.0), [1]), "every observed value of the calibration record is 1"),
        ((np.arange(300.0), np.arange(299.0), [1]), r"`observed` has the shape \(300,\)"),
        ((np.arange(300.0), np.arange(300.0), [[1, 2]]), r"`simulation` has the shape \(1, 2\)"),
        ((np.arange(300.0), np.arange(300.0), [1, np.inf]), "`simulation` is infinite at index 1"),
        ((np.full(300, np.nan), np.arange(300.0), [1]), "no calibration step has both"),
        ((["a"], [1], [1]), "`observed` is not an array of numbers"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(BluecatError, match=message):
        predict(*arguments)
