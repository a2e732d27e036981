"""The expected flow is hymodbluecat's: see tests/fixtures/README.md."""

import errno
import os
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bluecat_cli.hymod import model
from bluecat_cli.hymod.calibration import Objective, calibrate
from bluecat_cli.hymod.model import Forcing, Parameters, simulate
from tests.helpers import SYNTHETIC

RAIN, PET, FLOW = np.loadtxt(SYNTHETIC / "hymod.csv", delimiter=",", skiprows=1).T.copy()
FORCING = Forcing(RAIN, PET, 500, 86_400, 5)
TRUTH = Parameters(120, 0.6, 0.55, 40, 1.8)
RANGES = [(10, 800), (0.1, 10), (0.1, 0.9), (1, 1000), (1, 100)]


@pytest.mark.parametrize("compiled", [False, True])
def test_the_flow_agrees_with_the_authors(compiled):
    assert model.compiled_steps() is not None
    assert_allclose(simulate(FORCING, TRUTH, compiled=compiled), FLOW, rtol=1e-6)


def test_without_numba_python_serves(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(model, "compiled_steps", model.compiled_steps.__wrapped__)
    assert model.compiled_steps() is None
    assert_allclose(simulate(FORCING, TRUTH, compiled=True), FLOW, rtol=1e-6)


def test_water_is_conserved():
    # With no evaporation, all of a storm but a full soil, Cm / (beta + 1) = 75 mm, leaves in the end.
    rain = np.append([200.0, 100], np.zeros(2000))
    assert simulate(Forcing(rain, 0 * rain, 86.4, 86_400, 0), TRUTH).sum() == pytest.approx(300 - 75)


@pytest.mark.parametrize("optimiser", ["differential-evolution", "L-BFGS-B"])
@pytest.mark.parametrize("log_lambda", [None, 0.0001])
def test_calibration_recovers_known_parameters_despite_gaps(optimiser, log_lambda):
    observed = np.where(np.arange(FLOW.size) % 7 == 0, np.nan, FLOW)
    found, on_bound = calibrate(Objective(FORCING, observed, log_lambda), RANGES, optimiser, 1, lambda *_: None)
    assert found == pytest.approx(TRUTH, rel=0.01)
    assert not on_bound


def test_a_parameter_on_its_bound_is_named_and_a_fixed_one_stays():
    ranges = [(120, 120), *RANGES[1:3], (20, 1000), (2.5, 5)]
    first, second = (
        calibrate(Objective(FORCING, FLOW, None), ranges, "differential-evolution", 3, lambda *_: None) for _ in "12"
    )
    assert first == second
    assert first[0].cm == 120
    assert "k_quick" in first[1]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_full_or_read_only_cache_does_not_stop_numba(code, monkeypatch, tmp_path):
    from numba.core import caching, config

    def fail(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", fail)
    monkeypatch.setattr(model, "compiled_steps", model.compiled_steps.__wrapped__)
    assert_allclose(simulate(FORCING, TRUTH, compiled=True), FLOW, rtol=1e-6)
