"""The change from a baseline to a future, run by run: its part of the summary, and the remarks on it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.cores import side_by_side
from bluecat_cli.engine.ensemble.yearly import Years
from bluecat_cli.errors import BluecatError, counted, listed
from bluecat_cli.frozen import frozen
from bluecat_cli.output.numbers import figures
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import ChangeSummary
from bluecat_cli.verification.change import Comparison, change_row, comparisons, corrected_years
from bluecat_cli.verification.design_values import frequencies
from bluecat_cli.verification.period_statistics import Period, Thresholds
from bluecat_cli.verification.whole_years import whole_years, yearly_values
from bluecat_cli.workflows.commands.ensemble.drawing import Drawer, Gauged
from bluecat_cli.workflows.commands.ensemble.remarks import SLIGHT_GAPS
from bluecat_cli.workflows.commands.ensemble.years import Calendar, span_of
from bluecat_cli.workflows.dataset import Dataset

# A baseline is far from the calibration's simulation if a statistic differs by more than this factor (for data that
# are no flows, by this many standard deviations of the steps), and by so many standard errors too. Choices of ours.
FAR_BY_FACTOR = {"mean": 1.2, "maximum": 1.3, "minimum_7": 1.5}
FAR_BY_DEVIATIONS, FAR_BY_ERRORS = 0.5, 2.5
_WORDS = {"mean": "mean", "maximum": "mean annual maximum", "minimum_7": "mean annual 7-step minimum"}


@frozen
class Stretch:
    """The models' values of a run, as (steps, models), and its whole years in one period."""

    run: str
    simulated: Floats
    years: Sequence[Period]


def stretches_of(settings: Settings, dataset: Dataset, calendar: Calendar) -> list[tuple[Stretch, Stretch]]:
    """The baseline and the future of each run."""
    assert settings.change is not None
    runs = [(name, values[:, None]) for name, values in dataset.runs] or [("simulation", dataset.simulation.simulated)]
    has_one_baseline = settings.change.baseline_run is not None

    def stretch(name: str, simulated: Floats, period: str) -> Stretch:
        years = calendar.whole(np.fmax.reduce(simulated, axis=1), period, name if dataset.runs else None)
        return Stretch(name, simulated, years)

    found = [
        (stretch(*(runs[0] if has_one_baseline else run), "baseline"), stretch(*run, "future"))
        for run in runs[has_one_baseline:]
    ]
    baseline, future = ({year.name for year in each.years} for each in found[0])
    if not has_one_baseline and (shared := baseline & future):
        raise BluecatError(
            f"`change.baseline` and `change.future` share {counted(len(shared), 'year')}, from {min(shared)} on.\nKeep "
            "them apart. If a scenario has the baseline's dates, name the two columns as `runs` and `baseline_run`."
        )
    return found


def change_of(
    drawer: Drawer, gauged: Gauged, calendar: Calendar, stretches: Sequence[tuple[Stretch, Stretch]], gauge: Floats
) -> tuple[ChangeSummary, list[Remark]]:
    """A member has the same draws in every run, so that the runs differ by their climates alone."""
    settings, fits = drawer.settings, frequencies(drawer.settings.distribution, are_flows=drawer.are_flows)
    assert settings.change is not None

    shared = None if settings.change.baseline_run is None else _drawn(drawer, gauged, stretches[0][0], 0)

    def compare(periods: tuple[Stretch, Stretch]) -> tuple[dict[str, Comparison], dict[str, Floats], float]:
        baseline, _ = shared or _drawn(drawer, gauged, periods[0], 0)
        future, outside = _drawn(drawer, gauged, periods[1], 1)
        are_paired = [year.name for year in periods[0].years] == [year.name for year in periods[1].years]
        found = comparisons(baseline, future, fits, settings.return_periods, drawer.seed, are_paired=are_paired)
        return found, {name: years.raw for name, years in baseline.items()}, outside

    compared, baselines, outside = zip(*side_by_side(compare, stretches), strict=True)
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
        "same_years": span_of(stretches[0][0].years) == span_of(stretches[0][1].years),
        "values": rows,
    }
    by_run = {baseline.run: raw for (baseline, _), raw in zip(stretches, baselines, strict=True)}
    remarks = [*_on_missing_years(calendar, stretches), *_on_gaps(stretches), *_on_baselines(drawer, gauged, by_run)]
    if summary["baseline_run"] and not summary["same_years"] and not np.isnan(gauge).all():
        text = (
            f"The baseline, {summary['baseline_run']!r}, is the calibration's own run, on observed weather. If the "
            "runs have a climate model's weather, all of that model's bias is taken for a change."
        )
        remarks.append(warning("baseline_observed", text, "Take the baseline from the same climate model."))
    return summary, remarks + list(_on_range(dict(zip(names, outside, strict=True))))


def _drawn(drawer: Drawer, gauged: Gauged, stretch: Stretch, side: int) -> tuple[dict[str, Years], float]:
    """A period's statistics, and the share of its years that lie outside the model's values in the calibration.

    In the future, the two members of a pair swap their random numbers. So each has other errors than in the baseline,
    and yet equal series give no change.
    """
    rows = np.concatenate([year.rows for year in stretch.years])
    starts = np.cumsum([0, *(year.rows.size for year in stretch.years)])
    years = [
        replace(year, rows=start + np.arange(year.rows.size))
        for year, start in zip(stretch.years, starts, strict=False)
    ]
    numbers = [member ^ side for member in range(drawer.members + drawer.members % 2)]
    result, members = drawer.draw(drawer.steps_of(stretch.simulated, rows), numbers, drawer.seed)
    thresholds = Thresholds(drawer.settings.thresholds, drawer.settings.low_thresholds)
    found = corrected_years(years, result.deterministic, members, gauged.errors, thresholds, (drawer.seed, side))
    known = gauged.raw + 0 * drawer.observed
    is_outside = (found["maximum"].raw > np.nanmax(known)) | (found["q95"].raw < np.nanmin(known))
    return found, float(is_outside.mean())


def _on_missing_years(calendar: Calendar, stretches: Sequence[tuple[Stretch, Stretch]]) -> Iterator[Remark]:
    """One year that is cut off, as a last one often is, gets only a note."""
    for period, own in zip(("baseline", "future"), zip(*stretches, strict=True), strict=True):
        named = calendar.years_named(period) or max(len(each.years) for each in own)
        shortest = min(own, key=lambda each: len(each.years))
        if (count := len(shortest.years)) < named:
            subject = f"the run {shortest.run!r}" if len(own) > 1 else "the simulation"
            text = (
                f"`change.{period}` spans {named:,} years, but {subject} has only {count:,} whole ones in it, from "
                f"{shortest.years[0].name} to {shortest.years[-1].name}. Its change is that of those."
            )
            if count >= 0.9 * named:
                yield note("change_years_missing", text)
            else:
                yield warning("change_years_missing", text, "Check the period, and the gaps of the simulation.")


def _on_gaps(stretches: Sequence[tuple[Stretch, Stretch]]) -> Iterator[Remark]:
    """A whole year may lack a twentieth of its steps, and with them its flood or a part of its wet season."""
    lacking: dict[str, float] = {}
    for stretch in (each for both in stretches for each in both):
        share = 1 - sum(year.duration.sum() for year in stretch.years) / sum(year.whole for year in stretch.years)
        if share > max(SLIGHT_GAPS, lacking.get(stretch.run, 0)):
            lacking[stretch.run] = share
    if lacking:
        yield warning(
            "gaps_in_change",
            f"The years that are compared lack up to {max(lacking.values()):.1%} of their steps, in "
            f"{listed(list(lacking))}. Gaps that differ between the periods show as a change.",
            "Run the model without gaps.",
        )


def _on_baselines(drawer: Drawer, gauged: Gauged, baselines: Mapping[str, Mapping[str, Floats]]) -> Iterator[Remark]:
    """Hold the raw model in each baseline against the same model in the calibration."""
    years = whole_years(drawer.calibration_years(), gauged.raw)
    calibrated = yearly_values(years, gauged.raw[:, None]) if years else {}
    far: dict[str, str] = {}
    for run, own in baselines.items():
        for name in (name for name in FAR_BY_FACTOR if name in own and name in calibrated):
            ours, theirs = own[name], calibrated[name][:, 0]
            gap, room = abs(ours.mean() - theirs.mean()), FAR_BY_DEVIATIONS * np.nanstd(gauged.raw)
            if drawer.are_flows:
                room = (FAR_BY_FACTOR[name] - 1) * min(ours.mean(), theirs.mean())
            squares = (ours.var() * ours.size + theirs.var() * theirs.size) / (ours.size + theirs.size - 2)
            if gap > max(room, FAR_BY_ERRORS * np.sqrt(squares * (1 / ours.size + 1 / theirs.size))):
                here, there = figures(ours.mean(), theirs.mean())
                far.setdefault(run, f"the raw model's {_WORDS[name]} is {here}, against {there} in the calibration")
    if far:
        first = next(iter(far))
        subject = "The baseline is far from the simulation that was calibrated on:"
        if drawer.dataset.runs:
            subject = (
                f"The baseline is far from the simulation that was calibrated on, in {counted(len(far), 'run')}: "
                f"{listed(list(far))}. In {first!r},"
            )
        yield warning(
            "baseline_far",
            f"{subject} {far[first]}. A climate model's own bias is not corrected here, so the values of both periods "
            "carry it, and the change may too.",
            "Correct the bias of the weather that drives the model, and check the unit of the simulation.",
        )


def _on_range(outside: Mapping[str, float]) -> Iterator[Remark]:
    """In a future that is like the calibration, a year's maximum and its Q95 seldom lie outside that record."""
    if beyond := [run for run, share in outside.items() if share > 0.5]:
        where = f" of {listed(beyond)}" if len(outside) > 1 else ""
        yield note(
            "future_outside_range",
            f"In most future years{where}, the model goes beyond all its values in the calibration. No "
            "observation tells how it errs there.",
        )
