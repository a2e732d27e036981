"""Which column is which, and how rows line up. Expected values are the ones written in the files."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from bluecat_cli import BluecatError
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.dataset import load_dataset
from tests.helpers import ROOT

LAYOUTS = ROOT / "tests/fixtures/layouts"
NAN = np.nan
DATED = "date,obs,sim\n2001-01-01,1.5,10\n2001-01-02,2.5,20\n2001-01-03,3.5,30\n"


@pytest.fixture
def load(tmp_path):
    def load(calibration, simulation=None, observations=None, **settings):
        paths = {}
        for role, content in {
            "calibration": calibration,
            "simulation": simulation,
            "observations": observations,
        }.items():
            if isinstance(content, str):
                (tmp_path / f"{role}.csv").write_text(content)
            paths[role] = tmp_path / f"{role}.csv" if isinstance(content, str) else content
        return load_dataset(
            Settings(**{**paths, "simulation": paths["simulation"] or paths["calibration"]}, **settings)
        )

    return load


@pytest.mark.parametrize(
    ("calibration", "simulation", "settings", "observed", "simulated", "new"),
    [
        ("1 2 3 4", "5 6", {}, [1, 3], [2, 4], [5, 6]),
        ("1 2 3 4", "5 6", {"nmodels": 1}, [1], [2], [5]),
        ("x y\n1 2", "z\n5", {}, [1], [2], [5]),
        ("V1 V2\n1 2", "V1\n5", {}, [1], [2], [5]),
        ("qsim qoss qsim1 qoss1\n1 2 3 4", "a b\n5 6", {}, [2, 4], [1, 3], [5, 6]),
        ("A QObs_m3s B\n1 2 3", "b a\n5 6", {}, [2, 2], [1, 3], [6, 5]),
        ("obs A\n1 2", "B A C\n5 6 7", {}, [1], [2], [6]),
        ("gr4j gauge_flow\n1 2", "gr4j\n5", {}, [2], [1], [5]),
        ("simulated flow\n1 2", "z\n5", {}, [2], [1], [5]),
        ("step site_no obs obs_flag A\n1 77 3 0 4", "A\n5", {}, [3], [4], [5]),
        ("obs MM Ossola\n1 2.5 3", "MM Ossola\n5.5 6", {}, [1, 1], [2.5, 3], [5.5, 6]),
        ("p q r\n1 2 3", "q r\n5 6", {"columns": {"observed": "p", "models": [3]}}, [1], [3], [6]),
        ("1 2 3 4 5", "6 7 8", {"columns": {"observed": [1, 1, 4]}}, [1, 1, 4], [2, 3, 5], [6, 7, 8]),
        ("1 2 3", "4 5 6", {"columns": {"observed": 3, "models": [2]}}, [3], [2], [5]),
        ("obs A\n1 2", "x y\n5 6", {"columns": {"simulation": ["y"]}}, [1], [2], [6]),
    ],
)
def test_which_column_is_which(calibration, simulation, settings, observed, simulated, new, load):
    dataset = load(calibration, simulation, **settings)
    assert dataset.calibration.observed.tolist() == [observed]
    assert dataset.calibration.simulated.tolist() == [simulated]
    assert dataset.simulation.simulated.tolist() == [new]


@pytest.mark.parametrize(
    ("files", "settings", "message"),
    [
        (
            ["a b c\n1 2 3", "z\n5"],
            {},
            r'no column is named as observed(.|\n)*\[columns\]\nobserved = "a"$',
        ),
        (["obs A B\n1 2 3", "z\n5"], {}, "it has 1 model, but calibration.csv has 2"),
        (["obs A B\n1 2 3", "B\n5"], {}, r'models = \["B"\]'),
        (["obs q q1\n1 2 3", "q1 q2\n5 6"], {}, "agree only in part"),
        (["sim\n1"], {}, "has 1 column of values, but a calibration needs observed and simulated"),
        (["t obs sim\n1 2 3"], {"columns": {"time": "t"}}, "step numbers, not dates"),
        (["1 2", "5"], {"nmodels": 2}, "`nmodels` is 2, but .* holds 1 model"),
        (["obs flow\n1 2"], {"columns": {"models": ["flw"]}}, 'no column "flw".* Did you mean `flow`'),
        ([DATED], {"columns": {"time": "when"}}, 'no column "when"'),
        (["1 2", "5\n6", "7"], {}, "has 1 row, but .* has 2"),
        (["1 2", "5", "x y\n7 8"], {}, "with `observations` under .* none is offered"),
        ([DATED, None, "date,obs\n2002-01-01,1"], {}, "share no time"),
        ([DATED], {"simulation_period": ["2002", "2003"]}, "runs from 2001-01-01 to 2001-01-03 and has no row then"),
        ([DATED], {"calibration_period": [2001, 2001]}, r'rows or years(.|\n)*\["2001", "2001"\]'),
        (["1 2", "5"], {"calibration_period": ["2001", "2002"]}, "no dates were found"),
        (["1 2", "5"], {"calibration_period": [1, 9]}, "ends at row 9, but .* has 1 row"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused(files, settings, message, load):
    with pytest.raises(BluecatError, match=message):
        load(*files, **settings)


def test_dated_files_are_joined_by_time_and_the_simulation_keeps_its_order(load):
    dataset = load(
        DATED,
        "date,sim\n2002-01-03,3\n2002-01-01,1\n2002-01-09,9",
        "date;flow\n01.01.2002;1,5\n03.01.2002;3,5\n13.01.2002;7",
    )
    assert_array_equal(dataset.simulation.observed, [3.5, 1.5, NAN])
    assert not dataset.warnings


def test_zones_are_joined_on_utc(load):
    hourly = "date,obs,sim\n2001-01-01 00:00,1,1\n2001-01-01 01:00,2,2"
    dataset = load(hourly, "date,sim\n2002-01-01T01:00+01:00,1", "date,obs\n2002-01-01T00:00Z,5\n2002-01-01T01:00Z,6")
    assert dataset.simulation.observed.tolist() == [5]


def test_a_last_date_includes_its_whole_day(load):
    hourly = "date,obs,sim\n2001-01-01 23:00,1,1\n2001-01-02 00:00,2,2\n2001-01-02 23:00,3,3\n2001-01-03 00:00,4,4"
    dataset = load(
        hourly, calibration_period=["2001-01-02", "2001-01-02"], simulation_period=["2001-01-02 23:00", "2001"]
    )
    assert dataset.calibration.simulated.ravel().tolist() == [2, 3]
    assert dataset.simulation.simulated.ravel().tolist() == [3, 4]
    assert dataset.earlier.observed.tolist() == [1, 2]
    assert "also holds 1 scored step" in dataset.warnings[0].text


def test_rows_serve_as_periods(load):
    dataset = load("obs sim\n5 1.5\n7 2.5\n9 3.5", calibration_period=[1, 2], simulation_period=[3, 3])
    assert (dataset.calibration.observed.size, dataset.simulation.observed.tolist(), dataset.warnings) == (2, [9], ())


@pytest.mark.parametrize(
    ("name", "observations", "settings"),
    [
        ("write_table.txt", "rdb.txt", {}),
        ("write_table.txt", "rdb.txt", {"columns": {"observed": "1234_00060_00003"}}),
        ("camels.txt", None, {"columns": {"models": ["MOD_RUN"]}, "missing": [-999]}),
        ("raven.csv", None, {"columns": {"observed": "Upper (observed) [m3/s]", "models": ["Upper [m3/s]"]}}),
        ("probpred.csv", None, {}),
    ],
)
def test_look_alikes_of_well_known_layouts(name, observations, settings, load):
    record = load(LAYOUTS / name, None, observations and LAYOUTS / observations, **settings).calibration
    assert_array_equal(record.observed.ravel(), [12, NAN, 7.5])
    assert_array_equal(record.simulated.ravel(), [11, 9, 8])
    assert_array_equal(
        record.clock.local.astype("datetime64[D]").astype(str), ["2001-01-30", "2001-01-31", "2001-02-01"]
    )


def test_inputs_beside_a_model_are_left_out(load):
    assert 'left out "SWE", "PRCP"' in load(LAYOUTS / "camels.txt", missing=[-999]).warnings[0].text


def test_two_sub_basins_are_not_guessed_at(load):
    with pytest.raises(BluecatError, match=r'observed = "Upper \(observed\) \[m3/s\]"\nmodels = \["Upper \[m3/s\]"\]'):
        load(LAYOUTS / "raven.csv")


@pytest.mark.parametrize(
    ("name", "observations", "columns", "rows", "last"),
    [
        ("camels_05120500_05_model_output.txt", None, {"models": ["MOD_RUN"]}, 1772, ("1985-08-07T12", 0.0109, 0.0054)),
        ("probpred_402204_SLS.csv", None, {}, 3650, ("1998-01-17", 0.0137, 0.013614934)),
        ("raven_run1_Hydrographs.csv", None, {"observed": 6, "models": [5]}, 731, ("2004-09-30", 0.403, 0.423562)),
        ("nve_rwritetable_98_4_station.txt", "usgs_rdb_04024430.txt", {}, 5235, ("2014-12-31", None, 4.15)),
    ],
)
def test_the_real_layouts(name, observations, columns, rows, last, load, shared):
    """Expected values are each file's last line."""
    folder = shared / "data/layouts"
    record = load(folder / name, None, observations and folder / observations, columns=columns).calibration
    time, observed, simulated = last
    if observations:
        observed = float((folder / observations).read_text().partition(f"{time}\t")[2].split()[0])
    assert record.simulated.shape == (rows, 1)
    assert (record.clock.local[-1], record.observed[-1, 0], record.simulated[-1, 0]) == (
        np.datetime64(time),
        observed,
        simulated,
    )
