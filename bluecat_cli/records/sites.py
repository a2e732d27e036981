"""The table of stations that `sites` names: a row for each, with its thresholds, its place and its attributes."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property, partial

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.errors import BluecatError, did_you_mean, listed, quoted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.columns import Vocabulary
from bluecat_cli.formats.reading import read_site_attributes, read_site_table
from bluecat_cli.formats.table import Table
from bluecat_cli.frozen import frozen
from bluecat_cli.records.columns import names, units
from bluecat_cli.records.columns.screening import is_code
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.file_keys import FileKeys, SiteKeys
from bluecat_cli.settings.schema import Settings

# Whole words of a name, so that "fraction" is no threshold. By the second kind, nor is low_flow_alert.
_THRESHOLD = re.compile(
    r"[qh]?(?:flood)?(?:thresholds?|warn(?:ings?|ung)?|alert[aes]?|alarm[aes]?|action|flood(?:s|ing)?|minor|moderate|major)"
    r"(?:level|stage|flow|value|stufe|wert|q)?"
)
_OTHER_MEASURE = {"plain", "area", "date", "duration", "count", "id", "fraction", "frac", "share", "drought"}
_OTHER_MEASURE |= {"lead", "damage", "events"}
# A name's last word says what it is: flood_zone is no threshold, but flood_100_year and flood_class_2 are.
_OTHER_THING = re.compile(
    r"(?<![\d_ -])[_ -](?:years?|period|days|hours|time|zone|basin|region|river|class|category|type|code|risk)$"
    r"|(?:min(?:imum)?|(?<![a-z])low)[_ -]?(?:flow|water|q)"
)
# Choices: a level to exceed is not under a tenth of the usual value, nor so many times over the highest.
FAR_BELOW, FAR_ABOVE = 10, 30
OTHER_IDS = "If another column has the ids, name it as `station` beside the path of `sites`."


@frozen
class Sites:
    """The table, each station's row in it, the column of the ids, and the columns that the settings name."""

    table: Table
    rows: dict[str, int]
    id_column: int
    keys: SiteKeys

    @property
    def threshold_columns(self) -> list[int]:
        """Those of the settings; else the columns that are named like threshold, warning or flood."""
        if self.keys.thresholds is not None:
            return [self.table.require(name, "sites.thresholds") for name in self.keys.thresholds]
        others = {self.id_column, *map(self.table.find, self.keys.attributes or ())}
        return [c for c, name in enumerate(self.table.names) if c not in others and _names_threshold(name)]

    def thresholds_of(self, station: str) -> dict[str, float]:
        """A station's thresholds by their columns' names, in the columns' order. An empty cell gives NaN.

        If the table has thresholds, it must have a row for the station.
        """
        if self.thresholds and station not in self.rows:
            raise BluecatError(
                f"{self.table.path} has no row for the station {quoted(station)}.{did_you_mean(station, self.rows)}\n"
                f"Add one; its thresholds may be empty. The table has {listed(list(self.rows))}. {OTHER_IDS}"
            )
        return {name: float(values[self.rows[station]]) for name, values in self.thresholds.items()}

    @cached_property
    def thresholds(self) -> dict[str, Floats]:
        """Each column's values. One that is no threshold is a fault of the table, and not of one station."""
        table, found = self.table, dict[str, Floats]()
        for column in self.threshold_columns:
            name, values = table.names[column], table.numbers(column)
            if twin := next((other for other in found if chance_column(other) == chance_column(name)), None):
                raise BluecatError(
                    f"{table.path}: the chances of the thresholds {quoted(twin)} and {quoted(name)} would both be "
                    f"written as {chance_column(name)}.\nRename one of these columns."
                )
            if rows := [row for row, value in enumerate(values.tolist()) if is_code(value)]:
                raise BluecatError(
                    f"{table.place(rows[0], column)}: {values[rows[0]]:.15g} looks like a code for a missing value, "
                    "and not like a threshold.\nLeave the cell empty, or list the code under `missing`. If it is a "
                    "threshold, change its last digit."
                )
            found[name] = values
        return found


def _names_threshold(name: str) -> bool:
    words = names.words_of(name)
    is_other = _OTHER_MEASURE.intersection(words) or _OTHER_THING.search(cell_kinds.split_humps(name))
    return any(map(_THRESHOLD.fullmatch, words)) and not is_other


def of_size(thresholds: Mapping[str, float], values: Floats, keys: SiteKeys) -> tuple[dict[str, float], list[Remark]]:
    """A station's thresholds, with NaN for those that were only guessed to be any, and lack the size of its values."""
    values = values[~np.isnan(values)]
    if not thresholds or keys.thresholds is not None or not values.size or values.max() <= 0:
        return dict(thresholds), []
    low, usual, high = np.quantile(values, [0.05, 0.5, 1])
    odd = [name for name, own in thresholds.items() if own < min(low, usual / FAR_BELOW) or own > FAR_ABOVE * high]
    text = (
        f"Not taken as thresholds: {', '.join(f'{quoted(name)} ({thresholds[name]:g})' for name in odd)} of `sites`, "
        f"as the station's values are of another size: usually {usual:.3g}, and at most {high:.3g}."
    )
    action = "Convert them to the band's unit. If they are right, list them as `thresholds` beside the path of `sites`."
    kept = {name: np.nan if name in odd else own for name, own in thresholds.items()}
    return kept, [warning("threshold_left_out", text, action)] if odd else []


def on_measure(thresholds: Sequence[str], unit: str | None, keys: SiteKeys) -> list[Remark]:
    """Warn of thresholds whose names tell of another unit than the band's. A stage is no threshold of a flow."""
    others = [name for name in thresholds if units.is_other_measure(name, unit)]
    if not others or not (unit or keys.thresholds is None):
        return []
    if unit:
        text = f"The band is in {unit}, but the names of these thresholds suggest another unit: {listed(others)}."
        action = "Their chances mean nothing. Convert their values, or remove their columns."
    else:
        text = f"These thresholds are named like water levels, but nothing gives the band's unit: {listed(others)}."
        action = "If the band is of flows, their chances mean nothing: remove them. If it is of levels, set `unit`."
    return [warning("units_differ", text, action)]


def chance_column(threshold: str) -> str:
    """The name of the column that holds the chances of a named threshold."""
    return "p_exceed_" + re.sub(r"\W+", "_", threshold)


def read_sites(settings: Settings) -> Sites | None:
    """The table that `sites` names, if any."""
    if settings.sites is None:
        return None
    keys, is_id = FileKeys().over(settings), partial(_names_id, settings=settings)
    table = read_site_table(settings.sites, keys, Vocabulary(is_id, is_id, names.names_observed, names.names_lead))
    if table is None:
        raise BluecatError(f"{settings.sites} holds series, and no table of stations.\nName a CSV file as `sites`.")
    return sites_of(table, settings)


def sites_of_simulation(settings: Settings) -> Sites | None:
    """The table of stations that the simulation's own file holds beside its series, if any."""
    table = settings.simulation and read_site_attributes(settings.simulation, settings.keys_of("simulation"))
    return sites_of(table, settings) if table else None


def _names_id(name: str, settings: Settings) -> bool:
    given = (str(each).lower() for each in (settings.columns.station, settings.site_keys.station))
    return names.names_station(name) or cell_kinds.simplified(name) in ("name", *given)


def sites_of(table: Table, settings: Settings) -> Sites:
    """Unless the settings say, the ids are in the column named like `station` or `name`, or else in the first."""
    named = sorted(
        (c for c, name in enumerate(table.names) if _names_id(name, settings)),
        key=lambda c: "name" in table.names[c].lower(),
    )
    keys, rows = settings.site_keys, dict[str, int]()
    column = (*named, 0)[0] if keys.station is None else table.require(keys.station, "sites.station")
    for row, text in enumerate(table.texts(column).tolist()):
        if rows.setdefault(text.decode(errors="replace"), row) != row:
            raise BluecatError(f"{table.place(row, column)}: this station comes twice.\nKeep one row for each.")
    return Sites(table, rows, column, keys)
