"""`bluecat rank`: compare bands by the composite uncertainty index."""

import click

from bluecat_cli.workflows.command import PATH, Command, output_option, paths_argument

WEIGHTINGS = ("HWA", "SD", "VR", "EM", "CRITIC", "WLSO", "G1", "WLSS")

COMMAND = Command(
    name="rank",
    short_help="Rank bands by the composite uncertainty index.",
    help="""Rank candidate bands by ten measures, combined into the composite uncertainty index (CUI).

    Each of BANDS is an output folder, or a table from any tool with the columns observed, lower, upper and
    prediction. They are compared on the steps that they share.

    \b
    Examples:
      bluecat rank m50 m100 m200 adaptive glue.csv
      bluecat rank --measures measures.csv --weighting CRITIC
    """,
    results={"rank": "ranking.json"},
    options=[
        paths_argument("bands", "BANDS...", required=False),
        output_option("ranking"),
        click.Option(["--measures"], type=PATH, metavar="TABLE", help="A ready table of measures, instead of BANDS."),
        click.Option(
            ["--normalised/--raw"], default=None, help="Whether that table is scaled to 0-1 already, 1 being best."
        ),
        click.Option(
            ["--weighting"],
            type=click.Choice(WEIGHTINGS, case_sensitive=False),
            default="HWA",
            help="The weights to rank by.  [default: HWA, which assembles the others]",
        ),
        click.Option(
            ["--threshold"],
            type=click.FloatRange(-1, 1),
            default=0.8,
            show_default=True,
            help="Measures that correlate above this are redundant.",
        ),
        click.Option(["--count"], type=click.IntRange(1), metavar="N", help="Keep exactly this many measures."),
        click.Option(
            ["--g1", "chain"], metavar="CHAIN", help="Your G1 ratios, least important first: 'S,Ts=1,D=1.3,...'."
        ),
        click.Option(["--pairwise"], type=PATH, metavar="TABLE", help="Your matrix of pairwise importance, for WLSS."),
        click.Option(
            ["--siglev"],
            type=click.FloatRange(0, 1, min_open=True, max_open=True),
            help="The bands' level, for the interval score.  [default: the folders' own, or 0.2, an 80% band]",
        ),
        click.Option(
            ["--set", "overrides"],
            multiple=True,
            metavar="KEY=VALUE",
            help="How to read the tables: missing, date_format, decimal.",
        ),
    ],
    one_settings_file=False,
)
