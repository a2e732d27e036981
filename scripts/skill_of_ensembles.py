"""How often a real year's statistics lie within the members' 80% range: a table of benchmark_skill.py."""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from measuring import print_table
from real_records import first_model, load

from bluecat_cli import Options, fit
from bluecat_cli.records.times.clock import Clock
from bluecat_cli.records.times.timing import Timing
from bluecat_cli.verification.period_statistics import Thresholds, period_statistics, range_of, ranges_held
from bluecat_cli.verification.whole_years import whole_years
from bluecat_cli.workflows.periods import periods_of

MEMBERS = 200
STATISTICS = {"mean": "Annual mean", "maximum": "Annual maximum", "minimum_7": "7-step minimum", "q95": "Q95"}
ROUGHNESS = {"flashiness": "Flashiness", "spells": "Dry spells"}


def roughness(series: np.ndarray, threshold: float) -> dict[str, np.ndarray]:
    """Of each column: the Richards-Baker index, and the number of spells below the threshold."""
    below, changes = series < threshold, np.abs(np.diff(series, axis=0)).sum(axis=0)
    return {
        "flashiness": changes / (series.sum(axis=0) + 1e-12),
        "spells": below[0] + (below[1:] > below[:-1]).sum(axis=0),
    }


def count_years(path: Path, *, swap: bool) -> Counter:
    """Independent draws are the same members, shuffled at each step."""
    case, counts = first_model(load(path, swap=swap)), Counter()
    years = periods_of(Timing(Clock(case.simulation_time)), case.observations.size, "year", 1)
    for method in ("classic", "adaptive"):
        options = Options(method=method, m=min(100, int(case.whole.sum()) // 8))
        fitted = fit(case.observed, case.simulated, options, calibration_time=case.calibration_time)
        members = fitted.sample(case.simulation, MEMBERS, simulation_time=case.simulation_time)
        shuffled = np.random.default_rng(1).permuted(members, axis=1)
        for name, series in ((f"{method}, independent draws", shuffled), (method, members)):
            table = period_statistics(years, case.simulation[:, 0], series, case.observations, 0.2, Thresholds())
            for statistic, held in ranges_held(table).items():
                counts.update({(name, statistic, kind): held[kind] for kind in ("inside", "periods")})
            for year in whole_years(years, case.observations + case.simulation[:, 0]):
                both = np.column_stack([case.observations, series])[year.rows]
                for statistic, (real, *drawn) in roughness(both, np.nanquantile(case.observed, 0.25)).items():
                    ends = range_of(np.array(drawn), 0.2)
                    inside = int(ends["lower"] <= real <= ends["upper"])
                    counts.update({(name, statistic, "inside"): inside, (name, statistic, "periods"): 1})
    return counts


def print_ensemble(paths: list[Path], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    counts = Counter()
    for found in pool.map(partial(count_years, swap=arguments.swap), paths):
        counts.update(found)
    rows = [
        [
            name,
            *(f"{counts[name, each, 'inside'] / counts[name, each, 'periods']:.0%}" for each in STATISTICS | ROUGHNESS),
            f"{counts[name, 'mean', 'periods']}",
        ]
        for name in dict.fromkeys(key[0] for key in counts)
    ]
    print_table(["Members", *(STATISTICS | ROUGHNESS).values(), "Years"], rows)
