"""`bluecat hymod`: from rain to a band. Its result is a run's, with HyMod's parameters and flows beside it."""

from bluecat_cli.workflows.command import ENSEMBLE_KEYS, FORECAST_KEYS, REGION_KEYS, Command

COMMAND = Command(
    name="hymod",
    short_help="Calibrate and run HyMod, then put a band on it.",
    help="""Go from rain, evapotranspiration and flow to a band: calibrate and run HyMod, then BLUECAT on its output.

    SETTINGS has the usual keys and a [hymod] table, with `forcing`, and `area_km2` unless the flow is in mm. The
    parameters, and an ordinary calibration.csv and simulation.csv, are written beside the usual results.

    \b
    Example:
      bluecat example demo
      bluecat hymod bluecat-demo/hymod.toml
    """,
    has_figures_of_run=True,
    results={"run": "summary.json"},
    unused_keys=(
        *("calibration", "simulation", "nmodels", "only_model", "columns.models", "columns.simulation"),
        *(*REGION_KEYS, *ENSEMBLE_KEYS, "model_shift", "scored", *FORECAST_KEYS),
    ),
)
