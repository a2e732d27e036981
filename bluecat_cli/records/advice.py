"""Suggest a setting only after trying it. Of several that load, it is the one that follows the gauge best."""

import time
from collections.abc import Callable
from dataclasses import replace
from math import inf, log, sqrt
from typing import Any, NamedTuple, Protocol, TypeVar

from bluecat_cli.errors import BadValueError, BluecatError, UnclearError
from bluecat_cli.records.pairing import NO_MATCH, Match
from bluecat_cli.settings.schema import Settings
from bluecat_cli.settings.template import literal


class Matched(Protocol):
    """Whatever was loaded."""

    @property
    def match(self) -> Match: ...


Loaded = TypeVar("Loaded", bound=Matched)
# One choice may lead to the next question, as a station does to its columns.
MOST_QUESTIONS = 4
# A choice: nobody waits longer for an error.
MOST_SECONDS = 60
# Choices: under this merit nothing is offered. Another choice is named too if it lacks at most so much more, or a
# quarter more, of the perfect merit.
LEAST_MERIT, NEARLY_AS_GOOD = -0.5, 0.05
# A choice: nothing is offered that chance would make the best more often than this.
BY_CHANCE = 0.05


class Advice(NamedTuple):
    """The changes to the settings, if any can be offered; and a sentence on how they were chosen, or why none was.

    `rivals` are the values that would do nearly as well. `obstacle` is a bad value that kept a choice from being tried.
    """

    changes: dict[str, Any] | None
    choosing: str = ""
    match: Match = NO_MATCH
    rivals: tuple[str, ...] = ()
    obstacle: str = ""

    @property
    def reason(self) -> str:
        """The sentence, with the rivals."""
        more = f" and {len(self.rivals) - 4:,} more" if len(self.rivals) > 4 else ""
        doubt = f" (check it: {', '.join(self.rivals[:4])}{more} would do nearly as well)" if self.rivals else ""
        untried = f"Not all could be tried. {self.obstacle}\n" if self.obstacle else ""
        return f"{untried}{self.choosing}{doubt}." if self.choosing else ""


def with_advice(settings: Settings, load: Callable[[Settings], Loaded]) -> Loaded:
    """Load; or say what is unclear, with lines under which the files do load."""
    try:
        return load(settings)
    except UnclearError as error:
        advice = advice_on(settings, error, load)
        changes, reason = advice.changes, advice.reason
        if changes is None:
            raise BluecatError(f"{error} {reason}".strip()) from None
        opening = f"{error}\n{reason.removesuffix('.')}" if reason else f"{error.cause}\n{error.remedy}, as in"
        raise BluecatError(f"{opening}:\n\n{_lines(settings, changes)}") from None


def advice_on(settings: Settings, error: UnclearError, load: Callable[[Settings], Matched]) -> Advice:
    """The best of the error's choices, with the answers to any further questions."""
    whole = replace(settings, calibration_period=None, simulation_period=None)
    return _advice(whole, error, load, MOST_QUESTIONS, time.monotonic() + MOST_SECONDS)


def _advice(
    settings: Settings, error: UnclearError, load: Callable[[Settings], Matched], depth: int, deadline: float
) -> Advice:
    roles = [role for role, path in settings.inputs().items() if path == error.path]
    tried: list[tuple[dict[str, Any], Advice]] = []
    for choice in error.choices if depth else ():
        if tried and choice.keys() != tried[0][0].keys():
            # Other keys are only another way to say the same.
            break
        if time.monotonic() > deadline:
            return Advice(None, "There are too many choices to try them all")
        changes = {name.replace("file.", f"{role}."): value for name, value in choice.items() for role in roles or [""]}
        try:
            tried.append((choice, Advice(changes, "", load(settings.changed(changes)).match)))
        except UnclearError as further:
            if further.cause != error.cause:
                more = _advice(settings.changed(changes), further, load, depth - 1, deadline)
                if more.changes is not None or more.reason:
                    tried.append((choice, more._replace(changes=more.changes and changes | more.changes)))
        except BadValueError as fault:
            # A bad value is a matter of its own, which shows only once the columns are clear.
            tried.append((choice, Advice(changes, obstacle=str(fault))))
        except BluecatError:
            continue
        if "station" in choice and len(tried) == 2 and _are_other_rivers(tried[0][1].match, tried[1][1].match):
            return tried[0][1]
    return _best(tried, len(error.choices))


def _are_other_rivers(one: Match, other: Match) -> bool:
    """Where each station has its own gauge and its own model, no choice is wrong, and one serves as an example."""
    return one.gauge_sum != other.gauge_sum and one.model_sum != other.model_sum


def _best(tried: list[tuple[dict[str, Any], Advice]], choices: int) -> Advice:
    def merit(entry: tuple[dict[str, Any], Advice]) -> float:
        return -inf if entry[1].match.merit is None else entry[1].match.merit

    if not tried:
        return Advice(None)
    first, *others = sorted(tried, key=merit, reverse=True)
    are_too_short = all(advice.match.merit is None for _, advice in tried)
    if not others and (choices == 1 or are_too_short or merit(first) > LEAST_MERIT):
        return first[1]
    best = first[1]._replace(obstacle=next(filter(None, (advice.obstacle for _, advice in tried)), ""))
    if merit(first) <= LEAST_MERIT and not are_too_short:
        return best._replace(
            changes=None, choosing="No choice follows the gauge clearly, and has its size. So none is offered"
        )
    # The best of n unrelated series lies about sqrt(2 ln n) standard deviations above 0.
    if best.match.surety < sqrt(2 * log(len(tried) / BY_CHANCE)):
        return best._replace(changes=None, choosing="The data do not tell which, so none is offered")
    least = merit(first) - max(NEARLY_AS_GOOD, (1 - merit(first)) / 4)
    near = [choice for choice, advice in others if merit((choice, advice)) > least]
    rivals = (*best.rivals, *(literal([*choice.values()][-1]).strip("[]") for choice in near))
    return best._replace(choosing=f"Of {len(tried):,} choices, model and gauge agree best with this one", rivals=rivals)


def _lines(settings: Settings, changes: dict[str, Any]) -> str:
    values, tables = settings.changed(changes).in_force(), {name.rpartition(".")[0] for name in changes}
    lines = [f"{name} = {literal(value)}" for name, value in changes.items() if "." not in name]
    lines += [f"{role} = {literal(values[role])}" for role in values if role in tables - {"columns"}]
    if "columns" in tables:
        own = {name.removeprefix("columns."): value for name, value in changes.items() if name.startswith("columns.")}
        lines += ["[columns]", *(f"{name} = {literal(value)}" for name, value in own.items())]
    if "forcing" in tables:
        lines += ["[hymod]", f"forcing = {literal(values['hymod']['forcing'])}"]
    return "\n".join(lines)
