"""The statistics of whole years, side by side: what design values and changes are made from."""

from collections.abc import Mapping, Sequence

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.ensemble.yearly import PRIORS, YearlyErrors, Years
from bluecat_cli.verification.period_statistics import Period, Thresholds, statistics_of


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
    for year in whole_years(years, raw):
        if not (seen := year.with_values(observed)).is_complete:
            continue
        real, there, everywhere = (
            dict(statistics_of(series[:, None], period, Thresholds()))
            for series, period in ((observed, seen), (raw, seen), (raw, year))
        )
        for name, value in real.items():
            if name not in ("maximum", "minimum_7") or np.isclose(there[name], everywhere[name], 1e-9, 1e-12):
                found[name][year.name] = float(value[0])
    return found


def yearly_errors(
    gauged: Sequence[Period],
    record: tuple[Floats, Floats, Floats],
    simulated: Mapping[str, Years],
    gain: float | None,
) -> dict[str, YearlyErrors]:
    """From the calibration's years, whose `record` is the observations, the raw model and the members."""
    observed, raw, members = record
    seen, errors = observed_years(gauged, observed, raw), {}
    for name in (name for name in PRIORS if name in simulated):
        years = [year.with_values(observed + raw) for year in gauged if year.name in seen[name]]
        own = years_of(years, raw, members)[name] if years else simulated[name]
        errors[name] = YearlyErrors.fit(name, own, np.array(list(seen[name].values())), simulated[name], gain)
    return errors
