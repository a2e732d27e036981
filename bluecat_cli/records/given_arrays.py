"""Arrays that a caller hands over in Python, checked and lined up. pandas' labels are heeded, without importing it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Times
from bluecat_cli.errors import BluecatError


class Given:
    """The models' values of one period, and whatever else is given for the same steps.

    `models` are the names of the columns that the fit had. `warnings` tell of labels that could not be followed.
    """

    def __init__(self, name: str, values: Any, models: tuple[Any, ...] | None = None, count: int | None = None) -> None:
        self.name, self.index = name, _index_of(values)
        self.warnings: list[str] = []
        values = self._in_order(name, values, models)
        self.models = tuple(values.columns) if hasattr(values, "columns") else None
        self.simulated = _matrix(name, values, None, () if count is None else (count,))

    def beside(self, name: str, values: Any, columns: tuple[int, ...]) -> Floats:
        """Another argument, with a row for each of the steps."""
        values = (
            self._in_order(name, values, self.models) if np.ndim(values) == 2 and np.shape(values)[1] > 1 else values
        )
        return _matrix(name, self._aligned(name, values), len(self.simulated), columns)

    def times(self, name: str, values: Any, zone: Any = None) -> Times | None:
        """The given times, or else those of the index. They are in UTC if they, and the fit's `zone`, have one."""
        if values is None:
            if not _is_dated(self.index) or not self.index.is_unique or self.index.hasnans:
                return None
            values = self.index
        elif _index_of(values) is not None:
            values = self._aligned(name, values)
        values = getattr(values, "dt", values) if getattr(getattr(values, "dt", None), "tz", None) else values
        values = values.to_timestamp() if _is_periods(values) else values
        if getattr(values, "tz", None) is not None:
            values = values.tz_localize(None) if zone is False else values.tz_convert(None)
        elif zone and _is_dated(values):
            values = values - zone.utcoffset(values[0].to_pydatetime())
        return _times(name, values, len(self.simulated))

    def predictors(
        self, name: str, values: Any, wanted: tuple[str, ...] | None
    ) -> tuple[tuple[str, ...], Floats | None]:
        """Names, and a column for each. `wanted` are those of the fit."""
        if values is None:
            if wanted:
                raise BluecatError(
                    f"`{name}` is missing, but the fit has predictors. Give them, with NaN where unknown."
                )
            return (), None
        if wanted == ():
            raise BluecatError(f"`{name}` is given, but the fit has none. Give `calibration_predictors` too.")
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
            self.warnings.append(
                f"`{name}` has the columns {list(values.columns)}, but the models are {list(wanted)}, so they are "
                "matched by position. Give them the same names."
            )
        return values

    def _aligned(self, name: str, values: Any) -> Any:
        ours, theirs = self.index, _index_of(values)
        if ours is None or theirs is None or ours.equals(theirs):
            return values
        if _is_dated(ours) and _is_dated(theirs):
            ours, theirs = (index.to_timestamp() if _is_periods(index) else index for index in (ours, theirs))
            if (ours.tz is None) != (theirs.tz is None):
                self.warnings.append(
                    f"Only one of `{name}` and `{self.name}` has a time zone, so times are matched as written."
                )
                ours, theirs = ours.tz_localize(None), theirs.tz_localize(None)
            if not theirs.is_unique:
                raise BluecatError(
                    f"`{name}` has the time {theirs[theirs.duplicated()][0]} twice. Keep one row for each."
                )
            if (theirs.get_indexer(ours) < 0).all():
                raise BluecatError(
                    f"`{name}` ({theirs.min()} to {theirs.max()}) and `{self.name}` ({ours.min()} to {ours.max()}) "
                    "share no time. Stamp them alike; or pass `.to_numpy()`, to match them by position."
                )
        elif not (theirs.is_unique and ours.is_unique and len(ours) == len(theirs) and ours.isin(theirs).all()):
            self.warnings.append(
                f"`{name}` and `{self.name}` have different row labels, so they are matched by position."
            )
            return values
        return values.set_axis(theirs, axis=0).reindex(ours)


def zone_of(given: Given, times: Any) -> Any:
    """The zone of a calibration's times; False if they have none."""
    holder = given.index if times is None else getattr(times, "dt", times)
    return getattr(holder, "tz", None) or False


def _index_of(values: Any) -> Any:
    return values.index if hasattr(values, "reindex") and hasattr(values, "iloc") else None


def _is_periods(index: Any) -> bool:
    return type(index).__name__ == "PeriodIndex"


def _is_dated(index: Any) -> bool:
    return type(index).__name__ == "DatetimeIndex" or _is_periods(index)


def _matrix(name: str, values: Any, rows: int | None = None, columns: tuple[int, ...] = ()) -> Floats:
    try:
        values = values if _index_of(values) is None else values.astype(float).to_numpy()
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
