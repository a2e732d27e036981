"""The frequency plot: floods and low flows against their return periods."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from bluecat_cli.output import look
from bluecat_cli.output.figures import style
from bluecat_cli.output.figures.series import OBSERVED
from bluecat_cli.output.labels import DISTRIBUTIONS, Labels
from bluecat_cli.output.look.design import TICKS, plotting_positions
from bluecat_cli.output.look.rows import Rows, column
from bluecat_cli.summaries import DesignSummary


def draw_design(path: Path, design: DesignSummary, curves: Rows, years: Rows, labels: Labels) -> None:
    """`curves` and `years` are the rows of frequency_curve.csv and design_years.csv."""
    names = list(design["gauged_years"])
    title = f"Design values from {design['years']:,} years, {design['first']} to {design['last']}"
    title += f", of the run {design['run']!r}" if design["run"] else ""
    with style.drawing(path, (10, 4.8), f"{labels.title}: d{title[1:]}" if labels.title else title) as figure:
        panels = figure.subplots(1, len(names), squeeze=False)[0]
        for letter, name, axes in zip("ab", names, panels, strict=False):
            curve, own = ([row for row in rows if row["statistic"] == name] for rows in (curves, years))
            _draw_curve(axes, curve, own, labels, of_lows=name != "maximum")
            fitted = DISTRIBUTIONS[design["distribution"]] if name == "maximum" else "Weibull"
            axes.set(title=f"({letter}) {labels.extremes(name)}; {fitted}", ylabel=labels.axis())
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _draw_curve(axes: Axes, curve: Rows, years: Rows, labels: Labels, *, of_lows: bool) -> None:
    periods, spread = column(curve, "return_period"), labels.band.replace("band", "range")
    for prefix, colour, name in (
        ("", "#D9ECF9", spread),
        ("record_", "#8FC5EA", f"{spread} of the model's error alone"),
    ):
        lower, upper = (column(curve, prefix + end) for end in ("lower", "upper"))
        axes.fill_between(periods, lower, upper, color=colour, linewidth=0, label=name)
    axes.plot(periods, column(curve, "median"), color=look.PREDICTION, linewidth=1.8, label="Estimate")
    axes.plot(periods, column(curve, "deterministic"), color=look.RAW, linewidth=1, label="Raw model's fit")
    raw, observed = (plotting_positions(column(years, name), of_lows=of_lows) for name in ("deterministic", "observed"))
    axes.plot(*raw, "x", color=look.RAW, markersize=3.5, label="Raw model's years")
    if observed[0].size:
        axes.plot(*observed, markersize=4, label="Observed years", **OBSERVED)
    last = max(periods[-1], np.max(observed[0], initial=0), raw[0].max())
    ticks = [tick for tick in TICKS if tick <= last and (last <= 1000 or np.log10(tick) % 1 == 0 or tick == 2)]
    axes.set(xscale="log", xlim=(1, 1.04 * last), xlabel="Return period (years)")
    axes.set_xticks(ticks, [f"{tick:,.7g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    if labels.scale == "log" and min(axes.dataLim.y0, column(curve, "lower").min()) > 0:
        axes.set_yscale("log")
