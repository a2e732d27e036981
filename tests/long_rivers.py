"""Synthetic rivers of many years, for design values and changes; and their yearly statistics, worked by pandas."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from tests.helpers import persistent


def long_river(years=14, first=2001, seed=1):
    """The model's floods are too low: the river is its power 1.15, times lasting errors."""
    days = pd.date_range(str(first), f"{first + years - 1}-12-31", name="date")
    random = np.random.default_rng(seed)
    simulated = np.exp(2 + 0.4 * np.cos(2 * np.pi * days.day_of_year / 365) + 0.6 * persistent(random, days.size, 0.9))
    observed = 0.7 * simulated**1.15 * np.exp(0.15 * persistent(random, days.size, 0.8))
    return pd.DataFrame({"obs": observed, "sim": simulated}, days).round(3)


def write_settings(*lines, calibration="river.csv", simulation="river.csv"):
    files = f'calibration = "{calibration}"\nsimulation = "{simulation}"\nplotflag = false'
    Path("s.toml").write_text("\n".join([files, *lines]), encoding="utf-8")


def yearly(series, year_start=1):
    years = series.groupby(series.index.year + (series.index.month >= year_start) * (year_start > 1))
    lows = years.apply(lambda own: own.rolling(7).mean().min())
    return pd.DataFrame({"mean": years.mean(), "maximum": years.max(), "minimum_7": lows})


def table(name, *keys, folder="results"):
    frame = pd.read_csv(f"{folder}/{name}.csv")
    return frame.set_index(list(keys)) if keys else frame


def summary(folder="results"):
    return json.loads(Path(folder, "ensemble.json").read_text(encoding="utf-8"))


def codes(folder="results"):
    return {remark["code"] for remark in summary(folder)["remarks"]}
