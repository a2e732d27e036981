"""The design values of a simulation: their tables, their part of the summary, and the remarks on them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.ensemble.yearly import Years
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.frozen import frozen
from bluecat_cli.records.times.clock import comparable
from bluecat_cli.records.times.joining import matches
from bluecat_cli.remarks import Remark, note, warning
from bluecat_cli.summaries import DesignSummary
from bluecat_cli.verification.design_values import design_values, frequencies
from bluecat_cli.verification.period_statistics import Period, range_of
from bluecat_cli.verification.whole_years import observed_years
from bluecat_cli.workflows.commands.ensemble.drawing import Drawer, Gauged
from bluecat_cli.workflows.commands.ensemble.years import span_of

YEAR_COLUMNS = ("statistic", "year", "gauged", "median", "lower", "upper", "deterministic", "observed")
# The return periods of the frequency curves, up to the first that is not below the years and those asked for.
CURVE = (1.02, 1.05, 1.1, 1.25, 1.5, *(factor * 10**power for power in range(6) for factor in (2, 3, 5, 7, 10)))
# Two values of the model are the same if they differ by no more than this share, as rounding and warm-up make them.
SAME = 0.01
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
    drawer: Drawer, gauged: Gauged, years: Sequence[Period], simulated: Mapping[str, Years], raw: Floats
) -> Design:
    """From the statistics of the simulation's whole `years`. Where the calibration gauged one, its value stands."""
    settings, dataset = drawer.settings, drawer.dataset
    same_steps = _gauged_steps(drawer)
    standing = observed_years(years, same_steps, raw)
    scored = observed_years(years, dataset.simulation.observed, raw)
    longest = max(len(years), *settings.return_periods)
    periods = sorted({*settings.return_periods, *CURVE[: int(np.searchsorted(CURVE, longest)) + 1]})
    curves, listed, counts = list[Row](), list[Row](), dict[str, int]()
    for name, frequency in frequencies(settings.distribution, are_flows=drawer.are_flows).items():
        if name not in simulated:
            continue
        own = np.array([standing[name].get(year.name, np.nan) for year in years])[:, None]
        members, plain = (
            np.where(np.isnan(own), gauged.errors[name].corrected(simulated[name], seed), own)
            for seed in (drawer.seed, None)
        )
        observed, corrected = scored[name] | gauged.observed[name], Years(simulated[name].raw, members)
        seen = np.array(list(observed.values()))
        rows = design_values(frequency, corrected, plain, seen, periods, settings.siglev, drawer.seed)
        curves += [{"statistic": name, **row} for row in rows]
        listed += _year_rows(name, years, corrected, observed, standing[name], settings.siglev)
        counts[name] = len(observed)
    summary: DesignSummary = {
        **span_of(years),
        "distribution": settings.distribution,
        "run": dataset.runs[0][0] if dataset.runs else None,
        "gauged_years": {name: len(standing[name]) for name in counts},
        "observed_years": counts,
        "values": [row for row in curves if row["return_period"] in settings.return_periods],
    }
    return Design(
        summary, curves, listed, list(_on_gauged_years(drawer, gauged, years, standing["mean"], scored["mean"]))
    )


def require_distribution(drawer: Drawer) -> None:
    """Logarithms need values that are not negative."""
    if drawer.settings.distribution == "log-pearson3" and not drawer.are_flows and np.nanmin(drawer.observed) <= 0:
        raise BluecatError(
            f'`distribution` is "log-pearson3", but the observations of {drawer.settings.calibration} go down to '
            f'{np.nanmin(drawer.observed):g}, which has no logarithm.\nUse distribution = "gev".'
        )


def on_few_gauged_years(gauged: Gauged) -> Iterator[Remark]:
    """For design values and for a change."""
    if (count := len(gauged.observed["maximum"])) < FEWEST_GAUGED_YEARS:
        yield warning(
            "few_gauged_years",
            f"The calibration shows the maximum of only {counted(count, 'whole year')}: one with observations at 95% "
            "of its steps, the model's peak among them. So little tells how the model errs in a whole year, and the "
            "ranges are less sure than they look.",
            "Calibrate on more years, with dates. If the gauge's years start in another month, set `year_start`.",
        )


def _gauged_steps(drawer: Drawer) -> Floats:
    """The calibration's observations at the simulation's steps, where the model's values are the same in both.

    Where they are not, the simulation is of other weather, whatever its dates.
    """
    past, future = drawer.dataset.calibration, drawer.dataset.simulation
    if past.timing is None or future.timing is None or not drawer.settings.scored:
        return np.full(future.observed.size, np.nan)
    rows = matches(*comparable(past.timing.position, future.timing.position))
    least = SAME * np.nanstd(past.simulated, axis=0) / 10
    is_same = np.isclose(past.simulated[rows], future.simulated, SAME * drawer.are_flows, least, equal_nan=True)
    return np.where((rows >= 0) & is_same.all(axis=1), drawer.observed[rows], np.nan)


def _year_rows(
    name: str,
    years: Sequence[Period],
    values: Years,
    observed: Mapping[str, float],
    standing: Mapping[str, float],
    significance: float,
) -> list[Row]:
    """The simulation's whole years, and those that only the gauge has."""
    rows = {year: {"gauged": False, "observed": value} for year, value in observed.items()}
    for year, raw, members in zip(years, values.raw.tolist(), values.members, strict=True):
        own = {"gauged": year.name in standing, "deterministic": raw, **range_of(members, significance)}
        rows[year.name] = rows.get(year.name, {}) | own
    return [
        dict.fromkeys(YEAR_COLUMNS, np.nan) | rows[year] | {"statistic": name, "year": int(year)}
        for year in sorted(rows)
    ]


def _on_gauged_years(
    drawer: Drawer, gauged: Gauged, years: Sequence[Period], standing: Mapping[str, float], scored: Mapping[str, float]
) -> Iterator[Remark]:
    calibrated = gauged.observed["mean"]
    differing = [year.name for year in years if year.name in calibrated and year.name not in standing]
    if differing and drawer.settings.scored and not drawer.dataset.runs:
        yield warning(
            "gauged_years_differ",
            f"The calibration gauged {counted(len(differing), 'whole year')} of the simulation, from {differing[0]} "
            "on, in which the model's values differ between the two. They are taken for a scenario, so the gauge's "
            "values do not stand in them.",
            "If it is a scenario, set scored = false. If not, calibrate on the same run of the model.",
        )
    if unused := [year for year in scored if year not in calibrated]:
        yield note(
            "gauged_years_unused",
            f"The gauge has {counted(len(unused), 'whole year')} outside the calibration. They are only compared "
            "with, and do not shape the design values.",
            "For the best estimate, calibrate on all the gauge's years.",
        )
