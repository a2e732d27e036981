"""What a region found: how its band held at the gauged stations, and what is known of it at the others."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from bluecat_cli.engine.region.stations import FEWEST_GAUGES_TO_HIDE
from bluecat_cli.errors import BluecatError, counted
from bluecat_cli.output.finding import Block, Cell, Finding, Grid, shown
from bluecat_cli.output.sentences import and_list, method_line, verdict_counts
from bluecat_cli.summaries import Group, RegionSummary
from bluecat_cli.workflows.commands.region.member_finding import members_blocks, members_headline, on_ranges
from bluecat_cli.workflows.stored import read_summary

# These keys change no band and no score.
_OF_THE_LOOK = ("plotflag", "export", "report", "figures", "title", "unit", "thresholds", "quantiles", "sums")
_OF_MEMBERS = ("year_start", "return_periods", "distribution")
# With fewer stations, their quartiles say nothing.
FEWEST_FOR_QUARTILES = 5


def finding(summary: RegionSummary, folder: Path) -> Finding:
    """If the folder has the test of --leave-out for the same data and settings, that comes first."""
    groups, by_distance = summary["groups"], summary["by_distance"]
    blocks: list[Block] = []
    if summary["leave_out"]:
        headline = [_left_out(summary)]
        if by_distance:
            by_distance = by_distance | {"all": {**groups["ungauged"], "stations": groups["ungauged"]["scored"]}}
    else:
        headline = list(_stations(summary, _own_test(summary, folder)))
    has_tables = not summary.get("members") or any(each["scored"] for each in groups.values())
    if groups and has_tables and not (summary["leave_out"] and by_distance):
        blocks.append(_table("Kind", groups))
    if by_distance:
        blocks.append(_table("Nearest gauge (km)", by_distance))
    if has_tables:
        blocks.append(list(_on_tables(groups)))
    if not groups.get("ungauged", {"scored": 0})["scored"]:
        headline += verdict_counts(summary["verdicts"], "station")
    if members := summary.get("members"):
        headline += members_headline(summary, members)
        blocks = [*members_blocks(summary, members), *blocks]
    kinds = {
        name: "sum" if name in (summary["settings"].get("sums") or ()) else "station" for name in summary["failed"]
    }
    if kinds:
        headline.append(
            f"{and_list([counted(count, noun) for noun, count in Counter(kinds.values()).items()])} failed."
        )
    account = [method_line(summary), "How the first gauge was read:", *summary["reading"]]
    return Finding(
        headline, blocks, account, [f"{kinds[name]} {name}: {text}" for name, text in summary["failed"].items()]
    )


def _on_tables(groups: Mapping[str, Group]) -> Iterator[str]:
    is_pooled = all("pooled_percent_inside" in each for each in groups.values())
    medians = '"% inside" is of all observations together. The other figures' if is_pooled else "The figures"
    yield f"{medians} are medians over the stations. Width and interval score are shares of each one's mean."
    if "ungauged" in groups and groups["ungauged"]["scored"]:
        yield (
            "Without a gauge, each river has a lasting bias that nobody can know. So a sound band holds far more at "
            "some stations and far less at others, and a single station's verdict says little."
        )


def _own_test(summary: RegionSummary, folder: Path) -> RegionSummary | None:
    def made_from(own: RegionSummary) -> object:
        settings = {
            key: value
            for key, value in own["settings"].items()
            if key not in (*_OF_THE_LOOK, *_OF_MEMBERS, "low_thresholds", "change")
        }
        return own["version"], {role: file["sha256"] for role, file in own["inputs"].items()}, settings

    with suppress(BluecatError, KeyError):
        test: RegionSummary = read_summary(folder / "leave_out.json")
        if made_from(test) == made_from(summary) and test["groups"]["ungauged"]["scored"]:
            return test
    return None


def _left_out(test: RegionSummary) -> str:
    group = test["groups"].get("ungauged")
    if not group or group["percent_inside"] is None:
        return "No gauge has enough observations in the simulation period, so the band is not scored."
    gauges = f"{counted(group['scored'], 'gauge')} {'was' if group['scored'] == 1 else 'were'}"
    return f"Treated as ungauged, {gauges} scored. There the band {_holds(group, test['band_percent'])}"


def _holds(group: Group, band_percent: float) -> str:
    """The share of all observations, and how the stations differ. Releases before 0.4.0 stored only their median."""
    expected = f"where {band_percent:g}% are expected."
    if "pooled_percent_inside" not in group:
        return f"holds {group['percent_inside']:.1f}% of the observations at the median station, {expected}"
    text = (
        f"holds {group['pooled_percent_inside']:.1f}% of all {group['observations']:,} scored observations, {expected}"
    )
    if group["scored"] < FEWEST_FOR_QUARTILES:
        return text + (f" The lowest station has {group['lowest_percent_inside']:.1f}%." if group["scored"] > 1 else "")
    low, high = group["quartiles_percent_inside"]
    return (
        f"{text} The middle half of the stations have {low:.0f} to {high:.0f}%, and the lowest has "
        f"{group['lowest_percent_inside']:.1f}%."
    )


def _stations(summary: RegionSummary, test: RegionSummary | None) -> Iterator[str]:
    groups, ungauged = summary["groups"], summary["groups"].get("ungauged")
    if test and ungauged:
        members = test.get("members")
        is_same = all(test["settings"].get(key) == summary["settings"].get(key) for key in _OF_MEMBERS)
        ranges = on_ranges(test, members) if members and is_same and summary.get("members") else ()
        yield " ".join([f"The test of --leave-out: {_left_out(test)}", *ranges])
    kinds = " and ".join(f"{own['stations']:,} {kind}" for kind, own in groups.items()) or "no"
    yield f"There is a band for {kinds} stations, learnt from {counted(summary['gauges'], 'gauge')}."
    scored = {kind: own for kind, own in groups.items() if own["percent_inside"] is not None}
    for kind, own in scored.items():
        yield f"At {counted(own['scored'], f'{kind} station')} with scores, it {_holds(own, summary['band_percent'])}"
    if count := summary.get("steps_not_checked"):
        yield f"The band was learnt from {count:,} observations of the simulation period, so those are not scored."
    elif not scored:
        yield "No station has enough observations in the simulation period, so the band is not scored."
    if ungauged and not test and (untested := ungauged["stations"] - ungauged["scored"]):
        advice = "To see how good it is where there is no gauge, run again with --leave-out, and the same settings."
        if summary["gauges"] < FEWEST_GAUGES_TO_HIDE:
            advice = f"The test of --leave-out needs {FEWEST_GAUGES_TO_HIDE} gauges."
        yield f"The band is untested at {counted(untested, 'ungauged station')}. {advice}"


def _table(first: str, groups: Mapping[str, Group]) -> Grid:
    rows: list[list[Cell]] = [
        [
            *(
                name,
                own["stations"],
                own["scored"],
                shown(own.get("pooled_percent_inside", own["percent_inside"]), ".1f"),
            ),
            *(shown(each, ".2f") for each in (own["relative_width"], own["relative_interval_score"])),
            *(shown(each, ".2f") for each in (own["efficiency_deterministic"], own["efficiency_stochastic"])),
        ]
        for name, own in groups.items()
    ]
    header = [first, "stations", "scored", "% inside", "width", "interval score", "raw", "corrected"]
    return Grid(header, rows, {6: ("Efficiency", 2)})
