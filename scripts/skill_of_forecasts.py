"""`bluecat forecast` on real archives, beside its baselines: a table of benchmark_skill.py.

An archive is a CSV of issued, valid, obs, and the forecast or its members; or a folder of issues, with the gauge's CSV
at its top. The first 60% of the issues that have observations calibrate.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
from measuring import print_table

from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.commands.forecast.archive import load_archive
from bluecat_cli.workflows.commands.forecast.band import forecast_of
from bluecat_cli.workflows.commands.forecast.recent import RECENT_ISSUES, has_failed
from bluecat_cli.workflows.commands.forecast.traces import draw_traces

TRACES = 200
UNTRACKED = {"MOST_FACTOR": 1, "LEAST_FACTOR": 1, "LEAST_WEIGHT": 1 - 1e-9}


def settings_of(path: Path, share: float) -> Settings:
    """The threshold is the flow that a tenth of the observations exceed."""
    gauge = next(path.glob("*.csv")) if path.is_dir() else None
    settings = Settings(calibration=path, simulation=path, observations=gauge, method="adaptive")
    rows = load_archive(settings).simulation
    issues = np.unique(rows.issued.iso()[~np.isnan(rows.observed)]).astype(str).tolist()
    period = issues[int(share * len(issues))], issues[-1]
    return replace(settings, simulation_period=period, thresholds=(float(np.nanquantile(rows.observed, 0.9)),))


def score_archive(path: Path, share: float) -> tuple[list[str], list[str]]:
    settings = settings_of(path, share)
    forecast = forecast_of(settings, load_archive(settings), None)
    ours, classic = (
        each.skill()[1] for each in (forecast, forecast_of(replace(settings, method="classic"), forecast.archive, None))
    )
    with patch.multiple("bluecat_cli.engine.adaptive.tracking", **UNTRACKED):
        untracked = forecast_of(settings, load_archive(settings), None).skill()[1]
    scores = [each["interval_score"] for each in (ours, untracked, classic)] + [ours["raw_interval_score"]]
    name = f"`{path.name.partition('.')[0]}`" + ("" if share == 0.6 else f", from {share:.0%}")
    band = [f"{score / ours['persistence_interval_score']:.2f}" for score in scores]
    return [name, *band, *(f"{each['percent_inside']:.0f}%" for each in (ours, untracked)), failures(forecast)], [
        name,
        *horizon(forecast),
    ]


def failures(forecast) -> str:
    """The share of the mornings that are warned that the band has failed on the last verified issues."""
    rows, (lower, upper) = forecast.rows, forecast.result.scored_limits
    is_scored = ~np.isnan(forecast.scored + forecast.result.prediction)
    missed, warned = (rows.observed < lower) | (rows.observed > upper), []
    for morning in np.unique(rows.issued):
        is_verified = is_scored & (rows.known <= morning)
        if (issues := np.unique(rows.issued[is_verified])).size >= RECENT_ISSUES:
            warned.append(has_failed(missed[is_verified & (rows.issued >= issues[-RECENT_ISSUES])].mean(), 0.2))
    return f"{np.mean(warned):.0%}"


def horizon(forecast) -> list[str]:
    """Independent draws are the same traces, shuffled at each lead."""
    values, observed = draw_traces(forecast, forecast.issues, TRACES, 1).values, forecast.rows.observed
    issues = [rows for rows in forecast.issues if not np.isnan(observed[rows] + values[rows, 0]).any()]
    found = []
    for traces in (values, np.random.default_rng(1).permuted(values, axis=1)):
        for statistic in (np.mean, np.max):
            ranges = np.array([np.quantile(statistic(traces[rows], axis=0), [0.1, 0.9]) for rows in issues])
            seen = np.array([statistic(observed[rows]) for rows in issues])
            found.append(f"{np.mean((ranges[:, 0] <= seen) & (seen <= ranges[:, 1])):.0%}")
    ((threshold, chances),) = forecast.result.exceedance.items()
    passed = np.array([observed[rows].max() > threshold for rows in issues])
    both = [(np.mean(values[rows].max(axis=0) > threshold), chances[rows].max()) for rows in issues]
    return [*found, *(f"{np.mean((each - passed) ** 2):.3f}" for each in np.transpose(both))]


def print_forecast(paths: list[Path], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    cases = [(path, 0.6) for path in paths] + [(path, 0.45) for path in paths if "folsom" in path.name]
    bands, horizons = zip(*pool.map(score_archive, *zip(*cases, strict=True)), strict=True)
    print_table(["Archive", "Adaptive", "Untracked", "Classic", "Raw", "Coverage", "Untracked", "Warned"], bands)
    print()
    header = ["Archive", "Mean", "Peak", "Mean, independent", "Peak, independent", "Brier", "Brier, highest step"]
    print_table(header, horizons)
