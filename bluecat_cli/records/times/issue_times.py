"""The two times of a forecast's row. A column of lead times may stand for either."""

import re
from typing import NamedTuple

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.table import Table
from bluecat_cli.records.columns import names
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.finding import date_columns, time_columns, with_zone
from bluecat_cli.records.times.issues_in_names import issues_in_names
from bluecat_cli.records.times.leads import holds_durations, read_leads
from bluecat_cli.records.times.reading import mostly, read_repeating
from bluecat_cli.settings.schema import Columns

_VALID = re.compile("valid|target|verif|value", re.I)


class IssueTimes(NamedTuple):
    """The valid times and their columns; the issue times; the other columns used; and how, in words."""

    valid: Clock
    valid_columns: tuple[int, ...]
    issued: Clock
    used: tuple[int, ...]
    account: str
    is_unit_guessed: bool = False
    is_by_name: bool = False


def issue_times(table: Table, columns: Columns) -> IssueTimes | None:
    """Each row's issue time and valid time; None if the table is a continuous record."""
    # Verification tools add the bounds of each row's window, such as EARLIEST ISSUE TIME.
    windows = [c for c, name in enumerate(table.names) if re.match(r"(?:earliest|latest)\b", name, re.I)]
    dates, lead = date_columns(table, windows), lead_column(table, columns)
    issue = _issue_columns(table, columns, dates, has_lead=lead is not None)
    used = (*issue, *([] if lead is None else [lead]))
    valid = time_columns(table, columns.time, (*used, *windows))
    if not issue and (lead is None or not valid or table.conventions.issued_in_name):
        if found := _with_named_issues(table, columns, valid, lead):
            return found
        if lead is None:
            return None
    if issue and valid:
        account = f"issued {', '.join(map(table.label, issue))}"
        return IssueTimes(read_repeating(table, valid), valid, read_repeating(table, issue), used, account)
    if lead is None or not (issue or valid):
        raise BluecatError(
            f"{table.path}: the issue times and the valid times cannot be told. Its columns are: {table.listing()}.\n"
            "Name two of `issued`, `time` and `lead` under [columns]."
        )
    seconds, account, is_guess = read_leads(table, lead, columns.lead_unit)
    clock = read_repeating(table, issue or valid)
    if issue:
        account = f"issued {', '.join(map(table.label, issue))}; {account}"
        return IssueTimes(clock.later(seconds), (), clock, used, account, is_guess)
    is_named = valid[0] in map(table.find, table.conventions.time or columns.time)
    if not is_named and table.about(valid[0]).role != "valid" and not _VALID.search(table.names[valid[0]]):
        raise BluecatError(
            f"{table.path}: {table.label(valid[0])} may hold the issue times or the valid ones.\n"
            "Name it under [columns]: as `issued`, or as `time` if the values are for those times."
        )
    return IssueTimes(clock, valid, clock.later(-seconds), used, account, is_guess)


def _with_named_issues(table: Table, columns: Columns, own: tuple[int, ...], lead: int | None) -> IssueTimes | None:
    account, used = "issued as each file's name says", () if lead is None else (lead,)
    if own:
        valid = read_repeating(table, own)
        issued = issues_in_names(table, valid)
        return issued and IssueTimes(valid, own, issued, used, account, is_by_name=True)
    if lead is None or (issued := issues_in_names(table, None)) is None:
        return None
    seconds, words, is_guess = read_leads(table, lead, columns.lead_unit)
    return IssueTimes(issued.later(seconds), (), issued, used, f"{account}; {words}", is_guess, is_by_name=True)


def lead_column(table: Table, columns: Columns) -> int | None:
    """A continuous record may lack the column that the settings name for the forecasts."""
    named = [column for column, name in enumerate(table.names) if names.names_lead(name)]
    given = [] if columns.lead is None else [table.find(columns.lead)]
    found = next((c for c in (*given, *table.with_role("lead"), *named) if c is not None), None)
    if found is None and any(map(names.names_issue, table.names)):
        durations = (c for c in range(len(table.names)) if holds_durations(table, c))
        return next(iter(table.with_role("duration")), next(durations, None))
    return found


def _issue_columns(table: Table, columns: Columns, dates: list[int], *, has_lead: bool) -> tuple[int, ...]:
    given = tuple(column for name in columns.issued if (column := table.find(name)) is not None)
    if len(given) == len(columns.issued) > 1:
        return with_zone(table, given)
    valid = [table.find(name) for name in table.conventions.time or columns.time]
    # Beside leads and no dates, a column named for the issue must be read as dates, or refused with the cause.
    candidates = range(len(table.names)) if has_lead and not dates else dates
    named = [column for column in candidates if names.names_issue(table.names[column]) and column not in valid]
    first = next(iter((*given[: len(columns.issued) == 1], *table.with_role("issued"), *named)), None)
    if first is None and len(dates) == 2:
        one, other = (read_repeating(table, [column]).instants for column in dates)
        first = dates[0 if (one <= other).mean() > 0.5 else 1]
    return () if first is None else with_zone(table, (first, *_time_of_day(table, first, dates)))


def _time_of_day(table: Table, date: int, dates: list[int]) -> list[int]:
    """The column that has the issue's hour: by its name, or as it follows the issue's date and not the valid one."""
    if any(":" in cell and not cell.endswith("T00:00:00") for cell in table.sample(date)):
        return []
    found = []
    for column, name in enumerate(table.names):
        cells, words = table.sample(column), cell_kinds.split_humps(name)
        if column in dates or column == date or names.names_lead(name) or _VALID.search(name):
            continue
        is_named = names.names_issue(name) and re.search(r"time|hour|hr|hh|cycle", words)
        is_hour = names.date_part(name) == "hour" or mostly(cells, cell_kinds.is_clock)
        follows = max((each for each in dates if each < column), default=None) == date
        is_beside = is_hour and follows and not names.date_part(table.names[column - 1])
        if is_beside or (is_named and (is_hour or all(map(str.isdigit, cells)))):
            found.append(column)
    return found[:1]
