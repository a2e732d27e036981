"""Steps in the order of time, and what each can know of those before it."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.inputs import Calibration, Simulation
from bluecat_cli.engine.positions import DAY, positions_of, seconds_of, step_seconds, time_order
from bluecat_cli.frozen import frozen

# Steps of the calibration record that a later simulation may look back on. A limit on the cost.
HISTORY_STEPS = 5_000


@frozen
class Timeline:
    """`position` counts steps, those of a gap in the dates included. `seconds` is None if there are no dates."""

    simulated: Floats
    observed: Floats
    predictors: Floats
    seconds: Floats | None
    position: Floats
    steps_a_day: float

    @classmethod
    def of(cls, steps: Simulation, step_seconds: float | None) -> "Timeline":
        """From steps that are in the order of time."""
        series = steps.simulated, steps.observed, predictors_of(steps)
        if steps.time is None or step_seconds is None:
            return cls(*series, None, np.arange(steps.observed.size, dtype=float), 1.0)
        return cls(*series, seconds_of(steps.time), positions_of(steps.time, step_seconds), DAY / step_seconds)

    def at(self, rows: Integers | slice) -> "Timeline":
        """Some of the rows."""
        seconds = None if self.seconds is None else self.seconds[rows]
        series = self.simulated[rows], self.observed[rows], self.predictors[rows]
        return Timeline(*series, seconds, self.position[rows], self.steps_a_day)

    def reversed(self) -> "Timeline":
        """The same with time running backwards."""
        return replace(self.at(slice(None, None, -1)), position=-self.position[::-1])

    def known_rows(self, lag: int) -> Integers:
        """For each row, the latest that lies `lag` steps or more before it and has all its values; or -1."""
        latest = np.append(-1, last_known(self.observed + self.simulated.sum(axis=1)))
        return latest[np.searchsorted(self.position, self.position - lag + 1e-6)]

    def continues(self) -> Mask:
        """The rows whose very next step is there, with the models' values."""
        return np.append((np.diff(self.position) < 1.5) & ~np.isnan(self.simulated[1:].sum(axis=1)), False)

    def average(self, series: Floats, span: float) -> Floats:
        """The exponential moving average over about `span` steps, up to and including each step."""
        if self._has_no_gaps:
            return _even_average(series, 1 - 1 / span)
        memory = (1 - 1 / span) ** np.diff(self.position, prepend=self.position[0])
        memory[0] = 0.0
        return moving_average(series, memory)

    @cached_property
    def _has_no_gaps(self) -> bool:
        return bool(np.all(np.diff(self.position) == 1))


def moving_average(series: Floats, memory: Floats) -> Floats:
    """Each value is `memory` of the one before, and the rest of the series. The first memory must be 0.

    The recursion is unrolled by doubling, so that it needs no loop over the steps.
    """
    average, memory, lag = (1 - memory) * series, memory.copy(), 1
    while lag < series.size and memory[lag:].max() > 1e-7:
        average[lag:] += memory[lag:] * average[:-lag]
        memory[lag:] *= memory[:-lag]
        lag *= 2
    return average / (1 - memory)


def _even_average(series: Floats, memory: float) -> Floats:
    """`moving_average` where all steps have the same memory, which then needs no array."""
    average, lag = (1 - memory) * series, 1
    average[0] = series[0]
    while lag < series.size and memory > 1e-7:
        average[lag:] += memory * average[:-lag]
        memory, lag = memory * memory, 2 * lag
    average[lag:] /= 1 - memory
    return average


def lay_out(calibration: Calibration, simulation: Simulation, observed: Floats) -> tuple[Timeline, Timeline, Integers]:
    """The calibration's timeline; the simulation's, after what is known of its past; and its rows' places there."""
    record = Simulation(calibration.simulated, observed, calibration.time, calibration.predictors)
    record = _rows(record, time_order(record.time, record.observed.size))
    parts = [simulation] if simulation.earlier is None else [simulation.earlier, simulation]
    step = None
    if record.time is not None and simulation.time is not None:
        step = step_seconds(record.time)
        rows = np.flatnonzero(record.time < simulation.time.min())[-HISTORY_STEPS:]
        if simulation.earlier is not None and simulation.earlier.time is not None:
            rows = rows[~np.isin(record.time[rows], simulation.earlier.time)]
        parts.insert(0, _rows(record, rows))
    times = [part.time for part in parts if part.time is not None]
    joined = Simulation(
        np.concatenate([part.simulated for part in parts]),
        np.concatenate([part.observed for part in parts]),
        np.concatenate(times) if times else None,
        np.concatenate([predictors_of(part) for part in parts]),
    )
    order = time_order(joined.time, joined.observed.size)
    places = np.argsort(order)[-simulation.observed.size :]
    return Timeline.of(record, step), Timeline.of(_rows(joined, order), step), places


def predictors_of(steps: Simulation | Calibration) -> Floats:
    """The further columns, of which there may be none."""
    return np.empty((len(steps.observed), 0)) if steps.predictors is None else steps.predictors


def _rows(steps: Simulation, rows: Integers) -> Simulation:
    time = None if steps.time is None else steps.time[rows]
    return Simulation(steps.simulated[rows], steps.observed[rows], time, predictors_of(steps)[rows])


def shifted(series: NDArray[Any], steps: int) -> NDArray[Any]:
    """The series so many rows earlier; its first value where there is none."""
    return series[np.maximum(np.arange(len(series)) - steps, 0)]


def last_known(series: Floats) -> Integers:
    """The latest row up to each that has a value, or -1."""
    return np.maximum.accumulate(np.where(np.isnan(series), -1, np.arange(series.size)))


def filled(series: Floats) -> Floats:
    """The series with each gap filled by the value before it; at the very start, by the first one."""
    return np.nan_to_num(series[np.maximum(last_known(series), np.argmax(~np.isnan(series)))])
