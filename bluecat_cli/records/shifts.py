"""`model_shift` and `observed_shift`: move a series by whole steps of the model, and say which would mend a shift."""

from collections.abc import Sequence
from dataclasses import replace

from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.records.agreement import Grid
from bluecat_cli.records.series import Series
from bluecat_cli.settings.schema import Settings
from bluecat_cli.settings.template import literal

_STAMP = (
    'If a file\'s times mark the end of each step, give it stamp = "end" instead; in another zone, its `time_zone`.'
)
FOR_FORECASTS = "Check the issue times and `lead_unit`, and each file's `stamp` and `time_zone`."


def moved(series: Series, steps: int) -> Series:
    """Its values so many rows later in time. The rows keep their times, so those at one end get no value."""
    if not steps:
        return series
    grid = Grid.of(series.timing and series.timing.position, series.values.size)
    return replace(series, values=grid.moved(series.values, steps))


def model_shifts(settings: Settings, count: int) -> tuple[int, ...]:
    """The steps for each of so many models."""
    shifts = settings.model_shift or (0,)
    if len(shifts) not in (1, count):
        raise BluecatError(
            f"`model_shift` has {len(shifts)} numbers, but {settings.calibration} gives {counted(count, 'model')}.\n"
            "Give one number for all, or one for each; and name them as `models` under [columns]."
        )
    return shifts * (count // len(shifts))


def account_of(settings: Settings) -> list[str]:
    """A line for the account of the reading, if anything is moved."""
    keys = {"model_shift": list(settings.model_shift), "observed_shift": [settings.observed_shift]}
    parts = [f"`{key}` {', '.join(map(str, steps))}" for key, steps in keys.items() if any(steps)]
    return [f"Moved by so many steps, to later times if positive: {'; '.join(parts)}"] if parts else []


def how_to_shift_gauge(settings: Settings, needed: Sequence[int]) -> str:
    """For a model that is ours, and so has the right times."""
    return f"If the gauge's times are wrong, set observed_shift = {settings.observed_shift - needed[0]}. {_STAMP}"


def how_to_shift(settings: Settings, needed: Sequence[int]) -> str:
    """The lines that would move each model by the steps that it needs, on top of the settings' own."""
    gauge = f"observed_shift = {settings.observed_shift - needed[0]}"
    steps = [own + more for own, more in zip(model_shifts(settings, len(needed)), needed, strict=True)]
    lines = f"model_shift = {literal(steps if len(set(steps)) > 1 else steps[0])}"
    lines += f"; if the gauge's are, {gauge}" if len(set(needed)) == 1 else ""
    late = " A model that uses the gauge's past readings is late by nature: leave that one." if min(needed) < 0 else ""
    return f"If the model's times are wrong, set {lines}. {_STAMP}{late}"
