"""The remarks on an ensemble's members and on their statistics."""

from collections.abc import Iterator, Sequence

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.result import Result
from bluecat_cli.errors import counted
from bluecat_cli.output.numbers import figures
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.band_remarks import remarks_on
from bluecat_cli.workflows.dataset import Dataset

# An upper limit is near a ceiling if it is within this share of the way from the record's median to its highest value.
CEILING_MARGIN = 0.05
# With fewer members, the ends of a design value's range depend much on the seed.
FEWEST_STUDY_MEMBERS = 50
# Gaps in up to this share of the steps get only a note. A choice.
SLIGHT_GAPS = 0.002
# The remarks on a band that depend on the simulation's values, and so differ between the runs of a change.
OF_EACH_RUN = ("outside_range", "no_limits", "tail_cut", "no_spread", "maxima_capped")


def on_band(
    result: Result, maxima: Sequence[float], members: Floats, dataset: Dataset, settings: Settings
) -> list[Remark]:
    """Those that any band gets, and those on the members' floods. `maxima` are the upper limits of each period's."""
    of_any = remarks_on(result, dataset.simulation.clock, settings)
    return [*of_any, *_on_spread(result), *_on_ceiling(maxima, members, dataset, result)]


def _on_ceiling(maxima: Sequence[float], members: Floats, dataset: Dataset, result: Result) -> Iterator[Remark]:
    """Classic members never pass the record's highest value. Above it, a value that members share is a ceiling too."""
    past = dataset.calibration
    highest = float(np.nanmax(past.observed + 0 * past.simulated))
    near = CEILING_MARGIN * (highest - float(np.nanmedian(past.observed)))
    above, counts = np.unique(members[members > highest + 1e-6 * near], return_counts=True)
    if result.extrapolates and not above.size:
        return
    ceilings = above[counts > 1] if above.size else np.array([highest])
    if not (capped := sum(bool(np.any(np.abs(ceilings - upper) <= near)) for upper in maxima)):
        return
    cause = f"No member passes the highest observation of the calibration, {figures(highest, highest - near)[0]}."
    action = 'Use method = "adaptive", which goes beyond the record.'
    if above.size:
        cause, action = "Members reach the method's ceiling.", "Calibrate on a period that has such values."
    yield warning(
        "maxima_capped",
        f"{cause} In {capped:,} of {counted(len(maxima), 'period')} the maximum's upper limit is at or near that "
        "ceiling, so it is too low.",
        action,
    )


def _on_spread(result: Result) -> Iterator[Remark]:
    if steps := int(result.high_without_limits.sum()):
        yield warning(
            "no_spread",
            f"The members have no spread at the {counted(steps, 'high step')} without limits, so the ranges of the "
            "maxima are too narrow and too low.",
            'Use method = "adaptive" for the highest values.',
        )


def on_request(settings: Settings, members: int) -> Iterator[Remark]:
    """On what was asked for."""
    if settings.distribution != "gev" and not settings.return_periods:
        yield note("unused_key", "`distribution` has no effect without `return_periods`.")
    if (settings.return_periods or settings.change) and members < FEWEST_STUDY_MEMBERS:
        yield warning(
            "few_design_members",
            f"With {counted(members, 'member')}, the ranges depend much on the seed, and may be too narrow.",
            "For results to decide with, use --members 200 or more.",
        )
