"""`bluecat init` on data: what it writes must run, with the command that it names."""

import json
import shlex
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli

from bluecat_cli.workflows.examples.runner import DEMO
from tests.helpers import read_rows, read_summary, write_catchment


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
    assert values["simulation_period"] == ["2005-01-01", "end"]
    assert "title" not in values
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
    assert "m" not in values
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
    assert summary["settings"]["m"] == 60 // 8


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


def test_the_pairs_that_are_named_are_those_of_the_gauge(started, river):
    """The gauge has the 900 days from row 1,000 on, and the model all. The counts are checked against the run's."""
    river.loc[(river.index < 1000) | (river.index >= 1900), "obs"] = np.nan
    river.to_csv("r.csv", index=False)
    values, _, result = started("r.csv")
    summary = read_summary("results")
    learnt, tested = summary["models"][0]["calibration_pairs"], summary["result"]["scores"]["steps_observed"]
    span = f"{river.date[1000]} to {values['calibration_period'][1]}"
    assert f"learnt from {learnt} pairs, {span}, and is tested on {tested} later pairs." in result.stdout
    assert learnt + tested == 900


def test_a_split_at_a_year_leaves_enough_to_learn_from(started, river):
    """Of these 46 days, 29 lie before the new year, and a fit needs 30."""
    river[336:382].to_csv("r.csv", index=False)
    started("r.csv")
    assert read_summary("results")["models"][0]["calibration_pairs"] >= 30


def test_an_archive_that_is_too_short_leaves_no_settings(bluecat):
    pd.read_csv(DEMO / "forecasts.csv", comment="#")[: 4 * 35].to_csv("r.csv", index=False)
    assert "issues to learn from, but at least 30" in bluecat("init", "r.csv", status=2).stderr
    assert not Path("settings.toml").exists()


def test_forecasts_on_a_long_run_get_no_window(started):
    archive = pd.read_csv(DEMO / "forecasts.csv", comment="#")
    long_run = archive[:800].drop_duplicates("valid").drop(columns="issued").rename(columns={"valid": "date"})
    long_run.to_csv("long.csv", index=False)
    archive[-40:].drop(columns="observed").to_csv("new.csv", index=False)
    values, command, _ = started("long.csv", "new.csv")
    assert (command, set(values)) == ("forecast", {"calibration", "simulation"})


@pytest.mark.parametrize(
    ("station", "sites", "cause"),
    [
        ("A", "station,flood\nA,30", None),
        ("A", "station,flood\nB,30", 'it has no row for "A"'),
        ("A", "station,lat,lon\nA,45,7", "it has no column that is named as a threshold"),
        (None, "station,flood\nA,30", "the data name no station"),
    ],
)
def test_a_table_of_sites_is_kept_only_if_it_serves(station, sites, cause, started, river):
    river[:300].assign(**({"station": station} if station else {})).to_csv("r.csv", index=False)
    Path("levels.csv").write_text(sites)
    values, command, result = started("levels.csv", "r.csv")
    assert (command, values.get("sites")) == ("run", None if cause else "levels.csv")
    assert f"is not used, as {cause}" in result.stderr if cause else result.stderr == ""


@pytest.mark.parametrize(
    ("rows", "command", "remark"),
    [
        ("A,45,7\nB,46,7\nC,45,8\nD,46,8\nE,47,8", "region", 'places.csv has no row for "F"'),
        ("A,45,7\nB,46,7", "batch", "2 sound gauges with a place, and a region needs 5"),
        ("X,45,7\nY,46,7", "batch", "places.csv has none of the stations"),
    ],
)
def test_places_that_do_not_fit_the_stations_get_a_warning(rows, command, remark, bluecat, river):
    pd.concat(river[:90].assign(station=name) for name in "ABCDEF").to_csv("r.csv", index=False)
    Path("places.csv").write_text(f"station,lat,lon\n{rows}")
    result = bluecat("init", "r.csv", "places.csv")
    assert f"Next, run: bluecat {command}" in result.stdout
    assert remark in result.stderr
    assert "name a table of their places" not in result.stdout


def test_a_record_with_a_column_named_flood_is_no_table_of_sites(started, river):
    river[["date", "A"]].rename(columns={"A": "flood_hbv"}).to_csv("model.csv", index=False)
    river[["date", "obs"]].to_csv("gauge.csv", index=False)
    assert started("gauge.csv", "model.csv")[0]["calibration"] == "model.csv"


@pytest.mark.parametrize("rows", [3, 16, 30])
def test_short_data_are_not_taken_for_settings(rows, bluecat, river):
    """With its header, a file of 16 rows has as many lines as a settings.txt has values."""
    river[:rows].to_csv("r.txt", sep=" ", index=False)
    assert f"has {rows} steps with both" in bluecat("init", "r.txt", status=2).stderr
    assert "holds data" in bluecat("run", "r.txt", status=2).stderr


@pytest.fixture
def copied(shared, tmp_path):
    """Copy the data of a case, without its settings. Its EXPECTED.md gives the expected values."""

    def copy(case, *names):
        for name in names:
            shutil.copy(shared / "cases" / case / name, tmp_path)

    return copy


def test_case_init_archive_of_stations(copied, started):
    copied("init-archive-of-stations", "archive.csv")
    values, command, result = started("archive.csv")
    assert (command, set(values)) == ("batch", {"calibration", "simulation", "calibration_period", "simulation_period"})
    assert "The data have 2 stations." in result.stdout
    assert [row["status"] for row in read_rows("results/batch.csv")] == ["ok", "ok"]


@pytest.mark.parametrize("order", [1, -1])
def test_case_init_small_xml(order, copied, started):
    copied("init-small-xml", "model.xml", "gauge.xml")
    values, command, _ = started(*["model.xml", "gauge.xml"][::order])
    assert (command, values["calibration"], values["observations"]) == ("run", "model.xml", "gauge.xml")


@pytest.mark.parametrize("files", [["archive.csv"], ["archive.csv", "sites.csv"], ["sites.csv", "archive.csv"]])
def test_case_forecast_two_sites(files, copied, started):
    copied("forecast-two-sites", "archive.csv", "sites.csv")
    values, command, result = started(*files, more=["--set=method=classic", "--set=empquant=true"])
    assert (command, values["calibration"], values["sites"]) == ("batch", "archive.csv", "sites.csv")
    assert 'sites.csv gives the thresholds "warning", "flood".' in result.stdout
    assert sum(name.startswith("p_exceed") for name in read_rows("results/A/forecast.csv")[0]) == 2 * 2  # value, name


def test_case_latest_is_stale(copied, started, bluecat):
    copied("latest-is-stale", "archive.csv")
    archive = pd.read_csv("archive.csv")
    archive.query("issued < '2020-10-27'").to_csv("archive.csv", index=False)
    _, _, result = started("archive.csv")
    # Pairs that are valid after the first tested issue are not learnt from.
    learnt = archive.query("issued < '2020-08-01' and valid <= '2020-08-01'").dropna()
    tested = json.loads(Path("results/forecast.json").read_text())["result"]["scores"]["steps"]
    expected = f"{len(learnt):,} pairs, issued 2020-01-01 to 2020-07-31, and is tested on {tested} later pairs."
    assert expected in result.stdout
    archive.to_csv("archive.csv", index=False)
    morning = bluecat("forecast", "settings.toml", "--issued=latest", "--set=thresholds=[30]", "--set=plotflag=false")
    rows = read_rows("results/forecast.csv")
    assert {row["issued"] for row in rows} == {"2020-10-27"}
    assert "over 99%" in morning.stdout
