"""The charts of design values and of a change."""

import numpy as np

from bluecat_cli.output import look
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.look.design import TICKS, changes_drawn, changes_of_runs, plotting_positions, raw_changes
from bluecat_cli.output.look.rows import Rows, column
from bluecat_cli.output.report import traces
from bluecat_cli.output.report.content import Chart
from bluecat_cli.summaries import ChangeSummary


def frequency(statistic: str, curve: Rows, years: Rows, labels: Labels) -> Chart:
    """Floods or low flows against their return periods."""
    spread, lower, upper = labels.band.replace("band", "range"), column(curve, "lower"), column(curve, "upper")
    data = [
        traces.area(spread, lower, upper, "#D9ECF9"),
        traces.area("Model's error alone", column(curve, "record_lower"), column(curve, "record_upper"), "#8FC5EA"),
        traces.line("Estimate", column(curve, "median"), look.PREDICTION, 2),
        traces.line("Raw model", column(curve, "deterministic"), look.RAW),
    ]
    last = column(curve, "return_period").max()
    for name, own, colour, symbol in (
        ("Raw model's years", "deterministic", look.RAW, "x"),
        ("Observed years", "observed", "black", "circle"),
    ):
        periods, values = plotting_positions(column(years, own), of_lows=statistic != "maximum")
        if values.size:
            data.append(traces.dots(name, traces.numbers(periods), values, colour, 5, symbol, read=None))
            last = max(last, periods.max())
    x, digits = traces.numbers(column(curve, "return_period")), traces.digits_to_read(lower, upper)
    # Left to itself, the axis ends just short of the last tick.
    across = {"type": "log", "tickvals": TICKS, "tickformat": ",.7~g", "range": [0, float(np.log10(1.1 * last))]}
    figure = traces.figure(data, "Return period (years)", labels.axis(), x, digits, xaxis=across)
    caption = "Each mark is one year, placed by its rank. The marks of a short record can lie far from the curve."
    return Chart(labels.extremes(statistic), caption, figure)


def changes(change: ChangeSummary, labels: Labels) -> list[Chart]:
    """The change of each statistic; and, for several runs, where the spread comes from."""
    rows, kind = changes_drawn(change["values"], change["combined"] or change["values"][0]["run"])
    names, spread = [labels.over_years(row["statistic"]) for row in rows], labels.band.replace("band", "range")
    x, (middle, lower, upper) = (
        list(map(traces.text, names)),
        (column(rows, kind + end) for end in ("", "_lower", "_upper")),
    )
    lengths = {"array": traces.numbers(upper - middle), "arrayminus": traces.numbers(middle - lower)}
    bars = {"type": "data", "color": look.BAND, "thickness": 18, "width": 0, **lengths}
    data = [
        traces.area(spread, lower, upper, look.BAND, unseen=True),
        traces.dots(f"Change, with its {spread}", x, middle, look.PREDICTION, 9, error_y=bars, read="Change"),
    ]
    if change["combined"]:
        places, values = changes_of_runs(change["values"], rows, kind)
        data.append(traces.dots("Each run", [x[place] for place in places], values, look.GREY, 4, read=None))
    data.append(traces.dots("Raw model", x, raw_changes(rows, kind), look.RAW, 7, "x"))
    up, axis = "Change (%)" if kind == "percent" else labels.axis("Change"), {"zeroline": True, "rangemode": "tozero"}
    figure = traces.figure(data, "", up, x, 3, xaxis={"type": "category"}, yaxis=axis) | {"names": names}
    charts = [
        Chart(
            "",
            "Above the line is a rise, and below it a fall. A raw change far outside all ranges is left out. The "
            "thresholds' statistics, and differences among changes in percent, are in the table alone.",
            figure,
            wide=True,
        )
    ]
    if change["combined"]:
        climate = np.round(column(rows, "climate_share"))
        data = [
            {"type": "bar", "name": name, "read": name, "y": traces.numbers(shares), "marker": {"color": colour}}
            for name, shares, colour in (
                ("Between the climate runs", climate, look.ORANGE),
                ("The hydrological model's error", 100 - climate, look.GREEN),
            )
        ]
        figure = traces.figure(data, "", "Share of the variance (%)", x, xaxis={"type": "category"}, barmode="stack")
        caption = "The spread between the runs holds the chance of their weather too."
        charts.append(Chart("Where the spread comes from", caption, figure | {"names": names}, wide=True))
    return charts
