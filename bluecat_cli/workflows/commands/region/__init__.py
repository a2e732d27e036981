"""`bluecat region`: survey the stations, fit once to the gauges, and predict in blocks."""

import click

from bluecat_cli.workflows.command import BY, FORECAST_KEYS, JOBS, SCHEDULER, SEED, Command

COMMAND = Command(
    name="region",
    short_help="Learn from all gauges together, and put a band on rivers that have none.",
    help="""Put a band on every station of a region, gauged or not. This is an extension of BLUECAT.

    The files hold many stations, and `sites` names a table of their places. With neighbours = true, the other gauges'
    readings of the same step are used too. A station that fails does not stop the others, but makes the exit status 1.

    With --members, each station and each of the [sums] gets what `bluecat ensemble` gives one river: statistics, and
    with `return_periods` or a [change], design values and a change.

    \b
    Examples:
      bluecat region settings.toml
      bluecat region settings.toml --leave-out
      bluecat region settings.toml --members 200 --set return_periods=10
      bluecat region settings.toml --set neighbours=true --set export=netcdf
    """,
    results={"region": "region.json", "leave_out": "leave_out.json"},
    options=[
        click.Option(
            ["--leave-out"], is_flag=True, help="Treat the gauges as ungauged, a fifth at a time, and score them."
        ),
        click.Option(["--members"], type=click.IntRange(1), metavar="N", help="Draw so many series for all stations."),
        click.Option(
            ["--members-of"],
            multiple=True,
            metavar="NAME",
            help="Write only this station's or sum's series. Repeatable.",
        ),
        SEED,
        BY,
        JOBS,
        SCHEDULER,
    ],
    unused_keys=("station", "hymod", "figures.period", "figures.colours", *FORECAST_KEYS),
    is_extension=True,
    is_of_many_stations=True,
)
