"""What a forecast found: the latest issue's peak and chances, how the band held lately, and its skill by lead."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bluecat_cli.errors import counted
from bluecat_cli.output.finding import Block, Cell, Finding, Grid, Shown, shown, with_digits
from bluecat_cli.output.labels import labels_of
from bluecat_cli.output.look.skill import usual_leads
from bluecat_cli.output.numbers import USUAL_DIGITS, chance_words, digits_for, figure, figures
from bluecat_cli.output.sentences import OLD_FORECAST, judgement, method_line, season_sentence, unit_words
from bluecat_cli.summaries import ForecastSummary, LeadRow, Peak, Reading

MOST_LEADS_SHOWN = 16


def finding(summary: ForecastSummary, folder: Path) -> Finding:
    """One issue's own few observations say nothing of the band's skill."""
    blocks: list[Block] = [_leads_table(summary), *_on_means(summary)]
    if summary["issues"] > 1 and summary["skill"]:
        blocks += [[*_skill(summary), *season_sentence(summary), *_losses(summary)], _skill_table(summary)]
    source = counted(summary["calibration_issues"], "issue")
    if not summary.get("calibration_is_archive", True):
        source = "a continuous simulation"
    learnt = f"Learnt from {source}, and put on {counted(summary['issues'], 'issue')}."
    headline = [*_outlook(summary), *_recent(summary)]
    return Finding(headline, blocks, [method_line(summary), learnt, *summary["reading"]])


def _outlook(summary: ForecastSummary) -> Iterator[str]:
    latest, labels, unit = summary["latest"], labels_of(summary), unit_words(summary)
    missing = latest.get("missing_leads", ())
    horizon = "the leads that have values" if missing else "the horizon"
    if (peak := latest["peak"]) is None:
        yield f"The issue of {latest['issued']} has no values."
    else:
        yield f"Issue of {latest['issued']}: {_peak_words(peak, summary['band_percent'], unit, horizon)}"
        if missing:
            yield f"The issue is not whole: it has no value at {counted(len(missing), 'lead')}."
        if members := latest.get("missing_members"):
            yield f"The issue is not whole: it has as few as {members['fewest']} of {members['usual']} members."
    if newer := latest.get("newer_issue"):
        yield f"That is not the newest issue: the files have one of {newer}."
    for threshold, own in latest["thresholds"].items():
        words = f"the highest chance is {chance_words(own['chance'])}, at {own['time']}."
        if peak is None:
            words = "the chance is not known."
        elif peak["lower"] is None:
            words = "the chance is not known, as the band has no limits at the peak."
        elif own.get("is_cut"):
            words = "the chance is not known"
            if (least := own["chance_at_any_time"]) is not None:
                words = f"a chance of {chance_words(least)} or more at any time in {horizon}. It may be higher"
            words += ", as the threshold lies above the method's ceiling at some lead."
        elif "chance_at_any_time" in own:
            # 0.3.0 could store less than the chance at one time.
            overall = chance_words(max(own["chance_at_any_time"] or 0, own["chance"] or 0))
            words = f"a chance of {overall} at any time in {horizon}; at one time, {words}"
        yield f"Above {labels.threshold(float(threshold), unit)}: {words}"
    yield from _readings(summary)


def _readings(summary: ForecastSummary) -> Iterator[str]:
    """The one that the issue knew, the newest since, and a crest between them if it passed a further threshold."""
    latest, labels, unit = summary["latest"], labels_of(summary), unit_words(summary)
    digits = digits_for(peak["lower"], peak["upper"]) if (peak := latest["peak"]) else USUAL_DIGITS

    def passed(reading: Reading) -> float | None:
        return max((value for value in map(float, latest["thresholds"]) if reading["value"] > value), default=None)

    def sentence(subject: str, reading: Reading, *, is_now: bool) -> str:
        words = f"{subject} is {figure(reading['value'], digits)}{unit}, known at {reading['time']}, "
        words += f"{_age(reading['hours_old'])}."
        if (threshold := passed(reading)) is None:
            return words
        above = labels.threshold(threshold, unit)
        return f"{words} That is above {above} already." if is_now else f"{words} That was above {above}."

    last, newest, highest = (latest.get("last_reading"), latest.get("newest_reading"), latest.get("highest_reading"))
    if last:
        yield sentence("The last reading that the issue knew", last, is_now=bool(highest) and not newest)
    if newest and highest:
        if highest["hours_old"] < 0 and passed(highest) != passed(newest):
            yield sentence("The highest reading since", highest, is_now=False)
        yield sentence("The gauge's newest reading", newest, is_now=True)


def _age(hours: float) -> str:
    amount, unit = (abs(hours), "hour") if abs(hours) <= 72 else (abs(hours) / 24, "day")
    span = f"{round(amount, 1):g} {unit}{'' if amount == 1 else 's'}"
    return f"{span} {'before' if hours > 0 else 'after'} the issue" if hours else "the time of the issue"


def _peak_words(peak: Peak, band_percent: float, unit: str, horizon: str) -> str:
    median, lower, upper = figures(peak["prediction"], peak["lower"], peak["upper"])
    if "traces" not in peak:
        limits = "no limits" if peak["lower"] is None else f"limits of {lower} and {upper} at that time"
        return f"the highest prediction is {median}{unit}, at {peak['time']}, with {limits}."
    when = f"The prediction is highest at {peak['time']}"
    if peak["lower"] is None:
        cause = "as a lead lies at an end of the calibration's range. At the upper end, the peak may be much higher"
        return f"the expected peak is {median}{unit}, with no limits, {cause}. {when}."
    if not peak["earliest_time"] == peak["latest_time"] == peak["time"]:
        when += f"; the peak's time has limits of {peak['earliest_time']} and {peak['latest_time']}"
    return (
        f"the expected peak is {median}{unit}, with limits of {lower} and {upper}. These are the median and the "
        f"{band_percent:g}% limits of the highest value in {horizon}. {when}."
    )


def _recent(summary: ForecastSummary) -> Iterator[str]:
    """Releases before 0.4.0 did not look."""
    if recent := summary.get("recent"):
        yield (
            f"On the last {recent['issues']} verified issues, {recent['first']} to {recent['last']}, the band held "
            f"{_held(recent, summary['band_percent'])}{' It failed there.' if recent['failed'] else ''}"
        )
    elif "recent" in summary:
        yield "Too few earlier issues can be verified to say how the band has held lately."
    else:
        yield OLD_FORECAST


def _held(coverage: Mapping[str, Any], band_percent: float) -> str:
    more = coverage.get("steps_without_limits")
    words = f"{coverage['percent_inside']:.1f}% of {coverage['steps']:,} observations"
    words += f", where {band_percent:g}% are expected."
    return f"{words} At {more:,} more it had no limits." if more else words


def _leads_table(summary: ForecastSummary) -> Grid:
    """The terminal shows some of many leads: evenly spread, and with the peak's and the last."""
    latest, labels = summary["latest"], labels_of(summary)
    leads, peak = latest["leads"], latest["peak"] and latest["peak"]["time"]
    chosen = {*_spread(leads), len(leads) - 1, *(place for place, row in enumerate(leads) if row["time"] == peak)}
    has_hours = any("T" in row["time"] for row in leads)
    chances = [f"above {labels.threshold(float(threshold))}" for threshold in leads[0]["chances"]]
    header = ["Time", "lead (hours)", "raw", "prediction", "lower", "upper", *chances]
    return Grid(header, [_lead_cells(row, has_hours) for row in leads], {}, sorted(chosen))


def _on_means(summary: ForecastSummary) -> Iterator[list[str]]:
    peak, predictions = summary["latest"]["peak"], (row["prediction"] for row in summary["latest"]["leads"])
    is_mean = peak and "traces" in peak and summary["settings"].get("predsmodel") != "mdn"
    if peak and is_mean and any(each is not None and each > peak["prediction"] for each in predictions):
        yield ["Each prediction is a mean, so it can lie above the expected peak, which is a median."]


def _lead_cells(row: LeadRow, has_hours: bool) -> list[Cell]:
    digits = digits_for(row["lower"], row["upper"])
    values = row["deterministic"], row["prediction"], row["lower"], row["upper"]
    return [
        f"{row['time'].replace('T', ' ')} 00:00"[:16] if has_hours else row["time"],
        row["lead"],
        *(with_digits(value, digits) for value in values),
        *("unknown" if each is None else Shown(chance_words(each), each) for each in row["chances"].values()),
    ]


def _skill(summary: ForecastSummary) -> Iterator[str]:
    """Releases before 0.4.0 counted the rows without limits in the coverage too, as skill.csv does."""
    if scores := summary["result"]["scores"]:
        coverage = summary.get("coverage", scores)
        held = f"holds {_held(coverage, summary['band_percent'])}" if coverage else "has no limits at any observation."
        yield (
            f"Over all leads the band {held} Its interval score is {figure(scores['interval_score'])}, "
            f"against {figure(scores['raw_interval_score'])} for the raw forecast and "
            f"{figure(scores['persistence_interval_score'])} for persistence."
        )
        if "coverage" not in summary and summary["result"]["flags"]["without_limits"]:
            yield "In all these figures, a row without limits counts as a band of zero width, and so as a miss."
        elif not coverage or coverage["steps"] < scores["steps"]:
            yield "In these scores and in the table by lead, a row without limits counts as a band of zero width."
    if verdict := summary.get("verdict"):
        yield judgement(verdict)


def _losses(summary: ForecastSummary) -> list[str]:
    """At which leads a baseline would clearly have done better."""
    leads, lost, found = [row["lead"] for row in summary["skill"]], summary.get("leads_lost", {}), []
    for baseline, name in (("raw", "the raw forecast"), ("persistence", "persistence")):
        runs: list[list[float]] = []
        for lead in lost.get(baseline, ()):
            if not runs or leads.index(lead) > leads.index(runs[-1][-1]) + 1:
                runs.append([])
            runs[-1].append(lead)
        if spans := [f"{run[0]:g} to {run[-1]:g}" if len(run) > 1 else f"{run[0]:g}" for run in runs]:
            found.append(f"The band loses to {name} at these leads, in hours: {', '.join(spans)}.")
    if lost and not found:
        return ["At no lead does it lose clearly to the raw forecast or to persistence."]
    return found


def _skill_table(summary: ForecastSummary) -> Grid:
    """The terminal leaves out the odd lead that has a handful of rows."""
    skill = summary["skill"]
    leads = {row["lead"] for row in usual_leads(skill)}
    usual = [place for place, row in enumerate(skill) if row["lead"] in leads]
    rows: list[list[Cell]] = [
        [
            shown(row["lead"], "g"),
            row["steps"],
            shown(row["percent_inside"], ".1f"),
            *(row[f"{who}interval_score"] for who in ("", "raw_", "persistence_")),
        ]
        for row in skill
    ]
    header = ["Lead (hours)", "observed", "% inside", "the band", "raw forecast", "persistence"]
    groups = {3: ("Interval score (smaller is better)", 3)}
    return Grid(header, rows, groups, [usual[place] for place in _spread(usual)])


def _spread(rows: Sequence[object]) -> range:
    return range(0, len(rows), -(-len(rows) // MOST_LEADS_SHOWN))
