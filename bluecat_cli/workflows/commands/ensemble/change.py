"""The change from a baseline to a future, run by run, and its part of the summary."""

from collections.abc import Sequence

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.cores import side_by_side
from bluecat_cli.engine.ensemble.yearly import Years
from bluecat_cli.frozen import frozen
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.summaries import ChangeSummary
from bluecat_cli.verification.change import Comparison, change_row, comparisons, corrected_years
from bluecat_cli.verification.design_values import frequencies
from bluecat_cli.verification.period_statistics import Thresholds
from bluecat_cli.workflows.commands.ensemble.change_remarks import (
    of_runs,
    on_baselines,
    on_gaps,
    on_missing_years,
    on_range,
)
from bluecat_cli.workflows.commands.ensemble.drawing import Drawer, Gauged
from bluecat_cli.workflows.commands.ensemble.remarks import OF_EACH_RUN
from bluecat_cli.workflows.commands.ensemble.stretches import Stretch
from bluecat_cli.workflows.commands.ensemble.years import Calendar, span_of


@frozen
class _Drawn:
    """A period's statistics, the share of its years `outside` the calibration, and the remarks on a run's band."""

    years: dict[str, Years]
    outside: float
    remarks: list[Remark]


def change_of(
    drawer: Drawer, gauged: Gauged, calendar: Calendar, stretches: Sequence[tuple[Stretch, Stretch]], gauge: Floats
) -> tuple[ChangeSummary, list[Remark]]:
    """A member has the same draws in every run, so that the runs differ by their climates alone."""
    settings, fits = drawer.settings, frequencies(drawer.settings.distribution, are_flows=drawer.are_flows)
    assert settings.change is not None
    are_paired = calendar.has_same_years

    def compare(periods: tuple[Stretch, Stretch]) -> tuple[dict[str, Comparison], _Drawn, _Drawn]:
        baseline, future = (_drawn(drawer, gauged, each, side) for side, each in enumerate(periods))
        found = comparisons(
            baseline.years, future.years, fits, settings.return_periods, drawer.seed, are_paired=are_paired
        )
        return found, baseline, future

    compared, baselines, futures = zip(*side_by_side(compare, stretches), strict=True)
    names = [future.run for _, future in stretches]
    combined = None if len(names) == 1 else "all runs" if "all" in names else "all"
    groups = [(name, [own]) for name, own in zip(names, compared, strict=True)]
    if combined:
        groups.append((combined, list(compared)))
    rows = [
        {"run": run, "statistic": name}
        | change_row([own[name] for own in group], settings.siglev, has_percent=drawer.are_flows)
        for run, group in groups
        for name in group[0]
        if all(name in own for own in group)
    ]
    summary: ChangeSummary = {
        "baseline": span_of(stretches[0][0].years),
        "future": span_of(stretches[0][1].years),
        "runs": names if drawer.dataset.runs else [],
        "baseline_run": None if settings.change.baseline_run is None else stretches[0][0].run,
        "combined": combined,
        "same_years": are_paired,
        "values": rows,
    }
    before = {baseline.run: drawn for (baseline, _), drawn in zip(stretches, baselines, strict=True)}
    after = dict(zip(names, futures, strict=True))
    raws = {run: {name: own.raw for name, own in drawn.years.items()} for run, drawn in before.items()}
    remarks = [
        *on_missing_years(calendar, stretches),
        *on_gaps(stretches, are_paired=are_paired),
        *on_baselines(drawer, gauged, raws),
        *on_range({run: drawn.outside for run, drawn in after.items()}),
    ]
    periods = (("baseline", before), ("future", after))
    remarks += of_runs({f"the {name} of {run!r}": own[run].remarks for name, own in periods for run in own})
    if summary["baseline_run"] and not are_paired and not np.isnan(gauge).all():
        text = (
            f"The baseline, {summary['baseline_run']!r}, is the calibration's own run, on observed weather. If the "
            "runs have a climate model's weather, all of that model's bias is taken for a change."
        )
        remarks.append(warning("baseline_observed", text, "Take the baseline from the same climate model."))
    return summary, remarks


def _drawn(drawer: Drawer, gauged: Gauged, stretch: Stretch, side: int) -> _Drawn:
    """In the future, the two members of a pair swap their random numbers.

    So each has other errors than in the baseline, and yet equal series give no change.
    """
    numbers = [member ^ side for member in range(drawer.members + drawer.members % 2)]
    drawn = drawer.draw_stretch(stretch, numbers, side)
    raw, thresholds = stretch.raw[stretch.rows], Thresholds(drawer.settings.thresholds, drawer.settings.low_thresholds)
    found = corrected_years(
        stretch.own_years, raw, drawn.members, gauged.errors, thresholds, (drawer.seed, side), drawn.corrected
    )
    is_outside = (found["maximum"].raw > gauged.span[1]) | (found["q95"].raw < gauged.span[0])
    return _Drawn(found, float(is_outside.mean()), [each for each in drawn.remarks if each.code in OF_EACH_RUN])
