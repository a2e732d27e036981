"""A summary's findings in plain words, for the terminal and the report alike."""

from collections.abc import Mapping
from typing import Any

_FAULTS = {
    "too narrow": "too narrow",
    "too wide": "too wide",
    "too low": "biased low (more observations lie above it than below)",
    "too high": "biased high (more observations lie below it than above)",
}


def verdict_sentence(summary: Mapping[str, Any]) -> str:
    """Whether the band held."""
    scores, expected = summary["result"]["scores"], summary["band_percent"]
    if scores is None:
        return "There are no observations for the simulation's steps, so the band is not scored."
    if scores["verdict"] is None:
        return "Too few steps have an observation to judge the band."
    held = (
        f"It holds {scores['percent_inside']:.1f}% of {scores['steps_counted']:,} observations, where {expected:g}% "
        "are expected."
    )
    if (on_limit := scores.get("percent_on_limit") or 0) >= 2:
        held += f" {on_limit:.0f}% lie exactly on a limit, as zeros and rounded values do, and count as inside."
    if scores["verdict"]:
        return f"The band is {' and '.join(_FAULTS[fault] for fault in scores['verdict'])}. {held}"
    if summary["verdict"] == "unclear":
        return f"It is unclear whether the band fits: the misses vary too much with time to rule out chance. {held}"
    return f"The band fits: neither too narrow, too wide nor biased beyond chance. {held}"
