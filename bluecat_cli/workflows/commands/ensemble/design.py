"""The design values of a simulation: their tables, their part of the summary, and the remarks on them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.engine.ensemble.yearly import Years
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.frozen import frozen
from bluecat_cli.output.numbers import figure
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.summaries import DesignSummary
from bluecat_cli.verification.design_values import design_values, frequencies
from bluecat_cli.verification.period_statistics import Period, range_of
from bluecat_cli.verification.whole_years import observed_years, with_gauged_years
from bluecat_cli.workflows.commands.ensemble.drawing import Drawer, Gauged
from bluecat_cli.workflows.commands.ensemble.years import Calendar, span_of

YEAR_COLUMNS = ("statistic", "year", "gauged", "median", "lower", "upper", "deterministic", "observed")
# The return periods of the frequency curves, up to the first that is not below the years and those asked for.
CURVE = (1.02, 1.05, 1.1, 1.25, 1.5, *(factor * 10**power for power in range(6) for factor in (2, 3, 5, 7, 10)))
# With fewer gauged years, a warning says that little corrects the members.
FEWEST_GAUGED_YEARS = 3

Row = dict[str, Any]


@frozen
class Design:
    """`curves` are the rows of frequency_curve.csv, and `years` those of design_years.csv."""

    summary: DesignSummary
    curves: list[Row]
    years: list[Row]
    remarks: list[Remark]


def design_of(
    drawer: Drawer,
    gauged: Gauged,
    calendar: Calendar,
    years: Sequence[Period],
    simulated: Mapping[str, Years],
    series: tuple[Floats, Floats, Floats],
) -> Design:
    """From the statistics of the whole `years`. The `series` are the raw model, the members and the gauge."""
    settings, dataset, (raw, members, gauge) = drawer.settings, drawer.dataset, series
    scored = observed_years(calendar.years, dataset.simulation.observed, raw)
    names, longest = {year.name for year in years}, max(len(years), *settings.return_periods)
    # A year's gauged steps count where the model has a gap too.
    spans = [year for year in calendar.years if year.name in names]
    # So do years that are whole only at the gauge; with a change, within the baseline.
    others = [year for year in calendar.within("baseline" if settings.change else None) if year.name not in names]
    at_gauge = observed_years(others, gauge, raw)
    periods = sorted({*settings.return_periods, *CURVE[: int(np.searchsorted(CURVE, longest)) + 1]})
    curves, listed, counts, standing = list[Row](), list[Row](), dict[str, int](), dict[str, int]()
    for name, frequency in frequencies(settings.distribution, are_flows=drawer.are_flows).items():
        if name not in simulated:
            continue
        (values, is_gauged), (plain, _) = (
            with_gauged_years(name, spans, gauged.errors[name].corrected(simulated[name], seed), members, gauge, raw)
            for seed in (drawer.seed, None)
        )
        more = np.array(list(at_gauge[name].values())).reshape(-1, 1).repeat(values.shape[1], axis=1)
        values, plain = np.vstack([values, more]), np.vstack([plain, more])
        is_gauged = np.append(is_gauged, np.ones(len(more), dtype=bool))
        observed, corrected = scored[name] | gauged.observed[name], Years(simulated[name].raw, values)
        seen = np.array(list(observed.values()))
        rows = design_values(frequency, corrected, plain, seen, periods, settings.siglev, drawer.seed)
        curves += [{"statistic": name, **row} for row in rows]
        listed += _year_rows(
            name, [*(year.name for year in years), *at_gauge[name]], corrected, observed, is_gauged, settings.siglev
        )
        counts[name], standing[name] = len(observed), int(is_gauged.sum())
    summary: DesignSummary = {
        **span_of([year for year in calendar.years if year.name in names or year.name in at_gauge["maximum"]]),
        "distribution": settings.distribution,
        "run": dataset.runs[0][0] if dataset.runs else None,
        "gauged_years": standing,
        "observed_years": counts,
        "values": [row for row in curves if row["return_period"] in settings.return_periods],
    }
    known, fitted = np.fmax(gauge, dataset.simulation.observed), scored["maximum"] | gauged.observed["maximum"]
    return Design(summary, curves, listed, list(_on_gauge_alone(calendar.years, known, fitted)))


def require_distribution(drawer: Drawer) -> None:
    """Logarithms need values that are not negative."""
    if drawer.settings.distribution == "log-pearson3" and not drawer.are_flows and np.nanmin(drawer.observed) <= 0:
        raise BluecatError(
            f'`distribution` is "log-pearson3", but the observations of {drawer.settings.calibration} go down to '
            f'{np.nanmin(drawer.observed):g}, which has no logarithm.\nUse distribution = "gev".'
        )


def on_few_gauged_years(gauged: Gauged) -> Iterator[Remark]:
    """For design values and for a change."""
    if (count := gauged.errors["maximum"].errors.size) < FEWEST_GAUGED_YEARS:
        yield warning(
            "few_gauged_years",
            f"The calibration shows the maximum of only {counted(count, 'year')}: one with observations at two thirds "
            "of its steps, the model's peak among them. So little tells how the model errs in a whole year, and the "
            "ranges are less sure than they look.",
            "Calibrate on more years, with dates. If the gauge's years start in another month, set `year_start`.",
        )


def _year_rows(
    name: str,
    years: Sequence[str],
    values: Years,
    observed: Mapping[str, float],
    is_gauged: Mask,
    significance: float,
) -> list[Row]:
    """The simulation's whole years, and those that only the gauge has."""
    rows = {year: {"gauged": False, "observed": value} for year, value in observed.items()}
    raws = [*values.raw.tolist(), *[np.nan] * (len(years) - values.raw.size)]
    for year, raw, members, stands in zip(years, raws, values.members, is_gauged.tolist(), strict=True):
        own = {"gauged": stands, "deterministic": raw, **range_of(members, significance)}
        rows[year] = rows.get(year, {}) | own
    return [
        dict.fromkeys(YEAR_COLUMNS, np.nan) | rows[year] | {"statistic": name, "year": int(year)}
        for year in sorted(rows)
    ]


def _on_gauge_alone(years: Sequence[Period], observed: Floats, fitted: Mapping[str, float]) -> Iterator[Remark]:
    """The gauge's highest flood may lie in a year that is not whole."""
    highest = {year.name: observed[rows].max() for year in years if (rows := year.with_values(observed).rows).size}
    if fitted and highest and highest[year := max(highest, key=lambda name: highest[name])] > max(fitted.values()):
        yield note(
            "highest_in_part_year",
            f"The gauge's highest value, {figure(highest[year])} in {year}, lies in a year with gaps. So the fit to "
            "the gauge alone lacks it.",
        )
