"""What is done with every pair of a gauge and a model, from files or from Python: the join, and the check."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import counted
from bluecat_cli.records.agreement import Agreement, Grid, agreement
from bluecat_cli.records.columns import units
from bluecat_cli.records.series import Series, unit_warning
from bluecat_cli.records.times.joining import Join, joined
from bluecat_cli.records.times.steps import step_in_words
from bluecat_cli.remarks import Remark, note, warning

# A choice: a unit that is known not to be the gauge's costs so much merit.
OTHER_UNIT = 0.25
# Real models' rises are off by up to so many steps. Beside models that are on time, that is no sign of wrong times.
OWN_TIMING = 2


class Match(NamedTuple):
    """What a reading gave, so that advice can compare readings.

    `merit` is that of the best model, or None if the pairs are too few. The sums tell whether two readings have the
    same gauge, or the same model.
    """

    merit: float | None = None
    gauge_sum: float = 0.0
    model_sum: float = 0.0


NO_MATCH = Match()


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
        how_to_shift: Callable[[list[int]], str],
    ) -> None:
        """Warn of each model that says nothing of the gauge, or is shifted. `found` is from `agreements`.

        `how_to_shift` words the remedy, given the steps by which each model must be moved.
        """
        known = [(model, each) for model, each in zip(models, found, strict=True) if each]
        merits = (own.merit - (OTHER_UNIT if units.differ(observed.unit, each.unit) else 0) for each, own in known)
        merit = max(merits, default=None)
        self.match = Match(merit, float(np.nansum(observed.values)), float(np.nansum(models[0].values)))
        shifts = [each.shift for _, each in known if not each.is_unrelated]
        for model, each in known:
            pair = f"{_named(model)} and the gauge, {_named(observed)},"
            if each.is_copy:
                text = f"{pair} hold the same values, so the band is of no model."
                self.warn(warning("model_is_gauge", text, "Check which column, and which file, is the model's."))
            elif each.is_unrelated:
                text = (
                    f"{pair} are unrelated in the calibration period: apart from the season, their rank correlation is "
                    f"{each.levels:.2f}. The band knows next to nothing of the river from this model."
                )
                action = "Check that both are of one station, and check the column, the unit and the times."
                self.warn(warning("model_unrelated", text, action))
            elif each.shift:
                step = model.timing and model.timing.step
                text = (
                    f"{pair} agree far better if the model is moved {_steps(abs(each.shift), step)} "
                    f"{'later' if each.shift > 0 else 'earlier'}: the correlation of their rises goes from "
                    f"{each.rises:.2f} to {each.shifted_rises:.2f}. Nothing was moved."
                )
                alike = sum(other * each.shift > 0 for other in shifts)
                if 2 * alike > len(shifts) or abs(each.shift) > OWN_TIMING:
                    self.warn(warning("model_shifted", text, how_to_shift([own.shift if own else 0 for own in found])))
                else:
                    self.warn(note("model_shifted", f"{text} Other models are on time, so this may be its own timing."))


def agreements(observed: Sequence[Series], models: Sequence[Series], rows: Integers) -> list[Agreement | None]:
    """Each model against its observations, or against the one series of them, at some rows."""
    timing = models[0].timing
    seen = [each.values for each in observed] * (len(models) // len(observed))
    if timing is None or timing.issued is None:
        grid = Grid.of(timing and timing.position, models[0].values.size).take(rows)
        return [agreement(own[rows], model.values[rows], grid) for own, model in zip(seen, models, strict=True)]
    leads = (timing.ends.instants - timing.issued.instants).astype(np.int64)
    rows = rows[np.argsort(leads[rows], kind="stable")]
    grid = Grid.of(timing.position[rows], rows.size)
    pairs = zip(seen, models, strict=True)
    return [_of_forecasts(own[rows], model.values[rows], grid, leads[rows]) for own, model in pairs]


def _of_forecasts(observed: Floats, values: Floats, grid: Grid, leads: Integers) -> Agreement | None:
    """Each time has its forecast of the shortest lead.

    A forecast starts from the gauge, and so follows it late by about its lead. That is no fault.
    """
    found = agreement(observed, values, grid)
    if found is None or found.shift >= 0 or not grid.step:
        return found
    longest = np.quantile(leads[np.unique(grid.places, return_index=True)[1]], 0.9)
    return found._replace(shift=0) if -found.shift <= longest / grid.step + 2 else found


def _named(series: Series) -> str:
    return f"{series.label} of {series.origin.name}"


def _steps(count: int, step: int | None) -> str:
    """As in "5 days" and "3 steps of 15 minutes"."""
    words = step_in_words(step) if step else "step"
    return f"{counted(count, 'step')} of {words}" if words[0].isdigit() else counted(count, words)
