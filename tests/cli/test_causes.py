"""The named cause is the one that was built into each synthetic record."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.archives import write
from tests.engine.adaptive.test_coverage import YEAR, record
from tests.helpers import persistent, read_rows

IS_LATE = np.arange(14 * YEAR) >= 8 * YEAR


def summary_of(bluecat, observed, simulated, time, method="classic", first="2001"):
    models = np.atleast_2d(simulated)
    write("a.csv", "date,obs," + ",".join("ABCDE"[: len(models)]), zip(time, observed, *models, strict=True))
    Path("s.toml").write_text(
        f'calibration = "a.csv"\nsimulation = "a.csv"\nplotflag = false\nempquant = true\nm = 50\nmethod = "{method}"\n'
        f'calibration_period = ["{first}", "2008"]\nsimulation_period = ["2009", "2014"]'
    )
    printed = bluecat("run", "s.toml").stdout
    return json.loads(Path("results/summary.json").read_text()), printed


@pytest.mark.parametrize("method", ["classic", "adaptive"])
@pytest.mark.parametrize(
    ("cause", "size", "bias"), [("larger_errors", np.where(IS_LATE, 0.4, 0.2), 0), ("shifted_mean", 0.2, 0.3 * IS_LATE)]
)
def test_a_change_is_named_and_its_remedy_holds(cause, size, bias, method, bluecat):
    summary, printed = summary_of(bluecat, *record(1, 14, size, bias), method)
    (found,) = summary["causes"]
    assert found["cause"] == cause
    assert printed.splitlines()[1:3] == [found["text"], found["remedy"]]
    assert cause == "shifted_mean" or found["figure"] == pytest.approx(2, abs=0.3)
    _, first, _, last, *_ = found["remedy"].removeprefix("Calibrated").split()[0:5]
    periods = (
        f'--set=calibration_period=["{first}", "{last}"]',
        f'--set=simulation_period=["{np.datetime64(last) + 1}", "2014"]',
    )
    held = json.loads(bluecat("run", "s.toml", *periods, "--json").stdout)["result"]["scores"]["percent_inside"]
    assert float(found["remedy"].split("holds ")[1][:2]) == pytest.approx(held, abs=1) == pytest.approx(80, abs=8)


def test_the_choice_among_models_is_named(bluecat):
    """Each model's errors are alike, so the one that looks surest is so by chance."""
    observed, _, time = record(2, 14)
    random = np.random.default_rng(2)
    models = [observed * np.exp(0.5 * persistent(random, observed.size, 0.5)) for _ in range(5)]
    summary_of(bluecat, observed, models, time)
    summary = json.loads(bluecat("run", "s.toml", "--set=m=10", "--set=uncmeas=1", "--json").stdout)
    assert [each["cause"] for each in summary["causes"]] == ["model_choice"]
    assert "only_model" in summary["causes"][0]["remedy"]


@pytest.mark.parametrize("method", ["classic", "adaptive"])
def test_a_short_record_gets_its_note_without_later_observations(method, bluecat):
    observed, simulated, time = record(3, 14, memory=0.95)
    summary, printed = summary_of(bluecat, np.where(IS_LATE, np.nan, observed), simulated, time, method, "2007")
    assert "Note: The calibration record is short: 2.0 years" in printed
    assert summary["causes"] == []


def test_steady_records_seldom_get_a_cause(bluecat):
    summaries = [summary_of(bluecat, *record(seed, 14, memory=0.95))[0] for seed in range(40)]
    assert sum(bool(each["causes"]) for each in summaries) < 0.05 * 40
    assert not any("short" in note for each in summaries for note in each["notes"])


def test_a_remedy_gains_nothing_by_steps_without_limits(bluecat, shared):
    """Calibrated on the first scored years alone, this band has no limits in 24 of the last 60 months, and holds 30."""
    bluecat("init", shared / "data/rivers/monthly_08190000.csv")
    summary = json.loads(bluecat("run", "settings.toml", "--set=plotflag=false", "--json").stdout)
    assert [(each["cause"], each["remedy"]) for each in summary["causes"]] == [("shifted_mean", None)]


def test_a_remedy_says_how_many_steps_it_leaves_without_limits(bluecat, shared):
    """The counts are those of a run with the remedy's own settings."""
    bluecat("init", shared / "data/rivers/monthly_05056000.csv")
    said = bluecat("run", "settings.toml", "--set=plotflag=false").stdout
    periods = '--set=calibration_period=["2010", "2013"]', '--set=simulation_period=["2014", "2018"]'
    bluecat("run", "settings.toml", "--set=plotflag=false", "--set=m=6", *periods, "-o", "tried")
    rows = read_rows("tried/predictions.csv")
    assert f"count as misses: {sum(not row['lower'] for row in rows)} of the {len(rows)}," in said
