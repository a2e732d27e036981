"""The charts of a run."""

from collections.abc import Sequence

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.engine.result import Band, Flag
from bluecat_cli.output import look
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.report import traces
from bluecat_cli.output.report.content import Chart
from bluecat_cli.verification.curves import LEVELS, Curves

# More dots than this make a chart slow, so the observations become a line.
MOST_DOTS = 2_500
_MODEL_COLOURS = (look.RED, look.GREEN, look.PURPLE, look.ORANGE, look.GREY)


def hydrograph(
    band: Band, observed: Floats, models: Sequence[Floats], time: Times | None, rows: Integers, labels: Labels
) -> Chart:
    """The band, the prediction, each raw model, the observations and the flagged steps."""
    x = traces.times(time, rows)
    data = traces.bands(band, labels.band, x, rows)
    for index, (name, values) in enumerate(zip(labels.models, models, strict=True)):
        colour = _MODEL_COLOURS[index % len(_MODEL_COLOURS)]
        data.append(traces.line(f"Raw: {name}", values[rows], colour, 0.8, visible=len(models) == 1 or "legendonly"))
    data.append(
        traces.line("Prediction", band.prediction[rows], look.BLUE, mode="lines+markers" if rows.size < 3 else "lines")
    )
    seen = ~np.isnan(observed[rows])
    if seen.sum() > MOST_DOTS:
        data.append(traces.line("Observed", observed[rows], "black", 0.8))
        seen &= ~np.append(seen[1:], False) & ~np.append(False, seen[:-1])
    if seen.any():
        data.append(traces.dots("Observed", traces.times(time, rows[seen]), observed[rows[seen]], "black", 3.5))
    for flag in (Flag(code) for code in np.unique(band.flag[rows]) if code not in (Flag.NONE, Flag.MISSING)):
        own, is_mild = rows[band.flag[rows] == flag], flag == Flag.SHORT_WINDOW
        colour, symbol = (
            (look.GREY, "circle-open") if is_mild else (look.RED, ("x", "triangle-up", "diamond-open")[flag % 3])
        )
        more = {"visible": not is_mild or "legendonly"}
        data.append(
            traces.dots(f"Flag: {flag.label}", traces.times(time, own), band.prediction[own], colour, 8, symbol, **more)
        )
    axes = {
        "xaxis": {"type": "linear" if time is None else "date"},
        "yaxis": traces.value_axis(labels.scale, np.append(observed[rows], band.lower[rows])),
    }
    figure = traces.figure(data, "Step" if time is None else "", labels.axis(), x, **axes)
    return Chart(
        "", "Flagged steps lie at or beyond the ends of the calibration record.", figure, wide=True, scalable=True
    )


def ppp(curve: Floats) -> Chart:
    """The predictive probability plot."""
    caption = (
        "On the diagonal, the band's probabilities are right. A bow above it means a band that is too high; steep "
        "ends, one that is too narrow."
    )
    data = [traces.line("Our band", curve, look.BLUE, 2)]
    return _probabilities(
        "Are the probabilities right?", caption, data, "Probability of the observation", "Share of steps"
    )


def cpp(curves: Curves) -> Chart:
    """The combined probability plot."""
    caption = "On the diagonal, the predictions are spread as the observations are. Above it, they are too high."
    data = [
        traces.line("Raw", curves.cpp_deterministic, look.RED),
        traces.line("Corrected", curves.cpp_stochastic, look.BLUE, 2),
    ]
    return _probabilities(
        "Is the bias gone?", caption, data, "Share of predictions below a value", "Share of observations"
    )


def scatter(prediction: Floats, observed: Floats, steps: int, labels: Labels) -> Chart:
    """The observations against the predictions, at some or all of so many steps."""
    both = np.append(prediction, observed)
    ends, axis = np.array([both.min(), both.max()]), traces.value_axis(labels.scale, both)
    data = [
        traces.dots("Steps", traces.numbers(prediction), observed, look.BLUE, 3, opacity=0.5),
        traces.line("Equal", ends, look.GREY, x=traces.numbers(ends)),
    ]
    figure = traces.figure(
        data, labels.axis("Predicted"), labels.axis("Observed"), xaxis=axis, yaxis=axis, hovermode="closest"
    )
    caption = "The nearer the dots lie to the line, the better. Dots far above it are values that the model missed."
    if observed.size < steps:
        caption += f" {observed.size:,} of {steps:,} steps are shown."
    return Chart("How near are the predictions?", caption, figure)


def _probabilities(title: str, caption: str, data: list[traces.Trace], across: str, up: str) -> Chart:
    ideal = traces.line("Ideal", LEVELS, look.GREY, 0.8, hoverinfo="skip")
    return Chart(title, caption, traces.figure([*data, ideal], across, up, traces.numbers(LEVELS)))
