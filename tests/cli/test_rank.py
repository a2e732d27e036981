"""`bluecat rank`. Expected values are the published case's, or follow from how the bands were made."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.helpers import column, days, read_rows, read_summary
from tests.verification.ranking.test_cui import CUI, LUSHI, THRESHOLDS


@pytest.fixture(autouse=True)
def without_figure(monkeypatch, request):
    if "figure" not in request.node.name:
        monkeypatch.setattr("bluecat_cli.output.figures.ranking.draw_ranking", lambda *_: None)


@pytest.fixture
def lushi(tmp_path):
    rows = zip(THRESHOLDS, *LUSHI.values(), strict=True)
    (tmp_path / "m.csv").write_text(
        "\n".join(["Threshold," + ",".join(LUSHI), *(",".join(map(str, row)) for row in rows)])
    )
    return "m.csv"


@pytest.fixture
def band(tmp_path):
    def band(name, width=1.0, bias=0.0, rows=slice(None), scale=1.0):
        random = np.random.default_rng(1)
        observed = np.round(np.maximum(random.normal(5, 3, 100), 0), 2)
        centre = observed + bias + random.normal(0, 0.5, 100)
        table = list(zip(days(100), centre, centre + width, centre - width, scale * observed, strict=True))[rows]
        (tmp_path / name).write_text(
            "\n".join(["Date;Prediction;Upper;Lower;Observed", *(";".join(map(str, row)) for row in table)])
        )
        return name

    return band


def test_bands_far_from_zero_are_ranked_with_a_warning(bluecat, band):
    names = [band("a.csv"), band("b.csv", width=2)]
    assert "datum" not in bluecat("rank", *names).stderr
    for name in names:
        (pd.read_csv(name, sep=";", index_col=0) + 1000).to_csv(name)
    assert "depend on the datum" in bluecat("rank", *names).stderr


def summary_of(result):
    return json.loads(result.stdout)


def test_a_table_of_measures_and_the_figure(bluecat, lushi, tmp_path):
    result = bluecat("rank", "--measures", lushi)
    rows = read_rows("ranking/ranking.csv")
    assert list(rows[0])[:7] == ["name", "cui", *LUSHI]
    assert [row["name"] for row in rows[:2]] == ["0.4", "0.3"]
    assert column(rows, "cui") == pytest.approx(sorted(CUI, reverse=True), abs=0.002)
    assert "taken as normalised" in result.stderr
    assert "relative to the candidates" in result.stdout
    assert (tmp_path / "ranking/ranking.png").stat().st_size > 10_000


def test_output_folders_with_several_levels(bluecat, catchment):
    for m in (10, 20, 40):
        bluecat(
            "run",
            catchment,
            f"--set=m={m}",
            "--set=quantiles=[0.05,0.1,0.9,0.95]",
            "--set=nmodels=1",
            "--set=method=adaptive" if m == 40 else "-q",
            "-o",
            f"m{m}",
        )
    result = bluecat("rank", "m10", "m20", "m40", "--json")
    measures = summary_of(result)["ranking"][0]["measures"]
    # The 80% pair is the main band again, and the expectation's measures have no level.
    assert [name for name in measures if "_" in name] == [
        f"{name}_90" for name in ("CR", "B", "RB", "S", "Ts", "D", "RD")
    ]
    assert "mean little" in result.stderr


def test_measures_equal_those_of_the_runs_summary(bluecat, catchment):
    for name, siglev in (("a", 0.2), ("b", 0.1)):
        bluecat("run", catchment, "--set=nmodels=1", f"--set=siglev={siglev}", "-o", name)
    result = bluecat("rank", "a", "b", "--json")
    (entry,) = (entry for entry in summary_of(result)["ranking"] if entry["name"] == "a")
    scores = read_summary("a")["result"]["scores"]
    assert entry["measures"] == pytest.approx(scores["measures"])
    assert entry["interval_score"] == pytest.approx(scores["interval_score"])
    assert "different levels" in result.stderr


def test_foreign_tables_are_compared_on_their_shared_dates(bluecat, band):
    tables = band("=good.csv"), band("twin.csv", rows=slice(None, None, -1)), band("poor.csv", 3, 4, slice(20, 70))
    result = bluecat("rank", *tables, "--json")
    assert summary_of(result)["steps"] == 50
    whole, _, short = summary_of(result)["reading"]
    assert whole.startswith(f"Band =good: =good.csv, {len(read_rows('=good.csv'))} rows")
    assert whole.endswith("where 50 are shared")
    assert short.startswith("Band poor: poor.csv, 50 rows")
    assert [(row["name"], row["rank"]) for row in read_rows("ranking/ranking.csv")] == [
        ("'=good", "1"),
        ("twin", "1"),
        ("poor", "3"),
    ]


def test_zero_flows_and_zero_widths_give_a_defined_result(bluecat, band):
    result = bluecat("rank", band("a.csv"), band("b.csv", width=0), "--json")
    assert summary_of(result)["dropped"]["S"] == "undefined"
    assert "left out of a measure" in result.stderr


def test_the_users_own_judgements(bluecat, lushi, tmp_path):
    def weights(*options):
        summary = summary_of(bluecat("rank", "--measures", lushi, "--json", *options))
        return list(summary["weights"][summary["weighting"]].values())

    assert weights("--weighting=g1", "--g1=CR,RB=2,D=1,Dq=1/2,RDq=4") == pytest.approx([0.1, 0.2, 0.2, 0.1, 0.4])
    rows = ["CR,1,1,1,1,1/4", "RB,1,1,1,1,0.25", "D,1,1,1,1,1/4", "Dq,1,1,1,1,1/4", "RDq,4,4,4,4,1"]
    (tmp_path / "d.csv").write_text("\n".join([",CR,RB,D,Dq,RDq", *rows]))
    assert weights("--weighting=WLSS", "--pairwise=d.csv") == pytest.approx([0.125] * 4 + [0.5])
    assert len(weights("--count=3")) == 3
    assert len(weights("--threshold=0.6")) < 5
    (tmp_path / "d.csv").write_text("CR RB\n1 3\n3 1")
    assert "1 divided by the other" in bluecat("rank", "--measures", lushi, "--pairwise=d.csv", status=2).stderr
    assert "leaves out D, Dq, RDq" in bluecat("rank", "--measures", lushi, "--g1=CR,RB=2", status=2).stderr


def test_what_cannot_be_ranked_is_refused(bluecat, band, catchment):
    good = band("a.csv")
    for other, said in (
        ([band("b.csv", scale=2)], "the observations differ"),
        ([band("c.csv")], "identical in every measure"),
        ([band("d.csv", width=-1)], "line 2: a lower limit lies above"),
        (["river.csv"], 'has no column "observed"'),
        (["."], "holds no predictions.csv"),
        ([], "only one candidate"),
    ):
        assert said in bluecat("rank", good, *other, status=2).stderr
    assert (
        "share no step"
        in bluecat("rank", band("e.csv", rows=slice(9)), band("f.csv", rows=slice(9, 20)), status=2).stderr
    )
