"""`bluecat forecast` on real archives, beside classic for each lead and persistence: a table of benchmark_skill.py.

An archive is a CSV of issued, valid, obs, and the forecast or its members. The first 60% of its issues calibrate.
"""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measuring import print_table

from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.forecast.command import run_forecast

# A lead with fewer scored rows than this has no score to speak of.
FEWEST_ROWS = 30


def score_archive(path: Path) -> list[str]:
    issues = sorted({line.partition(",")[0] for line in path.read_text().splitlines()[1:]})
    period = issues[int(0.6 * len(issues))], issues[-1]
    with tempfile.TemporaryDirectory() as folder:
        shared = {"calibration": path, "simulation": path, "simulation_period": period, "output": Path(folder)}
        ours, classic = (
            run_forecast(Settings(**shared, plotflag=False, method=method), None).summary
            for method in ("adaptive", "classic")
        )

    def ratio(own: dict, other: dict) -> float:
        return own["interval_score"] / min(other["interval_score"], own["persistence_interval_score"])

    whole = ours["result"]["scores"], classic["result"]["scores"]
    by_lead = [
        ratio(*pair) for pair in zip(ours["skill"], classic["skill"], strict=True) if pair[0]["steps"] >= FEWEST_ROWS
    ]
    scores = whole[0]["interval_score"], whole[1]["interval_score"], whole[0]["persistence_interval_score"]
    figures = f"{ratio(*whole):.2f}", f"{max(by_lead):.2f}", f"{whole[0]['percent_inside']:.1f}%"
    return [f"`{path.stem}`", *(f"{score:.3g}" for score in scores), *figures]


def print_forecast(paths: list[Path], pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    header = ["Archive", "Adaptive", "Classic", "Persistence", "Over the better", "At the worst lead", "Coverage"]
    print_table(header, list(pool.map(score_archive, paths)))
