"""`bluecat forecast`: the `band` of each issue and lead, its `traces`, and the latest issue's `outlook`."""

import click

from bluecat_cli.workflows.command import ENSEMBLE_KEYS, REGION_KEYS, SEED, Command

COMMAND = Command(
    name="forecast",
    short_help="Put a band on real forecasts, by issue time and lead time.",
    help="""Put a band on forecasts that have an issue time and a valid time (our extension of BLUECAT).

    In SETTINGS, `calibration` is the archive of past forecasts, or else a long continuous simulation; `simulation`
    holds the forecasts to put a band on. Unless it is set, `method` is "adaptive".

    \b
    Examples:
      bluecat example demo
      bluecat forecast bluecat-demo/forecast.toml
      bluecat forecast bluecat-demo/forecast.toml --issued latest --members 100
    """,
    results={"forecast": "forecast.json"},
    options=[
        click.Option(
            ["--issued"],
            metavar="TIME",
            help="Only this issue: a time, or `latest` for the newest in the files.  [default: every issue]",
        ),
        click.Option(
            ["--members"], type=click.IntRange(1), metavar="N", help="Draw so many whole hydrographs for each issue."
        ),
        SEED,
    ],
    unused_keys=(
        *("lead", "columns.predictors", "cpptresh", "tail_sample", *REGION_KEYS, *ENSEMBLE_KEYS, "hymod"),
        *("model_shift", "observed_shift", "scored"),
        *("figures.period", "figures.colours"),
    ),
    is_extension=True,
)
