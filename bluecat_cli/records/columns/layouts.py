"""Tables that lack a row for each time and a column for each series: reshape them, or name their layout."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import ArchiveError, BluecatError, listed
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.columns import Declared, as_texts, check_member_count
from bluecat_cli.formats.table import Table
from bluecat_cli.records.columns import names
from bluecat_cli.records.times.finding import date_columns
from bluecat_cli.records.times.leads import unit_in
from bluecat_cli.settings.schema import Columns

_NUMBERED = re.compile(r"(\D*?)(\d+(?:\.\d+)?)(\D*)")


def lead_columns(table: Table) -> dict[int, str]:
    """The columns that each hold one lead, or one valid time; with that lead or time."""
    found = {column: name for column, name in enumerate(table.names) if cell_kinds.is_date(name)}
    if len(found) < 2:
        is_by_issue = any(map(names.names_issue, table.names))
        found = {
            column: match[2]
            for column, name in enumerate(table.names)
            if (match := _NUMBERED.fullmatch(name))
            and (names.names_lead(name) or (is_by_issue and (unit_in(name) or match[1].endswith("+"))))
        }
    return found if len(found) > 1 and len(date_columns(table)) <= 1 else {}


def with_lead_rows(table: Table) -> Table:
    """A table with a row an issue and a column a lead, as one with a row for each. Any other stays as it is."""
    leads, dates = lead_columns(table), date_columns(table)
    if not leads:
        return table
    patterns = {re.sub(r"\d+(?:\.\d+)?", "", table.names[column]) for column in leads}
    if len(patterns) > 1 or not dates:
        raise BluecatError(
            f"{table.path} has a column for each lead, but {'for several series' if dates else 'no issue times'}.\n"
            "Reshape it to a row for each issue and lead, for example with melt in pandas or pivot_longer in R."
        )
    values, labels = np.column_stack([table.numbers(column) for column in leads]), as_texts(leads.values())
    are_dates = cell_kinds.is_date(next(iter(leads.values())))
    rows, places = np.nonzero(~np.isnan(values) | (not are_dates))
    # Any other series, such as the gauge at the issue time, is not of the valid times.
    kept = [c for c in range(len(table.names)) if c not in leads and not _holds_measurements(table, c)]
    long = table.only("a column for each lead", rows, kept)
    long.cells.columns.extend([labels[places], values[rows, places]])
    about = [each._replace(role="issued") if c in dates else each for c, each in zip(kept, long.declared, strict=True)]
    time = Declared(role="valid") if are_dates else Declared(unit_in(patterns.pop()) or "", "lead")
    return replace(
        long,
        names=(*long.names, "valid" if are_dates else "lead", "forecast"),
        declared=(*about, time, Declared(table.about(next(iter(leads))).unit)),
    )


def _holds_measurements(table: Table, column: int) -> bool:
    name = table.names[column]
    is_label = (
        names.names_no_series(name) or names.names_member(name) or names.names_issue(name) or names.date_part(name)
    )
    return not is_label and column not in date_columns(table) and all(map(cell_kinds.is_number, table.sample(column)))


def member_column(table: Table, columns: Columns, keys: Integers) -> int | None:
    """The column that numbers an ensemble's members, if they are in rows. `keys` are those of the rows' times."""
    given = [table.find(name) for name in columns.members if len(columns.members) == 1]
    named = [column for column, name in enumerate(table.names) if names.names_member(name)]
    for column in (column for column in (*given, *named) if column is not None):
        is_label = not any("." in cell and cell_kinds.is_number(cell) for cell in table.sample(column))
        if is_label and np.unique(keys).size < keys.size and np.unique(table.texts(column)).size > 1:
            return column
    return None


def without_summary_rows(table: Table, member: int) -> Table:
    """A row whose member is named like max or p90 summarises the others, and is none. Q05 may well number a member."""
    cells = table.texts(member)
    labels = {each: each.decode(errors="replace") for each in np.unique(cells).tolist()}
    forms = {re.sub(r"\d+", "0", label) for label in labels.values() if not names.summary_named(label)}
    odd = [each for each, label in labels.items() if re.sub(r"\d+", "0", label) not in forms]
    if not odd or not forms:
        return table
    part = f"without the summaries {listed([labels[each] for each in odd])}"
    return table.only(part, np.flatnonzero(~np.isin(cells, odd)))


def with_member_columns(table: Table, keys: Integers, member: int, series: Sequence[int]) -> tuple[Table, Integers]:
    """A table with a row for each key, and a column for each member of each series; and the first rows of the keys."""
    _, first, places = np.unique(keys, return_index=True, return_inverse=True)
    labels, codes = np.unique(table.texts(member), return_inverse=True)
    check_member_count(table.path, labels.size * len(series))
    order = np.lexsort((labels, np.char.str_len(labels)))
    wide = table.only(f"a row for each {table.label(member)}", first)
    own_names, declared = list(wide.names), list(wide.declared)
    declared[member] = Declared(role="member")
    for column in series:
        values, name = np.full((labels.size, first.size), np.nan), table.names[column]
        values[codes, places] = table.numbers(column)
        about, highest = table.about(column)._replace(is_screened=True), np.fmax.reduce(values)
        if not (np.abs(values - highest) > 0).any():
            wide.cells.columns[column], declared[column] = highest, about
            continue
        if names.names_observed(name):
            row = np.argmax(np.abs(table.numbers(column) - highest[places]) > 0)
            raise BluecatError(
                f"{table.place(row, column)}: the members' rows differ in what was observed.\nCorrect it."
            )
        wide.cells.columns.extend(values[order])
        own_names += [f"{name}_{number}" for number in range(1, labels.size + 1)]
        declared += [about._replace(ensemble=name)] * labels.size
        declared[column] = Declared(role="member")
    return replace(wide, names=tuple(own_names), declared=tuple(declared)), first


def refuse_wide(table: Table, columns: Columns, *, is_gauge: bool) -> None:
    """Refuse a table with a column for each day or for each lead, and say how to reshape it."""
    numbered: dict[str, dict[int, int]] = {}
    for column, name in enumerate(table.names):
        if match := re.fullmatch(r"(\D*)(\d\d?)", name):
            numbered.setdefault(match[1], {})[int(match[2])] = column
    for days in (days for days in numbered.values() if sorted(days) == list(range(1, 32))):
        if columns.observations is not None and table.find(columns.observations) not in (None, *days.values()):
            continue
        if _has_a_row_a_month(table):
            raise BluecatError(
                f"{table.path} has one row a month and a column a day ({table.label(days[1])} to "
                f"{table.label(days[31])}), which cannot be read.\nReshape it to one row a day, for example with "
                "melt in pandas or pivot_longer in R."
            )
    if not is_gauge and lead_columns(table):
        raise ArchiveError(
            f"{table.path} has a column for each lead, as an archive of forecasts has.\nUse `bluecat forecast`."
        )


def _has_a_row_a_month(table: Table) -> bool:
    """Whether the time is a year and a month, or dates that are all on the first."""
    parts = {names.date_part(name) for name in table.names}
    dates = [table.sample(column) for column in date_columns(table)]
    if len(dates) == 1:
        return all(re.match(r"0?1\D|\d{4}\D\d\d?(?:\D0?1(?!\d)|$)|\d\d?\D0?1\D", cell) for cell in dates[0])
    return "month" in parts and "day" not in parts
