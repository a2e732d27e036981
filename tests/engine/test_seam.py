"""One fit answers many questions. Expected values are those of a fresh `predict` with the same options."""

from dataclasses import replace

import pytest
from numpy.testing import assert_array_equal

from bluecat_cli import Options, fit, predict
from tests.helpers import river


@pytest.mark.parametrize(
    "options",
    [Options(m=20), Options(m=20, tail_sample="calibration", optimethod="Powell"), Options(method="adaptive", lead=1)],
)
def test_a_fit_serves_any_steps_and_questions(options):
    observed, simulated = river(1, 700, 2, memory=0.7)
    fitted = fit(observed[:500], simulated[:500], options)
    for steps, asked in (
        (slice(500, 700), {}),
        (slice(600, 601), {"siglev": 0.05, "uncmeas": "nse"}),
        (slice(500, 650), {"quantiles": [0.3], "thresholds": [12]}),
    ):
        ours = fitted.predict(simulated[steps], observations=observed[steps], **asked)
        fresh = predict(
            observed[:500], simulated[:500], simulated[steps], replace(options, **asked), observations=observed[steps]
        )
        for name in ("prediction", "lower", "upper", "model", "pit", "crps"):
            assert_array_equal(getattr(ours, name), getattr(fresh, name))
        assert ours.warnings == fresh.warnings
    assert_array_equal(ours.exceedance[12], fresh.exceedance[12])
    assert_array_equal(ours.quantiles[0.3], fresh.quantiles[0.3])
