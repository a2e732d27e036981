"""`bluecat run` as its user meets it. Expected names and layouts are those of docs/outputs.md."""

import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bluecat_cli
from tests.archives import write
from tests.helpers import COMMAND, ROOT, column, read_rows, read_summary, river, snapshot

COLUMNS = [
    "step",
    "time",
    "deterministic",
    "prediction",
    "lower",
    "upper",
    "model",
    "window",
    "observed",
    "pit",
    "flag",
]


def names(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_the_output_folder(method, bluecat, catchment, tmp_path):
    changes = (
        f"method={method}",
        "plotflag=true",
        "nmodels=2",
        "quantiles=[0.05]",
        "thresholds=[25, 0.5]",
        "title=$5_$",
    )
    result = bluecat("run", catchment, *(f"--set={change}" for change in changes))
    assert names(tmp_path / "results") == [
        *("diagnostics.png", "diagnostics_model_1.png", "diagnostics_model_2.png", "hydrograph.png"),
        *("model_1.csv", "model_2.csv", "predictions.csv", "summary.json"),
    ]
    rows, summary = read_rows("results/predictions.csv"), read_summary("results")
    assert list(rows[0]) == [*COLUMNS, "q0.05", "p_exceed_25", "p_exceed_0.5"]
    assert (rows[0]["step"], rows[0]["time"], len(rows)) == ("1", "2002-09-01", 192)
    limited = ~np.isnan(column(rows, "upper"))
    above = 100 * np.mean((column(rows, "observed") > column(rows, "upper"))[limited])
    assert summary["result"]["scores"]["percent_above"] == pytest.approx(above)
    assert len(summary["result"]["scores"]["measures"]) == 10
    assert (
        summary["inputs"]["calibration"]["sha256"] == hashlib.sha256((tmp_path / "river.csv").read_bytes()).hexdigest()
    )
    assert (summary["format"], summary["version"]) == (1, bluecat_cli.__version__)
    for said in ('observed "obs"; models "A", "B"', "80% band (siglev = 0.2)", "Multimodel", "The band "):
        assert said in result.stdout


def test_the_command_and_the_python_api_agree(bluecat, catchment):
    bluecat("run", catchment)
    data = np.loadtxt("river.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3, 4))
    result = bluecat_cli.predict(data[:608, 0], data[:608, 1:], data[608:, 1:], bluecat_cli.Options(m=20))
    assert_allclose(column(read_rows("results/predictions.csv"), "upper"), result.upper, rtol=1e-9)
    assert all(getattr(bluecat_cli, name) for name in bluecat_cli.__all__)


def test_json_and_quiet(bluecat, catchment):
    assert json.loads(bluecat("run", catchment, "--json").stdout) == read_summary("results")
    quiet = bluecat("run", catchment, "--quiet")
    assert quiet.stdout + quiet.stderr == ""


def test_steps_beyond_the_record_or_without_a_value_are_kept_and_explained(bluecat, catchment, tmp_path):
    (tmp_path / "new.txt").write_text("A\n9999\nNA\n10\n")
    changes = ("simulation=new.txt", "simulation_period=", "nmodels=1", "plotflag=true")
    result = bluecat("run", catchment, *(f"--set={change}" for change in changes))
    rows = read_rows("results/predictions.csv")
    assert [(row["flag"], row["model"]) for row in rows] == [("above_range", "1"), ("missing", ""), ("", "1")]
    assert "time" not in rows[0]
    assert names(tmp_path / "results") == ["hydrograph.png", "model_1.csv", "predictions.csv", "summary.json"]
    for said in (
        "Outside the calibration range: 1 step",
        'method = "adaptive" gives limits',
        "No simulated value at 1 step",
    ):
        assert said in result.stderr
    for said in ("not scored", "The band is typically", "The highest prediction is", "1 above_range", "To get scores"):
        assert said in result.stdout


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_a_simulation_without_any_value_gives_flagged_rows(method, bluecat, catchment, tmp_path):
    (tmp_path / "new.txt").write_text("date obs A B C\n2003-01-01 5 NA NA NA\n")
    bluecat("run", catchment, "--set=simulation=new.txt", f"--set=method={method}", "--set=plotflag=true")
    assert [row["flag"] for row in read_rows("results/predictions.csv")] == ["missing"]


@pytest.mark.parametrize(("threshold", "said"), [(40, "say little"), (1e9, "only 0 steps")])
def test_a_high_cpptresh_is_warned_of(threshold, said, bluecat, catchment):
    assert (
        said
        in bluecat("run", catchment, f"--set=cpptresh={threshold}", "--set=nmodels=1", "--set=plotflag=true").stderr
    )


def test_a_failed_run_leaves_the_earlier_results_and_a_good_one_clears_its_stale_files(bluecat, catchment, tmp_path):
    bluecat("run", catchment)
    before = snapshot("results")
    message = bluecat("run", catchment, "--set", "m=400", status=2).stderr
    assert 'river.csv, model 1 ("A"): the calibration record has 608 whole pairs, but m = 400' in message
    assert snapshot("results") == before
    bluecat("run", catchment, "--set", "nmodels=2")
    assert names(tmp_path / "results") == ["model_1.csv", "model_2.csv", "predictions.csv", "summary.json"]


def test_an_input_is_never_overwritten(bluecat, catchment, tmp_path):
    shutil.copy("river.csv", "predictions.csv")
    assert "is an input" in bluecat("run", catchment, "--set", "simulation=predictions.csv", "-o", ".", status=2).stderr
    assert (tmp_path / "predictions.csv").read_bytes() == (tmp_path / "river.csv").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["run", "setings.toml"], "no such file. Did you mean `settings.toml`?"),
        (["run", "."], "is a folder"),
        (["run", "settings.toml", "-o", "river.csv"], "cannot be the output folder"),
        (["run", "settings.toml", "--set", "m"], "is not KEY=VALUE"),
        (["run", "river.csv"], "river.csv"),
        (["hymod", "settings.toml"], "has no [hymod] table"),
        (["run"], "Missing argument"),
    ],
)
def test_bad_usage_exits_with_2(arguments, said, bluecat, catchment):
    assert said in bluecat(*arguments, status=2).stderr


def test_a_full_disk_exits_with_1_and_no_traceback(bluecat, catchment, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("bluecat_cli.workflows.deliver.write_json", fail)
    assert "No space left" in bluecat("run", catchment, status=1).stderr


@pytest.mark.parametrize(
    "command", ["", "run", "example", "init", "batch", "validate", "rank", "hymod", "forecast", "ensemble", "report"]
)
def test_every_help_has_an_example(command, bluecat):
    assert f"  bluecat {command}" in bluecat(*command.split(), "--help").stdout.partition("Example")[2]


@pytest.mark.parametrize(("arguments", "unwanted"), [(["--help"], "numpy"), (["run", "settings.toml"], "scipy")])
def test_heavy_packages_are_imported_only_when_needed(arguments, unwanted, catchment):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    log = subprocess.run(command, cwd=catchment.parent, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in imported
    assert not imported & {unwanted, "matplotlib"}


def test_the_example_settings_run_as_they_stand(bluecat):
    assert "Multimodel" in bluecat("run", ROOT / "settings.example.toml", "-o", "out", "--set", "plotflag=false").stdout


def test_only_model_takes_a_name(bluecat, catchment):
    for folder, value in (("name", "b"), ("number", 2)):
        bluecat("run", catchment, f"--set=only_model={value}", "-o", folder)
    assert read_rows("name/predictions.csv") == read_rows("number/predictions.csv")
    assert 'are "A", "B", "C"' in bluecat("run", catchment, "--set=only_model=obs", status=2).stderr


def test_a_flood_that_ties_give_limits_to_is_still_a_warning(bluecat):
    """The record's ten highest model values are equal, so a far higher one gets their window, and limits."""
    observed, simulated = river(1, 400)
    simulated = np.minimum(simulated[:, 0], np.sort(simulated[:, 0])[-10])
    write("past.csv", "obs,sim", zip(observed, simulated, strict=True))
    write("new.csv", "sim", [[value] for value in (*simulated[:50], 900.0)])
    Path("s.toml").write_text('calibration = "past.csv"\nsimulation = "new.csv"\nm = 20\nplotflag = false')
    assert "Outside the calibration range: 1 step" in bluecat("run", "s.toml").stderr
    assert float(read_rows("results/predictions.csv")[-1]["upper"]) < 900


def test_an_ending_that_notepad_has_added_is_pointed_out(bluecat, tmp_path):
    for name in ("a1.toml", "a10.toml.txt"):
        (tmp_path / name).touch()
    assert "Did you mean `a10.toml.txt`?" in bluecat("run", "a10.toml", status=2).stderr


def test_ditto_marks_among_rows_that_leave_out_their_remark(bluecat, catchment, tmp_path):
    header, *rows = (tmp_path / "river.csv").read_text().splitlines()
    rows[700], rows[705] = rows[700] + ',"ice', rows[705] + ',6"'
    (tmp_path / "river.csv").write_text("\n".join([f"{header},remark", *rows]))
    assert "would take in the next 5 rows" in bluecat("run", catchment, status=2).stderr


def test_a_ditto_mark_in_a_row_without_values(bluecat, catchment, tmp_path):
    header, *rows = (tmp_path / "river.csv").read_text().splitlines()
    rows[700], rows[701] = rows[700] + ',"', rows[701][:10] + ',,,,,"'
    (tmp_path / "river.csv").write_text("\n".join([f"{header},remark", *rows]))
    assert "would take in the next 1 row" in bluecat("run", catchment, status=2).stderr


def test_a_lone_quote_is_text(bluecat, catchment, tmp_path):
    """The predictions are those without it."""
    header, *rows = (tmp_path / "river.csv").read_text().splitlines()
    for name, mark in (("plain", "ok"), ("ditto", '"')):
        lines = [row.replace(",", f",{mark if row is rows[-9] else 'ok'},", 1) for row in rows]
        (tmp_path / "river.csv").write_text("\n".join([header.replace(",", ",remark,", 1), *lines]))
        bluecat("run", catchment, "-o", tmp_path / name)
    assert (tmp_path / "ditto/predictions.csv").read_text() == (tmp_path / "plain/predictions.csv").read_text()


@pytest.mark.parametrize("place", [0, 1, 2, 5])
def test_ditto_marks_do_not_swallow_the_rows_between_them(place, bluecat, catchment, tmp_path):
    rows = [line.split(",") for line in (tmp_path / "river.csv").read_text().splitlines()]

    def write(remarks):
        cells = (remarks.get(line, "fine" if line > 1 else "remark") for line in range(1, len(rows) + 1))
        lines = (",".join([*row[:place], cell, *row[place:]]) for row, cell in zip(rows, cells, strict=True))
        (tmp_path / "river.csv").write_text("\n".join(lines))

    write({700: '"', 703: '"'})
    said = bluecat("run", catchment, status=2).stderr
    assert "line 700: a quote opens a cell that would take in the next 3 rows" in said
    write({700: '"ice\n1,5 m thick"'})
    assert "Simulation: river.csv, 192 rows" in bluecat("run", catchment).stdout
