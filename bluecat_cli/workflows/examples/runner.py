"""Lay out an example's data and settings in a folder, run it, and compare."""

import tempfile
from dataclasses import asdict, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, cast

import numpy as np

from bluecat_cli.cores import available_cores, using_cores
from bluecat_cli.errors import BluecatError, UnavailableError, missing_extra
from bluecat_cli.output.csv_files import write_series
from bluecat_cli.output.folder import make_folder, sha256_of
from bluecat_cli.records.files import open_table
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.reading import read_time
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.file_keys import Conventions
from bluecat_cli.settings.load import parse_settings
from bluecat_cli.settings.template import render
from bluecat_cli.summaries import RunSummary
from bluecat_cli.workflows.command import Tell
from bluecat_cli.workflows.commands import command_named
from bluecat_cli.workflows.deliver import Outcome
from bluecat_cli.workflows.examples import comparison
from bluecat_cli.workflows.examples.catalogue import EXAMPLES, Example
from bluecat_cli.workflows.parallel.painter import painter_at_hand
from bluecat_cli.workflows.pipeline import complete
from bluecat_cli.workflows.prepare import prepare
from bluecat_cli.workflows.report import require_extra

DEMO = Path(__file__).parent / "demo"
# The demo's data before 0.3.0, by their checksums. They are ours, and so may be replaced.
EARLIER_DEMO = ("d661e6973e7ce76d", "169781fe7e936e41")


def run_example(
    name: str, folder: Path, source: Path | None, tell: Tell, *, calibrate: bool, wants_page: bool = False
) -> Outcome:
    """The run's summary gains `example`: its settings file, the published figures beside ours, and notes."""
    example = EXAMPLES[name]
    if calibrate and not example.periods:
        raise BluecatError(f"`{name}` has no model to calibrate.\n--calibrate is for `sieve` and `arno-2022`.")
    if example.periods and find_spec("rdata") is None:
        raise UnavailableError(missing_extra(f"Reading the authors' R data for `{name}`", "hymod"))
    if wants_page:
        require_extra()
    path = folder / ("calibrate.toml" if calibrate else "settings.toml")
    if example.files:
        from bluecat_cli.workflows.examples.sources import obtain

        files = {
            **obtain(example.files, folder, source),
            path.name: _settings_text(example, calibrate=calibrate).encode(),
        }
    else:
        files = {file.name: file.read_bytes() for file in sorted(DEMO.iterdir()) if file.is_file()}
    remarks = _lay_out(folder, files)
    if example.periods:
        _lay_out(folder, {"forcing.csv": _forcing_csv(folder / example.files[0], example.hours_ahead)})
    settings = parse_settings(files[path.name].decode(), path)
    command = command_named("hymod" if example.periods else "run")
    with using_cores(available_cores()), painter_at_hand(is_wanted=settings.plotflag):
        outcome = complete(prepare(command, settings, tell=tell), {}, wants_page=wants_page)
    summary = cast(RunSummary, outcome.summary)
    if example.periods:
        figures = comparison.compare_river(example, settings, summary)
    else:
        compare = {"arno": lambda: comparison.compare_arno(settings), "trw": lambda: comparison.compare_trw(summary)}
        figures = compare[name]() if name in compare else []
    account: dict[str, Any] = {
        "name": name,
        "settings": str(path),
        "figures": list(map(asdict, figures)),
        "notes": example.notes,
    }
    return replace(outcome, summary={**summary, "example": account}, on_folder=[*outcome.on_folder, *remarks])


def _settings_text(example: Example, *, calibrate: bool) -> str:
    values = example.settings
    if calibrate:
        values = {**values, "output": "results-calibrated", "hymod": {**values["hymod"], "parameters": None}}
    return render(values, f"{example.description}\nThe data are the authors', and state no licence.")


def _lay_out(folder: Path, files: dict[str, bytes]) -> list[Remark]:
    """Write the files that the folder lacks. One that the user has changed is never replaced."""
    make_folder(folder)
    for path in (folder / name for name in files):
        if path.is_file() and sha256_of(path)[:16] in EARLIER_DEMO:
            path.unlink()
    changed = [
        folder / name
        for name, content in files.items()
        if (folder / name).exists() and (folder / name).read_bytes() != content
    ]
    if data := [path for path in changed if path.suffix != ".toml"]:
        raise BluecatError(
            f"{data[0]} is not the example's file of that name.\nMove it away, or choose another folder with -o."
        )
    for name, content in files.items():
        if not (folder / name).exists():
            draft = folder / f".{name}.unfinished"
            draft.write_bytes(content)
            draft.replace(folder / name)
    edited = [path for path in changed if _keys(path.read_bytes()) != _keys(files[path.name])]
    return [
        warning(
            "example_edited",
            f"{path} differs from the example's, and is kept. The example ran with its own settings.",
            "To run yours, name it to its command.",
        )
        for path in edited
    ]


def _keys(settings: bytes) -> list[bytes]:
    """The lines that are no comments. Those differ from release to release."""
    return [line.strip() for line in settings.splitlines() if line.strip() and not line.startswith(b"#")]


def _forcing_csv(path: Path, hours_ahead: int) -> bytes:
    """The authors' R table as text that needs no extra, with the times on the river's own clock."""
    table = open_table(path, Conventions())
    clock = Clock(read_time(table, [0]).instants + np.timedelta64(hours_ahead, "h"))
    series = {
        name: table.numbers(column)
        for column, name in enumerate(("precipitation", "evapotranspiration", "observed"), 1)
    }
    with tempfile.TemporaryDirectory() as scratch:
        write_series(Path(scratch) / "forcing.csv", series, clock)
        return (Path(scratch) / "forcing.csv").read_bytes()
