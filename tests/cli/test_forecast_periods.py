"""What period a forecast is taken to be of, where no file says. The right observations are the gauge's own rows."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import river


def forecast(bluecat, step, every, leads, *, valid=lambda times: times, own=False, changed=None):
    """Issues at every so many of the gauge's steps. The observation at the place `changed` is tripled."""
    observed, simulated = river(3, 720)
    times = pd.date_range("1850-01-01", periods=observed.size, freq=step)
    observed[changed or 0] *= 3 if changed else 1
    starts, places = (
        np.array(each) for each in zip(*((i, i + k) for i in range(0, 700, every) for k in leads), strict=True)
    )
    archive = pd.DataFrame({"issued": times[starts], "valid": valid(times[places]), "sim": simulated[places, 0]})
    (archive.assign(obs=observed[places]) if own else archive).to_csv("a.csv", index=False)
    pd.DataFrame({"date": times, "obs": observed}).to_csv("g.csv", index=False)
    Path("s.toml").write_text(
        'calibration = "a.csv"\nsimulation = "a.csv"\nplotflag = false\n'
        + ("" if own else 'observations = "g.csv"\n')
        + f'calibration_period = ["start", "{times[479]:%F}"]\nsimulation_period = ["{times[480]:%F}", "end"]'
    )
    said = bluecat("forecast", "s.toml").stderr
    return pd.read_csv("results/forecast.csv"), observed[places[starts >= 480]], said


@pytest.mark.parametrize(("every", "leads"), [(3, [1]), (6, [1, 3]), (12, [3])])
def test_forecasts_that_skip_months_meet_their_own_month(every, leads, bluecat):
    table, observed, _ = forecast(bluecat, "MS", every, leads)
    assert_allclose(table["observed"], observed, rtol=1e-6)


@pytest.mark.parametrize(
    "arguments",
    [
        {"step": "MS", "every": 3, "own": True},
        {"step": "QS", "every": 1},
        {"step": "D", "every": 1, "valid": lambda times: times.strftime("%Y-%m-%d 24:00")},
    ],
    ids=["an archive's own months", "quarters", "days that end at 24:00"],
)
def test_no_issue_knows_the_mean_that_it_forecasts(arguments, bluecat):
    one, other = (forecast(bluecat, leads=[0], changed=changed, **arguments)[0] for changed in (None, 600))
    (row,) = np.flatnonzero(one["observed"] != other["observed"])
    assert one["upper"][row] == other["upper"][row] > 1.2 * one["lower"][row]


@pytest.mark.parametrize(("every", "words"), [(7, "lie 7 days apart"), (1, "daily observations with plain dates")])
def test_what_is_assumed_of_days_gets_a_warning_that_offers_stamp(every, words, bluecat):
    said = forecast(bluecat, "D", every, [3])[2]
    assert words in said and 'stamp = "instant"' in said
