"""Steps in the order of time, and what each can know of those before it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.engine.inputs import Calibration, Simulation

DAY = 86_400.0
YEAR = 365.2425 * DAY
# Steps of the calibration record that a later simulation may look back on.
HISTORY_STEPS = 5_000


@dataclass(frozen=True)
class Timeline:
    """`position` counts steps, those of a gap in the dates included. `seconds` is None if there are no dates."""

    simulated: Floats
    observed: Floats
    seconds: Floats | None
    position: Integers
    step_seconds: float | None

    @classmethod
    def of(cls, simulated: Floats, observed: Floats, time: Times | None, step_seconds: float | None) -> "Timeline":
        """From series that are in the order of time."""
        if time is None or step_seconds is None:
            return cls(simulated, observed, None, np.arange(observed.size), None)
        seconds = _seconds(time)
        gaps = np.maximum(np.round(np.diff(seconds, prepend=seconds[0]) / step_seconds), 1).astype(np.int64)
        return cls(simulated, observed, seconds, np.cumsum(gaps), step_seconds)

    def average(self, series: Floats, span: float) -> Floats:
        """The exponential moving average over about `span` steps, up to and including each step.

        The recursion is unrolled by doubling, so that it needs no loop over the steps.
        """
        memory = (1 - 1 / span) ** np.diff(self.position, prepend=self.position[0]).astype(float)
        memory[0] = 0.0
        average, reach = (1 - memory) * series, 1
        while reach < min(series.size, 16 * span):
            average[reach:] += memory[reach:] * average[:-reach]
            memory[reach:] *= memory[:-reach]
            reach *= 2
        return average / (1 - memory)


def lay_out(calibration: Calibration, simulation: Simulation, observed: Floats) -> tuple[Timeline, Timeline, Integers]:
    """The calibration's timeline; the simulation's, after what is known of its past; and its rows' places there."""
    past = np.arange(observed.size) if calibration.time is None else np.argsort(calibration.time, kind="stable")
    parts = [simulation] if simulation.earlier is None else [simulation.earlier, simulation]
    if calibration.time is None or simulation.time is None:
        learnt = Timeline.of(calibration.simulated[past], observed[past], None, None)
        order = np.arange(sum(part.observed.size for part in parts))
        if simulation.time is not None:
            order = np.argsort(np.concatenate([part.time for part in parts if part.time is not None]), kind="stable")
        time, step = None, None
    else:
        step = float(np.median(np.diff(_seconds(calibration.time[past])))) or 1.0
        learnt = Timeline.of(calibration.simulated[past], observed[past], calibration.time[past], step)
        time = np.concatenate([part.time for part in parts if part.time is not None])
        rows = past[calibration.time[past] < simulation.time.min()][-HISTORY_STEPS:]
        rows = rows[~np.isin(calibration.time[rows], time[: time.size - simulation.time.size])]
        parts.insert(0, Simulation(calibration.simulated[rows], observed[rows]))
        time = np.concatenate([calibration.time[rows], time])
        order = np.argsort(time, kind="stable")
        time = time[order]
    simulated, known = (
        np.concatenate([getattr(part, name) for part in parts])[order] for name in ("simulated", "observed")
    )
    return learnt, Timeline.of(simulated, known, time, step), np.argsort(order)[-simulation.observed.size :]


def shifted(series: NDArray[Any], steps: int) -> NDArray[Any]:
    """The series so many rows earlier; its first value where there is none."""
    return series[np.maximum(np.arange(len(series)) - steps, 0)]


def last_known(series: Floats) -> Integers:
    """The latest row up to each that has a value, or -1."""
    return np.maximum.accumulate(np.where(np.isnan(series), -1, np.arange(series.size)))


def held(series: Floats) -> Floats:
    """The series with each gap filled by the value before it, or by 0 at the start."""
    rows = last_known(series)
    return np.where(rows >= 0, series[rows], 0.0)


def _seconds(time: Times) -> Floats:
    return time.astype("datetime64[s]").astype(np.int64).astype(float)
