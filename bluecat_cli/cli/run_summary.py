"""A run's summary in words, and in one compact table."""

from collections.abc import Iterator, Mapping
from typing import Any

from bluecat_cli.cli.common import figure, table
from bluecat_cli.output.sentences import best_model_sentences, range_sentences, unscored_sentences, verdict_sentence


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
    if summary["result"]["scores"] is None:
        yield from (*_shares(summary), verdict_sentence(summary), *unscored_sentences(summary))
        return
    yield from _scores_table(summary)
    yield from ("", verdict_sentence(summary), *range_sentences(summary), *best_model_sentences(summary))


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
        "raw",
        "corrected",
        "above",
        "below",
        "expected",
        "interval score",
        "weight" if weights else "chosen",
    ]
    return table(header, rows, {1: "Efficiency", 3: "Percent outside"})


def _shares(summary: Mapping[str, Any]) -> Iterator[str]:
    models, weights = summary["models"], summary["result"].get("weights")
    if len(models) > 1:
        shares = weights or [model["share_chosen"] for model in models]
        parts = [f"{model['name']} {share:.0%}" for model, share in zip(models, shares, strict=True)]
        yield f"{'Weights' if weights else 'Steps chosen'}: {', '.join(parts)}."
