"""Each candidate's scores on held-out blocks."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.blocks import split_blocks
from bluecat_cli.engine.inputs import FEWEST_ADAPTIVE_PAIRS, Calibration
from bluecat_cli.engine.level_remarks import level_remarks
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.output.json_files import strict
from bluecat_cli.output.labels import Labels
from bluecat_cli.remarks import warning
from bluecat_cli.settings.options import MEASURES
from bluecat_cli.settings.schema import Settings
from bluecat_cli.settings.template import literal
from bluecat_cli.summaries import ValidationSummary
from bluecat_cli.verification.cross_validation import Candidate, Trial, trials_of, try_block
from bluecat_cli.verification.curves import diagnostic_curves
from bluecat_cli.workflows import fitting
from bluecat_cli.workflows.dataset import Dataset, load_dataset
from bluecat_cli.workflows.fitting import parameters_of, questions_of
from bluecat_cli.workflows.parallel import in_order
from bluecat_cli.workflows.periods import paired_steps, spans_of
from bluecat_cli.workflows.prepare import Job
from bluecat_cli.workflows.product import Figure, Product, Rows

HALF_WINDOWS = (10, 25, 50, 100, 200, 400)
FEWEST_STEPS_IN_A_BLOCK = 5


def compute(job: Job, blocks: int, jobs: int | None) -> Product:
    """The recommendation rests on the calibration record alone; the simulation only adds a curve to the figure."""
    settings, dataset = job.settings, load_dataset(job.settings, job.files)
    calibration, _ = fitting.engine_inputs(dataset)
    stretches = split_blocks(calibration, blocks)
    candidates, count = _candidates(settings, calibration, stretches, blocks), len(stretches)
    parameters, tried = parameters_of(settings, dataset.predictor_names), []
    work = partial(try_block, calibration, candidates, parameters, questions_of(settings), settings.cpptresh)
    job.tell(f"Block 1 of {count}", 0)
    with fitting.naming_models(dataset), closing(in_order(work, stretches, jobs)) as stream:
        for found in stream:
            tried.append(found)
            job.tell(f"Block {min(len(tried) + 1, count)} of {count}", len(tried) / count)
    trials = trials_of(tried, settings.siglev, settings.cpptresh)
    ranked = sorted(trials, key=lambda candidate: trials[candidate].scores["interval_score"])
    current = _current(settings, len(dataset.names))
    rows = [_row(each, trial, current=each == current, recommended=each == ranked[0]) for each, trial in trials.items()]
    paired = paired_steps(dataset)
    summary: ValidationSummary = {
        **job.summary(dataset, spans_of({"calibration": (dataset.calibration.clock, paired)}), None),
        "blocks": count,
        "candidates": rows,
        "recommended": _lines(ranked[0], dataset),
        "best_classic": _lines(next(each for each in ranked if each.method == "classic"), dataset),
        "models": list(dataset.names),
        "calibration_pairs": int(paired.sum()),
    }
    remarks = [*dataset.warnings, *level_remarks(settings.siglev, int(paired.sum()))]
    if current not in trials:
        text = f"m = {settings.m} is too large for the record without a block, so it was not tried."
        remarks.append(warning("window_not_tried", text, "Lower it."))

    def draw(path: Path, labels: Labels) -> None:
        from bluecat_cli.output.figures.validation import draw_validation

        roles = {current: "current", ranked[0]: "recommended"}
        panels = [_panel(settings, dataset, each, role, trials[each]) for each, role in roles.items() if each in trials]
        draw_validation(path, strict(summary), panels)

    return job.product(summary, remarks, [Rows("validation", list(rows[0]), rows)], [Figure("validation", draw)])


def _row(candidate: Candidate, trial: Trial, **roles: bool) -> dict[str, Any]:
    keys = asdict(candidate)
    only_model = keys.pop("only_model")
    return {**keys, **trial.scores, **roles, "only_model": only_model}


def _candidates(settings: Settings, calibration: Calibration, blocks: Sequence[slice], count: int) -> list[Candidate]:
    whole = ~np.isnan(calibration.observed + calibration.simulated)
    pairs = min((int((whole.sum(axis=0) - whole[block].sum(axis=0)).min()) for block in blocks), default=0)
    if pairs < FEWEST_ADAPTIVE_PAIRS or whole.any(axis=1).sum() < FEWEST_STEPS_IN_A_BLOCK * count:
        raise BluecatError(
            f"{settings.calibration} has {counted(int(whole.sum(axis=0).min()), 'whole pair')}, too few "
            f"for {count} blocks: each needs {FEWEST_STEPS_IN_A_BLOCK}, and the rest {FEWEST_ADAPTIVE_PAIRS}.\n"
            "Use a longer record, or other --blocks."
        )
    half_windows = {m for m in HALF_WINDOWS if 3 * m <= pairs} | ({settings.m} if 2 * settings.m < pairs else set())
    models = whole.shape[1]
    measures = MEASURES if models > 1 else (None,)
    alone = range(1, models + 1) if models > 1 else ()
    candidates = []
    for m in sorted(half_windows):
        candidates += [Candidate("classic", m, measure) for measure in measures]
        candidates += [Candidate("classic", m, only_model=number) for number in alone]
    for lead in dict.fromkeys([None, settings.lead]):
        candidates += [Candidate("adaptive", lead=lead, only_model=number) for number in (None, *alone)]
    return candidates


def _current(settings: Settings, models: int) -> Candidate:
    if settings.method == "adaptive":
        return Candidate("adaptive", lead=settings.lead)
    return Candidate("classic", settings.m, settings.uncmeas if models > 1 else None)


def _keys(candidate: Candidate) -> dict[str, Any]:
    return {name: value for name, value in asdict(candidate).items() if value is not None}


def _lines(candidate: Candidate, dataset: Dataset) -> list[str]:
    keys = _keys(candidate) | ({"only_model": dataset.only_model(candidate.only_model)} if candidate.only_model else {})
    return [f"{name} = {literal(value)}" for name, value in keys.items()]


def _panel(
    settings: Settings, dataset: Dataset, candidate: Candidate, role: str, trial: Trial
) -> tuple[str, Floats, Floats | None]:
    """A title, the blocks' PPP curves, and that of the simulation if it has observations."""
    observed, curves = dataset.simulation.observed, None
    if not np.isnan(observed).all():
        predictive = fitting.predictive_of(own := replace(replace(settings, lead=None), **_keys(candidate)), dataset)
        questions, number = questions_of(own), candidate.only_model
        band = predictive.result(questions).models[number - 1] if number else predictive.band(questions)
        curves = diagnostic_curves(band, observed, settings.cpptresh)
    words = [
        f"{name} = {value}" if name in ("m", "lead", "only_model") else value
        for name, value in _keys(candidate).items()
    ]
    return f"PPP, {role} settings\n{', '.join(words)}", trial.curves, curves.ppp if curves else None
