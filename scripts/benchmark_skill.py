"""Score the 80% bands of several methods on real catchments.

    pip install ".[benchmark]"
    python scripts/benchmark_skill.py FOLDER [--only adaptive] [--swap]

FOLDER holds a CSV for each catchment: date, obs, and a column per model. Files named lakes_* and norway_* use the
periods below; any other is scored on its last third.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

from measuring import machine, print_table

# isort: split
import contenders
import numpy as np

from bluecat_cli.errors import counted
from bluecat_cli.records.source import Source, open_table
from bluecat_cli.settings.schema import Conventions
from bluecat_cli.verification.measures import interval_scores

PERIODS = {"lakes": ((2001, 2010), (2011, 2017)), "norway": ((2004, 2014), (1989, 1999))}
METHODS = {
    "classic": contenders.classic,
    "classic, `empquant`": contenders.classic_by_order_statistics,
    "adaptive": contenders.adaptive,
    "quantile forest": contenders.forest,
    "forest, `max_features=1/3`": contenders.thinned_forest,
    "Mondrian conformal": contenders.conformal,
    "Box-Cox Gaussian": contenders.box_cox,
}
TASKS = ("One model", "All models", "One model, `lead = 1`")


def load(path: Path, *, swap: bool) -> contenders.Case:
    source = Source.of(open_table(path, Conventions()))
    values = np.column_stack([source.table.numbers(column) for column in source.series])
    times = source.clock.local
    years, last_third = times.astype("datetime64[Y]").astype(int) + 1970, np.arange(times.size) >= 2 * times.size // 3
    periods = [(years >= first) & (years <= last) for first, last in PERIODS.get(group_of(path), ())]
    past, future = (periods or [~last_third, last_third])[:: -1 if swap else 1]
    return contenders.Case(
        values[past, 0], values[past, 1:], times[past], values[future, 1:], times[future], values[future, 0], None
    )


def group_of(path: Path) -> str:
    return next((group for group in PERIODS if path.name.startswith(f"{group}_")), "other")


def score(path: Path, methods: list[str], *, swap: bool) -> dict[tuple[str, str], tuple[float, float, float, float]]:
    """By task and method: the score over the benchmark's, the same on floods, the coverage, and the seconds."""
    whole = load(path, swap=swap)
    first = replace(whole, simulated=whole.simulated[:, :1], simulation=whole.simulation[:, :1])
    cases = dict(zip(TASKS, (first, whole, replace(first, lead=1)), strict=True))
    seen, known = whole.observations, ~np.isnan(whole.observations + whole.simulation.sum(axis=1))
    floods = known & (first.simulation[:, 0] >= np.quantile(first.simulation[known], 0.99))
    benchmark = interval_scores(seen, *contenders.classic_by_order_statistics(first), contenders.SIGNIFICANCE)
    found = {}
    for task, case in cases.items():
        for method in methods:
            if (case is whole and whole.simulated.shape[1] == 1) or (case.lead and method.startswith("classic")):
                continue
            start = time.perf_counter()
            lower, upper = METHODS[method](case)
            elapsed = time.perf_counter() - start
            scores = interval_scores(seen, lower, upper, contenders.SIGNIFICANCE)
            ratios = (scores[steps].mean() / benchmark[steps].mean() for steps in (known, floods))
            found[task, method] = (*ratios, 100 * np.mean(((lower <= seen) & (seen <= upper))[known]), elapsed)
    return found


def row(method: str, results: np.ndarray, groups: np.ndarray) -> list[str]:
    ratio, flood, coverage, elapsed = results.T

    def by_group(values: np.ndarray) -> str:
        return " / ".join(f"{np.median(values[groups == group]):.2f}" for group in dict.fromkeys(groups))

    figures = (f"{np.median(coverage):.1f}%", f"{np.median(np.abs(coverage - 80)):.1f}", f"{np.median(elapsed):.2f}")
    return [method, f"{np.median(ratio):.3f}", by_group(ratio), by_group(flood), f"{ratio.max():.2f}", *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=list(METHODS), help="score one method")
    parser.add_argument("--swap", action="store_true", help="calibrate on the later period, and score on the other")
    arguments = parser.parse_args()
    paths = sorted(arguments.folder.glob("*.csv"))
    if not paths:
        parser.error(f"{arguments.folder} holds no CSV file")
    methods = [arguments.only] if arguments.only else list(METHODS)
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(partial(score, methods=methods, swap=arguments.swap), paths))
    print(machine())
    for task in TASKS:
        entered = [index for index, found in enumerate(results) if any(key[0] == task for key in found)]
        groups = np.array([group_of(paths[index]) for index in entered])
        tried = [method for method in methods if entered and (task, method) in results[entered[0]]]
        if tried:
            names = " / ".join(dict.fromkeys(groups))
            print(f"\n{task}: {counted(len(entered), 'catchment')}\n")
            print_table(
                ["Method", "Score", names, f"Floods, {names}", "Worst", "Coverage", "Off 80%", "Seconds"],
                [
                    row(method, np.array([results[index][task, method] for index in entered]), groups)
                    for method in tried
                ],
            )


if __name__ == "__main__":
    main()
