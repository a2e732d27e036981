"""The band through time, coloured by the model chosen."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.engine.result import Band
from bluecat_cli.output.figures import style

STEPS_PER_PANEL = 750
MOST_PANELS = 4
# Beyond this many steps, a panel shows groups of steps, each a few pixels wide.
MOST_BARS = 1_800
GROUPS = 400
_OBSERVED: dict[str, Any] = {"color": "black", "marker": "o", "linestyle": "", "markeredgewidth": 0}
_PREDICTION: dict[str, Any] = {"color": "#003D66", "linewidth": 0.6}
_NO_LIMITS: dict[str, Any] = {"color": style.RED, "marker": "x", "linestyle": "", "markersize": 4}


def draw_hydrograph(path: Path, band: Band, observed: Floats, time: Times | None, labels: style.Labels) -> None:
    """A long record is spread over up to four panels."""
    position = np.arange(1.0, observed.size + 1) if time is None else np.asarray(dates.date2num(time))
    order = np.argsort(position, kind="stable")
    parts = np.array_split(order, min(-(-order.size // STEPS_PER_PANEL), MOST_PANELS))
    step = float(np.median(np.diff(position[order]))) if order.size > 1 else 1.0
    scale = style.Scale.of(band.lower, band.upper, band.prediction, observed)
    group = 1 if parts[0].size <= MOST_BARS else -(-parts[0].size // GROUPS)
    handles = _legend(band, observed, labels)
    columns = 3 if len(handles) > 4 or len(labels.models) > 1 else 4
    foot = 0.75 + 0.2 * -(-len(handles) // columns)
    height = 0.45 + foot + (2.6 if len(parts) == 1 else 2.0 * len(parts))
    margins = {"left": 0.09, "right": 0.96, "bottom": foot / height, "top": 1 - 0.45 / height, "hspace": 0.27}
    with style.drawing(path, (10, height), labels.title or "Prediction and confidence band", fitted=False) as figure:
        panels = figure.subplots(len(parts), 1, squeeze=False, gridspec_kw=margins)[:, 0]
        for axes, steps in zip(panels, parts, strict=True):
            _draw_panel(axes, band, observed, position, steps, group, step or 1.0)
            scale.apply(axes, "y")
            _time_axis(axes, dated=time is not None)
            axes.set_ylabel(labels.axis("Value"))
        grouped = (
            f" (for every {group:,} steps, bars and dots show the range, and the line the mean)" if group > 1 else ""
        )
        panels[-1].set_xlabel(("Step" if time is None else "Time") + grouped)
        figure.legend(handles=handles, loc="lower center", ncols=columns)


def _draw_panel(
    axes: Axes, band: Band, observed: Floats, position: Floats, steps: Integers, group: int, step: float
) -> None:
    starts = np.arange(0, steps.size, group)
    first, last = position[steps][starts], np.maximum.reduceat(position[steps], starts)
    lower, upper = np.fmin.reduceat(band.lower[steps], starts), np.fmax.reduceat(band.upper[steps], starts)
    gaps = np.append(first[1:] - last[:-1], step)
    # Bars meet halfway between steps, but do not bridge a gap in the record.
    is_gap = gaps > 4 * step
    reach = np.where(is_gap, step, gaps) / 2
    left, right = first - np.append(step / 2, reach[:-1]), last + reach
    models = np.arange(1, band.model.max(initial=1) + 1)
    leading = np.argmax([np.add.reduceat(band.model[steps] == model, starts, dtype=int) for model in models], axis=0)
    corners = np.array([[left, lower], [left, upper], [right, upper], [right, lower]]).transpose(2, 0, 1)
    shown = ~np.isnan(lower)
    colours = [_colour(model) for model in leading[shown]]
    axes.add_collection(PolyCollection(list(corners[shown]), facecolors=colours, linewidths=0, antialiaseds=False))
    centre, breaks, few = (first + last) / 2, np.flatnonzero(is_gap) + 1, starts.size < 100
    line = np.insert(centre, breaks, np.nan), np.insert(_means(band.prediction[steps], starts), breaks, np.nan)
    axes.plot(*line, marker="_" if few else "", **_PREDICTION)
    unlimited = np.where(band.has_limits[steps], np.nan, band.prediction[steps])
    axes.plot(np.repeat(centre, 2), _extremes(unlimited, starts), **_NO_LIMITS)
    axes.plot(np.repeat(centre, 2), _extremes(observed[steps], starts), markersize=4 if few else 1.8, **_OBSERVED)
    margin = 2 * step if starts.size < 4 else 0
    axes.set_xlim(left[0] - margin, right[-1] + margin)


def _means(values: Floats, starts: Integers) -> Floats:
    """The mean of each group of steps, over those that have a value."""
    counts = np.add.reduceat(~np.isnan(values), starts, dtype=int)
    return np.add.reduceat(np.nan_to_num(values), starts) / np.where(counts > 0, counts, np.nan)


def _extremes(values: Floats, starts: Integers) -> Floats:
    """The lowest and the highest value of each group of steps in turn, so that no flood is thinned away."""
    return np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)]).ravel()


def _colour(model: int) -> str:
    return style.MODEL_COLOURS[model % len(style.MODEL_COLOURS)]


def _time_axis(axes: Axes, *, dated: bool) -> None:
    if dated:
        locator = dates.AutoDateLocator(minticks=4)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))


def _legend(band: Band, observed: Floats, labels: style.Labels) -> list[Any]:
    several = len(labels.models) > 1
    handles: list[Any] = [
        Patch(
            color=_colour(model),
            label=f"{labels.band}, {style.shortened(name, 28)}" if several else labels.band,
        )
        for model, name in enumerate(labels.models)
        if (band.model == model + 1).any()
    ][: len(style.MODEL_COLOURS)]
    handles.append(Line2D([], [], label="Prediction", **_PREDICTION))
    if not np.isnan(observed).all():
        handles.append(Line2D([], [], label="Observed", markersize=3, **_OBSERVED))
    if (~band.has_limits & ~np.isnan(band.prediction)).any():
        handles.append(Line2D([], [], label="Prediction without limits", **_NO_LIMITS))
    return handles
