"""What a run found: whether its band held, and why not; and each model's scores."""

from collections.abc import Iterator
from pathlib import Path

from bluecat_cli.output.finding import Block, Cell, Finding, Grid, shown
from bluecat_cli.output.numbers import figure, figures
from bluecat_cli.output.sentences import method_line, season_sentence, unit_words, verdict_sentence
from bluecat_cli.summaries import RunSummary, Scores


def finding(summary: RunSummary, folder: Path) -> Finding:
    """Releases before 0.3.0 named no causes."""
    causes = [text for cause in summary.get("causes", ()) for text in (cause["text"], cause["remedy"]) if text]
    blocks: list[Block]
    if summary["result"]["scores"] is None:
        blocks = [[*_shares(summary), *season_sentence(summary), *_outlook(summary)]]
    else:
        blocks = [
            _scores_table(summary),
            [*_width(summary), *season_sentence(summary), *_ranges(summary), *_best_model(summary)],
        ]
    if named := [f"{each['value']:.10g} ({each['name']})" for each in summary.get("named_thresholds", ())]:
        blocks.append([f"The station's thresholds, whose chances are written for each step: {', '.join(named)}."])
    return Finding([verdict_sentence(summary), *causes], blocks, list(_account(summary)))


def shares_of(summary: RunSummary) -> tuple[str, list[float]]:
    """Each model's "weight" in a blend, or else the share of the steps at which it was "chosen"."""
    if weights := summary["result"].get("weights"):
        return "weight", weights
    return "chosen", [model["share_chosen"] for model in summary["models"]]


def _account(summary: RunSummary) -> Iterator[str]:
    yield method_line(summary)
    if unused := [name for name, steps in summary["result"].get("predictors", {}).items() if not steps]:
        yield f"Predictors left out, for too few values, or no gain on held-out blocks: {', '.join(unused)}"
    yield from summary["reading"]
    dropped = {model["name"]: model["calibration_pairs_dropped"] for model in summary["models"]}
    if counts := [f"{name} {count:,}" for name, count in dropped.items() if count]:
        yield f"Calibration pairs dropped for a missing value: {', '.join(counts)}"


def _scores_table(summary: RunSummary) -> Grid:
    expected, (kind, shares) = shown(50 * summary["settings"]["siglev"], ".3g"), shares_of(summary)

    def row(name: str, scores: Scores | None, share: Cell) -> list[Cell]:
        if scores is None:
            return [name, None, None, None, None, expected, None, share]
        return [
            name,
            shown(scores["efficiency_deterministic"], ".2f"),
            shown(scores["efficiency_stochastic"], ".2f"),
            shown(scores["percent_above"], ".1f"),
            shown(scores["percent_below"], ".1f"),
            expected,
            scores["interval_score"],
            share,
        ]

    rows = [
        row(f"{model['model']} {model['name'][:24]}", model["scores"], shown(share, ".0%"))
        for model, share in zip(summary["models"], shares, strict=True)
    ]
    if len(rows) > 1:
        rows.append(row("Multimodel", summary["result"]["scores"], ""))
    header = ["Model", "raw", "corrected", "above", "below", "expected", "interval score", kind]
    return Grid(header, rows, {1: ("Efficiency", 2), 3: ("Percent outside", 3)})


def _shares(summary: RunSummary) -> Iterator[str]:
    if len(summary["models"]) > 1:
        kind, shares = shares_of(summary)
        parts = [f"{model['name']} {share:.0%}" for model, share in zip(summary["models"], shares, strict=True)]
        yield f"{'Weights' if kind == 'weight' else 'Steps chosen'}: {', '.join(parts)}."


def _outlook(summary: RunSummary) -> Iterator[str]:
    """What can be said of a band without observations."""
    outlook, flags, unit = summary["result"].get("outlook"), summary["result"]["flags"], unit_words(summary)
    if not outlook:
        return
    if outlook["median_width"] is not None:
        yield f"The band is typically {figure(outlook['median_width'])}{unit} wide."
    step = outlook["highest"]
    highest, lower, upper = figures(step["prediction"], step["lower"], step["upper"])
    limits = "no limits" if step["lower"] is None else f"limits of {lower} and {upper} at that step"
    yield f"The highest prediction is {highest}{unit}, at {step['time']}, with {limits}."
    flagged = [f"{count:,} {name}" for name, count in flags.items() if count and name != "without_limits"]
    yield f"Flagged steps, of {summary['result']['steps']:,}: {', '.join(flagged) or 'none'}."
    observations = " give `observations`, or" if summary["settings"].get("scored", True) else ""
    yield f"To get scores,{observations} run `bluecat validate`, which needs only the calibration record."


def _width(summary: RunSummary) -> Iterator[str]:
    if (scores := summary["result"]["scores"]) and scores["mean_width"] is not None:
        yield f"At the observed steps, the band is on average {figure(scores['mean_width'])}{unit_words(summary)} wide."


def _ranges(summary: RunSummary) -> Iterator[str]:
    """How much the main scores owe to chance."""
    scores = summary["result"]["scores"]
    if not scores or not (ranges := scores.get("ranges")):
        return
    parts = []
    if ends := ranges["percent_inside"]:
        parts.append(f"coverage {scores['percent_inside']:.1f}% ({ends[0]:.1f} to {ends[1]:.1f})")
    if ends := ranges["interval_score"]:
        parts.append(f"interval score {figure(scores['interval_score'])} ({figure(ends[0])} to {figure(ends[1])})")
    if ends := ranges["efficiency_stochastic"]:
        parts.append(f"efficiency {scores['efficiency_stochastic']:.2f} ({ends[0]:.2f} to {ends[1]:.2f})")
    yield f"With their 90% ranges: {', '.join(parts)}."


def _best_model(summary: RunSummary) -> Iterator[str]:
    """Say so if one model alone would clearly have done better. The figures are those of the table."""
    best, scores = summary["result"].get("best_model"), summary["result"]["scores"]
    if not best or not scores or not best.get("is_clearly_better", True):
        return
    model = summary["models"][best["model"] - 1]
    if model["scores"] and scores["interval_score"] > model["scores"]["interval_score"]:
        yield (
            f"The multimodel scores worse than {model['name']} alone: an interval score of "
            f"{figure(scores['interval_score'])} against {figure(model['scores']['interval_score'])}."
        )
        yield '`bluecat validate` compares each model alone, the multimodel and method = "adaptive".'
