"""Arrays that a caller hands over in Python, as checked series. Labels are heeded, without importing their library."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from pathlib import PurePath
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Times
from bluecat_cli.errors import BluecatError
from bluecat_cli.records import likeness
from bluecat_cli.records.agreement import Agreement
from bluecat_cli.records.columns.units import unit_said
from bluecat_cli.records.labelled import index_of, timing_of, unit_of, unwrapped
from bluecat_cli.records.pairing import Pairing, Shift, agreements
from bluecat_cli.records.series import Series, unit_warning
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.remarks import warning

_NO_STAMP = "Give means a PeriodIndex, or pair the two series yourself."


class Given(Pairing):
    """The models' values of one period, and whatever else is given for the same steps.

    `models` are the names of the columns that the fit had. `remarks` tell of doubtful values and labels.
    """

    # Of a calibration that has been checked: its gauge, its first model, and their agreement.
    _first_pair: tuple[Series, Series, Agreement | None]

    def __init__(self, name: str, values: Any, models: tuple[Any, ...] | None = None, count: int | None = None) -> None:
        super().__init__()
        unit, values = unit_of(values), unwrapped(values)
        self.name, self.index = name, index_of(values)
        values = self._in_order(name, values, models)
        self.models = tuple(values.columns) if hasattr(values, "columns") else None
        self.series = self._checked(name, values, unit, self.timing, () if count is None else (count,))
        self.simulated = _stacked(self.series)

    @cached_property
    def timing(self) -> Timing | None:
        """The times of the index, if it has dates."""
        return timing_of(self.index)

    def beside(self, name: str, values: Any, columns: tuple[int, ...]) -> Floats:
        """Another argument, such as a predictor, with a row for each of the steps."""
        return _stacked(self.paired(name, values, columns))

    def check_against(self, observed: list[Series], times: Times | None) -> None:
        """The check that every pair gets. `times` are the steps', if the caller has given any."""
        models = self._at(times)
        found = agreements(observed, models, np.arange(len(self.simulated)))
        self.warn(*unit_warning(observed[0], models[0]))
        self.check(observed[0], models, found, _how_to_shift)
        self._first_pair = observed[0], models[0], found[0]

    def check_like(self, calibration: "Given", scored: Series | None, times: Times | None) -> None:
        """The check that every simulation gets, against a calibration that has had its own."""
        pair, simulated = calibration._first_pair, self._at(times)[0]
        self.warn(*likeness.on_steps(pair[1], simulated, "the band holds as it is"))
        self.warn(*likeness.on_units(pair, simulated, scored))

    def _at(self, times: Times | None) -> list[Series]:
        return self.series if times is None else [replace(each, timing=Timing(Clock(times))) for each in self.series]

    def paired(self, name: str, values: Any, columns: tuple[int, ...]) -> list[Series]:
        """Another argument's series at the steps. Dated ones are paired as files are."""
        unit, values = unit_of(values), unwrapped(values)
        if np.ndim(values) == 2 and np.shape(values)[1] > 1:
            values = self._in_order(name, values, self.models)
        index = index_of(values)
        timing = None if self.timing is None or index is None or index.equals(self.index) else timing_of(index)
        if timing is None:
            found = self._checked(name, self._aligned(name, values), unit, None, columns, len(self.simulated))
        elif not index.is_unique:
            raise BluecatError(f"`{name}` has the time {index[index.duplicated()][0]} twice. Keep one row for each.")
        else:
            own = self._checked(name, values, unit, timing, columns)
            found = [self.pair(each, replace(self.series[0], unit=None)).series for each in own]
            self.remarks = [replace(r, action=_NO_STAMP) if r.code == "one_stamp_unknown" else r for r in self.remarks]
        return found

    def _checked(
        self,
        name: str,
        values: Any,
        unit: str,
        timing: Timing | None,
        columns: tuple[int, ...],
        rows: int | None = None,
    ) -> list[Series]:
        matrix, found = _matrix(name, values, rows, columns), []
        labels = getattr(values, "columns", [getattr(values, "name", None)] * matrix.shape[1])
        for number, (label, column) in enumerate(zip(labels, matrix.T, strict=True), 1):
            own = f"column {number if label is None else repr(label)}"
            series = Series(column, timing, PurePath(f"`{name}`"), own, unit_said(str(label), unit))
            found.append(series.screened(partial("`{}`, {}, index {}".format, name, own), "put NaN in its place"))
            self.warn(*found[-1].doubts)
        return found

    def times(self, name: str, values: Any, zone: Any = None) -> Times | None:
        """The given times, or else those of the index. They are in UTC if they, and the fit's `zone`, have one."""
        if values is None:
            if self.timing is None or not self.index.is_unique:
                return None
            clock = self.timing.position
        elif (own := timing_of(self._aligned(name, unwrapped(values)))) is not None:
            clock = own.position
        else:
            return _times(name, self._aligned(name, unwrapped(values)), len(self.simulated))
        times = clock.local if zone is False else clock.instants
        if zone and clock.offset is None:
            times = times - np.timedelta64(zone.utcoffset(times[0].item()), "s")
        return _times(name, times, len(self.simulated))

    def predictors(
        self, name: str, values: Any, wanted: tuple[str, ...] | None
    ) -> tuple[tuple[str, ...], Floats | None]:
        """The predictors' names, and a column of values for each. `wanted` are the names that the fit had."""
        if values is None:
            if wanted:
                raise BluecatError(
                    f"`{name}` is missing, but the fit has predictors. Give them, with NaN where unknown."
                )
            return (), None
        if wanted == ():
            raise BluecatError(f"`{name}` is given, but the fit has none. Give `calibration_predictors` too.")
        values = unwrapped(values)
        if hasattr(values, "columns") or isinstance(values, Mapping):
            named = {str(key): column for key, column in values.items()}
            names = wanted or tuple(named)
            if not names or set(names) - set(named):
                raise BluecatError(
                    f"`{name}` has the columns {list(named)}, but needs {list(names) or 'at least one'}."
                )
            return names, np.hstack([self.beside(f"{name}[{key!r}]", named[key], (1,)) for key in names])
        matrix = self.beside(name, values, (len(wanted),) if wanted else ())
        return tuple(f"predictor {number}" for number in range(1, matrix.shape[1] + 1)), matrix

    def _in_order(self, name: str, values: Any, wanted: tuple[Any, ...] | None) -> Any:
        if wanted is None or not hasattr(values, "columns") or tuple(values.columns) == wanted:
            return values
        if values.columns.is_unique and len(set(wanted)) == len(wanted) and set(wanted) <= set(values.columns):
            return values[list(wanted)]
        if len(wanted) > 1 and (name != "observed" or set(wanted) & set(values.columns)):
            self.warn(
                warning(
                    "columns_matched_by_position",
                    f"`{name}` has the columns {list(values.columns)}, but the models are {list(wanted)}, so they are "
                    "matched by position.",
                    "Give them the same names.",
                )
            )
        return values

    def _aligned(self, name: str, values: Any) -> Any:
        ours, theirs = self.index, index_of(values)
        if ours is None or theirs is None or ours.equals(theirs):
            return values
        if not (theirs.is_unique and ours.is_unique and len(ours) == len(theirs) and ours.isin(theirs).all()):
            self.warn(
                warning(
                    "rows_matched_by_position",
                    f"`{name}` and `{self.name}` have different row labels, so they are matched by position.",
                    "Give them the same index.",
                )
            )
            return values
        return values.reindex(ours)


def zone_of(given: Given, times: Any) -> Any:
    """The zone of a calibration's times; False if they have none."""
    holder = given.index if times is None else getattr(times, "dt", times)
    return getattr(holder, "tz", None) or False


def _how_to_shift(shift: Shift) -> str:
    return "If the times are wrong, move the model's values, or the gauge's the other way, as pandas' `shift` does."


def _stacked(columns: list[Series]) -> Floats:
    return np.column_stack([series.values for series in columns])


def _matrix(name: str, values: Any, rows: int | None = None, columns: tuple[int, ...] = ()) -> Floats:
    try:
        values = values if index_of(values) is None else values.astype(float).to_numpy()
        matrix: Floats = np.ma.filled(np.ma.array(values, dtype=float, ndmin=1, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise BluecatError(f"`{name}` is not an array of numbers: {error}") from None
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or matrix.size == 0:
        raise BluecatError(f"`{name}` has the shape {np.shape(values)}. Give a row per step, a column per model.")
    if rows not in (None, len(matrix)) or (columns and matrix.shape[1] not in columns):
        wanted = f"({rows or 'steps'}, {' or '.join(map(str, sorted(set(columns))))})"
        raise BluecatError(f"`{name}` has the shape {np.shape(values)}, but the other arrays call for {wanted}.")
    if np.isinf(matrix).any():
        raise BluecatError(f"`{name}` is infinite at index {np.argwhere(np.isinf(matrix))[0, 0]}. Use NaN for a gap.")
    return matrix


def _times(name: str, values: Any, count: int) -> Times:
    try:
        times = np.atleast_1d(np.asarray(values, dtype="datetime64[s]"))
    except (TypeError, ValueError) as error:
        raise BluecatError(f"`{name}` is not an array of times: {error}") from None
    if times.shape != (count,) or np.isnat(times).any() or np.unique(times).size < count:
        raise BluecatError(f"`{name}` must hold {count} different times, one for each step.")
    return times
