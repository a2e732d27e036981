"""With `neighbours`, the gauges show in the simulation period too how often the band misses. Follow that.

At each step, the band is scaled to hold its share of the other gauges' readings of that step and the years before it.
The held-out steps of the calibration are counted in, and decide alone where there are no readings.
"""

from collections.abc import Sequence

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.positions import YEAR
from bluecat_cli.engine.region.correction import SCALE_BOUNDS, Correction
from bluecat_cli.frozen import frozen

# The years of readings that are looked back on, and the years that the calibration counts as. Tuned.
TRACKED_YEARS, CALIBRATION_YEARS = 2.0, 0.25
# The factors that are tried.
FACTORS = np.geomspace(*SCALE_BOUNDS, 16)


@frozen
class LaterMisses:
    """A gauge's misses at some steps of the region, and the gauges whose readings they rest on, itself included."""

    steps: Integers
    misses: Floats
    rests_on: Integers


class Tracking:
    """The counts are whole numbers, so taking a gauge's readings out leaves no trace of them in any digit."""

    def __init__(self, correction: Correction, gauges: Sequence[LaterMisses], seconds: Floats, step: float) -> None:
        self.coverage, self.scale, self.seconds = correction.coverage, correction.scale, seconds
        self.rests_on = [each.rests_on for each in gauges]
        # For each gauge and step, the first of FACTORS that takes the reading in; or -1, without a reading.
        self.classes = np.full((len(gauges), seconds.size), -1, dtype=np.int8)
        for row, gauge in zip(self.classes, gauges, strict=True):
            row[gauge.steps] = np.searchsorted(FACTORS, gauge.misses)
        self.counts = _counts(self.classes)
        shares = np.mean(correction.held_out_misses[:, None] <= np.append(FACTORS, np.inf), axis=0)
        self.prior = shares * len(gauges) * CALIBRATION_YEARS * YEAR / step

    def factors(self, seconds: Floats, own: int | None) -> Floats:
        """At some times, for the gauge with the number `own`, or for a station that is no gauge of the fit."""
        shaped = [row for row, gauges in enumerate(self.rests_on) if own is not None and own in gauges]
        totals = np.cumsum(np.insert(self.counts - _counts(self.classes[shaped]), 0, 0, axis=0), axis=0)
        first, last = (np.searchsorted(self.seconds, seconds - back, "right") for back in (TRACKED_YEARS * YEAR, 0))
        inside = np.cumsum(totals[last] - totals[first], axis=1) + self.prior
        shares = inside[:, :-1] / inside[:, -1:]
        # The share grows with the factor, so each span between two factors adds the part of it that falls short.
        short = np.clip((self.coverage - shares[:, :-1]) / (np.diff(shares) + 1e-12), 0, 1)
        return FACTORS[0] + np.sum(short * np.diff(FACTORS), axis=1)


def _counts(classes: Integers) -> Integers:
    """How many gauges are in each class, as (steps, classes)."""
    return np.column_stack([np.count_nonzero(classes == each, axis=0) for each in range(FACTORS.size + 1)])
