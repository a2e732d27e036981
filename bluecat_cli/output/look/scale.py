"""The axis of the values: which kind it is, where it ends, and which series decide that."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.result import Band
from bluecat_cli.frozen import frozen
from bluecat_cli.output.look import MEMBERS_DRAWN, nested_bands

# The height of a linear foot, in decades of the logarithmic part above it. Chosen by eye.
FOOT_DECADES = 2 / 3


@frozen
class Scale:
    """An axis for some values: logarithmic if they are positive and skewed.

    A "symlog" axis is linear from zero to `foot`, and logarithmic above. It serves where there are zeros, or a few
    values so near zero that they would stretch the axis over many decades.
    """

    kind: Literal["linear", "log", "symlog"]
    lowest: float
    highest: float
    foot: float = 0.0

    @classmethod
    def of(cls, *series: Floats, wanted: str = "auto") -> "Scale":
        """The scale that suits all the series together, unless the user has asked for "linear" or "log"."""
        values = np.concatenate([values[~np.isnan(values)] for values in series])
        if values.size == 0:
            return cls("linear", 0.0, 1.0)
        lowest, highest = float(values.min()), float(values.max())
        if highest > 0 and (wanted == "log" or (wanted == "auto" and _is_skewed(values))):
            foot = max(float(np.quantile(values[values > 0], 0.02)), 1e-5 * highest)
            if lowest > foot / 100:
                return cls("log", lowest / 1.25, highest * 1.25)
            foot = 10.0 ** round(float(np.log10(foot)))
            return cls("symlog", min(-0.1 * foot, 1.25 * lowest), highest * 1.25, foot)
        margin = 0.04 * (highest - lowest) or 0.05 * abs(highest) or 1.0
        return cls("linear", lowest - margin, highest + margin)


def hydrograph_values(band: Band, observed: Floats, rows: Integers) -> list[Floats]:
    """The series that decide a hydrograph's axis."""
    return [*_band_values(band, rows), observed[rows]]


def fan_values(band: Band, rows: Integers, readings: Floats) -> list[Floats]:
    """The series that decide the axis of a forecast's fan. Its thresholds are always in sight."""
    return [*_band_values(band, rows), readings, np.array(list(band.exceedance), dtype=float)]


def member_values(members: Sequence[Floats], rows: Integers) -> list[Floats]:
    """The members that decide the axis of an ensemble's series."""
    return [member[rows] for member in members[:MEMBERS_DRAWN]]


def duration_values(curve: Mapping[str, Floats]) -> list[Floats]:
    """The series that decide the axis of a duration curve."""
    return [curve[name] for name in ("deterministic", "median", "lower", "upper", "observed")]


def scatter_values(band: Band, observed: Floats, steps: Integers) -> list[Floats]:
    """The series that decide both axes of the observations against the predictions."""
    return [series[steps] for series in (observed, band.deterministic, band.lower, band.upper, band.prediction)]


def _band_values(band: Band, rows: Integers) -> list[Floats]:
    _, lower, upper, _ = nested_bands(band, "band")[0]
    return [series[rows] for series in (lower, upper, band.prediction, band.deterministic)]


def _is_skewed(values: Floats) -> bool:
    return bool(values.min() >= 0 and values.mean() > 1.15 * np.median(values) and values.max() > 10 * values.min())
