"""The statistics of whole years, side by side: what design values and changes are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.ensemble.yearly import PRIORS, YearlyErrors, Years
from bluecat_cli.verification.period_statistics import Period, Thresholds, statistics_of, statistics_of_one
from bluecat_cli.verification.whole_record import with_gauge

# The statistics that a few steps decide.
EXTREMES = ("maximum", "minimum_7")
# A year tells of the model's errors if the gauge has seen this share of its steps. A choice.
MOST = 2 / 3


def whole_years(years: Sequence[Period], series: Floats) -> list[Period]:
    """Those in which the series has nearly all steps, with these steps."""
    return [own for year in years if (own := year.with_values(series)).is_complete]


def yearly_values(years: Sequence[Period], series: Floats, thresholds: Thresholds | None = None) -> dict[str, Floats]:
    """The statistics that every year has, each as (years, columns of the series)."""
    found = [dict(statistics_of(series, year, thresholds or Thresholds())) for year in years]
    return {name: np.array([own[name] for own in found]) for name in found[0] if all(name in own for own in found)}


def years_of(
    years: Sequence[Period], raw: Floats, members: Floats, thresholds: Thresholds | None = None
) -> dict[str, Years]:
    """The same, for the raw model and the members."""
    own, drawn = (yearly_values(years, each, thresholds) for each in (raw[:, None], members))
    return {name: Years(own[name][:, 0], values) for name, values in drawn.items()}


def years_of_each(years: Sequence[Period], raw: Floats, members: Mapping[str, Floats] | None) -> dict[str, Years]:
    """The same, where each statistic has members of its own."""
    return {name: found[name] for name, own in (members or {}).items() if name in (found := years_of(years, raw, own))}


def observed_years(years: Sequence[Period], observed: Floats, raw: Floats) -> dict[str, dict[str, float]]:
    """By statistic and year, what a gauge showed. A year must be whole, and no gap may hide the model's extreme."""
    found: dict[str, dict[str, float]] = {name: {} for name in PRIORS}
    for year in years:
        if (seen := year.with_values(observed)).is_complete:
            for name, value in statistics_of_one(observed, seen).items():
                if _has_seen(name, year, observed, raw):
                    found[name][year.name] = value
    return found


def with_gauged_years(
    name: str,
    years: Sequence[Period],
    values: tuple[Floats, Floats],
    series: tuple[Floats, Floats, Floats],
    *,
    are_flows: bool,
) -> Floats:
    """One of the EXTREMES of each year and member, given the gauged steps.

    `values` are the members' own in each year, and the corrected ones. The `series` are the raw model, the members and
    the gauge. In a year that the gauge saw in part, the members only fill its gaps. Where a gap hides the model's
    extreme, each member is first moved as that year's value was.
    """
    (raw, members, gauged), found = series, values[1].copy()
    for row, year, before, after in zip(found, years, *values, strict=True):
        if np.isnan(gauged[year.rows]).all():
            continue
        own = year.with_values(np.fmax(raw, gauged))
        steps = members[own.rows]
        if not _has_seen(name, year, gauged, raw):
            factor = np.divide(after, before, out=np.ones_like(after), where=before > 0)
            steps = steps * factor if are_flows else steps + after - before
        filled = with_gauge(steps, gauged[own.rows])
        row[:] = dict(statistics_of(filled, replace(own, rows=np.arange(own.rows.size)), Thresholds()))[name]
    return found


def yearly_errors(
    gauged: Sequence[Period], record: tuple[Floats, Floats, Floats], simulated: Mapping[str, Years], gain: float | None
) -> dict[str, YearlyErrors]:
    """From the calibration's years, whose `record` is the observations, the raw model and the members.

    The three are compared on the same steps, so a year with gaps serves too.
    """
    observed, raw, members = record
    paired, errors = observed + 0 * raw, {}
    for name in (name for name in PRIORS if name in simulated):
        years = [year.with_values(paired) for year in gauged if _has_seen(name, year, paired, raw)]
        years = [
            year for year in years if year.duration.sum() >= MOST * year.whole and name in statistics_of_one(raw, year)
        ]
        own = years_of(years, raw, members)[name] if years else simulated[name]
        real = np.array([statistics_of_one(observed, year)[name] for year in years])
        errors[name] = YearlyErrors.fit(name, own, real, simulated[name], gain)
    return errors


def _has_seen(name: str, year: Period, observed: Floats, raw: Floats) -> bool:
    """For one of the EXTREMES, whether a gauge saw the steps at which the model has it."""
    if name not in EXTREMES:
        return True
    seen = year.with_values(observed)
    there, everywhere = (statistics_of_one(raw, each.with_values(raw)).get(name, np.nan) for each in (seen, year))
    return bool(np.isclose(there, everywhere, 1e-9, 1e-12, equal_nan=True))
