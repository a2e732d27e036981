"""The random process behind the members. It gives each step a probability, evenly spread from 0 to 1.

A step's score is z = exp(size v) times the sum over the parts of sqrt(s) (x cos a + y sin a). Here x, y and v are
independent AR(1) series of standard normal values, s is a part's share, and a is an angle. The share, the angle and the
pace at which x and y forget all follow the step's state: the rank of its prediction, from 0 to 1.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bluecat_cli.arrays import Floats
from bluecat_cli.frozen import frozen

# The shares and the paces are given for these states, and are straight between them.
STATES = np.array([0.1, 0.5, 0.9])
# A model has calm years and wild ones. The logarithm of its errors' size usually has this standard deviation.
# Tuned on the flashiness of the records of docs/ensemble.md.
SIZE = 0.5
# The probability at which the upper tail starts.
TAIL = 0.9
# A limit on memory.
NOISE_AT_ONCE = 8_000_000

# Gives standard normal numbers for some rows and so many series, as (rows, members, series).
Noise = Callable[[slice, int], Floats]


@frozen
class Process:
    """`shares` is (states, parts), and each row sums to 1. `memories` are the parts' time constants in steps.

    A step lasts as many steps as its state's pace says: errors change little in a recession, and much in a flood.
    The angle is `turn` times the square of the state, so that floods and low flows have errors of their own.
    `size_memory` is the time constant of v, and `lasting_size` the share of its variance that a member keeps for ever.
    A `longer_tail` c raises each probability p above TAIL, by making (1 - p) / (1 - TAIL) its power 1 + c. An
    exponential tail thus gets longer by the share c.
    """

    memories: Floats
    shares: Floats
    paces: Floats
    turn: float
    size_memory: float
    longer_tail: float = 0.0
    lasting_size: float = 0.0
    size: float = SIZE

    def levels(self, states: Floats, position: Floats, streams: Sequence[np.random.Generator]) -> Floats:
        """Probabilities as (steps, streams), for steps that are in the order of time."""

        def noise(rows: slice, series: int) -> Floats:
            shape = (states[rows].size, series)
            return np.stack([stream.standard_normal(shape, dtype=np.float32) for stream in streams], axis=1)

        return self.levels_from(states, position, noise, len(streams))

    def levels_from(
        self, states: Floats, position: Floats, noise_of: Noise, members: int, sizes: Floats | float = 0.0
    ) -> Floats:
        """The same from any source of random numbers. `sizes` are standard normal: each member's lasting v."""
        weights, memories = self._weights(states)
        gaps = np.diff(position, prepend=-np.inf)
        elapsed = np.minimum(gaps, 1) * self._pace(states) + np.maximum(gaps - 1, 0)
        kept = np.column_stack([decay(elapsed, memories), np.exp(-gaps / self.size_memory)])
        kept, fresh, weights = (each.astype(np.float32) for each in (kept, np.sqrt(1 - kept**2), weights))
        levels, latest = np.empty((states.size, members)), np.zeros((members, kept.shape[1]), np.float32)
        at_once = max(NOISE_AT_ONCE // latest.size, 1)
        for start in range(0, states.size, at_once):
            own = slice(start, start + at_once)
            noise = noise_of(own, kept.shape[1])
            noise *= fresh[own, None]
            for row, share in zip(noise, kept[own], strict=True):
                row += share * latest
                latest = row
            scores = sum(noise[:, :, part] * weights[own, part, None] for part in range(memories.size))
            size = np.sqrt(1 - self.lasting_size) * noise[:, :, -1].astype(float) + np.sqrt(self.lasting_size) * sizes
            levels[own] = self.level_of(np.asarray(scores, dtype=float), size)
        if self.longer_tail:
            high = levels > TAIL
            rest = ((1 - levels[high]) / (1 - TAIL)) ** (1 + self.longer_tail)
            levels[high] = 1 - np.maximum((1 - TAIL) * rest, 1e-9)
        return levels

    def level_of(self, sums: Floats, sizes: Floats) -> Floats:
        """The probability of a lower score than that of each sum of parts and its v."""
        return np.interp(sums * np.exp(self.size * sizes), *_distribution(self.size))

    def correlation_with(self, states: Floats, others: Floats) -> float:
        """That of two stations' scores at the same steps, for each unit of correlation between their random numbers.

        Their errors differ in their size too, which leaves about exp(-size² / 2) of a moderate correlation.
        """
        (own, _), (other, _) = self._weights(states), self._weights(others)
        return float(np.mean(np.sum(own * other, axis=1)) * np.exp(-(self.size**2) / 2))

    def next_correlation(self, before: Floats, states: Floats) -> Floats:
        """The correlation of the sums of parts, from steps in the states `before` to the next ones."""
        (earlier, _), (later, memories) = self._weights(before), self._weights(states)
        return np.minimum(np.sum(earlier * later * decay(self._pace(states), memories), axis=1), 1)

    def details(self) -> dict[str, Any]:
        """For a summary."""
        names, one_step = ("low", "middle", "high"), self.next_correlation(STATES, STATES)
        return {
            "time_constants": self.memories.tolist(),
            "shares": dict(zip(names, self.shares.tolist(), strict=True)),
            "correlation_after_one_step": dict(zip(names, one_step.tolist(), strict=True)),
            "paces": dict(zip(names, self.paces.tolist(), strict=True)),
            "turn": self.turn,
            "longer_tail": self.longer_tail,
        }

    def _pace(self, states: Floats) -> Floats:
        return np.exp(np.interp(states, STATES, np.log(self.paces)))

    def _weights(self, states: Floats) -> tuple[Floats, Floats]:
        """Those of all x and y that have any, as (steps, series); and the memories of these series."""
        used = self.shares.any(axis=0)
        roots = np.sqrt(np.column_stack([np.interp(states, STATES, part) for part in self.shares.T[used]]))
        if not self.turn:
            return roots, self.memories[used]
        angle = self.turn * states[:, None] ** 2
        return np.hstack([roots * np.cos(angle), roots * np.sin(angle)]), np.tile(self.memories[used], 2)


def decay(lags: Floats, memories: Floats) -> Floats:
    """Each part's correlation after each lag, as (lags, parts)."""
    return np.exp(-lags[:, None] / memories)


@cache
def _distribution(size: float) -> tuple[Floats, Floats]:
    """The scores' distribution function at some points: the mean over v of Φ(z exp(-size v))."""
    scores, sizes = np.sinh(np.linspace(-4, 4, 801)), ndtri((np.arange(400) + 0.5) / 400)
    return scores, np.clip(ndtr(scores[:, None] * np.exp(-size * sizes)).mean(axis=1), 1e-9, 1 - 1e-9)
