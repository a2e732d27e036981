"""`bluecat batch`: plan a task for each catchment, run them here or on a cluster, and tabulate the results."""

import click

from bluecat_cli.workflows.command import BY, JOBS, SCHEDULER, SEED, SET, Command, output_option, paths_argument

COMMAND = Command(
    name="batch",
    short_help="Run many catchments, on all cores or on a cluster.",
    help="""Run many catchments: several settings files, one template with --each, or the stations in one set of files.

    In a template, {path} stands for each matching file or folder, and {name} for its name without the ending.
    Results go to DIR/NAME/, with batch.csv and batch.png in DIR. A failed catchment does not stop the others,
    but makes the exit status 1. Archives of forecasts are run as `bluecat forecast` runs them.

    \b
    Examples:
      bluecat batch catchments/*/settings.toml -o results
      bluecat batch template.toml --each "catchments/*.csv" -o results --resume
      bluecat batch settings.toml --stations --members 200
      bluecat batch forecast.toml --stations --issued latest
    """,
    # Releases before 0.4.0 wrote no batch.json.
    results={"batch": "batch.csv"},
    options=[
        paths_argument("paths", "SETTINGS...", required=True),
        click.Option(
            ["--each", "patterns"], multiple=True, metavar="PATTERN", help="Use SETTINGS as a template for every match."
        ),
        click.Option(["--stations"], is_flag=True, help="Run every station that the files of SETTINGS share."),
        click.Option(["--issued"], metavar="TIME", help="Run forecasts, of this issue only: a time, or `latest`."),
        click.Option(
            ["--members"],
            type=click.IntRange(1),
            metavar="N",
            help="Run `bluecat ensemble` with so many members; for forecasts, draw so many hydrographs.",
        ),
        SEED,
        BY,
        output_option("the template's `output`, or results"),
        click.Option(["--resume"], is_flag=True, help="Skip the catchments whose results are whole and up to date."),
        JOBS,
        SCHEDULER,
        SET,
    ],
    one_settings_file=False,
)
