"""A calibration and a simulation as series: which columns are the models, and what was observed at each row."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.records import shifts
from bluecat_cli.records.apart import GAUGE
from bluecat_cli.records.columns.roles import differ
from bluecat_cli.records.loading import Loader
from bluecat_cli.records.model_columns import find_columns
from bluecat_cli.records.pairing import agreements
from bluecat_cli.records.rivals import kept_rivals, on_size
from bluecat_cli.records.series import Series, require_same_unit, unit_warning
from bluecat_cli.records.source import Source
from bluecat_cli.records.times import forecast_checks
from bluecat_cli.records.times.clock import DAY
from bluecat_cli.records.times.joining import Join
from bluecat_cli.records.times.periods import rows_in
from bluecat_cli.records.times.steps import MONTH, YEAR, period_of
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import note, warning
from bluecat_cli.settings.schema import Settings

ROLES = ("calibration", "simulation", GAUGE)


@dataclass(frozen=True)
class Part:
    """One of the two files. Each series has all its rows; `rows` are those of its period.

    `models` may be the members of an ensemble. `observed` is empty, or has one series, or one for each model.
    `own` are the file's own observed columns. `join` tells how the gauge's own file was paired, if it was.
    """

    source: Source
    rows: Integers
    columns: list[int]
    models: list[Series]
    is_ensemble: bool
    own: list[int]
    observed: list[Series]
    predictors: list[Series]
    join: Join | None

    @property
    def timing(self) -> Timing | None:
        """The times of the models' rows, if they are dated."""
        return self.models[0].timing

    def only(self, kept: list[int]) -> "Part":
        """With the models at these places."""
        observed = self.observed[:1] * len(kept) if len(self.observed) > 1 else self.observed
        columns, models = [self.columns[place] for place in kept], [self.models[place] for place in kept]
        return replace(self, columns=columns, models=models, observed=observed)


def load_parts(loader: Loader, settings: Settings, *, forecasts: bool) -> tuple[Part, Part, Series | None]:
    """The calibration, the simulation, and the series of the observations file if there is one."""
    found = find_columns(loader, settings, forecasts=forecasts)
    gauge = loader.gauge(serves_calibration=not found[0].observed) if GAUGE in loader.sources else None
    models = [[loader.take(each.source, column) for column in each.models] for each in found]
    if forecasts:
        is_declared = bool(models[0][0].timing and models[0][0].timing.is_mean)
        models, gauge = forecast_checks.with_assumed_scale(models, gauge)
    for calibrated, simulated in zip(*models, strict=False):
        require_same_unit(calibrated, simulated)
    parts: list[Part] = []
    steps = shifts.model_shifts(settings, found[0].source.table, found[0].models)
    for role, (source, columns, is_ensemble, own), series in zip(ROLES, found, models, strict=False):
        timing, key = series[0].timing, f"{role}_period"
        forecast_checks.check_lead_unit(source, own, gauge)
        forecast_checks.check_observed(source, own)
        rows = rows_in(source.table, source.issued or (timing and timing.position), getattr(settings, key), key)
        observed = [loader.one_series(source, own)] if own and parts else [loader.take(source, c) for c in own]
        predictors = [loader.take(source, column) for column in source.predictors]
        part = Part(source, rows, columns, series, is_ensemble, own, observed, predictors, None)
        if gauge is not None and (forecasts or (not own and (settings.scored or not parts))):
            part = _with_gauge(loader, part, gauge, parts[0] if parts else None, forecasts=forecasts)
        elif not parts:
            loader.warn(*[w for pair in zip(observed, series, strict=False) for w in unit_warning(*pair)][:1])
        parts.append(part if forecasts else _shifted(part, steps, settings.observed_shift))
    past, future = _checked(loader, parts[0], parts[1], settings, forecasts=forecasts)
    _describe(loader, past, future, settings)
    if forecasts:
        if past.join and past.join.is_averaged and not is_declared:
            loader.warn(*forecast_checks.on_guessed_period(past.models[0]))
        loader.warn(*forecast_checks.on_known_early(gauge or replace(past.observed[0], timing=past.timing)))
    else:
        loader.reading += shifts.account_of(settings)
    return past, future, gauge


def _with_gauge(loader: Loader, part: Part, gauge: Series, past: Part | None, *, forecasts: bool) -> Part:
    """`past` is the calibration, if the part is the simulation. A gauge may serve that alone, as for a scenario."""
    model, timing = part.models[0], (past or part).timing
    if past and past.join and not forecasts and _are_apart(gauge, model):
        if not loader.optional:
            text = f"{gauge.origin.name} serves the calibration alone, as {model.origin.name} is of other times."
            loader.warn(note("gauge_only_calibrates", text))
        return part
    must_meet = not (loader.optional or (forecasts and (part.own or past)) or (past and past.join))
    join = loader.pair(gauge, model, timing and timing.step, must_meet=must_meet)
    return replace(part, observed=[_added(join.series, part.observed[:1])], join=join)


def _are_apart(gauge: Series, model: Series) -> bool:
    """Whether one ends before the other begins; or, without dates, whether their lengths differ."""
    if gauge.timing is None or model.timing is None:
        return gauge.timing is not None and gauge.values.size != model.values.size
    step = max(gauge.timing.step or 0, model.timing.step or 0)
    ours, theirs = (
        period_of(each.position, step if step in (MONTH, YEAR) else DAY) for each in (gauge.timing, model.timing)
    )
    return bool(ours.max() < theirs.min() or theirs.max() < ours.min())


def _shifted(part: Part, steps: list[int], observed_steps: int) -> Part:
    observed = [shifts.moved(each, observed_steps) for each in part.observed]
    return replace(part, models=list(map(shifts.moved, part.models, steps)), observed=observed)


def _checked(loader: Loader, past: Part, future: Part, settings: Settings, *, forecasts: bool) -> tuple[Part, Part]:
    """Hold each model against the gauge, in the calibration period. Guessed ones that are no models are left out."""
    models = [_mean_of(past.models)] if past.is_ensemble else past.models
    found, observed = agreements(past.observed, models, past.rows), past.observed[0]
    # Bluecat-Python's matrices have their models by position, and these keys count on all of them too.
    is_matrix = past.timing is None and (len(set(past.own)) > 1 or settings.legacy)
    is_chosen = settings.columns.models or settings.columns.simulation or settings.only_model or settings.nmodels
    if not (is_matrix or is_chosen) and len(models) == len(future.models) > 1 and len(set(past.own)) < 2:
        kept, remarks = kept_rivals(past.source, past.columns, observed, found, past.rows)
        loader.warn(*remarks)
        past, future, found = past.only(kept), future.only(kept), [found[place] for place in kept]
        models = past.models
    remedy = (lambda _: shifts.FOR_FORECASTS) if forecasts else partial(shifts.how_to_shift, settings)
    loader.check(observed, models, found, remedy)
    if all(source.table.conventions.scale is None for source in loader.sources.values()):
        loader.warn(*on_size(observed, models, found))
    return past, future


def _mean_of(members: list[Series]) -> Series:
    values = np.array([each.values for each in members])
    count = np.count_nonzero(~np.isnan(values), axis=0)
    mean = np.nansum(values, axis=0) / np.where(count > 0, count, np.nan)
    return replace(members[0], values=mean, label="The members' mean")


def _describe(loader: Loader, past: Part, future: Part, settings: Settings) -> None:
    for role, part in zip(ROLES, (past, future), strict=False):
        models = {"members" if part.is_ensemble else "models": part.columns}
        loader.describe(role, part.source, part.rows, observed=part.own, **models)
    loader.describe_gauge()
    if past.own and not settings.columns.observed and differ(past.source, past.own):
        loader.warn(
            warning(
                "observed_columns_differ",
                f"{past.source.table.path.name} has observed columns that differ. Each is paired with its own model, "
                "as in Bluecat-Python.",
                "If they are different rivers, run them apart.",
            )
        )


def _added(gauge: Series, own: list[Series]) -> Series:
    """The gauge's file adds to an archive's observed column, and wins where both have a value."""
    for series in own:
        require_same_unit(series, gauge)
        gauge = replace(gauge, values=np.where(np.isnan(gauge.values), series.values, gauge.values))
    return gauge
