"""Look at the files, and propose settings under which they run."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bluecat_cli.arrays import Mask
from bluecat_cli.engine.region.stations import FEWEST_GAUGES
from bluecat_cli.errors import ArchiveError, BluecatError, UnclearError, counted, listed, quoted
from bluecat_cli.records.advice import advice_on
from bluecat_cli.records.columns import bystanders, names
from bluecat_cli.records.contents import has_places
from bluecat_cli.records.files import Files
from bluecat_cli.records.loading import Loader
from bluecat_cli.records.pairing import Match
from bluecat_cli.records.parts import ROLES, Part, load_parts
from bluecat_cli.records.sites import read_sites
from bluecat_cli.records.times.clock import Clock, comparable
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.rules import END, START
from bluecat_cli.settings.schema import Settings
from bluecat_cli.settings.template import literal
from bluecat_cli.workflows.commands.region.inputs import RegionFiles, load_station
from bluecat_cli.workflows.starting.file_roles import roles_of_files

# The share of the pairs that calibrate, and how far from it a split may lie to start at a whole year, month or day.
# Both are choices: the first is the usual one of a split-sample test.
CALIBRATED_SHARE, SHARE_TOLERANCE = 2 / 3, 0.07
# Both methods need 30 pairs to learn from, and forecasts need as many issues. The whole record then needs 45.
FEWEST_LEARNT = 30
FEWEST_PAIRS_TO_SPLIT = round(FEWEST_LEARNT / CALIBRATED_SHARE)
# The classic window takes m pairs on each side: an eighth of them, within these bounds. 100 is Bluecat's own default.
PAIRS_PER_M, SMALLEST_M, LARGEST_M = 8, 4, 100


@dataclass
class Proposal:
    """The keys to write, the command that runs them, how the files are read, and what the user should check."""

    values: dict[str, Any]
    command: str = "run"
    is_archive: bool = False
    reading: list[str] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)
    warnings: list[Remark] = field(default_factory=list)

    def settings(self, station: str | None = None) -> Settings:
        """The settings that the keys make so far; for one `station` of many, if it is given."""
        return Settings.of({**self.values, "station": station} if station else self.values)


class Reading(NamedTuple):
    """The files as some settings read them."""

    loader: Loader
    past: Part
    future: Part

    @property
    def match(self) -> Match:
        """How well the model follows the gauge."""
        return self.loader.match


def propose(paths: Sequence[Path]) -> Proposal:
    """Settings for the files, with only keys that the proposed command uses. Each guess gets a warning."""
    roles, guesses = roles_of_files(paths)
    proposal, files = Proposal(roles, warnings=guesses), Files()
    station = _one_of_many(proposal, files)

    def read(settings: Settings) -> Reading:
        tables = files.tables(settings, ROLES)
        loader = Loader(tables, settings.columns, forecasts=proposal.is_archive, optional=bool(station))
        return Reading(loader, *load_parts(loader, settings, forecasts=proposal.is_archive)[:2])

    try:
        first = _resolved(proposal, station, read)
    except ArchiveError:
        proposal.command, proposal.is_archive = "forecast", True
        first = _resolved(proposal, station, read)
    _, past, future = first
    if all(names.names_forcing(each.name) or names.names_part_of_flow(each.name) for each in past.models):
        proposal.warnings += _on_no_model(past)
    if not station and not proposal.settings().keys_of("calibration").station and past.source.table.station:
        proposal.values["station"] = past.source.table.station
    if not proposal.is_archive:
        own = past.source.table.station
        is_shared = not own or not any(own in each.label for each in past.models)
        _name_columns(proposal, first, is_shared=is_shared)
        _, past, future = read(proposal.settings(station))
    proposal.warnings += _on_left_out(first.loader, past)
    # The settings will name the observed column, and a named one is doubted less.
    doubts = [each for each in first.loader.warnings if each.code == "gauges_differ"]
    stations = _choose_command_for_many(proposal, files) if station else []
    if "sites" in proposal.values and proposal.command != "region":
        _keep_useful_sites(proposal, files, stations, is_named=proposal.settings().sites in paths)
    paired = _paired(past)
    learnt = _split(proposal, past, paired, station) if future.source is past.source else paired
    if proposal.is_archive:
        proposal.findings.append("For the latest issue alone, add --issued latest.")
    elif proposal.command != "region" and proposal.values.get("method") != "adaptive":
        pairs = min(np.count_nonzero(learnt & ~np.isnan(model.values)) for model in past.models)
        proposal.values["m"] = int(np.clip(pairs // PAIRS_PER_M, SMALLEST_M, LARGEST_M))
    # Unless both declare one unit, the user may yet convert either.
    if (unit := past.observed[0].unit) and unit == past.models[0].unit:
        proposal.values["unit"] = unit.replace("3/", "³/")
    loader, *_ = read(proposal.settings(station))
    proposal.reading = loader.reading
    if all(each.code != "gauges_differ" for each in loader.warnings):
        proposal.warnings += doubts
    proposal.warnings = list(dict.fromkeys([*proposal.warnings, *(w for w in loader.warnings if w.is_warning)]))
    return proposal


def _on_no_model(past: Part) -> list[Remark]:
    """For models that are all named like weather or a store. They may be right if the observations are of that too."""
    observed = past.observed[0].name
    if names.names_forcing(observed) or names.names_part_of_flow(observed):
        return []
    text = (
        f"{past.source.table.path.name} seems to hold no model of {quoted(observed)}: {past.models[0].label} is taken."
    )
    return [
        warning("setting_guessed", text, "Name the model's file too. From rain and flow, `bluecat hymod` makes one.")
    ]


def _on_left_out(first: Loader, past: Part) -> list[Remark]:
    """The settings will name the models, so no run tells of the columns that were left out. Predictors are used."""
    used = [each.label for each in past.predictors]
    left_out = (each for each in first.warnings if each.code == "column_left_out")
    return [each for each in left_out if not any(label in each.text for label in used)]


def _one_of_many(proposal: Proposal, files: Files) -> str | None:
    """In files of many stations, the first one that has observations stands for all. A lone gauge is of one river."""
    settings = proposal.settings()
    opened = [files.stations(settings, role) for role in settings.inputs()]
    if settings.observations and (alike := opened[0].named_alike(opened[-1])):
        return alike[0]
    if not opened[0].has_rivers or (settings.observations and not opened[-1].has_rivers):
        return None
    shared = [each for each in opened[0].ids if all(each in other.ids or not other.has_many for other in opened[1:])]
    for station in shared:
        table = opened[-1].table(station, ahead=True)
        observed = [c for c, name in enumerate(table.names) if names.names_observed(name)]
        if any(table.sample(column) for column in observed) or (settings.observations and not observed):
            return station
    return (*shared, *opened[0].ids)[0]


def _resolved(proposal: Proposal, station: str | None, read: Callable[[Settings], Reading]) -> Reading:
    """Read the files. If they are unclear, take the advice, and warn of that guess."""
    settings = proposal.settings(station)
    try:
        return read(settings)
    except UnclearError as error:
        advice = advice_on(settings, error, read)
        changes, reason = advice.changes, advice.reason
        if changes is None:
            raise BluecatError(" ".join(filter(None, [str(error), reason]))) from None
        settings = settings.changed(changes)
        for table, _, name in (dotted.rpartition(".") for dotted in changes):
            proposal.values[table or name] = settings.in_force()[table or name]
        proposal.values["columns"] = {name: own for name, own in proposal.values.get("columns", {}).items() if own}
        guessed = " and ".join(f"`{dotted}`" for dotted in changes)
        text = f"{error.cause.splitlines()[0]} So {guessed} had to be guessed. {reason}".strip()
        proposal.warnings.append(warning("setting_guessed", text, "Check the settings."))
        return read(settings)


def _name_columns(proposal: Proposal, reading: Reading, *, is_shared: bool) -> None:
    """Write [columns]. A column is forcing if it is named so, and does not follow the observations."""
    _, past, future = reading
    source, columns = past.source, proposal.values.setdefault("columns", {})
    table, settings = source.table, proposal.settings()
    observed = [column for column in source.series if table.label(column) in {each.label for each in past.observed}]
    observed = observed if past.join is None else []
    if not is_shared or len(observed) > 1 or not all(table.names[column] for column in past.columns):
        return
    free = [c for c in bystanders.free_columns(source, settings.columns) if c not in observed]
    free = [c for c in free if c not in bystanders.constants(source, settings.columns)]
    forcing = [c for c in free if names.names_forcing(table.names[c]) or table.names[c].lower().startswith("x_")]
    forcing = [column for column in forcing if not names.names_model(table.names[column])]
    idle = bystanders.not_tracking(source, past.observed[0], past.columns, forcing, past.rows)
    models = [column for column in past.columns if column not in idle] or past.columns
    shared = [c for c in idle if c not in models and future.source.table.find(table.names[c]) is not None]
    columns |= {"observed": source.spelled(observed[0])} if observed else {}
    # What is left out at one station may be a sound model at the others.
    is_settled = not (past.has_left_out and reading.loader.optional and not shared)
    if is_settled and (len(models) == len(past.columns) or future.source is source or not settings.columns.simulation):
        columns["models"] = [source.spelled(column) for column in models]
    if shared:
        columns["predictors"], proposal.values["method"] = [source.spelled(column) for column in shared], "adaptive"
        proposal.findings.append(
            "Some columns look like forcing. They are `predictors`, which need the adaptive method."
        )


def _choose_command_for_many(proposal: Proposal, files: Files) -> list[str]:
    """Stations with places make a region. Without places, each is run alone. Returns the stations that will be run."""
    settings = proposal.settings()
    if not proposal.is_archive:
        try:
            region = RegionFiles.of(settings)
            _require_gauges(settings, region)
        except BluecatError as error:
            _explain_no_region(proposal, error)
        else:
            proposal.command, proposal.values["neighbours"] = "region", False
            proposal.values.pop("method", None)
            proposal.findings.insert(0, f"The data have {counted(len(region.ids), 'station')}.")
            proposal.findings.append(
                "For design values and sums of stations, set `return_periods` or `sums`, remove any "
                "`simulation_period`, and add --members 200."
            )
            if lacking := [each for each in region.ids if each not in region.places.sites.rows]:
                text = f"{region.places.sites.table.path.name} has no row for {listed(lacking, 4)}."
                action = "Add the rows, or correct the ids: a station without a place gets no band."
                proposal.warnings.append(warning("stations_without_place", text, action))
            return region.ids
    held = {path: files.stations(settings, role).ids for role, path in settings.inputs().items()}
    shared = set.intersection(*map(set, held.values()))
    if not shared:
        found = "; ".join(f"{path.name} has {listed(ids, 4) or 'none'}" for path, ids in held.items())
        raise BluecatError(
            f"the files share no station: {found}.\nGive each station the same id in every file. If one file is a "
            "single gauge's, write settings with it as `observations`, and `station` beside the model's paths."
        )
    are_all_shared = all(len(ids) == len(shared) for ids in held.values())
    opening = "The data have" if are_all_shared else "The files share"
    proposal.findings.insert(0, f"{opening} {counted(len(shared), 'station')}.")
    proposal.command = "batch --stations"
    return sorted(shared)


def _require_gauges(settings: Settings, region: RegionFiles) -> None:
    """Load stations until enough of them are gauged."""
    count = 0
    for name in region.ids:
        with suppress(BluecatError):
            count += load_station(settings, region.parcel(name))[0].is_gauged
        if count >= FEWEST_GAUGES:
            return
    raise BluecatError(f"They have {counted(count, 'sound gauge')} with a place, and a region needs {FEWEST_GAUGES}.")


def _explain_no_region(proposal: Proposal, error: BluecatError) -> None:
    sites = read_sites(proposal.settings())
    if sites and has_places(sites):
        text = "The stations are run one by one, as the files do not make a region."
        proposal.warnings.append(warning("no_region", text, " ".join(str(error).splitlines())))
    else:
        proposal.findings.append(
            "For `bluecat region`, name a table of their places too: station, latitude, longitude, area."
            + (" If the table has them under other names, give those beside the path of `sites`." if sites else "")
        )


def _keep_useful_sites(proposal: Proposal, files: Files, stations: Sequence[str], *, is_named: bool) -> None:
    """Outside a region, `sites` only gives thresholds. A table that the user has not named is dropped in silence."""
    settings = proposal.settings()
    sites = read_sites(settings)
    assert sites is not None
    if not stations and (lone := settings.station or files.lone_station(settings)):
        stations = [lone]
    path = literal(sites.table.path)
    name, lacking = sites.table.path.name, [each for each in stations if each not in sites.rows]
    if not sites.threshold_columns:
        cause = "it has no column that is named as a threshold, such as `warning` or `flood`"
        action = f'If some are thresholds, list them, as in: sites = {{ path = {path}, thresholds = ["red"] }}'
    elif not stations:
        cause, action = "the data name no station", "Write the river's own as `thresholds` in the settings."
    elif lacking:
        cause, action = f"it has no row for {listed(lacking, 4)}", f"Add the rows, and set sites = {path}."
    else:
        proposal.findings.append(f"{name} gives the thresholds {listed(list(sites.thresholds_of(stations[0])))}.")
        return
    del proposal.values["sites"]
    if is_named:
        proposal.warnings.append(warning("sites_not_used", f"{name} is not used, as {cause}.", action))


def _paired(past: Part) -> Mask:
    """The rows that have an observation and the value of at least one model. Too few of them are an error."""
    is_simulated = np.any([~np.isnan(model.values) for model in past.models], axis=0)
    paired: Mask = is_simulated & ~np.isnan(past.observed[0].values)
    if paired.sum() < FEWEST_PAIRS_TO_SPLIT:
        elsewhere = " If the observations are in another file, name it too: bluecat init model.csv gauge.csv"
        raise BluecatError(
            f"{past.source.table.path} has {counted(int(paired.sum()), 'step')} with both an observed and a simulated "
            f"value, and a band needs at least {FEWEST_PAIRS_TO_SPLIT}.\n"
            f"Use a longer record.{'' if past.join else elsewhere}"
        )
    return paired


def _split(proposal: Proposal, past: Part, paired: Mask, station: str | None) -> Mask:
    """Set the periods: the first two thirds of the pairs calibrate, and the rest test. Returns those that calibrate.

    The simulation period is open, as the file may grow. So is the calibration's start if there are other stations,
    whose records may be longer.
    """
    first: int | str
    last: int | str
    following: int | str
    if past.timing is None:
        count = int(np.flatnonzero(paired)[int(CALIBRATED_SHARE * paired.sum())])
        first, last, following = 1, count, count + 1
        is_before = np.arange(paired.size) < count
        learnt, tested = paired & is_before, paired & ~is_before
        rows = np.flatnonzero(learnt) + 1
        span = f"rows {rows[0]:,} to {rows[-1]:,}"
    else:
        clock = past.timing.issued or past.timing.position
        is_before, unit = _rows_before_split(past, clock, paired)
        (first, last), (following, _) = (_first_and_last(clock[rows], unit) for rows in (is_before, ~is_before))
        learnt, tested = _learnt_and_tested(past, paired, is_before)
        span = f"issued {clock[learnt].span()}" if past.timing.issued else clock[learnt].span()
    proposal.values["calibration_period"] = [START if station else first, last]
    proposal.values["simulation_period"] = [following, END]
    subject = f"At the station {quoted(station)}, the band" if station else "The band"
    finding = f"{subject} is learnt from {counted(int(learnt.sum()), 'pair')}, {span}, and is tested on "
    finding += f"{counted(int(tested.sum()), 'later pair')}."
    if not past.is_ensemble and any(np.isnan(model.values[learnt]).any() for model in past.models):
        finding += " A model with gaps has fewer."
    proposal.findings.append(finding)
    if not station and not past.source.issued and (unserved := int(np.sum(is_before & ~paired))) > learnt.sum() / 2:
        proposal.findings.append(
            f"{counted(unserved, 'earlier step')} without an observation get no band. For a band on all steps, remove "
            "`simulation_period`; the scores are then too good."
        )
    return learnt


def _rows_before_split(past: Part, clock: Clock, paired: Mask) -> tuple[Mask, str]:
    """Split at the start of a year, if one lies near the wanted share; else of a month, a day, or a step.

    Returns the rows before the split, and NumPy's letter for the unit that it starts.
    """
    times = np.sort(clock.local[paired])
    wanted = times[int(CALIBRATED_SHARE * times.size)]
    for unit in ("Y", "M", "D", "s"):
        starts = (wanted.astype(f"M8[{unit}]") + np.arange(2)).astype("M8[s]")
        misses = np.abs(np.searchsorted(times, starts) / times.size - CALIBRATED_SHARE)
        is_before: Mask = clock.local < starts[np.argmin(misses)]
        count = 0 if is_before.all() else np.unique(clock.instants[_learnt_and_tested(past, paired, is_before)[0]]).size
        if count >= FEWEST_LEARNT and (misses.min() < SHARE_TOLERANCE or unit == "s"):
            return is_before, unit
    raise BluecatError(
        f"{past.source.table.path} is too short to split: its first two thirds have "
        f"{counted(count, 'issue' if past.source.issued else 'step')} to learn from, but at least {FEWEST_LEARNT} are "
        "needed.\nUse a longer record."
    )


def _learnt_and_tested(past: Part, paired: Mask, is_before: Mask) -> tuple[Mask, Mask]:
    """The pairs that calibrate, and those that are scored.

    Forecasts learn only from observations that were known at the first tested issue, and are scored only on those
    that were not known at their own.
    """
    timing = past.timing
    if timing is None or timing.issued is None:
        return paired & is_before, paired & ~is_before
    delay = np.maximum(timing.ends.seconds - timing.clock.seconds, past.join.delay if past.join else 0)
    issued, known = comparable(timing.issued, timing.clock.later(delay))
    return paired & is_before & (known <= issued[~is_before].min()), paired & ~is_before & (known > issued)


def _first_and_last(clock: Clock, unit: str) -> tuple[str, str]:
    """The earliest and the latest time as a period names them: by their dates, unless the split lies within a day."""

    def written(row: np.integer) -> str:
        time = f"{clock.readable(row)}T00:00:00"
        return time[: len("2001-01-01T00:00:00" if unit == "s" else "2001-01-01")]

    return written(clock.local.argmin()), written(clock.local.argmax())
