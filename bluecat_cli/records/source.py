"""A table with its time read, and its columns of numbers told from those that hold no measurements."""

import re
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bluecat_cli.errors import counted
from bluecat_cli.formats import cell_kinds
from bluecat_cli.formats.table import Table
from bluecat_cli.records.columns import names as column_names
from bluecat_cli.records.columns.layouts import member_column, with_member_columns, without_summary_rows
from bluecat_cli.records.columns.repeats import OddRows, on_order, row_keys, rows_to_drop
from bluecat_cli.records.columns.units import unit_of
from bluecat_cli.records.series import Series
from bluecat_cli.records.times.clock import DAY, Clock, shared_calendar
from bluecat_cli.records.times.finding import time_columns
from bluecat_cli.records.times.issue_times import issue_times
from bluecat_cli.records.times.issues_in_names import on_missing_hour, on_zone_of_names
from bluecat_cli.records.times.reading import counted_time, read_time
from bluecat_cli.records.times.steps import MONTH
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.records.times.zones import elapsed, in_zone
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.schema import Columns

FEWEST_ROWS_OF_A_COUNTER = 5
# Tools round differently; six significant digits must pass for the same observation.
SAME_VALUE = 1e-5
_MIDNIGHT_AT_END = re.compile(r"(?:^|[ T_,-])24:?00(?!\d\d[-/.])|^\d{8}24(?:00)*$")


@dataclass(frozen=True, eq=False)
class Source:
    """A table, the columns of its time, and those times if it is dated. `reserved` columns have other uses.

    `account` says in words how an archive's issue times were found. Unless it `heeds_24`, 24:00 is only the next 00:00.
    """

    table: Table
    time_columns: tuple[int, ...]
    times: Timing | None
    predictors: tuple[int, ...] = ()
    reserved: tuple[int, ...] = ()
    account: str = ""
    is_lead_unit_guessed: bool = False
    heeds_24: bool = True

    @classmethod
    def of(cls, table: Table, columns: Columns | None = None, *, forecasts: bool = False) -> "Source":
        """In a table that lacks the columns that are named, the times are detected. No time may come twice."""
        source = cls.with_repeats(table, columns or Columns(), forecasts=forecasts)
        timing = source.timing(next(iter(source.series), 0))
        if timing is None:
            return source
        keys, used = row_keys(timing), (*source.time_columns, *source.reserved)
        member = member_column(table, columns or Columns(), keys) if forecasts else None
        if member is not None and (rest := without_summary_rows(table, member)) is not table:
            return cls.of(rest, columns, forecasts=True)
        if member is not None:
            codes = np.unique(table.texts(member), return_inverse=True)[1]
            keys, used = np.unique(keys, return_inverse=True)[1] * (codes.max() + 1) + codes, (*used, member)
        source = source._without(rows_to_drop(table, used, source.series, timing, keys))
        return source if member is None else source._with_member_columns(member)

    def _without(self, odd: OddRows) -> "Source":
        dropped = np.concatenate(odd)
        if self.times is None or not dropped.size:
            return self
        kept = np.setdiff1d(np.arange(len(self.table)), dropped)
        rest = replace(self.table.only("", kept), warnings=(*self.table.warnings, *odd.warnings(self.table)))
        return replace(self, table=rest, times=self.times[kept])

    def _with_member_columns(self, member: int) -> "Source":
        """Turn a row for each member into a column for each. Values are screened first, while each has its own line."""
        assert self.times is not None
        series = [column for column in self.series if column != member]
        doubts = [doubt for column in series for doubt in self.take(column).doubts]
        table, rows = with_member_columns(self.table, row_keys(self.times), member, series)
        table = replace(table, warnings=(*table.warnings, *doubts))
        return replace(self, table=table, times=self.times[rows], reserved=(*self.reserved, member))

    @classmethod
    def with_repeats(cls, table: Table, columns: Columns, *, forecasts: bool = False) -> "Source":
        """Read a table's times as `of` does, but allow a time to come more than once."""
        keys, bounds = table.conventions, tuple(table.with_role("begins", "ends"))
        if forecasts and (found := issue_times(table, columns)):
            calendar = shared_calendar(found.valid, found.issued)
            timing, reserved = Timing(calendar(found.valid), calendar(found.issued)), (*found.used, *bounds)
            if found.is_by_name:
                doubts = on_missing_hour(table, timing) + on_zone_of_names(table, found.valid_columns, found.valid)
                table = replace(table, warnings=(*table.warnings, *doubts)) if doubts else table
            return cls(table, found.valid_columns, timing, (), reserved, found.account, found.is_unit_guessed)
        own = time_columns(table, columns.time)
        if keys.start and keys.step:
            clock: Clock | None = counted_time(table, keys.start, keys.step)
        else:
            clock = read_time(table, own) if own else None
        clock = in_zone(clock, keys.time_zone) if clock and keys.time_zone else clock
        return cls(table, own, clock and Timing(clock), reserved=bounds)

    @property
    def clock(self) -> Clock | None:
        """The times as the file gives them."""
        return self.times and self.times.clock

    @property
    def issued(self) -> Clock | None:
        """The issue times, if it is a table of forecasts."""
        return self.times and self.times.issued

    def timing(self, column: int) -> Timing | None:
        """A column's time scale: that of the settings, else that of the file."""
        table = self.table
        stamp = table.conventions.stamp or table.about(column).stamp or table.about((*self.time_columns, 0)[0]).stamp
        stamp = stamp or ("end" if self.ends_days and self.heeds_24 else "")
        if self.times is None or stamp in self._timings:
            return self._timings.get(stamp)
        bounds = table.with_role("begins", "ends")[:2]
        if bounds and stamp != "instant" and not table.conventions.stamp and not table.conventions.start:
            own = read_time(table, self.time_columns or bounds[1:])
            reach = [read_time(table, [each]).seconds - own.seconds for each in bounds]
            begins, ends = (elapsed(self.times.clock, each) if own.offsets is None else each for each in reach)
            timing = replace(self.times, before=-begins, after=ends)
            timing = timing if (ends > begins).all() else self.times.stamped("instant")
        elif stamp == "end" and (self.times.step or 0) > MONTH and self._writes_months:
            timing = replace(self.times.to_end_of_month(), is_set=True)
        else:
            timing = replace(self.times.stamped(stamp), is_set=bool(table.conventions.stamp)) if stamp else self.times
        return self._timings.setdefault(stamp, timing)

    @property
    def _writes_months(self) -> bool:
        """Whether its times have a year and a month, and no day."""
        if not self.time_columns or self.table.conventions.start:
            return False
        cells = (cell for column in self.time_columns for cell in self.table.sample(column)[:1])
        return re.fullmatch(r"\d{4}[-/.]\d\d?|\d\d?[-/.]\d{4}", "-".join(cells)) is not None

    @cached_property
    def ends_days(self) -> bool:
        """Whether every time is written as 24:00, as in HEC-DSS. That ends the day or the month that is written."""
        return self.clock is not None and self._share_at_24 == 1 and not (self.clock.seconds % DAY).any()

    @property
    def writes_midnights(self) -> bool:
        """Whether its days are written with 00:00, and nothing says whether that starts them or ends them."""
        timing = self.timing(next(iter(self.series), 0))
        if timing is None or not timing.is_undeclared or (timing.clock.seconds % DAY).any():
            return False
        texts = (column for column in self.time_columns if self.table.cells.columns[column].dtype.kind == "S")
        return any("00:00" in cell for column in texts for cell in self.table.sample(column)[:1])

    @cached_property
    def _share_at_24(self) -> float:
        """The share of the times that are written as 24:00; 0 unless at least half are midnights."""
        if self.clock is None or self.table.conventions.start or np.mean(self.clock.seconds % DAY == 0) < 0.5:
            return 0
        shares = [0.0]
        for place, column in enumerate(self.time_columns):
            is_hour = place == 3 or column_names.date_part(self.table.names[column]) == "hour"
            found = [
                bool(_MIDNIGHT_AT_END.search(cell)) or (is_hour and cell == "24") for cell in self.table.sample(column)
            ]
            shares.append(sum(found) / max(len(found), 1))
        return max(shares)

    def _on_midnights(self) -> list[Remark]:
        if self.times is None or not self._share_at_24 or (self.times.step or 0) < DAY:
            return []
        if self.ends_days or self.table.conventions.stamp:
            return []
        text = f"{self.table.path.name}: only some of its times are 24:00. Each of those is taken as of the next day."
        action = 'If every time ends its day, set stamp = "end" beside the path. Else write all times alike.'
        return [warning("midnights_mixed", text, action)]

    @cached_property
    def _timings(self) -> dict[str, Timing]:
        return {}

    def take(self, column: int) -> Series:
        """A column as a checked series. Observed and simulated ones are scaled, if the file's keys say so."""
        table, scale = self.table, self.table.conventions.scale
        about, label, unit = table.about(column), table.label(column), self.unit(column)
        values, timing = table.numbers(column), self.timing(column)
        series = Series(values, timing, table.path, label, unit, table.station, about.ensemble, about.remarks)
        if not about.is_screened:
            place = partial(table.place, column=column)
            series = series.screened(place, "add `missing = [{}]` to the settings", partial(place, short=True))
        if scale is None or column in self.predictors:
            return series
        return replace(series, values=series.values * scale, former_unit=unit_of(table, column), scale=scale)

    def repeated_value(self, column: int) -> tuple[int, int] | None:
        """Two rows of an archive that have the same valid time, but different values in a column; if there are any."""
        if self.times is None or self.issued is None:
            return None
        values = self.table.numbers(column)
        rows = np.flatnonzero(~np.isnan(values))
        timing = self.timing(column) or self.times
        starts, ends = timing.starts.instants[rows], timing.ends.instants[rows]
        order = np.lexsort((starts, ends))
        rows, is_same = rows[order], (np.diff(starts[order]).astype(int) == 0) & (np.diff(ends[order]).astype(int) == 0)
        found = np.flatnonzero(is_same & ~np.isclose(values[rows[1:]], values[rows[:-1]], rtol=SAME_VALUE, atol=0))
        return (rows[found[0]], rows[found[0] + 1]) if found.size else None

    def unit(self, column: int) -> str | None:
        """A column's unit, if it is known."""
        return unit_of(self.table, column) if self.table.conventions.scale is None else None

    def spelled(self, column: int) -> int | str:
        """A column as the settings would name it."""
        name = self.table.names[column]
        return name if name and self.table.names.count(name) == 1 else column + 1

    @cached_property
    def series(self) -> list[int]:
        """The columns that may be observations or models."""
        columns = range(len(self.table.names))
        return [
            column
            for column in columns
            if column not in (*self.time_columns, *self.predictors, *self.reserved) and self._is_series(column)
        ]

    @property
    def observed(self) -> list[int]:
        """The series whose name says that they are observed."""
        return [column for column in self.series if column_names.names_observed(self.table.names[column])]

    @property
    def warnings(self) -> list[Remark]:
        """The warnings of reading the file, and one if empty lines may have shifted its undated rows."""
        table = self.table
        empty = table.cells.empty_lines if self.clock is None else ()
        skipped = [
            warning(
                "empty_lines",
                f"{table.path.name}: {counted(len(empty), 'empty line')} between its rows, first line {line}, counted "
                "as no step.",
                "If a value is missing there, write NA.",
            )
            for line in empty[:1]
        ]
        return [*table.warnings, *skipped, *self._on_midnights(), *(on_order(table, self.times) if self.times else ())]

    def key(self, column: int) -> str:
        """A column's name as it is compared with those of other files."""
        return cell_kinds.simplified(self.table.names[column])

    def _is_series(self, column: int) -> bool:
        name, cells = self.table.names[column], self.table.sample(column)
        is_reading = cell_kinds.simplified(name) in ("gauge", "gage") and len({c for c in cells if "." in c}) > 1
        is_label = (column_names.names_no_series(name) and not is_reading) or self.table.about(column).role
        # A model may be called DA or MM too, but a part of a date is whole.
        is_date_part = column_names.date_part(name) and all(cell.isdigit() for cell in cells)
        if is_label or is_date_part or cell_kinds.simplified(name) in ("time", "date"):
            return False
        numbers = sum(cell_kinds.is_number(cell) or cell_kinds.is_censored(cell) for cell in cells)
        if column_names.names_observed(name) or column_names.names_simulated(name):
            return numbers > 0 or len(cells) < 3
        if not cells:
            return bool(name) and self.table.row_word == "line"
        if not name and column < min(self.time_columns, default=0) and all(cell.isdigit() for cell in cells):
            return False
        counts_time = column_names.names_time(name) and self._rises_evenly(column) is not None
        return 2 * numbers >= len(cells) and not counts_time and not self._is_counter(column)

    def _is_counter(self, column: int) -> bool:
        """Whether a first column numbers the rows. R's row names may skip some."""
        if column > 0 or len(self.table.names) == 1:
            return False
        if not self.table.names[0] and any(self.table.names):
            return all(cell.isdigit() for cell in self.table.sample(0))
        return len(self.table) >= FEWEST_ROWS_OF_A_COUNTER and self._rises_evenly(0) == 1

    def _rises_evenly(self, column: int) -> float | None:
        """The constant step of a column, if it has one."""
        if not all(map(cell_kinds.is_number, self.table.sample(column))):
            return None
        steps = np.diff(self.table.numbers(column), prepend=np.nan)[1:]
        even = steps.size > 0 and 0 < steps[0] < np.inf and np.allclose(steps, steps[0], rtol=1e-3)
        return float(steps[0]) if even else None
