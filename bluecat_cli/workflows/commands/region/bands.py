"""Every station's band, in order; or each gauge's, as if it had none."""

from collections.abc import Callable, Collection, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain

import numpy as np

from bluecat_cli.engine.ensemble.joint import JointErrors
from bluecat_cli.engine.inputs import ModelError
from bluecat_cli.engine.region.screening import Coverage
from bluecat_cli.engine.region.stations import FEWEST_GAUGES_TO_HIDE, Station, folds_of
from bluecat_cli.engine.seam import fit_region
from bluecat_cli.errors import BluecatError, counted, listed
from bluecat_cli.frozen import frozen
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.commands.region.blocks import Done, Knowledge, failure, run_block, run_sum
from bluecat_cli.workflows.commands.region.drawing import Drawing
from bluecat_cli.workflows.commands.region.inputs import RegionFiles
from bluecat_cli.workflows.commands.region.request import Request
from bluecat_cli.workflows.commands.region.survey import Survey, require_gauges
from bluecat_cli.workflows.commands.region.workers import Shared, Workers, block_size, content_of
from bluecat_cli.workflows.fitting import parameters_of, questions_of
from bluecat_cli.workflows.parallel import in_order


@frozen
class FitInputs:
    """What every fit of a region needs. `places` names each model's file and column, for an error."""

    gauges: Sequence[Station]
    settings: Settings
    predictor_names: tuple[str, ...]
    places: Sequence[str]
    attributes: tuple[str, ...]
    broken: Mapping[str, str]
    writes_csv: bool
    hides_gauges: bool
    request: Request | None


def regional(settings: Settings, request: Request | None) -> Settings:
    """Refuse the keys that make no sense for a region. A climate model's weather is not that of the gauges' years."""
    change = settings.change if request else None
    if change and settings.neighbours:
        raise BluecatError(
            "[change] cannot be used with `neighbours`: no gauge has readings of the future, so what they add to the "
            "baseline would pass for a change.\nSet neighbours = false."
        )
    if settings.lead:
        raise BluecatError(
            "`lead` makes a station's own observations known, and in a region they only score it.\nRemove it. For the "
            "other gauges' readings, set neighbours = true."
        )
    if settings.neighbours and settings.method == "classic":
        raise BluecatError('`neighbours` works only with the adaptive method.\nSet method = "adaptive", or remove it.')
    return replace(settings, station=None, change=change, scored=settings.scored and not (change and change.runs))


def region_bands(
    files: RegionFiles,
    survey: Survey,
    workers: Workers,
    tell: Callable[[str, float], None],
    *,
    leave_out: bool,
    writes_csv: bool,
    request: Request | None,
) -> Generator[Done, None, None]:
    """Gauges that are left out are not learnt from, and their readings are not used."""
    example, attributes = survey.example, files.places.attribute_names
    given = survey.gauges, survey.settings, example.predictor_names, example.places, attributes, survey.broken
    inputs = FitInputs(*given, writes_csv, leave_out, request)
    fits: Iterable[Knowledge | Shared[Knowledge]]
    tell(f"Learning from {counted(len(survey.gauges), 'gauge')}", 0)
    if leave_out:
        asked = {each.name for each in survey.wanted if each}
        folds = [fold for fold in _folds(survey, asked) if asked & set(fold)]
        names = [[name for name in fold if name in asked] for fold in folds]
        fits = _fits_without(folds, inputs, workers)
    else:
        knowledge = _knowledge(inputs, [*survey.wanted, None] if request else survey.wanted)
        names, fits = [files.ids], [shared := workers.shared(knowledge, ".fit")]
    total = sum(map(len, names))
    with closing(_predicted(files, survey, fits, names, workers)) as stream:
        for finished, done in enumerate(stream, 1):
            tell(f"{finished:,} of {total:,} stations", finished / total)
            yield done
    if leave_out:
        # They are in no fold, and the test must not seem to be of the whole region.
        yield from (failure(name, survey.failed[name]) for name in files.ids if name in survey.failed)
    elif request and survey.settings.sums:
        tell("Adding up the sums", 1)
        yield from _sums(files, survey, shared, workers)


def _sums(
    files: RegionFiles, survey: Survey, knowledge: Knowledge | Shared[Knowledge], workers: Workers
) -> Generator[Done, None, None]:
    """A sum fails with any of its stations."""
    sums = survey.settings.sums or {}
    failed = {name: [each for each in stations if each in survey.failed] for name, stations in sums.items()}
    tasks = ((knowledge, name, list(map(files.parcel, sums[name]))) for name in sums if not failed[name])
    with closing(in_order(run_sum, tasks, workers.jobs, workers.scheduler)) as found:
        for name in sums:
            if failed[name]:
                yield failure(name, f"it needs {listed(failed[name])}, which failed.\nCorrect that first.", is_sum=True)
            else:
                yield next(found)


def _folds(survey: Survey, asked: Collection[str]) -> list[list[str]]:
    require_gauges(survey, len(survey.gauges), FEWEST_GAUGES_TO_HIDE, " for --leave-out")
    if all(np.isnan(each.simulation.observed).all() for each in survey.gauges if each.name in asked):
        raise BluecatError(
            "--leave-out scores the gauges in the simulation period, where none has an observation.\nChoose a "
            "`simulation_period` with observations. It may be the calibration's own."
        )
    return [[each.name for each in fold] for fold in folds_of(survey.gauges)]


def _fits_without(
    folds: Sequence[list[str]], inputs: FitInputs, workers: Workers
) -> Iterable[Knowledge | Shared[Knowledge]]:
    """Several cores make all fits first, and keep them in files. One core makes each when it is needed."""
    jobs = workers.local_jobs
    given = inputs if jobs == 1 else workers.shared(inputs, ".gauges")
    fits = in_order(_fit_without, [(given, fold, workers, number) for number, fold in enumerate(folds)], jobs)
    return fits if jobs == 1 else list(fits)


def _fit_without(task: tuple[FitInputs | Shared[FitInputs], list[str], Workers, int]) -> Knowledge | Shared[Knowledge]:
    given, fold, workers, number = task
    inputs = content_of(given)
    others = replace(inputs, gauges=[each for each in inputs.gauges if each.name not in fold])
    return workers.shared(_knowledge(others, [None]), f".fit-{number}")


def _knowledge(inputs: FitInputs, wanted: Sequence[Station | None]) -> Knowledge:
    settings, gauges = inputs.settings, inputs.gauges
    parameters = parameters_of(settings, inputs.predictor_names)
    try:
        fitted, drawing = fit_region(gauges, parameters, wanted, uses_neighbours=settings.neighbours), None
        if inputs.request:
            drawing = Drawing(settings, fitted, JointErrors.fit(fitted, gauges, questions_of(settings)), inputs.request)
    except ModelError as error:
        raise BluecatError(f"{inputs.places[error.model]}, at all gauges together: {error.cause}") from None
    given = inputs.attributes, inputs.broken, inputs.writes_csv, inputs.hides_gauges
    return Knowledge(settings, fitted, Coverage(gauges), *given, drawing)


def _predicted(
    files: RegionFiles,
    survey: Survey,
    fits: Iterable[Knowledge | Shared[Knowledge]],
    names: Sequence[list[str]],
    workers: Workers,
) -> Generator[Done, None, None]:
    """Each fit serves one list of `names`."""
    sound = [[name for name in own if name not in survey.failed] for own in names]
    size = block_size(sum(map(len, sound)), len(survey.axis))
    tasks = (
        (fit, [files.parcel(name) for name in own[start : start + size]])
        for fit, own in zip(fits, sound, strict=True)
        for start in range(0, len(own), size)
    )
    with closing(in_order(run_block, tasks, workers.jobs, workers.scheduler)) as blocks:
        stations = (done for block in blocks for done in block)
        for name in chain.from_iterable(names):
            yield failure(name, survey.failed[name]) if name in survey.failed else next(stations)
