"""HyMod: a soil store of Pareto-distributed capacities, three quick reservoirs and a slow one."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.frozen import frozen


class Parameters(NamedTuple):
    """The largest capacity in mm, its shape, the quick share, and two time constants in steps."""

    cm: float
    beta: float
    alpha: float
    k_slow: float
    k_quick: float


@frozen
class Forcing:
    """One run's input: precipitation and potential evapotranspiration in mm per step, and the flow at its start."""

    precipitation: Floats
    evapotranspiration: Floats
    area_km2: float
    step_seconds: float
    initial_flow: float


def simulate(forcing: Forcing, parameters: Parameters, *, compiled: bool = False) -> Floats:
    """The flow in m³/s. `compiled` asks for numba, which pays only over many runs; without it, Python serves."""
    to_flow = 1000 * forcing.area_km2 / forcing.step_seconds
    slow = forcing.initial_flow * parameters.k_slow / to_flow
    inputs = [np.require(series, float, ["C", "W"]) for series in (forcing.precipitation, forcing.evapotranspiration)]
    numbers = tuple(map(float, (*parameters, slow)))
    if compiled and (steps := compiled_steps()):
        return to_flow * steps(*inputs, np.empty(inputs[0].size), *numbers)
    # Python is three times quicker on its own floats than on NumPy's.
    return to_flow * np.array(_steps(inputs[0].tolist(), inputs[1].tolist(), [0.0] * inputs[0].size, *numbers))


@cache
def compiled_steps() -> Callable[..., Floats] | None:
    """The same function compiled, if numba is installed."""
    try:
        from numba import njit
    except ImportError:
        return None
    signature = "f8[::1](f8[::1], f8[::1], f8[::1], f8, f8, f8, f8, f8, f8)"
    try:
        # With a signature, the code is compiled and stored now, and not at the first call.
        return njit(signature, cache=True, error_model="numpy")(_steps)
    except Exception:
        # The cache's folder is full or read-only, or what it holds is damaged.
        return njit(signature, error_model="numpy")(_steps)


def _steps(
    precipitation: Any,
    evapotranspiration: Any,
    released: Any,
    cm: float,
    beta: float,
    alpha: float,
    k_slow: float,
    k_quick: float,
    slow: float,
) -> Any:
    """Fill `released` with the mm that leave the catchment at each step.

    `unfilled` is 1 - C / Cm. Without rain the level C stays, so a dry step takes one power instead of two.
    """
    shape = beta + 1
    root, fullest, per_fullest = 1 / shape, cm / shape, shape / cm
    slow_rate, quick_rate = 1 / k_slow, 1 / k_quick
    soil = first = second = third = 0.0
    for step in range(len(released)):
        rain, demand = precipitation[step], evapotranspiration[step]
        runoff = 0.0
        if rain > 0 or demand != 0:
            room = 1 - soil * per_fullest
            unfilled = room**root if room > 0 else 0.0
            if rain > 0:
                unfilled -= rain / cm
                unfilled = unfilled if unfilled > 0 else 0.0
                wetted = fullest * (1 - unfilled**shape)
                runoff = rain - (wetted - soil) if rain > wetted - soil else 0.0
                soil = wetted
            soil -= demand * (1 - unfilled)
            soil = soil if soil > 0 else 0.0
        slow += (1 - alpha) * runoff
        first += alpha * runoff
        second += first * quick_rate
        third += second * quick_rate
        released[step] = slow * slow_rate + third * quick_rate
        slow *= 1 - slow_rate
        first *= 1 - quick_rate
        second *= 1 - quick_rate
        third *= 1 - quick_rate
    return released
