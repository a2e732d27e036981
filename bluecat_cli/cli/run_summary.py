"""A run's summary in words, and in one compact table."""

from collections.abc import Iterator, Mapping
from typing import Any

from bluecat_cli.cli.common import figure, table
from bluecat_cli.output.sentences import verdict_sentence


def run_report(summary: Mapping[str, Any]) -> Iterator[str]:
    """How the files were read, the scores, and what they mean."""
    yield from summary["reading"]
    dropped = [
        f"{m['name']} {m['calibration_pairs_dropped']:,}" for m in summary["models"] if m["calibration_pairs_dropped"]
    ]
    if dropped:
        yield f"Calibration pairs dropped for a missing value: {', '.join(dropped)}"
    yield from ("", f"{band_words(summary['settings']['siglev'])}, {summary['method']}")
    if unused := [name for name, steps in summary["result"].get("predictors", {}).items() if not steps]:
        yield f"Predictors left out, for too few values, or no gain on held-out blocks: {', '.join(unused)}"
    yield ""
    yield from _scores_table(summary)
    yield from ("", verdict_sentence(summary), *_ranges(summary["result"]["scores"]), *_best_model(summary))


def band_words(significance: float) -> str:
    """As in "80% band (siglev = 0.2)"."""
    return f"{100 * (1 - significance):.6g}% band (siglev = {significance:g})"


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


def _ranges(scores: Mapping[str, Any] | None) -> Iterator[str]:
    forms = {
        "percent_inside": ("coverage", ".1f", "%"),
        "interval_score": ("interval score", ".4g", ""),
        "efficiency_stochastic": ("efficiency", ".2f", ""),
    }
    if scores and scores["ranges"]:
        parts = [
            f"{words} {figure(scores[name], form)}{unit} ({ends[0]:{form}} to {ends[1]:{form}})"
            for name, (words, form, unit) in forms.items()
            if (ends := scores["ranges"][name])
        ]
        yield f"With their 90% ranges: {', '.join(parts)}."


def _best_model(summary: Mapping[str, Any]) -> Iterator[str]:
    best = summary["result"].get("best_model")
    if best and best["multimodel_interval_score"] > best["interval_score"]:
        yield (
            f"The multimodel scores worse than {summary['models'][best['model'] - 1]['name']} alone: an interval score "
            f"of {best['multimodel_interval_score']:.4g} against {best['interval_score']:.4g}, where all have limits."
        )
        yield '`bluecat validate` compares each model alone, the multimodel and method = "adaptive".'
