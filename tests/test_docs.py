"""The manual is true: its commands run, its links lead somewhere, and it names every key."""

import os
import re
import shlex
import shutil
import sys

import pytest
import tomli

from bluecat_cli.cli import bluecat as command
from bluecat_cli.settings.hymod import Hymod
from bluecat_cli.settings.schema import Settings
from tests.helpers import ROOT, posix_only, read_rows, snapshot, write_catchment
from tests.manual import PAGES, blocks, run, save_files

DEMO_LINE = "bluecat example demo --quiet"


def pages_with(language, needs=""):
    return pytest.mark.parametrize(
        "page", [page for page in PAGES if blocks(page, language, needs)], ids=lambda page: page.name
    )


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Nearly every page starts with this command, so it is run once."""
    folder = tmp_path_factory.mktemp("demo")
    run(DEMO_LINE, folder)
    return folder


def run_lines(lines, bluecat):
    """Those for every shell need none, as a test below shows."""
    return [bluecat(*shlex.split(line.removeprefix("bluecat "))).stdout for line in lines]


@pages_with("sh")
def test_the_commands_run(page, demo, bluecat, tmp_path):
    save_files(page, tmp_path)
    lines = "".join(blocks(page, "sh")).splitlines()
    if blocks(page, "bash"):
        if sys.platform == "win32":
            pytest.skip("tests/windows runs this page in cmd.exe")
        assert run(["sh", "-ec", "\n".join(blocks(page, "sh bash"))], tmp_path)
        return
    if lines[0] == DEMO_LINE:
        shutil.copytree(demo, tmp_path, dirs_exist_ok=True)
    assert any(run_lines([line for line in lines if line != DEMO_LINE], bluecat))
    if page.name == "ranking.md":
        # The page says that its judgements are the defaults.
        assert (tmp_path / "own/ranking.csv").read_bytes() == (tmp_path / "ranking/ranking.csv").read_bytes()


@pytest.mark.skipif(not shutil.which("pwsh"), reason="it needs PowerShell's pwsh on the path")
@pages_with("powershell")
def test_the_commands_run_in_powershell(page, tmp_path):
    save_files(page, tmp_path)
    strict = "$ErrorActionPreference = 'Stop'; $PSNativeCommandUseErrorActionPreference = $true"
    # One block for every shell gives the results that PowerShell's own loop must equal.
    (tmp_path / "page.ps1").write_text("\n".join([strict, *blocks(page, "powershell"), blocks(page, "sh")[0]]))
    quiet = {"POWERSHELL_TELEMETRY_OPTOUT": "1", "POWERSHELL_UPDATECHECK": "Off"}
    run(["pwsh", "-NoProfile", "-File", "page.ps1"], tmp_path, **quiet)
    assert snapshot(tmp_path / "loop/0102")["predictions.csv"] == snapshot(tmp_path / "results/0102")["predictions.csv"]


def test_commands_for_every_shell_use_only_what_all_shells_read_alike():
    """That is plain words, and double quotes around text without the $, `, % or backslash that some shell acts on."""
    word = r'(?:[\w./:=-]+|"[^"$`%!\\]*")'
    lines = [
        line
        for page in PAGES
        for needs in ("", "data", "network", "cluster")
        for code in blocks(page, "sh", needs)
        for line in code.splitlines()
    ]
    helps = [each.help for each in (command, *command.commands.values())]
    # An example may have an explanation after it. We expand a batch's and a ranking's patterns ourselves.
    lines += [line.replace("*", "") for text in helps for line in re.findall(r"^ +(bluecat .*?)(?:  |$)", text, re.M)]
    assert len(lines) > 80
    assert [line for line in lines if not re.fullmatch(rf"{word}(?: {word})*", line)] == []


@pages_with("bash")
def test_what_is_for_one_shell_has_its_lines_for_the_others(page):
    assert len(blocks(page, "bash")) == len(blocks(page, "bat")) == len(blocks(page, "powershell"))


@pages_with("sh", "data")
def test_the_commands_on_the_authors_data_run(page, bluecat, shared, monkeypatch):
    monkeypatch.setenv("BLUECAT_EXAMPLE_DATA", str(shared / "data/papers"))
    assert all("published" in each for each in run_lines("".join(blocks(page, "sh", "data")).splitlines(), bluecat))


@pages_with("python")
def test_the_python_runs(page, tmp_path):
    assert run([sys.executable, "-c", "\n".join(blocks(page, "python"))], tmp_path)


@pages_with("toml")
def test_the_settings_are_valid(page):
    for code in blocks(page, "toml"):
        assert Settings.of({"calibration": "c", "simulation": "s", **tomli.loads(code)}).inputs()


def test_the_python_example_runs(tmp_path):
    assert "adaptive: the 80% band holds" in run([sys.executable, ROOT / "examples/notebook.py"], tmp_path)


@posix_only
def test_the_slurm_script_runs_its_own_catchment(tmp_path):
    (tmp_path / "catchments").mkdir()
    for name in ("a", "b c"):
        write_catchment(tmp_path / f"catchments/{name}.csv")
    (tmp_path / "template.toml").write_text('calibration = "{path}"\nsimulation = "{path}"\nplotflag = false')
    for number in "23":
        run(["sh", ROOT / "examples/slurm-array.sh"], tmp_path, SLURM_ARRAY_TASK_ID=number)
    assert [row["name"] for row in read_rows(tmp_path / "results/batch.csv")] == ["b c"]


@posix_only
@pytest.mark.parametrize("shell", ["sh", "bash"])
def test_the_slurm_script_numbers_by_bytes_whatever_the_locale(shell, tmp_path):
    """In C, B comes before a. In English it comes after, and bash would follow that."""
    (tmp_path / "catchments").mkdir()
    for name in ("a", "B"):
        (tmp_path / f"catchments/{name}.csv").touch()
    (tmp_path / "bluecat").write_text('#!/bin/sh\necho "$4"')
    (tmp_path / "bluecat").chmod(0o755)
    variables = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "SLURM_ARRAY_TASK_ID": "1", "LC_ALL": "en_US.UTF-8"}
    assert run([shell, ROOT / "examples/slurm-array.sh"], tmp_path, **variables) == "catchments/B.csv\n"


@posix_only
@pytest.mark.parametrize(("number", "said"), [("2", "nothing matches"), ("0", "must be 1 or more")])
def test_the_slurm_script_fails_plainly(number, said, tmp_path):
    with pytest.raises(AssertionError, match=said):
        run(["sh", ROOT / "examples/slurm-array.sh"], tmp_path, SLURM_ARRAY_TASK_ID=number)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(("section", "page"), [(Settings, "settings.md"), (Hymod, "hymod.md")])
def test_every_key_is_in_the_manual(section, page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [entry.name for entry, _ in section.declared() if not re.search(rf"[`[.]{entry.name}[`\]]", text)] == []
