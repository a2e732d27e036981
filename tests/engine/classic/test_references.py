"""Expected values are Bluecat-Python's own output: see tests/fixtures/README.md."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.helpers import SYNTHETIC, column, read_rows, read_summary

CASES = json.loads((SYNTHETIC / "cases.json").read_text())


def assert_agrees(folder, reference_path, m, orders):
    reference, summary = read_rows(reference_path), read_summary(folder)
    all_full = np.ones(len(reference), dtype=bool)
    for number, model in enumerate(summary["models"], 1):
        ours = read_rows(folder / f"model_{number}.csv")
        full = column(reference, f"window_{number}") == 2 * m + 1
        all_full &= full
        assert_array_equal(column(ours, "window"), column(reference, f"window_{number}"))
        assert_allclose(column(ours, "prediction"), column(reference, f"prediction_{number}"), rtol=1e-9)
        for limit in ("lower", "upper"):
            assert_allclose(column(ours, limit)[full], column(reference, f"{limit}_{number}")[full], rtol=1e-5)
        for name, order in (orders[number - 1] if orders else {}).items():
            assert model[name] == pytest.approx(order, rel=1e-5)
    assert all_full.sum() > len(reference) / 4
    if "model" in reference[0]:
        assert_array_equal(
            column(read_rows(folder / "predictions.csv"), "model")[all_full], column(reference, "model")[all_full]
        )


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
def test_synthetic_cases(case, bluecat, tmp_path):
    values = {
        key: str(SYNTHETIC / value) if str(value).endswith(".txt") else value for key, value in case["settings"].items()
    }
    lines = [f"{key} = {json.dumps(value)}" for key, value in values.items()]
    (tmp_path / "case.toml").write_text("\n".join([*lines, "plotflag = false"]))
    bluecat("run", "case.toml")
    assert_agrees(tmp_path / "results", SYNTHETIC / f"{case['case']}.csv", values["m"], case["orders"])


@pytest.mark.parametrize(("name", "m"), [("Arno", 100), ("TRW", 50)])
def test_the_authors_settings_files(name, m, bluecat, shared, tmp_path):
    bluecat("run", shared / f"data/papers/settings-{name}.txt", "-o", "out", "--set", "plotflag=false")
    orders = json.loads((shared / "reference/papers/orders.json").read_text())[name.lower()]
    assert_agrees(tmp_path / "out", shared / f"reference/papers/{name.lower()}.csv", m, orders)


@pytest.mark.parametrize(("name", "minima"), [("Arno", [39.713, 65.282, 44.833]), ("TRW", [3.8128])])
def test_the_global_fit_reaches_the_minima_of_differential_evolution(name, minima, bluecat, shared):
    settings = shared / f"data/papers/settings-{name}.txt"
    # The minima were found within the default bounds, which the tree rings' settings file widens.
    changes = ["--set=plotflag=false", "--set=optimethod=global", "--set=upparamd="]
    result = bluecat("run", settings, "-o", "out", *changes, "--json")
    assert [model["pbf"]["objective"] for model in json.loads(result.stdout)["models"]] == pytest.approx(
        minima, rel=2e-5
    )
