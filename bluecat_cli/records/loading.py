"""The one way in. Every command reads its tables through a `Loader`, which checks what it hands out."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import ArchiveError, BluecatError, counted
from bluecat_cli.formats.table import Table
from bluecat_cli.records.apart import GAUGE, with_gauge_apart
from bluecat_cli.records.columns import names
from bluecat_cli.records.columns.layouts import refuse_wide, with_lead_rows
from bluecat_cli.records.columns.roles import observations_columns
from bluecat_cli.records.pairing import Pairing
from bluecat_cli.records.series import Series, require_same_unit
from bluecat_cli.records.source import Source
from bluecat_cli.records.times.issue_times import lead_column
from bluecat_cli.records.times.issues_in_names import are_named_by_date
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.schema import Columns


class Loader(Pairing):
    """The tables of some roles, with their times read. It keeps an account of the reading, and the warnings.

    Where observations are `optional`, as in a region, a period without any is no error.
    """

    def __init__(
        self, tables: Mapping[str, Table], columns: Columns, *, forecasts: bool = False, optional: bool = False
    ) -> None:
        super().__init__()
        self.optional = optional
        self.columns, self.digests = columns, {role: table.sha256 for role, table in tables.items()}
        self.reading: list[str] = []
        self._gauge_columns: list[int] = []
        self._taken: dict[tuple[int, int, bool], Series] = {}
        tables = with_gauge_apart(tables, columns, forecasts=forecasts)
        first, leads = next(iter(tables.values())), () if columns.lead is None else (columns.lead,)
        named = {"time": columns.time, **({"issued": columns.issued, "lead": leads} if forecasts else {})}
        for key, wanted in named.items():
            if not any(all(table.find(column) is not None for column in wanted) for table in tables.values()):
                for column in wanted:
                    first.require(column, f"columns.{key}")
        made: dict[tuple[int, bool], Source] = {}
        self.sources: dict[str, Source] = {}
        for role, table in tables.items():
            if (own := (id(table), forecasts and role != GAUGE)) not in made:
                made[own] = _source(table, columns, forecasts=own[1], is_gauge=role == GAUGE)
            self.sources[role] = made[own]
        self._reconcile_midnights()
        if isinstance((*columns.time, "")[0], int) and not any(source.clock for source in self.sources.values()):
            Source.of(replace(first, conventions=replace(first.conventions, time=columns.time)))

    def _reconcile_midnights(self) -> None:
        """Beside a file with 24:00, one with 00:00 may end its days too. So equal times are paired, with a warning."""
        models = [role for role in self.sources if role != GAUGE] if GAUGE in self.sources else []
        for roles in (*((role, GAUGE) for role in models), *((GAUGE, role) for role in models)):
            late, early = (self.sources[role] for role in roles)
            if late.ends_days and late.heeds_24 and not late.table.conventions.stamp and early.writes_midnights:
                plain = replace(late, heeds_24=False)
                self.sources = {role: plain if each is late else each for role, each in self.sources.items()}
                text = (
                    f"{late.table.path.name} has its times at 24:00, and {early.table.path.name} at 00:00. Equal times "
                    "are paired, as if both ended their steps."
                )
                action = f'Give {early.table.path.name} stamp = "end" if that is right, or else stamp = "start".'
                self.warn(warning("one_stamp_unknown", text, action))

    @property
    def warnings(self) -> list[Remark]:
        """The warnings about the files, the series that were taken, and their joins; each once."""
        of_files = (each for source in self.sources.values() for each in source.warnings)
        doubts = (doubt for series in self._taken.values() for doubt in series.doubts)
        return list(dict.fromkeys([*of_files, *doubts, *self.remarks]))

    def take(self, source: Source, column: int) -> Series:
        """A column as a checked series."""
        key = id(source.table), column, column in source.predictors
        if key not in self._taken:
            self._taken[key] = source.take(column)
        return self._taken[key]

    def one_series(self, source: Source, columns: Sequence[int]) -> Series:
        """Merge observed columns, one for each model, into the one series that the scores need."""
        first, *others = (self.take(source, column) for column in columns)
        if any((np.abs(first.values - other.values) > 0).any() for other in others):
            self.warn(
                warning(
                    "first_observed_column_scored",
                    f"{first.origin.name} has observed columns that differ. The scores use the first, {first.label}.",
                    "Name another under [columns] if that is wrong.",
                )
            )
            return first
        for other in others:
            require_same_unit(first, other)
            first = replace(first, values=np.where(np.isnan(first.values), other.values, first.values))
        return first

    def gauge(self, *, serves_calibration: bool) -> Series:
        """The series of the observations file."""
        source = self.sources[GAUGE]
        self._gauge_columns = observations_columns(source, self.columns, serves_calibration=serves_calibration)
        return self.one_series(source, self._gauge_columns)

    def describe(self, role: str, source: Source, rows: Integers, **uses: Sequence[int]) -> None:
        """Add a line that says how a file was read. That of the observations file tells the joins."""
        table, is_gauge = source.table, role == GAUGE
        uses = {"time": source.time_columns, **({"observed": self._gauge_columns} if is_gauge else uses)}
        timing = source.timing(next((c for use, own in uses.items() for c in own if use != "time"), 0))
        uses["predictors"] = source.predictors
        used = {
            column for columns in (*uses.values(), source.reserved, table.with_role("member")) for column in columns
        }
        uses["ignored"] = [c for c in range(len(table.names)) if c not in used and (table.names[c] or table.sample(c))]
        parts = [
            f"{use} {', '.join(map(table.label, labels[:12]))}{', ...' if len(labels) > 12 else ''}"
            for use, columns in uses.items()
            if (labels := list(dict.fromkeys(columns)))
        ]
        head = [table.path.name, *table.parts, counted(rows.size, "row")]
        head += [timing.clock[rows].span(), *filter(None, [timing.in_words()])] if timing else []
        parts += [f"scale {scale:g}"] if (scale := table.conventions.scale) else []
        parts += [source.account, *(dict.fromkeys(self.joins) if is_gauge else ())]
        self.reading.append(f"{role[0].upper()}{role[1:]}: {', '.join(head)}; {'; '.join(filter(None, parts))}")

    def describe_gauge(self) -> None:
        """Add the line that says how the observations file was read, if there is one."""
        if source := self.sources.get(GAUGE):
            self.describe(GAUGE, source, np.arange(len(source.table)))


def _source(table: Table, columns: Columns, *, forecasts: bool, is_gauge: bool) -> Source:
    """Where a continuous record is wanted, an archive is refused: its rows would be joined by the wrong times."""
    table = with_lead_rows(table) if forecasts else table
    refuse_wide(table, columns, is_gauge=is_gauge)
    if forecasts:
        return Source.of(table, columns, forecasts=True)
    try:
        source = Source.of(table, columns)
    except BluecatError:
        _refuse_archive(table, columns, is_gauge=is_gauge, fewest_leads=2)
        raise
    is_by_issue = any(names.names_issue(table.names[column]) for column in source.time_columns)
    is_by_issue &= not (table.conventions.time or columns.time)
    if table.conventions.issued_in_name or (is_by_issue and lead_column(table, columns) is not None):
        _refuse_archive(table, columns, is_gauge=is_gauge, fewest_leads=1)
    return source


def _refuse_archive(table: Table, columns: Columns, *, is_gauge: bool, fewest_leads: int) -> None:
    times = None
    with suppress(BluecatError):
        times = Source.with_repeats(table, columns, forecasts=True).times
    has_leads = times is None and (lead_column(table, columns) is not None or are_named_by_date(table.paths))
    if has_leads or (times and times.issued and (fewest_leads < 2 or times.gaps_within_issues.size)):
        remedy = "Name it as `calibration`, and a gauge's record here." if is_gauge else "Use `bluecat forecast`."
        raise ArchiveError(f"{table.path} has issue times and leads, so it is an archive of forecasts.\n{remedy}")
