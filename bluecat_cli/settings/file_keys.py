"""How data files are written: the keys for all of them, and those for one file."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bluecat_cli.settings import rules
from bluecat_cli.settings.keys import Section, SettingError, key

_SECONDS = {"s": 1, "sec": 1, "second": 1, "min": 60, "minute": 60, "h": 3600, "hour": 3600, "d": 86_400, "day": 86_400}
_MONTHS = {"mo": 1, "month": 1, "y": 12, "yr": 12, "year": 12}
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "spaces": " ", "comma": ",", "semicolon": ";"}


def step_of(text: str) -> tuple[int, str]:
    """A step such as "6 h" as a count, and "s" for seconds or "M" for months."""
    match = re.fullmatch(r"(\d{0,8}) ?([a-z]+?)s?", text.strip().lower().replace("daily", "day").removesuffix("ly"))
    count, unit = (int(match[1] or 1), match[2]) if match else (0, "")
    if count and unit in _MONTHS:
        return count * _MONTHS[unit], "M"
    if count and (seconds := {**_SECONDS, "week": 604_800}.get(unit)):
        return count * seconds, "s"
    raise ValueError


def _step(value: Any) -> str:
    text = f"{value} s" if isinstance(value, int) else rules.TEXT.convert(value)
    step_of(text)
    return text


def _delimiter(value: Any) -> str:
    mark = _DELIMITERS.get(value.lower(), value) if isinstance(value, str) else ""
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\n\r.-+':
        raise ValueError
    return mark


def _conditions(value: Any) -> tuple[tuple[str, tuple[str, ...]], ...]:
    texts = rules.list_of(rules.TEXT, "")
    return tuple((str(name), texts.convert(wanted)) for name, wanted in dict(value).items())


@dataclass(frozen=True, kw_only=True)
class Conventions(Section):
    """How the data files are written, where that cannot be detected."""

    missing: tuple[float | str, ...] = key(
        (), rules.CODES, "Codes for a missing value, besides an empty cell, NA, NaN and ---.", example=(-999,)
    )
    date_format: str | None = key(
        None,
        rules.TEXT,
        'How dates are written, where that is ambiguous; "excel" for a spreadsheet\'s day numbers.',
        example="%d/%m/%Y",
    )
    decimal: str | None = key(
        None,
        rules.one_of(".", ","),
        "The decimal mark, where a value such as 1,234 is ambiguous.",
        example=".",
    )

    @property
    def missing_words(self) -> frozenset[str]:
        """The codes for a missing value that are not numbers, in lower case."""
        return frozenset(code.lower() for code in self.missing if isinstance(code, str))


@dataclass(frozen=True, kw_only=True)
class FileKeys(Conventions):
    """What may stand beside `path`, in a table where a path would go."""

    sheet: int | str | None = key(None, rules.COLUMN, "A workbook's sheet, by name or number.")
    header: int | None = key(None, rules.whole_number(0), "The line or row of the names; 0 if there is none.")
    delimiter: str | None = key(None, rules.Rule('one mark in quotes, "tab" or "space"', _delimiter), "Between cells.")
    time: tuple[int | str, ...] = key((), rules.COLUMNS, "The dates, or a list of their parts.")
    time_zone: str | None = key(None, rules.TEXT, 'The zone of the times, such as "Europe/Rome" or "+01:00".')
    stamp: str | None = key(
        None, rules.one_of("instant", "start", "middle", "end"), "What a time marks: an instant, or a part of a period."
    )
    start: str | None = key(None, rules.MOMENT, "The time of the first row, in a file without dates.")
    step: str | None = key(
        None, rules.Rule('a length of time, such as "1 day", "6 h" or "1 month"', _step), "Its step."
    )
    station: str | None = key(None, rules.STATION, "This file's id of the station.")
    where: tuple[tuple[str, tuple[str, ...]], ...] = key(
        (), rules.Rule('a table of columns and values, such as { variable = "flow" }', _conditions), "The rows to take."
    )
    scale: float | None = key(None, rules.POSITIVE, "A factor for the observed and simulated values.")
    issued_in_name: str | None = key(None, rules.TEXT, 'Where a file\'s name has its issue time, as in "fc_%Y%m%d_%H".')
    # If `path` was a list: its further entries.
    more_paths: tuple[Path, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.start is None) != (self.step is None):
            raise SettingError(
                "start", 'and `step` go together.\nGive both, as in: start = "2001-01-01", step = "1 day"'
            )

    def over(self, shared: Conventions) -> "FileKeys":
        """These keys, with those for all files where these are silent. Codes for a missing value add up."""
        date_format, decimal = self.date_format or shared.date_format, self.decimal or shared.decimal
        return replace(self, missing=(*shared.missing, *self.missing), date_format=date_format, decimal=decimal)

    def given(self) -> dict[str, Any]:
        """The keys that are set, as a settings file would have them."""
        values = {entry.name: getattr(self, entry.name) for entry, _ in self.declared()} | {"where": dict(self.where)}
        return {name: value for name, value in values.items() if value not in (None, (), {})}


@dataclass(frozen=True, kw_only=True)
class SiteKeys(Section):
    """What may stand beside the `path` of `sites`: the column of each role, where the names do not tell."""

    station: int | str | None = key(None, rules.COLUMN, "The stations' ids.")
    latitude: int | str | None = key(None, rules.COLUMN, "In degrees north.")
    longitude: int | str | None = key(None, rules.COLUMN, "In degrees east.")
    area: int | str | None = key(None, rules.COLUMN, "The catchment's area.")
    thresholds: tuple[int | str, ...] | None = key(None, rules.COLUMNS, "The columns of thresholds; [] for none.")
    attributes: tuple[int | str, ...] | None = key(None, rules.COLUMNS, "A region's attributes; [] for none.")

    @classmethod
    def split(cls, value: Mapping[str, Any]) -> tuple[Any, "SiteKeys"]:
        """The path, and the other keys."""
        if "path" not in value:
            raise SettingError("sites", 'is a table without a path.\nWrite it as in: sites = { path = "sites.csv" }')
        try:
            return value["path"], cls.of({name: item for name, item in value.items() if name != "path"})
        except SettingError as error:
            raise SettingError(f"sites.{error.name}", error.cause) from None


def split_table(name: str, value: Any) -> tuple[Path | Any, FileKeys | None]:
    """A path, and the file's own keys if the value is a table or a list."""
    if not isinstance(value, Mapping | list | tuple):
        return value, None
    value = value if isinstance(value, Mapping) else {"path": value}
    if "path" not in value:
        raise SettingError(
            name, f'is a table without a path.\nWrite it as in: {name} = {{ path = "flow.csv", header = 4 }}'
        )
    try:
        first, *more = rules.list_of(rules.PATH, "").convert(value["path"])
    except (ValueError, TypeError):
        raise SettingError(name, "must be a path in quotes, a pattern, or a list of them.") from None
    try:
        keys = FileKeys.of({own: item for own, item in value.items() if own != "path"})
    except SettingError as error:
        raise SettingError(f"{name}.{error.name}", error.cause) from None
    return first, replace(keys, more_paths=tuple(more))
