"""The charts of an ensemble and of forecasts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.engine.result import Band
from bluecat_cli.output import look
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.report import traces
from bluecat_cli.output.report.content import Chart
from bluecat_cli.verification.forecast_skill import CONTENDERS

Rows = Sequence[Mapping[str, Any]]


def periods(title: str, rows: Rows, labels: Labels) -> Chart:
    """One statistic of each period."""
    x = [traces.text(row["period"] + ("" if row["complete"] else " (part)")) for row in rows]
    median, lower, upper = (_column(rows, name) for name in ("median", "lower", "upper"))
    reach = {"array": traces.numbers(upper - median), "arrayminus": traces.numbers(median - lower)}
    bars = {"type": "data", "color": "#7DBBE6", "thickness": min(8, 120 / len(rows) + 1), "width": 0, **reach}
    data = [
        traces.dots("Members", x, median, look.BLUE, 6, "square", error_y=bars),
        traces.dots("Raw model", x, _column(rows, "deterministic"), look.RED, 6, "x"),
        traces.dots("Observed", x, _column(rows, "observed"), "black", 6),
    ]
    up = "Steps" if rows[0]["statistic"].startswith("steps") else labels.axis()
    caption = f"The members' median, and their {labels.band.replace('band', 'range')}."
    return Chart(title, caption, traces.figure(data, "", up, xaxis={"type": "category"}))


def duration_curve(curve: Mapping[str, Floats], labels: Labels) -> Chart:
    """The value that is exceeded for each share of the time."""
    data = traces.area(labels.band.replace("band", "range"), curve["lower"], curve["upper"], look.BAND)
    looks = {
        "median": ("Median", look.BLUE),
        "deterministic": ("Raw model", look.RED),
        "observed": ("Observed", "black"),
    }
    data += [traces.line(name, curve[key], colour) for key, (name, colour) in looks.items()]
    x, axis = traces.numbers(curve["percent_exceeded"]), traces.value_axis(labels.scale, curve["lower"])
    figure = traces.figure(data, "Share of the time exceeded (%)", labels.axis(), x, yaxis=axis)
    return Chart("Duration curve", "Floods are on the left, and low flows on the right.", figure, scalable=True)


def members(series: Sequence[Floats], time: Times | None, rows: Integers, labels: Labels) -> Chart:
    """The first few members."""
    data = [
        traces.line(f"Member {number}", values[rows], colour, 0.8, visible=number <= 3 or "legendonly")
        for number, (values, colour) in enumerate(zip(series, look.MODEL_COLOURS, strict=False), 1)
    ]
    axis = traces.value_axis(labels.scale, series[0][rows])
    figure = traces.figure(data, "Step" if time is None else "", labels.axis(), traces.times(time, rows), yaxis=axis)
    return Chart("", "Each errs in runs, as the model did in the record.", figure, wide=True, scalable=True)


def fan(band: Band, rows: Integers, valid: Times, gauge: tuple[Times, Floats], labels: Labels) -> Chart:
    """One issue, after the observations that the forecasts hold."""
    x = traces.times(valid, rows)
    data = [
        *traces.bands(band, labels.band, x, rows),
        traces.line("Prediction", band.prediction[rows], look.BLUE, 2, mode="lines+markers"),
        traces.line("Raw forecast", band.deterministic[rows], look.RED),
        traces.dots("Observed", traces.times(gauge[0], np.arange(gauge[0].size)), gauge[1], "black", 6),
    ]
    for threshold, chances in band.exceedance.items():
        hover: traces.Trace = {
            "customdata": traces.numbers(chances[rows]),
            "hovertemplate": "%{customdata:.0%} chance above",
        }
        data.append(traces.line(f"Threshold {threshold:g}", np.full(rows.size, threshold), look.ORANGE, **hover))
    axes = {"xaxis": {"type": "date"}, "yaxis": traces.value_axis(labels.scale, np.append(gauge[1], band.upper[rows]))}
    caption = "The dots are the gauge's readings. The table below has the values, and each threshold's chance."
    return Chart("", caption, traces.figure(data, "", labels.axis(), x, **axes), wide=True, scalable=True)


def skill(rows: Rows, band_percent: float, labels: Labels) -> list[Chart]:
    """The scores by lead, without the odd lead that has a handful of rows."""
    most = max(row["steps"] for row in rows)
    rows = [row for row in rows if row["steps"] >= most / 10]
    panels = {
        "percent_inside": (
            "Coverage",
            "Observations inside (%)",
            f"It should be near {band_percent:g}% at every lead.",
        ),
        "interval_score": (
            "Interval score",
            labels.axis("Interval score"),
            "The width plus the misses; smaller is better.",
        ),
        "crps": ("CRPS", labels.axis("CRPS"), "The error of the whole distribution; smaller is better."),
    }
    charts = []
    for score, (title, up, caption) in panels.items():
        data = [
            traces.line(name, _column(rows, prefix + score), colour, mode="lines+markers")
            for (prefix, name), colour in zip(CONTENDERS.items(), (look.BLUE, look.RED, look.GREY), strict=True)
        ]
        figure = traces.figure(data, "Lead (hours)", up, [row["lead"] for row in rows], yaxis={"rangemode": "tozero"})
        charts.append(Chart(title, caption, figure))
    return charts


def _column(rows: Rows, name: str) -> Floats:
    return np.array([row[name] for row in rows], dtype=float)
