"""What all figures share: colours, fonts, axes, and a canvas that needs no display."""

import struct
import textwrap
import threading
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from bluecat_cli.output.labels import shortened
from bluecat_cli.output.look import GREY
from bluecat_cli.output.look.scale import FOOT_DECADES, Scale

DOTS_PER_INCH = 150

_STYLE: dict[Any, Any] = {
    "svg.hashsalt": "bluecat",
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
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


@contextmanager
def canvas(size: tuple[float, float], *, fitted: bool = False) -> Iterator[Figure]:
    """A figure of this size in inches.

    Fitting the margins to the labels takes longer than all the drawing, so the figures of every run set their own.
    """
    with _DRAWING, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", message="Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=size, dpi=DOTS_PER_INCH, layout="constrained" if fitted else None)
        FigureCanvasAgg(figure)
        yield figure


@contextmanager
def drawing(path: Path, size: tuple[float, float], title: str, *, fitted: bool = True) -> Iterator[Figure]:
    """A canvas with a title, saved when the block ends, in the format that the path's ending names."""
    with canvas(size, fitted=fitted) as figure:
        place = {} if fitted else {"y": 1 - 0.08 / size[1]}
        figure.suptitle(heading(title, size[0]), fontweight="bold", fontsize=11, **place)
        yield figure
        save(figure, path)


def heading(title: str, width: float) -> str:
    """A user's title, wrapped to a figure's width."""
    return textwrap.fill(shortened(title, 240), int(10 * width))


def save(figure: Any, path: Path) -> None:
    """No file holds a date or a version, so equal runs give equal bytes."""
    if path.suffix == ".png":
        figure.canvas.draw()
        save_pixels(np.asarray(figure.canvas.buffer_rgba()), path)
    else:
        figure.savefig(path, metadata={"Date" if path.suffix == ".svg" else "CreationDate": None, "Creator": None})


def save_pixels(pixels: Any, path: Path) -> None:
    """A PNG whose rows are packed as they are. Choosing a filter for each, as Pillow does, takes most of its time."""

    def chunk(kind: bytes, content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))

    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), dtype=np.uint8)
    rows[:, 1:] = pixels.reshape(height, -1)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),
        b"pHYs": struct.pack(">IIB", *[round(DOTS_PER_INCH / 0.0254)] * 2, 1),
        b"IDAT": zlib.compress(rows.data, 2),
        b"IEND": b"",
    }
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*each) for each in chunks.items()))


def apply_scale(scale: Scale, axes: Axes, directions: str) -> None:
    """Give the scale to the "x" axis, the "y" axis or both."""
    # matplotlib divides its `linscale` by 1 - 1 / 10.
    options: dict[str, Any] = {"linthresh": scale.foot, "linscale": 0.9 * FOOT_DECADES} if scale.foot else {}
    for direction in directions:
        getattr(axes, f"set_{direction}scale")(scale.kind, **options)
        getattr(axes, f"set_{direction}lim")(scale.lowest, scale.highest)
        axis = getattr(axes, f"{direction}axis")
        if scale.kind == "log" and scale.highest < 100 * scale.lowest:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        if scale.kind != "linear":
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_locator(NullLocator())


def probability_axes(axes: Axes, title: str, across: str, up: str) -> None:
    """A unit square with its diagonal."""
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.8, linestyle=":", label="Ideal")
    axes.set(title=title, xlabel=across, ylabel=up, xlim=(0, 1), ylim=(0, 1))


def ppp_axes(axes: Axes, title: str) -> None:
    """The axes of a PPP plot."""
    probability_axes(axes, title, "Predictive probability of the observation, z", "Share of steps at or below z")
