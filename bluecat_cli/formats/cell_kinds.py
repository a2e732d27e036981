"""What one cell looks like: a gap, a number, a date, a time of day or a unit."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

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
_AMOUNT = r"\d+(?:\.\d+)?"
_DURATIONS = (
    re.compile(
        rf"(-)?P(?=.)(?:({_AMOUNT})W)?(?:({_AMOUNT})D)?(?:T(?:({_AMOUNT})H)?(?:({_AMOUNT})M)?(?:({_AMOUNT})S)?)?"
    ),
    re.compile(rf"()()(-?\d+) days?,? \+?(\d\d?):(\d\d):({_AMOUNT})"),
    re.compile(
        rf"(-)?\+?(?=\d)(?:({_AMOUNT}) ?w(?:eeks?)? ?)?(?:({_AMOUNT}) ?d(?:ays?)? ?)?"
        rf"(?:({_AMOUNT}) ?h(?:(?:ou)?rs?)? ?)?"
        rf"(?:({_AMOUNT}) ?min(?:ute)?s? ?)?(?:({_AMOUNT}) ?s(?:ec(?:ond)?s?)?)?",
        re.I,
    ),
)
_REMARK = re.compile(
    r"(?:^|[^a-z])(?:flags?|quality|qc|qa|cd|code|id|qualifiers?|tags|remarks?|comments?|notes?|status)\d*$"
)
_UNIT = re.compile(
    r"[\[(].*[\])]|\d+[a-z]|-|1|%|°?[ck]|units?:?|[a-z0-9 ^.]{1,8}/[a-z0-9 ^.]{1,8}|[mck]?m\^?3?|ft|cfs|cms|cumecs?"
    r"|deg ?c|[a-z0-9^]{1,4}[ .]?[a-z]{1,3}\^?-1|[ymdhs]{2,4}(?:[-/.: t][ymdhs]{2,4})+|utc|text|days?|tons?|kg|ha|frac"
)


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


def is_censored(cell: str) -> bool:
    """As in <0.01: a value beyond what can be measured."""
    return cell[:1] in ("<", ">", "\u2264", "\u2265") and is_number(cell[1:].lstrip("= "))


@lru_cache(maxsize=1024)
def is_date(cell: str) -> bool:
    """Whether a cell has the shape of a date. A compact one, such as 20010131, counts as a number."""
    return _DATE.fullmatch(normalised(cell)) is not None and not _is_grouped_number(cell)


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day."""
    return _CLOCK.fullmatch(normalised(cell)) is not None


def duration_of(cell: str) -> float | None:
    """The seconds of a duration such as "1 days", "0 days 12:00:00" or "PT6H"; None if the cell is none."""
    match = next(filter(None, (pattern.fullmatch(cell) for pattern in _DURATIONS)), None)
    if match is None or not any(match.groups()[1:]):
        return None
    parts = zip(match.groups()[1:], (604_800, 86_400, 3600, 60, 1), strict=True)
    return (-1 if match[1] else 1) * sum(float(amount or 0) * seconds for amount, seconds in parts)


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date or a time of day."""
    return is_number(cell) or is_date(cell) or is_clock(cell) or is_censored(cell)


def is_unit(cell: str) -> bool:
    """Whether a cell could belong to a line of units or of column widths."""
    return not cell or _UNIT.fullmatch(simplified(cell)) is not None


def _is_grouped_number(cell: str) -> bool:
    return re.fullmatch(r"\d{1,3}(?:\.\d{3})+(?:,\d+)?", cell) is not None


def split_humps(name: str) -> str:
    """A name as it is searched for words, so that LeadDays has two."""
    return simplified(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name))


def names_remark(name: str) -> bool:
    """As in flag and comment: a column that is often left empty. A station such as 02CD001 is none."""
    return _REMARK.search(simplified(name)) is not None and not re.search(r"\d[a-z]{2}\d{3}$", simplified(name))
