"""Much-used models' output. Expected values are those of data/models/expected.json, from an independent reading."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli

from bluecat_cli.records.places import Places
from bluecat_cli.records.sites import read_sites
from bluecat_cli.settings.schema import Settings
from bluecat_cli.settings.template import literal
from tests.records.test_producers import read

# What stands beside the path, and the column.
SERIES = {
    "mizuroute": ({"station": "2056596"}, "IRFroutedRunoff"),
    "hype__timeCOUT": ({"station": "3587"}, None),
    "hype__Qobs": ({}, None),
    "hype__0003587": ({}, "cout"),
    "nwm_chrtout": ({"station": "5781329"}, "streamflow"),
    "source": ({"station": "node #10"}, "11>node #10>Downstream Flow"),
    "neuralhydrology": ({"station": "camels_04115265", "where": {"time_step": 0}}, "streamflow_sim"),
    "grdc__GRDC": ({"station": "1159100", "start": "1879-01-01", "step": "1 month"}, None),
    "grdc__3627000": ({"missing": [-999]}, None),
    "swatplus": ({"station": "1"}, "flo_out"),
    "swat_monthly": (
        {"station": "7", "start": "1990-01-01", "step": "1 month", "where": {"MON": list(range(1, 13))}},
        "FLOW_OUTcms",
    ),
    "rapid": ({"station": "17880830"}, None),
    "wflow": ({}, "Q_6349400"),
}


@pytest.fixture
def entry(shared):
    def entry(name):
        if name == "neuralhydrology":
            pytest.importorskip("zarr", reason="it needs Python 3.11")
        entries = json.loads((shared / "data/models/expected.json").read_text(encoding="utf-8"))
        (found,) = [each for each in entries if each["file"].startswith(name)]
        return shared / "data/models" / found["file"], found["expected"]

    return entry


def series_of(name, path):
    keys, column = SERIES[name]
    return read(path, keys, **({"observations": column} if column else {}))


@pytest.mark.parametrize("name", SERIES)
def test_the_series_is_read_rightly(name, entry):
    path, expected = entry(name)
    source, values = series_of(name, path)
    assert (values.size, np.isnan(values).sum()) == (expected["rows"], expected["missing"])
    assert np.nansum(values) == pytest.approx(expected["sum"], rel=1e-6)
    assert source.clock.local[[0, -1]].astype(str).tolist() == [expected["first"], expected["last"]]
    assert source.warnings == []


@pytest.mark.parametrize(("name", "area"), [("camels", 2252.7), ("caravan", 95.977), ("usgs", np.nan)])
def test_the_table_of_sites_is_read_rightly(name, area, entry):
    path, expected = entry(name)
    places = Places(read_sites(Settings(calibration="c", simulation="s", sites=path)))
    ids = list(places.sites.rows)
    assert [len(ids), ids[0], ids[-1]] == [expected[key] for key in ("rows", "first", "last")]
    assert [places.north.sum(), places.areas[0]] == pytest.approx([expected["sum"], area], rel=1e-5, nan_ok=True)


@pytest.mark.parametrize("name", ["rapid", "source", "mizuroute"])
def test_init_finds_the_series_of_a_synthetic_gauge(name, entry, bluecat):
    """The gauge is that series with a tenth of noise."""
    path, _ = entry(name)
    source, values = series_of(name, path)
    noise = np.random.default_rng(0).lognormal(0, 0.1, values.size)
    pd.DataFrame({"date": source.clock.local, "flow": values * noise}).to_csv("gauge.csv", index=False)
    bluecat("init", path, "gauge.csv")
    written, (keys, column) = tomli.loads(Path("settings.toml").read_text(encoding="utf-8")), SERIES[name]
    assert (written["station"], written["columns"]["models"]) == (keys["station"], [column or "Qout"])
    bluecat("run", "settings.toml", "--set=plotflag=false")


@pytest.mark.parametrize(("name", "model"), [("hype__timeCOUT", "3587"), ("hype__0003587", "cout")])
def test_hype_meets_its_own_gauge(name, model, entry, bluecat):
    assert f'models "{model}"' in bluecat("init", entry(name)[0], entry("hype__Qobs")[0]).stdout
    assert "Check the data" not in bluecat("run", "settings.toml", "--set=plotflag=false").stdout


def test_another_subbasin_than_the_gauges_is_refused(entry, bluecat):
    model, gauge = (entry(name)[0].as_posix() for name in ("hype__timeCOUT", "hype__Qobs"))
    Path("s.toml").write_text(f'calibration = "{model}"\nsimulation = "{model}"\nobservations = "{gauge}"\nm = 30')
    assert 'is of the model\'s station "3587"' in bluecat("run", "s.toml", "--set=station=3344", status=2).stderr
    assert 'models "3587"' in bluecat("run", "s.toml", "--set=plotflag=false").stdout


def test_a_store_of_neuralhydrology_makes_a_region(entry, bluecat):
    assert "bluecat region" in bluecat("init", entry("neuralhydrology")[0], entry("caravan")[0]).stdout
    assert "8 gauged stations" in bluecat("region", "settings.toml", "--set=plotflag=false", "-j1").stdout


def advice_beside_a_synthetic_gauge(name, path, bluecat, keys):
    """The gauge is the right series with a tenth of noise."""
    source, values = series_of(name, path)
    noise = np.random.default_rng(0).lognormal(0, 0.1, values.size)
    pd.DataFrame({"date": source.clock.local, "flow": values * noise}).to_csv("gauge.csv", index=False)
    model = literal({"path": path, **keys})
    Path("s.toml").write_text(f'calibration = {model}\nsimulation = {model}\nobservations = "gauge.csv"\nm = 2')
    return bluecat("run", "s.toml", status=2).stderr


def test_swats_loads_are_no_rivals_of_its_flow(entry, bluecat):
    said = advice_beside_a_synthetic_gauge("swat_monthly", entry("swat_monthly")[0], bluecat, SERIES["swat_monthly"][0])
    assert said.endswith('models = ["FLOW_OUTcms"]\n')


@pytest.mark.parametrize("name", ["nwm_chrtout", "wflow"])
def test_a_short_record_gets_no_advice_that_chance_has_chosen(name, entry, bluecat):
    assert "none is offered" in advice_beside_a_synthetic_gauge(name, entry(name)[0], bluecat, {})


def test_hypes_basin_file_has_its_own_pair(entry, bluecat):
    assert 'observed "rout"; models "cout";' in bluecat("init", entry("hype__0003587")[0]).stdout
