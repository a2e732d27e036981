"""Nothing is lost: each test compares a folder with what it held before."""

import os
import shutil
import signal
from pathlib import Path

import pytest

from bluecat_cli import BluecatError
from bluecat_cli.output.folder import is_whole, publishing
from bluecat_cli.output.writers import TURN
from tests.helpers import snapshot


def publish(folder, files, inputs=(), command="run", then=None, fingerprint="print"):
    with publishing(folder, command, inputs, fingerprint) as stage:
        for name, text in files.items():
            (stage.path / name).write_text(text)
        if then:
            raise then
    return stage


def visible(folder):
    return {name: content.decode() for name, content in snapshot(folder).items() if not name.startswith(".")}


def test_a_rerun_removes_its_own_stale_files_and_no_others(tmp_path):
    publish(tmp_path, {"model_1.csv": "old", "model_2.csv": "old", "model_3.csv": "old"})
    publish(tmp_path, {"validation.csv": "other command"}, command="validate")
    (tmp_path / "model_3.csv").write_text("edited")
    (tmp_path / "model_4.csv").write_text("mine")
    publish(tmp_path, {"model_1.csv": "new"})
    assert visible(tmp_path) == {
        "model_1.csv": "new",
        "model_3.csv": "edited",
        "model_4.csv": "mine",
        "validation.csv": "other command",
    }


def test_a_foreign_file_of_the_same_name_is_kept_as_a_backup(tmp_path):
    (tmp_path / "results.txt").write_text("mine")
    stage = publish(tmp_path, {"results.txt": "new"})
    assert visible(tmp_path) == {"results.txt": "new", "results.backup-1.txt": "mine"}
    assert "kept as results.backup-1.txt" in stage.remarks[0].text


def test_an_input_is_neither_replaced_nor_removed(tmp_path):
    publish(tmp_path, {"a.csv": "old", "b.csv": "old"})
    before = snapshot(tmp_path)
    with pytest.raises(BluecatError, match="is an input"):
        publish(tmp_path, {"a.csv": "new"}, inputs=[tmp_path / "a.csv"])
    assert snapshot(tmp_path) == before
    publish(tmp_path, {"a.csv": "new"}, inputs=[tmp_path / "b.csv"])
    assert visible(tmp_path) == {"a.csv": "new", "b.csv": "old"}


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_a_failure_while_writing_leaves_the_earlier_results(error, tmp_path):
    publish(tmp_path, {"a.csv": "old"})
    before = snapshot(tmp_path)
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(error):
            publish(folder, {"a.csv": "new"}, then=error)
    assert snapshot(tmp_path) == before
    assert not (tmp_path / "new").exists()


def break_move(monkeypatch, number, fault):
    real, moves = Path.replace, []

    def replace(source, target):
        moves.append(source)
        if len(moves) == number:
            fault()
        return real(source, target)

    monkeypatch.setattr(Path, "replace", replace)


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 6])
def test_a_failure_while_moving_is_rolled_back(number, tmp_path, monkeypatch):
    publish(tmp_path, {"a.csv": "old", "summary.json": "old"})
    before = snapshot(tmp_path)
    break_move(monkeypatch, number, lambda: os.rmdir(tmp_path / "absent"))  # noqa: PTH106
    with pytest.raises(OSError):
        publish(tmp_path, {"a.csv": "new", "summary.json": "new"})
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("has_earlier_run", [False, True])
def test_a_hard_kill_at_any_move_leaves_a_whole_run_or_no_summary(has_earlier_run, tmp_path, monkeypatch):
    """A copy of the folder, taken before a move, is what a kill at that moment leaves."""
    folder, copies, real = tmp_path / "out", [], Path.replace
    if has_earlier_run:
        publish(folder, dict.fromkeys(["a.csv", "stale.csv", "summary.json"], "old"), fingerprint="old")

    def replace(source, target):
        copies.append(shutil.copytree(folder, tmp_path / str(len(copies)), ignore=shutil.ignore_patterns(TURN)))
        return real(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", replace)
        publish(folder, dict.fromkeys(["a.csv", "summary.json"], "new"), fingerprint="new")
    assert len(copies) >= 3
    for left in [*copies, folder]:
        whole_runs = [run for run in ("old", "new") if is_whole(left, "run", run)]
        assert whole_runs == [text for name, text in visible(left).items() if name == "summary.json"]
        # The next run knows all that is left as its own, and so keeps no backup of it.
        publish(left, dict.fromkeys(["a.csv", "summary.json"], "next"))
        assert visible(left) == {"a.csv": "next", "summary.json": "next"}


def test_ctrl_c_while_moving_waits_for_the_end(tmp_path, monkeypatch):
    publish(tmp_path, {"a.csv": "old", "summary.json": "old"})
    break_move(monkeypatch, 3, lambda: signal.raise_signal(signal.SIGINT))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        publish(tmp_path, {"a.csv": "new", "summary.json": "new"})
    signal.signal(signal.SIGINT, handler)
    assert visible(tmp_path) == {"a.csv": "new", "summary.json": "new"}


def test_a_damaged_manifest_claims_nothing(tmp_path):
    publish(tmp_path / "out", {"a.csv": "old"})
    (tmp_path / "out/.bluecat-run.json").write_text("[")
    publish(tmp_path / "out", {"b.csv": "new"})
    assert visible(tmp_path / "out") == {"a.csv": "old", "b.csv": "new"}


def test_whole_means_the_same_run_and_every_file_unchanged(tmp_path):
    publish(tmp_path, {"a.csv": "old"})
    assert is_whole(tmp_path, "run", "print")
    assert not is_whole(tmp_path, "run", "other")
    (tmp_path / "a.csv").write_text("ol")
    assert not is_whole(tmp_path, "run", "print")
