"""A region's stations on a map that is drawn from their coordinates alone."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import TwoSlopeNorm
from matplotlib.lines import Line2D

from bluecat_cli.output import look
from bluecat_cli.output.figures import style
from bluecat_cli.output.labels import Labels

_MARKERS = {"gauged": "^", "ungauged": "o"}


def draw_region(
    path: Path, rows: Sequence[Mapping[str, Any]], band_percent: float, labels: Labels, *, leave_out: bool
) -> None:
    """One map of the coverage, if any station has scores, and one of the width."""
    north, east, inside, width = (
        np.array([row.get(name) for row in rows], dtype=float)
        for name in ("latitude", "longitude", "percent_inside", "relative_width")
    )
    east, shrinking = look.unbroken_longitudes(east), max(np.cos(np.radians(np.median(north))), 0.1)
    kinds, flagged = np.array([row["kind"] for row in rows]), np.array([bool(row["flag"]) for row in rows])
    low, high = np.nanquantile(width, [0.02, 0.95]) if not np.isnan(width).all() else (0, 1)
    coverage = TwoSlopeNorm(band_percent, max(min(2 * band_percent - 110, band_percent - 10), 0), 100)
    panels: list[tuple[str, str, Any, dict[str, Any]]] = [
        ("Coverage", f"Observations inside the {labels.band} (%)", inside, {"cmap": "RdBu", "norm": coverage}),
        ("Width", "Mean width over mean prediction", width, {"cmap": "viridis", "vmin": low, "vmax": high}),
    ][int(np.isnan(inside).all()) :]
    shape = float(np.clip((np.ptp(north) + 0.01) / (np.ptp(east) * shrinking + 0.01), 0.5, 1.3))
    size, title = (
        float(np.clip(9_000 / len(rows), 3, 60)),
        "Each gauge as if it had none" if leave_out else "The region",
    )
    with style.drawing(path, (10, 2.2 + 9 / (1 + len(panels) / 2) * shape), labels.title or title) as figure:
        for axes, (name, meaning, values, colours) in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
        ):
            for kind in ("ungauged", "gauged"):
                marks: dict[str, Any] = {"s": size, "marker": _MARKERS[kind], "linewidths": min(size / 80, 0.5)}
                empty, own = (kinds == kind) & np.isnan(values), (kinds == kind) & ~np.isnan(values)
                axes.scatter(east[empty], north[empty], facecolors="none", edgecolors="#AAAAAA", **marks)
                drawn = axes.scatter(east[own], north[own], c=values[own], edgecolors="#333333", **marks, **colours)
            axes.scatter(east[flagged], north[flagged], 3.5 * size, "none", marker="s", edgecolors=look.RED)
            axes.set(title=name, xlabel="Longitude (°E)", ylabel="Latitude (°N)")
            axes.set_aspect(1 / shrinking, adjustable="datalim")
            figure.colorbar(
                drawn,
                ax=axes,
                location="bottom",
                label=meaning,
                extend="min" if "norm" in colours else "both",
                aspect=35,
            )
        names = {"gauged": "Gauged", "ungauged": "Left-out gauge" if leave_out else "Ungauged"}
        entries = [(_MARKERS[kind], names[kind], "black", look.GREY) for kind in _MARKERS if kind in kinds]
        entries += [("o", "No observations to score", "#AAAAAA", "none")] * bool(
            len(panels) > 1 and np.isnan(inside).any()
        )
        entries += [("s", "Flagged: see the table of stations", look.RED, "none")] * bool(flagged.any())
        handles = [Line2D([], [], marker=m, label=text, mec=edge, mfc=face, ls="") for m, text, edge, face in entries]
        figure.legend(handles=handles, loc="outside lower center", ncols=4)
