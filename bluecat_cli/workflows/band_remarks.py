"""The remarks that any band may get, whichever command made it: on floods, on gaps, and on its coverage."""

from collections.abc import Iterator

import numpy as np

from bluecat_cli.engine.result import Flag, Result
from bluecat_cli.errors import counted
from bluecat_cli.output.labels import Labels
from bluecat_cli.output.numbers import figures
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.settings.schema import Settings
from bluecat_cli.summaries import Scores
from bluecat_cli.verification.scores import FEWEST_COUNTED_STEPS

# From this share of the steps on, what is otherwise a note needs an action. A choice of ours.
MANY = 0.1


def remarks_on(result: Result, clock: Clock | None, settings: Settings) -> list[Remark]:
    """What the method has to say, and the flags."""
    return [*result.remarks, *on_flags(result, clock, settings), *_on_change(result, settings)]


def on_flags(result: Result, clock: Clock | None, settings: Settings) -> Iterator[Remark]:
    """A few such steps get a note. Many get a warning, and so does a flood that the band cannot follow."""
    many = MANY * result.flag.size
    above, below, missing = (int(np.sum(result.flag == f)) for f in (Flag.ABOVE_RANGE, Flag.BELOW_RANGE, Flag.MISSING))
    unlimited = ~result.has_limits & ~np.isnan(result.prediction)
    if above + below:
        text = (
            f"Outside the calibration range: {counted(above + below, 'step')} ({above:,} above, {below:,} below). "
            f"{result.beyond_range}"
        )
        if above + below > many or (above and not result.extrapolates):
            yield warning(
                "outside_range",
                text,
                "Check the model's values there. If they are right, calibrate on a period that has such values.",
            )
        else:
            yield note("outside_range", text)
    if np.any(result.flag == Flag.OTHER_ABOVE_RANGE):
        is_flow = Labels(None, settings.unit, "", (), settings.figures.quantity).may_be_flow
        yield _on_hidden_floods(result, clock, "a flood" if is_flow else "a very high value")
    if count := int(unlimited.sum()):
        floods = int(result.high_without_limits.sum())
        text = (
            f"No limits at {counted(count, 'step')}, {f'{floods:,} of them' if floods else 'none of them'} at high "
            "values: at the ends of the calibration record the window shrinks below 3 pairs."
        )
        if floods or count > many:
            yield warning("no_limits", text, 'method = "adaptive" gives limits at every step.')
        else:
            yield note("no_limits", text)
    if missing:
        text = f"No simulated value at {counted(missing, 'step')}: those rows are kept, flagged `missing`."
        if missing > many:
            yield warning("missing_steps", text, "Check the simulation file, or shorten `simulation_period`.")
        else:
            yield note("missing_steps", text)


def on_scores(scores: Scores | None, threshold: float | None) -> Iterator[Remark]:
    """Warn if the coverage rests on too few steps. `threshold` is `cpptresh`."""
    if scores is not None and scores["steps_counted"] < FEWEST_COUNTED_STEPS:
        above = "" if threshold is None else " above `cpptresh`"
        yield warning(
            "few_scored_steps",
            f"The percentages and the plots rest on only {counted(scores['steps_counted'], 'step')} with limits and an "
            f"observation{above}; under {FEWEST_COUNTED_STEPS}, they say little.",
            "Score a longer period.",
        )


def _on_change(result: Result, settings: Settings) -> Iterator[Remark]:
    if change := result.details.get("change"):
        side = "higher" if change["shift"] > 0 else "lower"
        what = f"the model errs {change['ratio']:.1f} times as much as before"
        if abs(change["shift"]) > abs(np.log(change["ratio"])):
            what = f"the observations lie clearly {side} against the model than before"
        text = f"The calibration record changes: from {change['since']} on, {what}. So the years since then decide the "
        if settings.change:
            yield note("record_changes", f"{text}band of all steps, in the baseline and in the future alike.")
            return
        yield note(
            "record_changes",
            f"{text}band of later steps, and the years before decide that of earlier ones.",
            "Equal values may thus get other bands. To compare two periods, use [change] in `bluecat ensemble`.",
        )


def _on_hidden_floods(result: Result, clock: Clock | None, event: str) -> Remark:
    """The worst steps are those at which a model lies the farthest above the band."""
    steps = np.flatnonzero(result.flag == Flag.OTHER_ABOVE_RANGE)
    values = [
        np.where(band.flag[steps] == Flag.ABOVE_RANGE, band.deterministic[steps], -np.inf) for band in result.models
    ]
    highest, top = np.max(values, axis=0), np.fmax(result.upper, result.prediction)[steps]
    worst = []
    for index in np.argsort(top - highest, kind="stable")[: np.clip(np.count_nonzero(top < highest), 1, 3)]:
        when = f"step {steps[index] + 1}" if clock is None else clock.readable(steps[index])
        value, limit = figures(highest[index], top[index])
        band = (
            f"the band reaches {limit}" if result.has_limits[steps[index]] else f"no limits; the prediction is {limit}"
        )
        worst.append(f"{when} (model {np.argmax(values, axis=0)[index] + 1} gives {value}, {band})")
    return warning(
        "hidden_flood",
        f"The band may hide {event} at {counted(steps.size, 'step')}, flagged `other_above_range`: one of the models "
        f"is above its calibration range there. The worst: {'; '.join(worst)}.",
        "Look at each model's own band there. `bluecat run` writes those, as model_1.csv and so on.",
    )
