"""The remarks on the periods and the runs of a change."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.errors import counted, listed
from bluecat_cli.output.numbers import figures
from bluecat_cli.remarks import Remark, by_code, note, warning
from bluecat_cli.verification.whole_years import whole_years, yearly_values
from bluecat_cli.workflows.commands.ensemble.drawing import Drawer, Gauged, calibration_years
from bluecat_cli.workflows.commands.ensemble.remarks import SLIGHT_GAPS
from bluecat_cli.workflows.commands.ensemble.stretches import Stretch
from bluecat_cli.workflows.commands.ensemble.years import Calendar

# A baseline is far from the calibration's simulation if a statistic differs by more than this factor (for data that
# are no flows, by this many standard deviations of the steps), and by so many standard errors too. Choices of ours.
FAR_BY_FACTOR = {"mean": 1.2, "maximum": 1.3, "minimum_7": 1.5}
FAR_BY_DEVIATIONS, FAR_BY_ERRORS = 0.5, 2.5
_WORDS = {"mean": "mean", "maximum": "mean annual maximum", "minimum_7": "mean annual 7-step minimum"}


def on_missing_years(calendar: Calendar, stretches: Sequence[tuple[Stretch, Stretch]]) -> Iterator[Remark]:
    """One year that is cut off, as a last one often is, gets only a note."""
    are_paired = calendar.has_same_years
    baselines, futures = zip(*stretches, strict=True)
    # Paired periods have the same steps, so the future stands for both.
    periods = {"future": futures} if are_paired else {"baseline": baselines, "future": futures}
    for period, own in periods.items():
        named = calendar.years_named(period) or max(len(each.years) for each in own)
        shortest = min(own, key=lambda each: len(each.years))
        if (count := len(shortest.years)) < named:
            subject = f"the run {shortest.run!r}" if len(own) > 1 else "the simulation"
            if are_paired:
                subject = f"the run {shortest.run!r}, together with its baseline,"
            text = (
                f"`change.{period}` spans {named:,} years, but {subject} has only {count:,} whole ones in it, from "
                f"{shortest.years[0].name} to {shortest.years[-1].name}. Its change is that of those."
            )
            if count >= 0.9 * named:
                yield note("change_years_missing", text)
            else:
                yield warning("change_years_missing", text, "Check the period, and the gaps of the simulation.")


def on_gaps(stretches: Sequence[tuple[Stretch, Stretch]], *, are_paired: bool) -> Iterator[Remark]:
    """A whole year may lack a twentieth of its steps, and with them its flood or a part of its wet season."""
    lacking: dict[str, float] = {}
    for stretch in [future for _, future in stretches] if are_paired else chain.from_iterable(stretches):
        has, whole = np.array([(year.duration.sum(), year.whole) for year in stretch.years]).T
        if np.any(has < whole - 0.5):
            lacking[stretch.run] = max(1 - has.sum() / whole.sum(), lacking.get(stretch.run, 0))
    if not lacking:
        return
    share = max(lacking.values())
    text = f"The years that are compared lack up to {100 * share:.2g}% of their steps, in {listed(list(lacking))}."
    if are_paired:
        yield note("gaps_in_change", f"{text} A step that one period lacks is left out of both.")
    elif share > SLIGHT_GAPS:
        text += " Gaps that differ between the periods show as a change."
        yield warning("gaps_in_change", text, "Run the model without gaps.")
    else:
        yield note("gaps_in_change", f"{text} If a gap hides a flood or a drought, that shows as a change.")


def on_baselines(drawer: Drawer, gauged: Gauged, baselines: Mapping[str, Mapping[str, Floats]]) -> Iterator[Remark]:
    """Hold the raw model in each baseline against the same model in the calibration."""
    years = whole_years(calibration_years(drawer), gauged.raw)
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


def on_range(outside: Mapping[str, float]) -> Iterator[Remark]:
    """In a future that is like the calibration, a year's maximum and its Q95 seldom lie outside that record."""
    if beyond := [run for run, share in outside.items() if share > 0.5]:
        where = f" of {listed(beyond)}" if len(outside) > 1 else ""
        yield note(
            "future_outside_range",
            f"In most future years{where}, the model goes beyond all its values in the calibration. No "
            "observation tells how it errs there.",
        )


def of_runs(remarks: Mapping[str, Sequence[Remark]]) -> Iterator[Remark]:
    """One of each kind, from the remarks on each period of each run. It names all that have it."""
    for first, (place, *others) in by_code(dict(sorted(remarks.items()))):
        more = (
            f" Likewise, with other figures, in {', '.join(others[:5])}{', ...' if others[5:] else ''}."
            if others
            else ""
        )
        yield replace(first, text=first.text + more).at(f"In {place}")
