"""`bluecat example`."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import click

from bluecat_cli.cli import common
from bluecat_cli.cli.hymod import hymod_report
from bluecat_cli.cli.run_summary import run_report
from bluecat_cli.errors import BluecatError, did_you_mean, quoted
from bluecat_cli.summaries import HymodSummary

# The papers' names, in plain words.
_PLAIN = {
    **{f"S{number}": f"model {number}" for number in (1, 2, 3)},
    **{f"D{number}": f"raw {number}" for number in (1, 2, 3)},
    "S": "band",
    "SM1": "by width",
    "SM2": "by efficiency",
    "D-model": "raw",
    "S-model (median)": "corrected (median)",
    "S-model (mean)": "corrected (mean)",
}


@click.command(short_help="Run the demo, or reproduce a published case.")
@click.argument("name", required=False)
@common.output_option("bluecat-NAME")
@click.option(
    "--from",
    "source",
    type=common.PATH,
    metavar="DIR",
    envvar="BLUECAT_EXAMPLE_DATA",
    show_envvar=True,
    help="Take the authors' data from this folder, instead of downloading them.",
)
@click.option("--calibrate", is_flag=True, help="For sieve and arno-2022: fit HyMod's parameters afresh.")
@common.script_options
def example(
    name: str | None, output: Path | None, source: Path | None, calibrate: bool, as_json: bool, quiet: bool
) -> None:
    """Lay out an example's data and settings, run it, and print the published figures beside ours.

    Without a NAME, list the examples.

    \b
    Examples:
      bluecat example demo
      bluecat example arno --from ../Bluecat-Python
    """
    from bluecat_cli.workflows.examples.catalogue import EXAMPLES

    if name is None:
        descriptions = {each: entry.description for each, entry in EXAMPLES.items()}
        if as_json:
            from bluecat_cli.output.json_files import to_json

            click.echo(to_json(descriptions))
        else:
            click.echo("\n".join(f"{each:<10} {description}" for each, description in descriptions.items()))
        return
    if (name := name.lower()) not in EXAMPLES:
        raise BluecatError(
            f"there is no example {quoted(name)}.{did_you_mean(name, EXAMPLES)}\nChoose from: {', '.join(EXAMPLES)}."
        )
    from bluecat_cli.workflows.examples.runner import run_example

    with common.progress(quiet=quiet) as update:
        outcome = run_example(name, output or Path(f"bluecat-{name}"), source, update, calibrate=calibrate)
    common.show(outcome, _report, as_json=as_json, quiet=quiet)


def _report(summary: Mapping[str, Any]) -> Iterator[str]:
    account = summary["example"]
    command, report = ("hymod", hymod_report) if "hymod" in summary else ("run", run_report)
    yield from report(cast(HymodSummary, summary))
    if not account["figures"]:
        yield "The demo's data are synthetic. Beside its settings lie those for `forecast`, `region` and `hymod`."
    for title in dict.fromkeys(figure["table"] for figure in account["figures"]):
        yield from ("", title)
        yield from _side_by_side([figure for figure in account["figures"] if figure["table"] == title])
    yield from ("", *account["notes"])
    yield f"To go on, edit the settings and run: bluecat {command} {shlex.quote(account['settings'])}"


def _side_by_side(figures: Sequence[Mapping[str, Any]]) -> list[str]:
    rows = []
    for row in dict.fromkeys(figure["row"] for figure in figures):
        own = [figure for figure in figures if figure["row"] == row]
        rows.append([row, "published", *(" / ".join(f"{value:g}" for value in each["published"]) for each in own)])
        rows.append(
            [
                "",
                "ours",
                *(" / ".join(f"{value:.{each['decimals']}f}" for value in each["ours"]) for each in own),
            ]
        )
    return common.table(["", "", *dict.fromkeys(_PLAIN.get(each["column"], each["column"]) for each in figures)], rows)
