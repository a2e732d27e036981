import gc
import inspect
import os
import sys
from pathlib import Path

# Each core runs tests of its own, so threads would only get in each other's way. This must come before NumPy is loaded.
os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1"))
# Else every command that a test starts would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# As in the command itself.
gc.set_threshold(100_000)

import pytest
from click.testing import CliRunner

from bluecat_cli.cli import bluecat as command
from bluecat_cli.workflows.parallel.pool import run_locally
from tests.helpers import write_catchment
from tests.remembering import remember_fits

# `.ci/windows` runs these under wine.
collect_ignore = [] if sys.platform == "win32" else ["windows"]
# Before 8.2, click keeps standard error apart only if asked.
RUNNER = CliRunner(**({"mix_stderr": False} if "mix_stderr" in inspect.signature(CliRunner).parameters else {}))


@pytest.fixture(scope="session", autouse=True)
def remembered_fits():
    with pytest.MonkeyPatch.context() as patch:
        remember_fits(patch)
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder with other people's data, which this project may not hold."""
    folder = os.environ.get("BLUECAT_TEST_DATA")
    if not folder:
        pytest.skip("BLUECAT_TEST_DATA is unset, so the published and the real data are not at hand")
    return Path(__file__).parent.parent.joinpath(folder).resolve()


@pytest.fixture
def one_process(monkeypatch):
    """Unless a test asks for more jobs, start no workers: each takes longer to load than most tests' whole work."""

    def in_turn(work, tasks, jobs, failure):
        return run_locally(work, tasks, jobs, failure) if jobs > 1 else (work(task) for task in tasks)

    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
    monkeypatch.setattr("bluecat_cli.workflows.commands.batch.compute.run_locally", in_turn)


@pytest.fixture
def bluecat(tmp_path, monkeypatch, one_process):
    """Run the command in an empty folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for name in ("BLUECAT_EXAMPLE_DATA", "BLUECAT_DEBUG"):
        monkeypatch.delenv(name, raising=False)

    def run(*arguments, status=0, all_drawn=True):
        result = RUNNER.invoke(command, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.stdout + result.stderr
        assert "a fault in bluecat-cli" not in result.stderr
        assert ("could not be drawn" not in result.stderr) == all_drawn, result.stderr
        return result

    return run


@pytest.fixture
def catchment(tmp_path):
    """Settings for a small synthetic catchment with three models, without plots."""
    write_catchment(tmp_path / "river.csv", models=3)
    path = tmp_path / "settings.toml"
    path.write_text(
        'calibration = "river.csv"\nsimulation = "river.csv"\nm = 20\nplotflag = false\n'
        "calibration_period = [2001-01-01, 2002-08-31]\nsimulation_period = [2002-09-01, 2003-12-31]\n"
    )
    return path
