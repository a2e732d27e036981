"""Synthetic records, and ways of reading results, that the tests share."""

import csv
import json
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parent.parent
SYNTHETIC = ROOT / "tests/fixtures/synthetic"
COMMAND = [sys.executable, "-m", "bluecat_cli"]
# The spread of the logarithm of an observation around its model's value, in `river`.
NOISE = 0.25
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell, signals or named pipes")


def persistent(random, steps, memory):
    """A standard normal series with this lag-one correlation."""
    series = random.normal(size=steps)
    for step in range(1, steps):
        series[step] = memory * series[step - 1] + np.sqrt(1 - memory**2) * series[step]
    return series


def river(seed, steps=800, models=1, memory=0.0):
    """Observed and simulated flows. Given the first model, an observation is lognormal with sigma NOISE."""
    random = np.random.default_rng(seed)
    first = 10 * np.exp(0.8 * persistent(random, steps, 0.8))
    observed = first * np.exp(NOISE * persistent(random, steps, memory))
    others = [observed * np.exp(random.normal(0.1, 0.4, steps)) for _ in range(models - 1)]
    return observed, np.column_stack([first, *others])


def days(steps, first="2001-01-01"):
    return np.datetime64(first) + np.arange(steps)


def write_catchment(path, seed=1, steps=800, models=1):
    observed, simulated = river(seed, steps, models)
    lines = [
        ",".join([str(day), *(f"{value:.5g}" for value in row)])
        for day, *row in zip(days(steps), observed, *simulated.T, strict=True)
    ]
    path.write_text("\n".join([",".join(["date", "obs", *"ABCDE"[:models]]), *lines, ""]))


def read_rows(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name] or "nan") for row in rows])


def read_summary(folder):
    return json.loads((Path(folder) / "summary.json").read_text())


def snapshot(folder):
    """Every file below a folder, with its content."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def interval_score(band, observed, significance=0.2):
    """The mean interval score, a step without limits counting as a band of zero width."""
    lower, upper = (np.where(band.has_limits, limit, band.prediction) for limit in (band.lower, band.upper))
    return np.nanmean(
        upper - lower + 2 / significance * (np.maximum(lower - observed, 0) + np.maximum(observed - upper, 0))
    )


def ensemble_crps(members, observed):
    """The definition, E|X - y| - E|X - X'| / 2, over every pair of members."""
    return np.mean(np.abs(members - observed)) - np.mean(np.abs(members[:, None] - members)) / 2


def write_netcdf(path, series, ids=None, *, time_first=True, kind="NETCDF4", units="days since 2001-01-01", **time):
    """Each series is (steps,), or (stations, steps) if there are ids."""
    import netCDF4

    steps = next((values.shape[-1] for values in series.values()), 3)
    with netCDF4.Dataset(path, "w", format=kind) as file:
        counts = file.createVariable("time", "f8", file.createDimension("time", steps))
        counts[:] = np.arange(steps)
        counts.setncatts({"units": units, **time})
        dimensions = ("time",)
        if ids is not None:
            file.createDimension("site", len(ids))
            dimensions = ("time", "site") if time_first else ("site", "time")
            if isinstance(ids, list):
                file.createVariable("station_id", str, "site")[:] = np.array(ids, dtype=object)
            elif ids.dtype.kind == "S":
                letters = ("site", file.createDimension("letters", ids.itemsize))
                file.createVariable("station_id", "S1", letters)[:] = ids.view("S1").reshape(len(ids), -1)
            else:
                file.createVariable("station_id", "i8", "site")[:] = ids
        for name, values in series.items():
            stored = file.createVariable(name, values.dtype, dimensions, fill_value=-9999)
            stored[:] = np.ma.masked_invalid(values.T if time_first else values)
