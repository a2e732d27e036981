"""The remarks on low thresholds, and on their storage."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import bdtr

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.positions import YEAR
from bluecat_cli.engine.result import Flag, Result, plain_number
from bluecat_cli.errors import counted
from bluecat_cli.output.numbers import figures
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.verification.design_values import FEWEST_DESIGN_YEARS
from bluecat_cli.verification.period_statistics import Period, Thresholds, statistics_of_one
from bluecat_cli.workflows.commands.ensemble.remarks import SLIGHT_GAPS
from bluecat_cli.workflows.dataset import Dataset

# The storage's ranges fail their check if chance gives so many misses less often than this. It is set low, as the
# misses of neighbouring years go together.
UNLIKELY = 0.005
# The members' lows are in doubt under this share of what the gauge and the model's own fall suggest. A choice.
FAR_BELOW = 0.25


def on_supply(
    settings: Settings,
    record: Sequence[Mapping[str, Any]],
    result: Result,
    whole: Period,
    step: int | None,
    gauge: Floats,
) -> Iterator[Remark]:
    """On the low thresholds of a flow, and on what may make their storage too small. The `gauge` may fill gaps."""
    if not settings.low_thresholds:
        return
    yield from on_demand(settings, record)
    if settings.change:
        return
    if not result.extrapolates and (count := int(np.sum(result.flag == Flag.BELOW_RANGE))):
        yield warning(
            "lows_capped",
            f"At {counted(count, 'step')} the model is below its calibration range, where classic members cannot "
            "follow. So the storage and the spells may be far too small.",
            'Use method = "adaptive", which goes beyond the record.',
        )
    yield from on_years_of_supply(whole.with_values(np.fmax(result.deterministic, gauge)), step)


def on_demand(settings: Settings, record: Sequence[Mapping[str, Any]]) -> Iterator[Remark]:
    """On a low threshold that the river cannot meet."""
    rows = {row["statistic"]: row for row in record}
    if rows and (high := [demand for demand in settings.low_thresholds if demand >= rows["mean"]["median"]]):
        demand, own = figures(high[0], rows["mean"]["median"])
        yield warning(
            "demand_above_mean",
            f"The low threshold {demand} is above the river's mean, which the members put at {own}. No storage "
            "can meet such a demand for good: the one that is given only lasts to the end of its period.",
            "If it is a demand, check its unit.",
        )


def on_years_of_supply(steps: Period, step: int | None) -> Iterator[Remark]:
    """On too few `steps` with a value, and on gaps between them."""
    if step and (years := steps.duration.sum() * step / YEAR) < FEWEST_DESIGN_YEARS - 0.5:
        yield warning(
            "supply_short",
            f"The storage and the spells are those of only {years:.1f} years. A longer time has worse droughts.",
            "Simulate as many years as you can.",
        )
    if gaps := int(np.sum(steps.follows_gap)):
        missing = round(float(steps.position[-1] - steps.position[0] - steps.duration[:-1].sum()))
        text = (
            f"The simulation has {counted(gaps, 'gap')}, of {counted(missing, 'step')} in all. A gap ends a spell, and "
            "neither fills nor empties the store."
        )
        if missing > SLIGHT_GAPS * steps.rows.size:
            yield warning("gaps_in_supply", f"{text} So both may be too small.", "Run the model without gaps.")
        else:
            yield note("gaps_in_supply", text)


def on_lows(record: Sequence[Mapping[str, Any]], dataset: Dataset) -> Iterator[Remark]:
    """The band's errors at low flows may be so large that members nearly dry a river that never dries."""
    row, past = next((row for row in record if row["statistic"] == "minimum_7"), None), dataset.calibration
    paired = ~np.isnan(past.observed + past.simulated)
    observed, simulated = past.observed[paired].min(), past.simulated[paired].min()
    if row is None or not simulated > 0:
        return
    if row["upper"] < FAR_BELOW * observed * min(row["deterministic"] / simulated, 1):
        ours, gauge = figures(row["median"], observed)
        yield warning(
            "lows_far_below",
            f"The members' lowest mean of 7 steps, {ours}, is far below the gauge's lowest value in the calibration, "
            f"{gauge}, and the model does not fall that much. So the figures of a threshold near those values may be "
            "far too severe.",
            "Do not rely on them. For rare low flows, use `return_periods`, which corrects each year by the gauge.",
        )


def on_droughts(
    settings: Settings,
    record: Sequence[Mapping[str, Any]],
    checks: Sequence[Mapping[str, Any]],
    whole: Period,
    observed: Floats,
) -> Iterator[Remark]:
    """Hold the storage against the gauge: that of the whole record, and that of each period among the `checks`."""
    uppers = {row["statistic"]: row["upper"] for row in record}
    for demand in settings.low_thresholds if record else ():
        level = plain_number(demand)
        name = f"storage_for_{level}"
        # Whatever flowed in a gap, it did no more than fill the store.
        filled = np.where(np.isnan(observed), abs(demand) * (whole.whole + 1), observed)
        least = statistics_of_one(filled, whole, Thresholds(low=[demand]))[name]
        if least > 1.001 * uppers[name] + 0.001 * abs(demand):
            needed, upper = figures(least, uppers[name])
            yield warning(
                "storage_too_small",
                f"For the low threshold {level}, the gauge itself would have needed a storage of at least {needed} "
                f"(flow times steps). The range ends at {upper}, so the members miss the worst drought.",
                "Do not size below the gauge's figure. Calibrate on all its years.",
            )
        rows = [row for row in checks if row["statistic"] == name and row["complete"] and row["observed"] >= 0]
        above = sum(row["observed"] > row["upper"] for row in rows)
        below = sum(row["observed"] < row["lower"] for row in rows)
        if rows and bdtr(len(rows) - above - below, len(rows), 1 - settings.siglev) < UNLIKELY:
            lean = "small" if above > 2 * below else "large" if below > 2 * above else "sure"
            yield warning(
                "storage_check_fails",
                f"For the low threshold {level}, the gauge's storage lay above its range in {above:,} of "
                f"{counted(len(rows), 'period')}, and below it in {below:,}. That is too often for chance, so the "
                f"storage that is given may be too {lean}.",
                "Calibrate on all the gauge's years.",
            )
