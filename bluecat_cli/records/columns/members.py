"""Find an ensemble's members among the columns of a table of forecasts."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

from bluecat_cli.errors import BluecatError, UnclearError, listed
from bluecat_cli.formats.table import Table
from bluecat_cli.records.columns import names
from bluecat_cli.settings.schema import Columns

# So many columns whose names differ only in a number are an ensemble, and no set of models.
FEWEST_MEMBERS = 8
_MEMBER_WORD = re.compile(r"member|reali[sz]ation|perturb|(?<![a-z])(?:mem|ens|ensemble|trace)(?![a-z])", re.I)


def member_columns(table: Table, free: Sequence[int], columns: Columns, *, required: bool) -> list[int]:
    """Those of the `free` columns that the settings name; else those that the file declares; else by their names."""
    in_rows = table.with_role("member")
    if columns.members and not (in_rows and table.find(columns.members[0]) in in_rows):
        found = []
        for name in columns.members:
            if isinstance(name, str) and set(name) & set("*?[") and table.find(name) is None:
                found += [column for column in free if fnmatchcase(table.names[column].lower(), name.lower())]
            elif required or table.find(name) is not None:
                found.append(table.require(name, "columns.members"))
        if required and not found:
            raise BluecatError(
                f"{table.path} has no column that fits `columns.members`. Its columns are: {table.listing()}.\n"
                'Give a list of names, or a pattern such as "member_*".'
            )
        return list(dict.fromkeys(found))
    declared: dict[str, list[int]] = {}
    for column in (column for column in free if table.about(column).ensemble):
        declared.setdefault(table.about(column).ensemble, []).append(column)
    if columns.models:
        return next((own for name, own in declared.items() if (name,) == columns.models), [])
    ensembles = {f"{name}_[0-9]*": own for name, own in declared.items()} or _numbered_alike(table, free)
    if len(ensembles) > 1:
        patterns = sorted(ensembles, key=lambda pattern: not names.names_flow(pattern))
        raise UnclearError(
            f"{table.path} holds {len(ensembles)} ensembles: {listed(patterns)}.",
            "Choose one, with `members` under [columns]",
            [{"columns.members": pattern} for pattern in patterns],
            table.path,
        )
    return next(iter(ensembles.values()), [])


def _numbered_alike(table: Table, free: Sequence[int]) -> dict[str, list[int]]:
    """The sets of columns whose names differ in one number, by a pattern. Percentiles count only when alone."""
    families: dict[str, list[int]] = {}
    for column in free:
        name = table.names[column]
        for number in re.finditer(r"\d+", name):
            families.setdefault(f"{name[: number.start()]}[0-9]*{name[number.end() :]}", []).append(column)
    found = {
        pattern: own
        for pattern, own in families.items()
        if len(own) >= (2 if _MEMBER_WORD.search(pattern) else FEWEST_MEMBERS)
    }
    real = {p: own for p, own in found.items() if not all(names.summary_named(table.names[c]) for c in own)}
    return real or found
