"""An archive's arrays as the engine takes them, with nothing in the calibration that an issue could not know."""

import re
from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.forecasts import SPREAD_LEVELS, Forecasts, Gauge, replayed
from bluecat_cli.engine.lead_groups import LeadGroups
from bluecat_cli.errors import BluecatError, counted, quoted
from bluecat_cli.formats.numbers import CellError
from bluecat_cli.frozen import frozen
from bluecat_cli.records.series import mean_of_members
from bluecat_cli.records.times.clock import DAY, Clock, even_scale
from bluecat_cli.records.times.dates import parse_dates
from bluecat_cli.records.times.steps import usual_step
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.verification.forecast_skill import quantiles_of
from bluecat_cli.workflows.commands.forecast.archive import Archive, Rows

FEWEST_ISSUES = 30
RECENT_READINGS = 2_000


@frozen
class Inputs:
    """`forecasts` starts with the simulation file's rows, of which `wanted` get a band; the rest tell of the past.

    The rest are the calibration file's `archived` rows, or else were made from a continuous record. `newer_issue` is
    the newest in the files, if that is newer than all that are wanted. `reading` adds to the account of the reading.
    """

    calibration: Forecasts
    forecasts: Forecasts
    wanted: Integers
    gauge: Gauge
    issued: Clock
    # The rows whose own observation was not yet known at their issue.
    is_open: Mask
    archived: Integers
    newer_issue: str | None
    # Whether `latest` was asked for, so that the issue is taken for today's.
    is_morning: bool
    reading: list[str]
    remarks: list[Remark]
    # Puts a file's times on the engine's scale.
    seconds: Callable[[Clock], Integers]

    @property
    def is_real(self) -> Mask:
        """The rows of `forecasts` that were really issued."""
        return np.arange(self.forecasts.lead.size) < self.is_open.size + self.archived.size


def forecast_inputs(settings: Settings, archive: Archive, issue: str | None) -> Inputs:
    """`issue` is "latest", a time, or None for every issue of the simulation period."""
    past, future = archive.calibration, archive.simulation
    readings = archive.gauge and archive.gauge.timing
    seconds = even_scale(past.issued, past.valid, future.issued, future.valid, readings and readings.clock)
    reading, remarks = [], []
    issued = future.issued or _one_issue(future, past, issue)
    if future.issued is None:
        reading.append(f"The simulation has no issue times, so it is one forecast, issued {issued.readable(0)}.")
        if issue in (None, "latest"):
            text = f"{reading[-1]} That is a guess: a step before its first row."
            remarks.append(warning("issue_time_guessed", text, "Give the true time with --issued."))
    with_spread = past.is_ensemble and future.is_ensemble and past.issued is not None
    known, later_known = (seconds(each.valid) + each.delay for each in (past, future))
    forecasts = _forecasts(future, seconds(issued), seconds(future.timing.ends), later_known, with_spread=with_spread)
    chosen = np.arange(len(future.values)) if issue == "latest" and future.issued else future.chosen
    wanted = _wanted(settings, forecasts, chosen, issued, issue)
    if future.issued is None:
        # The file's other rows are no part of the forecast. The method would take the first of them for its start.
        is_wanted = np.isin(np.arange(len(future.values)), wanted)
        forecasts = replace(forecasts, simulated=np.where(is_wanted[:, None], forecasts.simulated, np.nan))
        if count := int(np.sum(forecasts.lead < 0)):
            reading.append(f"Left out of the forecast, as valid before its issue: {counted(count, 'row')}.")
    newer = _newer_issue(archive, seconds, int(forecasts.issued[wanted].max()))
    if issue == "latest":
        if wanted[0] not in future.chosen:
            reading.append(f"Put on: {counted(wanted.size, 'row')} of the latest issue, in place of that period's.")
        remarks += _on_latest(settings, issued.readable(wanted[0]), newer, is_in_period=wanted[0] in future.chosen)
    ends = seconds(past.timing.ends)
    record = _forecasts(past, seconds(past.issued) if past.issued else ends, ends, known, with_spread=with_spread)
    first = _first_issue(record.issued[past.chosen], forecasts.issued[future.chosen], forecasts.issued[wanted])
    # The gauge's own file comes first, and so wins. A mean that was made of it would reach past its time.
    series = [(seconds(readings.ends), archive.gauge.values)] if archive.gauge and readings else []
    gauge = _gauge([*series, (known, past.own), (later_known, future.own)], record.valid[past.chosen].max(), first)
    calibration = record[past.chosen]
    is_cut = bool(issue) or future.issued is None or calibration.issued.min(initial=first) < first
    if is_cut:
        calibration = replace(record, observed=np.where(known <= first, record.observed, np.nan))[past.chosen]
        is_past = (known if past.is_averaged else ends)[past.chosen] <= first
        if count := int((~is_past).sum()):
            which = "the first issue" if first == forecasts.issued[wanted].min() else "the simulation period's start"
            reading.append(f"Left out of the calibration, as valid after {which}: {counted(count, 'row')}.")
        calibration = calibration[is_past]
    learnt = calibration if past.issued and calibration.lead.size else forecasts[wanted]
    groups = LeadGroups.of(learnt.issued, learnt.lead)
    record, calibration, forecasts = (
        replace(each, lead=groups(each.lead)) for each in (record, calibration, forecasts)
    )
    if past.issued is None:
        leads = np.unique(forecasts.lead[wanted])
        record, calibration = (replayed(each, leads) if each.lead.size else each for each in (record, calibration))
        remarks.append(
            warning(
                "no_archive",
                "The calibration is a continuous simulation, and no archive of forecasts. So the band leaves out the "
                "error of the weather forecast, and is too narrow wherever that matters, most at long leads.",
                "Calibrate on past forecasts as soon as you have 30 of them.",
            )
        )
    if not is_cut and (shared := np.intersect1d(calibration.valid[calibration.whole], forecasts.valid[wanted]).size):
        remarks.append(
            warning(
                "scores_too_good",
                f"The scores are too good: the calibration also holds {counted(shared, 'observation')} of the "
                "forecasts.",
                "For a fair test, let `calibration_period` end before `simulation_period`.",
            )
        )
    if (count := np.unique(calibration.issued[calibration.whole]).size) < FEWEST_ISSUES:
        raise BluecatError(
            f"{settings.calibration} has {counted(count, 'issue')} with forecasts and observations to learn from, but "
            f"at least {FEWEST_ISSUES} are needed.\nUse a longer archive or a later issue; or calibrate on a "
            "continuous simulation, with the same steps as the forecast."
        )
    earlier_rows = np.flatnonzero(record.issued < forecasts.issued.min())
    earlier = record[earlier_rows]
    # Only the wanted rows need their members, and the two files may have other numbers of them.
    earlier = replace(earlier, members=np.broadcast_to(np.nan, (earlier.lead.size, forecasts.members.shape[1])))
    both = (np.concatenate([getattr(each, entry.name) for each in (forecasts, earlier)]) for entry in fields(Forecasts))
    archived = earlier_rows if past.issued else earlier_rows[:0]
    is_open = later_known > forecasts.issued
    is_morning = issue == "latest"
    return Inputs(
        calibration,
        Forecasts(*both),
        wanted,
        gauge,
        issued,
        is_open,
        archived,
        newer,
        is_morning,
        reading,
        remarks,
        seconds,
    )


def _first_issue(calibrated: Integers, simulated: Integers, wanted: Integers) -> int:
    """The calibration holds only what was known at this time.

    If it ends before the simulation period starts, that is the period's first issue, whichever are wanted. So one issue
    alone gets the same band as in a run of them all.
    """
    start = simulated.min() if calibrated.max() < simulated.min() else wanted.min()
    return int(min(start, wanted.min()))


def _newer_issue(archive: Archive, seconds: Callable[[Clock], Integers], last_wanted: int) -> str | None:
    """Forecasts without issue times are not compared with those that have them."""
    if archive.simulation.issued is None:
        return None
    clocks = [rows.issued for rows in (archive.simulation, archive.calibration) if rows.issued]
    newest = max(clocks, key=lambda clock: seconds(clock).max())
    times = seconds(newest)
    return newest.readable(times.argmax()) if times.max() > last_wanted else None


def _on_latest(settings: Settings, issue: str, newer: str | None, *, is_in_period: bool) -> list[Remark]:
    """`latest` is the simulation's newest issue, whatever its period. It must never pass for newer than it is."""
    if newer:
        raise BluecatError(
            f"--issued latest: the newest forecast of {settings.simulation} was issued {issue}, but there is a newer "
            f"issue, of {newer}.\nName the file that holds its forecast as `simulation`. For the older one, use "
            f"--issued {issue}."
        )
    if is_in_period:
        return []
    text = f"The latest issue, of {issue}, lies outside `simulation_period`, and is taken all the same."
    return [note("latest_outside_period", text, 'To let the period grow, write "end" as its last date.')]


def _forecasts(rows: Rows, issued: Integers, valid: Integers, known: Integers, *, with_spread: bool) -> Forecasts:
    values = rows.values
    members = values if with_spread else values[:, :0]
    spread = quantiles_of(values, SPREAD_LEVELS) if with_spread else values[:, :0]
    if rows.is_ensemble:
        values = mean_of_members(values)[:, None]
    return Forecasts(issued, valid, values, spread, rows.observed, valid - issued, members, known)


def _gauge(series: list[tuple[Integers, Floats]], *moments: int) -> Gauge:
    """Its step is that of its last readings before the earliest of the moments, so that later ones change nothing."""
    time, values = (np.concatenate(each) for each in zip(*series, strict=True))
    present = ~np.isnan(values)
    times, rows = np.unique(time[present], return_index=True)
    gaps = np.diff(times[times <= min(moments)][-RECENT_READINGS:])
    return Gauge(times, values[present][rows], int(np.quantile(gaps, 0.5, method="lower")) if gaps.size else 1)


def _parsed(issue: str) -> Clock:
    try:
        return parse_dates(np.array([issue.strip().encode()]), None)
    except CellError:
        raise BluecatError(
            f"--issued {quoted(issue)} is not a time.\nWrite `latest`, or as in 2024-05-01T06:00."
        ) from None


def _one_issue(future: Rows, past: Rows, issue: str | None) -> Clock:
    """A step before the first row, unless the user names the time."""
    first = future.timing.ends[future.chosen[[np.argmin(future.valid.instants[future.chosen])]]]
    if issue in (None, "latest"):
        clock = first.later(-np.array([usual_step(future.valid) or usual_step(past.valid) or 0]))
    else:
        clock = _parsed(issue or "")
        clock = replace(clock, offset=first.offset) if clock.offset is None else clock
    return clock[np.zeros(len(future.values), dtype=np.intp)]


def _wanted(settings: Settings, forecasts: Forecasts, chosen: Integers, issued: Clock, issue: str | None) -> Integers:
    rows, nearest = chosen[forecasts.lead[chosen] >= 0], ""
    if issue == "latest":
        rows = rows[forecasts.issued[rows] == forecasts.issued[rows].max(initial=np.iinfo(np.int64).min)]
    elif issue is not None:
        seconds = even_scale(issued, asked := _parsed(issue))
        times, time = seconds(issued), seconds(asked)
        nearest = f" The nearest is that of {issued.readable(np.argmin(np.abs(times - time)))}."
        if not re.search(r"\d[T ]\d", issue) and time not in times:
            times = times - times % DAY
        rows = np.flatnonzero((times == time) & (forecasts.lead >= 0))
    if rows.size == 0:
        raise BluecatError(
            f"{settings.simulation} has no forecast issued {'then' if issue else 'in its period'}. Its issues run from "
            f"{issued.span()}.{nearest}\nName one of them, or use --issued latest."
        )
    return rows
