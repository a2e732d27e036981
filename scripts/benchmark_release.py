"""Time whole commands beside an earlier commit, in turns, so that both meet the same load. All data are synthetic.

    python scripts/benchmark_release.py COMMIT [NAME ...]

COMMIT is anything that git knows, such as a9b6da9. It runs with the same Python and libraries as the checkout does.
The names are those of the first column. `large-region` runs only if it is named: it takes a quarter of an hour.
"""

import argparse
import compileall
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path

from measuring import commands, machine, print_row, print_table

# isort: split
import benchmark_commands
from benchmark import SIMULATION_STEPS, project
from region_file import write_region

CHECKOUT = Path(__file__).resolve().parent.parent
FIGURES, NO_FIGURES = "--set=plotflag=true", "--set=plotflag=false"
# The values of the authors' settings for the Arno, a line each.
LEGACY = ["c.txt", "s.txt", 3, 2, "avg", False, 0.2, 100, 80, "0.1 1 10 nan", "0.001 0.5 0.001 0", "1 5 20 nan"]
LEGACY += [True, "-10E6", "Yes", "o.txt", "Powell"]


def cases(folder: Path) -> dict[str, tuple[int, Callable[[], list[object]]]]:
    """By name: the number of runs, and a function that writes the data and gives the arguments."""

    def demo(name: str) -> Path:
        return CHECKOUT / "bluecat_cli/workflows/examples/demo" / name

    def legacy() -> Path:
        path = project(folder, SIMULATION_STEPS).with_name("settings.txt")
        path.write_text("\n".join(map(str, ["# Synthetic", "", *LEGACY])))
        return path

    def batch(count: int) -> list[object]:
        for number in range(count):
            (folder / f"{count}-{number}.csv").write_bytes(demo("harder.csv").read_bytes())
        template = benchmark_commands.settings(folder / "each.toml", "{path}", ("2001", "2010"), ("2011", "2013"))
        return ["batch", template, "--each", folder / f"{count}-*.csv"]

    def large_region() -> list[object]:
        return ["region", write_region(folder / "large", 1_000, 10_000), "--set=export=netcdf", "--set=neighbours=true"]

    return {
        "run": (21, lambda: ["run", project(folder, SIMULATION_STEPS)]),
        "figures": (9, lambda: ["run", project(folder, SIMULATION_STEPS), FIGURES]),
        "arno-size": (11, lambda: ["run", benchmark_commands.of_arno_size(folder), FIGURES]),
        "settings.txt": (7, lambda: ["run", legacy()]),
        "adaptive": (11, lambda: ["run", demo("settings.toml"), "--set=method=adaptive", NO_FIGURES]),
        "batch": (11, lambda: batch(50)),
        "batch-figures": (7, lambda: [*batch(8), FIGURES]),
        "forecast": (7, lambda: ["forecast", benchmark_commands.hourly_archive(folder)]),
        "region": (3, lambda: ["region", write_region(folder / "region", 100, 0)]),
        "leave-out": (1, lambda: ["region", write_region(folder / "leave-out", 100, 0), "--leave-out"]),
        "large-region": (1, large_region),
    }


def program_in(folder: Path) -> list[object]:
    """The `bluecat` of the package in this folder, compiled as pip would leave it."""
    compileall.compile_dir(folder / "bluecat_cli", quiet=1)
    return ["env", f"PYTHONPATH={folder}", sys.executable, "-m", "bluecat_cli"]


def extracted(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit, "bluecat_cli"], cwd=CHECKOUT, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"git has no package at {commit}.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("commit")
    parser.add_argument("names", nargs="*")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        known = cases(folder)
        if unknown := set(given.names) - set(known):
            parser.error(f"there is no benchmark {', '.join(unknown)}. Choose from: {' '.join(known)}")
        programs = program_in(CHECKOUT), program_in(extracted(given.commit, folder / "peer"))
        # A process in the checkout would find that package first.
        os.chdir(folder)
        print(machine(), end="\n\n")
        print_table(["What", "Seconds", f"At {given.commit}", "Times as quick", "MB", f"At {given.commit}"], [])
        for name in given.names or [each for each in known if each != "large-region"]:
            runs, arguments = known[name][0], known[name][1]()
            lines = [[*each, *arguments, "-q", "-o", f"out-{name}-{side}"] for side, each in enumerate(programs)]
            (ours, our_peak), (theirs, their_peak) = commands(*lines, repeats=runs)
            print_row(
                [name, f"{ours:.3g}", f"{theirs:.3g}", f"{theirs / ours:.2f}", f"{our_peak:.0f}", f"{their_peak:.0f}"]
            )
        os.chdir(CHECKOUT)


if __name__ == "__main__":
    main()
