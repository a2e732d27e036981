"""Both methods on real records with the traits that break post-processors."""

import numpy as np
import pytest

from bluecat_cli import Options, predict
from tests.helpers import column, interval_score, read_rows

AWKWARD = ["rain_innsbruck", "temperature_innsbruck", "zero_flow_02HA006", "dry_river_05120500", "groundwater_germany"]


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_records_give_sound_bands_and_adaptive_keeps_up(name, shared):
    rows = read_rows(shared / f"data/awkward/{name}.csv")
    time, observed = np.array([row["date"] for row in rows]), column(rows, "obs")
    simulated = np.column_stack([column(rows, model) for model in list(rows[0])[2:]])
    split = 2 * len(rows) // 3
    dates = {"calibration_time": time[:split], "simulation_time": time[split:]}
    scores = []
    for options in (Options(), Options(empquant=True), Options(optimethod="Powell"), Options(method="adaptive")):
        result = predict(observed[:split], simulated[:split], simulated[split:], options, **dates)
        steps, seen = result.has_limits, observed[split:]
        assert steps.mean() > 0.9
        assert (result.lower <= result.upper)[steps].all()
        assert result.lower[steps].min() >= 0 or np.nanmin(observed) < 0
        assert np.mean(((result.lower <= seen) & (seen <= result.upper))[steps & ~np.isnan(seen)]) > 0.45
        scores.append(interval_score(result, seen))
    # The project's target: within 5% of the classic method, or better.
    assert scores[-1] < 1.05 * min(scores[:2])
