"""`bluecat region` at stations whose gauges are hidden, a third at a time: two tables of benchmark_skill.py."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import print_table
from real_records import REGIONS, load_region

from bluecat_cli import RegionResult, region
from bluecat_cli.geography import Place, distances

SUBSETS, SUBSET_SIZE, MEMBERS, SUM_SIZE = 4, 25, 100, 5
# In a logarithm, no flow counts as less than this share of the river's mean.
LEAST_FLOW = 1e-3


def with_hidden(path: Path, third: int, neighbours: bool, way: str | int, **more) -> tuple[RegionResult, pd.DataFrame]:
    """The result, and the observations by date and station. The `way` is "usual", "swapped", "whole" or a subset."""
    (table, _), (model, *periods) = load_region(path), REGIONS[path.stem]
    sites = pd.read_csv(path.with_name(f"{path.stem}_sites.csv"), dtype={"station": str})
    stations = sorted(sites["station"])
    if isinstance(way, int):
        stations = sorted(np.random.default_rng(way).choice(stations, SUBSET_SIZE, replace=False))
    past, future = {"swapped": periods[::-1], "whole": (periods[0], (periods[0][0], periods[1][1]))}.get(way, periods)
    table = table.loc[table["station"].isin(stations), ["station", "date", "obs", model]]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        result = region(
            table.assign(obs=table["obs"].mask(table["station"].isin(stations[third::3]))),
            sites=sites,
            neighbours=neighbours,
            calibration_period=tuple(map(str, past)),
            simulation_period=tuple(map(str, future)),
            **more,
        )
    result.stations["hidden"] = result.stations.index.isin(stations[third::3]) & (result.stations["kind"] != "failed")
    return result, table.pivot(index="date", columns="station", values="obs")


def coverage(path: Path, neighbours: bool, way: str | int, third: int) -> list[tuple[float, int, int]]:
    """Each hidden station's distance to a gauge, its observations inside the band, and all its observations."""
    (result, observed), rows = with_hidden(path, third, neighbours, way), []
    for name, km in result.stations.query("hidden")["distance_km"].items():
        band = result.predictions.loc[name].assign(observed=observed[name]).dropna(subset=["observed", "lower"])
        rows.append((km, band["observed"].between(band["lower"], band["upper"]).sum(), len(band)))
    return rows


def print_ungauged(paths: list[Path], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    jobs = list(product(paths, (False, True), ("usual", "swapped", *range(SUBSETS)), range(3)))
    found, rows = dict(zip(jobs, pool.map(coverage, *zip(*jobs, strict=True)), strict=True)), []
    for path, neighbours in product(paths, (False, True)):
        usual, swapped, subsets = (
            np.vstack([found[path, neighbours, way, third] for way in ways for third in range(3)])
            for ways in (["usual"], ["swapped"], range(SUBSETS))
        )
        farthest = usual[usual[:, 0] >= np.quantile(usual[:, 0], 2 / 3)]
        shares = [f"{own[:, 1].sum() / own[:, 2].sum():.1%}" for own in (usual, swapped, subsets, farthest)]
        scored = usual[usual[:, 2] > 0]
        spread = "{:.0%} to {:.0%}".format(*np.quantile(scored[:, 1] / scored[:, 2], [0.25, 0.75]))
        rows.append([f"`{path.stem}`", "yes" if neighbours else "no", *shares, spread])
    print_table(["Region", "`neighbours`", "All", "Swapped", "25 stations", "Farthest third", "Middle half"], rows)


def is_held(values: np.ndarray) -> np.ndarray:
    """Along the last axis, the first value is the observed one, and the others are the members'."""
    lower, upper = np.quantile(values[..., 1:], [0.1, 0.9], axis=-1, method="weibull")
    return (lower <= values[..., 0]) & (values[..., 0] <= upper)


def whole_years(series: pd.DataFrame):
    series = series.dropna()
    counts = series.groupby(series.index.year)[series.columns[0]].transform("size")
    series = series[counts >= 0.95 * (12 if len(series) < 1_000 else 365)]
    return series.groupby(series.index.year)


def members(path: Path, neighbours: bool, third: int) -> list[tuple[str, float, float, float]]:
    """Rows of a statistic's name, whether its range held, and the errors of the members and of the raw model."""
    stations = sorted(set(load_region(path)[0]["station"]))[third::3]
    result, observed = with_hidden(path, third, neighbours, "whole", members=MEMBERS, members_of=stations)
    hidden, rows, random = result.stations.query("hidden"), [], np.random.default_rng(0)
    series = {name: pd.concat([observed[name], result.members.loc[name]], axis=1) for name in hidden.index}
    for name, own in series.items():
        own = own.assign(raw=result.predictions.loc[name, "deterministic"]).dropna()
        if len(floods := whole_years(own).max()) >= 5:
            for statistic, values in {
                "Mean": own.mean(),
                "Mean flood": floods.mean(),
                "Q95": own.quantile(0.05),
            }.items():
                seen, *drawn, raw = np.log(np.maximum(values.to_numpy(), LEAST_FLOW * own[name].mean()))
                rows.append((statistic, is_held(values.to_numpy()[:-1]), abs(np.median(drawn) - seen), abs(raw - seen)))
    for _, middle in hidden.iterrows():
        km = distances(Place(middle["latitude"], middle["longitude"], 1), hidden["latitude"], hidden["longitude"])
        parts = [series[name].reindex(observed.index).to_numpy() for name in km.nsmallest(SUM_SIZE).index]
        shuffled = [part[:, [0, *(1 + random.permutation(MEMBERS))]] for part in parts]
        for kind, own in {"joint": parts, "independent": shuffled}.items():
            years = whole_years(pd.DataFrame(sum(own), observed.index))
            for statistic, values in {"mean": years.mean(), "maximum": years.max()}.items():
                rows += [(f"Sum's {statistic}, {kind}", held, np.nan, np.nan) for held in is_held(values.to_numpy())]
    return rows


def print_members(paths: list[Path], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    jobs = list(product(paths, (False, True), range(3)))
    rows = [
        (path.stem, neighbours, third, *row)
        for (path, neighbours, third), own in zip(jobs, pool.map(members, *zip(*jobs, strict=True)), strict=True)
        for row in own
    ]
    table = pd.DataFrame(rows, columns=["region", "neighbours", "third", "statistic", "held", "members", "raw model"])
    for title, own in {"Each third hidden in turn": table, "The first third alone": table.query("third == 0")}.items():
        means = own.groupby(["region", "neighbours", "statistic"])[["held", "members", "raw model"]].mean()
        print(f"\n{title}\n")
        print_table(
            ["Region", "`neighbours`", "Statistic", "Range held", "Error of the members", "Of the raw model"],
            [
                [*map(str, key), f"{held:.0%}", f"{ours:.3f}", f"{raw:.3f}"]
                for key, (held, ours, raw) in means.iterrows()
            ],
        )
