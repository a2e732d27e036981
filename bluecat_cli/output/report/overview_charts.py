"""Charts with a mark for each of many stations: a region's maps, and a batch's coverage."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.output import look
from bluecat_cli.output.report import traces
from bluecat_cli.output.report.content import Chart

_SYMBOLS = {"ungauged": "circle", "gauged": "triangle-up"}


def maps(rows: Sequence[Mapping[str, Any]], band_percent: float) -> list[Chart]:
    """Drawn from the coordinates alone, as the page makes no request."""
    north, east, inside, width = (
        np.array([row[name] for row in rows], dtype=float)
        for name in ("latitude", "longitude", "percent_inside", "relative_width")
    )
    east, kinds = look.unbroken_longitudes(east), np.array([row["kind"] for row in rows])
    names, size = np.array([traces.text(row["station"]) for row in rows]), float(np.clip(130 / len(rows) ** 0.5, 3, 12))

    def drawn(values: Any, colours: dict[str, Any]) -> dict[str, Any]:
        data = []
        for kind, symbol in _SYMBOLS.items():
            for own in (
                each for each in ((kinds == kind) & np.isnan(values), (kinds == kind) & ~np.isnan(values)) if each.any()
            ):
                is_empty = np.isnan(values[own]).all()
                trace = traces.dots(
                    kind, traces.numbers(east[own]), north[own], "white", size, symbol, showlegend=False
                )
                trace["marker"]["line"] = {"color": "#AAAAAA" if is_empty else "#333333", "width": 0.6}
                trace["marker"] |= {} if is_empty else {"color": traces.numbers(values[own]), "coloraxis": "coloraxis"}
                tip = "%{text}" + ": %{marker.color:.3g}" * (not is_empty)
                data.append(trace | {"text": names[own].tolist(), "hovertemplate": tip})
        ratio = 1 / max(float(np.cos(np.radians(np.median(north)))), 0.1)
        more: dict[str, Any] = {"yaxis": {"scaleanchor": "x", "scaleratio": ratio}, "hovermode": "closest"}
        return traces.figure(
            data, "Longitude (°E)", "Latitude (°N)", coloraxis=colours | {"colorbar": {"thickness": 12}}, **more
        )

    marks, found = "Triangles are gauged stations, and circles ungauged ones.", []
    if not np.isnan(inside).all():
        scale = [[0, look.RED], [0.5, "#F4F4F4"], [1, look.BLUE]]
        colours = {"colorscale": scale, "cmin": 2 * band_percent - 100, "cmax": 100}
        caption = f"Red bands are too narrow, and blue ones too wide. Empty marks have no observations. {marks}"
        found.append(Chart("Observations inside the band (%)", caption, drawn(inside, colours)))
    colours = {"colorscale": "Viridis", "cmin": 0, "cmax": float(np.quantile(np.nan_to_num(width), 0.95))}
    return [*found, Chart("Width of the band", f"As a share of the mean prediction. {marks}", drawn(width, colours))]


def coverage(names: Sequence[str], inside: Sequence[float], expected: Sequence[float]) -> Chart:
    """A batch's catchments, from the lowest coverage to the highest."""
    order = np.argsort(inside, kind="stable")
    x = [traces.text(names[index]) for index in order]
    data = [
        traces.line("Expected", np.array(expected)[order], look.GREY, line={"dash": "dash", "color": look.GREY}),
        traces.dots("Observed", x, np.array(inside)[order], look.BLUE, 8),
    ]
    figure = traces.figure(data, "", "Observations inside the band (%)", x, xaxis={"type": "category"})
    return Chart(
        "", "A catchment far below the line has a band that is too narrow; far above it, too wide.", figure, True
    )
