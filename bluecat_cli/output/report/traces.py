"""Pieces of plotly figures, as plain data."""

import html
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.engine.result import Band
from bluecat_cli.output.look import is_skewed, nested_bands

Trace = dict[str, Any]


def text(words: str) -> str:
    """plotly reads tags and templates in its labels, so a user's words are escaped once more."""
    return html.escape(words, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def numbers(values: Floats) -> list[float | None]:
    """Six digits are enough for a chart, and keep the page small."""
    return [float(f"{value:.6g}") if np.isfinite(value) else None for value in values.tolist()]


def times(time: Times | None, rows: Integers) -> list[Any]:
    """Some steps' times, or else their numbers."""
    return (
        (rows + 1).tolist()
        if time is None
        else [each.removesuffix("T00:00:00") for each in time[rows].astype(str).tolist()]
    )


def line(name: str, values: Floats, colour: str, width: float = 1.2, **more: Any) -> Trace:
    """A line over the figure's shared steps, unless it is given its own."""
    return {
        "name": text(name),
        "y": numbers(values),
        "mode": "lines",
        "line": {"color": colour, "width": width},
        **more,
    }


def dots(
    name: str, x: list[Any], values: Floats, colour: str, size: float = 5, symbol: str = "circle", **more: Any
) -> Trace:
    """Marks at some steps."""
    marker = {"color": colour, "size": size, "symbol": symbol}
    return {"name": text(name), "x": x, "y": numbers(values), "mode": "markers", "marker": marker, **more}


def area(name: str, lower: Floats, upper: Floats, colour: str) -> list[Trace]:
    """A band between two lines that have no gaps."""
    group = {"legendgroup": text(name), "hovertemplate": "%{y}"}
    return [
        line(f"{name}, lower", lower, colour, 0, showlegend=False, **group),
        line(name, upper, colour, 0, fill="tonexty", fillcolor=colour, **group),
    ]


def bands(band: Band, name: str, x: list[Any], rows: Integers) -> list[Trace]:
    """The nested bands, and their limits on hover. Each unbroken stretch is a shape, so that a gap stays empty."""
    traces = []
    for label, lower, upper, colour in nested_bands(band, name):
        low, high = numbers(lower[rows]), numbers(upper[rows])
        edges = np.flatnonzero(np.diff(~np.isnan(lower[rows]), prepend=False, append=False)).reshape(-1, 2).tolist()
        outline = {
            "x": [each for first, last in edges for each in (*x[first:last], *x[first:last][::-1], None)],
            "y": [each for first, last in edges for each in (*low[first:last], *high[first:last][::-1], None)],
        }
        look: Trace = {"mode": "lines", "line": {"color": colour, "width": 0.5}, "legendgroup": text(label)}
        traces.append(
            {"name": text(label), "fill": "toself", "fillcolor": colour, "hoverinfo": "skip", **outline, **look}
        )
        if label == name:
            traces += [
                {"name": side, "y": y, "showlegend": False, **look} for side, y in (("Upper", high), ("Lower", low))
            ]
    return traces


def figure(data: list[Trace], across: str, up: str, x: list[Any] | None = None, **layout: Any) -> dict[str, Any]:
    """`x` serves the traces that have none of their own. `xaxis` and `yaxis` add to the axes."""
    axis = {"gridcolor": "#E8E8E8", "zeroline": False, "automargin": True, "exponentformat": "none"}
    axes = {
        name: {**axis, "title": {"text": text(title), "standoff": 6}, **layout.pop(name, {})}
        for name, title in (("xaxis", across), ("yaxis", up))
    }
    legend = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}
    usual = {"margin": {"l": 50, "r": 10, "t": 30, "b": 40}, "hovermode": "x unified", "legend": legend}
    return {"data": data, "x": x, "layout": {**usual, "hoverlabel": {"namelength": 40}, **axes, **layout}}


def value_axis(wanted: str, values: Floats) -> dict[str, Any]:
    """Logarithmic if that is asked for, or suits values that are all above zero."""
    values = values[~np.isnan(values)]
    is_log = wanted == "log" or (wanted == "auto" and values.size > 0 and values.min() > 0 and is_skewed(values))
    return {"type": "log" if is_log else "linear", "nticks": 5, "tickformat": "~g", "hoverformat": ".5~g"}
