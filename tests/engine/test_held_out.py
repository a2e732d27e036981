"""Every fit gives its held-out errors, and a region's fit the same predictive as a record's.

The synthetic errors are stationary, so a held-out PIT is uniform. Other expected values are the seam's promises.
"""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bluecat_cli import Options, predict
from bluecat_cli.engine.inputs import Calibration
from bluecat_cli.engine.seam import fit_forecasts, fit_method, fit_region
from bluecat_cli.workflows.fitting import parameters_of, questions_of
from tests.engine.synthetic import forecast_archive, region
from tests.helpers import days, river

QUESTIONS = questions_of(Options(quantiles=[0.3], thresholds=[8]))
methods = pytest.mark.parametrize("method", ["classic", "adaptive"])


def parameters(method):
    return parameters_of(Options(method=method, m=40, empquant=True))


def assert_uniform(pit, within=0.04):
    levels = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
    assert np.isnan(pit).mean() < 0.02
    assert_allclose(np.mean(pit[~np.isnan(pit), None] < levels, axis=0), levels, atol=within)


@methods
def test_a_records_blocks_are_predicted_in_time_order_without_their_own_observations(method):
    observed, simulated = river(1, 1500)

    def held_out(seen):
        backwards = Calibration(seen[::-1, None], simulated[::-1], days(1500)[::-1])
        return fit_method(backwards, parameters(method)).held_out(QUESTIONS)

    first, second = held_out(observed), held_out(np.where(np.arange(1500) < 300, 2 * observed, observed))
    assert_array_equal(first.steps.time, days(1500))
    assert_uniform(first.pit)
    assert np.corrcoef(first.prediction, observed)[0, 1] > 0.85
    assert_array_equal(first.prediction[:300], second.prediction[:300])
    assert np.nanmean(second.pit[:300]) > 0.9
    assert np.mean(first.prediction[300:] != second.prediction[300:]) > 0.9


@methods
def test_an_archive_gives_all_its_rows_or_a_sample_of_whole_issues(method):
    archive, gauge = forecast_archive()
    # A lead has only 500 pairs. A wider window would mix unlike flows, and so be wider than the errors.
    fitted = fit_forecasts(archive, gauge, replace(parameters(method), half_window=12))
    whole, some = fitted.held_out(QUESTIONS), fitted.held_out(QUESTIONS, most_rows=600)
    rows, pit = whole
    assert rows.lead.size > 0.99 * archive.lead.size
    # The classic PIT is a rank over 26, so it may be off by 0.04 beside the 0.02 of chance.
    assert_uniform(pit, within=0.06 if method == "classic" else 0.04)
    assert np.corrcoef(whole.prediction, rows.observed)[0, 1] > 0.9
    assert 540 <= some.pit.size <= 600
    sampled = np.isin(rows.issued, some.steps.issued)
    assert_array_equal(some.pit, pit[sampled])
    assert_array_equal(some.prediction, whole.prediction[sampled])


@pytest.mark.parametrize(("method", "uses_neighbours"), [("classic", False), ("adaptive", True)])
def test_a_regions_gauges_are_predicted_as_ungauged_stations(method, uses_neighbours):
    def held_out(gauges):
        return fit_region(gauges, parameters(method), [None], uses_neighbours=uses_neighbours).held_out(QUESTIONS)

    gauges = region(6)
    doubled = replace(gauges[2].calibration, observed=2 * gauges[2].calibration.observed)
    first, second = held_out(gauges), held_out([*gauges[:2], replace(gauges[2], calibration=doubled), *gauges[3:]])
    assert list(first) == [each.name for each in gauges]
    assert_uniform(np.concatenate([each.pit for each in first.values()]), within=0.06)
    assert_array_equal(first["S2"].prediction, second["S2"].prediction)
    assert np.nanmean(second["S2"].pit) > 0.9
    assert not np.array_equal(first["S3"].prediction, second["S3"].prediction)
    # The errors' spread is 0.2. Two neighbours that correlate by 0.82 leave 0.09 of it.
    spread = np.std(np.log(first["S2"].prediction / gauges[2].calibration.observed[:, 0]))
    assert spread < 0.13 if uses_neighbours else spread > 0.18
    # They are independent from day to day.
    known = ~np.isnan(first["S2"].pit)
    assert abs(np.corrcoef(first["S2"].pit[known][1:], first["S2"].pit[known][:-1])[0, 1]) < 0.15


@methods
def test_a_pickled_region_predicts_the_same_and_leaves_the_gauges_behind(method):
    gauges = region(5)
    fitted = fit_region(gauges, parameters(method), [None], uses_neighbours=False)
    stored, station = pickle.dumps(fitted), gauges[0].ungauged()
    assert gauges[1].calibration.observed.tobytes() not in stored
    assert gauges[1].calibration.observed.tobytes() in pickle.dumps(gauges)
    copy = pickle.loads(stored)
    assert_array_equal(copy.predict(station).band(QUESTIONS).upper, fitted.predict(station).band(QUESTIONS).upper)
    with pytest.raises(RuntimeError, match="pickled"):
        copy.held_out(QUESTIONS)


@methods
def test_a_stations_values_and_result_agree_with_its_band(method):
    gauges = region(5)
    simulated = gauges[3].simulation.simulated.copy()
    simulated[7] = np.nan
    station = replace(gauges[3], simulation=replace(gauges[3].simulation, simulated=simulated))
    fitted = fit_region(gauges, parameters(method), [station, None], uses_neighbours=False)
    for predictive in (fitted.predict(station), fitted.predict(station.ungauged())):
        band, result = predictive.band(QUESTIONS), predictive.result(QUESTIONS)
        # An order statistic holds its level from just below.
        values = np.tile(np.array([0.1, 0.3, 0.9]) - 1e-10, (len(simulated), 1))
        predictive.to_values(values, QUESTIONS)
        assert_allclose(values.T, [band.lower, band.quantiles[0.3], band.upper], rtol=1e-6)
        assert np.flatnonzero(np.isnan(values).any(axis=1)).tolist() == [7]
        for each in (result, *result.models):
            assert_array_equal(each.upper, band.upper)
            assert_array_equal(each.exceedance[8], band.exceedance[8])
        assert ("pooled record" if method == "classic" else "regional adaptive") in result.method
        assert not result.remarks
    # 3,500 pairs cannot show a band that needs 2 / 0.0001 - 1 of them.
    (remark,) = predictive.result(replace(QUESTIONS, significance=1e-4)).remarks
    assert remark.code == "record_too_short_for_level"
    assert "3,500" in remark.text


@pytest.mark.parametrize(
    ("method", "models", "chooses"), [("classic", 2, True), ("classic", 1, False), ("adaptive", 2, False)]
)
def test_a_result_tells_whether_each_step_chooses_a_model(method, models, chooses):
    observed, simulated = river(1, 400, models)
    assert predict(observed, simulated, simulated, Options(method=method)).chooses_model is chooses
