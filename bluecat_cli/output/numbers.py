"""Numbers for people to read."""

import math

USUAL_DIGITS, MOST_DIGITS = 4, 10


def is_missing(value: float | None) -> bool:
    """A summary has None where a table has NaN."""
    return value is None or math.isnan(value)


def figure(value: float | None, digits: int = USUAL_DIGITS) -> str:
    """So many significant digits, and no exponent for a large flow. A dash if it is undefined."""
    if value is None or math.isnan(value):
        return "-"
    return f"{value:.0f}" if 10**digits - 0.5 <= abs(value) < 1e12 else f"{value:.{digits}g}"


def digits_for(*values: float | None, fewest: int = USUAL_DIGITS) -> int:
    """Enough significant digits to show two of the range that the values span: 1375.12 to 1375.31 takes six."""
    known = [value for value in values if value is not None and math.isfinite(value)]
    if len(known) < 2 or min(known) == max(known):
        return fewest
    size, span = max(map(abs, known)), max(known) - min(known)
    needed = math.floor(math.log10(size)) - math.floor(math.log10(span)) + 2
    return min(max(needed, fewest), MOST_DIGITS)


def rough_digits(*values: float | None) -> int:
    """The same for an estimate, whose fourth digit would claim more than is known."""
    return digits_for(*values, fewest=USUAL_DIGITS - 1)


def figures(*values: float | None) -> list[str]:
    """Values that stand together, such as a prediction and its limits, with enough digits to tell them apart."""
    digits = digits_for(*values)
    return [figure(value, digits) for value in values]


def chance_words(chance: float | None) -> str:
    """A probability, which is never shown as certain."""
    if chance is None or math.isnan(chance):
        return "unknown"
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"
