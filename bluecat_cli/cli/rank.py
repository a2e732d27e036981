"""`bluecat rank`."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from bluecat_cli.cli import common
from bluecat_cli.cli.run_summary import band_words

WEIGHTINGS = ("HWA", "SD", "VR", "EM", "CRITIC", "WLSO", "G1", "WLSS")
_MEASURES = {
    "CR": "coverage, the share of the observations inside the band",
    "B": "the band's width",
    "RB": "the band's width, relative to the observation",
    "S": "asymmetry, how far the observation lies from the band's middle, in widths",
    "Ts": "asymmetry, by the cubes of the distances to the two limits",
    "D": "the distance from the band's middle to the observation",
    "RD": "the distance from the band's middle, relative to the observation",
    "Dq": "the prediction's absolute error",
    "RDq": "the prediction's error, relative to the observation",
    "NSCE": "the prediction's Nash-Sutcliffe efficiency",
}
_REASONS = {
    "redundant": "as correlated with others",
    "constant": "as the same for all",
    "undefined": "as undefined for some",
}


@click.command(short_help="Rank bands by the composite uncertainty index.")
@click.argument("bands", metavar="BANDS...", type=common.PATH, nargs=-1)
@common.output_option("ranking")
@click.option("--measures", type=common.PATH, metavar="TABLE", help="A ready table of measures, instead of BANDS.")
@click.option("--normalised/--raw", default=None, help="Whether that table is scaled to 0-1 already, 1 being best.")
@click.option(
    "--weighting",
    type=click.Choice(WEIGHTINGS, case_sensitive=False),
    default="HWA",
    help="The weights to rank by.  [default: HWA, which assembles the others]",
)
@click.option(
    "--threshold",
    type=click.FloatRange(-1, 1),
    default=0.8,
    show_default=True,
    help="Measures that correlate above this are redundant.",
)
@click.option("--count", type=click.IntRange(1), metavar="N", help="Keep exactly this many measures.")
@click.option("--g1", "chain", metavar="CHAIN", help="Your G1 ratios, least important first: 'S,Ts=1,D=1.3,...'.")
@click.option("--pairwise", type=common.PATH, metavar="TABLE", help="Your matrix of pairwise importance, for WLSS.")
@click.option(
    "--siglev",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    help="The bands' level, for the interval score.  [default: the folders' own, or 0.2, an 80% band]",
)
@click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="How to read the tables: missing, date_format, decimal.",
)
@common.script_options
def rank(
    bands: tuple[Path, ...],
    output: Path | None,
    measures: Path | None,
    normalised: bool | None,
    weighting: str,
    threshold: float,
    count: int | None,
    chain: str | None,
    pairwise: Path | None,
    siglev: float | None,
    overrides: tuple[str, ...],
    as_json: bool,
    quiet: bool,
) -> None:
    """Rank candidate bands by ten measures, combined into the composite uncertainty index (CUI).

    Each of BANDS is an output folder, or a table from any tool with the columns observed, lower, upper and
    prediction. They are compared on the steps that they share.

    \b
    Examples:
      bluecat rank m50 m100 m200 adaptive glue.csv
      bluecat rank --measures measures.csv --weighting CRITIC
    """
    from bluecat_cli.settings.load import load_conventions
    from bluecat_cli.verification.measures import MEASURES
    from bluecat_cli.verification.ranking import weights
    from bluecat_cli.verification.ranking.cui import Choices
    from bluecat_cli.workflows.inputs.ranking import parse_chain, read_pairwise
    from bluecat_cli.workflows.rank import field_of_bands, field_of_table, run_ranking

    if bool(bands) == bool(measures):
        raise click.UsageError("Give either two or more BANDS, or --measures TABLE.")
    if normalised is not None and not measures:
        raise click.UsageError("--normalised and --raw describe the table of --measures.")
    choices = Choices(
        threshold,
        count,
        parse_chain(chain, MEASURES) if chain else weights.G1_CHAIN,
        read_pairwise(pairwise, MEASURES) if pairwise else weights.PAIRWISE,
    )
    conventions = load_conventions(overrides)
    field = (
        field_of_table(measures, normalised, conventions) if measures else field_of_bands(bands, siglev, conventions)
    )
    outcome = run_ranking(field, choices, weighting, output or Path("ranking"), [pairwise] if pairwise else [])
    common.show(outcome, _report, as_json=as_json, quiet=quiet)


def _report(summary: Mapping[str, Any]) -> Iterator[str]:
    weights = summary["weights"][summary["weighting"]]
    best = summary["ranking"][0]
    yield f"The best band is {best['name']}, with a composite uncertainty index (CUI) of {best['cui']:.3f}."
    if summary["steps"]:
        yield (
            f"Compared on {summary['steps']:,} shared steps. The interval score is that of the "
            f"{band_words(summary['siglev'])}."
        )
    yield ""
    rows = [
        [
            f"{entry['rank']} {entry['name']}",
            f"{entry['cui']:.3f}",
            common.figure(entry["interval_score"]),
            *(common.figure(entry["measures"][name]) for name in weights),
        ]
        for entry in summary["ranking"]
    ]
    rows.append([f"Weight ({summary['weighting']})", "", "", *(f"{weight:.3f}" for weight in weights.values())])
    yield from common.table(["Candidate", "CUI", "interval score", *weights], rows, {3: "Measures kept"})
    yield ""
    for base in dict.fromkeys(name.partition("_")[0] for name in weights):
        yield f"{base}: {_MEASURES[base]}."
    for reason, words in _REASONS.items():
        if names := [name for name, own in summary["dropped"].items() if own == reason]:
            yield f"Dropped {words}: {', '.join(names)}. docs/ranking.md explains them."
    yield "A larger CUI is better, and a smaller interval score."
    yield "The CUI is relative to the candidates given: adding or removing one changes every value."
    yield from ("", *summary["reading"]) if summary["reading"] else ()
