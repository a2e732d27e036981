"""One fit, and members for whatever steps are asked for: the simulation's, the calibration's, or a run's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.datum import has_ratios
from bluecat_cli.engine.ensemble.members import draw_members
from bluecat_cli.engine.ensemble.persistence import Persistence
from bluecat_cli.engine.ensemble.yearly import YearlyErrors, Years
from bluecat_cli.engine.inputs import Simulation
from bluecat_cli.engine.result import Result
from bluecat_cli.frozen import frozen
from bluecat_cli.settings.schema import Settings
from bluecat_cli.verification.period_statistics import Period
from bluecat_cli.verification.whole_years import observed_years, yearly_errors
from bluecat_cli.workflows import fitting
from bluecat_cli.workflows.dataset import Dataset
from bluecat_cli.workflows.periods import periods_of

# The calibration's own years are drawn so many times, with a seed of their own: they belong to the fit.
GAUGED_MEMBERS = 200


class Drawer:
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

    def steps_of(self, simulated: Floats, rows: Integers) -> Simulation:
        """Some rows of the simulation alone, with other values of the models."""
        time = None if self.simulation.time is None else self.simulation.time[rows]
        predictors = None if self.simulation.predictors is None else self.simulation.predictors[rows]
        return Simulation(simulated[rows], np.full(rows.size, np.nan), time, predictors, is_scenario=True)

    def calibration_years(self) -> list[Period]:
        """None of them, if it has no dates."""
        timing = self.dataset.calibration.timing
        return [] if timing is None else periods_of(timing, self.observed.size, "year", self.settings.year_start)

    def gauged(self, simulated: dict[str, Years], model: int) -> "Gauged":
        """What the calibration's whole years tell of the statistics of those `simulated`. `model` is the raw one."""
        _, members = self.draw(Simulation.of(self.calibration), range(GAUGED_MEMBERS), 0)
        raw, years = self.dataset.calibration.simulated[:, model], self.calibration_years()
        paired = ~np.isnan(self.observed + raw)
        gain = None if self.are_flows else float(self.observed[paired].std() / raw[paired].std())
        errors = yearly_errors(years, (self.observed, raw, members), simulated, gain)
        return Gauged(errors, observed_years(years, self.observed, raw), raw)


@frozen
class Gauged:
    """By statistic: the `errors` of whole years, and each year's `observed` value. `raw` is the calibration's model."""

    errors: dict[str, YearlyErrors]
    observed: dict[str, dict[str, float]]
    raw: Floats
