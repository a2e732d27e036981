"""The report's chapter on a batch. Its finding has the table."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from bluecat_cli.errors import BluecatError
from bluecat_cli.output.report import overview_charts, terms
from bluecat_cli.output.report.content import Chapter, Section
from bluecat_cli.remarks import as_keys, from_json, grouped
from bluecat_cli.workflows.commands.batch.rows import row_of
from bluecat_cli.workflows.commands.run import page as run_page
from bluecat_cli.workflows.report.pictures import picture_of
from bluecat_cli.workflows.stored import read_rows, read_summary

_TEXTS = ("name", "status", "message", "verdict", "issued", "peak_time")


def read(path: Path) -> Mapping[str, Any]:
    """Before 0.4.0 there was no batch.json. Then batch.csv and the catchments' own summaries serve."""
    folder = path.parent
    if (folder / "batch.json").is_file():
        return read_summary(folder / "batch.json")
    rows, remarks = [], {}
    for cells in read_rows(path):
        row: dict[str, Any] = {key: cell if key in _TEXTS else float(cell) for key, cell in cells.items() if cell}
        name = row["name"] = row["name"] if (folder / row["name"]).exists() else row["name"].removeprefix("'")
        with suppress(BluecatError):
            if "issued" in row:
                row.setdefault("peak_lower", None)
                remarks[name] = from_json(read_summary(folder / Path(name).name / "forecast.json"))
            elif row["status"] == "ok":
                summary = run_page.read(folder / Path(name).name / "summary.json")
                row, remarks[name] = row_of(name, summary), from_json(summary)
        rows.append(row)
    failed = sum(row["status"] == "failed" for row in rows)
    return {"failed": failed, "catchments": rows, **as_keys(grouped(remarks, "catchment"))}


def chapter(summary: Mapping[str, Any], folder: Path) -> Chapter:
    """The coverage of each catchment."""
    rows = summary["catchments"]
    own_page = "For one catchment's own page, run `bluecat report` on its folder."
    if any(row.get("issued") for row in rows):
        asked = "Each chance is that of passing the threshold at any time in the horizon of the site's issue."
        return Chapter("Forecasts", {"Asked": [f"{asked} {own_page}"]}, [], reflows=True)
    asked = "A band for each catchment, and whether it held."
    if summary.get("studies"):
        asked = "For each catchment, the figures of the tables above, from members that carry its model's errors."
        asked += " That is an extension by bluecat-cli."
    scored = [(r["name"], r["percent_inside"], r["band_percent"]) for r in rows if r.get("percent_inside") is not None]
    sections = []
    if scored:
        picture = picture_of(folder, "batch", summary, "The figure of the coverage")
        sections.append(
            Section("Coverage", [], [overview_charts.coverage(*zip(*scored, strict=True))], picture=picture)
        )
    words = terms.verdicts(row.get("verdict") for row in rows)
    if scored or not summary.get("studies"):
        words["Efficiency"] = "Nash and Sutcliffe's: 1 is perfect, and 0 is no better than the mean."
    return Chapter("Batch", {"Asked": [f"{asked} {own_page}"]}, sections, words)
