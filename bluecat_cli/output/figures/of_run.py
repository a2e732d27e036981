"""A run's figures as plain data, which can be sent to another process. matplotlib is loaded only to draw them."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from bluecat_cli.arrays import Floats, Integers, Times
from bluecat_cli.engine.result import Band
from bluecat_cli.frozen import frozen
from bluecat_cli.output.figures.diagnosed import Diagnosed
from bluecat_cli.output.labels import Labels


@frozen
class Hydrograph:
    """`rows` are the steps to show."""

    band: Band
    observed: Floats
    time: Times | None
    rows: Integers
    by_model: bool

    def __call__(self, path: Path, labels: Labels) -> None:
        from bluecat_cli.output.figures.hydrograph import draw_hydrograph

        draw_hydrograph(path, self.band, self.observed, self.time, labels, rows=self.rows, by_model=self.by_model)


@frozen
class Diagnostics:
    """A figure for each model, and one for the multimodel. That of a lone model has both names."""

    figures: Sequence[Diagnosed]
    observed: Floats
    has_one_model: bool

    def __call__(self, path: Path, labels: Labels) -> None:
        from bluecat_cli.output.figures.diagnostics import draw_diagnostics

        draw_diagnostics(path, self.figures, self.observed, labels)
        if self.has_one_model:
            shutil.copyfile(path.with_stem(self.figures[0].stem), path)
