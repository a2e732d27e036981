"""Where the stations of a table of sites lie, and what else it says of them."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.errors import BluecatError, did_you_mean, listed, quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.table import Table
from bluecat_cli.geography import Place, distances
from bluecat_cli.records.columns import names
from bluecat_cli.records.sites import Sites
from bluecat_cli.remarks import Remark, warning

# The word that names each role.
_ROLES = {
    "latitude": r"lat(?:itude)?",
    "longitude": r"lon|long|longitude|lng",
    "area": r"(?:catchment|drainage|drain|basin|upstream|watershed|up|tot(?:al)?)?area(?:sq)?(?:km|mi)?",
}
# Before that word, these leave its meaning alone. Any other changes it, as in lake_area and outlet_lat.
_PLAIN = {
    *("catchment", "drainage", "drain", "basin", "upstream", "watershed", "contributing", "contrib", "total", "tot"),
    *("gauge", "gage", "station", "site", "dec", "decimal", "geo"),
}
_OF_CATCHMENT = re.compile(r"(?:drain(?:age)?|catchment|basin|watershed)[ _.]?area", re.I)
# The headers of a column of names, and those of them that are surely the station's own.
_NAME = re.compile(r"(?:name|\bnm|\bnom|\bnombre|\bnome|\bstaname)\b")
_OWN_NAME = re.compile(r"(?:(?:station|sta|site|gauge|gage) ?)?(?:name|nm|nom|nombre|nome)")
# A choice: two columns say the same if they usually differ by so many degrees at most, or by this share of an area.
SAME = 0.05


class Places:
    """Every further column of numbers is an attribute, unless it holds thresholds or ids."""

    def __init__(self, sites: Sites) -> None:
        self.sites, table = sites, sites.table
        chosen = {role: _column_of(sites, role) for role in _ROLES}
        own = {role: column for role, column in chosen.items() if column is not None}
        if missing := [role for role in ("latitude", "longitude") if role not in own]:
            raise BluecatError(
                f"{table.path} has no column {' or '.join(missing)}. Its columns are: {table.listing()}.\n"
                "Give each station's latitude and longitude in degrees, under those names; or name their columns as "
                "`latitude` and `longitude` beside the path of `sites`."
            )
        further = _of_numbers(table, [c for c in _free(sites) if c not in own.values()])
        if sites.keys.attributes is not None:
            further = [table.require(name, "sites.attributes") for name in sites.keys.attributes]
        self.remarks = [] if "area" in own else _on_no_area(sites)
        self.attribute_names = tuple(table.names[column] for column in further)
        self.north, self.east = (table.numbers(own[role]) for role in ("latitude", "longitude"))
        self.areas = table.numbers(own["area"]) if "area" in own else np.full(len(table), np.nan)
        self.attributes = np.array([table.numbers(column) for column in further]).reshape(-1, len(table)).T
        # Read now, so that a faulty threshold fails the table, and not one station.
        self.thresholds = sites.thresholds
        uses = {**{role: [column] for role, column in own.items()}, "attributes": further}
        uses["thresholds"] = sites.threshold_columns
        parts = [f"{use} {', '.join(map(table.label, columns))}" for use, columns in uses.items() if columns]
        self.account = f"Sites: {table.path.name}; {'; '.join(parts)}" + ("" if "area" in own else "; no area")
        if np.mean(_is_off(self.north, self.east)) > 0.5:
            row = int(np.argmax(_is_off(self.north, self.east)))
            raise BluecatError(f"{table.at(row)}: {self._fault(row)}")
        sound = ~_is_off(self.north, self.east) & ~np.isnan(self.north + self.east)
        middle = [float(np.median(each[sound])) if sound.any() else 0.0 for each in (self.north, self.east)]
        self._middle = Place(middle[0], middle[1], np.nan)
        self._reach = np.quantile(np.append(distances(self._middle, self.north[sound], self.east[sound]), 0), 0.8)

    def of(self, station: str) -> Place:
        """A station's place. If it is absent or wrong, the error fails this station alone."""
        table, row = self.sites.table, self.sites.rows.get(station)
        if row is None:
            hint = zeros_hint([station], self.sites.rows) or did_you_mean(station, list(self.sites.rows)[:2000])
            raise BluecatError(f"{table.path} has no row for it, so it has no place.{hint}\nAdd its row.")
        north, east, area = (float(each[row]) for each in (self.north, self.east, self.areas))
        if np.isnan(north + east):
            raise BluecatError(f"{table.at(row)}: it has no place.\nGive its latitude and longitude.")
        here, swapped = distances(self._middle, np.array([north, east]), np.array([east, north]))
        if _is_off(north, east) or (here > 5 * self._reach + 100 and swapped < 2 * self._reach):
            raise BluecatError(f"{table.at(row)}: {self._fault(row)}")
        if area <= 0:
            raise BluecatError(f"{table.at(row)}: its area is {area:g}.\nCorrect it, or leave the cell empty.")
        return Place(north, east, area, tuple(self.attributes[row].tolist()))

    def name_of(self, station: str) -> str | None:
        """A station's name in words, if the table has a column of them."""
        row = self.sites.rows.get(station)
        return None if row is None or self._names is None else self._names[row].decode(errors="replace")

    @cached_property
    def _names(self) -> list[bytes] | None:
        """That of the station comes before that of its river. The ids serve if nothing else is called a name."""
        sites, table = self.sites, self.sites.table
        named = [c for c, name in enumerate(table.names) if _NAME.search(" ".join(names.words_of(name)))]
        named.sort(
            key=lambda c: (c == sites.id_column, not _OWN_NAME.fullmatch(" ".join(names.words_of(table.names[c]))))
        )
        return table.texts(named[0]).tolist() if named else None

    def thresholds_of(self, station: str) -> dict[str, float]:
        """A station's thresholds by their columns' names. An empty cell gives NaN."""
        return self.sites.thresholds_of(station)

    def _fault(self, row: int) -> str:
        north, east = self.north[row], self.east[row]
        given = f"the latitude is {north:g} and the longitude {east:g}"
        if _is_off(east, north):
            return f"{given}, which are not degrees.\nConvert projected coordinates to degrees north and east."
        return f"{given}, so they seem to be swapped.\nSwap them back."


def further_numbers(sites: Sites) -> tuple[list[str], bool]:
    """The names of the columns of numbers that are no thresholds and no places; and whether the table has places."""
    table, places = sites.table, [column for role in _ROLES for column in _named(sites, role)]
    further = _of_numbers(table, [column for column in _free(sites) if column not in places])
    return [table.names[column] for column in further], len(places) > 1


def _free(sites: Sites) -> list[int]:
    return [c for c in range(len(sites.table.names)) if c not in (sites.id_column, *sites.threshold_columns)]


def _named(sites: Sites, role: str) -> dict[int, list[str]]:
    """The columns that have a role's word in their names, each with the words before it that change its meaning."""
    if (given := getattr(sites.keys, role)) is not None:
        return {sites.table.require(given, f"sites.{role}"): []}
    found = {}
    for column in filter(sites.table.sample, _free(sites)):
        words = names.words_of(sites.table.names[column])
        if places := [place for place, word in enumerate(words) if re.fullmatch(_ROLES[role], word)]:
            found[column] = [word for word in words[: places[0]] if word not in _PLAIN]
    return found


def _column_of(sites: Sites, role: str) -> int | None:
    """A role's column. Two that may have it, and that differ, are a question."""
    table, named = sites.table, _named(sites, role)
    plain = [column for column, others in named.items() if not others]
    bare = [column for column in plain if len(names.words_of(table.names[column])) == 1]
    # Any latitude is near the station, but a lake's area is no catchment's.
    others = [c for c in named if role != "area" or _OF_CATCHMENT.search(table.names[c])]
    candidates = bare or plain or others
    if not candidates:
        return None
    first, *rest = sorted(candidates, key=lambda column: len(table.names[column]))
    for other in rest:
        one, two = table.numbers(first), table.numbers(other)
        gaps = (np.abs(one - two) - SAME * (np.abs(one) if role == "area" else 1))[~np.isnan(one + two)]
        if not gaps.size or np.median(gaps) > 0:
            raise BluecatError(
                f"{table.path}: {table.label(first)} and {table.label(other)} may each be the {role}, but differ.\n"
                f"Say which, as `{role}` beside the path of `sites`, as in: "
                f'sites = {{ path = "...", {role} = "..." }}'
            )
    return first


def _on_no_area(sites: Sites) -> list[Remark]:
    if not (named := [sites.table.names[column] for column in _named(sites, "area")]):
        return []
    text = f"{sites.table.path.name}: no column is named as the catchment's area. It has only {listed(named)}."
    return [warning("area_not_found", text, "If that is it, name it as `area` beside the path of `sites`.")]


def _of_numbers(table: Table, columns: list[int]) -> list[int]:
    named = [column for column in columns if not names.names_no_series(table.names[column])]
    return [column for column in named if (cells := table.sample(column)) and all(map(cell_kinds.is_number, cells))]


def zeros_hint(ids: Iterable[str], others: Iterable[str]) -> str:
    """A sentence, with a leading space, if one of the ids is among the others only but for its leading zeros."""
    bare = {each.lstrip("0"): each for each in others}
    for own in ids:
        if bare.get(own.lstrip("0"), own) != own:
            return (
                f" The ids {quoted(own)} and {quoted(bare[own.lstrip('0')])} differ only in their leading zeros, which "
                "a spreadsheet may have dropped. Ids are compared as text: write them alike in all files."
            )
    return ""


def _is_off(north: Floats | float, east: Floats | float) -> Mask:
    return (np.abs(north) > 90) | (np.abs(east) > 360)
