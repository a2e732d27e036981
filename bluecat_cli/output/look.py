"""What figures and pages share: colours, nested bands, and when an axis is logarithmic."""

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.result import Band

# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PURPLE, SKY, RED, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
)
GREY = "#777777"
MODEL_COLOURS = (SKY, ORANGE, GREEN, PURPLE, YELLOW, RED, BLUE, GREY)

BAND = "#A9D3F0"


def is_skewed(values: Floats) -> bool:
    """Whether values without gaps are better seen on a logarithmic axis."""
    return bool(values.min() >= 0 and values.mean() > 1.15 * np.median(values) and values.max() > 10 * values.min())


def nested_bands(band: Band, name: str) -> list[tuple[str, Floats, Floats, str]]:
    """The band and those that its quantiles form, the widest first: each one's name, limits and colour.

    A quantile without its mirror image widens the main band on its own side.
    """
    found = {name: (band.lower, band.upper)}
    for level, values in band.quantiles.items():
        mirror = next((each for other, each in band.quantiles.items() if abs(other + level - 1) < 1e-9), None)
        if mirror is not None and level < 0.5:
            found.setdefault(f"{100 * (1 - 2 * level):.6g}% band", (values, mirror))
        elif mirror is None and level > 0.5 and np.nansum(values - band.upper) > 0:
            found[f"Up to the {100 * level:.6g}% quantile"] = band.lower, values
        elif mirror is None and np.nansum(values - band.lower) < 0:
            found[f"Down to the {100 * level:.6g}% quantile"] = values, band.upper
    widest = sorted(found, key=lambda each: -np.nansum(found[each][1] - found[each][0]))
    shades = ("#F0F7FD", "#E2F0FA", "#D0E7F7", BAND, "#7DBBE6", "#58A5DB", "#3C92D0")
    main = widest.index(name)
    return [(each, *found[each], shades[int(np.clip(3 + place - main, 0, 6))]) for place, each in enumerate(widest)]


def unbroken_longitudes(east: Floats) -> Floats:
    """From -180 to 180, or from 0 to 360 if that keeps a region in one piece."""
    return min((east + 180) % 360 - 180, east % 360, key=lambda each: round(float(np.ptp(each)), 6))
