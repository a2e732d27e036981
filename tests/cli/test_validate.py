"""`bluecat validate`. The scores themselves are tested with the cross-validation."""

import json
from itertools import product

from tests.helpers import read_rows, snapshot


def test_the_table_the_recommendation_and_the_figure(bluecat, catchment, tmp_path):
    bluecat("run", catchment)
    before = snapshot("results")
    result = bluecat("validate", catchment, "--blocks", 3, "--set", "plotflag=true")
    rows = read_rows("results/validation.csv")
    assert {row["m"] for row in rows} == {"10", "20", "25", "50", "100", ""}
    assert len({row["uncmeas"] for row in rows if row["uncmeas"]}) == 6
    assert {(row["method"], row["only_model"]) for row in rows} == set(product(("classic", "adaptive"), ("", *"123")))
    assert [(row["m"], row["uncmeas"]) for row in rows if row["current"] == "true"] == [("20", "relative-width")]
    assert min(rows, key=lambda row: float(row["interval_score"]))["recommended"] == "true"
    assert (tmp_path / "results/validation.png").exists()
    assert before.items() <= snapshot("results").items()
    summary = json.loads((tmp_path / "results/validation.json").read_text())
    for lines in (summary["recommended"], summary["best_classic"]):
        assert all(line in result.stdout for line in lines)
        bluecat("run", catchment, *(f"--set={line}" for line in lines))


def test_lead_is_tried_only_if_the_settings_have_it(bluecat, catchment):
    bluecat("validate", catchment, "--blocks=2", "--set=nmodels=1", "--set=method=adaptive", "--set=lead=2")
    rows = read_rows("results/validation.csv")
    assert [(row["lead"], row["current"]) for row in rows if row["method"] == "adaptive"] == [
        ("", "false"),
        ("2", "true"),
    ]


def test_a_short_record_is_refused(bluecat, catchment):
    assert "too few for 10 blocks" in bluecat("validate", catchment, "--set=calibration_period=[1,30]", status=2).stderr


def test_the_answer_comes_first_and_workers_change_no_byte(bluecat, catchment):
    lines = bluecat("validate", catchment, "--blocks=2", "-j1", "-o", "one").stdout.splitlines()
    assert lines[0].startswith("Recommended")
    assert len(lines) < 30
    assert sum("current" in line for line in lines) == 1
    bluecat("validate", catchment, "--blocks=2", "-j2", "-o", "two")
    assert snapshot("one") == snapshot("two")
