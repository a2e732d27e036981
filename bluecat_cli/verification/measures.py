"""The ten measures of a band, and the interval score."""

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.engine.efficiency import efficiency
from bluecat_cli.frozen import frozen

# Each measure's property, in the order in which properties are kept when measures are redundant.
PROPERTIES = {
    "expectation": ("Dq", "RDq", "NSCE"),
    "band width": ("B", "RB"),
    "coverage": ("CR",),
    "deviation amplitude": ("D", "RD"),
    "symmetry": ("S", "Ts"),
}
MEASURES = ("CR", "B", "RB", "S", "Ts", "D", "RD", "Dq", "RDq", "NSCE")
LARGER_IS_BETTER = ("CR", "NSCE")


@frozen
class Measures:
    """The measures by name, NaN if undefined, and how many steps each left out for a zero denominator."""

    values: dict[str, float]
    left_out: dict[str, int]


def measure_band(observed: Floats, lower: Floats, upper: Floats, prediction: Floats) -> Measures:
    """The measures over steps that have all four values.

    The relative ones divide by the size of the observation, so that a negative one does not reward a wide band.
    """
    width, size = upper - lower, np.abs(observed)
    off_centre = np.abs((upper + lower) / 2 - observed)
    error = np.abs(prediction - observed)
    above, below = upper - observed, lower - observed
    fractions = {
        "CR": ((lower <= observed) & (observed <= upper), None),
        "B": (width, None),
        "RB": (width, size),
        "S": (off_centre, width),
        "Ts": (np.cbrt(np.abs(above * above * above + below * below * below)), width),
        "D": (off_centre, None),
        "RD": (off_centre, size),
        "Dq": (error, None),
        "RDq": (error, size),
    }
    values, left_out = {}, {}
    for name, (numerator, denominator) in fractions.items():
        terms = numerator if denominator is None else numerator[denominator != 0] / denominator[denominator != 0]
        values[name] = mean(terms)
        if terms.size < observed.size:
            left_out[name] = observed.size - terms.size
    return Measures({**values, "NSCE": efficiency(observed, prediction)}, left_out)


def interval_scores(observed: Floats, lower: Floats, upper: Floats, significance: float) -> Floats:
    """Each step's width, plus 2 / significance times the distance by which it missed. Smaller is better."""
    miss = np.maximum(lower - observed, 0) + np.maximum(observed - upper, 0)
    return upper - lower + 2 / significance * miss


def correlation(one: Floats, other: Floats) -> float:
    """Pearson's correlation; NaN if a series does not vary."""
    if one.size == 0 or one.min() == one.max() or other.min() == other.max():
        return np.nan
    one, other = one - one.mean(), other - other.mean()
    return float(np.sum(one * other) / np.sqrt(np.sum(one * one)) / np.sqrt(np.sum(other * other)))


def kling_gupta(observed: Floats, predicted: Floats) -> float:
    """The efficiency of Gupta et al. (2009), from the correlation and the ratios of the spreads and of the means."""
    if np.isnan(linear := correlation(observed, predicted)) or observed.mean() == 0:
        return np.nan
    ratios = np.array([linear, predicted.std() / observed.std(), predicted.mean() / observed.mean()])
    return float(1 - np.sqrt(np.sum((ratios - 1) ** 2)))


def mean(values: Floats | Mask) -> float:
    """The mean; NaN of nothing."""
    return float(np.mean(values, dtype=float)) if values.size else np.nan
