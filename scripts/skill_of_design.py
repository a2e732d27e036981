"""Design values and changes against long records: a table of benchmark_skill.py.

It takes a folder's long tables of station, date, obs and sim over 1981-2020; and of the Great Lakes' region, every
second gauge that has all its years, which the tuning did not see. In a record of Y years, the i-th station in the order
of the ids is given a gauge of N years, from its year (7 i + N) mod (Y + 1 - N) on, counted from 0.
"""

import argparse
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import print_table
from scipy.signal import lfilter

from bluecat_cli import ensemble
from bluecat_cli.verification.design_values import fit_of, frequencies

MEMBERS = 200
VALUES = {"10-year flood": ("maximum", 10), "100-year flood": ("maximum", 100), "10-year low flow": ("minimum_7", 10)}
CHANGES = {"Mean": "mean", "Annual maximum": "maximum", "7-day minimum": "minimum_7"}
FITS = frequencies("gev", are_flows=True)
# A low flow may be zero, so its logarithm is taken of at least this share of the river's mean.
LEAST = 0.001


def long_records(path: Path) -> Iterator[tuple[int, pd.DataFrame]]:
    table = pd.read_parquet(path).astype({"station": str}).rename(columns={"gem": "sim"})
    for number, (_, rows) in enumerate(table.groupby("station") if "sim" in table else ()):
        river = rows.set_index("date")[["obs", "sim"]].astype(float)
        days = river["obs"].groupby(river.index.year).count()
        if days.size == 40 or (path.stem == "lakes" and number % 2 and days.size == 17 and days.min() > 350):
            yield number, river


def first_gauged(number: int, river: pd.DataFrame, gauged_years: int) -> int:
    years = river.index.year
    return years.min() + (7 * number + gauged_years) % (years.nunique() + 1 - gauged_years)


def yearly(series: pd.Series) -> pd.DataFrame:
    years = series.groupby(series.index.year)
    lows = years.apply(lambda own: own.rolling(7).mean().min())
    return pd.DataFrame({"mean": years.mean(), "maximum": years.max(), "minimum_7": lows})


def quietly(*frames: pd.DataFrame, **keys):
    with warnings.catch_warnings(action="ignore"):
        return ensemble(*frames, members=MEMBERS, **keys)


def score_design(number: int, river: pd.DataFrame, gauged_years: int) -> list[list[float]]:
    """For each value: the errors of four estimates, and whether the range of the model's error held."""
    first = first_gauged(number, river, gauged_years)
    gauged = river.loc[str(first) : str(first + gauged_years - 1)]
    design = quietly(gauged, river[["sim"]], return_periods=[10, 100]).design.set_index(["statistic", "return_period"])
    real, raw, scores = yearly(river["obs"]), yearly(river["sim"]), []
    for name, period in VALUES.values():
        row, years = design.loc[name, period], slice(first, first + gauged_years - 1)
        truth = fit_of(FITS[name], real[name].to_numpy(), np.array([period]))[0]
        scaled = row["deterministic"] * real.loc[years, name].mean() / raw.loc[years, name].mean()
        values = np.maximum(
            [truth, row["deterministic"], row["observed"], scaled, row["median"]], LEAST * real["mean"].mean()
        )
        scores.append([*np.abs(np.log(values[1:] / values[0])), row["record_lower"] <= truth <= row["record_upper"]])
    return scores


def score_change(number: int, river: pd.DataFrame) -> list[list[float]]:
    """From the model's ten driest years to its ten wettest, with ten others gauged. They are given new dates."""
    first = first_gauged(number, river, 10)
    real, raw = yearly(river["obs"]), yearly(river["sim"])
    others = raw["mean"].drop(range(first, first + 10)).sort_values().index
    periods, pieces = (sorted(others[:10]), sorted(others[-10:])), []
    for start, years in zip((2101, 2201), periods, strict=True):
        for place, year in enumerate(years):
            own = river.loc[str(year), ["sim"]].iloc[:365]
            pieces.append(own.set_axis(pd.date_range(str(start + place), periods=365, name="date")))
    change = {"baseline": [2101, 2110], "future": [2201, 2210]}
    found = quietly(river.loc[str(first) : str(first + 9)], pd.concat(pieces), change=change).change
    scores, least = [], LEAST * real["mean"].mean()
    for name in CHANGES.values():
        row = found.set_index("statistic").loc[name]
        truth = np.log(real.loc[periods[1], name].mean() / real.loc[periods[0], name].mean())
        # A baseline at zero has no change in percent, and counts by its differences.
        ends = ("", "_lower", "_upper")
        percents = [
            row[f"percent{end}"]
            if pd.notna(row["percent"])
            else 100 * row[f"difference{end}"] / max(row["baseline"], least)
            for end in ends
        ]
        own, ours, lower, upper = np.log(np.maximum(1 + np.array([row["raw_percent"], *percents]) / 100, LEAST))
        scores.append([truth, own, ours, abs(own - truth), abs(ours - truth), lower <= truth <= upper])
    return scores


def synthetic_river(seed: int, years: int) -> pd.DataFrame:
    """Seasonal storms through two stores. The model sees them with errors, damps the large ones, and is biased."""
    shape, random = np.random.default_rng([seed, 0]), np.random.default_rng([seed, years])
    days = np.arange(round(365.2425 * years))
    season = 1 + 0.6 * np.sin(2 * np.pi * days / 365.2425)
    rain = season * random.gamma(shape.uniform(0.1, 0.4), 1, days.size) * np.exp(0.4 * random.normal(size=days.size))
    seen = rain ** shape.uniform(0.8, 1) * np.exp(shape.uniform(0.15, 0.45) * random.normal(size=days.size))
    quick, slow = shape.uniform(0.3, 0.7), shape.uniform(0.96, 0.99)

    def flow(water: np.ndarray, slow: float) -> np.ndarray:
        return sum(lfilter([1 - kept], [1, -kept], water, zi=[kept * water.mean()])[0] for kept in (quick, slow))

    drift = lfilter([np.sqrt(1 - 0.995**2)], [1, -0.995], random.normal(size=days.size))
    model = (
        shape.uniform(0.6, 1.5) * flow(seen, slow ** shape.uniform(0.7, 1.4)) * np.exp(shape.uniform(0, 0.15) * drift)
    )
    dates = pd.DatetimeIndex(np.datetime64("1981-01-01", "s") + days * np.timedelta64(1, "D"), name="date")
    return pd.DataFrame({"obs": flow(rain, slow), "sim": model}, index=dates)


def score_synthetic(seed: int, gauged_years: int) -> list[bool]:
    """Whether the full range holds the quantile of 2,000 further years."""
    river, real = synthetic_river(seed, 40), synthetic_river(seed, 2_000)["obs"].to_numpy()[: 365 * 2_000]
    weeks = np.convolve(real, np.ones(7) / 7, "same").reshape(-1, 365)[:, 3:-3]
    years = {"maximum": real.reshape(-1, 365).max(axis=1), "minimum_7": weeks.min(axis=1)}
    design = quietly(river.loc[: str(1980 + gauged_years)], river[["sim"]], return_periods=[10, 100], seed=seed).design
    design, held = design.set_index(["statistic", "return_period"]), []
    for name, period in VALUES.values():
        truth = np.quantile(years[name], 1 - 1 / period if name == "maximum" else 1 / period)
        held.append(design.loc[(name, period), "lower"] <= truth <= design.loc[(name, period), "upper"])
    return held


def print_design(paths: list[Path], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    designs, changes = [], []
    for path in (path for path in paths if path.suffix == ".parquet"):
        if not (records := list(long_records(path))):
            continue
        (numbers, rivers), name = zip(*records, strict=True), f"{path.stem} ({len(records)})"
        is_long = rivers[0].index.year.nunique() == 40
        for years in (5, 10) if is_long else (5,):
            scores = pool.map(partial(score_design, gauged_years=years), numbers, rivers)
            designs += [[name, str(years), *row] for row in _means(VALUES, scores)]
        if is_long:
            changes += [[name, *row] for row in _means(CHANGES, pool.map(score_change, numbers, rivers))]
    print_table(
        ["Rivers", "Gauged years", "Value", "Raw model", "Gauge alone", "Scaled model", "Ours", "Held"], designs
    )
    if changes:
        print()
        print_table(["Rivers", "Change of", "Real", "Raw model", "Ours", "Raw error", "Our error", "Held"], changes)
        held = np.mean(list(pool.map(score_synthetic, range(120), [5, 10] * 60)), axis=0)
        print("\nThe full range, on 120 synthetic rivers with five or ten gauged years\n")
        print_table(list(VALUES), [[f"{each:.0%}" for each in held]])


def _means(names, scores) -> list[list[str]]:
    means = np.mean(np.array(list(scores), dtype=float), axis=0)
    return [
        [name, *(f"{each:.3f}" for each in row[:-1]), f"{row[-1]:.0%}"] for name, row in zip(names, means, strict=True)
    ]
