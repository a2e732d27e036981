"""What a diagnostic figure shows. This is apart from the figure, so that it loads no matplotlib."""

from collections.abc import Mapping
from typing import Any

from bluecat_cli.engine.result import Band
from bluecat_cli.frozen import frozen
from bluecat_cli.verification.curves import Curves


@frozen
class Diagnosed:
    """One band's figure: its file's name without the ending, whose band it is, and what it shows."""

    stem: str
    name: str
    band: Band
    curves: Curves
    scores: Mapping[str, Any]
