"""The charts of an ensemble and of forecasts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.engine.positions import seconds_of
from bluecat_cli.engine.result import Band
from bluecat_cli.output import look
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.look.gaps import Course, lone, missing_leads, positions
from bluecat_cli.output.look.rows import Rows, column
from bluecat_cli.output.look.scale import duration_values, fan_values, member_values
from bluecat_cli.output.look.skill import contenders, usual_leads
from bluecat_cli.output.look.thinning import thinned
from bluecat_cli.output.numbers import chance_words
from bluecat_cli.output.report import traces
from bluecat_cli.output.report.content import Chart


def periods(title: str, names: Sequence[str], rows: Rows, labels: Labels) -> Chart:
    """One statistic of each of the named periods."""
    x, spread = [traces.text(name) for name in names], labels.band.replace("band", "range")
    median, lower, upper = (column(rows, name) for name in ("median", "lower", "upper"))
    lengths = {"array": traces.numbers(upper - median), "arrayminus": traces.numbers(median - lower)}
    bars = {"type": "data", "color": "#7DBBE6", "thickness": min(8, 120 / len(rows) + 1), "width": 0, **lengths}
    data = [
        traces.area(spread, lower, upper, look.BAND, unseen=True),
        traces.dots("Members", x, median, look.BLUE, 6, "square", error_y=bars),
        traces.dots("Raw model", x, column(rows, "deterministic"), look.RAW, 6, "x"),
    ]
    if not np.isnan(observed := column(rows, "observed")).all():
        data.append(traces.dots("Observed", x, observed, "black", 6))
    unit = labels.unit_of(rows[0]["statistic"])
    up = labels.axis() if unit == labels.unit else str(unit)
    across, digits = {"type": "category", "nticks": 8}, traces.digits_to_read(lower, upper)
    figure = traces.figure(data, "", up, x, digits, xaxis=across, yaxis={"tickformat": ".10~g"})
    return Chart(title, f"The members' median, and their {spread}.", figure | {"names": list(names)})


def duration_curve(curve: Mapping[str, Floats], labels: Labels) -> Chart:
    """The value that is exceeded for each share of the time."""
    data = [
        traces.area(labels.band.replace("band", "range"), curve["lower"], curve["upper"], look.BAND),
        traces.line("Median", curve["median"], look.BLUE),
        traces.line("Raw model", curve["deterministic"], look.RAW),
    ]
    if not np.isnan(curve["observed"]).all():
        data.append(traces.line("Observed", curve["observed"], "black"))
    x, digits = traces.numbers(curve["percent_exceeded"]), traces.digits_to_read(curve["lower"], curve["upper"])
    figure = traces.figure(data, "Share of the time exceeded (%)", labels.axis(), x, digits)
    high, low = ("Floods", "low flows") if labels.may_be_flow else ("High values", "low ones")
    caption = f"{high} are on the left, and {low} on the right."
    return Chart("Duration curve", caption, figure | traces.scales(duration_values(curve), labels), scalable=True)


def members(series: Sequence[Floats], time: Times | None, labels: Labels) -> Chart:
    """The first few members."""
    course, notes = thinned(positions(time, series[0].size), series)
    x, data = traces.times(time, course.rows), []
    for number, (values, colour) in enumerate(zip(series, look.MEMBER_COLOURS, strict=False), 1):
        own = traces.line_with_lone_dots(f"Member {number}", x, course.line(values), colour, 0.8)
        data += [trace | {"visible": True if number <= look.MEMBERS_DRAWN else "legendonly"} for trace in own]
    digits = traces.digits_to_read(np.fmin.reduce(series), np.fmax.reduce(series))
    figure = traces.figure(data, "Step" if time is None else "", labels.axis(), x, digits, xaxis=traces.time_axis(time))
    figure |= traces.scales(member_values(series, course.order), labels)
    caption = " ".join(["Each errs in runs, as the model did in the record.", *notes])
    return Chart("", caption, figure, wide=True, scalable=True, has_period=True)


def fan(band: Band, rows: Integers, valid: Times, gauge: tuple[Times, Floats, int], labels: Labels, zone: str) -> Chart:
    """One issue, after the gauge's last readings. `rows` are the issue's, in the order of their `valid` times.

    `gauge` tells last how many of its readings came after the issue. `zone` is the offset from UTC of all these
    times, such as "+01:00", or empty.
    """
    course = Course.of(rows, missing_leads(seconds_of(valid[rows])))
    stamps = traces.times(np.append(valid[course.rows], gauge[0]), np.arange(course.rows.size + gauge[0].size))
    x, seen = stamps[: course.rows.size], stamps[course.rows.size :]
    data, known = traces.bands(band, labels.band, course), len(seen) - gauge[2]
    if lone(course.line(band.lower)).any():
        # The band of a lead between two gaps is only its outline.
        for trace in data:
            trace["line"]["width"] = 4
    data += [
        traces.line("Prediction", course.line(band.prediction), look.PREDICTION, 2, mode="lines+markers"),
        traces.line("Raw forecast", course.line(band.deterministic), look.RAW),
        traces.dots("Observed", seen[:known], gauge[1][:known], "black", 6),
    ]
    if gauge[2]:
        data.append(traces.dots("Observed since", seen[known:], gauge[1][known:], "black", 6, "circle-open"))
    for threshold, chances in band.exceedance.items():
        name = labels.threshold(threshold)
        level = traces.line(f"Threshold {name}", np.full(2, threshold), look.THRESHOLD, read=None)
        level["line"]["dash"] = "dash"
        words = {"y": list(range(len(x))), "words": [chance_words(each) for each in chances[course.rows]]}
        data += [level | {"x": [min(stamps), max(stamps)]}, {"read": f"Chance above {name}", "unseen": True, **words}]
    digits = traces.digits_to_read(band.lower[rows], band.upper[rows])
    figure = traces.figure(data, "", labels.axis(), x, digits, xaxis=traces.time_axis(valid))
    figure |= traces.scales(fan_values(band, rows, gauge[1]), labels)
    caption = "The black dots are the gauge's readings." if seen else "The gauge has no readings in this period."
    caption += " The open ones came after the issue, which did not know them." if gauge[2] else ""
    return Chart("", f"{caption} Times are in UTC{zone}." if zone else caption, figure, wide=True, scalable=True)


def skill(rows: Rows, band_percent: float, labels: Labels) -> list[Chart]:
    """The coverage, the interval score and the CRPS, each against the lead."""
    rows = usual_leads(rows)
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
            traces.line(name, values, colour, mode="lines+markers") for name, colour, values in contenders(rows, score)
        ]
        axis: dict[str, Any] = {"rangemode": "tozero"}
        if score == "percent_inside":
            axis = {"range": [0, 100]}
            dotted = {"color": "black", "width": 1, "dash": "dot"}
            data.append(traces.line("Expected", np.full(len(rows), band_percent), "black", line=dotted))
        figure = traces.figure(data, "Lead (hours)", up, [row["lead"] for row in rows], yaxis=axis)
        charts.append(Chart(title, caption, figure))
    return charts
