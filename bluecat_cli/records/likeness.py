"""A band holds only for a simulation like its calibration: of the same step and unit, and scored on the same gauge.

The check on the calibration's pairs cannot see a fault in the other files, and nor can coverage in a scenario.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.errors import BluecatError
from bluecat_cli.records.agreement import FEWEST_PAIRS, Agreement
from bluecat_cli.records.columns import units
from bluecat_cli.records.pairing import agreements
from bluecat_cli.records.series import Series
from bluecat_cli.records.times.clock import DAY
from bluecat_cli.records.times.joining import are_apart, joined
from bluecat_cli.records.times.steps import has_even_steps, step_in_words
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.records.unit_checks import needed_and_given
from bluecat_cli.remarks import Remark, warning

# A choice: a model within this factor of the gauge's size is taken to be in its unit.
SAME_UNIT = 3
# A choice: `scale` may also adjust a gauge for the catchment's area, by up to this factor.
OTHER_AREA = 2
# A choice: steps differ from this factor on. Thirds of a month are of 8 to 11 days.
OTHER_STEP = 1.5
# A choice: fewer rows do not show a step.
FEWEST_ROWS = 5
# A choice: two records of one gauge differ by under this share of its mean deviation, even with a new rating curve.
# A column that was only guessed to be observed must be much closer.
SAME_GAUGE, SAME_GAUGE_IF_GUESSED = 0.5, 0.05


def is_of_one_unit(found: Agreement | None) -> bool:
    """Whether a model's size allows that it has its gauge's unit."""
    return found is None or 1 / SAME_UNIT < found.size < SAME_UNIT


def on_steps(calibrated: Series, simulated: Series, if_samples: str) -> list[Remark]:
    """A month's mean errs less than a day's. Instants, and steps under a day, err much alike at any step."""
    if calibrated.timing is None or simulated.timing is None or calibrated.timing is simulated.timing:
        return []
    ours, theirs = _own_step(calibrated.timing), _own_step(simulated.timing)
    if not (ours and theirs) or max(ours, theirs) < max(DAY, OTHER_STEP * min(ours, theirs)):
        return []
    coarser = calibrated if ours > theirs else simulated
    if coarser.timing and coarser.timing.is_instant:
        return []
    text = (
        f"{calibrated.origin.name} has a value every {step_in_words(ours)}, but {simulated.origin.name} every "
        f"{step_in_words(theirs)}. The errors at one step do not hold at another, so the band may be far off."
    )
    action = f"Average the finer one over the other's steps. If {coarser.origin.name} has samples and no means, "
    return [warning("simulation_differs", text, f"{action}{if_samples}.")]


def _own_step(timing: Timing) -> int | None:
    """None where the rows do not tell it: samples at odd times, a few rows, or forecasts of one lead."""
    if timing.gaps_within_issues.size:
        return int(timing.gaps_within_issues.min())
    if timing.is_mean or timing.issued:
        return timing.step if timing.is_mean else None
    return timing.step if timing.clock.local.size >= FEWEST_ROWS and has_even_steps(timing.clock, timing.step) else None


def on_units(
    pair: tuple[Series, Series, Agreement | None], simulated: Series, scored: Series | None, label: str | None = None
) -> list[Remark]:
    """`pair` is the calibration's gauge, its model and their agreement. `label` is the key `unit`.

    A series that declares no unit has that of its partner, if it has that size; or else that of the label.
    """
    gauge, calibrated, found = pair
    labelled = replace(gauge, unit=units.unit_said(label or "", label or ""), former_unit=None, scale=None)
    is_shared, remarks = is_of_one_unit(found), []
    if is_shared and not calibrated.declared_unit and (known := _contradicted(simulated, gauge, labelled)):
        text = (
            f"{simulated.label} of {simulated.origin.name} is in {_unit_in_words(simulated)}. The calibration's "
            f"{calibrated.label} declares no unit, but has the size of its gauge, which is in {known}."
        )
        action = "If the two differ, the band is wrong: convert the simulation. Else write the unit into both."
        remarks.append(warning("simulation_differs", text, action))
    others = (calibrated, labelled, simulated) if is_shared else (labelled,)
    if scored and (known := _contradicted(scored, gauge, *others)):
        text = (
            f"The band is in {known}, but is scored against {scored.label} of {scored.origin.name}, which is in "
            f"{_unit_in_words(scored)}. So the scores mean nothing, and nor does a band that uses those readings."
        )
        remarks.append(warning("gauges_differ", text, "Bring both to one unit, in the file or with `scale`."))
    return remarks


def _contradicted(series: Series, *references: Series) -> str | None:
    """The unit of the first reference that declares one, if the series has another, after any `scale`."""
    reference = next((each for each in references if each.declared_unit), None)
    if reference is None:
        return None
    if factors := needed_and_given(series, reference):
        needed, given = factors
        differs = not 1 / OTHER_AREA < given / needed < OTHER_AREA
    else:
        is_scaled_alike = series.scale == reference.scale and series.scale != 1
        differs = is_scaled_alike and units.differ(series.declared_unit, reference.declared_unit)
    return _unit_in_words(reference) if differs else None


def _unit_in_words(series: Series) -> str:
    return f"{series.declared_unit} times {series.scale:g}" if series.scale else f"{series.declared_unit}"


def on_two_gauges(own: Series, other: Series, rows: Integers, *, is_guessed: bool) -> list[Remark]:
    """The calibration's own observations against those of another file, at its rows that both have."""
    if own.origin == other.origin or units.differ(own.unit, other.unit) or not (beside := _at_rows_of(own, other)):
        return []
    pairs = np.array([own.values[rows], beside.values[rows]])
    ours, theirs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    share = SAME_GAUGE_IF_GUESSED if is_guessed else SAME_GAUGE
    if ours.size < FEWEST_PAIRS or np.abs(theirs - ours).mean() <= share * np.abs(ours - ours.mean()).mean():
        return []
    text = (
        f"The band is learnt from {own.label} of {own.origin.name}, and scored against {other.label} of "
        f"{other.origin.name}. But these differ at the {ours.size:,} calibration steps that both have; their "
        f"means there are {ours.mean():.4g} and {theirs.mean():.4g}."
    )
    action = "Check that both are of one station, and check their units and times."
    if is_guessed:
        action = f"If {own.label} is not observed, list the `models` under [columns], and no `observed`. {action}"
    return [warning("gauges_differ", text, action)]


def on_gauge_as_simulation(simulated: Series, gauges: Iterable[tuple[Series, Integers]]) -> list[Remark]:
    """`gauges` are the observations of each period, with its rows."""
    for gauge, rows in gauges:
        has_same_rows = gauge.timing is not None and gauge.timing is simulated.timing
        beside = simulated if has_same_rows else _at_rows_of(gauge, simulated)
        found = beside and agreements([gauge], [beside], rows)[0]
        if found and found.is_copy:
            text = (
                f"The simulation, {simulated.label} of {simulated.origin.name}, repeats the observations. So it is "
                "probably the gauge itself."
            )
            action = "Name the gauge's file as `observations`, and the model's as `simulation`."
            return [warning("simulation_is_gauge", text, action)]
    return []


def _at_rows_of(target: Series, other: Series) -> Series | None:
    """None unless both are dated, and can be joined."""
    if target.timing and other.timing and not are_apart(other, target):
        with suppress(BluecatError):
            return joined(other, target).series
    return None
