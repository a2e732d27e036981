"""Writers that share a folder. Each expected value is what a writer wrote, or left behind."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from bluecat_cli.output import writers
from tests.helpers import ROOT, posix_only
from tests.output.test_folder import publish, visible

# As on a node of a cluster: no lock reaches the others, and nor do its processes' numbers.
WRITER = """
import os, sys
from pathlib import Path
from bluecat_cli.output import writers
from bluecat_cli.output.folder import publishing
sys.modules["fcntl"] = None
folder, node, rounds = sys.argv[1:]
if node != "here":
    writers._machine = lambda: node
for round in range(int(rounds)):
    with publishing(Path(folder), "run", []) as stage:
        for name in ("a.csv", "summary.json"):
            (stage.path / name).write_text(f"{node} {round}")
        if round == 0:
            print("staged", flush=True)
            input()
"""


def staged_writer(folder, node, rounds=1):
    command = [sys.executable, "-c", WRITER, folder, node, str(rounds)]
    process = subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    assert process.stdout.readline() == "staged\n"
    return process


@pytest.mark.parametrize("node", ["here", "elsewhere"])
def test_a_live_writers_staging_is_left_alone(node, tmp_path):
    other = staged_writer(tmp_path, node)
    publish(tmp_path, {"a.csv": "ours", "summary.json": "ours"})
    other.communicate("\n")
    assert other.returncode == 0
    assert visible(tmp_path) == {"a.csv": f"{node} 0", "summary.json": f"{node} 0"}


def test_writers_that_finish_together_take_turns(tmp_path):
    others = [staged_writer(tmp_path, node, 40) for node in ("one", "two", "three")]
    for other in others:
        other.stdin.write("\n")
        other.stdin.close()
    assert [other.wait() for other in others] == [0, 0, 0]
    files = visible(tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [".bluecat-run.json", "a.csv", "summary.json"]
    assert files["a.csv"] == files["summary.json"]


def test_litter_goes_when_its_writer_is_dead_or_it_is_old(tmp_path):
    for other in [staged_writer(tmp_path, node) for node in ("here", "elsewhere")]:
        other.kill()
        other.communicate()
    publish(tmp_path, {"a.csv": "new"})
    (left,) = tmp_path.glob(f"{writers.STAGE_PREFIX}*")
    assert "elsewhere" in left.name
    os.utime(left, (0, 0))
    publish(tmp_path, {"a.csv": "new"})
    assert not left.exists()


def test_a_turn_that_never_ends_is_taken_over(tmp_path, monkeypatch):
    monkeypatch.setattr(writers, "LONGEST_TURN_SECONDS", 0.05)
    (tmp_path / writers.TURN).write_text("elsewhere-1-0")
    assert publish(tmp_path, {"a.csv": "new"}).files == ["a.csv"]
    assert not (tmp_path / writers.TURN).exists()


@posix_only
def test_the_staging_folder_has_the_rights_of_any_new_folder(tmp_path):
    """On Windows, a mode of 0o700 is what makes an owner-only ACL."""
    (tmp_path / "plain").mkdir()
    assert writers.new_stage(tmp_path).stat().st_mode == (tmp_path / "plain").stat().st_mode


@posix_only
def test_each_file_is_synced_before_its_rename_and_the_folder_after(tmp_path, monkeypatch):
    events, real = [], Path.replace
    monkeypatch.setattr(os, "fsync", lambda descriptor: events.append(("sync", os.fstat(descriptor).st_ino)))
    monkeypatch.setattr(Path, "replace", lambda old, new: events.append(("move", old.stat().st_ino)) or real(old, new))
    publish(tmp_path, {"a.csv": "new", "summary.json": "new"})
    for path in tmp_path.iterdir():
        assert events.index(("sync", path.stat().st_ino)) < events.index(("move", path.stat().st_ino))
    assert events[-1] == ("sync", tmp_path.stat().st_ino)
