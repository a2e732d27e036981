"""What a release offered still works, and what it stored still opens.

Expected values are what each release itself wrote: see tests/fixtures/README.md.
"""

import inspect
import json
import shutil
from operator import attrgetter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bluecat_cli
from bluecat_cli.cli import bluecat as command
from bluecat_cli.settings.file_keys import FileKeys
from bluecat_cli.settings.schema import EXPORTS, Settings
from bluecat_cli.workflows.examples.catalogue import EXAMPLES
from tests.helpers import ROOT, column, read_rows

RELEASES = sorted((ROOT / "tests/fixtures/released").iterdir())


def interface(release):
    return json.loads((release / "interface.json").read_text())


every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
every_folder = pytest.mark.parametrize(
    ("release", "folder"),
    [pytest.param(each, folder, id=f"{each.name}-{folder}") for each in RELEASES for folder in interface(each)["runs"]],
)


@pytest.fixture
def offered(release, tmp_path):
    """What the release offered, with a copy of its settings, data and results in the current folder."""
    shutil.copytree(release, tmp_path, dirs_exist_ok=True)
    return interface(release)


def dotted_keys(value, prefix=""):
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in {prefix + name} | dotted_keys(item, f"{prefix}{name}.")}
    return {key for item in value for key in dotted_keys(item, prefix)} if isinstance(value, list) else set()


def exported(path):
    """An export's columns or variables, as its format's own library reads them."""
    import netCDF4
    import pandas as pd

    if path.suffix == ".nc":
        with netCDF4.Dataset(path) as file:
            return {name: np.ma.filled(variable[:], 0) for name, variable in file.variables.items()}
    if path.suffix == ".xml":
        found = {}
        for series in ElementTree.parse(path).findall("{*}series"):
            values = [float(event.get("value")) for event in series.findall("{*}event")]
            found.setdefault(series.findtext("{*}header/{*}parameterId"), []).extend(values)
        return found
    return dict(
        (pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_excel(path, engine="openpyxl")).items()
    )


def settings_keys(section, prefix=""):
    for entry, declared in section.declared():
        yield from (prefix + name for name in (entry.name, *declared.aliases))
        if isinstance(declared.rule, type):
            yield from settings_keys(declared.rule, f"{prefix}{entry.name}.")


@every_release
def test_commands_flags_examples_and_keys_remain(offered):
    for name, flags in offered["commands"].items():
        options = command.commands[name].params
        assert set(flags) <= {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert set(offered["examples"]) <= set(EXAMPLES)
    assert set(offered["keys"]) <= set(settings_keys(Settings))
    assert set(offered.get("file_keys", ())) <= set(settings_keys(FileKeys))


@every_release
def test_public_names_keep_their_arguments(offered):
    """In the record, * marks an argument that is given by keyword only, and ? one that may be left out."""
    assert set(offered["names"]) <= set(bluecat_cli.__all__)
    assert offered["flags"].items() <= {flag.name: int(flag) for flag in bluecat_cli.Flag}.items()
    for name, arguments in offered["arguments"].items():
        now = [
            "*" * (each.kind == each.KEYWORD_ONLY) + each.name + "?" * (each.default is not each.empty)
            for each in inspect.signature(attrgetter(name)(bluecat_cli)).parameters.values()
        ]
        by_position = [argument for argument in arguments if not argument.startswith("*")]
        assert now[: len(by_position)] == by_position
        assert set(arguments) <= set(now)
        assert all(argument.endswith("?") for argument in set(now) - set(arguments))


@every_folder
def test_a_rerun_into_an_old_folder_keeps_every_file_column_and_key(release, folder, offered, bluecat):
    figures = offered["figures"].get(folder, [])
    bluecat(*offered["runs"][folder].split(), "-o", folder, *["--set=plotflag=true"] * bool(figures))
    assert not list(Path(folder).rglob("*.backup-*"))
    assert [name for name in figures if not (Path(folder) / name).exists()] == []
    for old in (path for path in (release / folder).rglob("*") if path.is_file()):
        new = old.relative_to(release)
        assert new.exists()
        if old.suffix == ".csv":
            names = list(read_rows(old)[0])
            assert list(read_rows(new)[0])[: len(names)] == names
        elif old.suffix == ".json":
            assert dotted_keys(json.loads(old.read_text())) <= dotted_keys(json.loads(new.read_text()))
        elif old.suffix in EXPORTS.values():
            before, now = exported(old), exported(new)
            assert [name for name in before if name not in now] == []


@every_release
@pytest.mark.parametrize("folder", ["classic", "legacy", "hymod"])
def test_old_settings_give_the_same_published_band(release, folder, offered, bluecat):
    bluecat(*offered["runs"][folder].split(), "-o", "new")
    old, new = read_rows(release / folder / "model_1.csv"), read_rows("new/model_1.csv")
    assert np.isfinite(column(old, "upper")).any()
    for name in ("deterministic", "prediction", "lower", "upper"):
        # The tolerance of the references, as the fit of the tails varies a little with NumPy's and SciPy's versions.
        assert_allclose(column(new, name), column(old, name), rtol=1e-5)


@pytest.mark.parametrize(
    ("folder", "file", "names"),
    [
        ("stations", "b/predictions.csv", ("prediction", "lower", "upper")),
        ("forecast-classic", "forecast.csv", ("deterministic", "prediction", "lower", "upper")),
        ("forecast", "forecast.csv", ("lead", "deterministic", "observed")),
        ("ensemble", "statistics.csv", ("deterministic", "observed")),
    ],
)
@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda release: release.name)
def test_the_extensions_read_old_files_alike(release, folder, file, names, offered, bluecat):
    bluecat(*offered["runs"][folder].split(), "-o", "new")
    old, new = read_rows(release / folder / file), read_rows(Path("new", file))
    for name in names:
        assert_allclose(column(new, name), column(old, name), rtol=1e-5)


@pytest.mark.parametrize(
    ("folder", "file", "names"),
    [
        ("region-classic", "predictions.csv", ("deterministic", "prediction", "lower", "upper", "p_exceed_flood")),
        ("region-classic", "stations.csv", ("distance_km", "percent_inside", "interval_score")),
        ("leave-out", "leave_out_predictions.csv", ("prediction", "lower", "upper")),
        ("region", "predictions.nc", ("deterministic", "observed", "latitude")),
        ("desk", "batch.csv", ("threshold_1",)),
        ("ensemble", "statistics.csv", ("steps", "deterministic", "observed")),
        ("ensemble", "duration_curve.csv", ("percent_exceeded", "deterministic", "observed")),
        ("gathered", "predictions.parquet", ("prediction", "lower", "upper")),
        *(("exports", f"predictions{suffix}", ("prediction", "lower", "upper")) for suffix in EXPORTS.values()),
    ],
)
@pytest.mark.parametrize("release", RELEASES[2:], ids=lambda release: release.name)
def test_regions_members_and_exports_keep_their_numbers(release, folder, file, names, offered, bluecat):
    """Those of the classic method. The adaptive one may get better, and the members of 0.3.0 were too rough."""
    bluecat(*offered["runs"][folder].split(), "-o", "new")
    for name in names:
        old, new = (
            column(read_rows(path), name) if path.suffix == ".csv" else exported(path)[name]
            for path in (release / folder / file, Path("new", file))
        )
        assert_allclose(new, old, rtol=1e-5)


@every_folder
def test_an_old_folder_gets_its_report(release, folder, offered, bluecat):
    bluecat("report", folder)
    for name in offered.get("reports", {}).get(folder, ["report.html"]):
        assert "</html>" in Path(folder, name).read_text(encoding="utf-8")


@every_release
def test_rank_reads_old_folders(release, offered, bluecat):
    bluecat(*offered["runs"]["rank"].split(), "-o", "new")
    old, new = read_rows(release / "rank/ranking.csv"), read_rows("new/ranking.csv")
    assert [row["name"] for row in new] == [row["name"] for row in old]
    assert_allclose(column(new, "cui"), column(old, "cui"), rtol=1e-8)


@every_release
def test_resume_accepts_an_old_batch(release, offered, bluecat):
    """A later version runs the catchments again, as it may have corrected their results."""
    summary = json.loads(bluecat(*offered["runs"]["batch"].split(), "-o", "batch", "--resume", "--json").stdout)
    assert (summary["failed"], summary["skipped"]) == (0, 2 if release.name == bluecat_cli.__version__ else 0)
    assert not list(Path("batch").rglob("*.backup-*"))
    assert set(offered["printed"]["batch"]) <= dotted_keys(summary)


@every_release
def test_the_example_prints_its_old_keys(offered, bluecat):
    assert set(offered["printed"]["example"]) <= dotted_keys(json.loads(bluecat("example", "demo", "--json").stdout))
