"""The calibration's observations within the simulation, and the remarks on the gauge's years."""

from collections.abc import Iterator, Sequence

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.engine.datum import has_ratios
from bluecat_cli.engine.positions import YEAR, seconds_of
from bluecat_cli.errors import counted
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.dataset import Dataset, calibration_rows
from bluecat_cli.workflows.periods import periods_of

# Two values of the model are the same within what rounding does: for a flow, this share of its value, and this share
# of the standard deviation; for other data, the first share of the standard deviation. Choices of ours.
SAME, SAME_NEAR_ZERO = 0.02, 0.005


def gauged_steps(settings: Settings, dataset: Dataset) -> tuple[Floats, list[str]]:
    """The calibration's observations at the simulation's steps, and the years in which the model differs between them.

    Such a year is a scenario, even if only its flood differs, and so has no observations.
    """
    past, future = dataset.calibration, dataset.simulation
    gauged, differing = np.full(future.observed.size, np.nan), []
    if past.timing is None or future.timing is None:
        shared = dataset.in_calibration
        if shared is not None and np.array_equal(future.simulated[shared], past.simulated, equal_nan=True):
            gauged[shared] = np.fmax.reduce(past.observed, axis=1)
        return gauged, []
    rows, observed = calibration_rows(past.timing, future.timing), np.fmax.reduce(past.observed, axis=1)
    before, now, spread = past.simulated[rows], future.simulated, np.nanstd(past.simulated, axis=0)
    is_flow = has_ratios(observed[~np.isnan(observed)])
    room = SAME * np.abs(before) + SAME_NEAR_ZERO * spread if is_flow else SAME * spread
    differs = np.asarray((np.abs(now - before) > room).any(axis=1))
    is_shared = (rows >= 0) & ~np.isnan(observed[rows])
    for year in periods_of(future.timing, gauged.size, "year", settings.year_start):
        own = year.rows[is_shared[year.rows]]
        if differs[own].any():
            differing.append(year.name)
        elif not np.isnan(now[own]).all():
            gauged[own] = observed[rows[own]]
    # A year without the model cannot be compared. It is taken for the same run if all others are.
    if not differing and not np.isnan(gauged).all():
        gauged[is_shared] = observed[rows[is_shared]]
    return gauged, differing


def on_differing_years(settings: Settings, dataset: Dataset, differing: Sequence[str]) -> Iterator[Remark]:
    """On the years that `gauged_steps` has taken for a scenario."""
    if differing and settings.scored and not dataset.runs:
        yield warning(
            "gauged_years_differ",
            f"The calibration has observations in {counted(len(differing), 'year')} of the simulation, from "
            f"{differing[0]} on, in which the model's values differ between the two. These years are taken for a "
            "scenario, so the gauge's values are not put in their place.",
            "If it is a scenario, set scored = false. If not, calibrate on the same run of the model.",
        )


def on_gauge(settings: Settings, dataset: Dataset, is_unused: Mask) -> Iterator[Remark]:
    """On observations that do not shape the result. `is_unused` marks those outside the calibration."""
    timing = dataset.simulation.timing
    if timing and (years := timing.durations[is_unused].sum() / YEAR) >= 0.95:
        yield note(
            "gauged_years_unused",
            f"The gauge has {counted(round(years), 'year')} outside the calibration. They are only compared with, and "
            "do not shape the results.",
            "For the best estimate, calibrate on all the gauge's years.",
        )
    if (count := _years_beyond(dataset)) and not settings.change:
        yield note(
            "gauged_years_unused",
            f"The gauge's file has {counted(count, 'year')} before or after both the calibration and the simulation. "
            "They are not used at all, nor in the figures of the gauge alone.",
            "If you can, run the model over those years too.",
        )


def _years_beyond(dataset: Dataset) -> int:
    gauge, clocks = dataset.gauge, [each.clock for each in (dataset.calibration, dataset.simulation) if each.clock]
    if gauge is None or gauge.timing is None or not clocks:
        return 0
    used, own = np.concatenate([seconds_of(each.local) for each in clocks]), seconds_of(gauge.timing.label.local)
    is_beyond = ~np.isnan(gauge.values) & ((own < used.min()) | (own > used.max()))
    return int(gauge.timing.durations[is_beyond].sum() / YEAR + 0.05)
