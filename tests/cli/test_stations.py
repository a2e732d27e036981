"""Many stations in a file. The expected results are those of each station's own plain CSV."""

import json
from pathlib import Path

import numpy as np
import pytest

from bluecat_cli.records import files
from bluecat_cli.workflows.commands.batch.stations import folder_names
from tests.cli.test_batch import scheduler  # noqa: F401
from tests.helpers import days, read_rows, river, write_netcdf

IDS = ["0042", "42", "2.10", "2.1"]
STEPS = 120
RIVERS = {station: np.round(np.column_stack(river(seed, STEPS)), 3) for seed, station in enumerate(IDS)}
SETTINGS = "m = 10\nplotflag = false\n"


def write(name, header, rows):
    Path(name).write_text("\n".join(",".join(map(str, row)) for row in [header, *rows]) + "\n")


def lay_out(kind):
    """Settings for all the stations, in one of the layouts."""
    both = 'calibration = "all"\nsimulation = "all"\n'
    wide = np.hstack(list(RIVERS.values()))
    if kind == "long":
        rows = [[day, station, *RIVERS[station][step]] for step, day in enumerate(days(STEPS)) for station in IDS]
        write("all", ["date", "site_no", "obs", "sim"], rows)
    elif kind == "sets":
        names = [f"Q{role}_{station}" for station in IDS for role in ("obs", "sim")]
        write("all", ["date", *names], ([day, *row] for day, row in zip(days(STEPS), wide, strict=True)))
    elif kind == "netcdf":
        write_netcdf("all", {"q_obs": wide[:, ::2].T, "q_sim": wide[:, 1::2].T}, IDS)
    else:
        write("all", ["date", *IDS], ([day, *row] for day, row in zip(days(STEPS), wide[:, 1::2], strict=True)))
        write_netcdf("gauges", {"flow": wide[:, ::2].T[[3, 2, 1, 0, 0]]}, [*IDS[::-1], "other"], time_first=False)
        both += 'observations = "gauges"\n'
    Path("s.toml").write_text(SETTINGS + both)


@pytest.mark.parametrize("kind", ["long", "sets", "netcdf", "wide"])
def test_every_layout_gives_each_stations_own_result(kind, bluecat, monkeypatch):
    lay_out(kind)
    opened, real = [], files.read_files
    monkeypatch.setattr(files, "read_files", lambda path, *rest: opened.append(path.name) or real(path, *rest))
    result = bluecat("batch", "s.toml", "--stations", "-o", "out")
    assert len(opened) == len(set(opened))
    assert ('1 station left out, as not every file has them: "other"' in result.stderr) == (kind == "wide")
    assert [row["name"] for row in read_rows("out/batch.csv")] == IDS
    for station, flows in RIVERS.items():
        write("one.csv", ["date", "obs", "sim"], ([day, *row] for day, row in zip(days(STEPS), flows, strict=True)))
        Path("one.toml").write_text(SETTINGS + 'calibration = "one.csv"\nsimulation = "one.csv"')
        bluecat("run", "one.toml", "-o", "plain")
        bluecat("run", "s.toml", f"--set=station={station}", "-o", "picked")
        assert read_rows(f"out/{station}/predictions.csv") == read_rows("plain/predictions.csv")
        assert Path("picked/summary.json").read_bytes() == Path(f"out/{station}/summary.json").read_bytes()
    assert "0042" in bluecat("run", "s.toml", status=2).stderr
    assert 'no station "0043"' in bluecat("run", "s.toml", "--set=station=0043", status=2).stderr


def test_resume_and_dask(bluecat, scheduler):  # noqa: F811
    lay_out("long")
    bluecat("batch", "s.toml", "--stations", f"--scheduler={scheduler}")
    assert json.loads(bluecat("batch", "s.toml", "--stations", "--resume", "--json").stdout)["skipped"] == 4


def test_the_gauges_id_may_differ_from_the_reachs(bluecat):
    lay_out("wide")
    bluecat("run", "s.toml", "--set=station=0042", "-o", "same")
    bluecat("run", "s.toml", "--set=station=0042", "--set=observations.station=other", "-o", "other")
    assert read_rows("same/predictions.csv") == read_rows("other/predictions.csv")


def test_a_station_that_no_file_has_is_not_ignored(bluecat, catchment):
    assert "no such station was found" in bluecat("run", catchment, "--set=station=0042", status=2).stderr


def test_unsafe_ids_become_distinct_folders_inside_the_output():
    ids = ["../up", "..", "a/b", "a\\b", "a%2Fb", "C:", "nul", "batch.csv", "A", "a", "", "x.", "Río 7"]
    names = folder_names(ids)
    assert len({name.casefold() for name in names}) == len(ids)
    assert all(name and Path(name).name == name and not set(name) & set("\\:") and name[0] != "." for name in names)
    assert not {"nul", "batch.csv", "x."} & set(names) and names[-1] == "Río 7"


def test_data_given_as_settings_is_named(bluecat, catchment):
    for name in ("river.csv", "river.txt"):
        Path(name).write_bytes(Path("river.csv").read_bytes())
        message = bluecat("run", name, status=2).stderr
        assert "holds data" in message
        Path("new.toml").write_text(message.partition("\n\n")[2])
        bluecat("run", "new.toml", "--set=plotflag=false")


def test_a_gathered_export_tells_of_stations_that_kept_other_models(bluecat):
    rows = []
    for seed, station in enumerate(["north", "south"]):
        observed, simulated = river(seed, 400, models=3)
        simulated[:, 0] *= 1000 if station == "south" else 1
        rows += ([day, station, *row] for day, *row in zip(days(400), observed, *simulated.T, strict=True))
    write("a.csv", ["date", "station", "obs", "A", "B", "C"], rows)
    Path("s.toml").write_text(f'{SETTINGS}calibration = "a.csv"\nsimulation = "a.csv"\nexport = ["parquet"]')
    assert "counts each station's own" in bluecat("batch", "s.toml", "--stations").stderr
    assert "counts each" not in bluecat("batch", "s.toml", "--stations", '--set=columns.models=["A","B","C"]').stderr
