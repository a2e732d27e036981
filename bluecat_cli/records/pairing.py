"""What is done with every pair of a gauge and a model, from files or from Python: the join, and the check."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import counted
from bluecat_cli.records.agreement import OPPOSED, Agreement, Grid, agreement
from bluecat_cli.records.columns import names, units
from bluecat_cli.records.series import Series, unit_warning
from bluecat_cli.records.times.joining import Join, joined
from bluecat_cli.records.times.steps import step_in_words
from bluecat_cli.remarks import Remark, note, warning

# A choice: to be of another quantity than the gauge, by its unit or by its name, costs a series so much merit.
OTHER_QUANTITY = 0.5
# A choice: a pair of stages, or of minima, costs so much. So the pair of flows wins, unless it is clearly worse.
NO_FLOW = 0.1
# Real models' rises are off by up to so many steps. Beside models that are on time, that is no sign of wrong times.
OWN_TIMING = 2
MOST_NAMED = 6


class Match(NamedTuple):
    """What a reading gave, so that advice can compare readings.

    `merit` is that of the best model, or None if the pairs are too few. `surety` is by how many standard deviations its
    correlation exceeds that of unrelated series. The sums tell whether two readings have the
    same gauge, or the same model.
    """

    merit: float | None = None
    gauge_sum: float = 0.0
    model_sum: float = 0.0
    surety: float = 0.0


NO_MATCH = Match()


class Shift(NamedTuple):
    """The steps by which all models would have to be moved, if they agree; and each shifted one's own, by its name.

    `step` is in seconds, if the models are dated. `station` is the gauge's, if it is one of several. `is_in_one_file`
    tells that gauge and models share their times.
    """

    shared: int | None
    own: dict[str, int]
    step: int | None
    station: str | None
    is_in_one_file: bool


class Pairing:
    """Keeps the warnings of the joins and the checks, and each join's account."""

    def __init__(self) -> None:
        self.remarks: list[Remark] = []
        self.joins: list[str] = []
        self.match = NO_MATCH

    def warn(self, *remarks: Remark) -> None:
        """Add to the remarks."""
        self.remarks += remarks

    def pair(self, observed: Series, model: Series, model_step: int | None = None, *, must_meet: bool = True) -> Join:
        """The observations at the model's rows."""
        join = joined(observed, model, model_step, must_meet=must_meet)
        self.warn(*join.warnings, *unit_warning(observed, model))
        self.joins.append(join.account)
        return join

    def check(
        self,
        observed: Series,
        models: Sequence[Series],
        found: Sequence[Agreement | None],
        how_to_shift: Callable[[Shift], str],
    ) -> None:
        """Warn of each model that says nothing of the gauge, or is shifted. `found` is from `agreements`."""
        known = [(model, each) for model, each in zip(models, found, strict=True) if each]
        merit = max((_merit(observed, model, each) for model, each in known), default=None)
        surety = max((max(each.levels, each.shifted_rises) * each.pairs**0.5 for _, each in known), default=0)
        self.match = Match(merit, float(np.nansum(observed.values)), float(np.nansum(models[0].values)), surety)
        for model, each in known:
            pair = f"{_named(model)} and the gauge, {_named(observed)},"
            if each.is_copy:
                text = (
                    f"{pair} have the same values, perhaps some steps apart, or the very same order. So it is probably "
                    "the gauge itself."
                )
                self.warn(warning("model_is_gauge", text, "Check which column, and which file, is the model's."))
            elif each.levels <= OPPOSED:
                text = f"{pair} run in opposite directions: their rank correlation is {each.levels:.2f}."
                self.warn(warning("model_unrelated", text, "If one is a depth and the other a level, convert one."))
            elif each.is_unrelated:
                text = (
                    f"{pair} are unrelated in the calibration period: apart from the season, their rank correlation is "
                    f"{each.levels:.2f}. The band learns little more than the season from this model."
                )
                action = "Check that both are of one station, and check the column, the unit and the times."
                self.warn(warning("model_unrelated", text, action))
        related = [(model, each) for model, each in known if not (each.is_unrelated or each.is_copy)]
        self.warn(*_on_shifts(observed, related, how_to_shift))


def _merit(observed: Series, model: Series, found: Agreement) -> float:
    factors = units.likely_factors(model.unit, observed.unit)
    kinds = [(each.is_other_quantity, names.names_part_of_flow(each.name)) for each in (model, observed)]
    is_other = kinds[0] != kinds[1] or (names.names_substance(model.name) and names.names_flow(observed.name))
    cost = OTHER_QUANTITY if is_other or not factors else NO_FLOW if any(kinds[0]) else 0
    return max(map(found.merit, factors or [1])) - cost


def _on_shifts(
    observed: Series, related: Sequence[tuple[Series, Agreement]], how_to_shift: Callable[[Shift], str]
) -> list[Remark]:
    """One remark for all models. If most are off to one side, the times are in doubt, and not one model's timing."""
    if not (shifted := [(model, each) for model, each in related if each.shift]):
        return []
    steps, step = sorted(each.shift for _, each in shifted), shifted[0][0].timing and shifted[0][0].timing.step
    is_shared = 2 * len(steps) > len(related) and steps[0] * steps[-1] > 0
    moves = "; ".join(
        f"{model.label} by {_steps(abs(each.shift), step)} {'later' if each.shift > 0 else 'earlier'} "
        f"(from {each.rises:.2f} to {each.shifted_rises:.2f})"
        for model, each in shifted[:MOST_NAMED]
    )
    text = (
        f"The rises of the gauge, {_named(observed)}, correlate far better with those of {shifted[0][0].origin.name} "
        f"if a model is moved: {moves}. The run has not done that."
    )
    if not is_shared and max(map(abs, steps)) <= OWN_TIMING:
        return [note("model_shifted", f"{text} Not all models show it, so it may be a model's own timing.")]
    own = {model.name: each.shift for model, each in shifted}
    shared = sorted(steps, key=abs)[(len(steps) - 1) // 2] if is_shared else None
    shift = Shift(shared, own, step, observed.station, observed.origin == shifted[0][0].origin)
    return [warning("model_shifted", text, how_to_shift(shift))]


def agreements(observed: Sequence[Series], models: Sequence[Series], rows: Integers) -> list[Agreement | None]:
    """Each model against its observations, or against the one series of them, at some rows."""
    timing = models[0].timing
    seen = [each.values for each in observed] * (len(models) // len(observed))
    if timing is None or timing.issued is None:
        grid = Grid.of(timing and timing.position, models[0].values.size).take(rows)
        return [agreement(own[rows], model.values[rows], grid) for own, model in zip(seen, models, strict=True)]
    leads = (timing.ends.instants - timing.issued.instants).astype(np.int64)
    rows = rows[np.argsort(leads[rows], kind="stable")]
    rows = rows[leads[rows] > 0]
    grid = Grid.of(timing.position[rows], rows.size)
    pairs = zip(seen, models, strict=True)
    return [_of_forecasts(own[rows], model.values[rows], grid, leads[rows]) for own, model in pairs]


def _of_forecasts(observed: Floats, values: Floats, grid: Grid, leads: Integers) -> Agreement | None:
    """Each time has its forecast of the shortest lead above 0.

    A forecast starts from the gauge. So it is very like it, and follows it late by about its lead. That is no fault.
    """
    found = agreement(observed, values, grid)
    if found and found.is_copy:
        found = found._replace(is_copy=bool(np.nanmax(np.abs(values - observed)) == 0))
    if found is None or found.shift >= 0 or not grid.step:
        return found
    usual = np.median(leads[np.unique(grid.places, return_index=True)[1]])
    return found._replace(shift=0) if -found.shift <= usual / grid.step + OWN_TIMING else found


def _named(series: Series) -> str:
    return f"{series.label} of {series.origin.name}"


def _steps(count: int, step: int | None) -> str:
    """As in "5 days" and "3 steps of 15 minutes"."""
    words = step_in_words(step) if step else "step"
    return f"{counted(count, 'step')} of {words}" if words[0].isdigit() else counted(count, words)
