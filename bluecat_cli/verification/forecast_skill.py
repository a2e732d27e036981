"""A forecast band's scores by lead, beside those of the raw forecast and of persistence."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Integers, Mask
from bluecat_cli.engine.forecasts import Forecasts, Gauge, past_changes
from bluecat_cli.engine.lead_groups import HOUR, LeadGroups
from bluecat_cli.engine.result import Band
from bluecat_cli.summaries import Coverage
from bluecat_cli.verification.measures import interval_scores, mean
from bluecat_cli.verification.scores import CLEARLY

SCORES = ("percent_inside", "interval_score", "crps")
CONTENDERS = {"": "Our band", "raw_": "Raw forecast", "persistence_": "Persistence"}
FEWEST_SCORED = 10
_LEVELS = (np.arange(40) + 0.5) / 40


def skill_by_lead(
    band: Band,
    forecasts: Forecasts,
    leads: Integers,
    raw: Floats,
    archive: Forecasts,
    gauge: Gauge,
    significance: float,
) -> tuple[list[dict[str, Any]], dict[str, Any] | None]:
    """A row for each lead, and one for all. `raw` has a column for each member, or the one forecast.

    All three are scored on the same rows. A row without limits counts as a band of zero width.
    """
    observed, ends = forecasts.observed, np.array([significance / 2, 1 - significance / 2])
    rows = np.flatnonzero(scored_rows(band, forecasts, gauge))
    if rows.size == 0:
        return [], None
    seen, leads = observed[rows], _named_leads(forecasts.issued, leads)[rows]
    limits = [limit[rows] for limit in band.scored_limits]
    groups = [np.flatnonzero(leads == lead) for lead in np.unique(leads)]
    usual = np.array([int(np.median(forecasts.lead[rows[own]])) for own in groups])
    persistence, floor = np.empty((3, rows.size)), 0 if gauge.values.min() >= 0 else -np.inf
    for own, changes in zip(groups, past_changes(archive, gauge, usual, np.append(ends, _LEVELS)), strict=True):
        quantiles = np.maximum(gauge.values[gauge.latest(forecasts.issued[rows[own]]), None] + changes, floor)
        persistence[:, own] = *quantiles[:, :2].T, ensemble_crps(quantiles[:, 2:], seen[own])
    contenders = [
        (*limits, band.crps[rows]),
        (*quantiles_of(raw[rows], ends).T, ensemble_crps(raw[rows], seen)),
        persistence,
    ]
    terms: dict[str, Floats] = {}
    for prefix, (lower, upper, crps) in zip(CONTENDERS, contenders, strict=True):
        series = 100.0 * ((lower <= seen) & (seen <= upper)), interval_scores(seen, lower, upper, significance), crps
        terms |= {prefix + name: values for name, values in zip(SCORES, series, strict=True)}
    table = [
        {"lead": leads[own[0]] / 3600, "steps": own.size, **{name: mean(values[own]) for name, values in terms.items()}}
        for own in groups
    ]
    return table, {"steps": rows.size, **{name: mean(values) for name, values in terms.items()}}


def _named_leads(issued: Integers, leads: Integers) -> Integers:
    """The lead that each row is scored under. Months differ in length, so each counts as 730 hours."""
    order, month = np.lexsort((leads, issued)), 730 * HOUR
    gaps = np.diff(leads[order])[np.diff(issued[order]) == 0]
    if gaps.size and (np.abs(gaps - month) < 72 * HOUR).all() and np.ptp(gaps):
        return np.round(leads / month).astype(np.int64) * month
    return LeadGroups.of(issued, leads)(leads)


def coverage_of(observed: Floats, lower: Floats, upper: Floats) -> Coverage | None:
    """As in a run, only the rows that have limits are counted. None if no row has any."""
    has_limits = ~np.isnan(lower)
    if not has_limits.any():
        return None
    below, above = (observed < lower)[has_limits], (observed > upper)[has_limits]
    return {
        "steps": below.size,
        "steps_without_limits": observed.size - below.size,
        "percent_inside": 100 * mean(~(above | below)),
        "percent_above": 100 * mean(above),
        "percent_below": 100 * mean(below),
    }


def scored_rows(band: Band, forecasts: Forecasts, gauge: Gauge) -> Mask:
    """Those with an observation and a prediction, and with an earlier reading for persistence."""
    return ~np.isnan(forecasts.observed + band.prediction) & np.isfinite(gauge.ages(forecasts.issued))


def leads_lost(table: Sequence[Mapping[str, Any]]) -> dict[str, list[float]]:
    """For each baseline, the leads at which its interval score is clearly the better. Empty if too few rows tell."""
    rows = [row for row in table if row["steps"] >= FEWEST_SCORED]
    return {
        name: [row["lead"] for row in rows if row["interval_score"] > CLEARLY * row[f"{name}_interval_score"]]
        for name in ("raw", "persistence")
        if rows
    }


def quantiles_of(members: Floats, levels: Floats) -> Floats:
    """Each row's quantiles over the members that it has; NaN if it has none."""
    ordered = np.sort(members, axis=1)
    last = np.maximum(np.sum(~np.isnan(members), axis=1, keepdims=True) - 1, 0)
    below = (levels * last).astype(np.intp)
    low, high = (np.take_along_axis(ordered, ranks, axis=1) for ranks in (below, np.minimum(below + 1, last)))
    return low + (levels * last - below) * (high - low)


def ensemble_crps(members: Floats, observed: Floats) -> Floats:
    """E|X - y| - E|X - X'| / 2 over each row's members."""
    count = np.sum(~np.isnan(members), axis=1)
    ranks = 2 * np.arange(1, members.shape[1] + 1) - count[:, None] - 1
    half_spread = np.nansum(ranks * np.sort(members, axis=1), axis=1) / count**2
    return np.nansum(np.abs(members - observed[:, None]), axis=1) / count - half_spread
