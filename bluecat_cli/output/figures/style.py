"""What all figures share: colours, fonts, axes, and a canvas that needs no display."""

import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from bluecat_cli.arrays import Floats

# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PURPLE, SKY, RED, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
)
GREY = "#777777"
MODEL_COLOURS = (SKY, ORANGE, GREEN, PURPLE, YELLOW, RED, BLUE, GREY)

_STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E8E8E8",
    "legend.frameon": False,
    # A dollar sign in a user's title is a dollar sign.
    "text.parse_math": False,
}
# matplotlib's style is global, and a cluster's worker may draw in several threads.
_DRAWING = threading.Lock()


@dataclass(frozen=True)
class Labels:
    """The words on a run's figures."""

    title: str | None
    unit: str | None
    band: str
    models: tuple[str, ...]

    def axis(self, quantity: str) -> str:
        """An axis label with the unit."""
        return f"{quantity} ({shortened(self.unit)})" if self.unit else quantity


@contextmanager
def drawing(path: Path, size: tuple[float, float], title: str, *, fitted: bool = True) -> Iterator[Figure]:
    """A figure of this size in inches, saved when the block ends.

    Fitting the margins to the labels takes longer than all the drawing, so the figures of every run set their own.
    """
    with _DRAWING, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=size, dpi=200, layout="constrained" if fitted else None)
        FigureCanvasAgg(figure)
        figure.suptitle(
            textwrap.fill(shortened(title, 240), int(10 * size[0])),
            fontweight="bold",
            fontsize=11,
            **({} if fitted else {"y": 1 - 0.08 / size[1]}),
        )
        yield figure
        figure.savefig(path, metadata={"Software": None}, pil_kwargs={"compress_level": 2})


def shortened(text: str, longest: int = 40) -> str:
    """A user's text on one line, and short enough for a figure."""
    text = "".join(character if character.isprintable() else " " for character in text)
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


@dataclass(frozen=True)
class Scale:
    """An axis for some values: logarithmic if they are positive and skewed, with a linear foot for any zeros."""

    kind: Literal["linear", "log", "symlog"]
    lowest: float
    highest: float
    foot: float = 0.0

    @classmethod
    def of(cls, *series: Floats) -> "Scale":
        """The scale that suits all the series together."""
        values = np.concatenate([values[~np.isnan(values)] for values in series])
        if values.size == 0:
            return cls("linear", 0.0, 1.0)
        lowest, highest = float(values.min()), float(values.max())
        if lowest >= 0 and highest > 0 and values.mean() > 1.15 * np.median(values) and highest > 10 * lowest:
            foot = max(float(np.quantile(values[values > 0], 0.02)), 1e-5 * highest)
            if lowest > foot / 100:
                return cls("log", lowest / 1.25, highest * 1.25)
            foot = 10.0 ** round(float(np.log10(foot)))
            return cls("symlog", -0.1 * foot, highest * 1.25, foot)
        margin = 0.04 * (highest - lowest) or 0.05 * abs(highest) or 1.0
        return cls("linear", lowest - margin, highest + margin)

    def apply(self, axes: Axes, directions: str) -> None:
        """Give the scale to the "x" axis, the "y" axis or both."""
        for direction in directions:
            options: dict[str, Any] = {"linthresh": self.foot, "linscale": 0.6} if self.kind == "symlog" else {}
            getattr(axes, f"set_{direction}scale")(self.kind, **options)
            getattr(axes, f"set_{direction}lim")(self.lowest, self.highest)
            axis = getattr(axes, f"{direction}axis")
            if self.kind == "log" and self.highest < 100 * self.lowest:
                axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            if self.kind != "linear":
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
                axis.set_minor_locator(NullLocator())


def probability_axes(axes: Axes, title: str, across: str, up: str) -> None:
    """A unit square with its diagonal."""
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.8, linestyle=":", label="Ideal")
    axes.set(title=title, xlabel=across, ylabel=up, xlim=(0, 1), ylim=(0, 1))


def ppp_axes(axes: Axes, title: str) -> None:
    """The axes of a PPP plot."""
    probability_axes(axes, title, "Predictive probability of the observation, z", "Share of steps at or below z")
