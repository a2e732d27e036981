"""What the regional methods are given: stations, each with its place and its series."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from bluecat_cli.arrays import Mask
from bluecat_cli.engine.blocks import HELD_OUT_PARTS, in_time_order
from bluecat_cli.engine.inputs import Calibration, Simulation
from bluecat_cli.errors import BluecatError
from bluecat_cli.frozen import frozen
from bluecat_cli.geography import Place

# Guards: a station with fewer calibration pairs is ungauged, and a region needs so many gauges.
FEWEST_GAUGE_PAIRS = 18
FEWEST_GAUGES = 5
# Derived: of so many, a fifth can be hidden and still leave those.
FEWEST_GAUGES_TO_HIDE = 7
# A limit on the cost: so many steps before a station's simulation are kept as its past.
EARLIER_STEPS = 400


@frozen
class Station:
    """Both records have times. A station that is in only one of the files has the same simulated values in both.

    With `neighbours`, its simulation `hears` their readings of the simulation period, of the calibration, or none.
    """

    name: str
    place: Place
    calibration: Calibration
    simulation: Simulation
    hears: Literal["simulation", "calibration", "nothing"] = "simulation"

    @cached_property
    def paired(self) -> Mask:
        """The calibration steps that have an observation and a model's value."""
        return ~np.isnan(self.calibration.observed[:, 0]) & ~np.isnan(self.calibration.simulated).all(axis=1)

    @cached_property
    def is_gauged(self) -> bool:
        """Whether it has a record to learn from."""
        seen, simulated = self.calibration.observed[self.paired, 0], self.calibration.simulated[self.paired]
        return bool(
            seen.size >= FEWEST_GAUGE_PAIRS and np.ptp(seen) > 0 and seen.mean() > 0 and np.nanmean(simulated) > 0
        )

    @cached_property
    def scale(self) -> float:
        """The mean of its models in the calibration period, by which rivers of any size are made alike."""
        values = self.calibration.simulated[~np.isnan(self.calibration.simulated)]
        if not values.size or values.mean() <= 0:
            found = f"a mean of {values.mean():g}" if values.size else "no value"
            raise BluecatError(
                f"its simulation has {found}, but each station is scaled by its simulated mean.\n"
                "Check the model's values there, or leave the station out."
            )
        return float(values.mean())

    def ungauged(self) -> "Station":
        """The station without the observations of the calibration. The later ones still score it."""
        unknown = np.broadcast_to(np.nan, self.calibration.observed.shape)
        return replace(self, calibration=replace(self.calibration, observed=unknown))

    def over_calibration(self, *, with_readings: bool = True) -> "Station":
        """The station with its calibration period as the simulation, in the order of time."""
        record = in_time_order(self.calibration)
        steps = Simulation(record.simulated, record.observed[:, 0], record.time, record.predictors)
        return replace(self, calibration=record, simulation=steps, hears="calibration" if with_readings else "nothing")


def folds_of(gauges: Sequence[Station]) -> list[list[Station]]:
    """The gauges that are held out together. They are dealt out from south to north, so that neighbours are parted."""
    ordered = sorted(gauges, key=lambda each: each.place.latitude)
    return [ordered[fold::HELD_OUT_PARTS] for fold in range(min(HELD_OUT_PARTS, len(gauges)))]
