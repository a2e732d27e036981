"""Which whole years of the simulation serve for design values, and for each period of a change."""

from calendar import month_name
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.records.times.periods import rows_between
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.rules import END, START
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import Span
from bluecat_cli.verification.design_values import FEWEST_DESIGN_YEARS
from bluecat_cli.verification.period_statistics import Period
from bluecat_cli.verification.whole_years import whole_years
from bluecat_cli.workflows.periods import periods_of

# A guard: with fewer whole years in a period, nothing tells how years vary.
FEWEST_CHANGE_YEARS = 3
# A return period of more than so many times the years is far beyond them. Common practice allows two to four.
FARTHEST = 4
# The turn of the year cuts a season if over this share of the extremes lie within this share of a year of it. Choices.
MANY_AT_TURN, NEAR_TURN = 1 / 3, 1 / 24


class Calendar:
    """The simulation's years, and those of them that are whole."""

    def __init__(self, settings: Settings, timing: Timing | None, steps: int) -> None:
        if timing is None:
            key = "[change]" if settings.change else "`return_periods`"
            raise BluecatError(
                f"{key} needs whole years, and {settings.simulation} has no dates.\nName its time under [columns], or "
                "give `start` and `step` beside its path."
            )
        self.settings, self.timing = settings, timing
        self.years = periods_of(timing, steps, "year", settings.year_start)

    def whole(self, series: Floats, period: str | None = None, run: str | None = None) -> list[Period]:
        """The years in which a series has nearly all steps: all, or those of the "baseline" or the "future"."""
        years = whole_years(self.within(period), series)
        fewest = FEWEST_DESIGN_YEARS if self.settings.return_periods else FEWEST_CHANGE_YEARS
        if len(years) >= fewest:
            return years
        place = f"{self.settings.simulation}, run {run!r}," if run else str(self.settings.simulation)
        within = f" in `change.{period}`, {' to '.join(self._ends(period))}" if period else ""
        needs = "Design values need" if self.settings.return_periods else "A change needs"
        remedy = "Choose a longer period within it" if period else "Run the model over more years"
        if self.settings.simulation_period:
            remedy = "Remove `simulation_period`, or widen it"
        if run and period == "baseline":
            remedy += ", or name the column that has the baseline as `change.baseline_run`"
        has_value = ~np.isnan(series)
        span = f"values from {self.timing.label[has_value].span()}" if has_value.any() else "no values"
        raise BluecatError(
            f"{place} has {counted(len(years), 'whole year')}{within}. {needs} at least {fewest}. It has {span}, "
            f"and a whole year has values at 95% of its steps.\n{remedy}."
        )

    @cached_property
    def has_same_years(self) -> bool:
        """Whether the two periods of a change are the same."""
        baseline, future = (
            [year.name for year in self.within(period) if year.is_complete] for period in ("baseline", "future")
        )
        return baseline == future

    def years_named(self, period: str) -> int | None:
        """How many years a period's ends name, if both are bare years."""
        first, last = self._ends(period)
        return int(last) - int(first) + 1 if first.isdigit() and last.isdigit() else None

    def _ends(self, period: str) -> tuple[str, str]:
        ends: tuple[str, str] = getattr(self.settings.change, period)
        return ends

    def within(self, period: str | None) -> list[Period]:
        """The years of a period, or all. A bare year is the one of that name, so a water year is not cut in two."""
        if period is None:
            return self.years
        first, last = self._ends(period)
        rows = rows_between(self.timing.position, START if first.isdigit() else first, END if last.isdigit() else last)
        is_within = np.zeros(self.timing.clock.local.size, dtype=bool)
        is_within[rows] = True
        lowest, highest = int(first) if first.isdigit() else -np.inf, int(last) if last.isdigit() else np.inf
        return [year.only(is_within[year.rows]) for year in self.years if lowest <= int(year.name) <= highest]


def span_of(years: Sequence[Period]) -> Span:
    """For the summary."""
    return {"first": years[0].name, "last": years[-1].name, "years": len(years)}


def on_return_periods(return_periods: Sequence[float], years: int) -> Iterator[Remark]:
    """Warn of those that are far beyond the years that were fitted."""
    if far := [f"{each:,g}" for each in return_periods if each > FARTHEST * years]:
        subject = (
            f"The return period of {far[0]} years is"
            if len(far) == 1
            else f"The return periods of {', '.join(far)} years are"
        )
        yield warning(
            "return_period_far",
            f"{subject} over {FARTHEST} times the {years:,} years that are fitted. So far out, the choice of the "
            "distribution decides, and the range does not include that doubt.",
            "Run the model over more years, or compare the results of several values of `distribution`.",
        )


def on_steps(years: Sequence[Period]) -> Iterator[Remark]:
    """Warn if the years differ in their step, as a year's maximum then means another thing in each."""
    fewest, most = (choose(years, key=lambda year: year.rows.size) for choose in (min, max))
    if most.rows.size > 1.25 * fewest.rows.size:
        yield warning(
            "steps_differ",
            f"The simulation's step changes: {fewest.name} has {fewest.rows.size:,} steps, and {most.name} has "
            f"{most.rows.size:,}. Shorter steps have higher maxima, so these years cannot be compared.",
            "Average all years to the step of the calibration.",
        )


def on_seasons(years: Sequence[Period], raw: Floats, year_start: int) -> Iterator[Remark]:
    """Where a year starts within a season, one event may count in two years. Years of few steps cannot tell."""
    for kind, place_of in (("maxima", np.argmax), ("lows", np.argmin)):
        told = [year for year in years if year.rows.size > 2 / NEAR_TURN and np.sum(raw[year.rows] <= 0) < 2]
        places = np.array([place_of(raw[year.rows]) / year.rows.size for year in told])
        if (count := int(np.sum(np.minimum(places, 1 - places) < NEAR_TURN))) > MANY_AT_TURN * len(years):
            yield note(
                "year_cuts_season",
                f"In {count:,} of {len(years):,} years, the model's {kind} lie within two weeks of 1 "
                f"{month_name[year_start]}, when a year starts. One event may then count in two years.",
                f"If you need the {kind}, choose a `year_start` outside their season.",
            )
