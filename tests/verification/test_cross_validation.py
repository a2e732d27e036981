"""Expected values come from running the Python API on each split by hand."""

import numpy as np
import pytest

from bluecat_cli import Options, predict
from bluecat_cli.engine.blocks import held_out, split_blocks
from bluecat_cli.engine.inputs import Calibration
from bluecat_cli.verification.cross_validation import Candidate, trials_of, try_block
from bluecat_cli.workflows.fitting import parameters_of, questions_of
from tests.helpers import interval_score, river


def cross_validate(calibration, blocks, candidates):
    engine = parameters_of(Options()), questions_of(Options())
    return trials_of([try_block(calibration, candidates, *engine, None, block) for block in blocks], 0.2, None)


def test_scores_equal_those_of_separate_runs():
    observed, simulated = river(1, 600, 2)
    calibration = Calibration(np.column_stack([observed] * 2), simulated)
    blocks = split_blocks(calibration, 3)
    candidates = [Candidate("classic", 20, "width"), Candidate("classic", 20, "mae"), Candidate("classic", 40, "mae")]
    trials = cross_validate(calibration, blocks, candidates)
    assert blocks == [slice(0, 200), slice(200, 400), slice(400, 600)]
    for candidate in candidates:
        options = Options(m=candidate.m, uncmeas=candidate.uncmeas)
        bands = [
            predict(np.delete(observed, b), np.delete(simulated, b, axis=0), simulated[b], options) for b in blocks
        ]
        expected = np.mean([interval_score(band, observed[block]) for band, block in zip(bands, blocks, strict=True)])
        assert trials[candidate].scores["interval_score"] == pytest.approx(expected)
        assert trials[candidate].curves.shape == (3, 101)


def test_a_model_alone_scores_as_its_own_record_does():
    observed, simulated = river(1, 600, 2)
    scores = []
    for columns, number in (([0, 1], 2), ([1], None)):
        calibration = Calibration(np.column_stack([observed] * len(columns)), simulated[:, columns])
        candidates = [Candidate("classic", 20, only_model=number), Candidate("adaptive", only_model=number)]
        trials = cross_validate(calibration, split_blocks(calibration, 2), candidates)
        scores.append([trial.scores["interval_score"] for trial in trials.values()])
    assert scores[0] == pytest.approx(scores[1])


def test_a_block_is_hidden_from_its_own_calibration():
    observed, simulated = river(1, 100)
    rest, block = held_out(Calibration(observed[:, None], simulated), slice(40, 60))
    assert np.flatnonzero(np.isnan(rest.observed)).tolist() == list(range(40, 60))
    assert block.earlier.observed.tolist() == observed[:40].tolist()


def test_blocks_share_out_the_observations_not_the_gaps():
    observed, simulated = river(1, 100)
    observed[:60] = np.nan
    assert split_blocks(Calibration(observed[:, None], simulated), 2) == [slice(60, 80), slice(80, 100)]
