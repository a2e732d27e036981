"""Find the parameters that give HyMod its highest efficiency."""

from collections.abc import Callable, Sequence

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.engine.efficiency import efficiency
from bluecat_cli.frozen import frozen
from bluecat_cli.hymod.model import Forcing, Parameters, simulate

MOST_GENERATIONS = 300
# The search ends when the efficiencies of the population agree this well.
SETTLED = 1e-4
LOCAL_STARTS = 4
# Share of a parameter's range within which it counts as on its bound.
NEAR_BOUND = 1e-3


@frozen
class Objective:
    """The efficiency, with flows capped at twice the largest observation, and perhaps transformed (eq. 33).

    `observed` is NaN at the steps that do not count: gaps, and the warm-up.
    """

    forcing: Forcing
    observed: Floats
    log_lambda: float | None

    def __call__(self, parameters: Parameters, *, compiled: bool = False) -> float:
        flow = np.minimum(simulate(self.forcing, parameters, compiled=compiled), 2 * np.nanmax(self.observed))
        if self.log_lambda is None:
            return efficiency(self.observed, flow)
        # The transform's factor lambda does not change an efficiency.
        return efficiency(np.log1p(self.observed / self.log_lambda), np.log1p(flow / self.log_lambda))


class _Space:
    """The free parameters as a unit cube. Those that span orders of magnitude get a logarithmic scale."""

    def __init__(self, ranges: Sequence[tuple[float, float]]) -> None:
        self.lowest, self.highest = np.array(ranges, dtype=float).T
        self.free = self.lowest < self.highest
        self.logarithmic = (self.lowest > 0) & (self.highest > 10 * self.lowest)
        self.ratio = np.divide(self.highest, self.lowest, out=np.ones(len(ranges)), where=self.logarithmic)

    def parameters(self, point: Floats) -> Parameters:
        share = np.zeros(self.free.size)
        share[self.free] = point
        linear = self.lowest + share * (self.highest - self.lowest)
        values = np.where(self.logarithmic, self.lowest * self.ratio**share, linear)
        return Parameters(*np.clip(values, self.lowest, self.highest).tolist())


def calibrate(
    objective: Objective,
    ranges: Sequence[tuple[float, float]],
    optimiser: str,
    seed: int,
    report: Callable[[str, float], None],
) -> tuple[Parameters, list[str]]:
    """The best parameters, and the names of those that ended on a bound. A range of one value is fixed."""
    space = _Space(ranges)
    if not space.free.any():
        return space.parameters(np.empty(0)), []
    search = _descend if optimiser == "L-BFGS-B" else _evolve

    def tell(loss: float, share: float) -> None:
        report(f"Calibrating HyMod: efficiency {1 - loss:.4f}", share)

    point = search(lambda x: 1 - objective(space.parameters(x), compiled=True), int(space.free.sum()), seed, tell)
    names = np.array(Parameters._fields)[space.free]
    return space.parameters(point), names[np.minimum(point, 1 - point) < NEAR_BOUND].tolist()


def _evolve(loss: Callable[[Floats], float], size: int, seed: int, tell: Callable[[float, float], None]) -> Floats:
    """Differential evolution, polished by L-BFGS-B."""
    from scipy.optimize import differential_evolution

    done = 0.0

    def after_generation(best: Floats, convergence: float = 0.0) -> None:
        nonlocal done
        # `convergence` grows about geometrically, and reaches 1 at the end.
        done = max(done, min(1 + np.log10(convergence + 1e-12) / 4, 0.99))
        tell(loss(best), done)

    found = differential_evolution(
        lambda point: 1 + loss(point),
        [(0, 1)] * size,
        # SciPy's default is quicker, but one run in ten lets the slow and the quick reservoirs swap their roles.
        strategy="rand1bin",
        maxiter=MOST_GENERATIONS,
        tol=SETTLED,
        seed=seed,
        callback=after_generation,
    )
    tell(found.fun - 1, 1.0)
    return found.x


def _descend(loss: Callable[[Floats], float], size: int, seed: int, tell: Callable[[float, float], None]) -> Floats:
    """L-BFGS-B from the best few of some seeded random points."""
    from scipy.optimize import minimize

    starts = sorted(np.random.default_rng(seed).random((10 * size, size)), key=loss)[:LOCAL_STARTS]
    found = []
    for start in starts:
        found.append(minimize(loss, start, method="L-BFGS-B", bounds=[(0, 1)] * size))
        tell(min(entry.fun for entry in found), len(found) / len(starts))
    return min(found, key=lambda entry: entry.fun).x
