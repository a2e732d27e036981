"""The statistics of whole years, side by side: what design values and changes are made from."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.engine.ensemble.yearly import PRIORS, YearlyErrors, Years
from bluecat_cli.verification.period_statistics import Period, Thresholds, statistics_of, statistics_of_one
from bluecat_cli.verification.whole_record import with_gauge

# The statistics that a few steps decide, and how two parts of a year give the whole one's.
EXTREMES: dict[str, np.ufunc] = {"maximum": np.maximum, "minimum_7": np.minimum}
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
    name: str, years: Sequence[Period], corrected: Floats, members: Floats, gauged: Floats, raw: Floats
) -> tuple[Floats, Mask]:
    """One of the EXTREMES of each year and member, given the gauged steps; and the years that the gauge alone decides.

    A year that the gauge saw in part has at least the flood that it saw, and at most that low flow. If it saw the
    model's extreme, the members only fill its gaps.
    """
    values, whole = corrected.copy(), observed_years(years, gauged, raw)[name]
    for row, year in zip(values, years, strict=True):
        if year.name in whole:
            row[:] = whole[year.name]
        elif name in (seen := statistics_of_one(gauged, year.with_values(gauged))):
            if _has_seen(name, year, gauged, raw):
                row[:] = filled_value(name, year, members, gauged, raw)
            row[:] = EXTREMES[name](row, seen[name])
    return values, np.array([year.name in whole for year in years])


def filled_value(name: str, year: Period, members: Floats, gauged: Floats, raw: Floats) -> Floats:
    """A year's statistic from the gauged steps, with each member in the gaps."""
    own = year.with_values(np.fmax(raw, gauged))
    filled = with_gauge(members[own.rows], gauged[own.rows])
    return dict(statistics_of(filled, replace(own, rows=np.arange(own.rows.size)), Thresholds()))[name]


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
