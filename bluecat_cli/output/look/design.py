"""What the charts of design values and of a change show."""

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.output.look.rows import Rows, column

# The return periods that an axis may name.
TICKS = (1.1, 2, 5, 10, 20, 50, 100, 200, 500, 1_000, 10_000, 100_000, 1_000_000)
_OF_THRESHOLDS = ("steps_", "longest_spell_", "storage_")


def plotting_positions(values: Floats, *, of_lows: bool) -> tuple[Floats, Floats]:
    """The return periods of some years, and their values. The i-th rarest of n has (n + 0.2) / (i - 0.4): Cunnane's."""
    ordered = np.sort(values[~np.isnan(values)])
    return (ordered.size + 0.2) / (np.arange(ordered.size) + 0.6), ordered if of_lows else ordered[::-1]


def changes_drawn(rows: Rows, run: str) -> tuple[Rows, str]:
    """The rows of one run that share an axis, and whether that is of the "percent" or of the "difference"."""
    own = [row for row in rows if row["run"] == run and not row["statistic"].startswith(_OF_THRESHOLDS)]
    relative = [row for row, percent in zip(own, column(own, "percent"), strict=True) if not np.isnan(percent)]
    return (relative, "percent") if relative else (own, "difference")


def changes_of_runs(rows: Rows, drawn: Rows, kind: str) -> tuple[list[int], Floats]:
    """The other runs' changes, each with the place of its statistic among those `drawn`."""
    places = {row["statistic"]: place for place, row in enumerate(drawn)}
    others = [row for row in rows if row["run"] != drawn[0]["run"] and row["statistic"] in places]
    return [places[row["statistic"]] for row in others], column(others, kind)


def raw_changes(rows: Rows, kind: str) -> Floats:
    """The raw model's, but for those that would more than double the axis, as a baseline near zero does."""
    raw, ends = (
        column(rows, f"raw_{kind}"),
        np.array([0, *column(rows, f"{kind}_lower"), *column(rows, f"{kind}_upper")]),
    )
    return np.where((raw > ends.max() + np.ptp(ends)) | (raw < ends.min() - np.ptp(ends)), np.nan, raw)
