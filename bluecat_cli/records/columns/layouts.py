"""Tables whose columns would pass for series, though each holds a day of the month, a lead or a valid time."""

import re

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.table import Table
from bluecat_cli.records.columns import names
from bluecat_cli.records.times.finding import date_columns
from bluecat_cli.settings.schema import Columns

_RESHAPE = "for example with melt in pandas or pivot_longer in R."


def refuse_wide(table: Table, columns: Columns) -> None:
    """Name the layout, and say how to reshape it."""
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
                f"{table.label(days[31])}), which cannot be read.\nReshape it to one row a day, {_RESHAPE}"
            )
    wide = [
        name
        for name in table.names
        if cell_kinds.is_date(name) or (cell_kinds.names_lead(name) and re.search(r"\d$", name))
    ]
    if len(wide) > 1:
        raise BluecatError(
            f"{table.path} has a column for each lead or valid time.\nReshape it to one row for each, {_RESHAPE}"
        )


def _has_a_row_a_month(table: Table) -> bool:
    """Whether the time is a year and a month, or dates that are all on the first."""
    parts = {names.date_part(name) for name in table.names}
    dates = [table.sample(column) for column in date_columns(table)]
    if len(dates) == 1:
        return all(re.match(r"0?1\D|\d{4}\D\d\d?(?:\D0?1(?!\d)|$)|\d\d?\D0?1\D", cell) for cell in dates[0])
    return "month" in parts and "day" not in parts
