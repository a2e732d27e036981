"""What may be amiss in a join of two series: their steps, their clocks, and rows without a partner."""

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.records.series import Series
from bluecat_cli.records.times.clock import DAY, Clock
from bluecat_cli.records.times.steps import FINER, MONTH, YEAR, has_even_steps, is_regular, months_of, step_in_words
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, warning

# Where both series run, something is amiss if over these shares of the observations, or of the rows, find no partner.
MANY_UNUSED, MANY_UNPAIRED = 0.1, 0.2


def on_coarser(origin: Series, target: Series, ours: Timing, step: int | None) -> list[Remark]:
    """Observations of a longer step than the model's are an error if they are means, and else may be."""
    own_step = ours.step
    if not step or not own_step or ours.is_instant:
        return []
    steps = (
        f"{origin.origin.name} has a value every {step_in_words(own_step)}, and {target.origin.name} every "
        f"{step_in_words(step)}."
    )
    if ours.is_mean and step < FINER * own_step:
        raise BluecatError(f"{steps} A mean tells nothing of a shorter step.\nAverage the model over the same periods.")
    is_coarser = own_step >= DAY > step or own_step == MONTH > step
    if not is_coarser:
        return []
    text = f"{steps} Each is paired with the one step that bears its time, which is wrong for means."
    return [warning("coarser_observations", text, "If they are means, average the model over the same periods.")]


def unpaired(
    origin: Series, target: Series, ours: Timing, theirs: Timing, step: int | None, unused: Mask, alone: Mask
) -> tuple[int, list[Remark]]:
    """How many observations found no row while both series ran; and a warning, if many did, or many rows none."""
    own, other = ours.position.local, theirs.position.local
    during = ~np.isnan(origin.values) & (own >= other.min()) & (own < other.max() + np.timedelta64(step or 1, "s"))
    lost, rows = np.flatnonzero(unused & during), (other >= own.min()) & (other <= own.max())
    if lost.size > MANY_UNUSED * during.sum() and is_regular(theirs.clock, step, share=0.99):
        one, two, count, first = origin, target, counted(lost.size, "observation"), ours.clock.readable(lost[0])
    elif (alone := alone & rows).sum() > max(MANY_UNPAIRED * rows.sum(), 1) and not _are_samples(ours, step, lost):
        one, two, count, first = target, origin, counted(alone.sum(), "row"), theirs.clock.readable(np.argmax(alone))
    else:
        return lost.size, []
    return lost.size, [
        warning(
            "many_unpaired",
            f"{one.origin.name}: {count} within the period of {two.origin.name} found no partner there, first that of "
            f"{first}.",
            'Unless these are gaps in the record, check how the two are stamped. Spot readings need stamp = "instant".',
        )
    ]


def _are_samples(ours: Timing, step: int | None, lost: Integers) -> bool:
    """Whether the observations are spot readings that all found their rows. Means would come at even steps."""
    if lost.size or not (step and ours.step and step < FINER * ours.step):
        return False
    return ours.is_instant or (ours.is_undeclared and not has_even_steps(ours.clock, ours.step))


def on_zones(names: str, ours: Clock, theirs: Clock, step: int | None) -> list[Remark]:
    """Of days, only a stamp in the afternoon or evening of UTC is doubtful: it may be the next midnight in the east."""
    zoned = [each for each in (ours, theirs) if each.offsets is not None]
    if len(zoned) != 1:
        return []
    (clock,) = zoned
    is_late = not np.any(clock.offsets) and np.median(clock.seconds % DAY) > DAY / 2
    if not (clock.offset is not None if (step or 0) < DAY else is_late):
        return []
    text = f"Of {names}, only one gives offsets from UTC, so they are joined by the times as written."
    return [warning("one_time_zone_unknown", text, "If their clocks differ, give each a `time_zone`.")]


def on_unknown_period(origin: Series, target: Series, step: int | None, *, is_averaged: bool) -> list[Remark]:
    """Beside finer readings, long steps are averaged only over days, months, calendar years and even steps."""
    ours, theirs = origin.timing, target.timing
    if not (ours and theirs and step and step > DAY):
        return []
    if step == ours.step == YEAR:
        return _on_other_years(origin, target, ours, theirs)
    if not theirs.is_undeclared:
        return []
    if is_averaged and step == YEAR and not np.isin(months_of(theirs.clock), (0, 11)).any():
        text = (
            f"{target.origin.name} has a value each year, as that of {theirs.clock.readable(0)}. The gauge is averaged "
            "over calendar years, which is wrong for water years."
        )
    elif not (is_averaged or theirs.issued) and (ours.step or step) < FINER * step:
        text = (
            f"{target.origin.name} has a value about every {step_in_words(step)}. Each is paired with the one reading "
            f"of {origin.origin.name} that bears its time, which is wrong for means."
        )
    else:
        return []
    action = 'Say what its times mark, with stamp = "start", "middle", "end" or "instant" beside each of its paths.'
    return [warning("one_stamp_unknown", text, action)]


def _on_other_years(origin: Series, target: Series, ours: Timing, theirs: Timing) -> list[Remark]:
    """Years are paired by their numbers. Those that are dated at neither an end nor the middle may be water years."""
    months = [set(months_of(each.clock).tolist()) for each in (ours, theirs)]
    undeclared = [own for own, each in zip(months, (ours, theirs), strict=True) if each.is_undeclared]
    if months[0] == months[1] or not any(len(own) == 1 and not own & {0, 5, 6, 11} for own in undeclared):
        return []
    text = (
        f"{origin.origin.name} dates its years as {ours.clock.readable(0)}, and {target.origin.name} as "
        f"{theirs.clock.readable(0)}. They are paired by the year's number."
    )
    action = 'Check that both are of the same twelve months, and give a water year stamp = "start" or "end".'
    return [warning("one_stamp_unknown", text, action)]


def on_several(origin: Series, target: Series, theirs: Timing, counts: Floats) -> list[Remark]:
    """Readings that share a step by chance are no mean over it."""
    if not (rows := np.flatnonzero(counts > 1)).size:
        return []
    text = (
        f"{origin.origin.name} has several readings within {counted(rows.size, 'step')} of {target.origin.name}, first "
        f"that of {theirs.clock.readable(rows[0])}. They are averaged, though they make no mean of the step."
    )
    action = (
        "Keep one for each step: date a water year's value by that year's number. If the times mark the ends of "
        'periods, set stamp = "end".'
    )
    return [warning("readings_averaged", text, action)]
