"""No record may give an absurd number. Expected values are properties that must hold, or are known by construction."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bluecat_cli import BluecatError, Options, fit, predict
from tests.engine.adaptive.test_adaptive import adaptive
from tests.helpers import column, days, interval_score, persistent, read_rows, read_summary, river


def wild_record(seed):
    """Flashy and heavy-tailed, and by turns nearly dry, intermittent, tied, short and gappy."""
    random = np.random.default_rng(seed)
    steps = random.choice([60, 200, 900])
    state = persistent(random, steps, random.uniform(0.3, 0.95))
    simulated = np.exp(random.uniform(1, 2.5) * state)
    observed = simulated ** random.uniform(0.5, 1.3) * np.exp(np.clip(0.5 * random.standard_t(3, steps), -4, 4))
    observed = np.maximum(observed - np.quantile(observed, [0, 0.4, 0.85][seed % 3]), 0)
    if seed % 4 == 1:
        simulated = np.maximum(simulated - np.median(simulated), 1e-7)
    if seed % 5 == 2:
        observed = np.round(observed)
    if seed % 7 == 3:
        observed[random.random(steps) < 0.15] = np.nan
    return observed, simulated[:, None], days(steps) if seed % 2 else None


@pytest.mark.parametrize("lead", [None, 1])
@pytest.mark.parametrize("seed", range(24))
def test_wild_records_give_finite_ordered_values_of_the_records_own_order(seed, lead):
    observed, simulated, time = wild_record(seed)
    split = 2 * len(observed) // 3
    result = adaptive(observed, simulated, split, time=time, lead=lead, quantiles=[1e-4, 0.99, 0.9999], thresholds=[0])
    low, high, highest = result.quantiles.values()
    ordered = np.array([0 * low, low, result.lower, result.upper, high, highest])
    assert np.isfinite(ordered).all() and (np.diff(ordered, axis=0) >= 0).all()
    # The record's order: its highest value, or more by as much as the model or the gauge has since gone beyond it.
    record = np.nanmax(observed[:split])
    order = np.maximum(record * np.maximum(simulated[split:, 0] / simulated[:split].max(), 1) ** 2, np.nanmax(observed))
    assert (highest <= 4 * order).all()
    assert (result.prediction <= high + 0.02 * order).all()
    known = ~np.isnan(observed[split:])
    assert (result.crps[known] <= (highest + observed[split:])[known] + 1e-9).all()
    assert ((result.exceedance[0] > 0) & (result.exceedance[0] < 1)).all()


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_only_the_impossible_is_certain(method):
    observed, simulated = river(1)
    options = Options(method=method, thresholds=[-1, 0, 1e6])
    chances = predict(observed, simulated, np.sort(simulated, axis=0)[100:700], options).exceedance
    assert (chances[-1] == 1).all()
    assert chances[0].max() < 1 and chances[1e6].min() > 0


@pytest.mark.parametrize("seed", range(3))
def test_a_river_with_a_base_flow_does_not_run_dry(seed):
    observed, simulated = river(seed, 2000)
    # No flow is under 3 by construction. A tenth of the model's storms do not come, which makes the lower tail long.
    comes = np.random.default_rng(seed).random(2000) > 0.1
    result = adaptive(3 + observed * comes, 3 + simulated, 1500, quantiles=[0.001])
    assert result.quantiles[0.001].min() > 0.1


def test_one_slightly_negative_reading_counts_as_zero():
    observed, simulated = (np.maximum(series - 4, 0.02) for series in river(2, 1200))
    results = []
    for reading in (0.0, -0.01):
        observed[np.argmin(observed[:900])] = reading
        results.append(adaptive(observed, simulated, 900))
    assert results[1].lower.min() >= 0
    assert results[1].details["transform_power"] == results[0].details["transform_power"] < 1
    assert interval_score(results[1], observed[900:]) == pytest.approx(
        interval_score(results[0], observed[900:]), rel=0.02
    )


def test_lead_counts_time_and_not_rows():
    observed, simulated = river(3, 1003, memory=0.95)
    options = Options(method="adaptive", lead=3)

    def third_day(last):
        record = np.append(observed[:999], last * simulated[999])
        fitted = fit(record, simulated[:1000], options, calibration_time=days(1000))
        return fitted.predict(simulated[1002:], simulation_time=days(1003)[1002:]).prediction[0]

    # With a memory of 0.95, an error of a factor 2 leaves 2 ^ (0.95 ^ 3) = 1.8 three days later.
    assert third_day(1.4) / third_day(0.7) == pytest.approx(1.8, rel=0.15)


def test_rows_that_come_sooner_than_a_step_do_not_shorten_lead():
    observed, simulated = river(3, 700, memory=0.9)
    fitted = fit(observed[:600], simulated[:600], Options(method="adaptive", lead=1), calibration_time=days(600))
    hours = np.datetime64("2003-01-01T00") + np.arange(100)
    first, second = (
        fitted.predict(simulated[600:], observations=factor * observed[600:], simulation_time=hours)
        for factor in (1, 2)
    )
    assert_array_equal(first.upper[:24], second.upper[:24])
    assert first.upper[24] != second.upper[24]


@pytest.fixture(scope="module")
def rainy():
    """A river whose error follows the rain, beside a column of noise."""
    observed, simulated = river(4, 2000)
    random = np.random.default_rng(40)
    further = {"rain": random.gamma(1, 1, 2000), "noise": random.normal(size=2000)}
    return observed * np.exp(0.4 * np.minimum(further["rain"], 3)), simulated, further


def with_predictors(observed, simulated, further, **options):
    return predict(
        observed[:1500],
        simulated[:1500],
        simulated[1500:],
        Options(**{"method": "adaptive", **options}),
        calibration_predictors={name: values[:1500] for name, values in further.items()} or None,
        simulation_predictors={name: values[1500:] for name, values in reversed(further.items())} or None,
    )


def test_a_predictor_is_kept_only_if_it_helps_and_a_gap_falls_back(rainy):
    observed, simulated, further = rainy
    rain = np.where(np.arange(2000) // 10 == 160, np.nan, further["rain"])
    plain, helped = (with_predictors(observed, simulated, each) for each in ({}, {**further, "rain": rain}))
    assert helped.details["predictors"] == {"rain": 490, "noise": 0}
    # The rain explains 0.34 of a spread of 0.42 in the logarithm, which leaves 0.6 of it.
    assert interval_score(helped, observed[1500:]) < 0.7 * interval_score(plain, observed[1500:])
    assert_allclose(helped.upper[100:110], plain.upper[100:110])


def test_classic_says_that_it_ignores_predictors(rainy):
    assert "ignores the predictors" in with_predictors(*rainy, method="classic").warnings[0]


def test_predictors_are_needed_on_both_sides(rainy):
    observed, simulated, further = rainy
    with pytest.raises(BluecatError, match="`simulation_predictors` is missing"):
        predict(observed, simulated, simulated, calibration_predictors=further)


def test_predictors_are_no_models_on_the_command_line(rainy, bluecat, tmp_path):
    observed, simulated, further = rainy
    table = np.column_stack([observed, simulated, *further.values()])
    np.savetxt("a.csv", table, delimiter=",", header="obs,sim,rain,noise", comments="")
    (tmp_path / "s.toml").write_text(
        'calibration = "a.csv"\nsimulation = "a.csv"\nmethod = "adaptive"\nplotflag = false\n'
        'calibration_period = [1, 1500]\nsimulation_period = [1501, 2000]\ncolumns.predictors = ["rain", "noise"]'
    )
    printed = bluecat("run", "s.toml").stdout
    assert 'models "sim"; predictors "rain", "noise"' in printed and "held-out blocks: noise" in printed
    assert read_summary("results")["result"]["predictors"] == {"rain": 500, "noise": 0}
    assert "named as observed" in bluecat("run", "s.toml", "--set=columns.predictors=obs", status=2).stderr


def test_the_mean_of_a_nearly_dry_river_stays_of_the_order_of_its_band(bluecat, shared):
    """The case's EXPECTED.md asks for an efficiency near 0.5. It rests on 13 wet days, and 0.1.0 gave -98.9."""
    bluecat("run", shared / "cases/near-dry-mean-explodes/settings.toml", "-o", "out")
    assert read_summary("out")["result"]["scores"]["efficiency_stochastic"] == pytest.approx(0.5, abs=0.1)
    rows = read_rows("out/predictions.csv")
    assert (column(rows, "prediction") <= column(rows, "upper") + 1).all()


def test_an_offset_on_one_file_alone_loses_no_observation(bluecat, shared):
    case = shared / "cases/lead-mixed-offsets"
    for name in ("plain", "zoned"):
        bluecat("run", case / "settings.toml", f"--set=simulation={case / name}.csv", "-o", name)
    assert read_rows("plain/predictions.csv")[0]["upper"] == read_rows("zoned/predictions.csv")[0]["upper"]
