"""A first pass over a region's stations, which keeps only the gauges in memory."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace

from bluecat_cli.engine.region import screening
from bluecat_cli.engine.region.stations import FEWEST_GAUGE_PAIRS, FEWEST_GAUGES, Station
from bluecat_cli.errors import BluecatError, UnclearError, counted, quoted
from bluecat_cli.output.export.sheet import Axis
from bluecat_cli.records.advice import with_advice
from bluecat_cli.records.columns import units
from bluecat_cli.records.times.steps import step_in_words
from bluecat_cli.remarks import Remark, grouped, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.commands.region.first_look import Kind, Look, look_at_block
from bluecat_cli.workflows.commands.region.inputs import Parcel, RegionFiles, load_station
from bluecat_cli.workflows.commands.region.workers import block_size
from bluecat_cli.workflows.dataset import Dataset
from bluecat_cli.workflows.parallel import in_order

# A choice: a model may fail at some gauges, so up to this many are asked before its column is left out at all.
GAUGES_ASKED = 10
# Fewer stations are surveyed in less time than workers take to start.
FEWEST_FOR_WORKERS = 200
_ON_COLUMNS = ("column_left_out", "forcing_left_out")


@dataclass
class Survey:
    """`gauges` teach the fit. `example` is the first one's dataset, and `settings` name its models for all stations.

    `failed` has the message of each station that gets no band. `axis` has all times of the simulation.
    `pairs_spans` has the times of each gauge's first and last calibration pair.
    """

    settings: Settings
    example: Dataset
    gauges: list[Station] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)
    remarks: list[Remark] = field(default_factory=list)
    pairs_spans: dict[str, tuple[str, str]] = field(default_factory=dict)
    broken: dict[str, str] = field(default_factory=dict)
    wanted: list[Station | None] = field(default_factory=list)
    axis: Axis = field(default_factory=Axis)


def survey_region(settings: Settings, files: RegionFiles, jobs: int, tell: Callable[[str, float], None]) -> Survey:
    """Whatever is wrong with one station fails only that one."""
    survey, stations = _begun(settings, files), [*files.ids, *files.others]
    kinds, remarks, gauges = dict[str, Kind](), dict[str, Sequence[Remark]](), []
    wanted = set(files.ids)
    for index, (name, look) in enumerate(zip(stations, _looks(survey, files, stations, jobs), strict=True)):
        tell(f"Reading {counted(len(stations), 'station')}", index / len(stations))
        if look.failure:
            survey.failed[name] = look.failure
        if look.kind is None:
            continue
        kinds[name], remarks[name] = look.kind, look.remarks
        if look.gauge and look.pairs_span:
            gauges.append(look.gauge)
            survey.pairs_spans[name] = look.pairs_span
        if name in wanted and not look.failure and look.timing:
            if files.others and not survey.axis.kinds:
                _, dataset = load_station(survey.settings, files.parcel(name))
                survey.example = _with_simulation_of(dataset, survey.example)
            survey.axis.add(look.timing, look.kind)
    usual = Counter(kinds.values()).most_common(1)[0][0] if kinds else None
    survey.failed |= {name: odd for name, kind in kinds.items() if usual and (odd := _misfit(kind, usual))}
    survey.axis.keep(lambda kind: not (usual and _misfit(kind, usual)))
    gauges = [each for each in gauges if usual and not _misfit(kinds[each.name], usual)]
    survey.remarks = [*files.remarks, *survey.remarks, *grouped(remarks, "station")]
    asked = set(files.ids) - set(survey.failed)
    survey.wanted = [each for each in gauges if each.name in asked]
    if len(survey.wanted) < len(asked):
        survey.wanted.append(None)
    require_gauges(survey, len(gauges), FEWEST_GAUGES)
    _screen(survey, gauges, remarks)
    require_gauges(survey, len(survey.gauges), FEWEST_GAUGES)
    return survey


def require_gauges(survey: Survey, count: int, fewest: int, purpose: str = "") -> None:
    """Say how the files were read, since a wrong column or period is the usual cause."""
    if count < fewest:
        failed = [
            f"{counted(len(survey.failed), 'station')} failed, first {quoted(name)}: {text}"
            for name, text in survey.failed.items()
        ]
        raise BluecatError(
            "\n".join(
                [
                    f"the region has {counted(count, 'sound gauge')} with at least {FEWEST_GAUGE_PAIRS} calibration "
                    f"pairs, but needs {fewest}{purpose}.\nCheck the calibration period and the observed column. "
                    "For a few rivers, use `bluecat batch --stations`.",
                    *failed[:1],
                    *survey.example.reading,
                ]
            )
        )


def _begun(settings: Settings, files: RegionFiles) -> Survey:
    """The first gauges decide which columns are models, so that they are the same at every station."""
    first: Dataset | BluecatError | None = None
    gauges: list[tuple[Parcel, Dataset]] = []
    for name in (*files.others, *files.ids):
        try:
            parcel = files.parcel(name)
            station, dataset = load_station(settings, parcel, only_teaches="simulation" not in parcel.tables)
        except UnclearError:
            if gauges:
                continue
            with_advice(settings, lambda tried, parcel=parcel: load_station(tried, parcel)[1])  # type: ignore[misc]
            raise
        except BluecatError as error:
            first = first or BluecatError(f"no station can be read. The first, {quoted(name)}: {error}")
            continue
        first = first if isinstance(first, Dataset) else dataset
        if station.is_gauged:
            gauges.append((parcel, dataset))
            if not dataset.has_left_out or len(gauges) == GAUGES_ASKED:
                break
    if gauges:
        return _with_shared_models(settings, *max(gauges, key=lambda each: len(each[1].names)))
    if not isinstance(first, Dataset):
        raise first or AssertionError
    return Survey(settings, first)


def _with_shared_models(settings: Settings, parcel: Parcel, dataset: Dataset) -> Survey:
    """Name a gauge's models for all stations, unless their columns bear its id."""
    is_shared = all(parcel.name not in model and model in parcel.tables["calibration"].names for model in dataset.names)
    if not is_shared or settings.columns.models or settings.columns.simulation or settings.nmodels:
        return Survey(settings, dataset)
    place = f"For all stations, as at {quoted(parcel.name)}"
    remarks = [each.at(place) for each in dataset.warnings if each.code in _ON_COLUMNS]
    named = replace(settings, only_model=None, columns=replace(settings.columns, models=dataset.names))
    return Survey(named, dataset, remarks=remarks)


def _with_simulation_of(station: Dataset, example: Dataset) -> Dataset:
    """A gauge that only teaches has its calibration in place of a simulation, and must not speak for that file."""
    role = "simulation"
    own = next(line for line in station.reading if line.lower().startswith(role))
    reading = tuple(own if line.lower().startswith(role) else line for line in example.reading)
    digests = example.digests | {role: station.digests[role]}
    return replace(example, simulation=station.simulation, reading=reading, digests=digests)


def _looks(survey: Survey, files: RegionFiles, stations: Sequence[str], jobs: int) -> Iterator[Look]:
    """This process reads the files, and for many stations, workers load and check them."""

    def parcel(name: str) -> Parcel | str:
        try:
            return files.parcel(name)
        except BluecatError as error:
            return str(error)

    size, wanted = block_size(len(stations), len(survey.example.simulation.observed)), set(files.ids)
    tasks = (
        (survey.settings, [(parcel(name), name in wanted) for name in stations[start : start + size]])
        for start in range(0, len(stations), size)
    )
    with closing(in_order(look_at_block, tasks, jobs if len(stations) >= FEWEST_FOR_WORKERS else 1)) as blocks:
        for block in blocks:
            yield from block


def _misfit(kind: Kind, usual: Kind) -> str:
    if kind.step != usual.step or kind.has_360_days != usual.has_360_days:
        steps = [
            step_in_words(each.step or 1) + (" in years of 360 days" if each.has_360_days else "")
            for each in (kind, usual)
        ]
        return f"its step is the {steps[0]}, but that of most stations is the {steps[1]}.\nBring all to one step."
    if units.differ(kind.unit, usual.unit):
        return f"its model is in {kind.unit}, but that of most stations is in {usual.unit}.\nBring all to one unit."
    if kind[2:] != usual[2:]:
        return f"it has {counted(kind.models, 'model')}, but most stations have {usual.models}.\nGive all the same."
    return ""


def _screen(survey: Survey, gauges: list[Station], remarks: Mapping[str, Sequence[Remark]]) -> None:
    """A broken gauge keeps its own band, but teaches nothing, and is nobody's neighbour."""
    apart = "It is kept out of the other stations' bands."
    for name, factor in screening.other_unit(gauges, later=False).items():
        survey.broken[name] = "other unit"
        text = f"The gauge {quoted(name)} reads {factor:.3g} times what its model gives, unlike the others. {apart}"
        survey.remarks.append(warning("gauge_other_unit", text, "Check its unit, and that it is the model's river."))
    for name, similar in screening.misplaced(gauges).items():
        survey.broken[name] = "wrong place"
        text = (
            f"The gauge {quoted(name)} may be in a wrong place: its simulation is most like that of {quoted(similar)}, "
            f"which is far away. {apart}"
        )
        survey.remarks.append(warning("gauge_misplaced", text, "Check its latitude and longitude."))
    for gauge in gauges:
        codes = [each.code for each in remarks[gauge.name]]
        if "model_is_gauge" in codes or codes.count("model_unrelated") == gauge.calibration.simulated.shape[1]:
            survey.broken.setdefault(gauge.name, "not its model")
    survey.gauges = [each for each in gauges if each.name not in survey.broken]
    if survey.settings.neighbours:
        _screen_later_readings(survey)


def _screen_later_readings(survey: Survey) -> None:
    """A gauge that was sound in the calibration still teaches, but its faulty readings reach no other station."""
    apart = "Those readings are kept out of the other stations' bands."
    for place, gauge in enumerate(survey.gauges):
        survey.gauges[place], count = screening.without_stopped_steps(gauge)
        if count:
            text = (
                f"At {counted(count, 'step')} of the simulation period the gauge {quoted(gauge.name)} has a flow, and "
                f"its model has next to none. {apart}"
            )
            survey.remarks.append(warning("model_stopped", text, "Check that model's values."))
    changed = screening.other_unit(survey.gauges, later=True)
    survey.gauges = [screening.silenced(each) if each.name in changed else each for each in survey.gauges]
    for name, factor in changed.items():
        text = (
            f"Against its model, the gauge {quoted(name)} reads {factor:.3g} times as much in the simulation period as "
            f"before. {apart}"
        )
        survey.remarks.append(warning("gauge_changed_unit", text, "Check their unit."))
