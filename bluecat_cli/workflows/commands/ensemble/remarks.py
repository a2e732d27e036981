"""The remarks on an ensemble's members and on their statistics."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.positions import YEAR
from bluecat_cli.engine.result import Flag, Result
from bluecat_cli.errors import counted
from bluecat_cli.output.numbers import figures
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.verification.design_values import FEWEST_DESIGN_YEARS
from bluecat_cli.verification.period_statistics import Period
from bluecat_cli.workflows.dataset import Dataset

# An upper limit is near a ceiling if it is within this share of the way from the record's median to its highest value.
CEILING_MARGIN = 0.05
# With fewer members, the ends of a design value's range depend much on the seed.
FEWEST_STUDY_MEMBERS = 50
# Gaps in up to this share of the steps get only a note: a calendar without leap days has fewer.
SLIGHT_GAPS = 0.002


def on_ceiling(
    table: Sequence[Mapping[str, Any]], members: Floats, dataset: Dataset, result: Result
) -> Iterator[Remark]:
    """Classic members never pass the record's highest value. Above it, a value that members share is a ceiling too."""
    maxima = np.array([row["whole_upper"] for row in table if row["statistic"] == "maximum"], dtype=float)
    past = dataset.calibration
    highest = float(np.nanmax(past.observed + 0 * past.simulated))
    near = CEILING_MARGIN * (highest - float(np.nanmedian(past.observed)))
    above, counts = np.unique(members[members > highest + 1e-6 * near], return_counts=True)
    if result.extrapolates and not above.size:
        return
    ceilings = above[counts > 1] if above.size else np.array([highest])
    if not (capped := sum(bool(np.any(np.abs(ceilings - upper) <= near)) for upper in maxima)):
        return
    cause = f"No member passes the highest observation of the calibration, {figures(highest, highest - near)[0]}."
    action = 'Use method = "adaptive", which goes beyond the record.'
    if above.size:
        cause, action = "Members reach the method's ceiling.", "Calibrate on a period that has such values."
    yield warning(
        "maxima_capped",
        f"{cause} In {capped:,} of {counted(maxima.size, 'period')} the maximum's upper limit is at or near that "
        "ceiling, so it is too low.",
        action,
    )


def on_spread(result: Result) -> Iterator[Remark]:
    if steps := int(result.high_without_limits.sum()):
        yield warning(
            "no_spread",
            f"The members have no spread at the {counted(steps, 'high step')} without limits, so the ranges of the "
            "maxima are too narrow and too low.",
            'Use method = "adaptive" for the highest values.',
        )


def on_supply(
    settings: Settings, record: Sequence[Mapping[str, Any]], result: Result, whole: Period, step: int | None
) -> Iterator[Remark]:
    """On the low thresholds of a flow, and on what may make their storage too small."""
    if not settings.low_thresholds:
        return
    rows = {row["statistic"]: row for row in record}
    if rows and (high := [demand for demand in settings.low_thresholds if demand >= rows["mean"]["median"]]):
        demand, own = figures(high[0], rows["mean"]["median"])
        yield warning(
            "demand_above_mean",
            f"The low threshold {demand} is above the river's mean, which the members put at {own}. No storage "
            "can meet such a demand for good: the one that is given only lasts to the end of its period.",
            "If it is a demand, check its unit.",
        )
    if settings.change:
        return
    stores = {name: row for name, row in rows.items() if name.startswith("storage_") and row["observed"] > row["upper"]}
    if short := [name.removeprefix("storage_for_") for name in stores]:
        yield warning(
            "storage_too_small",
            f"For the low threshold {', '.join(short)}, the gauge itself would have needed more storage than the upper "
            "limit of the range. The members miss the worst drought.",
            "Do not size below the gauge's figure. Calibrate on all its years.",
        )
    if not result.extrapolates and (count := int(np.sum(result.flag == Flag.BELOW_RANGE))):
        yield warning(
            "lows_capped",
            f"At {counted(count, 'step')} the model is below its calibration range, where classic members cannot "
            "follow. So the storage and the spells may be far too small.",
            'Use method = "adaptive", which goes beyond the record.',
        )
    steps = whole.with_values(result.deterministic)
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


def on_request(settings: Settings, members: int) -> Iterator[Remark]:
    """On what was asked for."""
    if settings.distribution != "gev" and not settings.return_periods:
        yield note("unused_key", "`distribution` has no effect without `return_periods`.")
    if (settings.return_periods or settings.change) and members < FEWEST_STUDY_MEMBERS:
        yield warning(
            "few_design_members",
            f"With {counted(members, 'member')}, the ranges depend much on the seed, and may be too narrow.",
            "For results to decide with, use --members 200 or more.",
        )
