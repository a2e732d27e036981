"""Forecasts in NetCDF, with a dimension for each time. The expected results are those of the same archive as a CSV."""

from pathlib import Path

import netCDF4
import numpy as np
import pytest

from tests.archives import ISSUES, LEADS, SPLIT, START, archive, write
from tests.helpers import column, read_rows

MEMBERS = 8
EPOCH = {"units": f"hours since {START}"}
ISSUE = {**EPOCH, "standard_name": "forecast_reference_time"}
ISSUED, AHEAD = 12.0 * np.arange(ISSUES), 6.0 * np.arange(1, LEADS + 1)
VALID = ISSUED[:, None] + AHEAD
ROWS = [[*row[:2], *np.round(row[2:], 2)] for row in archive(members=MEMBERS)]
VALUES = np.array([row[2:] for row in ROWS]).reshape(ISSUES, LEADS, -1)
OBSERVED, FLOW = VALUES[..., 0], VALUES[..., 1:]
TIMES, FIRST, PLACES = np.unique(VALID.ravel(), return_index=True, return_inverse=True)
GAUGE = {"time": ("time", TIMES, EPOCH), "obs": ("time", OBSERVED.ravel()[FIRST], {})}
AXES = {"issued": ("issued", ISSUED, EPOCH), "lead": ("lead", AHEAD / 24, {"units": "days"})}
PLAIN = {**AXES, "obs": ("issued lead", OBSERVED, {}), "flow": ("issued lead member", FLOW, {})}


def save(name, variables):
    with netCDF4.Dataset(name, "w") as file:
        for key, (dimensions, values, attributes) in variables.items():
            for dimension, size in zip(dimensions.split(), np.shape(values), strict=True):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            stored = file.createVariable(key, "f8", dimensions.split())
            stored[...] = values
            stored.setncatts(attributes)


def by_valid_time():
    flow = np.full((ISSUES, TIMES.size, MEMBERS), np.nan)
    flow[np.repeat(np.arange(ISSUES), LEADS), PLACES] = FLOW.reshape(-1, MEMBERS)
    return {**GAUGE, "issued": AXES["issued"], "flow": ("issued time member", flow, {})}


LAYOUTS = {
    "issue and lead": (PLAIN, []),
    "as converted from GRIB": (
        {
            "number": ("number", np.arange(MEMBERS), {"standard_name": "realization"}),
            "time": ("time", ISSUED, ISSUE),
            "step": ("step", AHEAD, {"units": "hours"}),
            "valid_time": ("time step", VALID, EPOCH),
            "obs": ("step time", OBSERVED.T, {}),
            "flow": ("number step time", FLOW.T, {}),
        },
        [],
    ),
    "stations, and leads since time": (
        {
            "time": ("time", ISSUED, EPOCH),
            "lead_time": ("lead_time", AHEAD, {"units": "hours since time"}),
            "station_id": ("station", [11, 42], {}),
            "obs": ("station time lead_time", [3 * OBSERVED, OBSERVED], {}),
            "q_sim": ("time station lead_time ens_member", np.stack([2 * FLOW, FLOW], axis=1), {}),
        },
        ["--set=station=42"],
    ),
    "issue and valid time": (by_valid_time(), []),
    "the gauge on its own time": ({**PLAIN, **GAUGE}, ["--set=observations.path=a.nc", "--set=observations.time=time"]),
    "a row for each pair": (
        {
            "issued": ("row", np.repeat(ISSUED, LEADS), EPOCH),
            "valid": ("row", VALID.ravel(), EPOCH),
            "obs": ("row", OBSERVED.ravel(), {}),
            "flow": ("row realization", FLOW.reshape(-1, MEMBERS), {}),
        },
        [],
    ),
}


@pytest.fixture
def forecast(bluecat):
    write("a.csv", ",".join(["issued,valid,obs", *(f"m{number}" for number in range(MEMBERS))]), ROWS)
    Path("s.toml").write_text(f'method = "classic"\nm = 40\nplotflag = false\nsimulation_period = ["{SPLIT}", "2002"]')

    def forecast(past, future, *options, status=0):
        result = bluecat(
            "forecast", "s.toml", f"--set=calibration={past}", f"--set=simulation={future}", *options, status=status
        )
        return result.stderr if status else (read_rows("results/forecast.csv"), result.stderr)

    return forecast


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_results_and_warnings_of_the_csv(layout, forecast):
    variables, options = LAYOUTS[layout]
    save("a.nc", variables)
    assert forecast("a.nc", "a.nc", *options) == forecast("a.csv", "a.csv")


@pytest.mark.parametrize("dimension", ["", "analysis_time"])
def test_one_forecast_keeps_its_issue_time_though_its_first_steps_are_missing(dimension, forecast):
    issue = dimension, [ISSUED[-1]] if dimension else ISSUED[-1], ISSUE
    save("b.nc", {"made": issue, "time": ("time", VALID[-1, 2:], EPOCH), "flow": ("time member", FLOW[-1, 2:], {})})
    found, expected = forecast("a.csv", "b.nc")[0], forecast("a.csv", "a.csv", "--issued=latest")[0][2:]
    assert column(found, "lead").tolist() == [18, 24, 30, 36]
    assert [row["upper"] for row in found] == [row["upper"] for row in expected]


def test_one_long_run_with_its_start_is_a_continuous_record(forecast, bluecat):
    run = {**GAUGE, "sim": ("time", FLOW[..., 0].ravel()[FIRST], {})}
    save("bare.nc", run)
    save("stamped.nc", {**run, "reference_time": ("", 0.0, ISSUE)})
    assert forecast("stamped.nc", "a.csv") == forecast("bare.nc", "a.csv")
    bluecat("run", "s.toml", "--set=calibration=stamped.nc", "--set=simulation=stamped.nc", "-o", "run")
    assert read_rows("run/predictions.csv")[0]["time"] == str(SPLIT)


def test_leads_are_never_taken_for_stations(forecast, bluecat):
    save("a.nc", {**PLAIN, "flow": ("issued lead", FLOW[..., 0], {})})
    files = "--set=calibration=a.nc", "--set=simulation=a.nc"
    assert "Use `bluecat forecast`" in bluecat("run", "s.toml", *files, status=2).stderr
    assert "no such station" in bluecat("run", "s.toml", *files, "--set=station=3", status=2).stderr


def test_what_a_file_does_not_tell_is_not_guessed(forecast):
    save("a.nc", {name: each for name, each in PLAIN.items() if name != "lead"})
    assert '"lead" has no variable of lead times' in forecast("a.nc", "a.nc", status=2)
    save("a.nc", {"rain": ("issued lead member", 0.1 * FLOW, {}), **PLAIN})
    assert 'members = "flow_[0-9]*"' in forecast("a.nc", "a.nc", status=2)
    assert forecast("a.nc", "a.nc", "--set=columns.members=flow_[0-9]*") == forecast("a.csv", "a.csv")
