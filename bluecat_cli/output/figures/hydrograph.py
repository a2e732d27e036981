"""The band through time, with the raw model, and the model chosen as a strip beneath or as the band's colour."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline

from bluecat_cli.arrays import Floats, Integers, Mask, Times
from bluecat_cli.engine.result import Band
from bluecat_cli.output import look
from bluecat_cli.output.figures import style
from bluecat_cli.output.figures.series import OBSERVED, PREDICTION, RAW, TimeAxis
from bluecat_cli.output.labels import Labels, shortened

STEPS_PER_PANEL = 750
MOST_PANELS = 4
# Beyond this many steps, a panel shows groups of steps, each a few pixels wide.
MOST_BARS = 1_800
GROUPS = 400
# The strip's height, as a share of its panel's.
STRIP = 0.045
_NO_LIMITS: dict[str, Any] = {"color": look.RED, "marker": "x", "linestyle": "", "markersize": 4}


def draw_hydrograph(
    path: Path,
    band: Band,
    observed: Floats,
    time: Times | None,
    labels: Labels,
    *,
    rows: Integers | None = None,
    by_model: bool = False,
) -> None:
    """A long record is spread over up to four panels. `rows` are those to show."""
    axis = TimeAxis(time, observed.size)
    rows = np.arange(observed.size) if rows is None else rows
    order = rows[np.argsort(axis.position[rows], kind="stable")]
    parts = np.array_split(order, min(-(-order.size // STEPS_PER_PANEL), MOST_PANELS))
    step = float(np.median(np.diff(axis.position[order]))) if order.size > 1 else 1.0
    group = 1 if parts[0].size <= MOST_BARS else -(-parts[0].size // GROUPS)
    # A blend of models has no choice to show.
    chooses = len(labels.models) > 1 and "weights" not in band.details
    by_model, has_strip = by_model and chooses, chooses and not by_model
    bands = look.nested_bands(band, labels.band)
    shown = (bands[0][1], bands[0][2], band.prediction, band.deterministic, observed)
    scale = style.Scale.of(*(series[order] for series in shown), wanted=labels.scale)
    handles = _legend(band, observed, order, labels, bands, chooses=chooses, by_model=by_model)
    foot = 0.75 + 0.2 * -(-len(handles) // 4)
    height = 0.45 + foot + (2.8 if len(parts) == 1 else 2.0 * len(parts))
    margins = {"left": 0.08, "right": 0.97, "bottom": foot / height, "top": 1 - 0.45 / height, "hspace": 0.33}
    with style.drawing(path, (10, height), labels.title or "Prediction and confidence band", fitted=False) as figure:
        for axes, steps in zip(
            figure.subplots(len(parts), 1, squeeze=False, gridspec_kw=margins)[:, 0], parts, strict=True
        ):
            bars = _Bars.of(axis.position, steps, group, step or 1.0)
            models = bars.commonest(band.model)
            for name, lower, upper, colour in bands:
                limits = bars.reduced(np.fmin, lower), bars.reduced(np.fmax, upper)
                for model in np.unique(models) if by_model and name == labels.band else (None,):
                    own = models >= 0 if model is None else models == model
                    bars.fill(axes, *limits, own, colour if model is None else _colour(model))
            for model in np.unique(models[models > 0]) if has_strip else ():
                edges = np.full(models.size, -STRIP), np.zeros(models.size)
                bars.fill(
                    axes, *edges, models == model, _colour(model), transform=axes.get_xaxis_transform(), clip_on=False
                )
            axes.spines["bottom"].set_position(("axes", -STRIP * has_strip))
            _draw_lines(axes, band, observed, bars)
            scale.apply(axes, "y")
            axis.apply(axes)
            axes.set_ylabel(labels.axis())
        grouped = f" (for every {group:,} steps, bars and dots show the range, and lines the mean)" if group > 1 else ""
        axes.set_xlabel(axis.name + grouped)
        figure.legend(handles=handles, loc="lower center", ncols=4)


@dataclass(frozen=True)
class _Bars:
    """A panel's steps in groups. Bars meet halfway between steps, but do not bridge a gap in the record."""

    steps: Integers
    starts: Integers
    left: Floats
    right: Floats
    centre: Floats
    breaks: Integers

    @classmethod
    def of(cls, position: Floats, steps: Integers, group: int, step: float) -> "_Bars":
        starts = np.arange(0, steps.size, group)
        first, last = position[steps][starts], np.maximum.reduceat(position[steps], starts)
        gaps = np.append(first[1:] - last[:-1], step)
        is_gap = gaps > 4 * step
        reach = np.where(is_gap, step, gaps) / 2
        left = first - np.append(step / 2, reach[:-1])
        return cls(steps, starts, left, last + reach, (first + last) / 2, np.flatnonzero(is_gap) + 1)

    def reduced(self, how: np.ufunc, series: Any) -> Floats:
        return how.reduceat(series[self.steps], self.starts)

    def means(self, series: Floats) -> Floats:
        counts = self.reduced(np.add, 1.0 * ~np.isnan(series))
        return self.reduced(np.add, np.nan_to_num(series)) / np.where(counts > 0, counts, np.nan)

    def commonest(self, models: Integers) -> Integers:
        return np.argmax([self.reduced(np.add, 1.0 * (models == each)) for each in range(models.max() + 1)], axis=0)

    def fill(self, axes: Axes, lower: Floats, upper: Floats, wanted: Mask, colour: str, **options: Any) -> None:
        """One outline for all the bars is much quicker to draw than one for each."""
        corners = np.array([[self.left, lower], [self.left, upper], [self.right, upper], [self.right, lower]])
        outline = Outline.make_compound_path_from_polys(corners.transpose(2, 0, 1)[wanted & ~np.isnan(lower + upper)])
        axes.add_artist(PathPatch(outline, facecolor=colour, linewidth=0, antialiased=False, **options))


def _draw_lines(axes: Axes, band: Band, observed: Floats, bars: _Bars) -> None:
    few = bars.starts.size < 100
    for series, marks in ((band.deterministic, RAW), (band.prediction, PREDICTION)):
        line = (np.insert(each, bars.breaks, np.nan) for each in (bars.centre, bars.means(series)))
        axes.plot(*line, marker="_" if few else "", scalex=False, scaley=False, **marks)
    unlimited = np.where(band.has_limits, np.nan, band.prediction)
    for series, marks in ((unlimited, _NO_LIMITS), (observed, {"markersize": 4 if few else 1.8, **OBSERVED})):
        # Both ends of each group, so that no flood is thinned away.
        extremes = np.column_stack([bars.reduced(np.fmin, series), bars.reduced(np.fmax, series)]).ravel()
        axes.plot(np.repeat(bars.centre, 2), extremes, scalex=False, scaley=False, **marks)
    margin = 2 * (bars.right[0] - bars.left[0]) if bars.starts.size < 4 else 0
    axes.set_xlim(bars.left[0] - margin, bars.right[-1] + margin)


def _colour(model: Any) -> str:
    return look.MODEL_COLOURS[(model - 1) % len(look.MODEL_COLOURS)]


def _legend(
    band: Band, observed: Floats, rows: Integers, labels: Labels, bands: list[Any], *, chooses: bool, by_model: bool
) -> list[Any]:
    handles: list[Any] = [
        Patch(color=colour, label=name) for name, _, _, colour in bands if not by_model or name != labels.band
    ]
    raw = "Raw model" if len(labels.models) == 1 else "Raw model, as chosen" if chooses else "Raw models, weighted"
    handles += [Line2D([], [], label="Prediction", **PREDICTION), Line2D([], [], label=raw, **RAW)]
    if not np.isnan(observed[rows]).all():
        handles.append(Line2D([], [], label="Observed", markersize=3, **OBSERVED))
    if (~band.has_limits & ~np.isnan(band.prediction))[rows].any():
        handles.append(Line2D([], [], label="Prediction without limits", **_NO_LIMITS))
    chosen = [model for model in np.unique(band.model[rows]) if model and chooses][: len(look.MODEL_COLOURS)]
    prefix = labels.band if by_model else "Chosen"
    return handles + [
        Patch(color=_colour(each), label=f"{prefix}: {shortened(labels.models[each - 1], 22)}") for each in chosen
    ]
