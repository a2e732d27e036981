"""One seeded archive of 6-hourly forecasts, written in many ways. The expected band is that of the clean files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from bluecat_cli import forecast
from bluecat_cli.settings.template import literal
from tests.archives import LEADS, archive
from tests.helpers import column, read_rows
from tests.ways.writers import csv, dataset, folder, parquet, pi_xml, workbook

HOUR, MEMBERS = pd.Timedelta(hours=1), [f"member_{number}" for number in range(1, 4)]
ROWS = pd.DataFrame(archive(members=3)[: 80 * LEADS], columns=["issued", "time", "obs", *MEMBERS])
ROWS = ROWS.astype(dict.fromkeys(["issued", "time"], "datetime64[ns]")).round(dict.fromkeys(["obs", *MEMBERS], 3))
GAUGE = ROWS[["time", "obs"]].drop_duplicates("time")
FORECASTS, LEAD = ROWS.drop(columns="obs"), ROWS["time"] - ROWS["issued"]


def with_lead(name, values, without="time"):
    return FORECASTS.drop(columns=without).assign(**{name: values})


def split_issue():
    issued = FORECASTS["issued"].dt
    times = {"issue_date": issued.date, "issue_time": issued.strftime("%H:%M")}
    return with_lead("lead_h", LEAD / HOUR).drop(columns="issued").assign(**times)


def cube(lead):
    values = FORECASTS[MEMBERS].to_numpy().reshape(-1, LEADS, 3)
    return {"flow": (("time", "ahead", "realization"), values), "time": ROWS["issued"].unique(), "ahead": lead}


def hourly():
    """The readings between the valid times are far off, so any mean of them shows."""
    between = [GAUGE.assign(time=GAUGE["time"] + hours * HOUR, obs=2 * GAUGE["obs"]) for hours in range(1, 6)]
    return pd.concat([GAUGE, *between])


def zoned(frame, zone):
    return frame.assign(
        **{c: frame[c].dt.tz_localize("UTC").dt.tz_convert(zone) for c in frame if c in ("issued", "time")}
    )


def by_issue(pattern, frame=FORECASTS):
    """Every other file has its columns in another order."""
    issues = enumerate(frame.groupby("issued"))
    return {
        issued.strftime(pattern): rows.iloc[:, :0:-1] if n % 2 else rows.iloc[:, 1:] for n, (issued, rows) in issues
    }


def members_in_rows(frame=FORECASTS):
    return frame.melt(frame.columns.drop(MEMBERS), var_name="realization", value_name="flow")


def lead_columns():
    long = members_in_rows(with_lead("lead", (LEAD / HOUR).map("lead_{:.0f}h".format)))
    return long.pivot(index=["issued", "realization"], columns="lead", values="flow").reset_index()


def clean_gauge():
    return csv(GAUGE, "g")


# How the archive is written, and how the gauge; and the words of a refusal, if one is due.
WAYS = {
    "clean": (lambda: csv(FORECASTS, "a"), clean_gauge),
    "its own observations": (lambda: csv(ROWS, "a"), lambda: csv(GAUGE[-3:], "g")),
    "rows in any order": (lambda: csv(FORECASTS.sample(frac=1, random_state=1), "a"), clean_gauge),
    "leads in days": (lambda: csv(with_lead("LeadDays", LEAD / HOUR / 24), "a"), clean_gauge),
    "leads in minutes": (lambda: csv(with_lead("lead (min)", LEAD / HOUR * 60), "a"), clean_gauge),
    "leads as pandas writes them": (lambda: csv(with_lead("lead_time", LEAD), "a"), clean_gauge),
    "leads in ISO 8601": (lambda: csv(with_lead("step", LEAD.map(pd.Timedelta.isoformat)), "a"), clean_gauge),
    "typed leads": (lambda: parquet(with_lead("lead_days", LEAD), "a"), clean_gauge),
    "leads back from the valid time": (
        lambda: csv(with_lead("lead", LEAD / HOUR, "issued").rename(columns={"time": "valid"}), "a"),
        clean_gauge,
    ),
    "issue time in two columns": (lambda: csv(split_issue(), "a"), clean_gauge),
    "members numbered within their names, beside summaries": (
        lambda: csv(
            FORECASTS.assign(
                mean=FORECASTS[MEMBERS].mean(axis=1), p90=FORECASTS[MEMBERS].max(axis=1), area=12.5
            ).rename(columns=lambda name: f"{name} flow" if name in MEMBERS else name),
            "a",
        ),
        clean_gauge,
    ),
    "workbook with merged issues": (
        lambda: workbook(FORECASTS.set_index(["issued", "time"]), "a", index=True),
        clean_gauge,
    ),
    "netcdf": (
        lambda: dataset(cube(("ahead", 6 + 6 * np.arange(LEADS), {"units": "hours since time of forecast"})), "a"),
        clean_gauge,
    ),
    "members in rows": (lambda: csv(members_in_rows(ROWS), "a"), clean_gauge),
    "a column for each lead": (lambda: csv(lead_columns(), "a"), clean_gauge),
    "pi-xml": (lambda: pi_xml(FORECASTS, "a", zone=0), lambda: pi_xml(GAUGE, "g", zone=0)),
    "pi-xml with its observations": (lambda: pi_xml(ROWS, "a"), lambda: csv(GAUGE[-3:], "g")),
    "a file for each issue": (lambda: folder(by_issue("fc_11266500_%Y%m%d%H"), "a"), clean_gauge),
    "a file for each issue, by a pattern": (
        lambda: folder(by_issue("%Hz-%d%m%y", with_lead("lead_h", LEAD / HOUR)), "b", issued_in_name="%Hz-%d%m%y"),
        clean_gauge,
    ),
    "a file without its date": (
        lambda: folder({**by_issue("%Y-%m-%dT%H"), "latest": FORECASTS.iloc[:3, 1:]}, "c"),
        clean_gauge,
        "latest.csv: its name has no date",
    ),
    "hourly gauge": (lambda: csv(FORECASTS, "a"), lambda: csv(hourly(), "g")),
    "two zones": (lambda: csv(zoned(FORECASTS, "UTC"), "a"), lambda: csv(zoned(hourly(), "Asia/Kolkata"), "g")),
    "a row twice": (
        lambda: csv(pd.concat([FORECASTS, FORECASTS[:1].assign(member_1=1.0)]), "a"),
        clean_gauge,
        "duplicate",
    ),
    "daily means": (
        lambda: csv(FORECASTS, "a"),
        lambda: csv(GAUGE[3::4], "g", keys={"stamp": "start"}),
        "shorter step",
    ),
}
COMMANDS = {"forecast": ("", "forecast.csv"), "batch": ("-j1", "s/forecast.csv")}
_clean = {}


def outcome(bluecat, command, way):
    write_archive, write_gauge, *refusal = WAYS[way]
    file = literal(write_archive())
    Path("s.toml").write_text(
        f"calibration = {file}\nsimulation = {file}\nobservations = {literal(write_gauge())}\nplotflag = false\n"
        'simulation_period = ["2001-02-03", "2002"]'
    )
    arguments, file = COMMANDS[command]
    result = bluecat(
        command, "s.toml", "-o", "out", *arguments.split(), status=len(refusal) * (2 - (command == "batch"))
    )
    if refusal:
        assert refusal[0] in result.stderr
        return None
    rows = sorted(read_rows(Path("out", file)), key=lambda row: (row["issued"], row["time"]))
    return [column(rows, name) for name in ("lead", "deterministic", "lower", "upper", "observed")]


@pytest.mark.parametrize("way", [way for way in WAYS if way != "clean"])
@pytest.mark.parametrize("command", COMMANDS)
def test_the_band_is_the_clean_files_or_the_cause_is_named(command, way, bluecat):
    if command not in _clean:
        _clean[command] = outcome(bluecat, command, "clean")
    if found := outcome(bluecat, command, way):
        assert_allclose(found, _clean[command], rtol=1e-6)


@pytest.mark.parametrize("command", ["run", "ensemble", "validate"])
def test_other_commands_point_to_forecast(command, bluecat):
    Path("s.toml").write_text(f"calibration = {literal(csv(ROWS, 'a'))}\nsimulation = 'a.csv'")
    assert "bluecat forecast" in bluecat(command, "s.toml", status=2).stderr


@pytest.mark.parametrize(("stamp", "hours"), [("start", -6), ("middle", -3)])
def test_means_are_known_when_their_period_ends_however_they_are_stamped(stamp, hours, bluecat, monkeypatch):
    def way(stamp, by):
        frames = [frame.assign(time=frame["time"] + by * HOUR) for frame in (FORECASTS, GAUGE)]
        return lambda: csv(frames[0], "a", keys={"stamp": stamp}), lambda: csv(frames[1], "g", keys={"stamp": stamp})

    monkeypatch.setitem(WAYS, "other", way(stamp, hours))
    monkeypatch.setitem(WAYS, "end", way("end", 0))
    assert_allclose(outcome(bluecat, "forecast", "other")[1:], outcome(bluecat, "forecast", "end")[1:], rtol=1e-6)


@pytest.mark.parametrize(
    ("frame", "gauge"),
    [
        (ROWS, None),
        (with_lead("lead", LEAD).set_index(["issued", "lead"]), hourly().set_index("time")["obs"]),
        (members_in_rows(zoned(FORECASTS, "Asia/Tokyo")), zoned(GAUGE, "UTC")),
    ],
)
def test_python_gives_the_commands_band(frame, gauge, bluecat):
    first = "2001-02-03T09:00" if "realization" in frame else "2001-02-03"
    table = forecast(frame, observations=gauge, simulation_period=(first, "2002")).to_frame().reset_index()
    found = table[["lead", "deterministic", "lower", "upper", "observed"]].to_numpy().T
    assert_allclose(found, outcome(bluecat, "forecast", "clean"), rtol=1e-6)
