"""For each command, the numbers of the finding are found again in its files, and the page has the same finding.

Expected values are worked from the CSV files, without the product's own scores.
"""

import html
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bluecat_cli.output.finding import Grid, Lines, text_of
from bluecat_cli.output.numbers import chance_words, figure, figures
from bluecat_cli.output.sentences import verdict_counts
from bluecat_cli.workflows.commands import NAMES, command_named
from tests.pipeline.conftest import stored_summary


def held(table):
    table = table.dropna(subset=["observed", "lower"])
    return 100 * table["observed"].between(table["lower"], table["upper"]).mean(), len(table)


def numbers_after(words, text):
    """Those of the rest of the line."""
    return [float(each) for each in re.findall(r"-?\d+\.?\d*", text.partition(words)[2].partition("\n")[0])]


def counted_verdicts(said):
    """The whole, and the sum of its parts. What stands in brackets is part of the count before it."""
    sentence = re.search(r"Of (\d+) \w+ with a verdict, the band (.*)\.", said)
    return int(sentence[1]), sum(map(int, re.findall(r"at (\d+)", re.sub(r"\(.*?\)", "", sentence[2]))))


def check_run(said):
    table = pd.read_csv("out/predictions.csv")
    percent, count = held(table)
    assert f"It holds {percent:.1f}% of {count} observations" in said
    assert f"on average {(table['upper'] - table['lower'])[table['observed'].notna()].mean():.4g}" in said
    own = pd.read_csv("out/model_1.csv")
    efficiency = 1 - ((own["observed"] - own["prediction"]) ** 2).mean() / own["observed"].var(ddof=0)
    row = next(line for line in said.splitlines() if line.startswith("1 ")).split()
    assert (row[3], row[-1]) == (f"{efficiency:.2f}", f"{(table['model'] == 1).mean():.0%}")


def check_hymod(said):
    check_run(said)
    for name, value in re.findall(r"^(\w+) = (.*)$", Path("out/parameters.toml").read_text(), re.MULTILINE):
        assert f"{name} {float(value):.4g}" in said


def check_forecast(said):
    table, members = pd.read_csv("out/forecast.csv"), pd.read_csv("out/members.csv")
    latest = table["issued"] == table["issued"].max()
    peaks = members[latest].filter(like="member").max().to_numpy()
    median, lower, upper = np.quantile(peaks, [0.5, 0.1, 0.9], method="weibull")
    assert f"peak is {median:.4g}" in said and f"limits of {lower:.4g} and {upper:.4g}" in said
    at_one_time = table[latest]["p_exceed_15"].max()
    assert f"a chance of {chance_words(max(np.mean(peaks > 15), at_one_time))} at any time" in said
    assert f"the highest chance is {chance_words(at_one_time)}" in said
    assert "band holds {:.1f}% of {} observations".format(*held(table)) in said
    first, last = re.search(r"verified issues, (\S+) to (\S+),", said).groups()
    issued, now = pd.to_datetime(table["issued"]), pd.Timestamp(table["issued"].max())
    verified = table[issued.between(first, last) & (pd.to_datetime(table["time"]) <= now)]
    assert list(pd.read_csv("out/recent.csv")["upper"]) == list(verified["upper"])
    assert f"last {verified['issued'].nunique()} verified" in said
    assert "the band held {:.1f}% of {} observations".format(*held(verified)) in said


def check_region(said):
    table, stations = pd.read_csv("out/predictions.csv"), pd.read_csv("out/stations.csv")
    percents = [held(own)[0] for _, own in table.groupby("station") if held(own)[1] >= 20]
    assert (
        "At {} gauged stations with scores, it holds {:.1f}% of all {:,} scored".format(len(percents), *held(table))
        in said
    )
    assert "stations have {:.0f} to {:.0f}%".format(*np.quantile(percents, [0.25, 0.75])) in said
    assert "band for {gauged} gauged and {ungauged} ungauged".format(**Counter(stations["kind"])) in said
    assert counted_verdicts(said) == (stations["verdict"].count(),) * 2
    assert "untested at 1 ungauged station" in said


def check_ensemble(said):
    statistics, members = pd.read_csv("out/statistics.csv"), pd.read_csv("out/members.csv")
    june = members[members["time"] >= "2001-06"].filter(like="member").mean()
    ends = np.quantile(june, [0.1, 0.9], method="weibull")
    assert numbers_after("2001-06 (part)", said)[:2] == pytest.approx(ends, rel=1e-3)
    means = statistics.query("statistic == 'mean' and complete")
    assert len(means) and f"mean lay in its 80% range in {means.eval('lower <= observed <= upper').sum()} of" in said


def check_validate(said):
    best = pd.read_csv("out/validation.csv").sort_values("interval_score", kind="stable").iloc[0]
    row = next(line for line in said.splitlines() if line.startswith("1 "))
    assert f'method = "{best["method"]}"' in said and row.endswith("recommended")
    assert {f"{best['percent_inside']:.1f}", f"{best['interval_score']:.4g}"} < set(row.split())


def check_rank(said):
    best = pd.read_csv("out/ranking.csv").sort_values("rank").iloc[0]
    assert said.startswith(f"The best band is {best['name']}, with") and f"of {best['cui']:.3f}." in said


def check_batch(said):
    percents = [held(pd.read_csv(file))[0] for file in Path("out").glob("*/predictions.csv")]
    assert f"the band holds {np.median(percents):.1f}%" in said and said.startswith(f"{len(percents)} catchments")
    assert counted_verdicts(said) == (pd.read_csv("out/batch.csv")["verdict"].count(),) * 2


OPTIONS = {
    "forecast": ("--members=200", "--set=method=adaptive", '--set=simulation_period=["2001-01-24", "end"]'),
    "ensemble": ('--set=calibration_period=["start", "2001-03"]', '--set=simulation_period=["2001-04", "end"]'),
}


@pytest.mark.parametrize("command", NAMES)
def test_the_numbers_are_in_the_files_and_on_the_page(command, project):
    said = project(command, "--report", *OPTIONS.get(command, ())).stdout
    globals()[f"check_{command}"](said)
    page = Path("out/report.html").read_text(encoding="utf-8").partition("<article")[2].partition("</article>")[0]
    words = html.unescape(re.sub(r"<[^>]+>", "", re.sub(r"</?code>", "`", page)))
    finding = command_named(command).module("finding").finding(stored_summary(), Path("out"))
    for block in (finding.headline[command == "batch" :], *finding.blocks):
        if isinstance(block, Grid):
            texts = [text_of(cell) for cell in block.rows[0]]
        else:
            texts = block.lines if isinstance(block, Lines) else block
        assert [text for text in texts if text not in words or text not in said] == []


def test_verdicts_with_two_faults_count_once():
    (sentence,) = verdict_counts({"too low": 6, "fits": 1, "too narrow, too low": 1, "unclear": 2}, "station")
    assert counted_verdicts(sentence) == (10, 10)
    assert "too low at 7 (1 of them also too narrow)" in sentence


@pytest.mark.parametrize(
    ("values", "shown"),
    [
        ((1375.1234, 1375.3111), ["1375.12", "1375.31"]),
        ((12.3456, 45.6789), ["12.35", "45.68"]),
        ((12345.6, 123456.7), ["12346", "123457"]),
        ((-0.50001234, -0.50004321, None), ["-0.500012", "-0.500043", "-"]),
    ],
)
def test_figures_have_enough_digits_to_show_their_range(values, shown):
    assert figures(*values) == shown
    assert figure(9999.7) == "10000"
