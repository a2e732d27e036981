"""The words of the tables, explained for a reader who has not seen the manual. A page explains those that it uses."""

from collections.abc import Iterable

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.engine.result import Flag

SCORES = {
    "Efficiency": (
        "Nash and Sutcliffe's: 1 is perfect, and 0 is no better than the mean. Raw is the model as it came, and "
        "corrected is the prediction."
    ),
    "Interval score": "The band's width, plus a penalty for each observation outside it. Smaller is better.",
}
STEP_FLAGS = {
    Flag.MISSING: "No model has a value, so there is no band.",
    Flag.ABOVE_RANGE: "The model's value is higher than any in the calibration period, so the band is a guess.",
    Flag.OTHER_ABOVE_RANGE: (
        "One of the models is higher than it ever was in the calibration period, so the band may be too low."
    ),
    Flag.BELOW_RANGE: "The model's value is lower than any in the calibration period, so the band is a guess.",
    Flag.NO_LIMITS: "The calibration period has too few similar values, so the prediction has no limits.",
    Flag.SHORT_WINDOW: "The calibration period has fewer similar values than usual, so the limits are less sure.",
    Flag.STALE_GAUGE: "The gauge's last reading was missing when the forecast was issued, so the band is less sure.",
    Flag.BEYOND_LEAD: "The forecast looks further ahead than any that the band was learnt from.",
}
_STATION_FLAGS = {
    "far": "The station has no gauge, and lies far from all gauges. Its band may be badly wrong.",
    "unlike": "The station has no gauge, and differs from all gauges in what is named. Its band may be badly wrong.",
    "other unit": "The gauge's readings are far off the model, as if in another unit. Other stations do not use them.",
    "not its model": "The model is unrelated to the gauge, or is a copy of it. Other stations do not use this gauge.",
    "wrong place": (
        "The station's simulation is like that of a far place, so its coordinates may be wrong. Other stations do not "
        "use its gauge."
    ),
}
_VERDICTS = {
    "fits": "The coverage, and the misses on each side, differ from those expected by no more than chance explains.",
    "unclear": "The band holds too few or too many observations, but the record is too short to rule out chance.",
    "too narrow": "More observations lie outside the band than expected. The real uncertainty is larger.",
    "too wide": "Fewer observations lie outside the band than expected. The real uncertainty is smaller.",
    "too low": "Clearly more observations lie above the band than below it.",
    "too high": "Clearly more observations lie below the band than above it.",
}


def step_flags(*flags: Integers) -> dict[str, str]:
    """The flags that occur in some bands, the gravest first."""
    found = {code for own in flags for code in np.unique(own).tolist()}
    return {flag.label: meaning for flag, meaning in STEP_FLAGS.items() if flag in found}


def station_flags(cells: Iterable[str]) -> dict[str, str]:
    """The flags that occur in cells such as "far; unlike in area"."""
    found = {part.partition(" in ")[0] for cell in cells for part in cell.split("; ")}
    return {flag: meaning for flag, meaning in _STATION_FLAGS.items() if flag in found}


def verdicts(cells: Iterable[str | None]) -> dict[str, str]:
    """The verdicts that occur in cells such as "too narrow, too low"."""
    found = {part for cell in cells if cell for part in cell.split(", ")}
    return {verdict.capitalize(): meaning for verdict, meaning in _VERDICTS.items() if verdict in found}
