"""Random numbers that are alike at stations that lie near each other, with no matrix of all stations against all.

A station's number is a cos φ + b sin φ. The standard normal a and b are the same for the whole region, and φ is the
phase of a plane wave at the station's place. So the number is standard normal, and two stations correlate by the mean
of cos(φ₁ - φ₂) over the waves. For waves whose frequencies follow Cauchy's distribution with the scale 1 / L, that is
exp(-distance / L) (the spectral method; Shinozuka and Jan 1972). Each step takes another wave, so a single member has
that correlation too. A station needs nothing but its own phases.
"""

import zlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.optimize import nnls

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.frozen import frozen
from bluecat_cli.geography import Place, in_space

# The lengths L, as multiples of the usual distance between two gauges, the longest first.
LENGTHS = np.array([64, 16, 4, 1, 0.25])
# Gauges rarely lie as near each other as two ungauged stations may. So the fit is told that stations at one place
# correlate so much, with the weight of so many near pairs. A choice.
AT_ONE_PLACE, PAIRS_AT_ONE_PLACE = 0.8, 3
# So many waves are used in turn. It is a prime number, and leaves unrelated stations a correlation of about 0.01.
WAVES = 4_099
# A number that stands for a long time is the sum of so many waves, which makes it jointly normal.
WAVES_IN_A_SUM = 32
# The a and b are drawn for so many steps at a time. So many of these chunks are kept for the next station, if a step
# has no more members times series than this. That takes 200 MB at most.
STEPS_AT_ONCE, CHUNKS_KEPT, MOST_KEPT_OF_A_STEP = 64, 128, 3_000


@frozen
class SpatialCorrelation:
    """Two stations' numbers correlate by the sum of s exp(-distance / L), over the `shares` s and `lengths` L in km."""

    lengths: Floats
    shares: Floats

    @classmethod
    def fit(cls, km: Floats, correlations: Floats, spacing: float) -> "SpatialCorrelation":
        """By least squares, with no share negative. Near pairs are few, and weigh more."""
        lengths = spacing * LENGTHS
        weights = np.append(1 / np.sqrt(1 + km / spacing), np.sqrt(PAIRS_AT_ONE_PLACE))
        decays = np.exp(-np.append(km, 0)[:, None] / lengths)
        shares = nnls(weights[:, None] * decays, weights * np.append(correlations, AT_ONE_PLACE), maxiter=1000)[0]
        return cls(lengths, np.round(shares / max(shares.sum(), 1), 4))

    def at(self, km: float) -> float:
        """The correlation at a distance."""
        return float(np.sum(self.shares * np.exp(-km / self.lengths)))

    def phases(self, name: str, place: Place | None, seed: int) -> Floats:
        """A station's φ in each wave. The waves beyond the shares, and all without a place, are its own."""
        own = np.random.default_rng([seed, 1, zlib.crc32(name.encode(errors="replace"))]).uniform(0, 2 * np.pi, WAVES)
        if place is None:
            return own
        random = np.random.default_rng([seed, 2])
        frequencies = random.normal(size=(WAVES, 3)) / np.abs(random.normal(size=(WAVES, 1)))
        part = np.searchsorted(np.cumsum(self.shares), (random.permutation(WAVES) + 0.5) / WAVES)
        lengths = np.append(self.lengths, np.nan)[part]
        return np.where(np.isnan(lengths), own, np.sum(frequencies * in_space(place), axis=1) / lengths)


class Waves:
    """One station's random numbers, for the `members` with these numbers. Steps are counted from 1970.

    `phases` has a row for each correlation that the station may follow.
    """

    def __init__(self, phases: Floats, seed: int, members: Sequence[int]) -> None:
        self.seed, self.members, self.count = seed, np.array(members), max(members) + 1
        self.cosines, self.sines = np.cos(phases).astype(np.float32), np.sin(phases).astype(np.float32)

    def of_steps(self, steps: Integers, series: int, followed: Integers) -> Floats:
        """As (steps, members, series), for ascending steps, of which each has the row of phases that is `followed`."""
        numbers = np.empty((steps.size, self.members.size, series), dtype=np.float32)
        chunks, starts = np.unique(steps // STEPS_AT_ONCE, return_index=True)
        draw = _kept if self.count * series <= MOST_KEPT_OF_A_STEP else _common
        for chunk, rows in zip(chunks.tolist(), np.split(np.arange(steps.size), starts[1:]), strict=True):
            common = draw((self.seed, 3, chunk % 2**32), self.count, STEPS_AT_ONCE, series)[
                :, steps[rows] % STEPS_AT_ONCE
            ]
            numbers[rows] = self._at_station(common, steps[rows], followed[rows, None])
        return numbers

    def lasting(self, purpose: int, series: int, followed: int) -> Floats:
        """As (members, series). Each `purpose` has other numbers."""
        common = _common((self.seed, 4, purpose), self.count, WAVES_IN_A_SUM, series)
        waves = self._at_station(common, WAVES_IN_A_SUM * (np.arange(WAVES_IN_A_SUM) + 1), followed)
        return np.asarray(waves.sum(axis=0, dtype=float) / np.sqrt(WAVES_IN_A_SUM))

    def _at_station(self, common: Floats, steps: Integers, followed: Integers | int) -> Floats:
        a, b = common[:, :, self.members]
        waves = (steps[:, None] + 1_031 * self.members) % WAVES
        return a * self.cosines[followed, waves, None] + b * self.sines[followed, waves, None]


def _common(seed: tuple[int, ...], members: int, steps: int, series: int) -> Floats:
    """The a and b, as (2, steps, members, series). More members leave the first ones as they were."""
    drawn = np.random.default_rng(seed).standard_normal((members, 2, steps, series), dtype=np.float32)
    return np.ascontiguousarray(drawn.transpose(1, 2, 0, 3))


_kept = lru_cache(CHUNKS_KEPT)(_common)
