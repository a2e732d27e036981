"""No result depends on the number of cores, and no work is lost with a process. Expected values are one core's."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import COMMAND, ROOT, snapshot
from tests.manual import run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only there is work shared by forks")


def with_cores(count, *changes):
    """The command, in a process that takes itself to have so many cores."""
    lines = ["import os", f"os.sched_getaffinity = lambda _: range({count})", *changes]
    return [sys.executable, "-c", "\n".join([*lines, "from bluecat_cli.cli import main", "main()"])]


def test_answers_keep_their_order_and_errors_and_deaths_come_back_to_the_caller(tmp_path):
    script = """
import os
from bluecat_cli.cores import side_by_side, using_cores
ours = os.getpid()
with using_cores(3):
    found = side_by_side(lambda item: (item, os.getpid()), range(7))
    print([item for item, _ in found], len({process for _, process in found}))
    print(side_by_side(lambda item: item if os.getpid() == ours else os._exit(9), "abcd"))
    try:
        side_by_side(lambda item: 1 / item, [1, 0])
    except ZeroDivisionError:
        print("raised")
try:
    os.wait()
except ChildProcessError:
    print("none left")
"""
    assert run([sys.executable, "-c", script], tmp_path).splitlines() == [
        "[0, 1, 2, 3, 4, 5, 6] 3",
        "['a', 'b', 'c', 'd']",
        "raised",
        "none left",
    ]


PAINTER = "from bluecat_cli.workflows.parallel import painter"
WAYS = {
    # If the first process could not draw, the figures that come are the painter's.
    "painter": with_cores(3, "import sys; sys.modules['matplotlib'] = None"),
    "too large for the painter": with_cores(3, PAINTER, "painter.MOST_SENT = 0"),
    "bands in forks": with_cores(2, "from bluecat_cli.engine.classic import method; method.FEWEST_VALUES_TO_SHARE = 0"),
    "a painter that dies": with_cores(3, "import sys; sys.executable = 'false'"),
}


def test_a_run_gives_the_same_bytes_whoever_draws_and_writes(bluecat, catchment, tmp_path):
    """In the test's own process, matplotlib is loaded whole."""
    arguments = ["run", catchment, "--set=plotflag=true", "-o"]
    bluecat(*arguments, "here")
    for name, command in WAYS.items():
        run([*command, *arguments, name], tmp_path)
        assert snapshot(name) == snapshot("here"), name
    assert len(list((tmp_path / "here").glob("*.png"))) == 5


def test_a_run_that_fails_leaves_no_painter(catchment, tmp_path):
    (tmp_path / "river.csv").write_text("")
    process = subprocess.Popen([*COMMAND, "run", catchment, "--set=plotflag=true"], start_new_session=True)
    assert process.wait() == 2
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


@pytest.mark.parametrize("more", [[], ["--leave-out", "--set=method=classic"]], ids=["fit", "leave-out"])
def test_a_regions_survey_and_fits_give_the_same_bytes_in_workers(more, bluecat, tmp_path):
    shutil.copytree(ROOT / "tests/fixtures/released/0.3.0", tmp_path, dirs_exist_ok=True)
    bluecat("region", "region.toml", *more, "-o", "one")
    survey = "from bluecat_cli.workflows.commands.region import survey; survey.FEWEST_FOR_WORKERS = 0"
    run([*with_cores(2, survey), "region", "region.toml", *more, "-o", "two"], tmp_path, OPENBLAS_NUM_THREADS="1")
    assert snapshot("two") == snapshot("one")
