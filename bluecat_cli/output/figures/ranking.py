"""Each candidate's composite uncertainty index, with its range over the weightings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bluecat_cli.output import look
from bluecat_cli.output.figures import style
from bluecat_cli.output.labels import shortened

MOST_CANDIDATES = 60


def draw_ranking(path: Path, ranking: Sequence[Mapping[str, Any]], weighting: str) -> None:
    """The best candidate is on top."""
    shown = ranking[:MOST_CANDIDATES]
    every = np.array([list(entry["cui_by_weighting"].values()) for entry in shown])
    place = np.arange(len(shown))
    title = "Ranking of the bands" + (f": the best {len(shown)} of {len(ranking)}" if len(shown) < len(ranking) else "")
    with style.drawing(path, (7.5, 1.8 + 0.3 * len(shown)), title) as figure:
        axes = figure.subplots()
        label = f"Range over all {every.shape[1]} weightings"
        axes.hlines(place, every.min(axis=1), every.max(axis=1), color=look.SKY, linewidth=6, label=label)
        axes.plot([entry["cui"] for entry in shown], place, "o", color="black", label=f"With {weighting} weights")
        axes.set_yticks(place, [shortened(entry["name"]) for entry in shown])
        axes.set(xlim=(-0.02, 1.02), ylim=(len(shown) - 0.4, -0.6))
        axes.set_xlabel("Composite uncertainty index (larger is better; relative to these candidates)")
        figure.legend(loc="outside lower center", ncols=2)
