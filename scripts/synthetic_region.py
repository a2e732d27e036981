"""A synthetic region of any size, for the demo and the benchmark.

Rain falls in storms that cover some 60 km. The model sees it with errors that are alike over some 40 km, and has
stores that are somewhat too slow, with a bias that changes smoothly across the region.
"""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

KM_A_DEGREE = 111.0
WAVES = 40


class Region:
    def __init__(self, stations: int, days: int, side_km: float, seed: int) -> None:
        self.random = random = np.random.default_rng(seed)
        self.km = random.random((stations, 2)) * side_km
        self.latitude, self.longitude = 45 + self.km[:, 0] / KM_A_DEGREE, 10 + self.km[:, 1] / KM_A_DEGREE / 0.7
        self.area = np.round(np.exp(random.normal(5.5, 0.6, stations)))
        self.elevation = np.round(500 + 600 * self.km[:, 0] / side_km + random.normal(0, 20, stations))
        self.season = 1 + 0.5 * np.cos(2 * np.pi * np.arange(days) / 365.25)
        self.rain, self.error, self.bias = self._field(60, days, 0.3), self._field(40, days, 0.6), self._field(90, 1, 0)

    def _field(self, km: float, days: int, memory: float):
        """A standard normal value for each day at any place, as a sum of waves."""
        numbers, phases = self.random.normal(size=(2, WAVES)) / km, self.random.random(WAVES) * 2 * np.pi
        sizes = lfilter([np.sqrt(1 - memory**2)], [1, -memory], self.random.normal(size=(WAVES, days)))
        return lambda place: np.sqrt(2 / WAVES) * np.cos(place @ numbers + phases) @ sizes

    def flows(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each station's observed and simulated flow, in m³/s."""
        for place, area in zip(self.km, self.area, strict=True):
            rain = 5 * self.season * np.maximum(self.rain(place) - 0.2, 0) ** 1.3 * area / 86.4
            memory = 0.45 + 0.06 * np.log(area / 30)
            noise = 0.06 * lfilter([0.6], [1, -0.8], self.random.normal(size=rain.size))
            seen = rain * np.exp(0.45 * self.error(place) + 0.2 * self.bias(place) - 0.25)
            yield _routed(rain, memory) * np.exp(noise), _routed(seen, memory + 0.1)


def _routed(water: np.ndarray, memory: float) -> np.ndarray:
    slow = lfilter([0.03], [1, -0.97], water, zi=[0.97 * water.mean()])[0]
    return 0.6 * lfilter([1 - memory], [1, -memory], water) + 0.4 * slow
