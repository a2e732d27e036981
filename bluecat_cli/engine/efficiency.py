"""The Nash-Sutcliffe efficiency, which the engine, the scores and HyMod all use."""

import numpy as np

from bluecat_cli.arrays import Floats


def efficiency(observed: Floats, predicted: Floats) -> float:
    """1 - sum (o - p)^2 / sum (o - mean o)^2 over the whole pairs; NaN if the observations do not vary."""
    whole = ~(np.isnan(observed) | np.isnan(predicted))
    observed, predicted = observed[whole], predicted[whole]
    if observed.size == 0 or observed.min() == observed.max():
        return np.nan
    return float(1 - np.sum((observed - predicted) ** 2) / np.sum((observed - observed.mean()) ** 2))
