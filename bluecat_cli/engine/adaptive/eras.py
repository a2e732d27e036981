"""What the record's held-out errors say of other years: whether they have changed, and how to move the band.

docs/adaptive.md has the reasons and the gains.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.chance import student_tail
from bluecat_cli.engine.learning.curves import HIGH, LOW, MIDDLE
from bluecat_cli.engine.positions import DAY, YEAR
from bluecat_cli.frozen import frozen

# A change needs so many blocks of whole years, with at least two on each side.
FEWEST_BLOCKS, MOST_BLOCKS, FEWEST_IN_A_BLOCK = 5, 40, 10
# It must be this unlikely on a steady record, and this large: as the log of a ratio of sizes, or in band widths. Tuned.
MOST_CHANCE = {"size": 0.01, "bias": 0.001}
LEAST_CHANGE = {"size": 0.4, "bias": 0.6}
# On real rivers, calm years seldom last. So errors that have shrunk need this much less of a chance. Tuned.
CHANCE_FACTOR_IF_SMALLER = 1e-3
# Years differ by about so much anyway. That counts as if so many years had shown it. Tuned.
USUAL_SPREAD, USUAL_YEARS = 0.15, 4
# An error counts for this many band widths at most. A guard.
LARGEST_MISS = 3.0
# A bias of so many band widths may be a few years' chance, and is left to the correction of the levels. Tuned.
USUAL_BIAS = 0.15
# A record of N pairs widens the band of floods by FEW_PAIRS / N. That share is at most MOST_FOR_FLOODS. Tuned.
FEW_PAIRS, MOST_FOR_FLOODS = 40, 0.3


class Change(NamedTuple):
    """From `time` on, in seconds, errors are `ratio` times as large as before, and `shift` band widths higher."""

    time: float
    ratio: float
    shift: float

    def described(self, *, is_dated: bool) -> dict[str, str | float]:
        """For the summary. Undated steps were taken for days."""
        since = str(np.datetime64(int(self.time), "s"))[:10] if is_dated else f"step {round(self.time / DAY) + 1}"
        return {"since": since, "ratio": self.ratio, "shift": self.shift}


@frozen
class Adjustment:
    """Moves a step's anchors by `shift` of their width, and spreads them by `stretch`.

    The `allowance` adds that share of the `usual` width to every band, since the bias of an unseen year is no smaller
    where the band is narrow. Floods, whose errors are soon forgotten, get little of it. They are widened by a share
    of their own, as far as the record has few of them: `floods` has the medians at which that starts and is whole.
    """

    shift: float = 0.0
    stretch: float = 1.0
    allowance: float = 0.0
    usual: float = 0.0
    floods: tuple[float, float] = (0.0, 1.0)
    for_floods: float = 0.0

    @classmethod
    def of_era(cls, misses: Floats, own: Floats) -> "Adjustment":
        """From the errors of the whole record, and those of one era."""
        bias = float(np.median(own) - np.median(misses))
        shift = np.sign(bias) * max(abs(bias) - USUAL_BIAS, 0)
        return cls(shift, float(np.quantile(np.abs(own - shift), 0.8) / (np.quantile(np.abs(misses), 0.8) + 1e-9)))

    def allowing(self, share: float, anchors: Floats, pairs: int) -> "Adjustment":
        """With the allowances for a record of so many pairs, whose wet steps have these anchors."""
        start, whole = np.quantile(anchors[:, MIDDLE], [0.5, 0.9]).tolist()
        more = min(FEW_PAIRS / pairs, MOST_FOR_FLOODS)
        usual = float(np.median(widths(anchors)))
        return replace(self, allowance=share, usual=usual, floods=(start, whole + 1e-9), for_floods=more)

    def __call__(self, anchors: Floats) -> Floats:
        if self == Adjustment():
            return anchors
        middle, width = anchors[:, MIDDLE, None], widths(anchors)[:, None]
        factor = self.stretch * (1 + self.allowance * np.minimum(self.usual / width, 3))
        factor *= 1 + np.interp(middle, self.floods, [0, self.for_floods])
        return middle + self.shift * width + factor * (anchors - middle)


def widths(anchors: Floats) -> Floats:
    """The widths of the 80% bands, on the transformed scale."""
    return anchors[:, HIGH] - anchors[:, LOW] + 1e-9


def find_change(misses: Floats, seconds: Floats) -> Change | None:
    """The split into earlier and later years that differ the most, by Student's test, if it is beyond chance."""
    length = YEAR * max(np.ceil(max(1 / MOST_BLOCKS, FEWEST_IN_A_BLOCK / misses.size) * np.ptp(seconds) / YEAR), 1)
    count = round(np.ptp(seconds) / length)
    if count < FEWEST_BLOCKS:
        return None
    # Counted back from the end, so that the latest year is whole.
    block = count - 1 - np.minimum((seconds.max() - seconds) // length, count - 1).astype(np.intp)
    sizes = np.bincount(block)
    kept = np.flatnonzero(sizes > np.median(sizes[sizes > 0]) / 4)
    if kept.size < FEWEST_BLOCKS:
        return None
    clipped = np.clip(misses, -LARGEST_MISS, LARGEST_MISS)
    biases = np.bincount(block, clipped) / np.maximum(sizes, 1)
    # Each year's own bias is taken out of its size, as a run of wet years would else pass for a change.
    size, bias = np.bincount(block, np.abs(clipped - biases[block]))[kept] / sizes[kept], biases[kept]
    found = [_clearest_split(kind, series) for kind, series in (("size", np.log(size + 1e-9)), ("bias", bias))]
    chance, split = min(found)
    if chance > 1:
        return None
    ratio, shift = size[split:].mean() / (size[:split].mean() + 1e-9), bias[split:].mean() - bias[:split].mean()
    return Change(float(seconds[block >= kept[split]].min()), float(ratio), float(shift))


def _clearest_split(kind: str, series: Floats) -> tuple[float, int]:
    """Its chance on a steady record, as a multiple of the most that is allowed; and the first of the later values."""
    splits: Integers = np.arange(2, series.size - 1)
    freedom, found = series.size - 2 + USUAL_YEARS, [(np.inf, 0)]
    for split in splits.tolist():
        early, late = series[:split], series[split:]
        squares = early.var() * early.size + late.var() * late.size + USUAL_YEARS * USUAL_SPREAD**2
        if (difference := abs(late.mean() - early.mean())) > LEAST_CHANGE[kind]:
            error = np.sqrt(squares / freedom * (1 / early.size + 1 / late.size))
            allowed = MOST_CHANCE[kind] * (
                CHANCE_FACTOR_IF_SMALLER if kind == "size" and late.mean() < early.mean() else 1
            )
            found.append((2 * student_tail(difference / error, freedom) * splits.size / allowed, split))
    return min(found)
