"""A file of precipitation, evapotranspiration and flow, checked as a rainfall-runoff model needs it."""

from dataclasses import replace
from functools import partial

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.frozen import frozen
from bluecat_cli.records import shifts
from bluecat_cli.records.advice import with_advice
from bluecat_cli.records.apart import GAUGE
from bluecat_cli.records.files import Files
from bluecat_cli.records.forcing import complete_forcing, even_step, forcing_column, on_forcing_unit
from bluecat_cli.records.loading import Loader
from bluecat_cli.records.pairing import NO_MATCH, Match
from bluecat_cli.records.series import Series
from bluecat_cli.records.source import Source
from bluecat_cli.records.times.periods import rows_in
from bluecat_cli.records.unit_checks import on_label
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.hymod import Hymod
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.dataset import in_time_order
from bluecat_cli.workflows.flows import on_negative_flows

FORCING_ROLES = ("forcing", "observations")


@frozen
class ForcingRecord:
    """The whole file in the order of time: `rows` are its rows in that order, and periods are slices of them."""

    source: Source
    rows: Integers
    columns: dict[str, int]
    inputs: dict[int, Series]
    observed: Floats
    unit: str | None
    calibration: slice
    simulation: slice
    digests: dict[str, str]
    reading: tuple[str, ...]
    warnings: tuple[Remark, ...]
    gauge: Series
    # There is no model yet that advice could hold against the gauge.
    match: Match = NO_MATCH

    def series(self, name: str, steps: slice) -> Floats:
        """Precipitation or evapotranspiration, which the model cannot do without at any step."""
        column = self.columns[name]
        return complete_forcing(self.source, column, self.inputs[column], self.rows[steps], name)

    def step_seconds(self, declared: float | None, steps: slice) -> float:
        """The length of a step, which must be the same throughout these steps."""
        return even_step(self.source, self.rows, steps, declared)


def load_forcing(settings: Settings, hymod: Hymod, files: Files | None = None) -> ForcingRecord:
    """Read the forcing file, and the observations file if there is one."""
    return with_advice(settings, partial(_load, hymod=hymod, files=files or Files()))


def _load(settings: Settings, hymod: Hymod, files: Files) -> ForcingRecord:
    loader = Loader(files.tables(settings, FORCING_ROLES), settings.columns)
    source = loader.sources["forcing"]
    columns = {
        name: forcing_column(source, name, getattr(hymod, name), "hymod")
        for name in ("precipitation", "evapotranspiration")
    }
    loader.warn(*(remark for column in columns.values() for remark in on_forcing_unit(source, column)))
    named = tuple(source.table.require(name, "columns.predictors") for name in settings.columns.predictors)
    unscaled = replace(source, predictors=(*columns.values(), *named))
    inputs = {column: loader.take(unscaled, column) for column in unscaled.predictors}
    rain = replace(inputs[columns["precipitation"]], unit=None)
    rows = in_time_order(rain.timing, np.arange(len(source.table)))
    if GAUGE in loader.sources:
        gauge = loader.gauge(serves_calibration=True)
        observed = loader.pair(gauge, rain).series
    else:
        columns["observed"] = forcing_column(
            unscaled, "observed", next(iter(settings.columns.observed), None), "columns"
        )
        gauge = observed = loader.take(source, columns["observed"])
    loader.warn(*on_negative_flows(gauge.values, f"{gauge.origin.name}, column {gauge.label}"))
    loader.warn(*on_label(settings.unit, gauge, gauge))
    observed = shifts.moved(observed, settings.observed_shift)
    periods = []
    for key in ("calibration_period", "simulation_period"):
        chosen = rows_in(source.table, rain.timing and rain.timing.position, getattr(settings, key), key)
        steps = np.flatnonzero(np.isin(rows, chosen))
        periods.append(slice(int(steps[0]), int(steps[-1]) + 1))
    loader.describe("forcing", replace(source, predictors=named), rows, **{name: [c] for name, c in columns.items()})
    loader.describe_gauge()
    loader.reading += shifts.account_of(replace(settings, model_shift=0))
    return ForcingRecord(
        source,
        rows,
        columns,
        inputs,
        observed.values[rows],
        observed.unit,
        calibration=periods[0],
        simulation=periods[1],
        digests=loader.digests,
        reading=tuple(loader.reading),
        warnings=tuple(loader.warnings),
        gauge=gauge,
    )
