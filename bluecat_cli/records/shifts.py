"""`model_shift` and `observed_shift`: move a series by whole steps of the model, and say which would mend a shift."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.errors import counted
from bluecat_cli.formats.table import Table
from bluecat_cli.records.agreement import Grid
from bluecat_cli.records.pairing import Shift
from bluecat_cli.records.series import Series
from bluecat_cli.records.times.clock import DAY
from bluecat_cli.records.times.steps import MONTH
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.settings.template import literal

# Values that a shift drops get a warning if they are over this share of all, or among that share of the highest.
RARE = 0.01

FOR_FORECASTS = (
    "Check the issue times and `lead_unit`, and each file's `stamp` and `time_zone`. A sound forecast may follow the "
    "gauge late by its lead, so the clocks may differ by less."
)


def moved(series: Series, steps: int) -> Series:
    """Its values so many rows later in time. The rows keep their times, so those at one end get no value."""
    if not steps:
        return series
    grid = Grid.of(series.timing and series.timing.position, series.values.size)
    return replace(series, values=grid.moved(series.values, steps))


def on_lost(model: Series, steps: int) -> Iterator[Remark]:
    """A value that is moved to a time without a row is lost. Within a file, that may be a flood."""
    if not steps or model.timing is None:
        return
    rows = np.arange(model.values.size)
    is_lost = ~np.isin(rows, moved(replace(model, values=rows.astype(float)), steps).values) & ~np.isnan(model.values)
    order = np.argsort(model.timing.clock.instants, kind="stable")
    is_lost[order[-steps:] if steps > 0 else order[:-steps]] = False
    if not (lost := model.values[is_lost]).size:
        return
    text = (
        f"`model_shift` drops {counted(lost.size, 'value')} of {model.label}, as {model.origin.name} has no row at the "
        f"new time. The highest is {lost.max():.6g}."
    )
    action = "To keep them, give the file an empty row for each step that it lacks."
    if lost.size > RARE * rows.size or lost.max() > np.nanquantile(model.values, 1 - RARE):
        yield warning("shift_drops_values", text, action)
    else:
        yield note("shift_drops_values", text, action)


def moved_in_time(gauge: Series, steps: int, model: Series) -> Series | None:
    """The gauge with its times so many of the model's steps later; None if those have no one length."""
    step = model.timing and model.timing.step
    if gauge.timing is None or not step or step >= MONTH:
        return None
    later = gauge.timing.clock.later(np.array(steps * step))
    return replace(gauge, timing=replace(gauge.timing, clock=later)) if steps else gauge


def model_shifts(settings: Settings, calibration: Table, columns: Sequence[int]) -> list[int]:
    """The steps for the model of each column."""
    if isinstance(settings.model_shift, int):
        return [settings.model_shift] * len(columns)
    given = {calibration.require(_column(name), "model_shift"): steps for name, steps in settings.model_shift.items()}
    return [given.get(column, 0) for column in columns]


def _column(name: str) -> int | str:
    """A column without a name goes by "column 3", as in messages."""
    return int(name.split()[1]) if name.startswith("column ") and name[7:].isdigit() else name


def account_of(settings: Settings) -> list[str]:
    """A line for the account of the reading, if anything is moved."""
    keys = {"model_shift": settings.model_shift, "observed_shift": settings.observed_shift}
    parts = [f"{key} = {literal(steps)}" for key, steps in keys.items() if steps]
    return [f"Moved by so many steps, to later times if positive: {'; '.join(parts)}"] if parts else []


def how_to_shift(settings: Settings, shift: Shift) -> str:
    """The lines that would mend a shift, on top of the settings' own."""
    given = settings.model_shift
    if shift.shared is not None and isinstance(given, int):
        lines = f"{_for_gauge(settings, shift.shared)}; if the model's are, model_shift = {given + shift.shared}."
    elif isinstance(given, int) and given:
        lines = "If only that model's times are wrong, give `model_shift` a table with each model's own steps."
    else:
        table = dict(given or {})
        table |= {name: table.get(name, 0) + steps for name, steps in shift.own.items()}
        lines = "If it is no model, list the others as `models`. "
        lines += f"If its times are wrong, set model_shift = {literal(table)}."
    is_late = min(shift.own.values()) == -1
    late = " A model that uses the gauge's past readings is late by nature: leave that one." if is_late else ""
    return f"{lines}{_further(shift)}{late}"


def how_to_shift_gauge(settings: Settings, shift: Shift) -> str:
    """For a model that is ours, and so has the times of its forcing."""
    return f"{_for_gauge(settings, shift.shared or 0)}.{_further(shift)}"


def _for_gauge(settings: Settings, steps: int) -> str:
    return f"If the gauge's times are wrong, set observed_shift = {settings.observed_shift - steps}"


def _further(shift: Shift) -> str:
    """The usual causes of a small shift, and the reach of the keys."""
    sentences, step = [], None if shift.is_in_one_file else shift.step
    if step and shift.shared in (-1, 1):
        sentences.append(
            ' If a file\'s times mark the end of each step, give it stamp = "end" instead, in each of its roles.'
        )
    if step and shift.shared and abs(shift.shared) * step <= DAY:
        sentences.append(" If the files' clocks differ, give each its `time_zone`.")
    if shift.station:
        sentences.append(" These keys move every station: if only this one is off, correct its file, or run it alone.")
    return "".join(sentences)
