"""Sentences that the findings of several commands share."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from bluecat_cli.errors import counted
from bluecat_cli.output.labels import labels_of

_FAULTS = {
    "too narrow": "too narrow",
    "too wide": "too wide",
    "too low": "biased low (more observations lie above it than below)",
    "too high": "biased high (more observations lie below it than above)",
}

DOUBTS = {
    "model_unrelated": "a model is unrelated to its gauge",
    "model_shifted": "a model seems shifted in time against its gauge",
    "model_is_gauge": "a model is a copy of its gauge",
    "model_size_differs": "a model is of another size than its gauge",
    "simulation_differs": "the simulation has another step or unit than the calibration",
    "simulation_is_gauge": "the simulation is a copy of the gauge",
    "gauges_differ": "the band is scored against another series than it was learnt from",
}

OLD_FORECAST = "A release before 0.4.0 made this. Peaks and chances have been corrected since, so run it again."


def band_words(significance: float) -> str:
    """As in "80% band (siglev = 0.2)"."""
    return f"{100 * (1 - significance):.6g}% band (siglev = {significance:g})"


def method_line(summary: Mapping[str, Any]) -> str:
    """The level and the method."""
    return f"{band_words(summary['settings']['siglev'])}, {summary['method']}"


def unit_words(summary: Mapping[str, Any]) -> str:
    """The unit with a space in front, if it is known."""
    return f" {unit}" if (unit := labels_of(summary).unit) else ""


def range_words(summary: Mapping[str, Any]) -> str:
    """As in "an 80% range" and "a 90% range"."""
    percent = f"{summary['band_percent']:g}"
    return f"{'an' if percent.startswith('8') else 'a'} {percent}% range"


def periods_words(change: Mapping[str, Any]) -> str:
    """What a change compares, as in "from 1981-2010 to 2071-2100, in 5 runs taken together"."""
    baseline, future = (f"{change[period]['first']}-{change[period]['last']}" for period in ("baseline", "future"))
    runs = f"{len(change['runs']):,} runs taken together" if change["combined"] else "".join(map(repr, change["runs"]))
    if change["baseline_run"]:
        return f"from {change['baseline_run']!r} in {baseline} to {runs} in {future}"
    return f"from {baseline} to {future}" + (f", in {runs}" if runs else "")


def judgement(verdict: str) -> str:
    """A verdict as the summaries and tables have it, such as "too narrow, too low", in a sentence."""
    if verdict == "fits":
        return "The band fits: neither too narrow, too wide nor biased beyond chance."
    if verdict == "unclear":
        return "It is unclear whether the band fits."
    return f"The band is {' and '.join(_FAULTS[fault] for fault in verdict.split(', '))}."


def verdict_sentence(summary: Mapping[str, Any]) -> str:
    """Whether a band on one record held."""
    scores, threshold = summary["result"]["scores"], summary["settings"]["cpptresh"]
    if not summary["settings"].get("scored", True) and scores is None:
        return "With scored = false, the band is not scored."
    if scores is None:
        return "There are no observations for the simulation's steps, so the band is not scored."
    if scores["verdict"] is None:
        return "Too few steps have both an observation and limits to judge the band."
    is_cut = threshold is not None and scores["steps_counted"] < _with_limits(summary)
    above = f" above {threshold:g}" if is_cut else ""
    sentences = [
        judgement(summary["verdict"]),
        f"It holds {scores['percent_inside']:.1f}% of {scores['steps_counted']:,} observations{above}, where "
        f"{summary['band_percent']:g}% are expected.",
    ]
    if (on_limit := scores.get("percent_on_limit") or 0) >= 2:
        sentences.append(
            f"{on_limit:.0f}% lie exactly on a limit, as zeros and rounded values do, and count as inside."
        )
    if summary["verdict"] == "unclear":
        sentences.append("Misses come in runs, so in a record of this length that may still be chance.")
    return " ".join(sentences)


def season_sentence(summary: Mapping[str, Any]) -> list[str]:
    """What the band knows beyond the season. Releases before 0.4.0 did not measure that."""
    if not (season := summary.get("season")):
        return []
    percent = season["percent_narrower"]
    known = "the season" if season["by_month"] else "the spread of the calibration's observations"
    size = f"{abs(percent):.0f}% {'narrower' if percent > 0 else 'wider'} than" if abs(percent) >= 0.5 else "as wide as"
    caveat = "" if season["at_scored_steps"] else " That depends on how high the simulation's values are, too."
    return [f"The band is on average {size} one that knows only {known}.{caveat}"]


def doubts_about_data(summary: Mapping[str, Any]) -> list[str]:
    """A finding opens with this, if a check on the data has failed."""
    codes = {remark["code"] for remark in summary.get("remarks", ()) if remark["level"] == "warning"}
    if not (found := [words for code, words in DOUBTS.items() if code in codes]):
        return []
    return [
        f"Check the data first: {joined(found)}. The warnings say where. A band can hold its share of the observations "
        "around any series, so its coverage does not show that the right ones were read."
    ]


def verdict_counts(verdicts: Mapping[str, int], noun: str) -> list[str]:
    """How many stations have each verdict. Each counts once, so the counts add up.

    A band with two faults counts under its bias, which stands last in its verdict, and the other is told in brackets.
    """
    if not verdicts:
        return []
    counts, further = Counter[str](), defaultdict[str, list[str]](list)
    for verdict, count in verdicts.items():
        *others, main = verdict.split(", ")
        counts[main] += count
        further[main] += [f"{count:,} of them also {fault}" for fault in others]
    parts = []
    for main, count in counts.most_common():
        words = "fits" if main == "fits" else f"is {main}"
        parts.append(f"{words} at {count:,}" + (f" ({', '.join(further[main])})" if further[main] else ""))
    return [f"Of {counted(counts.total(), noun)} with a verdict, the band {joined(parts)}."]


def and_list(names: Sequence[str]) -> str:
    """As in "a and b", and "a, b and c"."""
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def joined(parts: Sequence[str]) -> str:
    """As in "one, two, and three"."""
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])}, and {parts[-1]}"


def _with_limits(summary: Mapping[str, Any]) -> int:
    """At least so many observed steps have limits."""
    return summary["result"]["scores"]["steps_observed"] - summary["result"]["flags"]["without_limits"]
