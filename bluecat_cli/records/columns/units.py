"""Tell a column's unit, so that series in different units are not taken for one another."""

import re

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.cell_kinds import simplified
from bluecat_cli.formats.table import Table
from bluecat_cli.formats.unit_names import known_unit, other_unit, unit_key


def unit_of(table: Table, column: int) -> str | None:
    """The unit that the file gives apart, in a column of units, or in the column's name."""
    beside = [c for c, name in enumerate(table.names) if re.fullmatch(r"units?(?:_name)?", name, re.I)]
    return unit_said(table.names[column], table.about(column).unit, *(_unit_in(table, c) for c in beside))


def declared_unit(table: Table, column: int) -> str | None:
    """As `unit_of`; or else whatever the file declares in the place of a unit."""
    return unit_of(table, column) or unit_key(table.about(column).unit) or None


def _unit_in(table: Table, column: int) -> str:
    """That of a column of units, whose rows must agree."""
    found = {
        unit: cell
        for cell in table.sample(column)
        if (unit := known_unit(cell) or (other_unit(cell) and unit_key(cell)))
    }
    if len(found) > 1:
        raise BluecatError(
            f"{table.path}: by {table.label(column)}, some rows are in {' and some in '.join(found)}.\n"
            "Convert them to one unit, or choose the rows with `where` beside the file's path."
        )
    return next(iter(found.values()), "")


def unit_named(name: str, *given: str) -> str | None:
    """The first unit that we know among those given, or that ends the name."""
    name = simplified(name)
    suffix = [text.replace("m3s", "m3/s").replace("mmd", "mm/d") for text in re.findall(r"_(cfs|cms|m3s|mmd)$", name)]
    texts = (*given, *re.findall(r"[\[(](?:en |in )?([^\[\]()]+)[\])]", name), *suffix)
    return next(filter(None, map(known_unit, texts)), None)


def unit_said(name: str, *given: str) -> str | None:
    """As `unit_named`; or else a unit that we do not know, in its own words."""
    texts = (*given, *re.findall(r"[\[(]([^\[\]()]+)[\])]", name))
    return unit_named(name, *given) or next(filter(None, map(other_unit, texts)), None)


def is_other_measure(name: str, unit: str | None) -> bool:
    """Whether a threshold's name tells of another unit than a series has. A stage needs a unit of length."""
    own, words = unit_said("", unit or ""), re.findall(r"[a-z]+", name.lower())
    is_stage = "stage" in words or words[-1:] in (["m"], ["cm"], ["ft"])
    if not unit:
        return is_stage
    named = unit_said(name) or unit_named("", *words[-1:] if is_stage else ())
    return differ(named, own) if named else is_stage and own is not None and "/" in own


def differ(one: str | None, other: str | None) -> bool:
    """Whether two units are known to differ. A bare mm is per step, whatever the step."""
    keys = {unit_key(unit) for unit in (one, other) if unit}
    return len(keys) > 1 and keys - {"mm"} not in _DEPTH_RATES


def factor(unit: str | None, wanted: str | None) -> float | None:
    """What converts values to the wanted unit: 1 unless both are known to differ, and None if nothing does."""
    if not differ(unit, wanted):
        return 1.0
    return _FLOWS[unit] / _FLOWS[wanted] if unit in _FLOWS and wanted in _FLOWS else None


# In m3/s.
_FLOWS: dict[str | None, float] = {"m3/s": 1, "ft3/s": 0.3048**3, "l/s": 0.001, "ML/d": 1 / 86.4, "m3/d": 1 / 86_400}
_DEPTH_RATES = ({"mm/d"}, {"mm/h"}, {"mm/month"})
