"""`bluecat validate`."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from bluecat_cli.cli import common
from bluecat_cli.cli.run_summary import band_words
from bluecat_cli.summaries import ValidationSummary

BEST_SHOWN = 5
_FORMS = {
    **dict.fromkeys(("percent_inside", "percent_above", "percent_below"), ".1f"),
    **dict.fromkeys(("mean_width", "interval_score"), "#.4g"),
    "efficiency": ".2f",
}


@click.command(short_help="Cross-validate settings, and recommend the best.")
@common.settings_argument
@common.output_option("`output` in the settings")
@click.option(
    "--blocks",
    type=click.IntRange(2, 100),
    default=10,
    show_default=True,
    help="Stretches to hold out in turn.",
)
@common.jobs_option
@common.set_option
@common.script_options
def validate(
    path: Path,
    output: Path | None,
    blocks: int,
    jobs: int | None,
    overrides: tuple[str, ...],
    as_json: bool,
    quiet: bool,
) -> None:
    """Cross-validate on the calibration record, and recommend settings.

    Each stretch of the record is predicted from the rest: by the classic method with several m and every
    uncmeas, and by the adaptive method; and by each model alone. The lowest interval score wins.

    \b
    Example:
      bluecat validate settings.toml --blocks 5
    """
    from bluecat_cli.settings.load import load_settings
    from bluecat_cli.workflows.validate import run_validation

    settings = load_settings(path, overrides, output)
    with common.progress(quiet=quiet) as update:
        outcome = run_validation(settings, blocks, update, jobs)
    common.show(outcome, _report, as_json=as_json, quiet=quiet)


def _report(summary: ValidationSummary) -> Iterator[str]:
    ranked = sorted(summary["candidates"], key=lambda row: row["interval_score"])
    yield from ("Recommended, for the lowest interval score:", "", *(f"    {line}" for line in summary["recommended"]))
    if summary["best_classic"] != summary["recommended"]:
        yield from ("", "To stay with BLUECAT as published:", "", *(f"    {line}" for line in summary["best_classic"]))
    classic = next(row for row in ranked if row["method"] == "classic")
    rows = [
        [
            f"{place} {_label(row, summary['models'])}",
            *(common.figure(row[name], form) for name, form in _FORMS.items()),
            ", ".join(role for role in ("current", "recommended") if row[role]),
        ]
        for place, row in enumerate(ranked, 1)
        if place <= BEST_SHOWN or row["current"] or row is classic
    ]
    header = ["Settings", "inside", "above", "below", "width", "interval score", "efficiency", ""]
    yield from ("", *common.table(header, rows, {1: "Percent"}), "")
    yield (
        f"{band_words(summary['settings']['siglev'])}, over {summary['blocks']} held-out blocks. validation.csv has "
        f"all {len(ranked)} settings that were tried."
    )
    yield from summary["reading"]


def _label(row: Mapping[str, Any], models: Sequence[str]) -> str:
    words = [row["method"], *(f"{key} {row[key]}" for key in ("m", "lead") if row[key]), row["uncmeas"]]
    alone = row["only_model"] and f"{models[row['only_model'] - 1][:24]} alone"
    return ", ".join(filter(None, [*words, alone]))
