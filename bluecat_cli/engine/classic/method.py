"""The classic method from end to end: a band for each model, and a choice among them at each step."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.cores import side_by_side
from bluecat_cli.engine.blocks import predict_blocks
from bluecat_cli.engine.classic import selection
from bluecat_cli.engine.classic.model import ModelFit, ModelPredictive
from bluecat_cli.engine.datum import FAR_FROM_ZERO_WORDS, is_far_from_zero
from bluecat_cli.engine.inputs import Calibration, Parameters, Questions, Simulation
from bluecat_cli.engine.level_remarks import level_remarks
from bluecat_cli.engine.result import Band, HeldOut, Result, flag_hidden_floods, merge
from bluecat_cli.remarks import Remark, warning

# With fewer values in its windows, a model's band takes less time than a fork.
FEWEST_VALUES_TO_SHARE = 500_000


class ClassicFit:
    """Each model's sorted calibration pairs."""

    def __init__(self, calibration: Calibration, parameters: Parameters) -> None:
        self.calibration, self.parameters = calibration, parameters
        self.models = [ModelFit(index, calibration, parameters) for index in range(calibration.simulated.shape[1])]

    def predict(self, simulation: Simulation) -> "ClassicPredictive":
        """Find each step's windows, and fit the tails."""
        return ClassicPredictive(self.models, simulation)

    def held_out(self, questions: Questions) -> HeldOut[Calibration]:
        """Each block of time, by a new fit to the others."""
        return predict_blocks(
            self.calibration,
            self.parameters,
            lambda rest, parameters, block: ClassicFit(rest, parameters).predict(block).band(questions.band_only()),
        )


class ClassicPredictive:
    """Each step's distribution is the window of the model that is chosen there."""

    def __init__(self, fits: Sequence[ModelFit], simulation: Simulation) -> None:
        self.parameters = fits[0].parameters
        self.models: list[ModelPredictive] = []
        for fit in fits:
            self.models.append(
                ModelPredictive(fit, simulation, previous=self.models[-1].tails if self.models else None)
            )
        self._bands: dict[Questions, tuple[Band, ...]] = {}

    def band(self, questions: Questions) -> Band:
        """The one model's band, or the multimodel's."""
        bands = self._model_bands(questions)
        return bands[0] if len(bands) == 1 else flag_hidden_floods(merge(bands, self._choice(questions)), bands)

    def result(self, questions: Questions) -> Result:
        """The band, with each model's own."""
        remarks = [each.at(f"Model {number}") for number, model in enumerate(self.models, 1) for each in model.remarks]
        if self.parameters.predictor_names:
            remarks.append(
                warning(
                    "predictors_ignored",
                    "The classic method ignores the predictors.",
                    'method = "adaptive" can use them.',
                )
            )
        remarks += self._on_datum(questions)
        pairs = min(model.record.observed.size for model in self.models)
        remarks += level_remarks(questions.significance, pairs, self.parameters.half_window)
        limits = "order statistics" if self.parameters.order_statistics else "K-moments"
        choice = f", models chosen by {questions.measure}" if len(self.models) > 1 else ""
        return Result(
            **vars(self.band(questions)),
            models=self._model_bands(questions),
            remarks=tuple(remarks),
            method=f"classic BLUECAT: m = {self.parameters.half_window}, limits by {limits}{choice}",
            beyond_range="The record has no similar value, so the prediction is that of its highest or lowest one.",
            chooses_model=len(self.models) > 1,
            extrapolates=False,
            medians=tuple(float(each.record.simulated[each.record.simulated.size // 2]) for each in self.models),
        )

    def to_values(self, levels: Floats, questions: Questions) -> None:
        """Each step's quantiles are those of the model chosen there."""
        band = self.band(questions)
        levels[band.model == 0] = np.nan
        for number, model in enumerate(self.models, 1):
            model.to_values(levels, band.model == number, questions.significance)
        unlimited = ~band.has_limits
        levels[unlimited] = band.prediction[unlimited, None]

    def _on_datum(self, questions: Questions) -> list[Remark]:
        """The K-moments' orders suppose a distribution that starts near zero, and two measures divide by the level."""
        causes, remedies = [], []
        if any(model.tails is not None for model in self.models):
            causes.append("The published K-moment limits then depend on the datum, and may lie too high or too low.")
            remedies.append("empquant = true")
        if len(self.models) > 1 and questions.measure.startswith("relative-"):
            causes.append(f"The choice of the model by {questions.measure} depends on the datum.")
            remedies.append(f'uncmeas = "{questions.measure.removeprefix("relative-")}"')
        if not causes or not any(is_far_from_zero(model.record.observed) for model in self.models):
            return []
        text = " ".join([FAR_FROM_ZERO_WORDS, *causes])
        return [warning("far_from_zero", text, f"For a band that does not depend on it, set {' and '.join(remedies)}.")]

    def _model_bands(self, questions: Questions) -> tuple[Band, ...]:
        """The last answer is kept, as it serves every measure."""
        key = replace(questions, measure="")
        if key not in self._bands:
            is_large = self.models[0].windows.size.sum() > FEWEST_VALUES_TO_SHARE
            share = side_by_side if is_large else map
            self._bands = {key: tuple(share(lambda model: model.band(questions), self.models))}
        return self._bands[key]

    def _choice(self, questions: Questions) -> Integers:
        bands = self._model_bands(questions)
        losses = [model.loss(questions.measure, band) for model, band in zip(self.models, bands, strict=True)]
        return selection.choose(bands, losses, [model.fit.efficiency for model in self.models])
