"""The diagnostic figure: CPP, PPP, and the observations against the S-model and the D-model."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.output import look
from bluecat_cli.output.figures import style
from bluecat_cli.output.figures.diagnosed import Diagnosed
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.look.scale import Scale, scatter_values
from bluecat_cli.output.look.thinning import MOST_DOTS_IN_A_FIGURE
from bluecat_cli.verification.curves import LEVELS, scatter_steps

SIZE = 7.5
_MARGINS = {"left": 0.1, "right": 0.975, "bottom": 0.07, "top": 0.905, "wspace": 0.27, "hspace": 0.27}


def draw_diagnostics(path: Path, figures: Sequence[Diagnosed], observed: Floats, labels: Labels) -> None:
    """All share their axes, so that they can be compared. Axes take long to draw, so for PNG that is done once.

    They lie beside `path`, and have its ending.
    """
    known = [np.flatnonzero(~np.isnan(observed) & ~np.isnan(each.band.prediction)) for each in figures]
    shown = [
        scatter_steps(steps, each.band.prediction, observed, MOST_DOTS_IN_A_FIGURE)
        for steps, each in zip(known, figures, strict=True)
    ]
    values = [
        series
        for steps, each in zip(shown, figures, strict=True)
        for series in scatter_values(each.band, observed, steps)
    ]
    with style.canvas((SIZE, SIZE)) as figure:
        changing = _lay_out(figure, Scale.of(*values, wanted=labels.scale), labels)
        canvas: Any = figure.canvas
        is_png = path.suffix == ".png"
        if is_png:
            for artist in changing.values():
                artist.set_animated(True)
            canvas.draw()
            background = canvas.copy_from_bbox(figure.bbox)
        for each, steps, every in zip(figures, shown, known, strict=True):
            _fill(changing, each, observed, steps, every.size, labels)
            if is_png:
                canvas.restore_region(background)
                for artist in changing.values():
                    figure.draw_artist(artist)
                style.save_pixels(np.asarray(canvas.buffer_rgba()), path.with_stem(each.stem))
            else:
                style.save(figure, path.with_stem(each.stem))


def _lay_out(figure: Figure, scale: Scale, labels: Labels) -> dict[str, Any]:
    """Returns what changes from band to band, in the order of drawing."""
    (cpp, ppp), (corrected, raw) = figure.subplots(2, 2, gridspec_kw=_MARGINS)
    across, up = "Share of predictions below a value", "Share of observations below it"
    style.probability_axes(cpp, f"(a) {look.CPP}", across, up)
    style.ppp_axes(ppp, f"(b) {look.PPP}")
    dots: dict[str, Any] = {"marker": "o", "linestyle": "", "markeredgewidth": 0}
    changing: dict[str, Any] = {
        "title": figure.text(0.5, 1 - 0.08 / SIZE, "", fontweight="bold", fontsize=11, ha="center", va="top"),
        "cpp raw": cpp.plot([], [], color=look.RED, linestyle="--", label="Raw (D-model)")[0],
        "cpp": cpp.plot([], [], color=look.BLUE, label="Corrected (S-model)")[0],
        "ppp": ppp.plot([], [], color=look.BLUE)[0],
        "bars": corrected.plot([], [], color="#BFE1F6", linewidth=1.2, antialiased=False)[0],
        "corrected": corrected.plot([], [], color=look.BLUE, **dots)[0],
        "raw": raw.plot([], [], color=look.RED, **dots)[0],
    }
    cpp.legend(loc="upper left")
    for name, axes, title in (("corrected", corrected, "(c) Corrected (S-model)"), ("raw", raw, "(d) Raw (D-model)")):
        ends = [scale.lowest, scale.highest]
        changing[f"{name} diagonal"] = axes.plot(ends, ends, color="black", linewidth=0.8, linestyle=":")[0]
        changing[f"{name} note"] = axes.text(0.03, 0.97, "", transform=axes.transAxes, va="top")
        axes.set(title=title, xlabel=labels.axis("Predicted"), ylabel=labels.axis("Observed"))
        style.apply_scale(scale, axes, "xy")
    return changing


def _fill(
    changing: dict[str, Any], each: Diagnosed, observed: Floats, steps: Integers, known: int, labels: Labels
) -> None:
    name, band, curves, scores = each.name, each.band, each.curves, each.scores
    changing["title"].set_text(style.heading(f"{labels.title}: {name}" if labels.title else name, SIZE))
    for line, heights in (("cpp raw", curves.cpp_deterministic), ("cpp", curves.cpp_stochastic), ("ppp", curves.ppp)):
        changing[line].set_data(LEVELS, heights)
    # One line, broken by NaN, is much quicker to draw than a line for each step.
    bars = np.column_stack([band.lower[steps], band.upper[steps], np.full(steps.size, np.nan)]).ravel()
    changing["bars"].set_data(np.repeat(band.prediction[steps], 3), bars)
    few = steps.size < 300
    for kind, predicted in (("corrected", band.prediction), ("raw", band.deterministic)):
        changing[kind].set(
            data=(predicted[steps], observed[steps]), markersize=4 if few else 2, alpha=0.9 if few else 0.5
        )
    outside = f"{scores['percent_above']:.1f}% above the {labels.band}\n{scores['percent_below']:.1f}% below"
    thinned = f"{steps.size:,} of {known:,} steps shown" if steps.size < known else ""
    changing["corrected note"].set_text(_efficiency(scores["efficiency_stochastic"]) + outside)
    changing["raw note"].set_text(_efficiency(scores["efficiency_deterministic"]) + thinned)


def _efficiency(value: float | None) -> str:
    return "" if value is None else f"Efficiency {value:.2f}\n"
