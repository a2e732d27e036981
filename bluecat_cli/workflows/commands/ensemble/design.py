"""The design values of a simulation: their tables, their part of the summary, and the remarks on them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.engine.ensemble.frequency import FEWEST_YEARS_TO_FIT
from bluecat_cli.engine.ensemble.yearly import Years
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.frozen import frozen
from bluecat_cli.output.numbers import figure
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.summaries import DesignSummary
from bluecat_cli.verification.design_values import design_values, frequencies
from bluecat_cli.verification.period_statistics import Period, range_of, statistics_of_one
from bluecat_cli.verification.whole_years import observed_years, whole_years, with_gauged_years
from bluecat_cli.workflows.commands.ensemble.drawing import Drawer, Gauged
from bluecat_cli.workflows.commands.ensemble.years import Calendar, span_of

YEAR_COLUMNS = ("statistic", "year", "gauged", "median", "lower", "upper", "deterministic", "observed")
# The return periods of the frequency curves, up to the first that is not below the years and those asked for.
CURVE = (1.02, 1.05, 1.1, 1.25, 1.5, *(factor * 10**power for power in range(6) for factor in (2, 3, 5, 7, 10)))
# A flood under this share of the median one is a low outlier. A choice.
LOW_OUTLIER = 0.1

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
    settings, dataset, (raw, _, gauge) = drawer.settings, drawer.dataset, series
    scored = observed_years(calendar.years, dataset.simulation.observed, raw)
    # A year serves too if only the gauge makes it whole. With a change, it must lie in the baseline.
    within, names = calendar.within("baseline" if settings.change else None), {year.name for year in years}
    added = whole_years([year for year in within if year.name not in names], np.fmax(raw, gauge))
    fitted = [year for year in within if year.name in names] + added
    has_gauge = {year.name for year in fitted if year.with_values(gauge).rows.size}
    longest = max(len(fitted), *settings.return_periods)
    periods = sorted({*settings.return_periods, *CURVE[: int(np.searchsorted(CURVE, longest)) + 1]})
    curves, listed, counts, standing = list[Row](), list[Row](), dict[str, int](), dict[str, int]()
    for name, frequency in frequencies(settings.distribution, are_flows=drawer.are_flows).items():
        if name not in simulated:
            continue
        # The calibration's own value of a year comes first, as the simulation may lack a few of its steps.
        stands = observed_years(fitted, gauge, raw)[name]
        stands |= {year: value for year, value in gauged.observed[name].items() if year in has_gauge}
        is_gauged = np.array([year.name in stands for year in fitted])
        drawn = [gauged.errors[name].corrected(simulated[name], seed) for seed in (drawer.seed, None)]
        own, *drawn = (np.pad(each, ((0, len(added)), (0, 0))) for each in (simulated[name].members, *drawn))
        values, plain = (
            with_gauged_years(name, fitted, (own, each), series, are_flows=drawer.are_flows) for each in drawn
        )
        for place in np.flatnonzero(is_gauged):
            values[place] = plain[place] = stands[fitted[place].name]
        observed, corrected = scored[name] | gauged.observed[name], Years(simulated[name].raw, values)
        seen = np.array(list(observed.values()))
        rows = design_values(frequency, corrected, plain, seen, periods, settings.siglev, drawer.seed)
        curves += [{"statistic": name, **row} for row in rows]
        listed += _year_rows(name, [year.name for year in fitted], corrected, observed, is_gauged, settings.siglev)
        counts[name], standing[name] = len(observed), int(is_gauged.sum())
    summary: DesignSummary = {
        **span_of(sorted(fitted, key=lambda year: year.name)),
        "distribution": settings.distribution,
        "run": dataset.runs[0][0] if dataset.runs else None,
        "gauged_years": standing,
        "observed_years": counts,
        "part_years": len(has_gauge) - min(standing.values()),
        "values": [row for row in curves if row["return_period"] in settings.return_periods],
    }
    known, of_gauge = np.fmax(gauge, dataset.simulation.observed), scored["maximum"] | gauged.observed["maximum"]
    remarks = list(_on_part_years(within, gauge, known, {year.name for year in fitted}, of_gauge))
    remarks += _on_lowest(within, known, scored["minimum_7"] | gauged.observed["minimum_7"])
    if settings.distribution == "log-pearson3":
        remarks += _on_low_outliers(np.array([row["median"] for row in listed if row["statistic"] == "maximum"]))
    return Design(summary, curves, listed, remarks)


def require_distribution(drawer: Drawer) -> None:
    """Logarithms need values that are not negative."""
    if drawer.settings.distribution == "log-pearson3" and not drawer.are_flows and np.nanmin(drawer.observed) <= 0:
        raise BluecatError(
            f'`distribution` is "log-pearson3", but the observations of {drawer.settings.calibration} go down to '
            f'{np.nanmin(drawer.observed):g}, which has no logarithm.\nUse distribution = "gev".'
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


def _on_part_years(
    years: Sequence[Period], gauge: Floats, known: Floats, fitted: set[str], of_gauge: Mapping[str, float]
) -> Iterator[Remark]:
    """The highest flood that is `known` may lie in a year that is not whole. `gauge` has the calibration's part."""
    highest = {year.name: known[rows].max() for year in years if (rows := year.with_values(known).rows).size}
    year = max(highest, key=lambda name: highest[name], default=None)
    if year is None or highest[year] <= max(of_gauge.values(), default=-np.inf):
        return
    text = f"The gauge's highest value, {figure(highest[year])} in {year}, lies in a year with gaps."
    if year not in fitted and np.any(gauge == highest[year]):
        action = "Run the model over all of that year."
        yield warning("highest_in_part_year", f"{text} The design values lack it, and may be far too low.", action)
    elif len(of_gauge) >= FEWEST_YEARS_TO_FIT:
        taken = " The estimate takes it in." if np.any(gauge == highest[year]) else ""
        yield note("highest_in_part_year", f"{text} So the fit to the gauge alone and its plot lack it.{taken}")


def _on_lowest(years: Sequence[Period], known: Floats, of_gauge: Mapping[str, float]) -> Iterator[Remark]:
    """The same for the lowest week that is `known`."""
    seen = {year.name: statistics_of_one(known, year.with_values(known)).get("minimum_7", np.inf) for year in years}
    year = min(seen, key=lambda name: seen[name])
    if len(of_gauge) >= FEWEST_YEARS_TO_FIT and seen[year] < min(of_gauge.values()) and year not in of_gauge:
        yield note(
            "lowest_in_part_year",
            f"The gauge's lowest mean of 7 steps, {figure(seen[year])} in {year}, lies in a year with gaps. So the fit "
            "to the gauge alone lacks it.",
        )


def _on_low_outliers(maxima: Floats) -> Iterator[Remark]:
    """In logarithms, a few tiny floods bend the whole curve."""
    wet = maxima[maxima > 0]
    if wet.size and (count := int(np.sum(wet < LOW_OUTLIER * np.median(wet)))):
        yield warning(
            "low_outliers",
            f"In {counted(count, 'year')} the maximum is under a tenth of the usual one. Such years bend log-Pearson "
            "III, and can make its rare floods far too low.",
            'Compare with distribution = "gev".',
        )
