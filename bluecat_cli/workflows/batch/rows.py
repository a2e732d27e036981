"""A catchment's row of batch.csv, from the summary of its run or of its forecasts."""

from collections.abc import Mapping, Sequence
from typing import Any, cast

from bluecat_cli.summaries import ForecastSummary, RunSummary

SCORES = (
    *("steps_counted", "efficiency_deterministic", "efficiency_stochastic", "percent_above", "percent_below"),
    *("percent_inside", "mean_width", "interval_score", "crps"),
)
COLUMNS = (
    *("name", "status", "message", "band_percent", "steps", *SCORES, "steps_without_limits", "warnings"),
    *("verdict", "efficiency_best_model"),
)


def columns_of(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Forecasts add their peak, and a pair of columns for each threshold."""
    return list(dict.fromkeys([*COLUMNS, *(name for row in sorted(rows, key=len, reverse=True) for name in row)]))


def row_of(name: str, summary: RunSummary | ForecastSummary) -> dict[str, Any]:
    """Of a catchment that was run."""
    result = summary["result"]
    scores: Mapping[str, Any] = result["scores"] or {}
    row = {
        "name": name,
        "status": "ok",
        "message": "",
        "band_percent": summary["band_percent"],
        "steps": result["steps"],
        **{score: scores.get(score) for score in SCORES},
        "steps_without_limits": result["flags"]["without_limits"],
        "warnings": len(summary["warnings"]),
    }
    if "latest" in summary:
        return row | {"steps_counted": scores.get("steps")} | _of_forecast(cast(ForecastSummary, summary))
    raw = [model["scores"]["efficiency_deterministic"] for model in summary["models"] if model["scores"]]
    best = max((each for each in raw if each is not None), default=None)
    return row | {"verdict": summary["verdict"], "efficiency_best_model": best}


def _of_forecast(summary: ForecastSummary) -> dict[str, Any]:
    """The thresholds are numbered from the lowest up, and each chance is that of passing it at any time."""
    latest = summary["latest"]
    row: dict[str, Any] = {"issued": latest["issued"]}
    if peak := latest["peak"]:
        row |= {
            "peak": peak["prediction"],
            "peak_lower": peak["lower"],
            "peak_upper": peak["upper"],
            "peak_time": peak["time"],
        }
    for number, threshold in enumerate(sorted(latest["thresholds"], key=float), 1):
        chance = latest["thresholds"][threshold]["chance_at_any_time"]
        row |= {f"threshold_{number}": float(threshold), f"chance_{number}": chance}
    return row
