"""One fit, and members for whatever steps are asked for: the simulation's, the calibration's, or a run's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.datum import has_ratios
from bluecat_cli.engine.ensemble.members import draw_members
from bluecat_cli.engine.ensemble.persistence import Persistence
from bluecat_cli.engine.ensemble.yearly import Errors, Years
from bluecat_cli.engine.inputs import Simulation
from bluecat_cli.engine.result import Result
from bluecat_cli.errors import counted
from bluecat_cli.frozen import frozen
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.verification.period_statistics import Period, range_of
from bluecat_cli.verification.whole_years import observed_years, yearly_errors
from bluecat_cli.workflows import fitting
from bluecat_cli.workflows.commands.ensemble.remarks import on_band
from bluecat_cli.workflows.commands.ensemble.stretches import Stretch
from bluecat_cli.workflows.dataset import Dataset
from bluecat_cli.workflows.periods import periods_of

# The calibration's own years are drawn so many times, with a seed of their own: they belong to the fit.
GAUGED_MEMBERS = 200
# Fewer gauged years correct the members little.
FEWEST_GAUGED_YEARS = 3


@frozen
class Gauged:
    """By statistic: the `errors` of whole years, and each year's `observed` value.

    `raw` is the calibration's model, and `span` the least and the most of it that an observation has tested. So
    many `years` correct the members; None, if these carry a lasting bias of their own.
    """

    errors: Mapping[str, Errors]
    observed: dict[str, dict[str, float]]
    raw: Floats
    span: tuple[float, float]
    years: int | None


@frozen
class DrawnStretch:
    """The members at a stretch's rows alone; and for a run, the remarks on its band.

    A sum of stations may have other members for each statistic, whose parts are `corrected` already.
    """

    members: Floats
    remarks: Sequence[Remark] = ()
    corrected: Mapping[str, Floats] | None = None


class Drawer(Protocol):
    """What design values and a change need of one river, or of a station or a sum of a region.

    `observed` is the calibration's gauge.
    """

    settings: Settings
    dataset: Dataset
    members: int
    seed: int
    observed: Floats
    are_flows: bool

    def draw_stretch(self, stretch: Stretch, members: Sequence[int], side: int) -> DrawnStretch:
        """The members with these numbers. `side` is 0 for a baseline, and 1 for a future."""

    def gauged(self, simulated: dict[str, Years], model: int) -> Gauged:
        """What the calibration's whole years tell of the statistics of those `simulated`. `model` is the raw one."""


class RecordDrawer:
    """With a [change], all steps get one error model: the record's latest, and tails that are the calibration's."""

    def __init__(self, settings: Settings, dataset: Dataset, members: int, seed: int) -> None:
        self.settings, self.dataset, self.members, self.seed = settings, dataset, members, seed
        self.calibration, simulation = fitting.engine_inputs(dataset)
        self.simulation = replace(simulation, is_scenario=settings.change is not None)
        options = replace(settings, tail_sample="calibration") if settings.change else settings
        self.questions = fitting.questions_of(settings)
        self.fitted = fitting.fit(options, dataset)
        with fitting.naming_models(dataset):
            self.persistence = Persistence.fit(self.fitted, self.calibration, self.questions)
        self.observed = np.fmax.reduce(dataset.calibration.observed, axis=1)
        self.are_flows = has_ratios(self.observed[~np.isnan(self.observed)])

    def draw(self, steps: Simulation, members: Sequence[int], seed: int) -> tuple[Result, Floats]:
        """The band of some steps, and the members with these numbers."""
        with fitting.naming_models(self.dataset):
            predictive = self.fitted.predict(steps)
        result = predictive.result(self.questions)
        drawn = draw_members(predictive, self.questions, result.prediction, steps.time, self.persistence, members, seed)
        return result, drawn

    def draw_stretch(self, stretch: Stretch, members: Sequence[int], side: int) -> DrawnStretch:
        """As `Drawer` describes."""
        result, drawn = self.draw(self.simulation.as_scenario(stretch.simulated, stretch.rows), members, self.seed)
        if not self.dataset.runs:
            return DrawnStretch(drawn)
        maxima = [range_of(drawn[year.rows].max(axis=0), self.settings.siglev)["upper"] for year in stretch.own_years]
        return DrawnStretch(drawn, on_band(result, maxima, drawn, self.dataset, self.settings))

    def gauged(self, simulated: dict[str, Years], model: int) -> Gauged:
        """As `Drawer` describes."""
        _, members = self.draw(Simulation.of(self.calibration), range(GAUGED_MEMBERS), 0)
        return gauged_by(self, members, simulated, model)


def calibration_years(drawer: Drawer) -> list[Period]:
    """None of them, if it has no dates."""
    timing = drawer.dataset.calibration.timing
    return [] if timing is None else periods_of(timing, drawer.observed.size, "year", drawer.settings.year_start)


def gauged_by(drawer: Drawer, members: Floats, simulated: dict[str, Years], model: int) -> Gauged:
    """From the members of the calibration period."""
    raw, years, observed = drawer.dataset.calibration.simulated[:, model], calibration_years(drawer), drawer.observed
    paired = ~np.isnan(observed + raw)
    gain = None if drawer.are_flows else float(observed[paired].std() / raw[paired].std())
    errors = yearly_errors(years, (observed, raw, members), simulated, gain)
    span = raw[paired].min(), raw[paired].max()
    return Gauged(errors, observed_years(years, observed, raw), raw, span, errors["maximum"].errors.size)


def on_few_gauged_years(gauged: Gauged) -> list[Remark]:
    """For design values and for a change."""
    if (count := gauged.years) is None or count >= FEWEST_GAUGED_YEARS:
        return []
    return [
        warning(
            "few_gauged_years",
            f"The calibration shows the maximum of only {counted(count, 'year')}: one with observations at two thirds "
            "of its steps, the model's peak among them. So little tells how the model errs in a whole year, and the "
            "ranges are less sure than they look.",
            "Calibrate on more years, with dates. If the gauge's years start in another month, set `year_start`.",
        )
    ]
