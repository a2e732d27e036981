"""What the benchmarks share: synthetic records, clocks, and a table of results."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

# Every contender gets one core. This must come before NumPy is loaded.
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
# An installed package is compiled once, like its peers, and not at each start.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import numpy as np
from scipy.signal import lfilter

# A row is what was measured, our figure, the peer, and its figure.
Rows = Iterator[tuple[str, str, str, str]]
BLUECAT = str(Path(sys.executable).with_name("bluecat"))
# A fresh, small process starts the command, as a child's peak memory is never below its parent's at the start.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def machine() -> str:
    """The processor and the versions, to print above the figures."""
    info = Path("/proc/cpuinfo")
    names = [
        line.partition(": ")[2]
        for line in (info.read_text().splitlines() if info.exists() else ())
        if "model name" in line
    ]
    processor = names[0] if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, NumPy {np.__version__}"


def synthetic_flows(steps: int, models: int, seed: int = 1) -> np.ndarray:
    """Columns of skewed, persistent, seasonal flows: the observed one, then the models."""
    random = np.random.default_rng(seed)

    def noise(memory: float) -> np.ndarray:
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=steps))

    level = 2 + 0.9 * noise(0.95) + 0.5 * np.sin(2 * np.pi * np.arange(steps) / 365.25)
    return np.exp(np.column_stack([level + spread * noise(0.8) for spread in (0.2, *[0.3] * models)]))


def write_table(path: Path, names: Sequence[str], values: np.ndarray, times: np.ndarray | None = None) -> None:
    """A matrix between spaces; or, with times, a dated CSV."""
    if times is None:
        np.savetxt(path, values, fmt="%.6g", header=" ".join(names), comments="")
        return
    form = "%s" + ",%.6g" * len(names) + "\n"
    with path.open("w") as file:
        file.write(",".join(["date", *names]) + "\n")
        file.writelines(
            form % (time, *row) for time, row in zip(times.astype(str).tolist(), values.tolist(), strict=True)
        )


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median wall time of a function."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def commands(*lines: Sequence[object], repeats: int = 1) -> list[tuple[float, float]]:
    """Each command's median wall time, and the peak MB of its largest process. The commands take turns."""
    runs = [[_launch(line) for line in lines] for _ in range(repeats)]
    return [(float(wall), float(peak)) for wall, peak in np.median(runs, axis=0)]


def beside(
    name: str, ours: float, peer: str, theirs: float, our_peak: float | None = None, their_peak: float | None = None
) -> tuple[str, str, str, str]:
    """The row that compares our seconds with a peer's. The peaks are memory in MB."""

    def cost(wall: float, peak: float | None) -> str:
        return f"{float(f'{wall:.2g}'):g} s" + ("" if peak is None else f", {peak:.0f} MB")

    return name, cost(ours, our_peak), peer, cost(theirs, their_peak)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """A table in Markdown, ready for the docs."""
    for row in (header, ["---"] * len(header), *rows):
        print_row(row)


def print_row(row: Sequence[str]) -> None:
    """One more row of such a table."""
    print("| " + " | ".join(row) + " |", flush=True)


def _launch(line: Sequence[object]) -> tuple[float, float]:
    answer = subprocess.run([sys.executable, "-c", _LAUNCHER, *map(str, line)], check=True, stdout=subprocess.PIPE)
    wall, peak = map(float, answer.stdout.split())
    return wall, peak / (1e6 if sys.platform == "darwin" else 1e3)
