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
    texts = (*given, *re.findall(r"[\[(](?:en |in )?([^\[\]()]+)[\])]", name), *_unit_at_end(name))
    return next(filter(None, map(known_unit, texts)), None)


def _unit_at_end(name: str) -> list[str]:
    """As in flow_cfs, "flow m3/s", flow_ML_day, R's Flow..cfs. and the USGS's 02_00060_00003."""
    if code := _USGS_CODE.search(name):
        return [_USGS_PARAMETERS[code[1]]]
    end = re.search(
        r"[_ .](?:(cfs|cms|cumecs?|mm)|(m3|ft3|mm|ml|l(?=[^s]))[_ ./]?(?:per[_ .])?(s|sec|d|day))\.?$", name
    )
    return [end[1] or f"{end[2]}/{end[3]}"] if end else []


def has_usgs_code(name: str) -> bool:
    """As in 02_00060_00003, which is a reading of the USGS."""
    return _USGS_CODE.search(simplified(name)) is not None


def unit_said(name: str, *given: str) -> str | None:
    """As `unit_named`; or else a unit that we do not know, in its own words."""
    texts = (*given, *re.findall(r"[\[(]([^\[\]()]+)[\])]", name))
    return unit_named(name, *given) or next(filter(None, map(other_unit, texts)), None)


def is_other_measure(name: str, unit: str | None) -> bool:
    """Whether a threshold's name tells of another unit than a series has. A stage needs a unit of length."""
    own, words = unit_said("", unit or ""), re.findall(r"[a-z]+", name.lower())
    is_stage = "stage" in words or "height" in words or words[-1:] in (["m"], ["cm"], ["ft"])
    if not unit:
        return is_stage
    named = unit_said(name) or unit_named("", *words[-1:] if is_stage else ())
    return differ(named, own) if named else is_stage and own is not None and "/" in own


def differ(one: str | None, other: str | None) -> bool:
    """Whether two units are known to differ. A bare mm is per step, whatever the step."""
    keys = {unit_key(unit) for unit in (one, other) if unit}
    return len(keys) > 1 and keys - {"mm"} not in _DEPTH_RATES


def is_depth(unit: str | None) -> bool:
    """Whether it is a length, or a length in a time, as runoff is."""
    return re.fullmatch(r"(?:mm|cm|m|in|inch(?:es)?|ft)(?:[ /].*)?", (unit or "").strip().lower()) is not None


def likely_factors(unit: str | None, wanted: str | None) -> list[float]:
    """What may convert values to the wanted unit. An unknown unit beside that of a flow may be m3/s or ft3/s."""
    if (unit in _FLOWS and wanted is None) or (wanted in _FLOWS and unit is None):
        usual = ("m3/s", "ft3/s")
        return [1, *(_FLOWS[unit or each] / _FLOWS[wanted or each] for each in usual)]
    if not differ(unit, wanted):
        return [1]
    return [_FLOWS[unit] / _FLOWS[wanted]] if unit in _FLOWS and wanted in _FLOWS else []


_USGS_CODE = re.compile(r"(?:^|\d[_:]|^x_)(0006[05])(?:[_:]\d{5}$|(?<=[_:]\d{5})$)")
_USGS_PARAMETERS = {"00060": "ft3/s", "00065": "ft"}
# In m3/s.
_FLOWS: dict[str | None, float] = {"m3/s": 1, "ft3/s": 0.3048**3, "l/s": 0.001, "ML/d": 1 / 86.4, "m3/d": 1 / 86_400}
_DEPTH_RATES = ({"mm/d"}, {"mm/h"}, {"mm/month"})
