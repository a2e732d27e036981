"""Bluecat-Python's results.txt. People parse it, so its labels and spacing are kept, misspellings included."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bluecat_cli.arrays import Integers
from bluecat_cli.engine.result import Band, Result
from bluecat_cli.summaries import RunSummary

_HEADER = "Deterministic prediction     Stochastic prediction    Lower limit    Upper limit \n \n"
_LINE_WIDTH = 75
_ROWS_AT_ONCE = 20_000


def results_txt(result: Result, summary: RunSummary) -> Iterator[str]:
    """Each model's result, then the multimodel's with the 0-based model of every step."""
    for number, (band, entry) in enumerate(zip(result.models, summary["models"], strict=True), 1):
        yield f"\nBluecat uncertainty estimation for model {number}\n \n"
        yield _scores(entry["scores"], "model: {}. Efficiency stochastic model: {}\n \n")
        yield from _rows(band, "  ")
    if len(result.models) > 1:
        yield "\nBluecat uncertainty estimation for multi model \n\n"
        yield _scores(summary["result"]["scores"], "multimodel: {}Efficiency stochastic multimodel: {}\n\n")
        yield from _rows(result, "    ")
        yield f"\nResults of model selection at each time step\n\n{_choices(result.model)}"


def _scores(scores: Mapping[str, Any] | None, efficiencies: str) -> str:
    if scores is None:
        return ""
    names = ("efficiency_deterministic", "efficiency_stochastic", "percent_above", "percent_below")
    deterministic, stochastic, above, below = ("nan" if scores[name] is None else scores[name] for name in names)
    return (
        f"Efficienty deterministic {efficiencies.format(deterministic, stochastic)}"
        f"Percentage of points lying above the upper confidence limit={above}% \n"
        f"Percentage of points lying below the lower confidence limit={below}% \n\n"
    )


def _rows(band: Band, gap: str) -> Iterator[str]:
    yield _HEADER
    columns: Sequence[Any] = (band.deterministic, band.prediction, band.lower, band.upper)
    for start in range(0, band.prediction.size, _ROWS_AT_ONCE):
        texts = [map(repr, column[start : start + _ROWS_AT_ONCE].tolist()) for column in columns]
        yield "\n".join(map(gap.join, zip(*texts, strict=True))) + "\n"


def _choices(model: Integers) -> str:
    """As NumPy prints an array, but never shortened. A step that no model serves is -1."""
    numbers = [str(number) for number in (model - 1).tolist()]
    width = max(map(len, numbers))
    per_line = (_LINE_WIDTH - 1) // (width + 1)
    lines = (numbers[start : start + per_line] for start in range(0, len(numbers), per_line))
    return "[" + "\n ".join(" ".join(number.rjust(width) for number in line) for line in lines) + "]"
