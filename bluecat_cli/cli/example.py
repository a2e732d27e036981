"""`bluecat example`."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from bluecat_cli.cli import terminal
from bluecat_cli.errors import BluecatError, command_text, did_you_mean, quoted
from bluecat_cli.workflows.command import PATH, output_option

if TYPE_CHECKING:
    from bluecat_cli.output.finding import Block, Grid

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


@click.command(
    short_help="Run the demo, or reproduce a published case.",
    params=[output_option("bluecat-NAME"), terminal.REPORT, terminal.JSON, terminal.QUIET],
)
@click.argument("name", required=False)
@click.option(
    "--from",
    "source",
    type=PATH,
    metavar="DIR",
    envvar="BLUECAT_EXAMPLE_DATA",
    show_envvar=True,
    help="Take the authors' data from this folder, instead of downloading them.",
)
@click.option("--calibrate", is_flag=True, help="For sieve and arno-2022: fit HyMod's parameters afresh.")
def example(
    name: str | None,
    output: Path | None,
    source: Path | None,
    calibrate: bool,
    report: bool,
    as_json: bool,
    quiet: bool,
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

    with terminal.progress(quiet=quiet) as tell:
        folder = output or Path(f"bluecat-{name}")
        outcome = run_example(name, folder, source, tell, calibrate=calibrate, wants_page=report)
    comparison = list(_comparison(outcome.summary["example"], outcome.command.name))
    terminal.show(outcome, as_json=as_json, quiet=quiet, more=comparison)


def _comparison(account: Mapping[str, Any], command: str) -> "Iterator[Block]":
    """The published figures beside ours, and the next step."""
    if not account["figures"]:
        yield ["The demo's data are synthetic. Beside its settings lie those for `forecast`, `region` and `hymod`."]
    for title in dict.fromkeys(figure["table"] for figure in account["figures"]):
        yield _side_by_side(title, [figure for figure in account["figures"] if figure["table"] == title])
    yield [
        *account["notes"],
        f"To go on, edit the settings and run: {command_text('bluecat', command, account['settings'])}",
    ]


def _side_by_side(title: str, figures: Sequence[Mapping[str, Any]]) -> "Grid":
    from bluecat_cli.output.finding import Grid

    rows = []
    for row in dict.fromkeys(figure["row"] for figure in figures):
        own = [figure for figure in figures if figure["row"] == row]
        published = [" / ".join(f"{value:g}" for value in each["published"]) for each in own]
        ours = [" / ".join(f"{value:.{each['decimals']}f}" for value in each["ours"]) for each in own]
        rows += [[row, "published", *published], ["", "ours", *ours]]
    header = ["", "", *dict.fromkeys(_PLAIN.get(each["column"], each["column"]) for each in figures)]
    return Grid(header, rows, {0: (title, len(header))})
