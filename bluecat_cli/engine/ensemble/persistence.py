"""How errors go on from step to step: the fit of the members' process to the calibration record.

The correlation of two scores that lie k steps apart is the sum of s exp(-k / m) over the parts, where s is a part's
share and m its memory. The memories are fixed, and the shares are fitted by least squares, with none negative. Then the
turn is set so that a year's volume errs as much as the record's, and the paces so that members are as rough as it is.
"""

import zlib
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import nnls
from scipy.special import ndtri

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.chance import mean_ranks
from bluecat_cli.engine.ensemble.scores import SIZE, STATES, Process, decay
from bluecat_cli.engine.inputs import Calibration, Questions, Simulation
from bluecat_cli.engine.learning.transform import starts_at_zero
from bluecat_cli.engine.positions import DAY, YEAR, positions_of, step_seconds
from bluecat_cli.engine.record_length import effective_length, slow_share
from bluecat_cli.engine.seam import Fitted, HeldOut, Predictive
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.frozen import frozen

# A guard: fewer pairs cannot show how long errors last.
FEWEST_PERSISTENCE_PAIRS = 50
# The AR(1) parts that are fitted. The first is nearly forgotten after one step, unless the pace is slow.
PARTS, SHORTEST_MEMORY = 7, 0.3
# Correlations are taken at up to so many lags, evenly spaced in their logarithm.
LAGS = 24
# A state's own correlations are mixed with those of the whole record, as if these were of so many pairs.
PRIOR_PAIRS = 100
# The size of errors lasts for about so many days. Tuned, as all below, on the records of docs/ensemble.md.
SIZE_DAYS = 200
# Between stretches that long, the logarithm of the errors' size varies by more than the second figure in nearly all
# real records. At the first it is as steady as chance allows, and so are the members. So many stretches must tell it.
STEADY_SIZES, FEWEST_STRETCHES = (0.07, 0.15), 10
# The turn is the largest where the record's volumes err this little against the members', and none where this much.
LARGEST_TURN, VOLUME_RATIOS = 3.1, (0.75, 1.0)
# A step of more days than this holds both a flood and what follows it, and gets no turn.
LONGEST_STEP_TO_TURN = 7
# The paces that are tried.
PACES = np.geomspace(0.03, 5, 7)
# A record of few pairs has not seen its model's worst misses. Up to the first number of pairs, the members' upper tail
# of a flow is longer by this share; from the second on, it is not.
LONGER_TAIL, TAIL_PAIRS = 0.8, (200, 700)
# Limits on the cost: the members that tell the volumes' spread, and the pairs of steps that tell the roughness.
TRIAL_MEMBERS, TRIAL_PAIRS = 24, 20_000
# So many of a record's highest observations tell it from any other.
RIVER_STEPS = 20


@frozen
class Persistence:
    """The process, with the record's sorted `predictions`, which tell a step's state; and its `step` in seconds.

    The number `river` joins the seed, so that two rivers do not get the same random numbers.
    """

    process: Process
    predictions: Floats
    step: float | None
    river: int

    @classmethod
    def fit(cls, fitted: Fitted, calibration: Calibration, questions: Questions) -> "Persistence":
        """From the PIT of blocks that are each predicted from the rest of the record."""
        whole = ~np.isnan(calibration.observed + calibration.simulated)
        if (pairs := int(whole.sum(axis=0).min())) < FEWEST_PERSISTENCE_PAIRS:
            raise BluecatError(
                f"the calibration record has {counted(pairs, 'whole pair')}, but at least {FEWEST_PERSISTENCE_PAIRS} "
                "are needed to tell how long errors last.\nCalibrate on a longer record."
            )
        held_out = fitted.held_out(questions)
        return cls.of(held_out, fitted.predict(Simulation.of(held_out.steps)), questions)

    @classmethod
    def of(
        cls, held_out: HeldOut[Calibration], predictive: Predictive, questions: Questions, length: float | None = None
    ) -> "Persistence":
        """From the held-out errors of a single record, or of one gauge of a region; and its steps' distribution.

        The memories follow the record's length in steps. Records that are given one `length` have the same.
        """
        calibration, known = held_out.steps, ~np.isnan(held_out.pit)
        step = None if calibration.time is None else step_seconds(calibration.time)
        position = np.arange(known.size, dtype=float)
        if calibration.time is not None and step is not None:
            position = positions_of(calibration.time, step)
        observed, band = calibration.observed[:, 0], predictive.band(questions.band_only())
        scores = ndtri(mean_ranks(held_out.pit[known]) / (known.sum() + 1))
        predictions, steps_a_day = np.sort(held_out.prediction[known]), DAY / (step or DAY)
        states = states_of(predictions, band.prediction)
        held_states = states_of(predictions, held_out.prediction[known])
        length = length or float(np.ptp(position[known]))
        memories, shares = _parts(position[known], scores, held_states, observed[known], length)
        size = _size(scores, SIZE_DAYS * steps_a_day)
        process = Process(memories, shares, np.ones(STATES.size), 0.0, SIZE_DAYS * steps_a_day, size=size)
        if steps_a_day * LONGEST_STEP_TO_TURN >= 1:
            widths = np.nan_to_num(band.upper - band.lower)[known]
            turn = _turn(process, states[known], position[known], scores, widths, YEAR / DAY * steps_a_day)
            process = replace(process, turn=turn)
        follows = np.append(False, (np.diff(position) < 1.5) & known[1:] & known[:-1])
        paces = _paces(process, states, np.flatnonzero(follows), observed, predictive, questions)
        tail = np.interp(known.sum(), TAIL_PAIRS, [LONGER_TAIL, 0]) if starts_at_zero(observed[known]) else 0
        return cls(replace(process, paces=paces, longer_tail=float(tail)), predictions, step, _river(observed))

    def states(self, prediction: Floats) -> Floats:
        """The rank of each prediction among the record's, from 0 to 1."""
        return states_of(self.predictions, prediction)


def _river(observed: Floats) -> int:
    """It is made from the order of the highest observations, which no unit, file format or id changes."""
    highest = np.argsort(-observed[~np.isnan(observed)], kind="stable")[:RIVER_STEPS]
    return zlib.crc32(highest.astype("<i8").tobytes())


def states_of(predictions: Floats, prediction: Floats) -> Floats:
    """The rank of each prediction among some sorted ones, from 0 to 1."""
    below, up_to = np.searchsorted(predictions, prediction), np.searchsorted(predictions, prediction, "right")
    return (below + up_to) / (2 * predictions.size)


def _memberships(states: Floats) -> Floats:
    """How far each step belongs to each of STATES, as (STATES, steps)."""
    return np.array([np.interp(states, STATES, unit) for unit in np.eye(STATES.size)])


def _parts(position: Floats, scores: Floats, states: Floats, observed: Floats, steps: float) -> tuple[Floats, Floats]:
    """The memories, and each state's shares."""
    # On a dry step the PIT is a draw of ours, which knows nothing of its neighbours.
    is_wet = observed != 0
    is_wet |= is_wet.sum() < FEWEST_PERSISTENCE_PAIRS
    longest = max(steps / 4, 4.0)
    memories = np.append(SHORTEST_MEMORY, np.geomspace(1.5, longest, PARTS - 1))
    lags = np.unique(np.round(np.geomspace(1, longest, LAGS)))
    pairs = _LaggedPairs(position, scores, lags, is_wet)
    overall, _ = pairs.correlations(np.ones(states.size))
    shares = []
    for membership in _memberships(states):
        own, count = pairs.correlations(membership)
        shares.append(_shares((count * own + PRIOR_PAIRS * overall) / (count + PRIOR_PAIRS), count, lags, memories))
    # The record's own mean error is taken for none, though it is as uncertain as the mean of so few runs is. A
    # last part, far slower than the record is long, stands for that.
    fitted, length = np.array(shares), 4 * longest
    runs = effective_length(scores[is_wet])
    unseen = np.minimum(fitted @ (2 * memories / length) + slow_share(runs, int(is_wet.sum())), 0.6)[:, None]
    return np.append(memories, 10 * length), np.hstack([fitted * (1 - unseen), unseen])


def _size(scores: Floats, steps: float) -> float:
    """The `size` of the process: the usual one, unless the record has no calm and no wild stretches."""
    count = int(scores.size / max(steps, 1))
    if count < FEWEST_STRETCHES:
        return SIZE
    sizes = [np.log(np.mean(stretch**2) + 1e-9) / 2 for stretch in np.array_split(scores, count)]
    return round(float(np.interp(np.std(sizes), STEADY_SIZES, [0, SIZE])), 2)


def _turn(process: Process, states: Floats, position: Floats, scores: Floats, widths: Floats, year: float) -> float:
    """Water that a model lacks in a flood often comes later, so a year's volume errs less than its parts suggest.

    A volume's error is the sum of the scores times the band's widths, over a year from each step.
    """
    streams = [np.random.default_rng([0, member]) for member in range(TRIAL_MEMBERS)]
    series = np.column_stack([scores, ndtri(process.levels(states, position, streams))])
    sums = np.cumsum(np.insert(series * widths[:, None], 0, 0, axis=0), axis=0)
    ends = np.searchsorted(position, position + min(year, float(np.ptp(position)) / 4))
    real, *drawn = np.mean((sums[ends] - sums[:-1]) ** 2, axis=0)
    ratio = np.sqrt(real / np.mean(drawn)) if np.mean(drawn) > 0 else 1.0
    return round(float(np.interp(ratio, VOLUME_RATIOS, [LARGEST_TURN, 0])), 3)


def _paces(
    process: Process, states: Floats, rows: Integers, observed: Floats, predictive: Predictive, questions: Questions
) -> Floats:
    """For each state, the pace at which members change as much into the `rows`, on average, as the record did.

    The band itself jumps a little from step to step, and the real errors undo those jumps. A member's cannot. So at the
    pace of the real errors, members would be too rough.
    """
    if rows.size < FEWEST_PERSISTENCE_PAIRS:
        return process.paces
    draws = int(np.clip(TRIAL_PAIRS // rows.size, 2, 50))
    first, fresh, size, new_size = np.random.default_rng(0).normal(size=(4, rows.size, draws))
    kept = np.exp(-1 / process.size_memory)
    new_size = kept * size + np.sqrt(1 - kept**2) * new_size
    values = np.full((states.size, 1 + PACES.size, draws), 0.5)
    values[rows - 1, 0] = process.level_of(first, size)
    for place, pace in enumerate(PACES, 1):
        tried = replace(process, paces=np.full(STATES.size, pace))
        correlation = tried.next_correlation(states[rows - 1], states[rows])[:, None]
        values[rows, place] = process.level_of(correlation * first + np.sqrt(1 - correlation**2) * fresh, new_size)
    predictive.to_values(values.reshape(states.size, -1), questions)
    changes, paces = np.abs(values[rows, 1:] - values[rows - 1, :1]).mean(axis=2), []
    for membership in _memberships(states[rows]):
        real = np.sum(membership * np.abs(observed[rows] - observed[rows - 1]))
        drawn = np.maximum.accumulate(np.sum(membership[:, None] * changes, axis=0))
        paces.append(np.exp(np.interp(real, drawn, np.log(PACES))) if drawn[-1] > drawn[0] else 1.0)
    return np.round(paces, 4)


class _LaggedPairs:
    """The pairs of steps that lie each lag apart."""

    def __init__(self, position: Any, scores: Floats, lags: Floats, usable: Mask) -> None:
        self.scores, self.pairs = scores, []
        for lag in lags:
            later = np.minimum(np.searchsorted(position, position + lag - 0.5), position.size - 1)
            found = (np.abs(position[later] - position - lag) <= 0.5) & usable & usable[later]
            self.pairs.append((np.flatnonzero(found), later[found]))

    def correlations(self, membership: Floats) -> tuple[Floats, Floats]:
        """At each lag, the correlation among the pairs of a state, and how many there are."""
        correlations, counts = [], []
        for first, second in self.pairs:
            weights = membership[first] * membership[second]
            one, other = self.scores[first], self.scores[second]
            squares = np.sum(weights * (one**2 + other**2)) / 2
            correlations.append(np.sum(weights * one * other) / squares if squares > 0 else 0.0)
            counts.append(weights.sum())
        return np.array(correlations), np.array(counts)


def _shares(correlations: Floats, counts: Floats, lags: Floats, memories: Floats) -> Floats:
    """The shares, none negative, whose sum of decays is nearest to the correlations."""
    trust = np.sqrt(counts / (counts + PRIOR_PAIRS)) + 1e-3
    system = np.vstack([trust[:, None] * decay(lags, memories), np.full(memories.size, 10.0)])
    shares = nnls(system, np.append(trust * correlations, 10.0), maxiter=1000)[0]
    return shares / shares.sum()
