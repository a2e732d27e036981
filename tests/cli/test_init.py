"""`bluecat init` on data: what it writes must run, with the command that it names."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli

from bluecat_cli.workflows.examples.runner import DEMO
from tests.helpers import read_summary, write_catchment


@pytest.fixture
def started(bluecat):
    def start(*files, more=()):
        result = bluecat("init", *files)
        command = shlex.split(result.stdout.partition("Next, run: bluecat ")[2])
        done = bluecat(*command, "--set=plotflag=false", *more)
        assert "too good" not in done.stderr
        return tomli.loads(Path("settings.toml").read_text(encoding="utf-8")), command[0], result

    return start


@pytest.fixture
def river(tmp_path):
    write_catchment(tmp_path / "river.csv", steps=2192, models=2)
    return pd.read_csv(tmp_path / "river.csv")


def test_one_file_is_split_at_a_year_and_gets_a_short_file(started, river, bluecat):
    values, command, result = started("river.csv")
    assert (command, values["m"], values["columns"]) == ("run", 100, {"observed": "obs", "models": ["A", "B"]})
    assert values["calibration_period"] == ["2001-01-01", "2004-12-31"]
    assert values["simulation_period"] == ["2005-01-01", "2007-01-01"]
    assert 'observed "obs"; models "A", "B"' in result.stdout
    assert result.stderr == ""
    assert len(Path("settings.toml").read_text().splitlines()) < 25
    assert "exists already" in bluecat("init", "river.csv", status=2).stderr


def test_forcing_becomes_predictors(started, river):
    random = np.random.default_rng(0)
    river[:400].assign(precip=random.random(400), x_wind=random.random(400), area=5).to_csv("r.csv", index=False)
    values, _, result = started("r.csv")
    assert (values["method"], values["columns"]["predictors"]) == ("adaptive", ["precip", "x_wind"])
    assert values["columns"]["models"] == ["A", "B"]
    assert values["m"] == read_summary("results")["models"][0]["calibration_pairs"] // 8
    assert result.stderr == ""


@pytest.mark.parametrize("order", [1, -1])
def test_a_gauge_s_file_is_told_from_the_model_s(order, started, river):
    river.drop(columns="obs").to_csv("model.csv", index=False)
    river[["date", "obs"]][:1500].rename(columns={"obs": "Q"}).to_csv("gauge.csv", index=False)
    values, _, _ = started(*["model.csv", "gauge.csv"][::order])
    assert (values["calibration"], values["observations"]) == ("model.csv", "gauge.csv")
    assert read_summary("results")["result"]["scores"]["steps_observed"] > 380


def test_two_periods_in_two_files_need_no_split(started, river):
    river[:1500].to_csv("past.csv", index=False)
    river[1500:].drop(columns="obs").to_csv("future.csv", index=False)
    values, _, _ = started("future.csv", "past.csv")
    assert (values["calibration"], values["simulation"], values.get("calibration_period")) == (
        "past.csv",
        "future.csv",
        None,
    )


@pytest.mark.parametrize("kind", ["undated", "hourly"])
def test_other_times(kind, started, river):
    hours = pd.date_range("2020-06-01", periods=90, freq="h", tz="Europe/Rome")
    (river[:90].drop(columns="date") if kind == "undated" else river[:90].assign(date=hours)).to_csv(
        "r.csv", index=False
    )
    started("r.csv")
    summary = read_summary("results")
    assert (summary["models"][0]["calibration_pairs"], summary["result"]["steps"]) == (60, 30)


def test_a_guess_is_a_warning(started, river):
    river.set_axis(["date", "Q", "alpha", "beta"], axis=1).to_csv("r.csv", index=False)
    values, _, result = started("r.csv")
    assert values["columns"]["observed"] == "Q"
    assert "had to be guessed" in result.stderr


@pytest.mark.parametrize(
    ("files", "expected"),
    [(["forecasts.csv"], "forecast"), (["region.csv", "sites.csv"], "region"), (["region.csv"], "batch")],
)
def test_archives_and_regions_get_their_own_command(files, expected, started):
    for name in files:
        shutil.copy(DEMO / name, name)
    if expected == "batch":
        pd.read_csv("region.csv", comment="#").query("station < 'R03'").to_csv("region.csv", index=False)
    assert started(*files, more=["--set=method=classic", "--set=m=20", "--set=empquant=true"])[1] == expected


def test_data_that_cannot_run_leave_no_settings(bluecat, river):
    river[["date", "A"]].to_csv("r.csv", index=False)
    assert "observed" in bluecat("init", "r.csv", status=2).stderr
    river[:20].to_csv("r.csv", index=False)
    assert "at least 45" in bluecat("init", "r.csv", status=2).stderr
    assert not Path("settings.toml").exists()


def test_data_in_a_text_file_are_not_taken_for_bluecat_python_s_settings(started, river):
    river.to_csv("river.txt", sep=" ", index=False)
    assert started("river.txt")[0]["calibration"] == "river.txt"


def test_a_lone_file_beside_an_archive_s_folders_is_its_gauge(started):
    archive = pd.read_csv(DEMO / "forecasts.csv", comment="#")[:400]
    for issued, rows in archive.groupby("issued"):
        Path(f"fc/{issued[:7]}").mkdir(parents=True, exist_ok=True)
        rows[["valid", "forecast"]].to_csv(f"fc/{issued[:7]}/fc_{issued}.csv", index=False)
    archive[["valid", "observed"]].drop_duplicates().rename(columns={"valid": "date"}).to_csv(
        "fc/gauge.csv", index=False
    )
    values, command, _ = started("fc")
    assert (command, values["observations"]) == ("forecast", "fc/gauge.csv")


def test_bluecat_python_s_matrices_are_one_river(started, river):
    river[:1500][["obs", "A", "obs", "B"]].set_axis(["qoss1", "qsim1", "qoss2", "qsim2"], axis=1).to_csv(
        "c.txt", sep=" ", index=False
    )
    river[1500:][["A", "B"]].set_axis(["dmodelsim", "dmodelsim1"], axis=1).to_csv("s.txt", sep=" ", index=False)
    river[1500:][["obs"]].set_axis(["qosspred"], axis=1).to_csv("o.txt", index=False)
    assert started("c.txt", "s.txt", "o.txt")[1] == "run"
    assert len(read_summary("results")["models"]) == 2
