"""What a page is made of. All text here is plain; the template escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Chart:
    """A plotly figure as plain data, with a line on how to read it. `scalable` offers a logarithmic axis."""

    title: str
    caption: str
    figure: dict[str, Any]
    wide: bool = False
    scalable: bool = False


@dataclass(frozen=True)
class Grid:
    """A table that can be sorted. A cell is text, a number or None."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. A folded one opens on a click. The `hint` is for the screen alone."""

    title: str
    paragraphs: Sequence[str]
    charts: Sequence[Chart] = ()
    grids: Sequence[Grid] = ()
    folded: bool = False
    hint: str = ""


@dataclass(frozen=True)
class Chapter:
    """What one command found. `brief` is its summary: sentences under a few headings."""

    title: str
    verdict: str
    brief: Mapping[str, Sequence[str]]
    warnings: Sequence[str]
    sections: Sequence[Section]
