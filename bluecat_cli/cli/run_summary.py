"""A run's summary in words, and in one compact table."""

from collections.abc import Iterator

from bluecat_cli.cli.common import figure, table
from bluecat_cli.output.sentences import (
    best_model_sentences,
    cause_sentences,
    range_sentences,
    unscored_sentences,
    verdict_sentence,
)
from bluecat_cli.summaries import RunSummary, Scores


def run_report(summary: RunSummary) -> Iterator[str]:
    """The finding, the scores, and how the files were read."""
    yield from (verdict_sentence(summary), *cause_sentences(summary), "")
    if summary["result"]["scores"] is None:
        yield from (*_shares(summary), *unscored_sentences(summary))
    else:
        yield from (*_scores_table(summary), "", *range_sentences(summary), *best_model_sentences(summary))
    yield from ("", f"{band_words(summary['settings']['siglev'])}, {summary['method']}")
    if unused := [name for name, steps in summary["result"].get("predictors", {}).items() if not steps]:
        yield f"Predictors left out, for too few values, or no gain on held-out blocks: {', '.join(unused)}"
    yield from summary["reading"]
    dropped = [
        f"{m['name']} {m['calibration_pairs_dropped']:,}" for m in summary["models"] if m["calibration_pairs_dropped"]
    ]
    if dropped:
        yield f"Calibration pairs dropped for a missing value: {', '.join(dropped)}"


def band_words(significance: float) -> str:
    """As in "80% band (siglev = 0.2)"."""
    return f"{100 * (1 - significance):.6g}% band (siglev = {significance:g})"


def _scores_table(summary: RunSummary) -> list[str]:
    models, result = summary["models"], summary["result"]
    expected = f"{50 * summary['settings']['siglev']:.3g}"
    weights = result.get("weights")
    shares = weights or [model["share_chosen"] for model in models]

    def row(name: str, scores: Scores | None, share: str) -> list[str]:
        if scores is None:
            return [name, *"----", expected, "-", share]
        efficiencies = (
            figure(scores["efficiency_deterministic"], ".2f"),
            figure(scores["efficiency_stochastic"], ".2f"),
        )
        outside = (figure(scores["percent_above"], ".1f"), figure(scores["percent_below"], ".1f"))
        return [name, *efficiencies, *outside, expected, figure(scores["interval_score"]), share]

    rows = [row(f"{m['model']} {m['name'][:24]}", m["scores"], f"{s:.0%}") for m, s in zip(models, shares, strict=True)]
    rows += [row("Multimodel", result["scores"], "")] * (len(models) > 1)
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


def _shares(summary: RunSummary) -> Iterator[str]:
    models, weights = summary["models"], summary["result"].get("weights")
    if len(models) > 1:
        shares = weights or [model["share_chosen"] for model in models]
        parts = [f"{model['name']} {share:.0%}" for model, share in zip(models, shares, strict=True)]
        yield f"{'Weights' if weights else 'Steps chosen'}: {', '.join(parts)}."
