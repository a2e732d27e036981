"""What a page is made of. All text here is plain; the template escapes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bluecat_cli.frozen import frozen
from bluecat_cli.output.finding import Finding, Grid
from bluecat_cli.remarks import Remark


@frozen
class Chart:
    """A figure as `traces.figure` makes it, with a line on how to read it.

    The reader may switch the axis of a `scalable` one, choose a period of one that `has_period`, show the own band of
    one of the `models`, and search one that `is_map`. `key` explains colours: each one, and what it stands for.
    """

    title: str
    caption: str
    figure: dict[str, Any]
    wide: bool = False
    scalable: bool = False
    has_period: bool = False
    is_map: bool = False
    models: Sequence[str] = ()
    key: Sequence[tuple[str, str]] = ()


@frozen
class Picture:
    """One of the folder's figures as a `data:` address. If there is none to show, `absence` says why."""

    description: str
    address: str = ""
    absence: str = ""


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. A folded one opens on a click. The `hint` is shown only where scripts run.

    The `picture` stands in for the charts where they do not. In a section without charts it is always shown.
    `terms` explains words that the section uses.
    """

    title: str
    paragraphs: Sequence[str]
    charts: Sequence[Chart] = ()
    grids: Sequence[Grid] = ()
    folded: bool = False
    hint: str = ""
    picture: Picture | None = None
    terms: Mapping[str, str] = field(default_factory=dict)


@frozen
class Chapter:
    """What a page adds to a command's finding. `brief` says what was done: sentences under a few headings.

    `terms` explains the finding's words. If it `reflows`, each row of the finding's tables is a card on a phone.
    """

    title: str
    brief: Mapping[str, Sequence[str]]
    sections: Sequence[Section]
    terms: Mapping[str, str] = field(default_factory=dict)
    reflows: bool = False


@frozen
class Article:
    """One result on the page."""

    finding: Finding
    remarks: Sequence[Remark]
    chapter: Chapter
