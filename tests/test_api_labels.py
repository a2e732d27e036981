"""pandas' labels. The expected band is that of plain arrays in the right order."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from bluecat_cli import BluecatError, Options, predict
from tests.helpers import days, river

OBSERVED, SIMULATED = river(1, 900, 2, memory=0.8)
TIME = pd.DatetimeIndex(days(900).astype("datetime64[ns]"))
GAUGE, MODELS = pd.Series(OBSERVED, TIME), pd.DataFrame(SIMULATED, TIME, ["a", "b"])
PAST, FUTURE = MODELS.iloc[:700], MODELS.iloc[700:]


def plain(options, **more):
    return predict(OBSERVED[:700], SIMULATED[:700], SIMULATED[700:], options, observations=OBSERVED[700:], **more)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_rows_columns_and_times_follow_their_labels(zone):
    options = Options(method="adaptive", lead=1)
    gauge, past, future = (each.tz_localize("UTC").tz_convert(zone) for each in (GAUGE.iloc[::-1], PAST, FUTURE))
    result = predict(gauge.astype("Float64"), past, future[["b", "a"]], options, observations=gauge)
    assert_array_equal(result.upper, plain(options, calibration_time=days(700), simulation_time=days(900)[700:]).upper)
    assert not result.warnings


def test_the_same_labels_in_another_order_are_aligned():
    gauge, past = (each.reset_index(drop=True) for each in (GAUGE.iloc[:700], PAST))
    assert_array_equal(predict(gauge.sample(frac=1, random_state=1), past, FUTURE).upper, plain(None).upper)


@pytest.mark.parametrize(
    ("gauge", "future", "said"),
    [
        (GAUGE.iloc[:700].reset_index(drop=True), FUTURE, "different row labels"),
        (GAUGE, FUTURE.rename(columns={"b": "c"}), "matched by position"),
    ],
)
def test_labels_that_disagree_go_by_position_with_a_warning(gauge, future, said):
    with pytest.warns(UserWarning, match=said):
        result = predict(gauge, PAST, future)
    assert said in result.warnings[0]
    assert_array_equal(result.upper, plain(None).upper)


def test_days_meet_whatever_hour_stamps_them_and_dates_that_never_meet_are_refused():
    assert_array_equal(predict(GAUGE.shift(9, freq="60min"), PAST, FUTURE).upper, plain(None).upper)
    with pytest.raises(BluecatError, match="share no time"):
        predict(GAUGE.shift(2000, freq="D"), PAST, FUTURE)


def test_arrays_are_screened_and_their_units_compared():
    with pytest.raises(BluecatError, match="index 3: the value -999 lies far outside"):
        predict(np.where(np.arange(700) == 3, -999, OBSERVED[:700]), SIMULATED[:700], SIMULATED[700:])
    gauge, model = GAUGE.to_xarray().assign_attrs(units="cfs"), PAST["a"].to_xarray().assign_attrs(units="m3 s-1")
    with pytest.warns(UserWarning, match="observations are in ft3/s"):
        predict(gauge, model, FUTURE["a"])
    with pytest.raises(BluecatError, match="is in mm/d"):
        predict(GAUGE, model, FUTURE["a"].to_xarray().assign_attrs(units="mm/day"))


def test_a_frame_has_the_simulations_index_and_the_scores():
    future = FUTURE.iloc[::-1]
    result = predict(GAUGE, PAST, future, Options(quantiles=[0.5], thresholds=[20]), observations=GAUGE)
    frame = result.to_frame()
    assert frame.index.equals(future.index)
    assert list(frame)[-4:] == ["flag", "q0.5", "p_exceed_20", "crps"]
    assert_array_equal(frame["observed"], OBSERVED[700:][::-1])
    inside = frame["observed"].between(frame["lower"], frame["upper"])[frame["lower"].notna()]
    assert (
        frame.attrs["scores"]["percent_inside"]
        == result.scores["percent_inside"]
        == pytest.approx(100 * np.mean(inside))
    )


def test_only_to_frame_imports_pandas():
    code = "import sys, bluecat_cli; x = range(1, 300); bluecat_cli.predict(x, x, [5]); print('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "False\n"
