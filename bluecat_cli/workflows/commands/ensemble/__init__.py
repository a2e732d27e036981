"""`bluecat ensemble`: draw whole series, and tell how uncertain their volumes, floods and low flows are."""

import click

from bluecat_cli.workflows.command import BY, FORECAST_KEYS, REGION_KEYS, SEED, Command

COMMAND = Command(
    name="ensemble",
    short_help="Draw whole series, for design floods, low flows, storage and change.",
    help="""Draw whole series that could have happened (an extension of BLUECAT).

    Each step of a member follows the band of `bluecat run` with the same SETTINGS, and its errors persist as the
    record's do. So the members tell how uncertain a year's volume, its flood and its low flow are. With
    `return_periods`, `low_thresholds` or a [change] in SETTINGS, it gives design values, storage and the change between
    two periods too.

    \b
    Example:
      bluecat ensemble settings.toml --members 200 --set year_start=10 --set method=adaptive
      bluecat ensemble settings.toml --members 200 --set return_periods=100 --report
    """,
    results={"ensemble": "ensemble.json"},
    options=[
        click.Option(
            ["--members"], type=click.IntRange(1), default=100, show_default=True, help="How many series to draw."
        ),
        SEED,
        BY,
    ],
    extension_keys=("return_periods", "change"),
    unused_keys=(*REGION_KEYS, "hymod", "quantiles", "figures.colours", *FORECAST_KEYS),
)
