"""A batch of forecasts as one table, for the terminal and the page: the sites most at risk come first."""

from collections.abc import Mapping, Sequence
from typing import Any

from bluecat_cli.output.sentences import chance_words

HEADER = ("Site", "Issued", "Peak", "Lower", "Upper", "At", "Chance of passing each threshold")


def by_risk(rows: Sequence[Mapping[str, Any]]) -> list[list[Any]]:
    """The rows of batch.csv that hold forecasts, by how many of its thresholds a site is expected to pass."""
    found = []
    for row in (row for row in rows if row.get("issued")):
        numbers = [
            name.removeprefix("chance_") for name, cell in row.items() if name.startswith("chance_") and cell != ""
        ]
        chances = {float(row[f"threshold_{number}"]): float(row[f"chance_{number}"]) for number in numbers}
        peak = [
            None if row.get(name) in (None, "") else float(row[name]) for name in ("peak", "peak_lower", "peak_upper")
        ]
        words = "; ".join(f"{threshold:g}: {chance_words(chance)}" for threshold, chance in chances.items())
        found.append((sum(chances.values()), [row["name"], row["issued"], *peak, row.get("peak_time"), words]))
    return [cells for _, cells in sorted(found, key=lambda entry: -entry[0])]
