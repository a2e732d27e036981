"""What one cell, or one column's name, looks like."""

import re
import unicodedata
from collections.abc import Collection

MISSING = frozenset({"", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "+nan", "null", "none", "--", "---"})
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:[.,']\d+| \d{3}(?!\d))*\.?|[.,]\d+)(?:[ed][-+]?\d+)?|inf(?:inity)?)", re.I)
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_DATE = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/.]) ?\d\d?\2 ?\d\d(?:\d\d)?(?!\d)|\d{{4}}[-/]\d\d$"
    rf"|\d\d?/\d{{4}}$|\d{{8}}(?:[T_]\d\d| \d\d?:)|\d+[a-z.]*[-/ ]?{_MONTH}[-/ ,]*\d+|{_MONTH}[-/ ]\d+[a-z]*,?[-/ ]\d+"
    rf"|{_MONTH}[-/ ]\d{{4}}$)(?:$|[-T _,:\d].*)?",
    re.I,
)
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[-+]\d\d:?(?:\d\d)?)?", re.I)
_UNIT = re.compile(
    r"[\[(].*[\])]|\d+[a-z]|-|1|%|°?[ck]|units?:?|[a-z0-9 ^.]{1,8}/[a-z0-9 ^.]{1,8}|[mck]?m\^?3?|ft|cfs|cms|cumecs?"
    r"|deg ?c|[a-z0-9^]{1,4}[ .]?[a-z]{1,3}\^?-1|[ymdhs]{2,4}(?:[-/.: t][ymdhs]{2,4})+|utc|text|days?"
)

_OBSERVED = re.compile(r"(?:^|[^a-z])(?:[qhty]|flow)?(?:obs|oss(?![a-z])|osspred|measured)|observed")
_SIMULATED = re.compile(r"sim|model|(?:^|[^a-z])(?:q?mod|q?pred|q?calc|forecast|fcst)")
_NOT_A_SERIES = re.compile(
    r"(?:^|[^a-z])(?:flags?|quality|qc|qa|cd|code|id|remarks?|comments?|notes?|status)\d*$"
    r"|^(?:site|station|gauge|gage|basin|catchment)[ _.]?(?:no|nr|num|number|name|id)?$|^(?:lat|lon)(?:[a-z]*tude|g)?$"
)
_COUNTER = re.compile(r"(?:index|idx|rows?(?:[ _.]?(?:no|nr|names?))?|(?:time[ _]?)?step|no\.?|nr\.?|#|unnamed: 0)")
_TIME = re.compile(r"(?:^|[^a-z])(?:date|time|datetime|timestamp|datum|dato|fecha|zeit|yyyymmdd)|^(?:t|data|dates)$")
_FORCING = re.compile(
    r"^(?:p|pr|prcp|prec[a-z]*|rain[a-z]*|raim|swe|snow|t(?:air|min|max|mean)|temp[a-z]*|[pa]?et[p0o]?|evap[a-z]*)"
    r"(?:$|[^a-z])"
)
_DATE_PARTS = {
    "year": ("year", "yr", "yyyy", "yy", "jahr", "anno", "annee", "année"),
    "month": ("month", "mnth", "mon", "mo", "mm", "monat", "mese", "mois"),
    "day": ("day", "dy", "dd", "da", "tag", "giorno", "jour"),
    "hour": ("hour", "hr", "hh", "stunde", "ora", "heure"),
    "minute": ("minute", "min", "mi", "mn"),
    "second": ("second", "sec", "ss"),
    "day of year": ("doy", "yday", "jday", "dayofyear", "day_of_year"),
}


def normalised(text: str) -> str:
    """Plain digits, signs and spaces in place of their typographic twins."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text).translate({0x2212: "-", 0x2013: "-", 0x2019: "'", 0x200B: None})


def simplified(name: str) -> str:
    """A name as it is compared: without regard to case or spacing."""
    return " ".join(normalised(name).casefold().split())


def is_missing(cell: str, codes: Collection[str] = ()) -> bool:
    """Whether a cell stands for no value. `codes` are the user's own words, in lower case."""
    return cell.lower() in MISSING or cell.lower() in codes


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark."""
    return _NUMBER.fullmatch(normalised(cell)) is not None


def is_date(cell: str) -> bool:
    """Whether a cell has the shape of a date. A compact one, such as 20010131, counts as a number."""
    return _DATE.fullmatch(normalised(cell)) is not None and not _is_grouped_number(cell)


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day."""
    return _CLOCK.fullmatch(normalised(cell)) is not None


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time of day."""
    return is_number(cell) or is_date(cell) or is_clock(cell)


def is_unit(cell: str) -> bool:
    """Whether a cell could belong to a line of units or of column widths."""
    return not cell or _UNIT.fullmatch(simplified(cell)) is not None


def names_observed(name: str) -> bool:
    """As in obs, qoss2, OBS_RUN and "Sub36 (observed)"."""
    return _OBSERVED.search(_split_humps(name)) is not None and not names_no_series(name) and not names_time(name)


def names_simulated(name: str) -> bool:
    """As in sim, qsim1, MOD_RUN and pred."""
    return _SIMULATED.search(_split_humps(name)) is not None and not names_no_series(name)


def names_no_series(name: str) -> bool:
    """As in flag, site_no and index: columns that may hold numbers, but no measurements."""
    return bool(_NOT_A_SERIES.search(simplified(name)) or _COUNTER.fullmatch(simplified(name)))


def names_time(name: str) -> bool:
    """As in date, time and datetime."""
    return _TIME.search(_split_humps(name)) is not None


def names_forcing(name: str) -> bool:
    """As in PRCP, PET and rain: what goes into a model."""
    return _FORCING.search(simplified(name)) is not None and not names_simulated(name)


def names_nothing(name: str) -> bool:
    """As in V1, X0 and 2: what R and pandas call a column that has no name."""
    return simplified(name).lstrip("vx").isdigit()


def date_part(name: str) -> str | None:
    """The part of a date that a column of this name holds, if any."""
    return next((part for part, names in _DATE_PARTS.items() if simplified(name) in names), None)


def is_known_name(name: str) -> bool:
    """Whether a cell is a word that headers use."""
    return bool(names_observed(name) or names_simulated(name) or names_time(name) or date_part(name))


def _split_humps(name: str) -> str:
    return simplified(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name))


def _is_grouped_number(cell: str) -> bool:
    return re.fullmatch(r"\d{1,3}(?:\.\d{3})+(?:,\d+)?", cell) is not None
