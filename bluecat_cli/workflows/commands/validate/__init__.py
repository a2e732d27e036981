"""`bluecat validate`: try settings on the calibration record, and recommend the best."""

import click

from bluecat_cli.workflows.command import ENSEMBLE_KEYS, FORECAST_KEYS, JOBS, REGION_KEYS, Command

COMMAND = Command(
    name="validate",
    short_help="Cross-validate settings, and recommend the best.",
    help="""Cross-validate on the calibration record, and recommend settings.

    Each stretch of the record is predicted from the rest: by the classic method with several m and every
    uncmeas, and by the adaptive method; and by each model alone. The lowest interval score wins.

    \b
    Example:
      bluecat validate settings.toml --blocks 5
    """,
    results={"validate": "validation.json"},
    options=[
        click.Option(
            ["--blocks"],
            type=click.IntRange(2, 100),
            default=10,
            show_default=True,
            help="Stretches to hold out in turn.",
        ),
        JOBS,
    ],
    unused_keys=(
        *("sites", "thresholds", "quantiles", "export", *REGION_KEYS, *ENSEMBLE_KEYS, "hymod", *FORECAST_KEYS),
        *("figures.period", "figures.scale", "figures.quantity", "figures.colours"),
    ),
    tries_both_methods=True,
)
