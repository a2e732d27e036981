"""A catchment's row of batch.csv, from the summary of its run, its ensemble or its forecasts."""

from collections.abc import Mapping, Sequence
from typing import Any

from bluecat_cli.remarks import codes_of, from_json

SCORES = (
    *("steps_counted", "efficiency_deterministic", "efficiency_stochastic", "percent_above", "percent_below"),
    *("percent_inside", "mean_width", "interval_score", "crps"),
)
COLUMNS = (
    *("name", "status", "message", "band_percent", "steps", *SCORES, "steps_without_limits", "warnings"),
    *("verdict", "efficiency_best_model"),
)
OF_FORECASTS = ("issued", "peak", "peak_lower", "peak_upper", "peak_time")


def columns_of(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Forecasts add their peak, and a pair of columns for each threshold. All later columns come after those."""
    present = dict.fromkeys(name for row in sorted(rows, key=len, reverse=True) for name in row)
    pairs = [f"{kind}_{number}" for number in range(1, len(present)) for kind in ("threshold", "chance")]
    ordered = [name for name in (*OF_FORECASTS, *pairs) if name in present]
    return list(dict.fromkeys([*COLUMNS, *ordered, "warning_codes", *present]))


def row_of(name: str, summary: Mapping[str, Any]) -> dict[str, Any]:
    """That of a catchment that was run."""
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
        "verdict": summary["verdict"],
        "warning_codes": codes_of(from_json(summary)),
        "percent_narrower_than_season": (summary.get("season") or {}).get("percent_narrower"),
    }
    if "latest" in summary:
        held = summary["coverage"] or {}
        shares = {share: held.get(share) for share in ("percent_above", "percent_below", "percent_inside")}
        return row | {"steps_counted": held.get("steps"), **shares} | _of_forecast(summary)
    if "ranges_held" in summary:
        return row | _of_ensemble(summary)
    raw = [model["scores"]["efficiency_deterministic"] for model in summary["models"] if model["scores"]]
    return row | {"efficiency_best_model": max((each for each in raw if each is not None), default=None)}


def _of_forecast(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The thresholds are numbered from the lowest up, and each chance is that of passing it at any time."""
    latest, recent = summary["latest"], summary["recent"]
    row: dict[str, Any] = {"issued": latest["issued"], "recent_percent_inside": recent and recent["percent_inside"]}
    reading = latest["newest_reading"] or latest["last_reading"] or {}
    highest = latest["highest_reading"] or {}
    row |= {
        "unit": summary["series"]["unit"],
        "horizon_hours": max(
            (lead["lead"] for lead in latest["leads"] if lead["prediction"] is not None), default=None
        ),
        "missing_leads": len(latest["missing_leads"]),
        "leads_without_most_members": (latest["missing_members"] or {}).get("leads", 0),
        "thresholds_above_ceiling": sum(each["is_cut"] for each in latest["thresholds"].values()),
        "last_reading": reading.get("value"),
        "last_reading_time": reading.get("time"),
        "highest_reading": highest.get("value"),
        "highest_reading_time": highest.get("time"),
    }
    if peak := latest["peak"]:
        row |= {
            "peak": peak["prediction"],
            "peak_lower": peak["lower"],
            "peak_upper": peak["upper"],
            "peak_time": peak["time"],
        }
    for number, threshold in enumerate(sorted(latest["thresholds"], key=float), 1):
        names = [each["name"] for each in summary["named_thresholds"] if each["value"] == float(threshold)]
        row |= {
            f"threshold_{number}": float(threshold),
            f"chance_{number}": latest["thresholds"][threshold]["chance_at_any_time"],
            f"name_of_threshold_{number}": ", ".join(names),
        }
    return row


def _of_ensemble(summary: Mapping[str, Any]) -> dict[str, Any]:
    """For the main statistics: the periods that could be checked, and those whose observed value lay in its range."""
    row = {"efficiency_best_model": summary["efficiency_best_model"], "members": summary["members"]}
    for name in ("mean", "maximum", "minimum_7", "q95"):
        held = summary["ranges_held"].get(name, {})
        row |= {f"{name}_periods": held.get("periods", 0), f"{name}_inside": held.get("inside", 0)}
    return row
