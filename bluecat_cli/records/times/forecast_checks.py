"""What is assumed of an archive's times where nothing is declared, and the checks that its observations allow."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.errors import BluecatError, UnclearError
from bluecat_cli.records.series import Series
from bluecat_cli.records.source import SAME_VALUE, Source
from bluecat_cli.records.times.clock import DAY
from bluecat_cli.records.times.steps import MONTH, YEAR, usual_step
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.schema import LEAD_UNITS

FEWEST_AGREEMENTS = 20


def as_known(series: Series) -> Series:
    """Unless declared, a monthly or a yearly value is a mean, and is not known before its period ends."""
    timing = series.timing
    if timing is None or timing.is_mean or timing.is_instant or timing.step not in (MONTH, YEAR):
        return series
    return replace(series, timing=timing.stamped("mean"))


def on_known_early(observed: Series) -> list[Remark]:
    """A daily value with a plain date may be a reading at midnight, or the mean of the day that follows."""
    timing = observed.timing
    if timing is None or timing.is_mean or timing.is_instant or timing.step != DAY:
        return []
    if (timing.clock.seconds % DAY).any():
        return []
    text = (
        f"{observed.origin.name} has daily observations with plain dates. Each is taken as known at the start of its "
        "day, which is too early for a daily mean: the band is then too narrow."
    )
    action = 'Beside its path, set stamp = "start" for daily means, or stamp = "instant" for readings.'
    return [warning("daily_stamp_unknown", text, action)]


def with_assumed_scale(files: list[list[Series]], gauge: Series | None) -> list[list[Series]]:
    """Forecasts finer than a day are instants, in both files alike. Beside a gauge's means, longer ones are means."""
    files = [[as_known(own[0]), *own[1:]] if gauge is None else own for own in files]
    timings = [own[0].timing for own in files]
    is_fine = any(map(_is_finer_than_a_day, filter(None, timings)))
    stamp = "instant" if is_fine else "mean" if gauge and gauge.timing and gauge.timing.is_mean else ""
    for index, timing in enumerate(timings):
        if timing and stamp and not (timing.is_mean or timing.is_instant):
            assumed = timing.stamped(stamp)
            files[index] = [replace(series, timing=assumed) for series in files[index]]
    return files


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
