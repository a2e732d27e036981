"""Charts with a mark for each of many stations: a region's maps, and a batch's coverage."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.output import look
from bluecat_cli.output.labels import shortened
from bluecat_cli.output.look.maps import LONGEST_NAME, StationMap, coverage_range
from bluecat_cli.output.numbers import figure as figure_of
from bluecat_cli.output.report import traces
from bluecat_cli.output.report.content import Chart
from bluecat_cli.output.report.traces import Trace

# A map of more stations has no room for names. It shows those that are searched for.
MOST_STATIONS_NAMED = 1_000
# The map's size on paper, in heights of a letter.
MAP_LETTERS = (72, 54)
# A map's colours span so many powers of ten at most.
MOST_DECADES = 5


def maps(rows: Sequence[Mapping[str, Any]], band_percent: float, design: Mapping[str, Floats]) -> list[Chart]:
    """One of the coverage, if any station has scores; one of the width; and one for each title of `design` values.

    They make no request for tiles.
    """
    stations, found = StationMap.of(rows), []
    names = _names(stations)
    marks = "Triangles are gauged stations, and circles ungauged ones."
    if stations.is_flagged.any():
        marks += " A red square marks a flagged station."
    if len(names["text"]) < len(rows):
        marks += " Not all names have room; the table of stations gives their places."
    if stations.has_scores:
        lowest, expected, highest = coverage_range(band_percent)
        middle = (expected - lowest) / (highest - lowest)
        places = (0, middle / 2, middle, (1 + middle) / 2, 1)
        # Five colours of matplotlib's RdBu, which the PNG has.
        scale = list(zip(places, ("#67001F", "#E58368", "#F7F7F7", "#6BACD1", "#053061"), strict=True))
        figure = _map(stations, stations.inside, {"colorscale": scale, "cmin": lowest, "cmax": highest}, names)
        caption = f"Red bands hold too few observations, and blue ones too many. Empty marks have none. {marks}"
        found.append(Chart("Observations inside the band (%)", caption, figure, wide=True, is_map=True))
    low, high = stations.width_range
    figure = _map(stations, stations.width, {"colorscale": "Viridis", "cmin": low, "cmax": high}, names)
    caption = f"As a share of the mean prediction. {marks}"
    found.append(Chart("Width of the band", caption, figure, wide=True, is_map=True))
    caption = f"The estimates of design.csv, which has their ranges too. The colours are logarithmic. {marks}"
    for title, values in design.items():
        found.append(Chart(title, caption, _logarithmic_map(stations, values, names), wide=True, is_map=True))
    return found


def _logarithmic_map(stations: StationMap, values: Floats, names: Trace) -> dict[str, Any]:
    """Rivers differ a thousandfold. One without flow gets the colour of the least."""
    positive = values[values > 0]
    low, high = np.log10([positive.min(), positive.max()]) if positive.size else (0.0, 1.0)
    low = max(low, high - MOST_DECADES)
    ticks = np.linspace(low, high, 5)
    bar = {"thickness": 12, "tickvals": ticks.tolist(), "ticktext": [figure_of(each, 2) for each in 10**ticks]}
    colours = {"colorscale": "Viridis", "cmin": float(low), "cmax": float(high), "colorbar": bar}
    return _map(stations, values, colours, names, np.log10(np.maximum(values, 10**low)))


def _map(
    stations: StationMap, values: Floats, colours: Mapping[str, Any], names: Trace, shades: Floats | None = None
) -> dict[str, Any]:
    """The marks are coloured by their `shades`, or else by their values."""
    size = float(np.clip(130 / len(stations.names) ** 0.5, 3, 12))

    def marks(own: Mask, symbol: str, size: float, colour: str, edge: str) -> Trace:
        trace = traces.dots("", traces.numbers(stations.east[own]), stations.north[own], colour, size, symbol)
        trace["marker"]["line"] = {"color": edge, "width": 0.6}
        text = [traces.text(stations.names[place]) for place in np.flatnonzero(own)]
        return trace | {"text": text, "hovertemplate": "%{text}<extra></extra>"}

    data = []
    for symbol, of_kind in (("circle", ~stations.is_gauged), ("triangle-up", stations.is_gauged)):
        data.append(marks(of_kind & np.isnan(values), symbol, size, "white", "#AAAAAA"))
        own = of_kind & ~np.isnan(values)
        coloured = marks(own, symbol, size, "white", "#333333")
        coloured["marker"] |= {
            "color": traces.numbers((values if shades is None else shades)[own]),
            "coloraxis": "coloraxis",
        }
        hover = {
            "customdata": traces.numbers(values[own]),
            "hovertemplate": "%{text}: %{customdata:.3~r}<extra></extra>",
        }
        data.append(coloured | hover)
    flagged = marks(stations.is_flagged, "square-open", 1.6 * size, look.RED, look.RED)
    data.append(flagged | {"hovertemplate": None, "hoverinfo": "skip"})
    layout: dict[str, Any] = {
        "yaxis": {"scaleanchor": "x", "scaleratio": stations.aspect},
        "coloraxis": {"colorbar": {"thickness": 12}, **colours},
        "showlegend": False,
    }
    figure = traces.figure([*(each for each in data if each["x"]), names], "Longitude (°E)", "Latitude (°N)", **layout)
    places = {"x": traces.numbers(stations.east), "y": traces.numbers(stations.north), "values": traces.numbers(values)}
    return figure | {"stations": {"names": stations.names, **places}}


def _names(stations: StationMap) -> Trace:
    sides = stations.name_sides(*MAP_LETTERS) if len(stations.names) <= MOST_STATIONS_NAMED else {}
    heights, widths = {1: "top", 0: "middle", -1: "bottom"}, {1: "right", 0: "center", -1: "left"}
    return {
        "name": "names",
        "mode": "text+markers",
        "marker": {"size": 8, "opacity": 0},
        "x": traces.numbers(stations.east[list(sides)]),
        "y": traces.numbers(stations.north[list(sides)]),
        "text": [traces.text(shortened(stations.names[station], LONGEST_NAME)) for station in sides],
        "textposition": [f"{heights[north]} {widths[east]}" for east, north in sides.values()],
        "textfont": {"size": 10},
        "cliponaxis": False,
        "hoverinfo": "skip",
    }


def coverage(names: Sequence[str], inside: Sequence[float], expected: Sequence[float]) -> Chart:
    """A batch's catchments, from the lowest coverage to the highest."""
    order = np.argsort(inside, kind="stable")
    x = [traces.text(names[index]) for index in order]
    data = [
        traces.line("Expected", np.array(expected)[order], look.GREY, line={"dash": "dash", "color": look.GREY}),
        traces.dots("Observed", x, np.array(inside)[order], look.BLUE, 8),
    ]
    figure = traces.figure(data, "", "Observations inside the band (%)", x, xaxis={"type": "category"})
    caption = "A catchment far below the line has a band that is too narrow; far above it, too wide."
    return Chart("", caption, figure | {"names": [names[index] for index in order]}, wide=True)
