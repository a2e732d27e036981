"""The band of one model, or of several together: each step goes to a forecaster that knows what that step knows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.adaptive.forecaster import Draft, Forecaster
from bluecat_cli.engine.adaptive.tracking import FOR_STEPS, WARM_UP, History, Tracker, persistence
from bluecat_cli.engine.inputs import FEWEST_ADAPTIVE_PAIRS, Calibration, Parameters, Questions, Simulation
from bluecat_cli.engine.learning.answers import Answers
from bluecat_cli.engine.learning.blend import Blend
from bluecat_cli.engine.learning.context import (
    FEWEST_YEARS_FOR_SEASON,
    FUTURE,
    LEVEL,
    PAST,
    SEASON,
    context_of,
    predictor_part,
)
from bluecat_cli.engine.learning.curves import ANCHORS, MEMBERS_AT_ONCE, Curves
from bluecat_cli.engine.learning.timeline import Timeline, lay_out
from bluecat_cli.engine.positions import DAY, YEAR
from bluecat_cli.engine.result import Band, flag_steps

# A guard: fewer steps close together tell nothing of the recent simulation.
FEWEST_STEPS_FOR_PAST = 5
# When the last observation is older than `lead`, a forecaster fitted for at least that age takes over. These
# are its extra ages; beyond them, the observations are not used.
EXTRA_AGES = (0, 1, 2, 3, 4, 6, 9, 15, 27)


class Knowledge(NamedTuple):
    """What a step knows: parts of the context, and observations of this age (0 for none).

    `is_small` marks the odd steps, which know less than the run's others, and get a smaller forecaster.
    """

    parts: tuple[str, ...]
    lag: int
    is_small: bool


class BlendFit:
    """Some models' blend, and the forecasters that simulations have called for so far."""

    def __init__(self, calibration: Calibration, parameters: Parameters, models: Sequence[int]) -> None:
        self.parameters, self.models = parameters, list(models)
        self.calibration = replace(calibration, simulated=calibration.simulated[:, self.models])
        self.observed = calibration.observed[:, models[0]]
        whole = ~np.isnan(self.observed + self.calibration.simulated.sum(axis=1))
        self.seen, simulated = self.observed[whole], self.calibration.simulated[whole]
        self.blend = Blend.fit(self.seen, simulated)
        self.calibrated = np.sum(simulated * self.blend.weights, axis=1)
        self._forecasters: dict[tuple[bool, Knowledge], Forecaster] = {}

    def forecaster(self, learnt: Timeline, knowledge: Knowledge) -> Forecaster:
        """The forecaster for steps with this knowledge."""
        key = learnt.seconds is None, knowledge
        if key not in self._forecasters:
            self._forecasters[key] = self._fit(learnt, knowledge)
        return self._forecasters[key]

    def _fit(self, learnt: Timeline, knowledge: Knowledge) -> Forecaster:
        """Without a predictor that does not help, the fit starts afresh, as if it had never been named."""
        usable = ~np.isnan(learnt.observed + learnt.simulated.sum(axis=1))
        if knowledge.lag:
            usable &= learnt.known_rows(knowledge.lag) >= 0
        gaps = {
            name: np.isnan(column)
            for index, column in enumerate(learnt.predictors.T)
            if (name := predictor_part(index)) in knowledge.parts
        }
        rows = np.flatnonzero(usable & ~np.any([*gaps.values(), ~usable], axis=0))
        if gaps and rows.size < max(FEWEST_ADAPTIVE_PAIRS, usable.sum() / 2):
            unwanted = [max(gaps, key=lambda name: gaps[name].sum())]
        else:
            context = context_of(learnt, self.blend, knowledge.parts, knowledge.lag or None).at(rows)
            observed = np.maximum(learnt.observed[rows], self.blend.transform.floor)
            forecaster = Forecaster(
                context,
                observed,
                self.blend.transform,
                knowledge.parts,
                (learnt.position * DAY if learnt.seconds is None else learnt.seconds)[rows],
                is_dated=None if knowledge.lag else learnt.seconds is not None,
                is_small=knowledge.is_small,
            )
            unwanted = [name for name in gaps if name not in forecaster.parts]
            if not unwanted:
                return forecaster
        return self.forecaster(learnt, knowledge._replace(parts=tuple(p for p in knowledge.parts if p not in unwanted)))


class BlendPredictive:
    """The distribution at the steps where all of the blend's models have a value."""

    def __init__(self, fit: BlendFit, simulation: Simulation) -> None:
        self.fit, self.simulation = fit, simulation
        self.deterministic = np.sum(simulation.simulated[:, fit.models] * fit.blend.weights, axis=1)
        self.present = ~np.isnan(self.deterministic)

    def band(self, questions: Questions) -> Band:
        """The summary describes the forecaster that served the most steps, among those with the freshest gauge."""
        fit = self.fit
        answers = Answers(self.simulation.observed, questions, fit.seen, median=fit.parameters.median)
        served: dict[Knowledge, tuple[Forecaster, int]] = {}
        for knowledge, forecaster, steps, curves in self._curves():
            answers.fill(steps, curves, forecaster.analogue_count)
            served[knowledge] = forecaster, served.get(knowledge, (None, 0))[1] + steps.size
        nowhere = np.zeros(self.present.size, dtype=bool)
        leader = fit.models[int(np.argmax(fit.blend.weights))]
        return Band(
            deterministic=self.deterministic,
            model=np.where(self.present, np.int32(leader + 1), np.int32(0)),
            flag=flag_steps(self.deterministic, fit.calibrated, nowhere, nowhere),
            details=self._details(served, questions.significance),
            **answers.series(),
        )

    def to_values(self, levels: Floats, wanted: Mask) -> None:
        """Replace the probabilities of some steps by their quantiles."""
        for _, _, steps, curves in self._curves() if wanted.any() else ():
            own = wanted[steps]
            for start in range(0, levels.shape[1], MEMBERS_AT_ONCE):
                members = slice(start, start + MEMBERS_AT_ONCE)
                given = np.where(own[:, None], levels[steps, members], 0.5)
                levels[steps[own], members] = curves.values_at(given)[own]

    def usual_quantiles(self, levels: Floats) -> Floats:
        """A row for each step; NaN at the odd steps, such as the last, which need a forecaster of their own."""
        values = np.full((self.present.size, levels.size), np.nan)
        for _, _, steps, curves in self._curves(with_odd_steps=False):
            values[steps] = curves.values_at(levels)
        return values

    def _curves(self, *, with_odd_steps: bool = True) -> Iterator[tuple[Knowledge, Forecaster, Integers, Curves]]:
        fit, earlier = self.fit, self.simulation.earlier
        own = replace(
            self.simulation,
            simulated=self.simulation.simulated[:, fit.models],
            earlier=earlier and replace(earlier, simulated=earlier.simulated[:, fit.models]),
        )
        learnt, line, places = lay_out(fit.calibration, own, fit.observed)
        lead, step_of = fit.parameters.lead, np.full(line.position.size, -1)
        step_of[places[self.present]] = np.flatnonzero(self.present)
        # Undated steps, and those of a scenario, come after the calibration.
        seconds = np.full(step_of.size, np.inf) if line.seconds is None or own.is_scenario else line.seconds
        is_tracked, is_learnt = _tracked_rows(learnt, line, step_of >= 0, lead)
        tracked: list[tuple[Knowledge, Draft]] = []
        for knowledge, rows in _by_knowledge(learnt, line, np.flatnonzero((step_of >= 0) | is_tracked), lead):
            if knowledge.is_small and not with_odd_steps:
                continue
            forecaster = fit.forecaster(learnt, knowledge)
            context = context_of(line, fit.blend, tuple(forecaster.parts), lead if knowledge.lag else None)
            for draft in forecaster.drafts(context, rows, seconds, is_learnt):
                if knowledge.lag:
                    tracked.append((knowledge, draft))
                else:
                    yield knowledge, forecaster, step_of[draft.rows], draft.curves()
        if lead and tracked:
            tracker = _tracker(fit, learnt, line, [draft for _, draft in tracked], is_tracked, lead)
            for knowledge, draft in tracked:
                if (wanted := step_of[draft.rows] >= 0).any():
                    yield knowledge, draft.forecaster, step_of[draft.rows[wanted]], tracker.curves(draft, wanted)

    def _details(self, served: dict[Knowledge, tuple[Forecaster, int]], significance: float) -> dict[str, Any]:
        fit = self.fit
        names = {predictor_part(index): name for index, name in enumerate(fit.parameters.predictor_names)}
        details: dict[str, Any] = {"context": []}
        if served:
            main, _ = served[max(served, key=lambda each: (each.lag > 0, -each.lag, served[each][1]))]
            details = {"context": [part for part in main.parts if part != LEVEL and part not in names]}
            details |= main.details(significance)
        if names:
            details["predictors"] = {
                name: sum(count for forecaster, count in served.values() if part in forecaster.parts)
                for part, name in names.items()
            }
            details["context"] += [name for name, count in details["predictors"].items() if count]
        if fit.parameters.lead:
            details["steps_with_known_errors"] = sum(count for each, (_, count) in served.items() if each.lag)
        if len(fit.models) > 1:
            details["weights"] = fit.blend.weights.tolist()
        return details


def _tracked_rows(learnt: Timeline, line: Timeline, is_wanted: Mask, lead: int | None) -> tuple[Mask, Mask]:
    """With `lead`, the rows whose misses are tracked; and those of them that are the calibration's own."""
    is_learnt = np.zeros(is_wanted.size, dtype=bool)
    if lead is None:
        return is_learnt, is_learnt
    if line.seconds is not None and learnt.seconds is not None:
        is_learnt = np.isin(line.seconds, learnt.seconds[~np.isnan(learnt.observed)]) & ~is_wanted
    is_early = np.cumsum(is_learnt) <= is_learnt.sum() - WARM_UP
    is_whole = ~np.isnan(line.observed + line.simulated.sum(axis=1))
    return is_whole & ~(is_learnt & is_early) & (_lags(learnt, line, lead) == lead), is_learnt


def _tracker(
    fit: BlendFit, learnt: Timeline, line: Timeline, drafts: Sequence[Draft], is_tracked: Mask, lead: int
) -> Tracker:
    """Each step is a forecast that is issued `lead` steps before it."""
    earlier = learnt.known_rows(lead)
    changes = (learnt.observed - learnt.observed[earlier])[_lags(learnt, learnt, lead) == lead]
    changes, rivals, is_fresh = changes[~np.isnan(changes)], [], _lags(learnt, line, lead) == lead
    if changes.size:
        latest = np.where(is_fresh, line.observed[line.known_rows(lead)], np.nan)
        rivals = [persistence(latest, np.quantile(changes, ANCHORS), fit.seen.min())]
    observed, one_lead = np.where(is_tracked, line.observed, np.nan), np.zeros(is_tracked.size, dtype=np.intp)
    history = History(line.position - lead + 1e-6, line.position, one_lead, observed, rivals, is_fresh)
    return Tracker(drafts, history, fit.blend.transform.floor, FOR_STEPS)


def _by_knowledge(
    learnt: Timeline, line: Timeline, rows: Integers, lead: int | None
) -> Iterator[tuple[Knowledge, Integers]]:
    """Sort some rows by what they know, of what the calibration record can teach."""
    whole = ~np.isnan(learnt.observed + learnt.simulated.sum(axis=1))
    shared = []
    if learnt.seconds is not None and np.ptp(learnt.seconds[whole]) > FEWEST_YEARS_FOR_SEASON * YEAR:
        shared.append(SEASON)
    if np.count_nonzero(np.diff(line.position) <= FEWEST_STEPS_FOR_PAST) + 1 >= FEWEST_STEPS_FOR_PAST:
        shared.append(PAST)
    # With `lead`, later values of the simulation would give away the weather.
    looks_ahead = lead is None and PAST in shared and np.mean(learnt.continues()[whole]) > 0.9
    known = {FUTURE: line.continues()[rows] & looks_ahead}
    known |= {predictor_part(index): ~np.isnan(column[rows]) for index, column in enumerate(line.predictors.T)}
    kinds = np.array([_lags(learnt, line, lead)[rows], *known.values()])
    order = np.lexsort(kinds)
    for alike in np.split(order, np.flatnonzero(np.diff(kinds[:, order]).any(axis=0)) + 1) if rows.size else ():
        lag, *has = kinds[:, alike[0]].tolist()
        parts = (*shared, *(name for name, is_known in zip(known, has, strict=True) if is_known))
        yield Knowledge(parts, lag, lag > lead if lead else looks_ahead and FUTURE not in parts), rows[alike]


def _lags(learnt: Timeline, line: Timeline, lead: int | None) -> Integers:
    """For each row, the age of the observations that its forecaster is fitted for; 0 if it uses none."""
    if lead is None:
        return np.zeros(line.position.size, dtype=np.intp)
    whole = ~np.isnan(learnt.observed + learnt.simulated.sum(axis=1))
    ages = [
        lead + extra
        for extra in EXTRA_AGES
        if np.sum(learnt.known_rows(lead + extra)[whole] >= 0) >= FEWEST_ADAPTIVE_PAIRS
    ]
    known = line.known_rows(lead)
    age_class = np.searchsorted(ages, line.position - line.position[known] - 1e-6)
    return np.where(known >= 0, np.array([*ages, 0])[age_class], 0)
