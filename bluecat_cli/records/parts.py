"""A calibration and a simulation as series: which columns are the models, and what was observed at each row."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.frozen import frozen
from bluecat_cli.records import likeness, shifts
from bluecat_cli.records.apart import GAUGE
from bluecat_cli.records.columns import names
from bluecat_cli.records.columns.roles import differ
from bluecat_cli.records.loading import Loader
from bluecat_cli.records.model_columns import Found, find_columns
from bluecat_cli.records.pairing import agreements
from bluecat_cli.records.rivals import kept_rivals, on_size
from bluecat_cli.records.series import Series, mean_of_members, require_same_unit, unit_warning
from bluecat_cli.records.source import Source
from bluecat_cli.records.times import forecast_checks
from bluecat_cli.records.times.joining import Join, are_apart
from bluecat_cli.records.times.periods import rows_in
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.records.unit_checks import on_factors, on_label, on_shared_scale
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings

ROLES = ("calibration", "simulation", GAUGE)


@frozen
class Part:
    """One of the two files. Each series has all its rows; `rows` are those of its period.

    `models` may be the members of an ensemble. `observed` is empty, or has one series, or one for each model.
    `own` are the file's own observed columns. `join` tells how the `gauge`'s own file was paired, if it was.
    `runs` are those of a [change], by their columns; the first is the model too.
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
    has_left_out: bool = False
    runs: Sequence[tuple[int, Series]] = ()
    gauge: Series | None = None

    @property
    def timing(self) -> Timing | None:
        """The times of the models' rows, if they are dated."""
        return self.models[0].timing

    def only(self, kept: list[int]) -> "Part":
        """With the models at these places."""
        observed = self.observed[:1] * len(kept) if len(self.observed) > 1 else self.observed
        columns, models = [self.columns[place] for place in kept], [self.models[place] for place in kept]
        return replace(
            self, columns=columns, models=models, observed=observed, has_left_out=len(kept) < len(self.models)
        )


def load_parts(loader: Loader, settings: Settings, *, forecasts: bool) -> tuple[Part, Part, Series | None]:
    """The calibration, the simulation, and the series of the observations file if there is one."""
    found = find_columns(loader, settings, forecasts=forecasts)
    gauge = loader.gauge(serves_calibration=not found[0].observed) if GAUGE in loader.sources else None
    models = [[loader.take(each.source, column) for column in each.models] for each in found]
    for calibrated, simulated in zip(*models, strict=False):
        require_same_unit(calibrated, simulated)
    loader.warn(*likeness.on_steps(models[0][0], models[1][0], 'give it stamp = "instant"'))
    if forecasts:
        past, future, gauge = _of_forecasts(loader, settings, found, models, gauge)
    else:
        past, future = _of_record(loader, settings, found, models, gauge)
    past, future = _checked(loader, past, future, settings, forecasts=forecasts)
    future = replace(future, runs=list(_runs(loader, settings, past, found[1])))
    _describe(loader, past, future, settings)
    loader.reading += [] if forecasts else shifts.account_of(settings)
    return past, future, gauge


def _runs(loader: Loader, settings: Settings, past: Part, found: Found) -> Iterator[tuple[int, Series]]:
    for column in found.runs:
        series = loader.take(found.source, column)
        require_same_unit(past.models[0], series)
        yield column, shifts.moved(series, shifts.model_shifts(settings, past.source.table, past.columns)[0])


def _part(loader: Loader, settings: Settings, role: str, found: Found, models: list[Series]) -> Part:
    """With the file's own observations, if it has any."""
    source, timing, key = found.source, models[0].timing, f"{role}_period"
    rows = rows_in(source.table, source.issued or (timing and timing.for_periods), getattr(settings, key), key)
    if role == "calibration":
        observed = [loader.take(source, column) for column in found.observed]
        loader.warn(*[each for pair in zip(observed, models, strict=False) for each in unit_warning(*pair)][:1])
    else:
        observed = [loader.one_series(source, found.observed)] if found.observed else []
    predictors = [loader.take(source, column) for column in source.predictors]
    return Part(source, rows, found.models, models, found.is_ensemble, found.observed, observed, predictors, None)


def _of_forecasts(
    loader: Loader, settings: Settings, found: Sequence[Found], models: list[list[Series]], gauge: Series | None
) -> tuple[Part, Part, Series | None]:
    """The gauge's file adds to an archive's own observations, and need not meet the new forecasts."""
    is_declared = bool(models[0][0].timing and models[0][0].timing.is_mean)
    models, gauge = forecast_checks.with_assumed_scale(models, gauge)
    for each in found:
        forecast_checks.check_lead_unit(each.source, each.observed, gauge)
        forecast_checks.check_observed(each.source, each.observed)
        loader.warn(*forecast_checks.on_one_zone(each.source))
    past, future = (_part(loader, settings, *each) for each in zip(ROLES, found, models, strict=False))
    if gauge:
        past = _joined(loader, past, gauge, past, must_meet=not past.own)
        future = _joined(loader, future, gauge, past, must_meet=False)
    if past.join and past.join.is_averaged and not is_declared:
        loader.warn(*forecast_checks.on_guessed_period(past.models[0]))
    loader.warn(*forecast_checks.on_known_early(gauge or replace(past.observed[0], timing=past.timing)))
    return past, future, gauge


def _of_record(
    loader: Loader, settings: Settings, found: Sequence[Found], models: list[list[Series]], gauge: Series | None
) -> tuple[Part, Part]:
    """The gauge's file serves where a file has no observations of its own. It may serve the calibration alone."""
    past, future = (_part(loader, settings, *each) for each in zip(ROLES, found, models, strict=False))
    if past.own and settings.scored and (other := gauge or next(iter(future.observed), None)):
        is_guessed = not (settings.columns.observed or past.source.observed)
        loader.warn(*likeness.on_two_gauges(past.observed[0], other, past.rows, is_guessed=is_guessed))
    # A gauge's own file is moved before the join, so that it loses no reading where the model has no row.
    moved = gauge and shifts.moved_in_time(gauge, settings.observed_shift, past.models[0])
    if gauge := moved or gauge:
        past = past if past.own else _joined(loader, past, gauge, past, must_meet=True)
        if settings.scored and not (past.join and are_apart(gauge, future.models[0])):
            future = _joined(loader, future, gauge, past, must_meet=not past.join)
        elif settings.scored and not loader.optional:
            text = f"{gauge.origin.name} serves the calibration alone, as the simulation is of other times."
            loader.warn(note("gauge_only_calibrates", text))
    steps = shifts.model_shifts(settings, past.source.table, past.columns)
    for part in (past, future):
        loader.warn(*(remark for each in zip(part.models, steps, strict=False) for remark in shifts.on_lost(*each)))
    past, future = (
        _shifted(each, steps, 0 if each.join and moved else settings.observed_shift) for each in (past, future)
    )
    return past, future


def _joined(loader: Loader, part: Part, gauge: Series, past: Part, *, must_meet: bool) -> Part:
    """The calibration, `past`, tells the step of a simulation that is too short to show its own."""
    step = past.timing and past.timing.step
    # The band has the unit of the calibration's gauge, so the simulation's units are held against that one.
    model = part.models[0] if part is past else replace(part.models[0], unit=None)
    join = loader.pair(gauge, model, step, must_meet=must_meet and not loader.optional)
    return replace(part, observed=[_added(join.series, part.observed[:1])], join=join, gauge=gauge)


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
        rivals = dict(zip(past.columns, models, strict=True))
        kept, remarks = kept_rivals(past.source, rivals, observed, found, past.rows)
        loader.warn(*remarks)
        past, future, found = past.only(kept), future.only(kept), [found[place] for place in kept]
        models = past.models
    remedy = (lambda _: shifts.FOR_FORECASTS) if forecasts else partial(shifts.how_to_shift, settings)
    loader.check(observed, models, found, remedy)
    if all(source.table.conventions.scale != 1 for source in loader.sources.values()):
        loader.warn(*on_size(observed, models, found))
    loader.warn(*on_factors(observed, models[0], future.models[0]))
    loader.warn(*(on_shared_scale(past.source.table, past.own[0], past.columns[0]) if past.own else ()))
    scored = next(iter(future.observed), None)
    loader.warn(*likeness.on_units((observed, models[0], found[0]), future.models[0], scored, settings.unit))
    is_lone_series = len(future.models) == 1 and future.source is not past.source and not forecasts
    if is_lone_series and not (found[0] and found[0].is_copy):
        gauges = [(part.observed[0], part.rows) for part in (past, future) if part.observed]
        loader.warn(*likeness.on_gauge_as_simulation(future.models[0], gauges))
    if not (observed.unit or likeness.is_of_one_unit(found[0])):
        # The band is in the gauge's unit, and so must not be labelled with the model's.
        past, future = _without_units(past), _without_units(future)
    loader.warn(*on_label(settings.unit, observed, past.models[0]))
    return past, future


def _without_units(part: Part) -> Part:
    return replace(part, models=[replace(each, unit=None) for each in part.models])


def _mean_of(members: list[Series]) -> Series:
    mean = mean_of_members(np.array([each.values for each in members]).T)
    return replace(members[0], values=mean, label="The members' mean")


def _describe(loader: Loader, past: Part, future: Part, settings: Settings) -> None:
    for role, part in zip(ROLES, (past, future), strict=False):
        models = {"members" if part.is_ensemble else "models": part.columns}
        models = {"runs": [column for column, _ in part.runs]} if part.runs else models
        loader.describe(role, part.source, part.rows, observed=part.own, **models)
    loader.describe_gauge()
    loader.warn(*_on_water_years(past), *_on_water_years(future))
    loader.warn(*_on_keys(past, future, loader.sources.get(GAUGE)))
    if past.own and not settings.columns.observed and differ(past.source, past.own):
        loader.warn(
            warning(
                "observed_columns_differ",
                f"{past.source.table.path.name} has observed columns that differ. Each is paired with its own model, "
                "as in Bluecat-Python.",
                "If they are different rivers, run them apart.",
            )
        )


def _on_water_years(part: Part) -> list[Remark]:
    """A year's bare number is read as the calendar's year, whatever its column is called."""
    table, columns = part.source.table, part.source.time_columns
    is_averaged = part.join and part.join.is_averaged and not table.conventions.start
    if not (is_averaged and len(columns) == 1 and names.names_water_year(table.names[columns[0]])):
        return []
    if not all(cell.isdigit() for cell in table.sample(columns[0])):
        return []
    text = f"{table.path.name} has {table.label(columns[0])}, but the gauge is averaged over calendar years."
    action = 'Date each value by the first day of its year, such as 1992-10-01, and give the file stamp = "start".'
    return [warning("one_stamp_unknown", text, action)]


def _on_keys(past: Part, future: Part, gauge: Source | None) -> Iterator[Remark]:
    """Warn of one file that is read in two ways."""
    table = past.source.table

    def differs(other: Source, key: str) -> bool:
        ours, theirs = (getattr(each.conventions, key) or 1 for each in (table, other.table))
        return other.table.path == table.path and ours != theirs

    for key in ("scale", "stamp", "time_zone"):
        if differs(future.source, key):
            text = f"{table.path.name} has another `{key}` as the simulation than as the calibration."
            yield warning("keys_differ", text, "Unless that is meant, give both the same.")
    if gauge and past.own and differs(gauge, "scale"):
        text = f"{table.path.name} has another `scale` as the observations than as the calibration."
        yield warning("keys_differ", text, "Give both the same: the calibration uses its own observed column.")


def _added(gauge: Series, own: list[Series]) -> Series:
    """The gauge's file adds to an archive's observed column, and wins where both have a value."""
    for series in own:
        require_same_unit(series, gauge)
        gauge = replace(gauge, values=np.where(np.isnan(gauge.values), series.values, gauge.values))
    return gauge
