"""Use bluecat-cli from Python, on synthetic flows: see docs/python.md."""

import numpy as np

from bluecat_cli import Options, predict

random = np.random.default_rng(1)
simulated = random.lognormal(2, 0.8, size=4000)
observed = simulated * random.lognormal(0, 0.3, size=4000)
past, future = slice(0, 3000), slice(3000, None)

for method in ("classic", "adaptive"):
    result = predict(observed[past], simulated[past], simulated[future], Options(method=method, thresholds=[30]))
    inside = (result.lower <= observed[future]) & (observed[future] <= result.upper)
    print(f"{method}: the 80% band holds {inside[result.has_limits].mean():.1%}", end="; ")
    print(
        f"{np.nansum(result.exceedance[30]):.0f} steps above 30 are expected, and {np.sum(observed[future] > 30)} came"
    )
