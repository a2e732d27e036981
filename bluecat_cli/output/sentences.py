"""A summary's findings in plain words, for the terminal and the report alike."""

from collections.abc import Iterator

from bluecat_cli.errors import counted
from bluecat_cli.summaries import EnsembleSummary, ForecastSummary, RegionSummary, RunSummary, Step, Summary

_FAULTS = {
    "too narrow": "too narrow",
    "too wide": "too wide",
    "too low": "biased low (more observations lie above it than below)",
    "too high": "biased high (more observations lie below it than above)",
}


def verdict_sentence(summary: RunSummary) -> str:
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


def cause_sentences(summary: RunSummary) -> list[str]:
    """Why the band did not hold, and what helped. Releases before 0.3.0 did not say."""
    return [text for cause in summary.get("causes", ()) for text in (cause["text"], cause["remedy"]) if text]


def statistic_words(name: str) -> str:
    """One of an ensemble's statistics."""
    words = {"mean": "Mean", "maximum": "Maximum", "minimum_7": "7-step minimum", "q95": "Low flow (Q95)"}
    return words.get(name, name.replace("_", " ").capitalize())


def held_sentences(summary: EnsembleSummary) -> list[str]:
    """How often an ensemble's ranges held."""
    names = {"mean": "mean", "maximum": "maximum", "minimum_7": "lowest 7-step mean", "q95": "low flow (Q95)"}
    unit = {"year": "year", "month": "month"}.get(summary["by"], "period")
    found = [
        f"The observed {names.get(name) or 'number of ' + name.replace('_', ' ')} lay in its "
        f"{summary['band_percent']:g}% range in {held['inside']} of {counted(held['periods'], unit)}."
        for name, held in summary["ranges_held"].items()
        if held["periods"]
    ]
    return found or ["No complete period has enough observations, so the ranges are not checked."]


def skill_sentence(summary: ForecastSummary) -> str:
    """How a forecast band did over all its leads."""
    scores = summary["result"]["scores"]
    if scores is None:
        return "There are no observations for these forecasts yet, so the band is not scored."
    return (
        f"Over all leads the band holds {scores['percent_inside']:.1f}% of {scores['steps']:,} observations, where "
        f"{summary['band_percent']:g}% are expected. Its interval score is {scores['interval_score']:.4g}, against "
        f"{scores['raw_interval_score']:.4g} for the raw forecast and {scores['persistence_interval_score']:.4g} for "
        "persistence."
    )


def loss_sentences(summary: ForecastSummary) -> list[str]:
    """At which leads a baseline would have done better."""
    leads, found = [row["lead"] for row in summary["skill"]], []
    for prefix, name in (("raw", "the raw forecast"), ("persistence", "persistence")):
        runs: list[list[float]] = []
        for lead in summary.get("leads_lost", {}).get(prefix, ()):
            if not runs or leads.index(lead) > leads.index(runs[-1][-1]) + 1:
                runs.append([])
            runs[-1].append(lead)
        spans = ", ".join(f"{run[0]:g} to {run[-1]:g}" if len(run) > 1 else f"{run[0]:g}" for run in runs)
        found += [f"The band loses to {name} at these leads, in hours: {spans}."] * bool(runs)
    is_scored = bool(summary.get("leads_lost"))
    return found or ["At no lead does it lose to the raw forecast or to persistence."] * is_scored


def outlook_sentences(summary: ForecastSummary) -> list[str]:
    """The latest issue's peak, and its thresholds. 0.2.0 drew no traces."""
    latest = summary["latest"]
    if latest["peak"] is None:
        return [f"The issue of {latest['issued']} has no values."]
    found = [f"Issue of {latest['issued']}: the expected peak is {_step_words(latest['peak'], summary)}."]
    for threshold, own in latest["thresholds"].items():
        highest = f"the highest chance is {chance_words(own['chance'])}, at {own['time']}."
        if "chance_at_any_time" in own:
            overall = chance_words(own["chance_at_any_time"])
            highest = f"a chance of {overall} at any time in the horizon; at one time, {highest}"
        found.append(f"Above {threshold}{_unit(summary)}: {highest}")
    return found


def region_sentences(summary: RegionSummary) -> list[str]:
    """How the band held at the gauged stations, and at the others."""
    groups, expected = summary["groups"], f"where {summary['band_percent']:g}% are expected"
    if summary["leave_out"] and (own := groups.get("ungauged")) and own["scored"]:
        found = [
            f"Treated as ungauged, {counted(own['scored'], 'gauge')} were scored. At the median one the band holds "
            f"{own['percent_inside'] or 0:.1f}% of the observations, {expected}."
        ]
    else:
        kinds = " and ".join(f"{own['stations']:,} {kind}" for kind, own in groups.items()) or "no"
        found = [f"There is a band for {kinds} stations, learnt from {counted(summary['gauges'], 'gauge')}."]
        found += [
            f"At the median {kind} station it holds {own['percent_inside']:.1f}% of the observations, {expected}."
            for kind, own in groups.items()
            if own["percent_inside"] is not None
        ] or ["No station has enough observations in the simulation period, so the band is not scored."]
    if verdicts := summary["verdicts"]:
        narrow, wide = (sum(n for name, n in verdicts.items() if fault in name) for fault in ("too narrow", "too wide"))
        found.append(
            f"Of {counted(sum(verdicts.values()), 'station')} with a verdict, it fits at {verdicts.get('fits', 0):,}, "
            f"is too narrow at {narrow:,} and too wide at {wide:,}."
        )
    return found + [f"{counted(len(summary['failed']), 'station')} failed."] * bool(summary["failed"])


def unscored_sentences(summary: RunSummary) -> list[str]:
    """What can be said of a band without observations."""
    outlook, flags = summary["result"].get("outlook"), summary["result"]["flags"]
    if not outlook:
        return []
    flagged = [f"{count:,} {name}" for name, count in flags.items() if count and name != "without_limits"]
    width = outlook["median_width"]
    return [
        *([] if width is None else [f"The band is typically {width:.4g}{_unit(summary)} wide."]),
        f"The highest prediction is {_step_words(outlook['highest'], summary)}.",
        f"Flagged steps, of {summary['result']['steps']:,}: {', '.join(flagged) or 'none'}.",
        "To get scores, give `observations`, or run `bluecat validate`, which needs only the calibration record.",
    ]


def _step_words(step: Step, summary: Summary) -> str:
    limits = "no limits" if step["lower"] is None else f"limits of {step['lower']:.4g} and {step['upper']:.4g}"
    return f"{step['prediction']:.4g}{_unit(summary)}, at {step['time']}, with {limits}"


def _unit(summary: Summary) -> str:
    return f" {unit}" if (unit := summary["settings"]["unit"]) else ""


def chance_words(chance: float) -> str:
    """A probability, which is never shown as certain."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def range_sentences(summary: RunSummary) -> Iterator[str]:
    """How much the main scores owe to chance."""
    scores = summary["result"]["scores"]
    if scores and (ranges := scores.get("ranges")):
        figures = {
            "percent_inside": ("coverage", scores["percent_inside"], ".1f", "%"),
            "interval_score": ("interval score", scores["interval_score"], ".4g", ""),
            "efficiency_stochastic": ("efficiency", scores["efficiency_stochastic"], ".2f", ""),
        }
        parts = [
            f"{words} {value:{form}}{unit} ({ends[0]:{form}} to {ends[1]:{form}})"
            for name, (words, value, form, unit) in figures.items()
            if (ends := ranges[name])
        ]
        yield f"With their 90% ranges: {', '.join(parts)}."


def best_model_sentences(summary: RunSummary) -> Iterator[str]:
    """Say so if one model alone would clearly have done better. The figures are those of the table."""
    best, scores = summary["result"].get("best_model"), summary["result"]["scores"]
    if not best or not scores or not best.get("is_clearly_better", True):
        return
    model = summary["models"][best["model"] - 1]
    if model["scores"] and scores["interval_score"] > model["scores"]["interval_score"]:
        yield (
            f"The multimodel scores worse than {model['name']} alone: an interval score of "
            f"{scores['interval_score']:.4g} against {model['scores']['interval_score']:.4g}."
        )
        yield '`bluecat validate` compares each model alone, the multimodel and method = "adaptive".'
