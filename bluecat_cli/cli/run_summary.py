"""A run's summary in words, and in one compact table."""

from collections.abc import Iterator, Mapping
from typing import Any

from bluecat_cli.cli.common import figure, table
from bluecat_cli.errors import counted

_FAULTS = {
    "too narrow": "too narrow",
    "too wide": "too wide",
    "too low": "biased low (more observations lie above it than below)",
    "too high": "biased high (more observations lie below it than above)",
}


def run_report(summary: Mapping[str, Any]) -> Iterator[str]:
    """How the files were read, the scores, and what they mean."""
    yield from summary["reading"]
    dropped = [
        f"{m['name']} {m['calibration_pairs_dropped']:,}" for m in summary["models"] if m["calibration_pairs_dropped"]
    ]
    if dropped:
        yield f"Calibration pairs dropped for a missing value: {', '.join(dropped)}"
    yield from ("", _heading(summary))
    if unused := [name for name, steps in summary["result"].get("predictors", {}).items() if not steps]:
        yield f"Predictors left out, for too few values, or no gain on held-out blocks: {', '.join(unused)}"
    yield ""
    yield from _scores_table(summary)
    yield from ("", _verdict(summary))


def band_words(significance: float) -> str:
    """As in "80% band (siglev = 0.2)"."""
    return f"{100 * (1 - significance):.6g}% band (siglev = {significance:g})"


def _heading(summary: Mapping[str, Any]) -> str:
    settings, result = summary["settings"], summary["result"]
    if settings["method"] == "adaptive":
        lead = f", knowing observations {counted(settings['lead'], 'step')} back" if settings["lead"] else ""
        uses = ", ".join(result["context"]) or "the model values alone"
        return f"{band_words(settings['siglev'])}, adaptive method (our extension){lead}; it uses: {uses}"
    limits = "order statistics" if settings["empquant"] else "K-moments"
    choice = f", models chosen by {settings['uncmeas']}" if len(summary["models"]) > 1 else ""
    return f"{band_words(settings['siglev'])}, classic BLUECAT: m = {settings['m']}, limits by {limits}{choice}"


def _scores_table(summary: Mapping[str, Any]) -> list[str]:
    models, result = summary["models"], summary["result"]
    expected = f"{50 * summary['settings']['siglev']:.3g}"
    weights = result.get("weights")
    shares = weights or [model["share_chosen"] for model in models]
    entries = [(f"{m['model']} {m['name'][:24]}", m["scores"], share) for m, share in zip(models, shares, strict=True)]
    if len(models) > 1:
        entries.append(("Multimodel", result["scores"], None))
    rows = []
    for name, scores, share in entries:
        score = (scores or {}).get
        rows.append(
            [
                name,
                *(figure(score(f"efficiency_{kind}"), ".2f") for kind in ("deterministic", "stochastic")),
                *(figure(score(f"percent_{side}"), ".1f") for side in ("above", "below")),
                expected,
                figure(score("interval_score")),
                "" if share is None else f"{100 * share:.0f}%",
            ]
        )
    header = [
        "Model",
        "D-model",
        "S-model",
        "above",
        "below",
        "expected",
        "interval score",
        "weight" if weights else "chosen",
    ]
    return table(header, rows, {1: "Efficiency", 3: "Percent outside"})


def _verdict(summary: Mapping[str, Any]) -> str:
    scores = summary["result"]["scores"]
    if scores is None:
        return "There are no observations for the simulation's steps, so the band is not scored."
    if scores["verdict"] is None:
        return "Too few steps have an observation to judge the band."
    held = f"It holds {scores['percent_inside']:.1f}% of {scores['steps_counted']:,} observations"
    if not scores["verdict"]:
        return f"The band fits: neither too narrow, too wide nor biased beyond chance. {held}."
    faults = " and ".join(_FAULTS[fault] for fault in scores["verdict"])
    return f"The band is {faults}. {held}, where {summary['band_percent']:g}% are expected."
