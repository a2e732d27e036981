"""The fan of one issue, and the skill by lead."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.dates import DateFormatter

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.engine.result import Band
from bluecat_cli.output import look
from bluecat_cli.output.figures import style
from bluecat_cli.output.figures.series import OBSERVED, PREDICTION, RAW, TimeAxis
from bluecat_cli.output.labels import Labels
from bluecat_cli.verification.forecast_skill import CONTENDERS

LOOKS = (("o", look.BLUE), ("s", look.RED), ("^", look.GREY))


def draw_fan(
    path: Path,
    band: Band,
    rows: Integers,
    issued: np.datetime64,
    valid: Times,
    gauge: tuple[Times, Floats],
    labels: Labels,
) -> None:
    """`rows` are the issue's, in the order of their `valid` times."""
    axis = TimeAxis(np.concatenate([[issued], valid, gauge[0]]), 0)
    now, ahead, seen = np.split(axis.position, [1, 1 + valid.size])
    words = f"orecast issued {str(issued).replace('T', ' ')[:16]}"
    with style.drawing(path, (9, 4.6), f"{labels.title}: f{words}" if labels.title else f"F{words}") as figure:
        axes, bands = figure.add_subplot(), look.nested_bands(band, labels.band)
        for name, lower, upper, colour in bands:
            axes.fill_between(ahead, lower[rows], upper[rows], color=colour, linewidth=6 * (rows.size == 1), label=name)
        axes.plot(ahead, band.prediction[rows], **{**PREDICTION, "linewidth": 1.6}, marker=".", label="Prediction")
        axes.plot(ahead, band.deterministic[rows], **{**RAW, "linewidth": 1}, label="Raw forecast")
        for own, name, fill in ((seen <= now, "Observed", "black"), (seen > now, "Observed since", "white")):
            if own.any():
                marks = {**OBSERVED, "markeredgewidth": 0.8, "markerfacecolor": fill}
                axes.plot(seen[own], gauge[1][own], markersize=4, label=name, **marks)
        axes.axvline(now[0], color=look.GREY, linewidth=0.8)
        thresholds = np.array(list(band.exceedance), dtype=float)
        for threshold in thresholds:
            axes.axhline(threshold, color=look.ORANGE, linestyle="--", linewidth=1)
            axes.text(0.005, threshold, f"Threshold {threshold:g}", transform=axes.get_yaxis_transform(), va="bottom")
        shown = (
            bands[0][1][rows],
            bands[0][2][rows],
            band.deterministic[rows],
            band.prediction[rows],
            gauge[1],
            thresholds,
        )
        style.Scale.of(*shown, wanted=labels.scale).apply(axes, "y")
        axis.apply(axes)
        if axis.name == "Time":
            axes.xaxis.set_major_formatter(DateFormatter("%d %b" if np.ptp(axis.position) > 5 else "%d %b\n%H:%M"))
        axes.set_ylabel(labels.axis())
        figure.legend(loc="outside lower center", ncols=6)


def draw_skill(path: Path, skill: Sequence[Mapping[str, Any]], band_percent: float, labels: Labels) -> None:
    """The odd lead with a handful of rows would only add noise."""
    most = max(row["steps"] for row in skill)
    rows = [row for row in skill if row["steps"] >= most / 10]
    leads = [row["lead"] for row in rows]
    panels = {
        "percent_inside": (f"(a) Coverage of the {labels.band}", "Observations inside (%)"),
        "interval_score": ("(b) Interval score, smaller is better", labels.axis("Interval score")),
        "crps": ("(c) CRPS, smaller is better", labels.axis("CRPS")),
    }
    with style.drawing(
        path, (11, 3.9), f"{labels.title}: skill by lead" if labels.title else "Skill by lead"
    ) as figure:
        for axes, (score, (title, quantity)) in zip(figure.subplots(1, 3), panels.items(), strict=True):
            for (prefix, name), (marker, colour) in zip(CONTENDERS.items(), LOOKS, strict=True):
                values = [row[prefix + score] for row in rows]
                # A single value has no band to hold anything.
                if score != "percent_inside" or prefix != "raw_" or max(values) > 10:
                    axes.plot(leads, values, color=colour, marker=marker, markersize=3.5, linewidth=1, label=name)
            axes.set(
                title=title,
                xlabel="Lead (hours)",
                ylabel=quantity,
                ylim=(0, 100 if score == "percent_inside" else None),
            )
        figure.axes[0].axhline(band_percent, color="black", linestyle=":", linewidth=1)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
