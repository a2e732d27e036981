"""What one station's members give, or a sum's: the statistics of periods, and design values and a change if asked."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.ensemble.joint import JointErrors
from bluecat_cli.engine.result import Result
from bluecat_cli.errors import BluecatError, counted, listed
from bluecat_cli.frozen import frozen
from bluecat_cli.output.csv_files import member_columns
from bluecat_cli.output.export.sheet import Sheet
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.summaries import ChangeSummary, DesignSummary, Held
from bluecat_cli.verification.period_statistics import NEARLY_ALL, Thresholds, period_statistics, ranges_held
from bluecat_cli.verification.whole_record import whole_record
from bluecat_cli.workflows.commands.ensemble.gauging import on_differing_years
from bluecat_cli.workflows.commands.ensemble.models import shares_of_steps
from bluecat_cli.workflows.commands.ensemble.study import Plan, Study
from bluecat_cli.workflows.commands.ensemble.supply_remarks import on_demand, on_droughts, on_years_of_supply
from bluecat_cli.workflows.commands.region.drawing import RegionDrawer
from bluecat_cli.workflows.periods import periods_of

Row = dict[str, Any]


class PackedRows:
    """Rows with the same keys, kept as columns. A large region has millions, which would not fit as dictionaries."""

    def __init__(self, rows: Sequence[Mapping[str, Any]]) -> None:
        self.columns = {
            name: np.array([row[name] for row in rows], dtype=object if isinstance(first, str) else None)
            for name, first in (rows[0].items() if rows else ())
        }

    def __iter__(self) -> Iterator[Row]:
        cells = zip(*(column.tolist() for column in self.columns.values()), strict=True)
        return (dict(zip(self.columns, own, strict=True)) for own in cells)


@frozen
class Drawn:
    """`kind` is "gauged", "ungauged" or "sum". `held` counts the periods that no calibration holds.

    `sheet` has the members' series, if they are written. `errors` is what they were drawn from.
    """

    name: str
    kind: str
    statistics: PackedRows
    record: list[Row]
    held: dict[str, Held]
    design: DesignSummary | None
    change: ChangeSummary | None
    sheet: Sheet | None
    errors: JointErrors
    remarks: list[Remark]


@frozen
class Members:
    """The `raw` model and the members' `series`, at the rows of the first part.

    At the drawer's rows, a sum has them with each part's gauge `kept` in its place; and by statistic, those whose
    parts are `corrected` too.
    """

    raw: Floats
    series: Floats
    kept: Floats | None = None
    corrected: Mapping[str, Floats] | None = None


def drawn_of(name: str, kind: str, drawer: RegionDrawer, found: Members, high: Sequence[float]) -> Drawn:
    """`high` are the thresholds whose steps above are counted."""
    settings, request, dataset, first = drawer.settings, drawer.drawing.request, drawer.dataset, drawer.parts[0]
    sheet = None
    if name in request.written:
        place = None if kind == "sum" else first.station.place
        sheet = Sheet(member_columns(found.series), first.dataset.simulation.timing, name, place)
    raw, members, observed = drawer.at_rows(found.raw), drawer.at_rows(found.series), dataset.simulation.observed
    gauge, kept = drawer.gauge, members if found.kept is None else found.kept
    timing, thresholds = dataset.simulation.timing, Thresholds(high, settings.low_thresholds)
    periods, (whole,) = (periods_of(timing, raw.size, each, settings.year_start) for each in (request.by, "all"))
    table = period_statistics(periods, raw, members, observed, settings.siglev, thresholds)
    record = whole_record(whole, raw, kept, observed, gauge, settings.siglev, thresholds)
    is_learnt = np.asarray(dataset.in_calibration) & ~np.isnan(observed)
    learnt = {period.name for period in periods if is_learnt[period.rows].any()}
    checks = [row for row in table if row["period"] not in learnt]
    study = _study(drawer, members, gauge, found.corrected)
    remarks = [*on_differing_years(settings, dataset, drawer.differing), *study.remarks, *on_demand(settings, record)]
    if settings.low_thresholds and not settings.change:
        remarks += on_years_of_supply(whole.with_values(np.fmax(raw, gauge)), timing.step if timing else None)
        remarks += on_droughts(settings, record, checks, whole, observed) if kind != "ungauged" else ()
    tables = PackedRows(table), record, ranges_held(checks), study.design, study.change
    return Drawn(name, kind, *tables, sheet, drawer.drawing.errors, remarks)


def on_no_spread(result: Result) -> Iterator[Remark]:
    """A step without limits lies at an end of the pooled record, where the floods and the low flows are."""
    if steps := int(np.sum(~result.has_limits & ~np.isnan(result.prediction))):
        yield warning(
            "no_spread",
            f"The members have no spread at the {counted(steps, 'step')} without limits, so the ranges of the floods "
            "or of the low flows are too narrow.",
            'Use method = "adaptive".',
        )


def _study(drawer: RegionDrawer, members: Floats, gauge: Floats, corrected: Mapping[str, Floats] | None) -> Study:
    """A station that lacks the years for one keeps its band and its statistics."""
    try:
        plan = Plan.of(drawer.settings, drawer.dataset)
    except BluecatError as error:
        cause, _, remedy = str(error).partition("\n")
        return Study(remarks=[warning("no_study", f"It gets no design values and no change: {cause}", remedy)])
    if plan is None:
        return Study()
    study = plan.carried_out(drawer, members, gauge, None, corrected)
    return Study(study.design, study.change, remarks=[*study.remarks, *_on_models(drawer)])


def _on_models(drawer: RegionDrawer) -> Iterator[Remark]:
    """Where a model has no values, the others stand in for it."""
    for part in drawer.parts:
        shares = shares_of_steps(drawer.settings, part.dataset)
        if lacking := [name for name, share in zip(part.dataset.names, shares, strict=True) if share < NEARLY_ALL]:
            yield warning(
                "model_lacks_period",
                f"The other models stand in for {listed(lacking)} in some years, or in all. Their own bias may pass "
                "for a change, or bend the design values.",
                "Name only the models that have all years, as `models` under [columns].",
            )
            return
