"""Design values and a change. Both work on whole years, and share what the gauged years tell."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from bluecat_cli.arrays import Floats
from bluecat_cli.frozen import frozen
from bluecat_cli.output.export.sheet import About
from bluecat_cli.output.labels import Labels
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import CHANGE_COLUMNS, DESIGN_COLUMNS, ChangeSummary, DesignSummary
from bluecat_cli.verification.period_statistics import Period
from bluecat_cli.verification.whole_years import years_of, years_of_each
from bluecat_cli.workflows.commands.ensemble import change, design
from bluecat_cli.workflows.commands.ensemble.drawing import Drawer, on_few_gauged_years
from bluecat_cli.workflows.commands.ensemble.models import leading_model
from bluecat_cli.workflows.commands.ensemble.stretches import Stretch, stretches_of
from bluecat_cli.workflows.commands.ensemble.years import Calendar, on_return_periods, on_seasons, on_steps
from bluecat_cli.workflows.dataset import Dataset
from bluecat_cli.workflows.product import Figure, Rows


@frozen
class Study:
    """What design values and a change add to an ensemble's product."""

    design: DesignSummary | None = None
    change: ChangeSummary | None = None
    tables: Sequence[Rows] = ()
    figures: Sequence[Figure] = ()
    remarks: Sequence[Remark] = ()


@frozen
class Plan:
    """The years to work on, which are checked before any fit. With a change, the design values are the baseline's.

    `model` is the column of the raw model.
    """

    calendar: Calendar
    model: int
    years: Sequence[Period]
    stretches: Sequence[tuple[Stretch, Stretch]]

    @classmethod
    def of(cls, settings: Settings, dataset: Dataset) -> "Plan | None":
        """None, if neither is asked for."""
        if not (settings.return_periods or settings.change):
            return None
        calendar = Calendar(settings, dataset.simulation.timing, dataset.simulation.observed.size)
        model = leading_model(settings, dataset)
        stretches = stretches_of(dataset, calendar, model) if settings.change else ()
        raw = dataset.simulation.simulated[:, model]
        return cls(calendar, model, calendar.whole(raw, "baseline" if settings.change else None), stretches)

    def carried_out(
        self,
        drawer: Drawer,
        members: Floats,
        gauge: Floats,
        about: About | None,
        corrected: Mapping[str, Floats] | None = None,
    ) -> Study:
        """From the simulation's members, and the calibration's observations at its steps.

        A sum of stations may have other members for the design value of each statistic, which are `corrected` already.
        """
        raw = drawer.dataset.simulation.simulated[:, self.model]
        periods, simulated = drawer.settings.return_periods, years_of(self.years, raw, members)
        gauged, values, changed = drawer.gauged(simulated, self.model), None, None
        remarks = on_few_gauged_years(gauged)
        remarks += on_steps([*self.years, *(year for both in self.stretches for each in both for year in each.years)])
        tables, figures = list[Rows](), list[Figure]()
        if periods:
            design.require_distribution(drawer)
            simulated |= years_of_each(self.years, raw, corrected)
            found = design.design_of(drawer, gauged, self.calendar, self.years, simulated, (raw, members, gauge))
            values, remarks = (
                found.summary,
                [*remarks, *found.remarks, *on_seasons(self.years, raw, drawer.settings.year_start)],
            )
            counts = [values["years"], *(len(each.years) for both in self.stretches for each in both)]
            remarks += on_return_periods(periods, min(counts))
            tables += [
                Rows("design", DESIGN_COLUMNS, values["values"], about=about),
                Rows("design_years", design.YEAR_COLUMNS, found.years),
                Rows("frequency_curve", DESIGN_COLUMNS, found.curves),
            ]
            figures.append(_design_figure(found))
        if self.stretches:
            changed, on_change = change.change_of(drawer, gauged, self.calendar, self.stretches, gauge)
            tables.append(Rows("change", CHANGE_COLUMNS, changed["values"], about=about))
            figures, remarks = [*figures, _change_figure(changed)], remarks + on_change
        return Study(values, changed, tables, figures, remarks)


def _design_figure(found: design.Design) -> Figure:
    def draw(path: Path, labels: Labels) -> None:
        from bluecat_cli.output.figures.design import draw_design

        draw_design(path, found.summary, found.curves, found.years, labels)

    return Figure("design", draw)


def _change_figure(changed: ChangeSummary) -> Figure:
    def draw(path: Path, labels: Labels) -> None:
        from bluecat_cli.output.figures.change import draw_change

        draw_change(path, changed, labels)

    return Figure("change", draw)
