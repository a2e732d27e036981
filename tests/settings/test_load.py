"""Expected values are the ones written in each test's own file."""

import math
from dataclasses import replace
from pathlib import Path

import pytest
import tomli

from bluecat_cli import BluecatError, Options
from bluecat_cli.settings.load import load_settings
from bluecat_cli.settings.schema import Settings

FILES = 'calibration = "c.txt"\nsimulation = "s.txt"\n'
LEGACY = """A heading

a calibration file with a long name.txt   #calibration
s.txt     #simulation
2         #nmodels
5         #uncmeas
mdn       #predsmodel
True      #empquant
0.1       #siglev
50        #m
40        #m1
0.1 1 10 nan   #paramd
0.001 0.5 0.001 0   #lowparamd
1 8 20 nan     #upparamd
False     #plotflag
-10E6     #cpptresh
Yes       #observations?
o.txt     #their file
Powell    #optimethod"""


@pytest.fixture
def load(tmp_path):
    def load(text, *overrides, name="settings.toml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return load_settings(tmp_path / name, overrides)

    return load


def test_defaults_are_the_published_method(load):
    settings = load(FILES)
    assert (settings.method, settings.uncmeas, settings.predsmodel) == ("classic", "relative-width", "avg")
    assert (settings.siglev, settings.m, settings.m1, settings.empquant) == (0.2, 100, 80, False)


def test_paths_start_from_the_file_and_those_of_overrides_from_here(load, tmp_path):
    settings = load("resultcalib = \"c.txt\"\ndmodelsim = 'data\\s.txt'", "qoss=2001")
    assert settings.calibration == tmp_path / "c.txt"
    assert settings.simulation == tmp_path / "data/s.txt"
    assert settings.output == tmp_path / "results"
    assert settings.observations == Path.cwd() / "2001"


def test_overrides_take_toml_or_text_and_dotted_keys(load):
    overrides = (
        "m=5",
        "uncmeas=6",
        "title=2001",
        "columns.models=[a, 3]",
        "columns.observed=q",
        "nmodels=",
        "missing=-9",
    )
    settings = load(FILES + 'nmodels = 2\n[columns]\ntime = "day"', *overrides)
    assert (settings.m, settings.uncmeas, settings.title, settings.nmodels) == (5, "mae", "2001", None)
    assert (settings.columns.time, settings.columns.observed, settings.columns.models) == (("day",), ("q",), ("a", 3))
    assert settings.missing == (-9,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("siglev = 80", r"line 3: `siglev` is 80, but must be between 0 and 1: 0.2 gives an 80% band"),
        ("sigleve = 0.1", r"line 3: `sigleve` is not a setting. Did you mean `siglev`\?"),
        ('observed = "q"', r"Did you mean `columns.observed`\?"),
        ('time_zone = "UTC"', 'of one file.\nPut it in .* simulation = { path = "model.csv", time_zone = '),
        ("m = 1.5", "`m` is 1.5, but must be a whole number of at least 1"),
        ("m = true", "`m` is true"),
        ("uncmeas = 7", '`uncmeas` is 7, but must be one of 1 or "width"'),
        ("lead = 1", 'only with the adaptive method.\nSet method = "adaptive"'),
        ("quantiles = [5, 95]", "probabilities between 0 and 1"),
        ("paramd = [1, 2]", "four numbers"),
        ("lowparamd = [0.5, 1, 1, 0]\nupparamd = [0.1, 5, 20, nan]", "lies above `upparamd`"),
        ('calibration_period = ["2010", "2001"]', "the earlier one first"),
        ('calibration_period = ["2001-02-30", "2002"]', "two ISO dates"),
        ('resultcalib = "d.txt"', "sets `calibration` a second time"),
        ("[columns]\nm = 5", r"line 4: `columns.m` stands under \[columns\]"),
        ("[columns]\nmodels = [0]", "counted from 1"),
        ("[hymod]\narea_km2 = 5", "`hymod.forcing` is required"),
        ('[hymod]\nforcing = "f"\narea = 5\nparameters = {k_slow = 0.5}', "`hymod.parameters.k_slow` is 0.5"),
        ('observations = "C:\\new\\table.csv"', 'line 3: .*backslash.*\n.*"C:/new/table.csv"'),
        ('output = "results\\"', "backslash"),
        ('observations = ["a.csv",\n "data\\river.csv"]', 'line 4: .*backslash.*\n.*"data/river.csv"'),
        ('observations = ["a\\", "b\\"]', 'backslash.*\n.*"a/"'),
        ('observations = { path = "C:\\Users\\a.csv" }', 'backslash.*\n.*"C:/Users/a.csv"'),
        ('sites = "data\\table.csv" # "a"', 'backslash.*\n.*"data/table.csv"'),
        ('title = "Q\\A"', "backslash.*\nWrite it in single quotes"),
        ('sites = "C:\\Val d\'Aoste\\q.csv"', 'Aoste/q.csv", or with each backslash doubled'),
        ("empquant = True", "line 3: .*\nWrite true and false in lower case"),
        ("siglev = 0,1", "decimal point"),
        ("method = adaptive", "in quotes"),
        ("title = \u201cA\u201d", "curly quotes"),
    ],
)
def test_a_bad_setting_is_named_with_its_place_and_remedy(load, text, message):
    with pytest.raises(BluecatError, match=message):
        load(FILES + text)


def test_a_bad_override_is_named_as_such(load):
    with pytest.raises(BluecatError, match="--set m=0: `m` is 0"):
        load(FILES + "m = 5", "m=0")


def test_backslashes_that_are_meant_are_left_alone(load, tmp_path):
    lines = [
        'title = "a\\t\\"b\\""',
        "observations = 'x\\new.csv'",
        '# output = "C:\\results"',
        'sites = "\\u00fc.csv"',
    ]
    settings = load(FILES + "\n".join(lines))
    assert (settings.title, settings.observations) == ('a\t"b"', tmp_path / "x/new.csv")
    assert settings.sites == tmp_path / "ü.csv"


@pytest.mark.parametrize("value", ['["data\\river.csv"]', "[data\\river.csv]", '{path="data\\river.csv"}'])
def test_a_backslash_in_a_typed_path_is_no_escape(value, load):
    assert load(FILES, f"observations={value}").files_of("observations") == [Path.cwd() / "data/river.csv"]


def test_a_typed_text_loses_its_quotes_and_keeps_its_backslash(load):
    assert load(FILES, 'title="Q\\A"').title == "Q\\A"


def test_doubled_backslashes_are_a_valid_path(load, tmp_path):
    assert load(FILES + 'observations = "data\\\\new.csv"').observations == tmp_path / "data/new.csv"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(("name", "text"), [("settings.toml", FILES + 'title\xa0= "Rhône"'), ("settings.txt", LEGACY)])
def test_files_saved_on_windows_read_the_same(load, encoding, name, text):
    resaved = load(text.replace("\n", "\r\n"), name=name, encoding=encoding)
    assert str(resaved) == str(load(text, name=name))


def test_bluecat_pythons_settings(load, tmp_path):
    settings = load(LEGACY, name="settings.txt")
    assert settings.legacy
    assert settings.calibration == tmp_path / "a calibration file with a long name.txt"
    assert (settings.nmodels, settings.uncmeas, settings.predsmodel, settings.empquant) == (2, "nse", "mdn", True)
    assert (settings.siglev, settings.m, settings.m1, settings.cpptresh) == (0.1, 50, 40, -1e7)
    assert settings.upparamd[:3] == (1, 8, 20) and math.isnan(settings.upparamd[3])
    assert (settings.plotflag, settings.observations, settings.optimethod) == (False, tmp_path / "o.txt", "Powell")


@pytest.mark.parametrize("file", ["o.txt", ""])
def test_bluecat_pythons_settings_without_observations(load, file):
    assert load(LEGACY.replace("Yes ", "None").replace("o.txt", file), name="settings.txt").observations is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.1       #", "80 #", "line 9: `siglev`"),
        ("50        #m\n", "", "holds 16 values"),
        ("Yes", "Perhaps", "line 17"),
    ],
)
def test_faults_in_bluecat_pythons_settings(load, old, new, message):
    with pytest.raises(BluecatError, match=message):
        load(LEGACY.replace(old, new), name="settings.txt")


def test_options_are_validated_in_python_too():
    assert Options(uncmeas=5).uncmeas == "nse"
    with pytest.raises(BluecatError, match="`siglev` is 80"):
        Options(siglev=80)


def test_init_converts_without_loss_and_never_overwrites(bluecat, load, tmp_path):
    legacy = load(LEGACY, name="settings.txt")
    bluecat("init", "settings.txt")
    converted = load_settings(tmp_path / "settings.toml")
    assert str(converted) == str(replace(legacy, source=converted.source, legacy=False))
    lines = (tmp_path / "settings.toml").read_text().splitlines()
    assert len(lines) < 25
    assert not [line for line in lines if line.startswith("#") and " = " in line]
    (tmp_path / "settings.toml").write_text("mine")
    assert "exists already" in bluecat("init", status=2).stderr
    assert (tmp_path / "settings.toml").read_text() == "mine"


def test_every_key_of_the_template_can_be_switched_on(bluecat, tmp_path):
    bluecat("init")
    lines = (tmp_path / "settings.toml").read_text(encoding="utf-8").splitlines()
    shown = [line.removeprefix("# ") for line in lines]
    values = tomli.loads(
        "\n".join(line for line in shown if line.startswith("[") or line.partition(" = ")[0].isidentifier())
    )
    assert set(values) == {entry.name for entry, _ in Settings.declared()}
    assert Settings.of({**values, "method": "adaptive"}).hymod.bounds.cm == (10, 800)
