"""What --members asks of a region, and whether that can be done. It is checked before the fit."""

from collections.abc import Sequence
from dataclasses import replace

from bluecat_cli.engine.ensemble.members import MOST_VALUES, check_size
from bluecat_cli.errors import BluecatError, counted, did_you_mean, listed, quoted
from bluecat_cli.frozen import frozen
from bluecat_cli.output.sentences import and_list
from bluecat_cli.remarks import Remark, note
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.command import ENSEMBLE_KEYS
from bluecat_cli.workflows.commands.ensemble.study import Plan
from bluecat_cli.workflows.commands.region.inputs import RegionFiles, load_station
from bluecat_cli.workflows.commands.region.survey import Survey
from bluecat_cli.workflows.prepare import is_set

# A choice: if so many stations, from all parts of the files, lack the years for a study, no work is begun.
STATIONS_ASKED = 10


@frozen
class Request:
    """`named` are the stations and sums whose members are wanted as series. Those of the `written` are."""

    members: int
    seed: int
    by: str
    named: Sequence[str] = ()
    written: frozenset[str] = frozenset()


def request_of(members: int | None, seed: int, by: str | None, named: Sequence[str]) -> Request | None:
    """None, without members."""
    if members is not None:
        check_size(members, 1)
        return Request(members, seed, by or "year", tuple(dict.fromkeys(named)))
    if by or named:
        raise BluecatError(f"{'--by' if by else '--members-of'} needs members.\nAdd --members 100.")
    return None


def on_idle_keys(settings: Settings, request: Request | None, *, leave_out: bool) -> list[Remark]:
    """On the keys that only members use."""
    if request and leave_out and settings.sums:
        return [note("unused_key", "`sums` has no effect with --leave-out, as its stations are hidden in turn.")]
    idle = [f"`{key}`" for key in (*ENSEMBLE_KEYS, "sums") if is_set(settings, key)]
    if request or leave_out or not idle:
        return []
    text = f"{and_list(idle)} {'has' if len(idle) == 1 else 'have'} no effect without --members."
    return [note("unused_key", text, "For statistics, design values and sums, add --members 200.")]


def checked(request: Request, files: RegionFiles, survey: Survey, names: Sequence[str], *, leave_out: bool) -> Request:
    """With the names whose members are written. `names` are all stations and sums that get members."""
    steps = max(len(survey.axis), 1)
    check_size(request.members, steps)
    kind = "gauge that is hidden" if leave_out else "station and no sum"
    if unknown := [name for name in request.named if name not in names and name not in survey.failed]:
        raise BluecatError(
            f"--members-of names {quoted(unknown[0])}, which is no {kind}.{did_you_mean(unknown[0], names)}\n"
            f"Give it once for each station or sum that you want, out of {listed(names, 5)}."
        )
    most = MOST_VALUES // (steps * request.members)
    if len(request.named) > most:
        raise BluecatError(
            f"--members-of names {counted(len(request.named), 'station')}, but members.csv holds {MOST_VALUES:,} "
            f"values at most.\nName up to {most:,} in one run. With the same seed, the members of several runs belong "
            "together."
        )
    _require_years(files, survey)
    return replace(request, written=frozenset(request.named or (names if len(names) <= most else ())))


def on_left_out(request: Request, names: Sequence[str], steps: int) -> list[Remark]:
    """Say how to get the members, if they were too many."""
    if request.written or not names:
        return []
    text = f"The members' series are not written, as they have over {MOST_VALUES:,} values. Their statistics are whole."
    action = (
        f"For the series of up to {MOST_VALUES // (steps * request.members):,} stations or sums, run again with "
        f"--members-of before each name, as in: --members-of {quoted(names[-1])}"
    )
    return [note("members_left_out", text, action)]


def _require_years(files: RegionFiles, survey: Survey) -> None:
    sound, first = [name for name in files.ids if name not in survey.failed], None
    for name in sound[:: max(len(sound) // STATIONS_ASKED, 1)]:
        try:
            Plan.of(survey.settings, load_station(survey.settings, files.parcel(name))[1])
        except BluecatError as error:
            first = first or error
        else:
            return
    if first:
        raise first
