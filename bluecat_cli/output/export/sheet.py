"""A main table as the exports take it: typed columns beside their times, a station at a time."""

import re
from functools import cached_property

import numpy as np

from bluecat_cli.formats.exported import AFTER, BEFORE, ISSUE_OFFSET, NO_ROW, OFFSET
from bluecat_cli.frozen import frozen
from bluecat_cli.geography import Place
from bluecat_cli.output.csv_files import Columns
from bluecat_cli.output.csv_rows import cell_text
from bluecat_cli.output.export.time_scale import Axis
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.timing import Timing

__all__ = ["About", "Axis", "Sheet", "is_in_data_unit", "member_number"]

# The columns that are not in the data's unit, and what each column holds.
_UNITLESS = ("step", "model", "window", "pit", "flag", NO_ROW)
_IN_HOURS = ("lead", OFFSET, ISSUE_OFFSET, BEFORE, AFTER)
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
    OFFSET: "hours by which the local clock is ahead of UTC",
    ISSUE_OFFSET: "hours by which the local clock is ahead of UTC at the issue",
    NO_ROW: "1 at the times for which the station has no row",
    BEFORE: "hours from the start of the period to its time",
    AFTER: "hours from the time to the end of its period",
}


def is_in_data_unit(column: str) -> bool:
    """Whether a column holds the quantity itself, and not a count, a probability or a time."""
    return column not in (*_UNITLESS, *_IN_HOURS) and not column.startswith("p_exceed_")


def member_number(column: str) -> int | None:
    """The number of the member that a column holds, if it holds one."""
    match = re.fullmatch(r"member_(\d+)", column)
    return int(match[1]) if match else None


@frozen
class About:
    """What a file says of itself. `model_unit` is that of the column `deterministic`."""

    title: str
    unit: str | None
    model_unit: str | None
    band_percent: float
    location: str

    def unit_of(self, column: str) -> str | None:
        """A column's unit in the user's words, or None if it is not known."""
        if column in _IN_HOURS:
            # Xarray turns numbers in "hours" into durations. That suits only a lead.
            return "hours" if column == "lead" else "hour"
        if not is_in_data_unit(column):
            return "1"
        return self.model_unit if column == "deterministic" else self.unit

    def meaning_of(self, column: str) -> str:
        """What a column holds, in a few words."""
        if column.startswith("p_exceed_"):
            threshold = column.removeprefix("p_exceed_")
            is_number = re.fullmatch(r"-?[\d.]+", threshold)
            return f"probability of a value above {threshold if is_number else f'the threshold {threshold}'}"
        words = _MEANINGS.get(column, f"quantile {column[1:]}" if column.startswith("q0") else column)
        return words.replace("the band", f"the {self.band_percent:g}% band")


@frozen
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
        """All the columns of the CSV, with the station and the times as text."""
        station = {} if self.station is None else {"station": np.full(len(self), cell_text(self.station).encode())}
        return {**station, **self.steps, **{name: clock.iso() for name, clock in self.clocks.items()}, **self.columns}
