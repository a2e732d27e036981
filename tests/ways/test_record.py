"""One seeded daily record, written in many ways, through every command and through Python.

The expected band is that of the clean files. A way may instead name the cause with which it must be refused.
To add a format or a command, add a line to `WAYS` or to `COMMANDS`.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bluecat_cli import Options, predict
from bluecat_cli.settings.template import literal
from tests.helpers import column, days, read_rows, river
from tests.ways.writers import csv, folder, netcdf, parquet, partitioned, pi_xml, workbook, zarr

STEPS, DAY, HOUR = 330, pd.Timedelta(days=1), pd.Timedelta(hours=1)
OBSERVED, SIMULATED = (np.round(each, 3) for each in river(4, STEPS, memory=0.5))
TIME = pd.to_datetime(days(STEPS).astype("datetime64[ns]"))
MODEL = pd.DataFrame({"time": TIME, "sim": SIMULATED[:, 0], "rain": np.round(np.abs(np.sin(range(STEPS))), 2) * 900})
MODEL["pet"] = 2.0
GAUGE = pd.DataFrame({"time": TIME, "obs": OBSERVED})


def moved(frame, by):
    return frame.assign(time=frame["time"] + by)


def finer(frame, hours, *, uneven=False):
    """Readings whose means over each day are the frame's. If uneven, the later half of the days has twice as many."""
    if uneven:
        return pd.concat([finer(frame[: STEPS // 2], hours), finer(frame[STEPS // 2 :], hours // 2)])
    parts = [moved(frame, hour * HOUR).assign(obs=frame["obs"] * (0.5 + hour // 12)) for hour in range(0, 24, hours)]
    return pd.concat(parts).sort_values("time")


def in_parts(frame):
    time = frame["time"].dt
    return pd.concat(
        [pd.DataFrame({"year": time.year, "month": time.month, "day": time.day}), frame.iloc[:, 1:]], axis=1
    )


def among_stations(frame):
    return pd.concat([frame.assign(station="07"), moved(frame, 3 * DAY).assign(station="7")])


def zoned(frame, zone):
    return frame.assign(time=frame["time"].dt.tz_localize("Etc/GMT-10").dt.tz_convert(zone))


def plain(frame, name):
    return csv(frame, name)


def two_marks(frame, name):
    folder({"a": frame[:100]}, name, lambda f, n: csv(f, n, sep=";"))
    return folder({"b": frame[100:]}, name, lambda f, n: csv(f, n, sep=";", decimal=",", float_format="%.3f"))


def stamped(by, stamp):
    return lambda frame, name: csv(moved(frame, by), name, keys={"stamp": stamp})


# How the model's file is written, and how the gauge's; and the words of a refusal, if one is due.
WAYS = {
    "clean": (plain, plain),
    "decimal commas": (lambda f, n: csv(f, n, sep=";", decimal=",", date_format="%d.%m.%Y"),) * 2,
    "dates in parts": (lambda f, n: csv(in_parts(f), n), plain),
    "rows in any order": (lambda f, n: csv(f[::-1], n), lambda f, n: csv(f.sample(frac=1, random_state=1), n)),
    "long table": (lambda f, n: csv(among_stations(f), n, keys={"station": "07"}),) * 2,
    "read at nine": (plain, lambda f, n: csv(moved(f, 9 * HOUR), n)),
    "model stamped at its end": (stamped(DAY, "end"), plain),
    "gauge stamped at its end": (plain, stamped(DAY, "end")),
    "middle against end": (stamped(12 * HOUR, "middle"), stamped(DAY, "end")),
    "finer gauge": (plain, lambda f, n: csv(finer(f, 6), n)),
    "finer gauge at uneven steps": (stamped(DAY, "end"), lambda f, n: csv(finer(f, 6, uneven=True), n)),
    "finer means stamped at their end": (plain, lambda f, n: stamped(6 * HOUR, "end")(finer(f, 6), n)),
    "finer gauge in another zone": (
        lambda f, n: csv(f, n, keys={"time_zone": "+10:00"}),
        lambda f, n: parquet(zoned(finer(f, 6), "UTC"), n),
    ),
    "parquet": (parquet, lambda f, n: parquet(f.set_index("time").to_period("D"), n)),
    "workbook beside decimal commas": (plain, lambda f, n: workbook(f, n, decimal=",")),
    "netcdf with bounds": (lambda f, n: netcdf(f, n, shift=1, bounds=True), netcdf),
    "netcdf with an offset": (lambda f, n: netcdf(f, n, units="days since 2001-01-01 00:00:00 +10:00"), plain),
    "netcdf in nanoseconds": (
        lambda f, n: netcdf(f, n, units="nanoseconds since 2001-01-01", per_day=86_400e9, kind="i8"),
        plain,
    ),
    "netcdf without leap days": (lambda f, n: netcdf(f, n, calendar="noleap", shift=0.5, bounds=True), plain),
    "pi-xml": (lambda f, n: pi_xml(moved(f, DAY), n, kind="mean", zone=1.0), pi_xml),
    "many files that overlap": (lambda f, n: folder({"a": f[:200], "b": f[150:].iloc[:, ::-1]}, n),) * 2,
    "many files of two formats": (
        lambda f, n: {"path": [parquet(f[100:], f"{n}1")["path"], csv(f[:100], f"{n}2")["path"]]},
        lambda f, n: {"path": folder({"20010101": f[:99], "20010410": f[99:]}, n, netcdf)["path"] + "/*.nc"},
    ),
    "days that end at 24:00": (plain, lambda f, n: csv(f, n, date_format="%d%b%Y 2400")),
    "midnights in UTC": (
        lambda f, n: csv(f, n, keys={"time_zone": "+10:00", "stamp": "start"}),
        lambda f, n: csv(zoned(f, "UTC"), n),
    ),
    "files with two decimal marks": (two_marks,) * 2,
    "partitioned parquet": (partitioned,) * 2,
    "zarr": (zarr, lambda f, n: zarr(f, n, 2, obs={"dtype": "i4", "scale_factor": 0.001, "_FillValue": -9999})),
    "files that disagree": (plain, lambda f, n: folder({"a": f, "b": f[5:9].assign(obs=1.0)}, n), "b.csv, line 2"),
    "a day twice": (plain, lambda f, n: csv(pd.concat([f, f[:1].assign(obs=1.0)]), n), "is a duplicate"),
    "monthly means": (plain, lambda f, n: csv(f[f["time"].dt.day == 1], n, keys={"stamp": "start"}), "shorter step"),
    "a code for a gap": (plain, lambda f, n: csv(f.replace(OBSERVED[9], -999.0), n), "-999 lies far outside"),
}
HYMOD = "[hymod]\nforcing = {}\narea_km2 = 1\nwarm_up = 0\n"
HYMOD += "[hymod.parameters]\ncm = 120\nbeta = 0.6\nalpha = 0.5\nk_slow = 40\nk_quick = 2\n"
# A command's arguments, and the file and the columns that must be the clean record's.
COMMANDS = {
    "run": ("", "predictions.csv", ("lower", "upper", "observed")),
    "batch": ("-j1", "s/predictions.csv", ("lower", "upper", "observed")),
    "ensemble": ("--members=3 --by=month", "statistics.csv", ("median", "observed", "steps")),
    "validate": ("--blocks=2", "validation.csv", ("interval_score",)),
    "hymod": ("", "predictions.csv", ("lower", "upper", "observed")),
}
_clean = {}


def outcome(bluecat, command, way):
    if way == "zarr":
        pytest.importorskip("zarr", reason="it needs Python 3.11")
    write_model, write_gauge, *refusal = WAYS[way]
    model, gauge = literal(write_model(MODEL, "model")), literal(write_gauge(GAUGE, "gauge"))
    files = HYMOD.format(model) if command == "hymod" else f"calibration = {model}\nsimulation = {model}"
    periods = 'calibration_period = ["2001-01", "2001-08"]\nsimulation_period = ["2001-09", "2001-12"]'
    Path("s.toml").write_text(f"m = 20\nplotflag = false\nobservations = {gauge}\n{periods}\n{files}")
    arguments, file, names = COMMANDS[command]
    result = bluecat(
        command, "s.toml", "-o", "out", *arguments.split(), status=len(refusal) * (2 - (command == "batch"))
    )
    if refusal:
        assert refusal[0] in result.stderr
        return None
    rows = sorted(read_rows(Path("out", file)), key=lambda row: row.get("time", ""))
    return [row.get("time", "")[:10] for row in rows], [column(rows, name) for name in names]


@pytest.mark.parametrize("way", list(WAYS)[1:])
@pytest.mark.parametrize("command", COMMANDS)
def test_the_band_is_the_clean_files_or_the_cause_is_named(command, way, bluecat):
    if command not in _clean:
        _clean[command] = outcome(bluecat, command, "clean")
    if found := outcome(bluecat, command, way):
        assert found[0] == _clean[command][0]
        assert np.isfinite(found[1][0]).any()
        assert_allclose(found[1], _clean[command][1], rtol=1e-6)


def labelled(frame, name):
    return frame.set_index("time")[name]


@pytest.mark.parametrize(
    ("model", "gauge"),
    [
        (labelled(MODEL, "sim"), labelled(GAUGE[::-1], "obs")),
        (labelled(MODEL, "sim").to_period("D"), labelled(moved(GAUGE, 9 * HOUR), "obs")),
        (labelled(MODEL, "sim").to_xarray(), labelled(finer(GAUGE, 6, uneven=True), "obs").to_xarray()),
        (labelled(zoned(MODEL, "Etc/GMT-10"), "sim"), labelled(zoned(finer(GAUGE, 3), "UTC"), "obs")),
        (labelled(MODEL, "sim").to_xarray().expand_dims(site=["a"]), labelled(GAUGE[::-1], "obs").to_xarray()),
        (labelled(MODEL, "sim").to_xarray().convert_calendar("noleap"), labelled(GAUGE[::-1], "obs")),
    ],
    ids=["pandas", "periods", "xarray and finer", "zones", "two dimensions", "cftime"],
)
def test_python_gives_the_commands_band(model, gauge, bluecat):
    past, future = (model.isel(time=own) if hasattr(model, "isel") else model.iloc[own] for own in np.s_[:243, 243:])
    result = predict(gauge, past, future, Options(m=20), observations=gauge)
    assert_allclose([result.lower, result.upper, result.observed], outcome(bluecat, "run", "clean")[1], rtol=1e-6)
