"""The installed command, as cmd.exe starts it."""

import re
import shutil

import pytest

from tests.helpers import ROOT, read_rows, snapshot
from tests.manual import blocks, run, save_files


@pytest.mark.parametrize("name", ["README.md", "docs/tutorial.md", "docs/batch.md"])
def test_the_manuals_main_commands_run(name, tmp_path):
    save_files(ROOT / name, tmp_path)
    for line in "".join(blocks(ROOT / name, "sh bat")).splitlines():
        run(line, tmp_path)
    assert list(tmp_path.glob("*/summary.json")) or list(tmp_path.glob("*/*/summary.json"))
    if name == "docs/batch.md":
        assert [row["name"] for row in read_rows(tmp_path / "results/batch.csv")] == ["0101", "0102"]
        assert snapshot(tmp_path / "loop/0102")["model_1.csv"] == snapshot(tmp_path / "results/0102")["model_1.csv"]


def test_the_demos_next_step_can_be_pasted(tmp_path):
    printed = run('bluecat example demo -o "my demo & more"', tmp_path)
    (line,) = re.findall("run: (bluecat .*)", printed)
    assert line == 'bluecat run "my demo & more\\settings.toml"'
    assert "Written to my demo & more" in run(f"{line} --set plotflag=false", tmp_path)


def test_a_regions_workers_share_its_fits(tmp_path):
    shutil.copytree(ROOT / "tests/fixtures/released/0.3.0", tmp_path, dirs_exist_ok=True)
    for jobs in (1, 2):
        run(f"bluecat region region.toml --leave-out --set method=classic -j {jobs} -o {jobs}", tmp_path)
    assert snapshot(tmp_path / "1") == snapshot(tmp_path / "2")


def test_no_variable_or_pattern_is_expanded_in_a_value(catchment, tmp_path):
    assert '"title": "$PATH *"' in run('bluecat run settings.toml --set "title=$PATH *" --json', tmp_path)
