"""The change of each statistic with its range; and, for several runs, where the spread comes from."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from bluecat_cli.output import look
from bluecat_cli.output.figures import style
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.look.design import changes_drawn, changes_of_runs, raw_changes
from bluecat_cli.output.look.rows import Rows, column
from bluecat_cli.output.sentences import periods_words
from bluecat_cli.summaries import ChangeSummary


def draw_change(path: Path, change: ChangeSummary, labels: Labels) -> None:
    """The statistics of thresholds are left to the table, as their changes have another size or unit."""
    rows, kind = changes_drawn(change["values"], change["combined"] or change["values"][0]["run"])
    title = f"{f'{labels.title}: c' if labels.title else 'C'}hange {periods_words(change)}"
    with style.drawing(path, (10, 2 + 0.4 * len(rows)), title) as figure:
        widths = [3, 1] if change["combined"] else [1]
        axes, *others = figure.subplots(1, len(widths), sharey=True, squeeze=False, width_ratios=widths)[0]
        places, spread = np.arange(len(rows)), labels.band.replace("band", "range")
        lower, upper = (column(rows, f"{kind}_{end}") for end in ("lower", "upper"))
        axes.use_sticky_edges = False
        axes.axvline(0, color=look.GREY, linewidth=0.8)
        axes.barh(places, upper - lower, 0.55, lower, color=look.BAND, label=spread)
        if change["combined"]:
            of_runs, values = changes_of_runs(change["values"], rows, kind)
            axes.plot(
                values, of_runs, "|", color=look.GREY, markersize=9, label=f"Each of {len(change['runs']):,} runs"
            )
            _draw_shares(others[0], rows)
        stands_out = np.array([row["stands_out"] for row in rows])
        for own, face, name in (
            (stands_out, look.PREDICTION, "Change that stands out"),
            (~stands_out, "white", "Change that does not stand out"),
        ):
            if own.any():
                axes.plot(column(rows, kind)[own], places[own], "o", color=look.PREDICTION, mfc=face, label=name)
        axes.plot(raw_changes(rows, kind), places, "x", color=look.RAW, label="Raw model")
        axes.set_yticks(places, [labels.over_years(row["statistic"]) for row in rows])
        axes.set(xlabel="Change (%)" if kind == "percent" else labels.axis("Change"), ylim=(len(rows) - 0.5, -0.5))
        figure.legend(loc="outside lower center", ncols=4)


def _draw_shares(axes: Axes, rows: Rows) -> None:
    places, climate = np.arange(len(rows)), column(rows, "climate_share")
    axes.barh(places, climate, 0.55, color=look.ORANGE, label="Spread between the climate runs")
    axes.barh(places, 100 - climate, 0.55, climate, color=look.GREEN, label="The hydrological model's error")
    axes.set(xlabel="Share of the variance (%)", xlim=(0, 100))
