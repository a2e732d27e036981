"""The figures are drawn for awkward input too, and choose their axes by the stated rule."""

import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from bluecat_cli import Options, predict
from bluecat_cli.output import look
from bluecat_cli.output.figures import hydrograph, style
from bluecat_cli.output.labels import Labels
from tests.helpers import days, read_summary, river

LABELS = Labels(r"$\frac{$ 流量", "m$^3$_", "80% band", ("_a", "b"))


def coloured_pixels(path, colour):
    wanted = np.array([int(colour[place : place + 2], 16) for place in (1, 3, 5)]) / 255
    return int(np.sum(np.abs(imread(path)[:, :, :3] - wanted).max(axis=2) < 0.01))


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([1, 2, 3, 200], "log"),
        ([0, 1, 2, 200], "symlog"),
        ([-1, 1, 2, 200], "linear"),
        ([374, 375, 376], "linear"),
        ([np.nan], "linear"),
    ],
)
def test_axes_are_logarithmic_for_positive_skewed_data(values, kind):
    assert style.Scale.of(np.array(values, dtype=float)).kind == kind


@pytest.mark.parametrize(("steps", "dated"), [(1, True), (2, False), (20_000, True)])
@pytest.mark.parametrize("by_model", [False, True])
def test_the_model_chosen_is_a_strip_or_the_bands_own_colour(steps, dated, by_model, tmp_path):
    observed, simulated = river(1, 500, 2)
    new = np.resize(simulated, (steps, 2))
    new[:, 0] = np.nan
    result, path = predict(observed, simulated, new, Options(m=20)), tmp_path / "a.png"
    time = days(steps) if dated else None
    hydrograph.draw_hydrograph(path, result, np.full(steps, np.nan), time, LABELS, by_model=by_model)
    assert coloured_pixels(path, look.MODEL_COLOURS[1]) > (10_000 if by_model else 3_000)
    assert coloured_pixels(path, look.MODEL_COLOURS[0]) == 0
    assert (coloured_pixels(path, look.BAND) > 10_000) != by_model


def test_quantiles_are_nested_around_the_band():
    observed, simulated = river(1, 500)
    result = predict(observed, simulated, simulated, Options(m=20, quantiles=[0.25, 0.025, 0.975, 0.75, 0.5, 0.1, 0.9]))
    assert [name for name, *_ in look.nested_bands(result, "80% band")] == ["95% band", "80% band", "50% band"]


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_for_papers_are_the_same_bytes_on_every_run(kind, start, bluecat, catchment):
    changes = [
        "plotflag=true",
        "nmodels=2",
        f"figures.format={kind}",
        "figures.quantity=<Stage> $x$",
        "figures.scale=log",
    ]
    for folder in "ab":
        bluecat(
            "run",
            catchment,
            "-o",
            folder,
            *(f"--set={each}" for each in changes),
            "--set=figures.period=[2002-10,2002-11]",
        )
    figures = sorted(Path("a").glob(f"*.{kind}"))
    assert len(figures) == 4 and not list(Path("a").glob("*.png"))
    assert all(
        each.read_bytes().startswith(start) and each.read_bytes() == Path("b", each.name).read_bytes()
        for each in figures
    )
    if kind == "svg":
        text = Path("a/hydrograph.svg").read_text(encoding="utf-8")
        assert "&lt;Stage&gt; $x$" in text and ">Nov<" in text and "2003" not in re.sub("<[^>]*>", "", text)


def test_the_years_of_tree_rings_are_drawn(bluecat, tmp_path):
    table = np.column_stack([np.arange(1, 1001), *river(1, 1000)])
    np.savetxt("d.csv", table, "%.5g", ",", header="year,obs,sim", comments="")
    (tmp_path / "s.toml").write_text('calibration = "d.csv"\nsimulation = "d.csv"')
    bluecat("run", "s.toml")
    assert coloured_pixels("results/hydrograph.png", look.BAND) > 10_000


def test_a_figure_that_fails_costs_no_number(bluecat, catchment, monkeypatch):
    monkeypatch.setattr(hydrograph, "_draw_lines", lambda *_: 1 / 0)
    bluecat("run", catchment, "--set=plotflag=true", all_drawn=False)
    assert "hydrograph.png could not be drawn" in read_summary("results")["warnings"][-1]
    assert {"predictions.csv", "diagnostics.png"} <= {path.name for path in Path("results").iterdir()}
