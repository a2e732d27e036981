"""The parts of benchmark.py that measure stations, ensembles, forecasts and the report."""

import shutil
from functools import partial
from pathlib import Path

from measuring import BLUECAT, Rows, beside, commands, seconds, synthetic_flows, write_table

# isort: split
import numpy as np

from bluecat_cli import Options, fit
from bluecat_cli.output.csv_files import member_columns, write_series

YEAR = 365


def settings(path: Path, data: str, past: tuple[object, object], future: tuple[object, object], more: str = "") -> Path:
    periods = f'calibration_period = ["{past[0]}", "{past[1]}"]\nsimulation_period = ["{future[0]}", "{future[1]}"]'
    path.write_text(f'calibration = "{data}"\nsimulation = "{data}"\nplotflag = false\n{periods}\n{more}')
    return path


def daily(folder: Path, years: int, models: int = 1) -> Path:
    """Settings for 10 years of calibration, and so many of simulation."""
    days = np.datetime64("1901-01-01") + np.arange(YEAR * (10 + years))
    write_table(folder / f"{years}.csv", ["obs", *"abc"[:models]], synthetic_flows(days.size, models), days)
    return settings(
        folder / f"{years}.toml", f"{years}.csv", (days[0], days[10 * YEAR - 1]), (days[10 * YEAR], days[-1])
    )


def of_arno_size(folder: Path) -> Path:
    """Settings for a record of the Arno's size: three models, 20 daily years and 2."""
    days = np.datetime64("1992-01-01") + np.arange(8036)
    write_table(folder / "a.csv", ["obs", *"abc"], synthetic_flows(days.size, 3), days)
    return settings(folder / "s.toml", "a.csv", (1992, 2011), (2012, 2013))


def stations(folder: Path) -> Rows:
    import netCDF4

    days, count = np.arange("2001-01-01", "2021-01-01", dtype="datetime64[D]"), 500
    flows = np.array([synthetic_flows(days.size, 1, seed) for seed in range(count)])
    (folder / "each").mkdir()
    with (folder / "long.csv").open("w") as long:
        long.write("station,date,obs,sim\n")
        for number, own in enumerate(flows):
            write_table(path := folder / f"each/{number:04}.csv", ["obs", "sim"], own, days)
            long.writelines(f"{number:04},{line}\n" for line in path.read_text().splitlines()[1:])
    with netCDF4.Dataset(folder / "all.nc", "w") as file:
        time = file.createVariable("time", "i4", file.createDimension("time", days.size))
        time[:], time.units = np.arange(days.size), "days since 2001-01-01"
        file.createVariable("station", "i4", file.createDimension("station", count))[:] = 1000 + np.arange(count)
        for name, values in zip(("obs", "sim"), flows.T, strict=True):
            file.createVariable(name, "f4", ("time", "station"), zlib=True)[:] = values

    def batch(data: str, *options: object) -> list[object]:
        path = settings(folder / f"{data[-2:]}.toml", data, (2001, 2012), (2013, 2020))
        return [BLUECAT, "batch", path, *options, "-o", folder / f"out{data[-2:]}", "-q"]

    lines = batch("{path}", "--each", folder / "each/*"), batch("all.nc", "--stations"), batch("long.csv", "--stations")
    (peer, _), *ours = commands(*lines)
    for name, (wall, peak) in zip(("one NetCDF file", "one long CSV"), ours, strict=True):
        yield beside(f"500 stations in {name}", wall, "500 CSV files", peer, peak)


def ensemble(folder: Path) -> Rows:
    flows, path = synthetic_flows(40 * YEAR, 1), daily(folder, 30)
    for method in ("classic", "adaptive"):
        fitted = fit(flows[: 10 * YEAR, 0], flows[: 10 * YEAR, 1], Options(method=method))
        draw = partial(fitted.sample, flows[10 * YEAR :, 1], 1000)
        writing = seconds(partial(write_series, folder / "members.csv", member_columns(draw()), None), 3)
        drawing = seconds(draw, 3)
        name = f"Drawing 1,000 members of 30 years, {method}"
        yield beside(name, drawing, "Writing them", writing)
    lines = ([BLUECAT, "ensemble", path, "-q", "--set=method=adaptive", f"--members={count}"] for count in (100, 1000))
    (short, _), (long, peak) = commands(*lines)
    yield beside("`bluecat ensemble`, 1,000 adaptive members", long, "100 members", short, peak)


def change(folder: Path) -> Rows:
    """The peer is the first run alone."""
    days = np.arange("2001-01-01", "2101-01-01", dtype="datetime64[D]")
    runs = np.column_stack([synthetic_flows(days.size, 1, seed)[:, 1] for seed in range(20)])
    write_table(folder / "runs.csv", [f"gcm_{number}" for number in range(1, 21)], runs, days)
    write_table(folder / "gauge.csv", ["obs", "sim"], synthetic_flows(10 * YEAR, 1, 99), days[: 10 * YEAR])
    (path := folder / "s.toml").write_text(
        'calibration = "gauge.csv"\nsimulation = "runs.csv"\nreturn_periods = [10, 100]\nlow_thresholds = [3]\n'
        '[change]\nbaseline = ["2001", "2030"]\nfuture = ["2071", "2100"]\nruns = "gcm_*"'
    )
    line = [BLUECAT, "ensemble", path, "-q", "--members=200"]
    (peer, _), (wall, peak) = commands([*line, "--set=change.runs=gcm_1"], line)
    yield beside("A change in a daily century, 20 runs of 200 members", wall, "One run", peer, peak)


def hourly_archive(folder: Path) -> Path:
    """Settings for two years of hourly issues. Beside them lies r.toml, an adaptive run of as many steps."""
    issues, leads = 17_500, 18
    hours = np.datetime64("2001-01-01T00:00") + np.timedelta64(1, "h") * np.arange(issues + leads)
    flows, split = synthetic_flows(hours.size, 1), int(0.6 * issues)
    periods = (hours[0], hours[split - 1]), (hours[split], hours[issues - 1])
    write_table(folder / "run.csv", ["obs", "sim"], flows[:issues], hours[:issues])
    valid = np.arange(issues)[:, None] + np.arange(1, leads + 1)
    values = flows[valid.ravel()]
    values[:, 1] *= np.exp(np.random.default_rng(1).normal(0, 0.05, valid.shape).cumsum(axis=1)).ravel()
    times = np.char.add(
        np.repeat(hours[:issues].astype(str), leads), np.char.add(",", hours[valid.ravel()].astype(str))
    )
    write_table(folder / "archive.csv", ["obs", "sim"], values, times)
    (folder / "archive.csv").write_text((folder / "archive.csv").read_text().replace("date", "issued,valid", 1))
    settings(folder / "r.toml", "run.csv", *periods, 'method = "adaptive"')
    return settings(folder / "f.toml", "archive.csv", *periods)


def forecast(folder: Path) -> Rows:
    ours, run = [BLUECAT, "forecast", hourly_archive(folder), "-q"], [BLUECAT, "run", folder / "r.toml", "-q"]
    (peer, _), (wall, peak) = commands(run, ours, repeats=3)
    yield beside("`bluecat forecast`, 315,000 rows", wall, "An adaptive run of 17,500 steps", peer, peak)


def report(folder: Path) -> Rows:
    """The peer is the page of one year, which is nearly all plotly's own script."""
    from playwright.sync_api import sync_playwright

    def show(page: Path) -> None:
        tab = browser.new_page()
        tab.goto(page.as_uri())
        tab.wait_for_selector("body[data-ready]")
        tab.close()

    found = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for years in (1, 30, 2740):
            commands([BLUECAT, "run", daily(folder, years, 3), "-q", "--report", "-o", folder / str(years)])
            page = folder / f"{years}/report.html"
            found.append((seconds(partial(show, page), 3), page.stat().st_size / 1e6))
    for name, (wall, size) in zip(("30 daily years", "a million steps"), found[1:], strict=True):
        yield beside(f"Opening the report of {name} ({size:.1f} MB)", wall, "That of one year", found[0][0])
