"""What a setting may hold. Each rule tidies a value, or refuses it and says what is allowed."""

import datetime
import math
import re
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from bluecat_cli.frozen import frozen


@frozen
class Rule:
    """`convert` raises ValueError or TypeError for a value that is not `allowed`."""

    allowed: str
    convert: Callable[[Any], Any]


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


def _real(value: Any) -> float:
    _require(isinstance(value, Real | str) and not isinstance(value, bool))
    return float(value)


def _whole(value: Any) -> int:
    _require(_real(value).is_integer())
    return int(_real(value))


def _items(value: Any) -> list[Any]:
    """A list's items; anything else is a list of one."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]


def number(allowed: str = "a number", holds: Callable[[float], bool] = math.isfinite) -> Rule:
    """A real number that meets a condition."""

    def convert(value: Any) -> float:
        _require(holds(_real(value)))
        return _real(value)

    return Rule(allowed, convert)


def whole_number(lowest: int, highest: int = 10**9) -> Rule:
    """An integer within bounds."""

    def convert(value: Any) -> int:
        _require(lowest <= _whole(value) <= highest)
        return _whole(value)

    span = f"of at least {lowest}" if highest == 10**9 else f"from {lowest} to {highest:,}"
    return Rule(f"a whole number {span}", convert)


def one_of(*words: str, numbered: bool = False, also: Mapping[str, str] | None = None) -> Rule:
    """One of some words, in any case; or its 1-based number, if they are numbered."""
    spelling = {word.lower(): word for word in words} | dict(also or {})
    shown = [f'"{word}"' for word in words]
    if numbered:
        spelling |= {str(index): word for index, word in enumerate(words, 1)}
        shown = [f"{index} or {word}" for index, word in enumerate(shown, 1)]

    def convert(value: Any) -> str:
        _require(str(value).strip().lower() in spelling)
        return spelling[str(value).strip().lower()]

    return Rule("one of " + ", ".join(shown), convert)


def list_of(item: Rule, allowed: str, *, lengths: Iterable[int] | None = None) -> Rule:
    """A list whose items follow a rule. A bare item counts as a list of one."""

    def convert(value: Any) -> tuple[Any, ...]:
        items = tuple(item.convert(entry) for entry in _items(value))
        _require(lengths is None or len(items) in lengths)
        return items

    return Rule(allowed, convert)


def ascending(item: Rule, allowed: str) -> Rule:
    """A list that is put in order, with each item once."""
    return Rule(allowed, lambda value: tuple(sorted(set(list_of(item, allowed).convert(value)))))


def _switch(value: Any) -> bool:
    word = str(value).strip().lower()
    _require(word in ("true", "false", "yes", "no", "1", "0"))
    return word in ("true", "yes", "1")


def _text(value: Any) -> str:
    _require(isinstance(value, str | Real | datetime.date) and not isinstance(value, bool))
    return str(value)


def _station(value: Any) -> str:
    """A number with decimals is refused, as 2.10 would become 2.1."""
    _require(isinstance(value, str | Integral) and _text(value).strip())
    return _text(value).strip()


def _path(value: Any) -> Path:
    _require(isinstance(value, Path) or (_text(value).strip() and "\0" not in str(value)))
    return Path(str(value))


def _column(value: Any) -> int | str:
    if isinstance(value, Integral):
        _require(_whole(value) >= 1)
        return _whole(value)
    _require(isinstance(value, str) and value.strip())
    return str(value)


def _code(value: Any) -> float | str:
    try:
        code = _real(value)
    except ValueError:
        return _text(value).strip()
    return code if math.isfinite(code) else str(code)


_MOMENT = re.compile(r"(\d{4})(?:-(\d\d)(?:-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d))?(?:Z|[+-]\d\d:\d\d)?)?)?)?")


def _period_end(value: Any) -> int | str:
    if isinstance(value, Integral):
        return _column(value)
    text = value.isoformat() if isinstance(value, datetime.date) else _text(value).strip()
    match = _MOMENT.fullmatch(text)
    if match is None:
        raise ValueError
    year, month, day, hour, minute, second = match.groups()
    datetime.date(int(year), int(month or 1), int(day or 1))
    datetime.time(int(hour or 0), int(minute or 0), int(second or 0))
    return text.replace(" ", "T")


# The words for the ends of a period that are left open: the file's first row, and its last.
START, END = "start", "end"


def _period(value: Any) -> tuple[int | str, int | str]:
    first, last = _items(value)
    first = START if str(first).strip().lower() == START else _period_end(first)
    last = END if str(last).strip().lower() == END else _period_end(last)
    if first == START or last == END:
        return first, last
    if isinstance(first, int) and isinstance(last, int):
        _require(first <= last)
    else:
        _require(isinstance(first, str) and isinstance(last, str) and first[: len(last)][:19] <= last[:19])
    return first, last


def _years(value: Any) -> tuple[int | str, int | str]:
    """A bare number is a year, and no row."""
    return _period([str(each) if isinstance(each, Integral) else each for each in _items(value)])


def _distribution(value: Any) -> str:
    """Its name may be spelt in any of the usual ways."""
    word = re.sub(r"[^a-z0-9]", "", str(value).lower()).replace("iii", "3").replace("ized", "ised").replace("type", "")
    _require(word in _DISTRIBUTIONS)
    return _DISTRIBUTIONS[word]


_DISTRIBUTIONS = {
    **dict.fromkeys(("gev", "generalisedextremevalue"), "gev"),
    **dict.fromkeys(("logpearson3", "logpearson", "lp3"), "log-pearson3"),
    **dict.fromkeys(("gumbel", "ev1"), "gumbel"),
    **dict.fromkeys(("glo", "generalisedlogistic", "genlogistic"), "glo"),
}
DISTRIBUTION = Rule('"gev", "log-pearson3", "gumbel" or "glo" (the generalised logistic)', _distribution)
YEARS = Rule('[first, last], the earlier one first: two years, such as ["1981", "2010"], or two ISO dates', _years)
SWITCH = Rule("true or false", _switch)
TEXT = Rule("text in quotes", _text)
PATH = Rule("a path in quotes", _path)
STATION = Rule('an id in quotes, such as "0042"', _station)
MOMENT = Rule('an ISO date or time, such as "2001-01-01"', lambda value: _period_end(_text(value)))
POSITIVE = number("a number above 0", lambda value: 0 < value < math.inf)
COLUMN = Rule("a column's name in quotes, or its number counted from 1", _column)
MODEL = Rule(
    "a model's name in quotes, or its number counted from 1", lambda v: _column(int(v) if str(v).isdigit() else v)
)
COLUMNS = list_of(COLUMN, "a column's name or its number counted from 1, or a list of them")
CODES = list_of(Rule("", _code), 'a list of numbers or words, such as [-999, "ice"]')
PERIOD = Rule(
    '[first, last], the earlier one first: two ISO dates, such as ["2001-01-01", "2010-12-31"], or two row numbers. '
    'The first may be "start", and the last "end"',
    _period,
)
