"""The figures are drawn for awkward input too, and choose their axes by the stated rule."""

import numpy as np
import pytest
from matplotlib.image import imread

from bluecat_cli import Options, predict
from bluecat_cli.output.figures import hydrograph, style
from tests.helpers import days, river

LABELS = style.Labels(r"$\frac{$ 流量", "m$^3$_", "80% band", ("_a", "b"))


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
def test_the_hydrograph_shows_the_band_in_the_chosen_models_colour(steps, dated, tmp_path):
    observed, simulated = river(1, 500, 2)
    new = np.resize(simulated, (steps, 2))
    new[:, 0] = np.nan
    result = predict(observed, simulated, new, Options(m=20))
    hydrograph.draw_hydrograph(
        tmp_path / "a.png", result, np.full(steps, np.nan), days(steps) if dated else None, LABELS
    )
    assert coloured_pixels(tmp_path / "a.png", style.MODEL_COLOURS[1]) > 10_000
    assert coloured_pixels(tmp_path / "a.png", style.MODEL_COLOURS[0]) == 0
