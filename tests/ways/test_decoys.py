"""The seeded record of test_record.py, with a decoy beside it or in its place.

The band is that of the clean files, or the run says why not. Where it asks, its own advice gives the clean band.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli
from numpy.testing import assert_allclose

from bluecat_cli import predict
from bluecat_cli.settings.template import literal
from tests.helpers import column, read_rows, river
from tests.ways.test_record import COMMANDS, GAUGE, MODEL, OBSERVED, STEPS
from tests.ways.writers import csv, dataset, parquet, pi_xml

SIM = MODEL[["time", "sim"]]
FLOW = SIM["sim"].to_numpy()
OTHER = np.round(river(9, STEPS)[1][:, 0], 3)
DECOYS = {
    "another station": ("upstream", OTHER),
    "another station's model": ("sim_upstream", OTHER),
    "a volume": ("V", FLOW * 86_400),
    "a stage": ("stage", np.round(0.9 * FLOW**0.6, 3)),
    "a stage without a name": ("x", np.round(2 + 0.1 * FLOW**0.4, 3)),
    "the gauge's own stage, of the flow's size": ("z", np.round(3 * OBSERVED**0.6, 2)),
    "a residual": ("residual", np.round(OBSERVED - 0.5 * FLOW, 3)),
    "the gauge's copy": ("rout", OBSERVED),
    "the gauge of the day before": ("before", np.roll(OBSERVED, 1)),
    "the gauge by an older rating": ("raw", np.round(OBSERVED * np.random.default_rng(2).lognormal(0, 0.01, STEPS), 3)),
    "the day's maximum": ("Qmax", np.round(OBSERVED * np.random.default_rng(3).uniform(1, 1.6, STEPS), 3)),
    "a part of the flow": ("quickflow", np.round(0.8 * FLOW, 3)),
    "a like-named attribute": ("sim_area", np.full(STEPS, 412.0) + (np.arange(STEPS) > 100)),
}
PERIODS = 'calibration_period = ["2001-01", "2001-08"]\nsimulation_period = ["2001-09", "2001-12"]'
OURS = [command for command in COMMANDS if command != "hymod"]
_clean = {}


def run(bluecat, command, model, gauge, more="", status=0):
    files = f"calibration = {literal(model)}\nsimulation = {literal(model)}\nobservations = {literal(gauge)}"
    values = tomli.loads(f"m = 20\nplotflag = false\n{files}\n{PERIODS}") | tomli.loads(more)
    Path("s.toml").write_text("\n".join(f"{name} = {literal(value)}" for name, value in values.items()))
    return bluecat(command, "s.toml", "-o", "out", *COMMANDS[command][0].split(), status=status)


def band(command):
    _, file, names = COMMANDS[command]
    return [column(read_rows(Path("out", file)), name) for name in names]


def assert_clean(bluecat, command):
    found = band(command)
    if command not in _clean:
        run(bluecat, command, csv(SIM, "clean"), csv(GAUGE, "truth"))
        _clean[command] = band(command)
    assert_allclose(found, _clean[command], rtol=1e-6)


@pytest.mark.parametrize("decoy", DECOYS)
@pytest.mark.parametrize(("command", "write"), [*((each, csv) for each in OURS), ("run", parquet), ("run", pi_xml)])
def test_a_decoy_beside_the_model_is_left_out_and_named(command, write, decoy, bluecat):
    name, values = DECOYS[decoy]
    name = name.replace("_", ".")
    frame = pd.DataFrame({"time": SIM["time"], name: values, "sim": FLOW})
    said = run(bluecat, command, write(frame, "model"), csv(GAUGE, "gauge")).stderr
    assert f'"{name}" is left out' in said
    assert_clean(bluecat, command)


def test_what_models_names_is_always_taken(bluecat):
    model = csv(SIM.assign(upstream=OTHER), "model")
    said = run(bluecat, "run", model, csv(GAUGE, "gauge"), 'columns.models = ["upstream", "sim"]').stderr
    assert len(json.loads(Path("out/summary.json").read_text())["models"]) == 2
    assert '"upstream" of model.csv and the gauge, "obs" of gauge.csv, are unrelated' in said


@pytest.mark.parametrize(("steps", "level"), [(1, "note"), (5, "warning")])
def test_a_small_shift_of_one_model_among_sound_ones_is_its_own_timing(steps, level, bluecat):
    run(bluecat, "run", csv(SIM.assign(late=np.roll(FLOW, steps)), "model"), csv(GAUGE, "gauge"))
    remarks = json.loads(Path("out/summary.json").read_text())["remarks"]
    assert [each["level"] for each in remarks if each["code"] == "model_shifted"] == [level]


def test_one_models_shift_goes_by_its_name_whatever_else_is_left_out(bluecat):
    model, gauge = csv(SIM.assign(junk=OTHER, late=np.roll(FLOW, 5)), "model"), csv(GAUGE, "gauge")
    assert "model_shift = { late = -5 }" in run(bluecat, "run", model, gauge).stderr
    run(bluecat, "run", model, gauge, 'model_shift = { late = -5 }\nonly_model = "late"')
    assert_allclose(column(read_rows("out/predictions.csv"), "deterministic")[:-5], FLOW[243:-5])


def test_models_that_are_all_off_make_the_gauge_suspect(bluecat):
    model = csv(SIM.assign(b=FLOW * 1.2, c=np.roll(FLOW, -1)), "model")
    said = run(bluecat, "run", model, csv(GAUGE.assign(obs=GAUGE["obs"].shift(5)), "gauge")).stderr
    assert said.count("correlate far better") == 1 and "observed_shift = -5;" in said and "stamp" not in said


def test_init_does_not_silence_the_check_of_size(bluecat):
    bluecat("init", csv(SIM, "m")["path"], csv(GAUGE.assign(obs=35.3 * OBSERVED), "g")["path"])
    assert bluecat("run", "settings.toml", "--set=plotflag=false").stdout.startswith("Check the data first")
    assert (
        "Check the" not in bluecat("run", "settings.toml", "--set=plotflag=false", "--set=observations.scale=1").stdout
    )


@pytest.mark.parametrize(("days", "more"), [(STEPS, ""), (0, "scored = false")], ids=["the next days", "the same days"])
def test_a_scenario_is_not_scored(days, more, bluecat):
    scenario = csv(SIM.assign(time=SIM["time"] + pd.Timedelta(days=days), sim=0.8 * FLOW), "scenario")
    more += f'\nsimulation = {literal(scenario)}\nsimulation_period = ["start", "end"]'
    assert "is not scored" in run(bluecat, "run", csv(SIM, "model"), csv(GAUGE, "gauge"), more).stdout
    assert np.isnan(column(read_rows("out/predictions.csv"), "observed")).all()


def with_units(name, **series):
    variables = {own: ("time", values, {"units": unit}) for own, (values, unit) in series.items()}
    return dataset({"time": SIM["time"].to_numpy(), **variables}, name)


def long_table(name, key, **series):
    parts = [pd.DataFrame({"time": SIM["time"], key: own, "value": values}) for own, values in series.items()]
    return csv(pd.concat(parts), name)


STAGE = np.round(0.3 * OBSERVED**0.5, 3)
QUESTIONS = {
    "units that differ": lambda: (with_units("m", a=(FLOW * 2, "TAF"), b=(FLOW, "m3 s-1")), csv(GAUGE, "g")),
    "a volume of the flow's size": lambda: (
        with_units("m", a=(FLOW * 1.01, "ML"), b=(FLOW, "m3/s")),
        csv(GAUGE.rename(columns={"obs": "obs (m3/s)"}), "g"),
    ),
    "the model's scenarios": lambda: (long_table("m", "run", warm=OTHER, history=FLOW), csv(GAUGE, "g")),
    "the model's stations": lambda: (long_table("m", "station", A=OTHER, B=4 * FLOW, C=FLOW), csv(GAUGE, "g")),
    "the model's reaches": lambda: (
        csv(SIM[["time"]].assign(reach_11=0.4 * FLOW, reach_12=FLOW), "m"),
        csv(GAUGE, "g"),
    ),
    "the gauge's minimum": lambda: (
        csv(SIM, "m"),
        csv(SIM[["time"]].assign(Min=FLOW * (OBSERVED / FLOW) ** 0.8, Mean=OBSERVED), "g"),
    ),
    "stages in both files": lambda: (
        csv(SIM[["time"]].assign(sim_stage=0.3 * FLOW**0.5, sim_flow=FLOW), "m"),
        csv(SIM[["time"]].assign(stage=STAGE, flow=OBSERVED), "g"),
    ),
    "a substance": lambda: (csv(SIM[["time"]].assign(nitrate=2 * FLOW**1.1, flow=FLOW), "m"), csv(GAUGE, "g")),
    "a long table's units": lambda: (
        csv(
            pd.concat(
                SIM[["time"]].assign(variable=name, value=values, unit=unit)
                for name, values, unit in (("rain", OTHER, "mm/d"), ("discharge", FLOW, "m3/s"))
            ),
            "m",
        ),
        csv(GAUGE, "g"),
    ),
    "the gauge's stations": lambda: (csv(SIM, "m"), long_table("g", "station", A=OTHER, B=OBSERVED)),
    "the gauge's variables": lambda: (csv(SIM, "m"), long_table("g", "variable", a=STAGE, b=OBSERVED)),
    "the gauge's columns": lambda: (
        csv(SIM, "m"),
        csv(pd.DataFrame({**SIM[["time"]], "a": STAGE, "b": OBSERVED}), "g"),
    ),
}


@pytest.mark.parametrize("question", QUESTIONS)
def test_advice_offers_what_follows_the_gauge_and_not_the_first(question, bluecat):
    model, gauge = QUESTIONS[question]()
    said = run(bluecat, "run", model, gauge, status=2).stderr
    assert "agree best with this one:" in said
    run(bluecat, "run", model, gauge, said.partition("\n\n")[2])
    assert_clean(bluecat, "run")


@pytest.mark.parametrize("question", QUESTIONS)
def test_init_takes_what_follows_the_gauge_and_its_command_runs(question, bluecat):
    model, gauge = QUESTIONS[question]()
    assert "Next, run: bluecat run settings.toml" in bluecat("init", model["path"], gauge["path"]).stdout
    bluecat("run", "settings.toml", "--set=plotflag=false")
    rows = read_rows("results/predictions.csv")
    assert_allclose(
        [column(rows, "deterministic"), column(rows, "observed")], np.array([FLOW, OBSERVED])[:, -len(rows) :]
    )


def test_no_choice_is_offered_if_none_follows_the_gauge(bluecat):
    model = long_table("m", "station", A=OTHER, B=OTHER[::-1])
    said = run(bluecat, "run", model, csv(GAUGE, "g"), status=2).stderr
    assert "No choice follows the gauge" in said and "station =" not in said


FAULTS = {
    "model_unrelated": OTHER,
    "model_shifted": np.roll(FLOW, 5),
    "model_is_gauge": OBSERVED,
    "model_size_differs": FLOW * 86_400,
}


@pytest.mark.parametrize("code", FAULTS)
@pytest.mark.parametrize("command", OURS)
def test_a_decoy_in_the_models_place_opens_the_finding(command, code, bluecat):
    model, gauge = csv(SIM.assign(sim=FAULTS[code]), "model"), csv(GAUGE, "gauge")
    assert run(bluecat, command, model, gauge).stdout.startswith("Check the data first")
    (summary,) = [path for path in Path("out").glob("*.json") if not path.name.startswith(".")]
    assert code in [each["code"] for each in json.loads(summary.read_text())["remarks"]]


@pytest.mark.parametrize(("key", "model", "gauge"), [("model_shift = -5", 5, 0), ("observed_shift = 5", 0, -5)])
def test_the_setting_that_is_offered_mends_a_shift(key, model, gauge, bluecat):
    """The steps that the shift has pushed out of the file cannot come back, so they are gaps in the clean files too."""
    late, early = SIM.assign(sim=SIM["sim"].shift(model)), GAUGE.assign(obs=GAUGE["obs"].shift(gauge))
    files = csv(late, "model"), csv(early, "gauge")
    said = run(bluecat, "run", *files).stderr
    assert "by 5 days earlier" in said and key in said
    assert not run(bluecat, "run", *files, key).stdout.startswith("Check")
    mended = band("run")
    back = late.assign(sim=late["sim"].shift(-model)), early.assign(obs=early["obs"].shift(-gauge))
    run(bluecat, "run", csv(back[0], "model"), csv(back[1], "gauge"))
    assert_allclose(mended, band("run"))


@pytest.mark.parametrize("code", list(FAULTS)[:3])
@pytest.mark.parametrize("is_labelled", [False, True])
def test_python_makes_the_same_check(code, is_labelled):
    observed, simulated = (pd.Series(each, SIM["time"]) if is_labelled else each for each in (OBSERVED, FAULTS[code]))
    with pytest.warns(UserWarning, match="`simulated`"):
        result = predict(observed, simulated, simulated[:40])
    assert code in [each.code for each in result.remarks]


def test_validate_names_its_model_where_a_column_was_left_out(bluecat):
    noise = np.random.default_rng(1).lognormal(0, 0.8, STEPS)
    model = csv(pd.DataFrame({"time": SIM["time"], "junk": OTHER, "good": FLOW, "sim": FLOW * noise}), "model")
    run(bluecat, "validate", model, csv(GAUGE, "gauge"))
    assert 'only_model = "good"' in json.loads(Path("out/validation.json").read_text())["best_classic"]


def test_one_station_does_not_take_a_model_from_a_region(bluecat):
    stations = [
        SIM.assign(station=f"S{own}", obs=OBSERVED * (1 + own), b=FLOW * 1.1 if own else OTHER, V=FLOW * 86_400)
        for own in range(6)
    ]
    csv(pd.concat(stations), "r")
    Path("sites.csv").write_text("station,lat,lon\n" + "".join(f"S{own},46.{own},8\n" for own in range(6)))
    Path("s.toml").write_text(f'calibration = "r.csv"\nsimulation = "r.csv"\nsites = "sites.csv"\n{PERIODS}')
    said = bluecat("region", "s.toml", "-j1", "--set=plotflag=false", "--set=method=classic").stderr
    assert json.loads(Path("results/region.json").read_text())["models"] == ["sim", "b"] and '"V" is left out' in said


def test_a_stage_in_the_gauges_place_is_named(bluecat):
    gauge = csv(pd.DataFrame({"time": SIM["time"], "stage (cm)": np.round(20 * OBSERVED**0.5)}), "gauge")
    assert "does not look like a flow" in run(bluecat, "run", csv(SIM, "model"), gauge).stderr


def test_a_gauge_that_is_moved_keeps_its_readings_where_the_model_has_gaps(bluecat):
    model = csv(SIM.drop(range(250, 300, 7)), "model")
    run(bluecat, "run", model, csv(GAUGE.assign(time=GAUGE["time"] - pd.Timedelta(days=4)), "g"), "observed_shift = 4")
    assert_allclose(column(read_rows("out/predictions.csv"), "observed"), np.delete(OBSERVED, range(250, 300, 7))[243:])


@pytest.mark.parametrize(("key", "value"), [("scale", 2), ("stamp", "end")])
def test_one_file_that_is_read_in_two_ways_gets_a_warning(key, value, bluecat):
    more = f'calibration = {{ path = "model.csv", {key} = {literal(value)} }}'
    assert f"another `{key}`" in run(bluecat, "run", csv(SIM, "model"), csv(GAUGE, "gauge"), more).stderr


def test_a_scale_that_misses_does_not_silence_the_check_of_size(bluecat):
    gauge = csv(GAUGE.assign(obs=35.3 * OBSERVED), "gauge") | {"scale": 35.3}
    assert run(bluecat, "run", csv(SIM, "model"), gauge).stdout.startswith("Check the data first")


def test_rivers_under_the_same_names_in_both_files_are_stations(bluecat):
    model = csv(SIM[["time"]].assign(Aare=FLOW, Emme=0.7 * FLOW, Birs=OTHER), "model")
    gauge = csv(SIM[["time"]].assign(Emme=0.6 * OBSERVED, Aare=OBSERVED), "gauge")
    said = run(bluecat, "run", model, gauge, 'columns.observations = "Aare"', status=2).stderr
    run(bluecat, "run", model, gauge, said.partition("\n\n")[2])
    assert_clean(bluecat, "run")
    assert "--stations" in bluecat("init", gauge["path"], model["path"]).stdout


def test_a_choice_that_a_code_keeps_from_being_tried_is_named(bluecat):
    gauge = csv(SIM[["time"]].assign(a=STAGE, b=np.append(-9999, OBSERVED[1:])), "gauge")
    assert "missing = [-9999]" in run(bluecat, "run", csv(SIM, "model"), gauge, status=2).stderr


def test_a_scenarios_models_are_never_crossed(bluecat):
    model = csv(SIM[["time"]].assign(hbv_hist=FLOW, vic_hist=1.5 * FLOW), "model")
    scenario = csv(SIM[["time"]].assign(vic_warm=1.5 * FLOW, hbv_warm=FLOW), "scenario")
    said = run(bluecat, "run", model, csv(GAUGE, "gauge"), f"simulation = {literal(scenario)}", status=2).stderr
    assert 'simulation = ["hbv_warm", "vic_warm"]' in said


@pytest.mark.parametrize(
    ("gauge", "model", "is_warned"),
    [
        ("observed", "simulated", False),
        ("gauge", "run", True),
        ("river", "hbv_at_gauge", False),
        ("b", "a", True),
        ("flow", "hbv", True),
    ],
)
def test_init_tells_the_gauge_by_its_files_name_or_says_that_it_guessed(gauge, model, is_warned, bluecat):
    csv(SIM[["time"]].assign(flow=FLOW), model)
    csv(SIM[["time"]].assign(flow=OBSERVED), gauge)
    said = bluecat("init", *sorted([f"{gauge}.csv", f"{model}.csv"])).stderr
    assert tomli.loads(Path("settings.toml").read_text())["observations"] == f"{gauge}.csv"
    assert ("No name tells" in said) == is_warned


def test_init_takes_a_run_after_the_gauges_end_for_the_simulation(bluecat):
    scenario = csv(SIM.assign(time=SIM["time"] + pd.Timedelta(days=9000)), "scenario")
    bluecat("init", scenario["path"], csv(GAUGE, "gauge")["path"], csv(SIM, "history")["path"])
    written = tomli.loads(Path("settings.toml").read_text())
    assert (written["calibration"], written["simulation"]) == ("history.csv", "scenario.csv")
    assert "depends on how high" in bluecat("run", "settings.toml", "--set=plotflag=false").stdout


@pytest.mark.parametrize(("name", "simulation"), [("rcp45", "rcp45.csv"), ("warm", ["history.csv", "warm.csv"])])
def test_init_does_not_score_a_scenario_in_silence(name, simulation, bluecat):
    paths = [csv(*each)["path"] for each in ((GAUGE, "gauge"), (SIM[:200], "history"), (SIM[200:], name))]
    said = bluecat("init", *paths).stderr
    written, is_joined = tomli.loads(Path("settings.toml").read_text()), isinstance(simulation, list)
    assert (written["simulation"], written.get("scored", True)) == (simulation, is_joined)
    assert ("as pieces of one record" in said) == is_joined


def test_a_models_number_is_not_taken_for_a_station(bluecat):
    columns = {"obs_site_1": OBSERVED, "obs_site_2": 2 * OBSERVED, "model_1_site_1": FLOW, "model_1_site_2": 2 * FLOW}
    csv(SIM[["time"]].assign(**columns), "a")
    Path("s.toml").write_text('calibration = "a.csv"\nsimulation = "a.csv"\nstation = "1"\nm = 20')
    assert 'models = ["model_1_site_1"]' in bluecat("run", "s.toml", status=2).stderr


@pytest.mark.parametrize(("gauge", "model"), [("Gauge", "GR4J"), ("discharge", "sim_obs_forcing")])
def test_a_name_that_only_mentions_the_other_role_does_not_get_it(gauge, model, bluecat):
    csv(SIM[["time"]].assign(**{model: FLOW, gauge: OBSERVED}), "a")
    assert f'observed "{gauge}"; models "{model}"' in bluecat("init", "a.csv").stdout


def test_a_simulation_of_another_quantity_or_station_is_told(bluecat):
    model, gauge = csv(SIM.assign(station="A"), "model"), csv(GAUGE, "gauge")
    rain, other = csv(SIM[["time"]].assign(precip=OTHER), "rain"), csv(SIM.assign(station="B"), "other")
    assert "another quantity" in run(bluecat, "run", model, gauge, f"simulation = {literal(rain)}", status=2).stderr
    assert 'other.csv is of "B"' in run(bluecat, "run", model, gauge, f"simulation = {literal(other)}").stderr


def test_a_folders_rows_come_in_the_order_of_time(bluecat):
    Path("months").mkdir()
    for month, rows in SIM.groupby(SIM["time"].dt.month):
        csv(rows, f"months/{month}")
    run(bluecat, "run", "months", csv(GAUGE, "gauge"))
    assert_clean(bluecat, "run")


def test_midnights_beside_24_are_paired_as_equal_times_with_a_warning(bluecat):
    model = csv(SIM.assign(time=(SIM["time"] - pd.Timedelta(days=1)).dt.strftime("%Y-%m-%d 24:00")), "model")
    gauge = csv(GAUGE.assign(time=GAUGE["time"].dt.strftime("%Y-%m-%d 00:00")), "gauge")
    assert 'Give gauge.csv stamp = "end"' in run(bluecat, "run", model, gauge).stderr
    assert_clean(bluecat, "run")
    assert "24:00" not in run(bluecat, "run", model, gauge | {"stamp": "end"}).stderr


def test_a_daily_instant_meets_the_mean_that_ends_at_it(bluecat):
    run(bluecat, "run", csv(SIM, "model") | {"stamp": "instant"}, csv(GAUGE, "gauge") | {"stamp": "end"})
    assert_clean(bluecat, "run")
    said = run(bluecat, "run", csv(SIM, "model") | {"stamp": "instant"}, csv(GAUGE, "gauge") | {"stamp": "start"})
    assert "the mean of the day that follows it" in said.stderr


def test_a_depth_beside_a_level_is_not_called_shifted(bluecat):
    said = run(bluecat, "run", csv(SIM, "model"), csv(GAUGE.assign(obs=200 - OBSERVED), "gauge")).stderr
    assert "opposite directions" in said and "_shift" not in said


def test_a_shift_within_one_file_is_not_blamed_on_its_clock(bluecat):
    csv(SIM.assign(obs=np.roll(OBSERVED, 1)), "a")
    said = bluecat("init", "a.csv").stderr
    assert "observed_shift = -1" in said and "stamp" not in said and "time_zone" not in said


def test_init_says_so_if_a_file_has_only_weather_beside_its_gauge(bluecat):
    csv(GAUGE.assign(rain=FLOW), "a")
    assert "seems to hold no model" in bluecat("init", "a.csv").stderr
