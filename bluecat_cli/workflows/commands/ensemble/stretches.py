"""The years that a change compares: the baseline and the future of each run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.frozen import frozen
from bluecat_cli.verification.period_statistics import Period
from bluecat_cli.workflows.commands.ensemble.years import Calendar
from bluecat_cli.workflows.dataset import Dataset


@frozen
class Stretch:
    """A run's values, as (steps, models); the `raw` model's among them; and its whole years in one period."""

    run: str
    simulated: Floats
    raw: Floats
    years: Sequence[Period]

    @property
    def rows(self) -> Integers:
        """The simulation's rows that these years have."""
        return np.concatenate([year.rows for year in self.years])

    @property
    def own_years(self) -> list[Period]:
        """The years, with their rows counted within the stretch."""
        starts = np.cumsum([0, *(year.rows.size for year in self.years)])
        return [
            replace(year, rows=start + np.arange(year.rows.size))
            for year, start in zip(self.years, starts, strict=False)
        ]


def stretches_of(dataset: Dataset, calendar: Calendar, model: int) -> list[tuple[Stretch, Stretch]]:
    """A year must be whole in that `model`. Periods of the same years keep only the steps that both have."""
    change = calendar.settings.change
    assert change is not None
    runs = [(name, values[:, None]) for name, values in dataset.runs] or [("simulation", dataset.simulation.simulated)]
    has_one_baseline = change.baseline_run is not None

    def stretch(name: str, simulated: Floats, period: str) -> Stretch:
        raw = simulated[:, model]
        return Stretch(name, simulated, raw, calendar.whole(raw, period, name if dataset.runs else None))

    def paired(baseline: Stretch, future: Stretch) -> tuple[Stretch, Stretch]:
        years = calendar.whole(baseline.raw + future.raw, "future", f"{future.run} with {baseline.run}")
        return replace(baseline, years=years), replace(future, years=years)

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
    return [paired(*each) for each in found] if calendar.has_same_years else found
