"""A few members over the band, the statistics of each period, and the duration curve."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.engine.result import Band
from bluecat_cli.output import look
from bluecat_cli.output.figures import style
from bluecat_cli.output.figures.series import OBSERVED, TimeAxis, fill_band
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.look.gaps import Course, missing_rows
from bluecat_cli.output.look.rows import column
from bluecat_cli.output.look.scale import Scale, duration_values, member_values

STEPS_SHOWN = 730
Table = Sequence[Mapping[str, Any]]


def draw_ensemble(
    path: Path,
    band: Band,
    members: Floats,
    observed: Floats,
    time: Times | None,
    rows: Integers,
    statistics: Table,
    curve: Table,
    labels: Labels,
    sentences: Sequence[str] = (),
) -> None:
    """The top panel shows the first of the `rows`. The `sentences` stand above the legend."""
    axis = TimeAxis(time, observed.size)
    rows = rows[np.argsort(axis.position[rows], kind="stable")][:STEPS_SHOWN]
    title = f"{labels.title}: {members.shape[1]:,} members" if labels.title else f"{members.shape[1]:,} members"
    with style.drawing(path, (10, 8.5), title) as figure:
        panels = figure.subplot_mosaic([["series", "series"], ["mean", "maximum"], ["q95", "curve"]])
        axes, course = panels["series"], Course.of(rows, missing_rows(axis.position[rows]))
        position, drawn = axis.position[course.rows], list(members.T[: look.MEMBERS_DRAWN])
        fill_band(axes, position, course.line(band.lower), course.line(band.upper), look.BAND, labels.band, 1)
        for number, (member, colour) in enumerate(zip(drawn, look.MEMBER_COLOURS, strict=False), 1):
            axes.plot(position, course.line(member), color=colour, linewidth=0.6, label=f"Member {number}")
        if not np.isnan(observed[rows]).all():
            axes.plot(axis.position[rows], observed[rows], markersize=1.8, label="Observed", **OBSERVED)
        scale = Scale.of(*member_values(drawn, rows), observed[rows], band.upper[rows], wanted=labels.scale)
        style.apply_scale(scale, axes, "y")
        axis.apply(axes)
        part = f", over {rows.size:,} of {observed.size:,} steps" if rows.size < observed.size else ""
        axes.set(title=f"(a) Some members{part}", ylabel=labels.axis(), xmargin=0)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=5, columnspacing=1)
        for letter, name in zip("bcd", ("mean", "maximum", "q95"), strict=True):
            _draw_periods(panels[name], [row for row in statistics if row["statistic"] == name], labels)
            panels[name].set(title=f"({letter}) {labels.statistic(name)}", ylabel=labels.axis())
        _draw_curve(panels["curve"], curve, labels)
        handles, names = panels["mean"].get_legend_handles_labels()
        figure.legend(handles, names, loc="outside lower center", ncols=4, title="\n".join(sentences) or None)


def _columns(rows: Table) -> dict[str, Floats]:
    names = ("deterministic", "median", "lower", "upper", "observed")
    return {name: column(rows, name) for name in names}


def _draw_periods(axes: Axes, rows: Table, labels: Labels) -> None:
    values, place = _columns(rows), np.arange(len(rows))
    size = float(np.clip(120 / len(rows), 1.5, 6))
    name = labels.band.replace("band", "range of the members")
    axes.vlines(place, values["lower"], values["upper"], color=look.BAND, linewidth=2 * size, label=name)
    axes.plot(place, values["median"], "_", color=look.BLUE, markersize=2 * size, label="Their median")
    axes.plot(place, values["deterministic"], "x", color=look.RED, markersize=size, label="Raw model")
    if not np.isnan(values["observed"]).all():
        axes.plot(place, values["observed"], markersize=size, label="Observed", **OBSERVED)
    names = {index: row["period"] + ("" if row["complete"] else "\n(part)") for index, row in enumerate(rows)}
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: names.get(value, "")))
    axes.set_xlim(-0.7, len(rows) - 0.3)


def _draw_curve(axes: Axes, rows: Table, labels: Labels) -> None:
    values, percent = _columns(rows), [row["percent_exceeded"] for row in rows]
    axes.fill_between(percent, values["lower"], values["upper"], color=look.BAND, linewidth=0)
    for name, colour in (("median", look.BLUE), ("deterministic", look.RED), ("observed", "black")):
        axes.plot(percent, values[name], color=colour, linewidth=1)
    style.apply_scale(Scale.of(*duration_values(values), wanted=labels.scale), axes, "y")
    axes.set(title="(e) Duration curve", xlabel="Share of the time exceeded (%)", ylabel=labels.axis(), xlim=(0, 100))
