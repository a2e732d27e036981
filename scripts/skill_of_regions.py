"""`bluecat region` on real regions, with the scored stations' observations hidden: a table of benchmark_skill.py."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import contenders
import numpy as np
from measuring import print_table
from real_records import REGIONS, last_years, load_region, region_cases

from bluecat_cli import Options, region
from bluecat_cli.verification.measures import interval_scores

# The calibration years that the scored stations keep, and how they get their band.
ROWS = [
    *product(("all", "the last 2"), ("alone", "region", "neighbours")),
    *product(("none",), ("classic", "region", "neighbours")),
]


def score(path: Path, years: str, way: str) -> tuple[float, ...]:
    """The median score and coverage over the scored stations, and their mean coverage."""
    import pandas as pd

    (table, scored), (model, *periods), cases = load_region(path), REGIONS[path.stem], region_cases(path)
    first = {"all": 0, "the last 2": periods[0][1] - 1, "none": 9999}[years]
    hidden = table["station"].isin(scored) & ~table["date"].dt.year.between(first, periods[0][1])
    if way != "alone":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            bands = region(
                table.assign(obs=table["obs"].mask(hidden))[["station", "date", "obs", model]],
                options=Options(method="classic", empquant=True) if way == "classic" else None,
                sites=pd.read_csv(path.with_name(f"{path.stem}_sites.csv"), dtype={"station": str}),
                neighbours=way == "neighbours",
                calibration_period=tuple(map(str, periods[0])),
                simulation_period=tuple(map(str, periods[1])),
            ).predictions
    found = []
    for station, case in zip(scored, cases, strict=True):
        own, seen = case if years == "all" else last_years(case, 2), case.observations
        if years == "the last 2" and own.whole.mean() < 0.8:
            continue
        if way != "alone":
            band = bands.loc[station]
            lower, upper = (band[side].fillna(band["prediction"]).to_numpy() for side in ("lower", "upper"))
        elif own.whole.sum() >= 30:
            lower, upper, _ = contenders.adaptive(own)
        else:
            continue
        reference = np.nanmean(interval_scores(seen, *contenders.classic_by_order_statistics(case)[:2], 0.2))
        inside = ((lower <= seen) & (seen <= upper))[~np.isnan(seen)]
        found.append((np.nanmean(interval_scores(seen, lower, upper, 0.2)) / reference, 100 * inside.mean()))
    return (*np.median(found, axis=0), np.mean(found, axis=0)[1]) if found else (np.nan,) * 3


def print_regions(paths: list[Path], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    jobs = [(path, *row) for row in ROWS for path in paths]
    found = np.reshape(list(pool.map(score, *zip(*jobs, strict=True))), (len(ROWS), len(paths), 3))
    for index, (title, form) in enumerate({"Score": ".3f", "Median coverage": ".1f", "Mean coverage": ".1f"}.items()):
        rows = [[*row, *(format(value, form) for value in own[:, index])] for row, own in zip(ROWS, found, strict=True)]
        print(f"\n{title}\n")
        print_table(["Calibration years", "Band", *(f"`{path.stem}`" for path in paths)], rows)
