"""Measure speed and memory, each beside a peer in the same run. All data are synthetic.

pip install ".[benchmark]"
python scripts/benchmark.py [NAME...]

The names are: engine start scale reading batch stations adaptive ensemble forecast region report hymod
One more, large_members, runs only if it is named: it takes a quarter of an hour.
"""

import contextlib
import io
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

from measuring import (
    BLUECAT,
    Rows,
    beside,
    commands,
    machine,
    print_row,
    print_table,
    seconds,
    synthetic_flows,
    write_table,
)

# isort: split
import numpy as np
from benchmark_commands import change, ensemble, forecast, report, stations
from region_file import write_region

from bluecat_cli import Options, predict
from bluecat_cli.errors import counted

CALIBRATION_STEPS, SIMULATION_STEPS = 22_657, 13_896


def project(folder: Path, simulation_steps: int) -> Path:
    """Bluecat-Python's three matrices for three models, and settings for them."""
    folder.mkdir(exist_ok=True)
    flows = synthetic_flows(CALIBRATION_STEPS + simulation_steps, 3)
    past, future = flows[:CALIBRATION_STEPS], flows[CALIBRATION_STEPS:]
    write_table(folder / "c.txt", ["qoss1", "qsim1", "qoss2", "qsim2", "qoss3", "qsim3"], past[:, [0, 1, 0, 2, 0, 3]])
    write_table(folder / "s.txt", ["qsim1", "qsim2", "qsim3"], future[:, 1:])
    write_table(folder / "o.txt", ["qoss"], future[:, :1])
    (folder / "settings.toml").write_text(
        'calibration = "c.txt"\nsimulation = "s.txt"\nobservations = "o.txt"\nplotflag = false'
    )
    return folder / "settings.toml"


def engine(folder: Path) -> Rows:
    from bluecat import Bluecat, KMomentsEstimation

    past, future = np.split(synthetic_flows(CALIBRATION_STEPS + SIMULATION_STEPS, 3), [CALIBRATION_STEPS])

    def peer() -> None:
        with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
            for model in (1, 2, 3):
                Bluecat(future[:, model], past[:, model], past[:, 0], 100, 0.2, KMomentsEstimation()).sim()

    ours, theirs = seconds(lambda: predict(past[:, 0], past[:, 1:], future[:, 1:]), 9), seconds(peer)
    yield beside("The classic engine, 3 models", ours, "The PyPI package `bluecat` 0.0.2", theirs)


def start(folder: Path) -> Rows:
    (peer, _), (ours, _) = commands([sys.executable, "-c", "import numpy"], [BLUECAT, "--help"], repeats=11)
    yield beside("`bluecat --help`", ours, "`import numpy`", peer)


def scale(folder: Path) -> Rows:
    small, large = ([BLUECAT, "run", project(folder / str(steps), steps), "-q"] for steps in (100_000, 1_000_000))
    for name, extra in (("without figures", []), ("with 5 figures", ["--set", "plotflag=true"])):
        (short, _), (long, peak) = commands([*small, *extra], [*large, *extra])
        yield beside(f"A run of a million steps, {name}", long, "100,000 steps", short, peak)


def reading(folder: Path) -> Rows:
    from bluecat_cli.records.files import open_table
    from bluecat_cli.records.source import Source
    from bluecat_cli.settings.file_keys import Conventions

    def read(name: str) -> None:
        source = Source.of(open_table(folder / name, Conventions()))
        for column in source.series:
            source.take(column)

    names, flows = ["obs", "a", "b", "c"], synthetic_flows(1_000_000, 3)
    write_table(folder / "matrix.txt", names, flows)
    write_table(folder / "dated.csv", names, flows, np.datetime64("1900-01-01T00:00:00") + 3600 * np.arange(len(flows)))
    clean, dated = (seconds(partial(read, name), 5) for name in ("matrix.txt", "dated.csv"))
    bare = seconds(lambda: np.loadtxt(folder / "matrix.txt", skiprows=1), 5)
    yield beside("Reading a matrix of a million rows", clean, "`numpy.loadtxt`", bare)
    yield beside("Reading a dated CSV of a million rows", dated, "The matrix", clean)


def batch(folder: Path) -> Rows:
    template = folder / "template.toml"
    periods = 'calibration_period = ["2001", "2010"]\nsimulation_period = ["2011", "2017"]'
    template.write_text(f'calibration = "{{path}}"\nsimulation = "{{path}}"\nplotflag = false\n{periods}')
    days = np.arange("2001-01-01", "2018-01-01", dtype="datetime64[D]")

    def catchments(count: int, models: int) -> list[object]:
        data = folder / f"{count}-{models}"
        data.mkdir(exist_ok=True)
        for seed in range(count):
            write_table(
                data / f"{seed:03}.csv", ["obs", *"abcd"[:models]], synthetic_flows(days.size, models, seed), days
            )
        return [BLUECAT, "batch", template, "--each", data / "*.csv", "-o", data / "batch", "-q"]

    loop = 'for f in "$2"/*.csv; do "$0" run "$1" --set calibration="$f" --set simulation="$f" -o "$f.out" -q; done'
    for models in (1, 4):
        shell = ["sh", "-ec", loop, BLUECAT, template, folder / f"50-{models}"]
        (ours, _), (theirs, _) = commands(catchments(50, models), shell)
        yield beside(f"A batch of 50 catchments, {counted(models, 'model')}", ours, "A shell loop", theirs)
    (short, little), (long, much) = commands(catchments(50, 1), catchments(500, 1))
    yield beside("A batch of 500 catchments, 1 model", long, "50 catchments", short, much, little)


def adaptive(folder: Path) -> Rows:
    from contenders import Case, forest, thinned_forest

    def case(factor: int, models: int) -> Case:
        past, steps = factor * 3652, factor * (3652 + 2557)
        flows, days = synthetic_flows(steps, models), np.datetime64("2001-01-01") + np.arange(steps)
        return Case(
            flows[:past, 0], flows[:past, 1:], days[:past], flows[past:, 1:], days[past:], flows[past:, 0], None
        )

    def ours(case: Case) -> None:
        times = {"calibration_time": case.calibration_time, "simulation_time": case.simulation_time}
        predict(case.observed, case.simulated, case.simulation, Options(method="adaptive"), **times)

    def peak(case: Case) -> float:
        tracemalloc.start()
        ours(case)
        most = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        return most

    for models in (1, 4):
        own = seconds(partial(ours, case(1, models)), 3)
        name = f"The adaptive engine, 10 + 7 years, {counted(models, 'model')}"
        for label, method in (("A quantile forest", forest), ("A forest with `max_features=1/3`", thinned_forest)):
            yield beside(name, own, label, seconds(partial(method, case(1, models)), 3))
    (short, little), (long, much) = ((seconds(partial(ours, case(k, 1)), 3), peak(case(k, 1))) for k in (1, 10))
    yield beside("The adaptive engine, 100 + 70 years", long, "10 + 7 years", short, much, little)


def region(folder: Path) -> Rows:
    path = write_region(folder / "region", 100, 0)
    lines = [["region"], ["region", "--set=neighbours=true"], ["batch", "--stations"]]
    alone, heard, batch = commands(*([BLUECAT, *line, path, "-q", "--set=plotflag=false"] for line in lines))
    for name, (wall, peak) in (("A region of 100 gauges", alone), ("A region of 100 gauges, with `neighbours`", heard)):
        yield beside(name, wall, "`batch --stations`, adaptive", batch[0], peak)


def large_members(folder: Path) -> Rows:
    options = ["-q", "--members=50", "--set=plotflag=false", "--set=export=netcdf"]
    paths = [write_region(folder / str(reaches), 1_000, reaches) for reaches in (10_000, 1_000)]
    large, small = commands(*([BLUECAT, "region", path, *options] for path in paths))
    yield beside(
        "50 members at 1,000 gauges and 10,000 reaches", large[0], "1,000 reaches", small[0], large[1], small[1]
    )


def hymod(folder: Path) -> Rows:
    from bluecat_cli.hymod.model import Forcing, Parameters, simulate

    random, steps = np.random.default_rng(1), 100_000
    for wet in (0.35, 1.0):
        forcing = Forcing(
            (random.random(steps) < wet) * random.gamma(0.8, 10, steps), random.uniform(0.5, 4, steps), 500, 86_400, 5
        )
        run = partial(simulate, forcing, Parameters(280, 0.7, 0.6, 45, 1.7))
        fast, plain = (seconds(partial(run, compiled=compiled), 15) for compiled in (True, False))
        yield beside(f"HyMod with numba, {wet:.0%} wet steps", fast, "Without numba", plain)


def main() -> None:
    benchmarks = {
        each.__name__: each
        for each in (
            engine,
            start,
            scale,
            reading,
            batch,
            stations,
            adaptive,
            ensemble,
            change,
            forecast,
            region,
            large_members,
            report,
            hymod,
        )
    }
    if unknown := set(sys.argv[1:]) - set(benchmarks):
        sys.exit(f"There is no benchmark {', '.join(unknown)}.\n\n{__doc__}")
    print(machine(), end="\n\n")
    print_table(["What", "It takes", "Compared with", "That takes"], [])
    for name in sys.argv[1:] or [name for name in benchmarks if name != "large_members"]:
        with tempfile.TemporaryDirectory() as folder:
            for row in benchmarks[name](Path(folder)):
                print_row(row)


if __name__ == "__main__":
    main()
