"""A trend: where the observation is expected at a step, and how large its error is expected to be."""

from collections.abc import Collection

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.adaptive.context import ERRORS, Context
from bluecat_cli.engine.adaptive.regression import Ridge
from bluecat_cli.engine.adaptive.transform import Transform, slope

KNOTS = (0.3, 0.7, 0.92)
# Added to each error's size, in units of the mean size, before its logarithm is regressed.
SIZE_FLOOR = 0.3
# The expected size is uncertain too, so it is believed only to this power.
SIZE_POWER = 0.8


class Trend:
    """Fitted on one transformed scale. `centre`, `size` and `residuals` are the calibration's, each held out.

    A plain trend is only a line through the model's value, and leaves the rest to the analogues.
    """

    def __init__(
        self,
        context: Context,
        observed: Floats,
        transform: Transform,
        groups: Collection[str],
        *,
        plain: bool = False,
    ) -> None:
        self.transform, self.groups = transform, groups
        level, target = context["level"], transform.forward(observed)
        # An error counts as much as it does in the data's own unit.
        weights = transform.stretch(level)
        self.slope = 1.0 if ERRORS in groups else slope(level, target, weights)
        self.range = level.min(), level.max()
        self.knots = np.quantile(level, KNOTS)
        self.correction = self.sizing = None
        excess = target - self._line(context)
        self.offset = float(np.average(excess, weights=weights))
        self.centre, self.size = self._line(context) + self.offset, np.ones(target.size)
        self.floor = max(float(np.mean(np.abs(target - self.centre))), 1e-9)
        if not plain:
            predictors = context.predictors(groups, self.knots)
            self.correction = _robust_fit(predictors, excess, weights)
            self.centre = self._line(context) + self.correction.held_out
            misses = np.abs(target - self.centre)
            self.floor = max(float(misses.mean()), 1e-9)
            sizes = self._size_predictors(context, predictors, self.correction.held_out)
            self.sizing = Ridge.fit(sizes, np.log(misses + SIZE_FLOOR * self.floor), np.sqrt(weights))
            self.size = np.exp(SIZE_POWER * self.sizing.held_out)
        self.residuals = (target - self.centre) / self.size

    def predict(self, context: Context) -> tuple[Floats, Floats]:
        """The centre and the size at new steps. A level beyond the calibration's range counts as the range's end."""
        line = self._line(context)
        if self.correction is None or self.sizing is None:
            return line + self.offset, np.ones(line.size)
        predictors = context.predictors(self.groups, self.knots)
        correction = self.correction.predict(predictors)
        return line + correction, np.exp(
            SIZE_POWER * self.sizing.predict(self._size_predictors(context, predictors, correction))
        )

    def _line(self, context: Context) -> Floats:
        """What the regression corrects: the model plus its last known error, or else a line through the model."""
        return (
            context["level"] + context["error"]
            if ERRORS in self.groups
            else self.slope * np.clip(context["level"], *self.range)
        )

    def _size_predictors(self, context: Context, predictors: Floats, correction: Floats) -> Floats:
        unrest = [np.log(context["unrest"] + 0.1 * self.floor)] if ERRORS in self.groups else []
        return np.vstack([predictors, np.abs(correction - self.offset), *context.sizes(self.groups), *unrest])


def _robust_fit(predictors: Floats, target: Floats, weights: Floats) -> Ridge:
    """Fit again with less weight on the larger errors, so that one freak event does not bend the trend."""
    first = Ridge.fit(predictors, target, weights)
    misses = np.abs(target - first.held_out)
    return Ridge.fit(predictors, target, weights / np.maximum(misses, np.median(misses) + 1e-9))
