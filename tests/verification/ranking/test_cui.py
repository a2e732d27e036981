"""Expected values are those of the first case of the paper that defines the CUI, on the Lushi basin.

The correlations, the G1 weights and the best threshold are published. The WLSS, HWA and CUI values were computed
from the published table by a separate program.
"""

import numpy as np
import pytest
from scipy.optimize import minimize

from bluecat_cli import BluecatError
from bluecat_cli.verification.measures import MEASURES
from bluecat_cli.verification.ranking import weights
from bluecat_cli.verification.ranking.cui import Choices, composite_index, identify

THRESHOLDS = [0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0]
LUSHI = {
    "CR": np.array([0, 0.652, 0.853, 0.939, 0.975, 0.984, 0.997, 0.998, 1]),
    "RB": np.array([1, 0.562, 0.374, 0.319, 0.212, 0.133, 0.066, 0.020, 0]),
    "D": np.array([0.849, 1, 0.838, 0.789, 0.633, 0.481, 0.323, 0.124, 0]),
    "Dq": np.array([0, 0.718, 0.775, 0.913, 1, 0.896, 0.779, 0.502, 0.290]),
    "RDq": np.array([0.421, 0, 0.396, 0.705, 0.880, 0.958, 1, 0.941, 0.906]),
}
CUI = [0.380, 0.508, 0.624, 0.754, 0.800, 0.764, 0.716, 0.587, 0.499]


def test_the_published_correlations():
    found = weights.correlations(np.column_stack(list(LUSHI.values())))[0, 1:]
    assert found == pytest.approx([-0.949, -0.541, 0.676, 0.597], abs=0.002)


def test_the_published_g1_weights():
    published = [0.085, 0.110, 0.121, 0.042, 0.042, 0.055, 0.061, 0.146, 0.160, 0.176]
    assert weights.g1_weights(MEASURES, weights.G1_CHAIN) == pytest.approx(published, abs=0.002)


def test_the_weights_the_index_and_the_best_threshold():
    index = composite_index(LUSHI, Choices(normalised=True))
    assert index.kept == list(LUSHI)
    assert index.weights["WLSS"] == pytest.approx([0.070, 0.044, 0.067, 0.410, 0.410], abs=0.002)
    assert index.weights["HWA"] == pytest.approx([0.146, 0.142, 0.132, 0.281, 0.300], abs=0.002)
    assert index.cui["HWA"] == pytest.approx(CUI, abs=0.002)
    assert [THRESHOLDS[row] for row in np.argsort(-index.cui["HWA"])[:2]] == [0.4, 0.3]


def test_raw_measures_are_normalised_in_the_right_direction():
    raw = {name: 0.5 + 0.4 * merit if name == "CR" else 30 - 20 * merit for name, merit in LUSHI.items()}
    assert composite_index(raw, Choices()).cui["HWA"] == pytest.approx(CUI, abs=0.002)


def test_objective_weights_on_a_worked_example():
    # The columns (0, 0, 1) and (1, 0.5, 0) have the variances 2/9 and 1/6, and lie 2 and 1.25 from their best.
    found = weights.objective_weights(np.array([[0, 1], [0, 0.5], [1, 0]]))
    entropy = -(np.log(2 / 3) * 2 / 3 + np.log(1 / 3) / 3) / np.log(3)
    ratios = {"SD": (4 / 3) ** 0.5, "VR": 4 / 3, "EM": 1 / (1 - entropy), "CRITIC": (4 / 3) ** 0.5, "WLSO": 1.25 / 2}
    assert {name: first / second for name, (first, second) in found.items()} == pytest.approx(ratios)


def test_wlss_recovers_a_consistent_matrix_and_agrees_with_an_optimiser():
    truth = {"CR": 0.6, "B": 0.3, "D": 0.1}
    consistent = {row: {column: truth[row] / truth[column] for column in truth} for row in truth}
    assert weights.wlss_weights(list(truth), consistent) == pytest.approx(list(truth.values()))
    matrix = np.array([[weights.PAIRWISE[row][column] for column in MEASURES] for row in MEASURES])
    assert matrix * matrix.T == pytest.approx(np.ones((10, 10)))
    total = {"type": "eq", "fun": lambda w: w.sum() - 1}
    peer = minimize(lambda w: np.sum((matrix * w - w[:, None]) ** 2), np.full(10, 0.1), constraints=total, tol=1e-12)
    assert weights.wlss_weights(MEASURES, weights.PAIRWISE) == pytest.approx(peer.x, abs=1e-5)


def test_identification_follows_the_stated_rules():
    one, other = np.array([0, 1, 0, 1.0]), np.array([0, 0, 1, 1.0])
    # The measure between two others has the most partners.
    assert identify({"Dq": one + other, "S": one, "CR": other}, 0.7, None) == ["S", "CR"]
    # On a tie, the later property goes; unless the earlier one has another measure to represent it.
    assert identify({"S": one, "Dq": one}, 0.8, None) == ["Dq"]
    assert identify({"S": one, "Dq": one, "RDq": other}, 0.8, None) == ["S", "RDq"]
    assert [len(identify(LUSHI, -1, count)) for count in (4, 9)] + [len(identify(LUSHI, 1, 2))] == [4, 5, 2]


def test_constant_and_undefined_measures_are_dropped():
    index = composite_index({"CR": np.array([0.7, 0.8]), "B": np.ones(2), "S": np.array([np.nan, 1])}, Choices())
    assert index.dropped == {"B": "constant", "S": "undefined"}
    assert index.cui["HWA"].tolist() == [0, 1]
    with pytest.raises(BluecatError, match="identical in every measure"):
        composite_index({"B": np.ones(2)}, Choices())
