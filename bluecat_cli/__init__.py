"""Confidence limits for deterministic environmental models, by the BLUECAT method.

>>> from bluecat_cli import Options, predict
>>> result = predict(observed, simulated, simulation, Options(m=50))  # doctest: +SKIP
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bluecat_cli.errors import BluecatError
from bluecat_cli.version import __version__

if TYPE_CHECKING:
    from bluecat_cli.api import Fit, fit, predict
    from bluecat_cli.api_ensemble import EnsembleResult, ensemble
    from bluecat_cli.api_forecast import ForecastResult, forecast
    from bluecat_cli.api_region import RegionResult, region
    from bluecat_cli.engine.result import Band, Flag, Result
    from bluecat_cli.settings.options import Options

__all__ = [
    "Band",
    "BluecatError",
    "EnsembleResult",
    "Fit",
    "Flag",
    "ForecastResult",
    "Options",
    "RegionResult",
    "Result",
    "__version__",
    "ensemble",
    "fit",
    "forecast",
    "predict",
    "region",
]

# Imported on first use, so that `bluecat --help` does not wait for NumPy.
_HOMES = {
    "Fit": "api",
    "fit": "api",
    "predict": "api",
    "EnsembleResult": "api_ensemble",
    "ensemble": "api_ensemble",
    "ForecastResult": "api_forecast",
    "forecast": "api_forecast",
    "RegionResult": "api_region",
    "region": "api_region",
    "Band": "engine.result",
    "Flag": "engine.result",
    "Result": "engine.result",
    "Options": "settings.options",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
