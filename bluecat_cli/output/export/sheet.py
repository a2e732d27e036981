"""A main table as the exports take it: typed columns beside their times, a station at a time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bluecat_cli.arrays import Integers
from bluecat_cli.geography import Place
from bluecat_cli.output.csv_files import Columns
from bluecat_cli.output.csv_rows import cell_text
from bluecat_cli.records.times.clock import DAY, Clock
from bluecat_cli.records.times.timing import Timing

# The columns that are not in the data's unit, and what each column holds.
_UNITLESS = ("step", "model", "window", "pit", "flag", "p_exceed_")
_MEANINGS = {
    "deterministic": "the model's own value",
    "prediction": "prediction",
    "lower": "lower limit of the band",
    "upper": "upper limit of the band",
    "model": "number of the model that was chosen",
    "window": "calibration steps that the band rests on",
    "observed": "observed value",
    "pit": "predictive probability of the observation",
    "flag": "why the step deserves caution",
    "member": "a series that could have happened",
}


@dataclass(frozen=True)
class About:
    """What a file says of itself. `model_unit` is that of the column `deterministic`."""

    title: str
    unit: str | None
    model_unit: str | None
    band_percent: float
    location: str

    def unit_of(self, column: str) -> str | None:
        """Nothing if it is not known."""
        if column.startswith(_UNITLESS):
            return "1"
        return "hours" if column == "lead" else self.model_unit if column == "deterministic" else self.unit

    def meaning_of(self, column: str) -> str:
        """In a few words."""
        if column.startswith("p_exceed_"):
            return f"probability of a value above {column.removeprefix('p_exceed_')}"
        words = _MEANINGS.get(column, f"quantile {column[1:]}" if column.startswith("q0") else column)
        return words.replace("the band", f"the {self.band_percent:g}% band")


@dataclass(frozen=True)
class Sheet:
    """Numbers, and the flags as bytes. Forecasts have `issued` in their timing, and a column `lead` in hours."""

    columns: Columns
    timing: Timing | None
    station: str | None = None
    place: Place | None = None

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    @cached_property
    def clocks(self) -> dict[str, Clock]:
        """The times that the CSV has, by their columns' names."""
        if self.timing and self.timing.issued:
            return {"issued": self.timing.issued, "time": self.timing.clock}
        return {"time": self.timing.label} if self.timing else {}

    @property
    def steps(self) -> Columns:
        """The column that counts the rows. Forecasts have none, nor have dated members."""
        has_steps = "issued" not in self.clocks and ("member_1" not in self.columns or not self.clocks)
        return {"step": np.arange(1.0, len(self) + 1)} if has_steps else {}

    def as_text(self) -> Columns:
        """As the CSV has it."""
        station = {} if self.station is None else {"station": np.full(len(self), cell_text(self.station).encode())}
        return {**station, **self.steps, **{name: clock.iso() for name, clock in self.clocks.items()}, **self.columns}


def with_periods(timing: Timing) -> Timing:
    """A date without a time of day stands for its day or its month, unless something else was declared."""
    is_dates = not (timing.is_mean or timing.is_instant or timing.issued or (timing.clock.seconds % DAY).any())
    return timing.stamped("start") if is_dates and (timing.step or 0) >= DAY else timing


class Axis:
    """The times that any of many stations has. Stations come in groups, so that a group can be dropped again."""

    def __init__(self) -> None:
        self._timings: dict[Any, Timing] = {}

    def add(self, timing: Timing, group: Any = None) -> None:
        """One station's."""
        self._timings[group] = _merged(self._timings.get(group), timing)

    def keep(self, is_wanted: Callable[[Any], bool]) -> None:
        """Drop the other groups."""
        self._timings = {group: each for group, each in self._timings.items() if is_wanted(group)}

    @cached_property
    def timing(self) -> Timing:
        """In the order of time."""
        first, *others = self._timings.values()
        for other in others:
            first = _merged(first, other)
        return first

    def rows_of(self, timing: Timing) -> Integers:
        """Where a station's rows lie on it."""
        return np.searchsorted(self.timing.label.instants, timing.label.instants)

    def __len__(self) -> int:
        return self.timing.clock.local.size if self._timings else 0


def _merged(known: Timing | None, new: Timing) -> Timing:
    if known is None:
        return new[np.argsort(new.label.instants, kind="stable")]
    if np.array_equal(known.clock.local, new.clock.local) or np.isin(new.label.instants, known.label.instants).all():
        return known
    _, rows = np.unique(np.concatenate([known.label.instants, new.label.instants]), return_index=True)

    def joined(one: Any, other: Any, names: tuple[str, ...]) -> Mapping[str, Any]:
        pairs = {name: (getattr(one, name), getattr(other, name)) for name in names}
        return {
            name: None if a is None or b is None else np.concatenate([a, b])[rows] for name, (a, b) in pairs.items()
        }

    clock = replace(known.clock, **joined(known.clock, new.clock, ("local", "offset", "of_360")))
    return replace(known, clock=clock, **joined(known, new, ("before", "after")))
