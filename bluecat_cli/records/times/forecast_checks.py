"""What is assumed of an archive's times where nothing is declared, and the checks that its observations allow."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.errors import BluecatError, UnclearError
from bluecat_cli.records.series import Series
from bluecat_cli.records.source import SAME_VALUE, Source
from bluecat_cli.records.times.clock import DAY
from bluecat_cli.records.times.steps import FINER, MONTH, YEAR, months_of, step_in_words, usual_step
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.schema import LEAD_UNITS

FEWEST_AGREEMENTS = 20


def on_known_early(observed: Series) -> list[Remark]:
    """A daily value with a plain date may be a reading at midnight, or the mean of the day that follows."""
    timing = observed.timing
    if timing is None or not timing.is_undeclared or timing.step != DAY or (timing.clock.seconds % DAY).any():
        return []
    text = (
        f"{observed.origin.name} has daily observations with plain dates. Each is taken as known at the start of its "
        "day, which is too early for a daily mean: the band is then too narrow."
    )
    action = 'Beside its path, set stamp = "start" for daily means, or stamp = "instant" for readings.'
    return [warning("daily_stamp_unknown", text, action)]


def on_one_zone(source: Source) -> list[Remark]:
    """An archive's two times are compared as written, unless both have offsets. Plain dates have no clock."""
    if source.clock is None or source.issued is None:
        return []
    zoned, plain = sorted((source.clock, source.issued), key=lambda clock: clock.offsets is None)
    if zoned.offset is None or plain.offsets is not None or not (plain.seconds % DAY).any():
        return []
    text = (
        f"In {source.table.path.name}, only the {'valid' if zoned is source.clock else 'issue'} times give offsets "
        "from UTC. The leads are taken from the times as written."
    )
    action = "Give the zone of the plain times as `time_zone` beside the path."
    return [warning("one_time_zone_unknown", text, action)]


def on_guessed_period(model: Series) -> list[Remark]:
    """The gauge was averaged over the step between valid times. Unless an issue shows that step, it may be a gap."""
    timing = model.timing
    if timing is None or timing.issued is None or timing.step in (DAY, *timing.gaps_within_issues.tolist()):
        return []
    text = (
        f"The valid times of {model.origin.name} lie {step_in_words(timing.step or DAY)} apart, so each forecast is "
        "taken as a mean over that long, and the gauge is averaged alike."
    )
    action = (
        'Beside its path, set stamp = "start" if that is right, or stamp = "instant" if each is for its time alone.'
    )
    return [warning("forecast_period_guessed", text, action)]


def with_assumed_scale(files: list[list[Series]], gauge: Series | None) -> tuple[list[list[Series]], Series | None]:
    """The models of both files, and the gauge, with the time scales that they are taken to have.

    Forecasts finer than a day are instants. Values of a month or longer are means, so none is known before its period
    ends. Beside one side's means, the other side's longer steps are means too.
    """
    timings = [timing for own in files if (timing := own[0].timing)]
    readings, has_months = gauge and gauge.timing, gauge is None
    if gauge and readings and readings.is_undeclared:
        has_months = readings.step == MONTH
        step, own_step = readings.step or 0, timings[0].step or 0
        is_on_first = step >= MONTH and _are_on_first(readings)
        is_long = (step in (MONTH, YEAR) or is_on_first) and own_step > FINER * step
        if is_long or (timings[0].is_mean and own_step == step == DAY):
            gauge = replace(gauge, timing=(readings := readings.stamped("start" if is_on_first else "mean")))
    is_fine = any(map(_is_finer_than_a_day, timings))
    period = _calendar_period(timings[0]) if has_months and not is_fine else None
    stamp = "instant" if is_fine else "mean" if period or (readings and readings.is_mean) else ""
    for index, timing in enumerate(timings):
        if stamp and timing.is_undeclared:
            assumed = timing.stamped(stamp, period)
            files[index] = [replace(series, timing=assumed) for series in files[index]]
    return files, gauge


def _calendar_period(timing: Timing) -> int | None:
    """A month or a year, if the valid times are of those. Seasonal forecasts may skip months."""
    step = timing.step or 0
    if step == YEAR and not months_of(timing.clock).any():
        return YEAR
    return MONTH if step == MONTH or (step > MONTH and _are_on_first(timing)) else None


def _are_on_first(timing: Timing) -> bool:
    return bool((timing.clock.local == timing.clock.local.astype("M8[M]")).all())


def _is_finer_than_a_day(timing: Timing) -> bool:
    if timing.issued is not None and not timing.gaps_within_issues.size:
        leads = (timing.clock.instants - timing.issued.instants).astype(np.int64)
        if leads.max() < DAY and (timing.clock.seconds % DAY).any():
            return True
    return bool(min(usual_step(timing.clock) or DAY, timing.gaps_within_issues.min(initial=DAY)) < DAY)


def check_lead_unit(source: Source, observed: Sequence[int], gauge: Series | None) -> None:
    """Leads of no declared unit were taken as hours. Refuse that, where the observations speak for another unit."""
    times = source.times
    if not source.is_lead_unit_guessed or times is None or times.issued is None:
        return
    hours, sign = (times.clock.seconds - times.issued.seconds) / 3600, ""
    units = [unit for unit in ("days", "minutes", "weeks", "seconds") for c in observed[:1] if _agrees(source, c, unit)]
    if units and not _agrees(source, observed[0], "hours"):
        sign = f"its observations repeat as they would with {units[0]}"
    elif gauge and gauge.timing and (gauge.timing.step or 0) >= DAY and 1 in np.diff(np.unique(hours), prepend=0):
        sign, units = f"{gauge.origin.name} has no finer step than a day", ["days"]
    if sign:
        raise UnclearError(
            f"{source.table.path}: nothing gives the unit of its leads. They do not look like hours, as {sign}.",
            "Give the unit, with `lead_unit` under [columns]",
            [{"columns.lead_unit": units[0]}],
        )


def _agrees(source: Source, column: int, unit: str) -> bool:
    """Whether, with this unit, the rows that are valid at one time have one observation."""
    assert source.times is not None
    assert source.issued is not None
    valid, issued, values = source.times.clock.seconds, source.issued.seconds, source.table.numbers(column)
    valid = valid if source.time_columns else issued + (valid - issued) * LEAD_UNITS[unit] // 3600
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(valid[rows], kind="stable")]
    is_same = np.diff(valid[rows]) == 0
    agree = np.isclose(values[rows[1:]], values[rows[:-1]], rtol=SAME_VALUE, atol=0)[is_same]
    return bool(np.unique(values[rows[1:]][is_same]).size >= FEWEST_AGREEMENTS and agree.mean() > 0.98)


def check_observed(source: Source, observed: Sequence[int]) -> None:
    """Refuse an observed column that has different values for one valid time in different issues."""
    for column in observed:
        if rows := source.repeated_value(column):
            table, (one, other) = source.table, source.table.numbers(column)[list(rows)]
            assert source.clock is not None
            raise BluecatError(
                f"{table.place(rows[1], column)}: {other:g} is taken as observed at {source.clock.readable(rows[1])}, "
                f"but {table.near(rows[0])} has {one:g} for that valid time.\nThere is "
                "one observation for each time. Check `observed` and `lead_unit` under [columns]; if the readings were "
                "revised, remove the column, and give the gauge's file as `observations`."
            )
