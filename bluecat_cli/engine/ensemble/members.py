"""Draw the members: persistent probabilities, put through each step's quantiles."""

from collections.abc import Iterable

import numpy as np

from bluecat_cli.arrays import Floats, Times
from bluecat_cli.engine.ensemble.persistence import Persistence
from bluecat_cli.engine.inputs import Parameters, Questions
from bluecat_cli.engine.positions import positions_of, time_order
from bluecat_cli.engine.seam import Predictive
from bluecat_cli.errors import BluecatError, counted

# Limits on memory.
MOST_MEMBERS = 10_000
MOST_VALUES = 50_000_000


def check_request(parameters: Parameters, members: int, steps: int = 1) -> None:
    """Refuse what cannot be drawn, before any work."""
    if parameters.lead:
        raise BluecatError(
            "an ensemble cannot be drawn with `lead`: a band that is updated with the observations at each step is no "
            "distribution of whole series.\nRemove `lead`. For a band on forecasts, see `bluecat forecast`."
        )
    check_size(members, steps)


def check_size(members: int, steps: int) -> None:
    """Refuse more members than memory would hold."""
    if not 1 <= members <= MOST_MEMBERS or members * steps > MOST_VALUES:
        most = min(MOST_MEMBERS, MOST_VALUES // steps)
        raise BluecatError(
            f"{counted(members, 'member')} cannot be drawn: the limits are {MOST_MEMBERS:,} members, and "
            f"{MOST_VALUES:,} values in all.\nAsk for 1 to {most:,} members, or shorten the simulation."
        )


def draw_members(
    predictive: Predictive,
    questions: Questions,
    prediction: Floats,
    time: Times | None,
    persistence: Persistence,
    members: Iterable[int],
    seed: int,
) -> Floats:
    """A row for each step and a column for each of the numbered members, which has its own stream of random numbers."""
    order, position = time_order(time, prediction.size), np.arange(prediction.size, dtype=float)
    if time is not None and persistence.step:
        position = positions_of(time[order], persistence.step)
    streams = [np.random.default_rng([seed, member, persistence.river]) for member in members]
    levels = persistence.process.levels(persistence.states(prediction[order]), position, streams)
    if np.any(np.diff(order) < 0):
        levels = levels[np.argsort(order)]
    predictive.to_values(levels, questions)
    return levels
