"""The periods that a result speaks of: those of the steps that were used, whatever the settings allowed."""

from collections.abc import Mapping

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.positions import positions_of
from bluecat_cli.engine.result import Band
from bluecat_cli.records.times.clock import DAY, Clock
from bluecat_cli.records.times.leap_days import skipped_leap_days
from bluecat_cli.records.times.periods import rows_of_period
from bluecat_cli.records.times.steps import MONTH, period_of
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import SeasonalBand
from bluecat_cli.verification.period_statistics import Period
from bluecat_cli.verification.season import against_season
from bluecat_cli.workflows.dataset import Dataset


def periods_used(dataset: Dataset) -> dict[str, str]:
    """From the first calibration pair to the last, and from the first simulated value to the last."""
    past, future = dataset.calibration, dataset.simulation
    return spans_of(
        {
            "calibration": (past.clock, paired_steps(dataset)),
            "simulation": (future.clock, _has_values(future.simulated)),
        }
    )


def paired_steps(dataset: Dataset) -> Mask:
    """The calibration's steps that have an observation and the value of some model."""
    return _has_values(dataset.calibration.observed + dataset.calibration.simulated)


def season_of(band: Band, dataset: Dataset, significance: float) -> SeasonalBand | None:
    """The band on a dataset's simulation, against one that knows only the season."""
    past, future = (
        each.timing and period_of(each.timing.position, MONTH) for each in (dataset.calibration, dataset.simulation)
    )
    is_scored, learnt = ~np.isnan(dataset.simulation.observed), np.fmax.reduce(dataset.calibration.observed, axis=1)
    return against_season(band, future, is_scored, learnt, past, significance)


def periods_of(timing: Timing | None, steps: int, by: str, year_start: int) -> list[Period]:
    """A year that does not start in January is named after the year in which it ends."""
    if timing is None:
        return [Period("all", np.arange(steps), np.arange(steps, dtype=float), np.ones(steps), steps)]
    clock, step = timing.position, timing.step or DAY
    order, lengths = np.argsort(clock.instants, kind="stable"), timing.durations
    skipped = skipped_leap_days(timing)
    instants = clock.instants - np.searchsorted(skipped, clock.local) * np.timedelta64(DAY, "s")
    position, duration = positions_of(instants[order], step), lengths[order] / step
    if by == "all":
        return [Period("all", order, position, duration, position[-1] + duration[-1])]
    months = clock.local[order].astype("datetime64[M]").astype(np.int64)
    length = 12 if by == "year" else 1
    firsts = months - (months - year_start + 1) % length
    periods = []
    for own in np.split(np.arange(steps), np.flatnonzero(np.diff(firsts)) + 1):
        first, last, following = (np.datetime64(int(firsts[own[0]]) + later, "M") for later in (0, length - 1, length))
        days = 30 * length if clock.of_360 is not None else (following.astype("datetime64[D]") - first).astype(int)
        days -= np.count_nonzero((skipped >= first) & (skipped < following))
        name = str(last)[:4] if by == "year" else str(first)
        periods.append(Period(name, order[own], position[own], duration[own], days * DAY / step))
    return periods


def spans_of(steps: Mapping[str, tuple[Clock | None, Mask]]) -> dict[str, str]:
    """The first and the last time of each set of steps that has times."""
    return {name: clock[used].span() for name, (clock, used) in steps.items() if clock is not None and used.any()}


def _has_values(columns: Floats) -> Mask:
    return np.asarray(~np.isnan(columns).all(axis=1))


def rows_shown(settings: Settings, dataset: Dataset) -> tuple[Integers, list[Remark]]:
    """The simulation's rows within `figures.period`; all of them, with a warning, if there are none."""
    steps, period = dataset.simulation.observed.size, settings.figures.period
    if period is None or not settings.plotflag:
        return np.arange(steps), []
    if (rows := rows_of_period(dataset.simulation.clock, steps, period)).size:
        return rows, []
    text = f"`figures.period` is {period[0]} to {period[1]}, where the simulation has no step, so all are drawn."
    return np.arange(steps), [warning("figure_period_empty", text, "Choose a period within the simulation's.")]
