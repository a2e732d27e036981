"""`bluecat batch`. The expected results are those of `bluecat run`, or of an undisturbed batch."""

import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

from bluecat_cli.output.folder import sha256_of
from bluecat_cli.workflows.commands.batch.plan import plan_template
from bluecat_cli.workflows.commands.batch.task import failure, run_task
from bluecat_cli.workflows.parallel.pool import run_locally, worker_count
from tests.helpers import COMMAND, posix_only, read_rows, snapshot, write_catchment, write_netcdf

EACH = ("template.toml", "--each", "data/*.csv")


@pytest.fixture
def one_process():
    """Here the workers are what is tested."""


@pytest.fixture
def catchments(tmp_path):
    def catchments(*names):
        (tmp_path / "data").mkdir(exist_ok=True)
        for seed, name in enumerate(names):
            write_catchment(tmp_path / f"data/{name}.csv", seed, models=2)
        (tmp_path / "template.toml").write_text(
            'calibration = "{path}"\nsimulation = "data/{name}.csv"\ntitle = "{name}"\nm = 20\nplotflag = false\n'
            'calibration_period = ["2001", "2002-08"]\nsimulation_period = ["2002-09", "2003"]\n'
        )

    return catchments


@pytest.fixture(scope="module")
def scheduler():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster:
        yield cluster.scheduler_address


@posix_only
def test_a_template_gives_what_run_gives_and_a_bad_catchment_stops_no_other(bluecat, catchments, tmp_path):
    catchments("0042", "=cmd", 'a "b" {name}', "norway_2.11")
    (tmp_path / "data/bad.csv").write_text("date,obs,A\n2001-01-01,1,x1\n2001-01-02,1,2\n2002-12-01,1,2\n")
    result = bluecat("batch", *EACH, "-o", "out", status=1)
    rows = {row["name"]: row for row in read_rows("out/batch.csv")}
    assert {name: row["status"] for name, row in rows.items()} == {
        **dict.fromkeys(["0042", "'=cmd", 'a "b" {name}', "norway_2.11"], "ok"),
        "bad": "failed",
    }
    assert 'line 2, column "A"' in rows["bad"]["message"]
    assert 'Look at the 1 failed: "bad"' in result.stdout
    summary = json.loads((tmp_path / "out/0042/summary.json").read_text())
    assert rows["0042"]["verdict"] == summary["verdict"] != ""
    best = max(model["scores"]["efficiency_deterministic"] for model in summary["models"])
    assert float(rows["0042"]["efficiency_best_model"]) == pytest.approx(best)
    assert "Error: bad: " in result.stderr and "5 of 5" in result.stderr
    bluecat(
        "run",
        "template.toml",
        *(f"--set={key}=data/0042.csv" for key in ("calibration", "simulation")),
        "--set=title=0042",
    )
    assert (tmp_path / "out/0042/summary.json").read_bytes() == (tmp_path / "results/summary.json").read_bytes()


def test_settings_files_are_named_after_their_folders_and_the_figure_is_drawn(bluecat, tmp_path):
    for name in ("01", "02", "03"):
        (tmp_path / name).mkdir()
        write_catchment(tmp_path / name / "flow.csv", int(name), steps=100)
        (tmp_path / name / "settings.toml").write_text(
            f'calibration = "flow.csv"\nsimulation = "flow.csv"\nm = {int(name) - 1}'
        )
    bluecat("batch", *(f"{name}/settings.toml" for name in ("01", "02", "03")), status=1)
    assert [(row["name"], row["status"]) for row in read_rows("results/batch.csv")] == [
        ("01", "failed"),
        ("02", "ok"),
        ("03", "ok"),
    ]
    assert (tmp_path / "results/batch.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ((*EACH, "--each", "other/*"), 'would both be named "A"'),
        (("template.toml", "--each", "nothing/*"), "matches nothing"),
        (("template.toml", "--each", "data/a.csv", "data/b.csv"), "Put the pattern in quotes"),
        (("settings.toml", "--each", "data/*"), "has no {path} or {name}"),
        (("settings.toml", "--set", "siglev=80"), "`siglev` is 80"),
    ],
)
def test_faults_of_the_whole_batch_stop_it_before_any_work(arguments, said, bluecat, catchments, catchment, tmp_path):
    catchments("a", "b")
    (tmp_path / "other/A").mkdir(parents=True)
    assert said in bluecat("batch", *arguments, status=2).stderr
    assert not (tmp_path / "results").exists()


def test_resume_skips_only_what_is_whole_and_up_to_date(bluecat, catchments, tmp_path):
    def skipped(*options):
        return json.loads(bluecat("batch", *EACH, "--json", *options).stdout)["skipped"]

    catchments("a", "b", "c")
    assert skipped("--resume") == 0
    before = snapshot("results")
    assert skipped("--resume") == 3
    (tmp_path / "results/a/model_2.csv").unlink()
    assert skipped("--resume") == 2
    assert snapshot("results") == before
    write_catchment(tmp_path / "data/b.csv", seed=9, models=2)
    assert [skipped("--resume"), skipped("--resume", "--set=m=21"), skipped("--set=m=21")] == [2, 0, 0]


@posix_only
def test_a_worker_that_dies_costs_only_its_own_catchment(catchments, tmp_path, monkeypatch):
    catchments("a", "b", "c", "d")
    monkeypatch.chdir(tmp_path)
    others = set(multiprocessing.active_children())
    # A named pipe holds the second task until its worker is killed.
    (tmp_path / "data/b.csv").unlink()
    os.mkfifo(tmp_path / "data/b.csv")
    stream = run_locally(
        run_task, plan_template(tmp_path / "template.toml", ["data/*"], [], None, resume=False).tasks, 1, failure
    )
    reports = [next(stream)]
    (worker,) = set(multiprocessing.active_children()) - others
    worker.kill()
    reports += stream
    assert [report.row["status"] for report in reports] == ["ok", "failed", "ok", "ok"]
    assert "worker process died" in reports[1].row["message"]


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_batch_stopped_midway_and_resumed_ends_the_same(name, bluecat, catchments, tmp_path):
    number = getattr(signal, name)
    catchments(*(f"c{index:02}" for index in range(12)))
    bluecat("batch", *EACH, "-o", "whole")
    # A named pipe in place of one file keeps the batch from finishing before the signal.
    (tmp_path / "data/c09.csv").rename("aside")
    os.mkfifo("data/c09.csv")
    process = subprocess.Popen(
        [*COMMAND, "batch", *EACH, "-o", "out", "-j2"],
        start_new_session=True,
        # Tests that run in the background ignore Ctrl-C, and the batch would inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        while len(list(tmp_path.glob("out/*/summary.json"))) < 3:
            assert process.poll() is None
            time.sleep(0.005)
        os.killpg(process.pid, number)
        message = process.communicate(timeout=120)[1]
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
    assert "Traceback" not in message
    assert ("add --resume" in message) == (number == signal.SIGINT)
    finished = list(tmp_path.glob("out/*/summary.json"))
    for summary in finished:
        for file in (tmp_path / "whole" / summary.parent.name).glob("*.csv"):
            assert sha256_of(file) == sha256_of(summary.parent / file.name)
    (tmp_path / "aside").replace("data/c09.csv")
    assert (
        json.loads(bluecat("batch", *EACH, "-o", "out", "--resume", "--json").stdout)["skipped"] == len(finished) >= 3
    )
    assert snapshot("out") == snapshot("whole")


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_one_job_two_jobs_and_dask_give_the_same_bytes(method, bluecat, catchments, scheduler, tmp_path):
    catchments("a", "b", "c")
    (tmp_path / "data/bad.csv").write_text("")
    for folder, option in (("one", "-j1"), ("two", "-j2"), ("dask", f"--scheduler={scheduler}")):
        bluecat("batch", *EACH, f"--set=method={method}", "-o", folder, option, status=1)
    assert len(snapshot("one")) == 18
    assert snapshot("one") == snapshot("two") == snapshot("dask")


@pytest.mark.parametrize(
    ("prefix", "count", "past", "future"),
    [("lakes", 29, ["2001", "2010"], ["2011", "2017"]), ("norway", 21, ["2004", "2014"], ["1989", "1999"])],
)
def test_one_template_runs_the_real_catchments(prefix, count, past, future, bluecat, shared, scheduler, tmp_path):
    lines = f"calibration_period = {past}\nsimulation_period = {future}"
    (tmp_path / "t.toml").write_text(f'calibration = "{{path}}"\nsimulation = "{{path}}"\nplotflag = false\n{lines}')
    for folder, option in (("one", "-j1"), ("two", "-j2"), ("dask", f"--scheduler={scheduler}")):
        bluecat("batch", "t.toml", "--each", shared / f"data/catchments/{prefix}_*", "-o", folder, option)
    assert [row["status"] for row in read_rows("one/batch.csv")] == ["ok"] * count
    assert snapshot("one") == snapshot("two") == snapshot("dask")


def test_threads_of_a_dask_worker_take_turns_in_the_netcdf_library(bluecat, scheduler, tmp_path):
    """The library crashes if two are in it. Each of 24 synthetic catchments is read from NetCDF, and exported to it."""
    (tmp_path / "data").mkdir()
    for seed in range(24):
        flows = np.random.default_rng(seed).lognormal(size=(2, 300)).cumsum(axis=0)
        write_netcdf(tmp_path / f"data/{seed}.nc", {"obs": flows[1], "sim": flows[0]})
    (tmp_path / "t.toml").write_text(
        'calibration = "{path}"\nsimulation = "{path}"\nplotflag = false\nexport = "netcdf"'
    )
    for folder, option in (("one", "-j1"), ("dask", f"--scheduler={scheduler}")):
        bluecat("batch", "t.toml", "--each", "data/*.nc", "--set=empquant=true", "-o", folder, option)
    assert snapshot("one") == snapshot("dask")


def test_patterns_of_settings_files_are_expanded_where_no_shell_has(bluecat, catchment, tmp_path):
    for m, name in enumerate(("a.toml", "b [1].toml", "b 1.toml"), 20):
        (tmp_path / name).write_text(catchment.read_text().replace("m = 20", f"m = {m}"))
    (tmp_path / "~$a.toml").write_text("Office keeps such a file beside one that is open.")
    bluecat("batch", "*a.toml", "b [1].toml", "-j1")
    assert [row["name"] for row in read_rows("results/batch.csv")] == ["a", "b [1]"]
    (tmp_path / "results").rename("old [1]")
    for pattern in ("old [1]/*/", "old [1]/*"):
        bluecat("rank", pattern)
        assert sorted(row["name"] for row in read_rows("ranking/ranking.csv")) == ["a", "b [1]"]


def test_a_scheduler_that_cannot_be_used(bluecat, catchments, monkeypatch):
    catchments("a")
    assert "is not an address" in bluecat("batch", *EACH, "--scheduler", "odd://127.0.0.1:1", status=2).stderr
    monkeypatch.setattr("bluecat_cli.workflows.parallel.cluster.SECONDS_TO_CONNECT", 0.3)
    # A port that is ours, and on which nothing listens.
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        assert "no Dask scheduler answers" in bluecat("batch", *EACH, "--scheduler", address, status=1).stderr
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "pip install distributed" in bluecat("batch", *EACH, "--scheduler", address, status=1).stderr


def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert [worker_count(jobs) for jobs in (8, 128)] == [8, 61]


def test_a_workers_port_and_tls_without_certificates_are_named(bluecat, catchments, scheduler):
    from distributed import Client

    catchments("a")
    with Client(scheduler, set_as_default=False) as client:
        worker = next(iter(client.nthreads()))
    assert "is a Dask worker, not the scheduler" in bluecat("batch", *EACH, "--scheduler", worker, status=2).stderr
    secure = scheduler.replace("tcp", "tls")
    assert "needs certificates" in bluecat("batch", *EACH, "--scheduler", secure, status=2).stderr


@posix_only
@pytest.mark.parametrize("name", ["SIGKILL", "SIGSTOP"])
def test_a_scheduler_that_dies_or_falls_silent_ends_the_batch_plainly(name, bluecat, catchments, tmp_path):
    catchments("a", "b")
    # A named pipe holds one of the two tasks, so the batch cannot finish first.
    (tmp_path / "data/b.csv").rename("aside")
    os.mkfifo("data/b.csv")
    serve = (
        "import time; from distributed import LocalCluster\n"
        "cluster = LocalCluster(n_workers=1, threads_per_worker=2, processes=False, protocol='tcp', host='127.0.0.1',"
        "dashboard_address=None, scheduler_kwargs={'dashboard_address': '127.0.0.1:0'})\n"
        "print(cluster.scheduler_address, flush=True); time.sleep(300)"
    )
    with subprocess.Popen([sys.executable, "-c", serve], stdout=subprocess.PIPE, text=True) as cluster:
        try:
            arguments = [*COMMAND, "batch", *EACH, "--scheduler", cluster.stdout.readline().strip()]
            batch = subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True)
            assert batch.stderr.readline() == "1 of 2 catchments\n"
            cluster.send_signal(getattr(signal, name))
            message = batch.communicate(timeout=120)[1]
        finally:
            cluster.kill()
    assert batch.returncode == 1
    assert message.startswith("Error: the Dask scheduler at tcp://127.0.0.1") and message.count("\n") == 2
    (tmp_path / "aside").replace("data/b.csv")
    assert json.loads(bluecat("batch", *EACH, "--resume", "--json").stdout)["skipped"] == 1
