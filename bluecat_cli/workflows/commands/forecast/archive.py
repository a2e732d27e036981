"""An archive of forecasts, the forecasts to put a band on, and the gauge."""

from dataclasses import replace
from functools import partial

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError
from bluecat_cli.frozen import frozen
from bluecat_cli.records.advice import with_advice
from bluecat_cli.records.files import Files
from bluecat_cli.records.loading import Loader
from bluecat_cli.records.pairing import Match
from bluecat_cli.records.parts import ROLES, Part, load_parts
from bluecat_cli.records.series import Series
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.schema import Settings


@frozen
class Rows:
    """A file's rows, of which `chosen` are in its period. `values` has a column for each model, or for each member.

    Each observation is known `delay` seconds after its row's time. `own` are those that the gauge's file lacks.
    """

    timing: Timing
    values: Floats
    is_ensemble: bool
    observed: Floats
    own: Floats
    chosen: Integers
    delay: Integers
    is_averaged: bool

    @property
    def valid(self) -> Clock:
        """The valid times, as the file gives them."""
        return self.timing.clock

    @property
    def issued(self) -> Clock | None:
        """The issue times; None in a continuous record."""
        return self.timing.issued


@frozen
class Archive:
    """What `bluecat forecast` works on. `gauge` is the observations file's own record, if there is one."""

    calibration: Rows
    simulation: Rows
    gauge: Series | None
    names: tuple[str, ...]
    digests: dict[str, str]
    reading: tuple[str, ...]
    warnings: tuple[Remark, ...]
    unit: str | None
    model_unit: str | None
    match: Match


def load_archive(settings: Settings, files: Files | None = None) -> Archive:
    """Read the files that the settings name."""
    if settings.calibration is None or settings.simulation is None:
        raise BluecatError(
            f"{settings.source} names no `calibration` and `simulation`.\nName the archive and the forecasts."
        )
    return with_advice(settings, partial(_load, files=files or Files()))


def _load(settings: Settings, files: Files) -> Archive:
    loader = Loader(files.tables(settings, ROLES), settings.columns, forecasts=True)
    if (source := loader.sources.get("observations")) and source.clock is None:
        raise BluecatError(
            f"{source.table.path} has no dates, and forecasts need them.\nName its `time` under [columns]."
        )
    long_run = loader.sources["calibration"]
    is_one_issue = long_run.issued is not None and np.unique(long_run.issued.instants).size == 1
    if is_one_issue and long_run.times is not None and long_run is not loader.sources["simulation"]:
        # A model's one long run, stamped with its start, is a continuous record.
        loader.sources["calibration"] = replace(long_run, times=Timing(long_run.times.clock), account="")
    past, future, gauge = load_parts(loader, settings, forecasts=True)
    names = tuple(past.source.table.names[column] or "model" for column in past.columns)
    names = ("Members' mean",) if future.is_ensemble or past.is_ensemble else names
    units = past.observed[0].unit, past.models[0].unit
    account = loader.digests, tuple(loader.reading), tuple(loader.warnings)
    return Archive(_rows(past), _rows(future), gauge, names, *account, *units, loader.match)


def _rows(part: Part) -> Rows:
    timing, join = part.timing, part.join
    assert timing is not None
    observed = part.observed[0].values if part.observed else np.full(timing.clock.local.size, np.nan)
    own = observed if join is None else np.where(np.isnan(join.series.values), observed, np.nan)
    delay = timing.ends.seconds - timing.clock.seconds
    delay = delay if join is None else np.where(np.isnan(own), join.delay, delay)
    values = np.column_stack([series.values for series in part.models])
    return Rows(timing, values, part.is_ensemble, observed, own, part.rows, delay, bool(join and join.is_averaged))
