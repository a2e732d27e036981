"""What both methods are given for forecasts: rows that each have an issue time and a valid time, in seconds."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.frozen import frozen

# The levels at which an ensemble forecast is summarised.
SPREAD_LEVELS = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98])
# In seconds. Longer steps are months or years, whose lengths differ.
LONGEST_EVEN_STEP = 7 * 86_400
# A guard: a lead with fewer verified rows borrows those of its neighbours.
FEWEST_CHANGES = 30


@frozen
class Forecasts:
    """`simulated` is (rows, models). `spread` holds an ensemble's quantiles at `SPREAD_LEVELS`, or has no columns.

    `lead` is that of the row's group. `observed` is what came true, and shapes only issues from when it is `known`.
    `members` has an ensemble's own values, or no columns.
    """

    issued: Integers
    valid: Integers
    simulated: Floats
    spread: Floats
    observed: Floats
    lead: Integers
    members: Floats
    known: Integers

    @property
    def whole(self) -> Mask:
        """The rows that have an observation and every model's value."""
        return ~np.isnan(self.observed + self.simulated.sum(axis=1))

    def of_some_issues(self, rows: Integers, most_rows: int | None) -> Integers:
        """Those of the `rows` that belong to some issues, about `most_rows` in all; or all, if they are no more.

        The issues are drawn at random, the same on every run: an even stride would keep only some hours of the day.
        """
        if most_rows is None or rows.size <= most_rows:
            return rows
        issues, of_row = np.unique(self.issued[rows], return_inverse=True)
        count = max(issues.size * most_rows // rows.size, 1)
        return rows[(np.random.default_rng(0).permutation(issues.size) < count)[of_row]]

    def of_model(self, model: int) -> "Forecasts":
        """With only that model's values. Models count from 0."""
        return replace(self, simulated=self.simulated[:, [model]])

    def __getitem__(self, rows: Any) -> "Forecasts":
        return Forecasts(*(getattr(self, entry.name)[rows] for entry in fields(self)))


@frozen
class Gauge:
    """The observations, in the order of time and without gaps among the values. `step` is its usual one."""

    time: Integers
    values: Floats
    step: int = 1

    def latest(self, times: Integers) -> Integers:
        """The last observation at or before each time, or -1. All that a forecast knows of the gauge passes here."""
        if times.size < 2:
            return np.searchsorted(self.time, times, side="right") - 1
        # The rows of an issue follow one another and ask for the same time, which is looked up once.
        starts = np.flatnonzero(np.append(True, times[1:] != times[:-1]))
        found = np.searchsorted(self.time, times[starts], side="right") - 1
        return np.repeat(found, np.diff(starts, append=times.size))

    def ages(self, times: Integers) -> Floats:
        """How old that observation is, in whole steps: 0 while the next is not yet due. Infinite if there is none."""
        return np.floor((times - np.append(self.time, -np.inf)[self.latest(times)]) / self.step) * self.step


def neighbouring_leads(leads: Integers, counts: Integers, lead: int, wanted: int) -> Integers:
    """Those of an archive's leads that lie nearest to one, as many as it takes to have the wanted number of rows."""
    nearest = np.argsort(np.abs(leads - lead), kind="stable")
    return leads[nearest[: np.searchsorted(np.cumsum(counts[nearest]), wanted) + 1]]


def past_changes(archive: Forecasts, gauge: Gauge, leads: Integers, levels: Floats) -> Floats:
    """For each lead, the quantiles of the gauge's change over it, in issues where the gauge was no older than that."""
    own = archive[~np.isnan(archive.observed) & (gauge.ages(archive.issued) <= archive.lead)]
    changes, (known, counts) = (
        own.observed - gauge.values[gauge.latest(own.issued)],
        np.unique(own.lead, return_counts=True),
    )
    distinct, places = np.unique(leads, return_inverse=True)
    found = [changes[np.isin(own.lead, neighbouring_leads(known, counts, lead, FEWEST_CHANGES))] for lead in distinct]
    return np.array([np.quantile(each if each.size else [0.0], levels) for each in found])[places]


def replayed(record: Forecasts, leads: Integers, most_rows: int = 300_000) -> Forecasts:
    """A continuous record as an archive whose every forecast had the true weather. Its issues may be at any hour."""
    record = record[np.argsort(record.valid)]
    time, step = record.valid, int(np.median(np.diff(record.valid))) if record.valid.size > 1 else 1
    starts = time[:: -(-time.size * leads.size // most_rows) | 1]
    lead = np.tile(leads, starts.size)
    issued = np.repeat(starts, leads.size) + (-lead % step if step <= LONGEST_EVEN_STEP else 0)
    rows = np.minimum(np.searchsorted(time, issued + lead), time.size - 1)
    found = time[rows] == issued + lead
    return replace(record[rows[found]], issued=issued[found], lead=lead[found])
