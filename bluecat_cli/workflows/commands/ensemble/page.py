"""The report's chapter on an ensemble."""

from collections.abc import Iterator
from pathlib import Path

from bluecat_cli.output import look
from bluecat_cli.output.finding import Grid, with_digits
from bluecat_cli.output.labels import labels_of
from bluecat_cli.output.numbers import digits_for
from bluecat_cli.output.report import design_charts, terms
from bluecat_cli.output.report import extension_charts as charts
from bluecat_cli.output.report.content import Chapter, Section
from bluecat_cli.output.report.timeline import on_axis, with_written_times
from bluecat_cli.summaries import EnsembleSummary
from bluecat_cli.workflows.commands.ensemble.change_finding import LIMIT
from bluecat_cli.workflows.commands.ensemble.design_finding import DESIGN_LIMIT, design_blocks
from bluecat_cli.workflows.commands.ensemble.finding import on_members, on_years, period_name
from bluecat_cli.workflows.report.pictures import picture_of
from bluecat_cli.workflows.report.shared import EXPLORE, brief_of, titled
from bluecat_cli.workflows.stored import Stored, read_first_columns, read_rows, read_summary

MOST_PERIODS_LISTED = 600
_RANGE = {"deterministic": "Raw model", "median": "Median", "lower": "Lower", "upper": "Upper", "observed": "Observed"}


read = read_summary


def chapter(summary: EnsembleSummary, folder: Path) -> Chapter:
    """The statistics of each period, the duration curve, and some members."""
    labels, table = labels_of(summary), summary["statistics"]
    drawn = []
    for name in dict.fromkeys(row["statistic"] for row in table):
        rows = [row for row in table if row["statistic"] == name]
        drawn.append(charts.periods(labels.statistic(name), [period_name(row) for row in rows], rows, labels))
    if table:
        curve = Stored.read(folder / "duration_curve.csv")
        drawn.append(charts.duration_curve({name: curve[name] for name in ("percent_exceeded", *_RANGE)}, labels))
    stored = read_first_columns(folder / "members.csv", 1 + len(look.MEMBER_COLOURS))
    members, clock = [stored[name] for name in stored.named("member_")], stored.clock()
    listed = [
        [
            period_name(row),
            labels.statistic(row["statistic"]),
            *(with_digits(row[name], digits_for(row["lower"], row["upper"])) for name in _RANGE),
        ]
        for row in table[:MOST_PERIODS_LISTED]
    ]
    more = [f"The first {len(listed):,} rows of statistics.csv."] if len(listed) < len(table) else []
    subjects = "volumes, floods and low flows" if labels.may_be_flow else "means, highs and lows"
    what = (
        f"How uncertain {subjects} are. Each of {summary['members']:,} members is a whole series "
        f"that could have happened. A period's range holds {summary['band_percent']:g}% of them."
    )
    picture = picture_of(folder, "ensemble", summary, "The figure of the members and their statistics")
    of_members = on_members(summary)
    sections = [
        *_study_sections(summary, folder),
        Section(subjects.capitalize(), [*of_members, *on_years(summary)], drawn, picture=picture),
        Section(
            "Some members",
            of_members,
            [with_written_times(charts.members(members, on_axis(clock), labels), clock)],
            hint=EXPLORE,
        ),
        Section("The statistics", more, grids=[Grid(["Period", "Statistic", *_RANGE.values()], listed)], folded=True),
    ]
    kind, asked, limits = _purpose(summary)
    method = f"members, an extension by bluecat-cli, drawn from this band: {summary['method']}"
    return Chapter(
        titled(kind, summary),
        brief_of(summary, f"{asked} {what}".strip(), method, limits),
        sections,
        terms.verdicts([summary.get("verdict")]),
    )


def _purpose(summary: EnsembleSummary) -> tuple[str, str, list[str]]:
    """The page's title, what was asked for besides the members, and the limits of that."""
    corrected = "The members' years are corrected by the years that were gauged."
    if summary.get("change"):
        return "Change", f"How the statistics change from a baseline to a future. {corrected}", [LIMIT]
    if summary.get("design"):
        return "Design values", f"The values of given return periods. {corrected}", [DESIGN_LIMIT]
    if summary["settings"].get("low_thresholds"):
        return "Low flows and storage", "How often and how long the low thresholds are not met.", []
    return "Ensemble", "", []


def _study_sections(summary: EnsembleSummary, folder: Path) -> Iterator[Section]:
    labels = labels_of(summary)
    if change := summary.get("change"):
        picture = picture_of(folder, "change", summary, "The figure of the change")
        yield Section("The change", [], design_charts.changes(change, labels), picture=picture)
    if design := summary.get("design"):
        tables = [read_rows(folder / f"{name}.csv") for name in ("frequency_curve", "design_years")]
        drawn = []
        for name in design["gauged_years"]:
            curve, years = ([row for row in rows if row["statistic"] == name] for rows in tables)
            drawn.append(design_charts.frequency(name, curve, years, labels))
        picture = picture_of(folder, "design", summary, "The frequency plot")
        if change:
            grid, sentences = design_blocks(summary, design)
            yield Section("The baseline's design values", sentences, drawn, [grid], picture=picture)
        else:
            yield Section("Frequency curves", [], drawn, picture=picture)
