"""Score the 80% bands of several methods on real records.

    pip install ".[benchmark]"
    python scripts/benchmark_skill.py FOLDER... [--only adaptive] [--swap] [--table TABLE]

Each FOLDER holds records as real_records.py describes them. `parts` takes each part out of the adaptive method in turn.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

from measuring import machine, print_table

# isort: split
import contenders
import numpy as np
from real_records import first_model, group_of, load
from skill_of_coverage import print_coverage
from skill_of_design import print_design
from skill_of_ensembles import print_ensemble
from skill_of_forecasts import print_forecast
from skill_of_regions import print_regions
from skill_of_ungauged import print_members, print_ungauged

from bluecat_cli.engine.learning import context
from bluecat_cli.errors import counted
from bluecat_cli.verification.measures import interval_scores

METHODS = {
    "classic": contenders.classic,
    "classic, `empquant`": contenders.classic_by_order_statistics,
    "adaptive": contenders.adaptive,
    "quantile forest": contenders.forest,
    "forest, `max_features=1/3`": contenders.thinned_forest,
    "Mondrian conformal": contenders.conformal,
    "Box-Cox Gaussian": contenders.box_cox,
}
ONE, ALL, LEAD, FORCING = "One model", "All models", "One model, `lead = 1`", "One model, with forcing"


def _lacking(part: str) -> dict[str, object]:
    def context_of(line, blend, names, lag):
        return context.context_of(line, blend, tuple(name for name in names if name != part), lag)

    return {"adaptive.blend_fit.context_of": context_of}


# What to replace in the method's modules, to take a part out.
PARTS = {
    "nothing": {},
    "the networks": {"adaptive.forecaster.ANALOGUES_SHARE": 1},
    "the analogues": {"adaptive.forecaster.ANALOGUES_SHARE": 0},
    **{f"the {part}": _lacking(part) for part in (context.SEASON, context.PAST, context.FUTURE)},
    "the transform": {"learning.transform.FURTHER_POWER": 1 - 1e-9},
    "the emphasis on floods": {"adaptive.forecaster.EMPHASIS": 0},
    "the correction": {"learning.curves.MOST_STRETCH": 0},
    "the choice of context": {"adaptive.relevance.WORTHWHILE": -1},
    "the fan beyond the record": {"adaptive.forecaster.DOUBT_POWER": 1e9},
}


def score(case: contenders.Case, reference: contenders.Limits, method) -> list[float]:
    """Over the reference's: the score, the same on floods, and the RMSE. Then the coverage, and the seconds."""
    seen, known = case.observations, ~np.isnan(case.observations + case.simulation.sum(axis=1))
    floods = known & (case.simulation[:, 0] >= np.quantile(case.simulation[known, 0], 0.99))
    start = time.perf_counter()
    lower, upper, *prediction = method(case)
    elapsed = time.perf_counter() - start
    ours, theirs = (
        interval_scores(seen, *limits, contenders.SIGNIFICANCE) for limits in ((lower, upper), reference[:2])
    )
    squares = [np.mean((each - seen)[known] ** 2) for each in (*prediction, reference[2])]
    return [
        *(ours[steps].mean() / theirs[steps].mean() for steps in (known, floods)),
        np.sqrt(squares[0] / squares[1]) if prediction else np.nan,
        100 * np.mean(((lower <= seen) & (seen <= upper))[known]),
        elapsed,
    ]


def score_methods(path: Path, methods: list[str], *, swap: bool) -> dict[tuple[str, str], list[float]]:
    whole = load(path, swap=swap)
    first = first_model(whole)
    cases = {ONE: first, LEAD: replace(first, lead=1)}
    if whole.simulated.shape[1] > 1:
        cases[ALL] = replace(whole, predictors=(None, None))
    if whole.predictors[0] is not None:
        cases[FORCING] = replace(first, predictors=whole.predictors)
    reference = contenders.classic_by_order_statistics(first)
    return {
        (task, method): score(case, reference, METHODS[method])
        for task, case in cases.items()
        for method in methods
        if task in (ONE, ALL) or method == "adaptive" or "forest" in method
    }


def score_parts(path: Path, *, swap: bool) -> list[float]:
    case, scores = first_model(load(path, swap=swap)), []
    reference = contenders.classic_by_order_statistics(case)
    for changes in PARTS.values():
        with ExitStack() as stack:
            for name, value in changes.items():
                stack.enter_context(patch(f"bluecat_cli.engine.{name}", value))
            scores.append(score(case, reference, contenders.adaptive)[0])
    return scores


def row(method: str, results: np.ndarray, groups: np.ndarray) -> list[str]:
    ratio, flood, rmse, coverage, elapsed = results.T
    floods = max(np.median(flood[groups == group]) for group in set(groups))
    return [
        method,
        f"{np.median(ratio):.3f}",
        f"{ratio.max():.2f}",
        f"{np.median(flood):.2f} / {floods:.2f}",
        "" if np.isnan(rmse).any() else f"{rmse.max():.2f} ({np.sum(rmse > 1.5)})",
        f"{np.median(coverage):.1f}%",
        f"{np.median(np.abs(coverage - 80)):.1f}",
        f"{np.median(elapsed):.2f}",
    ]


def print_bands(paths: list[Path], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    methods = arguments.only or list(METHODS)
    results = list(pool.map(partial(score_methods, methods=methods, swap=arguments.swap), paths))
    for task in (ONE, ALL, LEAD, FORCING):
        rows = []
        for method in methods:
            if found := [
                (group_of(p), r[task, method]) for p, r in zip(paths, results, strict=True) if (task, method) in r
            ]:
                groups, scores = map(np.array, zip(*found, strict=True))
                rows.append(row(method, scores, groups))
        if rows:
            print(f"\n{task}: {counted(len(groups), 'record')}\n")
            print_table(["Method", "Score", "Worst", "Floods", "RMSE", "Coverage", "Off 80%", "Seconds"], rows)


def print_parts(paths: list[Path], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    scores = np.array(list(pool.map(partial(score_parts, swap=arguments.swap), paths))).T
    losses = 100 * np.expm1(np.log(scores / scores[0]).mean(axis=1))
    rows = [[name, f"{loss:+.1f}%", f"{own.max():.2f}"] for name, loss, own in zip(PARTS, losses, scores, strict=True)]
    print_table(["Without", "Change in score", "Worst"], rows)


def main() -> None:
    tables = {"bands": print_bands, "parts": print_parts, "ensemble": print_ensemble, "forecast": print_forecast}
    tables |= {"coverage": print_coverage, "region": print_regions, "design": print_design}
    tables |= {"ungauged": print_ungauged, "members": print_members}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--table", choices=list(tables), default="bands")
    parser.add_argument("--only", choices=list(METHODS), action="append", help="score this method; repeatable")
    parser.add_argument("--swap", action="store_true", help="calibrate on the later period, and score on the other")
    arguments = parser.parse_args()
    print(machine())
    for folder in arguments.folders:
        if not (paths := sorted(path for path in folder.iterdir() if not path.name.endswith("_sites.csv"))):
            parser.error(f"{folder} is empty")
        print(f"\n## {folder.name}\n")
        with ProcessPoolExecutor() as pool:
            tables[arguments.table](paths, pool, arguments)


if __name__ == "__main__":
    main()
