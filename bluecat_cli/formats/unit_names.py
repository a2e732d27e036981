"""The many spellings of a unit."""

import re

from bluecat_cli.formats.cell_kinds import simplified

_SPELLINGS = {
    "m3/s": r"(?:m3|met(?:er|re)s?3|mc|cbm)/s(?:ec(?:ond)?)?|cms|cumecs?|cubicmet(?:er|re)s?(?:/|per)second",
    "ft3/s": r"(?:ft3|f(?:ee|oo)t3|cuft)/s(?:ec(?:ond)?)?|cfs|cusecs?|cubicf(?:ee|oo)t(?:/|per)second",
    "l/s": r"(?:l|lit(?:er|re)s?)/s(?:ec(?:ond)?)?",
    "ML/d": r"(?:ml|1000m3)/d(?:ay)?",
    "m3/d": r"m3/d(?:ay)?",
    "mm/d": r"(?:mm|millimet(?:er|re)s?)/(?:d|day|j|jour|tag)",
    "mm/h": r"mm/h(?:r|our)?",
    "mm/month": r"mm/mo(?:n|nth)?",
    "m": r"m|met(?:er|re)s?",
    **{unit: unit for unit in ("mm", "cm", "ft", "m/s", "mg/l", "m3")},
    "ML": r"ml",
    "°C": r"°c|degc|celsius",
    "°F": r"°f|degf",
    "K": r"k|kelvin",
}
_SYNONYMS = {"day": "d", "sec": "s", "second": "s", "hr": "h", "hour": "h", "mon": "month", "yr": "year"}
_SYNONYMS |= {"acre-ft": "af", "acreft": "af", "mcm": "hm3", "mm3": "hm3"}
# Any other rate, and the short names of further flows and volumes.
_OTHER_UNIT = (
    r".+/(?:s|sec|second|min|h|hr|hour|d|day|mon|month|yr|year)(?:/km2)?|kcfs|cfsd|cmsd|mgd|t?af|acre-?ft|mcm|hm3"
)


def known_unit(text: str) -> str | None:
    """Our spelling of a unit, if we know it."""
    plain = _plain(text)
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, plain)), None)


def other_unit(text: str) -> str | None:
    """The words themselves, if they are clearly a unit, though we may not know its size."""
    return text.strip("[]() ") if re.fullmatch(_OTHER_UNIT, _plain(text)) else None


def unit_key(text: str) -> str:
    """What two declared units are compared by, whether we know them or not."""
    amount, _, time = _plain(text).partition("/")
    return known_unit(text) or "/".join(filter(None, (_SYNONYMS.get(each, each) for each in (amount, time))))


def place_by_attributes(units: str, standard_name: str) -> str | None:
    """Whether CF's attributes declare a "latitude" or a "longitude" (its sections 4.1 and 4.2)."""
    if match := re.fullmatch(r"degrees?_?(?:(n|north)|e|east)", units.strip(), re.I):
        return "latitude" if match[1] else "longitude"
    return standard_name if standard_name in ("latitude", "longitude") else None


def _plain(text: str) -> str:
    return re.sub(r"[ .]?([a-z]+)-1$", r"/\1", re.sub(r"[*^\[\]()]", "", simplified(text))).replace(" ", "")
