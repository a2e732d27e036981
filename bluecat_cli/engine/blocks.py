"""Hold stretches of a calibration record out of it."""

from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.engine.inputs import Calibration, Simulation


def split_blocks(calibration: Calibration, count: int) -> list[slice]:
    """Stretches that hold equally many usable steps."""
    usable = np.flatnonzero(~np.isnan(calibration.observed[:, 0]) & ~np.isnan(calibration.simulated).all(axis=1))
    return [slice(part[0], part[-1] + 1) for part in np.array_split(usable, count) if part.size]


def held_out(calibration: Calibration, block: slice, *, looks_ahead: bool = False) -> tuple[Calibration, Simulation]:
    """The record without the block's observations, and the block as a simulation with its past.

    If it `looks_ahead`, a dated block also sees the model's next value, which spares a fit for its last step alone.
    """
    observed = calibration.observed.copy()
    observed[block] = np.nan

    def stretch(rows: slice | Integers) -> Simulation:
        time = None if calibration.time is None else calibration.time[rows]
        predictors = None if calibration.predictors is None else calibration.predictors[rows]
        return Simulation(calibration.simulated[rows], calibration.observed[rows, 0], time, predictors)

    following = np.arange(len(observed))[block.stop :][: int(looks_ahead and calibration.time is not None)]
    earlier = stretch(around) if (around := np.append(np.arange(block.start), following)).size else None
    return replace(calibration, observed=observed), replace(stretch(block), earlier=earlier)
