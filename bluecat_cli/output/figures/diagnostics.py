"""The diagnostic figure: CPP, PPP, and the observations against the S-model and the D-model."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.result import Band
from bluecat_cli.output.figures import style
from bluecat_cli.verification.curves import LEVELS, Curves

MOST_POINTS = 6_000
_MARGINS = {"left": 0.1, "right": 0.975, "bottom": 0.07, "top": 0.905, "wspace": 0.27, "hspace": 0.27}


def draw_diagnostics(
    path: Path,
    band: Band,
    observed: Floats,
    curves: Curves,
    scores: Mapping[str, Any],
    labels: style.Labels,
    name: str,
) -> None:
    """`name` says whose band it is."""
    known = np.flatnonzero(~np.isnan(observed) & ~np.isnan(band.prediction))
    steps = _thinned(known, band.prediction, observed)
    scale = style.Scale.of(
        *(series[steps] for series in (observed, band.deterministic, band.lower, band.upper, band.prediction))
    )
    note = f"\n{steps.size:,} of {known.size:,} steps shown" if steps.size < known.size else ""
    with style.drawing(path, (7.5, 7.5), f"{labels.title}: {name}" if labels.title else name, fitted=False) as figure:
        (cpp, ppp), (stochastic, deterministic) = figure.subplots(2, 2, gridspec_kw=_MARGINS)
        style.probability_axes(
            cpp,
            "(a) Combined probability plot (CPP)",
            "Share of predictions below a value",
            "Share of observations below it",
        )
        cpp.plot(LEVELS, curves.cpp_deterministic, color=style.RED, linestyle="--", label="D-model")
        cpp.plot(LEVELS, curves.cpp_stochastic, color=style.BLUE, label="S-model")
        cpp.legend(loc="upper left")
        style.ppp_axes(ppp, "(b) Predictive probability plot (PPP)")
        ppp.plot(LEVELS, curves.ppp, color=style.BLUE, label="S-model")
        ppp.legend(loc="upper left")
        # One line, broken by NaN, is much quicker to draw than a line for each step.
        bars = np.column_stack([band.lower[steps], band.upper[steps], np.full(steps.size, np.nan)]).ravel()
        stochastic.plot(np.repeat(band.prediction[steps], 3), bars, color="#BFE1F6", linewidth=1.2, label=labels.band)
        _scatter(stochastic, band.prediction[steps], observed[steps], style.BLUE, scale)
        stochastic.set(title=f"(c) S-model{_efficiency(scores['efficiency_stochastic'])}")
        stochastic.set(xlabel=labels.axis("Stochastic prediction"), ylabel=labels.axis("Observed"))
        outside = f"{scores['percent_above']:.1f}% above, {scores['percent_below']:.1f}% below{note}"
        stochastic.legend(loc="upper left", title=outside, alignment="left")
        _scatter(deterministic, band.deterministic[steps], observed[steps], style.RED, scale)
        deterministic.set(title=f"(d) D-model{_efficiency(scores['efficiency_deterministic'])}")
        deterministic.set(xlabel=labels.axis("Deterministic prediction"), ylabel=labels.axis("Observed"))


def _thinned(steps: Integers, prediction: Floats, observed: Floats) -> Integers:
    """An even selection of the steps, with the extremes, since a million dots show no more than some thousands."""
    if steps.size <= MOST_POINTS:
        return steps
    orders = [steps[np.argsort(series[steps])] for series in (prediction, observed)]
    extremes = [ends for order in orders for ends in (order[:20], order[-20:])]
    return np.unique(np.concatenate([orders[0][:: steps.size // MOST_POINTS + 1], *extremes]))


def _scatter(axes: Axes, predicted: Floats, observed: Floats, colour: str, scale: style.Scale) -> None:
    few = observed.size < 300
    axes.plot(predicted, observed, "o", color=colour, markersize=4 if few else 2, alpha=0.9 if few else 0.5, mew=0)
    axes.plot(*[[scale.lowest, scale.highest]] * 2, color="black", linewidth=0.8, linestyle=":")
    scale.apply(axes, "xy")


def _efficiency(value: float | None) -> str:
    return "" if value is None else f", efficiency {value:.2f}"
