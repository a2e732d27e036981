"""Tables one under another. Columns are matched by name, and each row remembers its file."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.columns import Cells, Declared
from bluecat_cli.formats.limits import MOST_COLUMNS, MOST_ROWS
from bluecat_cli.formats.table import Table
from bluecat_cli.formats.unit_names import unit_key


def stacked(path: Path, sha256: str, tables: Sequence[Table], is_observed: Callable[[str], bool]) -> Table:
    """The tables' rows, in the order of their files' names. `path` stands for them all."""
    places = [_columns_by_key(table) for table in tables]
    owners = {key: (table, own[key]) for table, own in zip(tables[::-1], places[::-1], strict=True) for key in own}
    keys = list(dict.fromkeys(key for own in places for key in own))
    if sum(map(len, tables)) > MOST_ROWS or len(keys) > MOST_COLUMNS:
        raise BluecatError(
            f"{path} has more than the limit of {MOST_ROWS:,} rows or {MOST_COLUMNS:,} columns.\nName fewer files."
        )
    columns = [_column(tables, [own.get(key) for own in places], *owners[key], is_observed) for key in keys]
    delimiters: dict[Path, str] = {}
    for table in tables:
        delimiters.update(zip(table.paths or [table.path], table.delimiters or [table.delimiter], strict=True))
    numbers = {file: number for number, file in enumerate(sorted(delimiters))}
    pieces: dict[str, list[Table]] = {}
    for table in tables:
        for name, piece in table.apart.items():
            pieces.setdefault(name, []).append(piece)
    files = np.concatenate(
        [
            np.full(len(table), numbers[table.path])
            if table.cells.files is None
            else np.array([numbers[file] for file in table.paths])[table.cells.files]
            for table in tables
        ]
    )
    cells = Cells([cells for cells, _ in columns], np.concatenate([each.cells.lines for each in tables]), files=files)
    table = replace(
        tables[0],
        path=path,
        sha256=sha256,
        names=tuple(owners[key][0].names[owners[key][1]] for key in keys),
        cells=cells,
        declared=tuple(about for _, about in columns),
        warnings=tuple(warning for table in tables for warning in table.warnings),
        paths=tuple(numbers),
        delimiters=tuple(delimiters[file] for file in numbers),
        apart={name: one_record(path, own) for name, own in pieces.items()},
    )
    return table.only(f"{len(numbers):,} files", np.argsort(files, kind="stable"))


def _column(
    tables: Sequence[Table], columns: list[int | None], owner: Table, own: int, is_observed: Callable[[str], bool]
) -> tuple[NDArray[Any], Declared]:
    """Stack one column of all the tables. Only members, observations and remarks may be absent from some files."""
    name, present = owner.names[own], [(t, c) for t, c in zip(tables, columns, strict=True) if c is not None]
    may_lack = re.search(r"\d", name) or cell_kinds.names_remark(name) or is_observed(name)
    if None in columns and not may_lack and owner.sample(own):
        label = f"column {owner.label(own)}" if name else owner.label(own)
        raise BluecatError(
            f"{tables[columns.index(None)].path} has no {label}, which "
            f"{owner.path.name} has.\nIf they are pieces of one record, give their columns one unit and one name. "
            'Or leave a file out with a pattern, such as "archive/*.csv". Several models go into one table, a column '
            "each."
        )
    about = owner.about(own)._replace(unit=_agreed(present, "unit", unit_key), stamp=_agreed(present, "stamp", str))
    about = about._replace(remarks=tuple(each for table, column in present for each in table.about(column).remarks))
    zones = {(table.about(column).offset, table.about(column).in_utc) for table, column in present}
    kinds = {table.cells.columns[column].dtype.kind for table, column in present}
    if len(kinds) == len(zones) == 1 and kinds != {"S"}:
        gap = np.array(["nan" if kinds == {"f"} else "NaT"], dtype=owner.cells.columns[own].dtype)
        cells = [gap.repeat(len(t)) if c is None else t.cells.columns[c] for t, c in zip(tables, columns, strict=True)]
        return np.concatenate(cells), about
    cells = [np.full(len(t), b"") if c is None else _as_text(t, c) for t, c in zip(tables, columns, strict=True)]
    return np.concatenate(cells), about._replace(offset=None, in_utc=False)


def _agreed(present: list[tuple[Table, int]], field: str, key: Callable[[str], str]) -> str:
    """What the files declare of a column. Those that declare anything must agree."""
    said = [(table, column, value) for table, column in present if (value := getattr(table.about(column), field))]
    for table, column, value in said[1:]:
        if key(value) != key(said[0][2]):
            raise BluecatError(
                f"{table.path}: {table.label(column)} has the {field} {value}, but in {said[0][0].path.name} it has "
                f"{said[0][2]}.\nExport the files alike."
            )
    return said[0][2] if said else ""


def one_record(path: Path, tables: Sequence[Table]) -> Table:
    """Pieces of one record, each with a column of times and one of values. Of two values, the later piece's holds."""
    if len(tables) == 1:
        return tables[0]
    table = stacked(path, "", tables, lambda _: True)
    times, is_present = table.cells.columns[0], ~np.isnan(table.numbers(1))
    order = np.argsort(is_present, kind="stable")[::-1]
    return table.only("", order[np.unique(times[order], return_index=True)[1]])


def _columns_by_key(table: Table) -> dict[tuple[str, int], int]:
    """Each column by its name and its count among those of that name, so that equal names match in their order."""
    seen: Counter[str] = Counter()
    found = {}
    for column, name in enumerate(map(cell_kinds.simplified, table.names)):
        seen[name] += 1
        found[name, seen[name]] = column
    return found


def _as_text(table: Table, column: int) -> NDArray[Any]:
    """A column as text. Typed times are written with their offset from UTC."""
    texts, about = table.texts(column), table.about(column)
    if about.offset is None and not about.in_utc:
        return (
            np.char.replace(texts, b".", b",")
            if table.conventions.decimal == "," and texts is not table.cells.columns[column]
            else texts
        )
    minutes = abs(about.offset or 0) // 60
    return np.char.add(texts, f"{'-' if (about.offset or 0) < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}".encode())
