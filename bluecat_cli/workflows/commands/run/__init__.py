"""`bluecat run`: a band on one catchment's simulation."""

from bluecat_cli.workflows.command import ENSEMBLE_KEYS, FORECAST_KEYS, REGION_KEYS, Command

COMMAND = Command(
    name="run",
    short_help="Put a confidence band on a model's simulation.",
    help="""Put a confidence band on a model's simulation.

    SETTINGS is a TOML file (`bluecat init` writes one) or Bluecat-Python's settings.txt.

    \b
    Examples:
      bluecat run settings.toml
      bluecat run settings.toml --set siglev=0.05 --set method=adaptive -o wide
    """,
    has_figures_of_run=True,
    results={"run": "summary.json"},
    unused_keys=(*REGION_KEYS, *ENSEMBLE_KEYS, "hymod", *FORECAST_KEYS),
)
