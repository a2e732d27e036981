"""Find the gauges that would spoil their neighbours, and the stations that the gauges can say little of."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.engine.inputs import Simulation
from bluecat_cli.engine.region.stations import FEWEST_GAUGE_PAIRS, Station
from bluecat_cli.geography import Place, distances

# All of these are guards, with no derivation. They decide the flags, and which gauges a fit may use.
# A gauge is in another unit if its ratio to the model is so many of the region's standard deviations off. That limit
# is held between two factors.
UNIT_DEVIATIONS, LEAST_UNIT_FACTOR, MOST_UNIT_FACTOR = 12, 5, 20
# A model that never fell under this share of its mean is not expected to run dry. Any other has stopped if it is dry
# at so many high flows.
NEVER_DRY, DRY_AT_HIGH_FLOW = 0.1, 3
# A gauge is misplaced if its simulation correlates this much better with two far gauges than with any of the nearest.
BETTER_ELSEWHERE, NEAREST_COMPARED, STEPS_COMPARED = 0.2, 5, 1_500
# Far means so many usual spacings. A gauge is misplaced too if it has no other within so many wide spacings.
FAR_SPACINGS, ISOLATED_SPACINGS = 8, 16
# Held-out gauges speak for a distance if so many lie that far from their nearest; of few gauges, over this share.
SPEAKING_GAUGES, SPEAKING_SHARE = 3, 0.05
# A station is unlike n gauges if a trait lies beyond their range by UNLIKE_SHARE + UNLIKE_GAUGES / n of that range.
# Its area, runoff or variability must also be off by UNLIKE_FACTOR.
UNLIKE_SHARE, UNLIKE_GAUGES, UNLIKE_FACTOR = 0.25, 5, 2
# Derived: the standard deviation of a normal sample is this many times its median absolute deviation.
DEVIATION_PER_MAD = 1.48


def other_unit(gauges: Sequence[Station], *, later: bool) -> dict[str, float]:
    """The gauges whose readings are far off their model, as in another unit, and by which factor.

    `later` compares each gauge's readings of the simulation period with its own earlier ones.
    """
    ratios = np.array([_ratio(each.calibration.observed[:, 0], each.calibration.simulated) for each in gauges])
    if later:
        ratios = np.array([_ratio(each.simulation.observed, each.simulation.simulated) for each in gauges]) - ratios
    if np.isnan(ratios).all():
        return {}
    off = ratios - np.nanmedian(ratios)
    limit = UNIT_DEVIATIONS * DEVIATION_PER_MAD * np.nanmedian(np.abs(off))
    limit = np.clip(limit, np.log(LEAST_UNIT_FACTOR), np.log(MOST_UNIT_FACTOR))
    return {each.name: float(np.exp(own)) for each, own in zip(gauges, off, strict=True) if abs(own) > limit}


def misplaced(gauges: Sequence[Station]) -> dict[str, str]:
    """The gauges whose simulated weather is that of a far place, with the gauge that each is most like.

    Two gauges have the same weather if the step-to-step changes of their simulations' logarithms correlate.
    """
    time = max((each.calibration.time for each in gauges if each.calibration.time is not None), key=len)
    time, changes = time[-STEPS_COMPARED:], np.zeros((len(gauges), min(time.size, STEPS_COMPARED)))
    for row, gauge in zip(changes, gauges, strict=True):
        assert gauge.calibration.time is not None
        _, ours, own = np.intersect1d(time, gauge.calibration.time, return_indices=True)
        level = np.log(np.maximum(gauge.calibration.simulated[own, 0] / gauge.scale, 0) + 0.1)
        row[ours[1:]] = np.nan_to_num(np.diff(level))
    changes /= np.linalg.norm(changes, axis=1, keepdims=True) + 1e-12
    alike, coverage, found = changes @ changes.T, Coverage(gauges), {}
    for index, gauge in enumerate(gauges):
        km = coverage.distances(gauge.place)
        nearest, most_similar = (order[order != index] for order in (np.argsort(km), np.argsort(-alike[index])))
        best_nearby = alike[index, nearest[:NEAREST_COMPARED]].max()
        fits_elsewhere = alike[index, most_similar[:2]].min() > best_nearby + BETTER_ELSEWHERE
        elsewhere_is_far = km[most_similar[:2]].min() > FAR_SPACINGS * coverage.usual_spacing
        is_isolated = km[nearest[0]] > ISOLATED_SPACINGS * coverage.wide_spacing
        if (fits_elsewhere and elsewhere_is_far) or is_isolated:
            found[gauge.name] = gauges[most_similar[0]].name
    return found


def silenced(gauge: Station) -> Station:
    """The gauge without its readings from outside the calibration, so that they reach no other station."""
    steps, earlier = gauge.simulation, gauge.simulation.earlier
    if earlier and earlier.time is not None and gauge.calibration.time is not None:
        earlier = replace(
            earlier, observed=np.where(np.isin(earlier.time, gauge.calibration.time), earlier.observed, np.nan)
        )
    return replace(gauge, simulation=replace(steps, observed=np.full(steps.observed.size, np.nan), earlier=earlier))


def without_stopped_steps(gauge: Station) -> tuple[Station, int]:
    """The gauge without its readings where a model has stopped flowing, and the number of those in the simulation."""

    def cleared(steps: Simulation) -> Simulation:
        observed = np.where(_has_stopped(gauge, steps), np.nan, steps.observed)
        return replace(steps, observed=observed, earlier=steps.earlier and cleared(steps.earlier))

    count = int(_has_stopped(gauge, gauge.simulation).sum())
    return replace(gauge, simulation=cleared(gauge.simulation)) if count else gauge, count


class Coverage:
    """Where the gauges lie, and the range of their traits.

    Half of the gauges have another within `usual_spacing`, and nine in ten within `wide_spacing`, in km. Held out,
    they have tested the band up to the `tested_distance` from a gauge.
    """

    def __init__(self, gauges: Sequence[Station]) -> None:
        self.names = [each.name for each in gauges]
        self.north, self.east = np.array([(each.place.latitude, each.place.longitude) for each in gauges]).T
        nearest = [np.partition(self.distances(each.place), 1)[1] for each in gauges]
        self.usual_spacing, self.wide_spacing = np.quantile(nearest, [0.5, 0.9], method="lower") + 1
        speaking = min(SPEAKING_GAUGES, int(np.ceil(SPEAKING_SHARE * len(gauges))) + 1)
        self.tested_distance = float(np.sort(nearest)[-speaking])
        traits = np.array([_traits(each) for each in gauges])
        lowest, highest = np.fmin.reduce(traits), np.fmax.reduce(traits)
        margin = (UNLIKE_SHARE + UNLIKE_GAUGES / len(gauges)) * (highest - lowest) + 1e-9
        margin[:3] = np.maximum(margin[:3], np.log(UNLIKE_FACTOR))
        self.lowest, self.highest = lowest - margin, highest + margin

    def distances(self, place: Place) -> Floats:
        """From a place to each gauge, in km."""
        return distances(place, self.north, self.east)

    def nearest(self, station: Station) -> tuple[str, float]:
        """The nearest other gauge, and its distance."""
        far = self.distances(station.place)
        index = next(index for index in np.argsort(far, kind="stable") if self.names[index] != station.name)
        return self.names[index], float(far[index])

    def doubts(self, station: Station, attributes: Sequence[str]) -> list[str]:
        """Why the gauges may say little of a station: "far", and "unlike in" with the names of its odd traits."""
        doubts = []
        if self.nearest(station)[1] > self.tested_distance:
            doubts.append("far")
        traits, names = _traits(station), ("area", "runoff", "variability", *attributes)
        is_outside = (traits < self.lowest) | (traits > self.highest)
        if odd := [name for name, is_odd in zip(names, is_outside, strict=True) if is_odd]:
            doubts.append(f"unlike in {' and '.join(odd)}")
        return doubts


def _traits(station: Station) -> Floats:
    """The logarithms of its area, its simulated runoff and its simulated variability; and its attributes."""
    area, variability = np.log(station.place.area), np.nanstd(station.calibration.simulated) / station.scale
    return np.array([area, np.log(station.scale) - area, np.log(variability + 0.01), *station.place.attributes])


def _has_stopped(gauge: Station, steps: Simulation) -> Mask:
    """Where a model is all but dry, and the gauge reads far more than it ever did beside such a model's value.

    A model that came near to zero may run dry by itself. It counts only if it does so at flows above its mean too.
    """
    past, observed = gauge.calibration, steps.observed[:, None]
    lowest = np.fmin.reduce(past.simulated)
    dry = np.maximum(lowest, 0) / MOST_UNIT_FACTOR
    known = np.fmax.reduce(np.where(past.simulated <= dry, past.observed, 0), initial=0)
    is_low = (steps.simulated <= dry) & (observed > np.maximum(known, MOST_UNIT_FACTOR * steps.simulated))
    is_high_flow = observed > np.maximum(gauge.scale, LEAST_UNIT_FACTOR * known)
    is_fault = (lowest > NEVER_DRY * gauge.scale) | ((is_low & is_high_flow).sum(axis=0) >= DRY_AT_HIGH_FLOW)
    return np.asarray((is_low & is_fault).any(axis=1))


def _ratio(observed: Floats, simulated: Floats) -> float:
    """The logarithm of the observed mean over the simulated one."""
    both = ~np.isnan(observed) & ~np.isnan(simulated).all(axis=1)
    if both.sum() < FEWEST_GAUGE_PAIRS or (modelled := np.nanmean(simulated[both])) <= 0:
        return np.nan
    return float(np.log(max(observed[both].mean() / modelled, 1e-9)))
