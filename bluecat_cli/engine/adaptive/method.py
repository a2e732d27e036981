"""The adaptive method from end to end: a band for each model, and one for their blend."""

from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Integers
from bluecat_cli.engine.adaptive.blend_fit import BlendFit, BlendPredictive
from bluecat_cli.engine.adaptive.fallback import serving_models
from bluecat_cli.engine.blocks import predict_blocks
from bluecat_cli.engine.inputs import (
    FEWEST_ADAPTIVE_PAIRS,
    Calibration,
    ModelError,
    Parameters,
    Questions,
    Simulation,
    require_variation,
)
from bluecat_cli.engine.learning.answers import cut_remarks
from bluecat_cli.engine.level_remarks import level_remarks
from bluecat_cli.engine.result import Band, HeldOut, Result, flag_hidden_floods, merge
from bluecat_cli.errors import counted
from bluecat_cli.remarks import warning


class AdaptiveFit:
    """A fit for each model alone, and one for their blend."""

    def __init__(self, calibration: Calibration, parameters: Parameters) -> None:
        _require_records(calibration)
        self.calibration, self.parameters = calibration, parameters
        models = list(range(calibration.simulated.shape[1]))
        self.models = [BlendFit(calibration, parameters, [model]) for model in models]
        self.blend = BlendFit(calibration, parameters, models) if len(models) > 1 else self.models[0]

    def predict(self, simulation: Simulation) -> "AdaptivePredictive":
        """The predictive distribution of some steps."""
        return AdaptivePredictive(self, simulation)

    def held_out(self, questions: Questions) -> HeldOut[Calibration]:
        """Each block of time, by a new fit to the others."""
        return predict_blocks(
            self.calibration,
            self.parameters,
            lambda rest, parameters, block: AdaptiveFit(rest, parameters).predict(block).band(questions.band_only()),
        )


class AdaptivePredictive:
    """The blend's distribution. Where a model has no value, a step takes the other model with the largest weight."""

    def __init__(self, fit: AdaptiveFit, simulation: Simulation) -> None:
        self.fit = fit
        self.blend = BlendPredictive(fit.blend, simulation)
        self.models = [BlendPredictive(each, simulation) for each in fit.models if each is not fit.blend]

    def band(self, questions: Questions) -> Band:
        """The blend's band."""
        blend = self.blend.band(questions)
        if not self.models or blend.has_limits.all():
            return blend
        return self._merged(blend, tuple(model.band(questions) for model in self.models))

    def result(self, questions: Questions) -> Result:
        """The blend's band, with each model's own."""
        blend = self.blend.band(questions)
        bands = tuple(model.band(questions) for model in self.models) or (blend,)
        band, lead = self._merged(blend, bands) if self.models else blend, self.fit.blend.parameters.lead
        remarks = level_remarks(questions.significance, self.fit.blend.seen.size) + cut_remarks(band)
        if lead and not any(each.details["steps_with_known_errors"] for each in bands):
            remarks.append(
                warning(
                    "lead_without_effect",
                    "`lead` has no effect: no step has an observation from that far back, or a little farther.",
                    "Give the observations of the simulation period, or remove `lead`.",
                )
            )
        knowing = f", knowing observations {counted(lead, 'step')} back" if lead else ""
        uses = ", ".join(band.details["context"]) or "the model values alone"
        return Result(
            **vars(band),
            models=bands,
            remarks=tuple(remarks),
            method=f"adaptive method (an extension by bluecat-cli){knowing}; it uses: {uses}",
            beyond_range="The band there is extrapolated.",
        )

    def to_values(self, levels: Floats, questions: Questions) -> None:
        """Each step's quantiles are those of the distribution that serves it."""
        choice = self._choice()
        unserved = np.ones(len(levels), dtype=bool)
        for index, each in enumerate((self.blend, *self.models)):
            each.to_values(levels, (choice == index) & each.present)
            unserved &= ~each.present
        levels[unserved] = np.nan

    def _merged(self, blend: Band, bands: tuple[Band, ...]) -> Band:
        return flag_hidden_floods(replace(merge([blend, *bands], self._choice()), details=blend.details), bands)

    def _choice(self) -> Integers:
        """0 for the blend, else the model's number."""
        return serving_models(self.blend.simulation.simulated, self.fit.blend.blend.weights)


def quantiles_of_one_model(
    calibration: Calibration, simulation: Simulation, parameters: Parameters, levels: Floats
) -> Floats:
    """The adaptive quantiles at some levels, in a row for each step that has a simulated value; NaN at odd steps.

    This is the region's way in. It has checked the record itself, so nothing is refused here.
    """
    predictive = BlendPredictive(BlendFit(calibration, parameters, [0]), simulation)
    return predictive.usual_quantiles(levels)[predictive.present]


def _require_records(calibration: Calibration) -> None:
    models = calibration.simulated.shape[1]
    for model in range(models):
        observed, simulated = calibration.pairs(model)
        if observed.size < FEWEST_ADAPTIVE_PAIRS:
            raise ModelError(
                model,
                f"the calibration record has {counted(observed.size, 'whole pair')}, but the adaptive method needs "
                f"at least {FEWEST_ADAPTIVE_PAIRS}.\nCalibrate on a longer record.",
            )
        require_variation(model, observed, simulated)
    shared = np.column_stack([calibration.observed[:, 0], calibration.simulated])
    shared = shared[~np.isnan(shared).any(axis=1)]
    if len(shared) < FEWEST_ADAPTIVE_PAIRS or not np.ptp(shared, axis=0).all():
        raise ModelError(
            models - 1,
            f"the models have only {counted(len(shared), 'calibration step')} in common, too few or too alike to "
            "weight them.\nRun them one at a time, with `models` under [columns].",
        )
