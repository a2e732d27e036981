"""The real records that the benchmarks use, split into calibration and scoring periods.

A record is a CSV of date, obs, a column for each model, and perhaps forcing in columns named x_... Those named lakes_*
and norway_* use the periods below; any other is calibrated on the first 60% of its pairs.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np
from contenders import Case

PERIODS = {"lakes": ((2001, 2010), (2011, 2017)), "norway": ((2004, 2014), (1989, 1999))}


def group_of(path: Path) -> str:
    return path.name.partition("_")[0]


def load(path: Path, *, swap: bool = False) -> Case:
    """The record with all its models and its forcing."""
    names, *rows = (line.split(",") for line in path.read_text().splitlines())
    times = np.array([row[0] for row in rows], dtype="datetime64[s]")
    values = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows])
    is_forcing = np.char.startswith(names[2:], "x_")
    observed, models, forcing = values[:, 0], values[:, 1:][:, ~is_forcing], values[:, 1:][:, is_forcing]
    years, pairs = times.astype("datetime64[Y]").astype(int) + 1970, np.cumsum(~np.isnan(observed + models[:, 0]))
    early = pairs < np.ceil(0.6 * pairs[-1])
    periods = [(years >= first) & (years <= last) for first, last in PERIODS.get(group_of(path), ())]
    past, future = (periods or [early, ~early])[:: -1 if swap else 1]
    predictors = (forcing[past], forcing[future]) if is_forcing.any() else (None, None)
    calibration, simulation = (observed[past], models[past], times[past]), (models[future], times[future])
    return Case(*calibration, *simulation, observed[future], predictors=predictors)


def first_model(case: Case) -> Case:
    """The record with its first model alone, and no forcing."""
    return replace(case, simulated=case.simulated[:, :1], simulation=case.simulation[:, :1], predictors=(None, None))
