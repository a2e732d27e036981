"""A region's map, which is drawn from the coordinates alone: its shape, its colours' ranges, and its names."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bluecat_cli.arrays import Floats, Mask
from bluecat_cli.frozen import frozen
from bluecat_cli.output.labels import shortened

# Up to so many stations, every one is named. The page names more, as far as they have room.
MOST_NAMES = 60
LONGEST_NAME = 18
# Where a name may stand, as steps to the east and to the north of its mark. The first is preferred.
SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1))


@frozen
class StationMap:
    """An entry for each station. `inside` is its coverage in percent, and `width` its band's relative width."""

    names: list[str]
    north: Floats
    east: Floats
    inside: Floats
    width: Floats
    is_gauged: Mask
    is_flagged: Mask

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, Any]]) -> "StationMap":
        """From rows of stations.csv."""
        north, east, inside, width = (
            np.array([row.get(name) for row in rows], dtype=float)
            for name in ("latitude", "longitude", "percent_inside", "relative_width")
        )
        gauged, flagged = [row["kind"] == "gauged" for row in rows], [bool(row["flag"]) for row in rows]
        names = [row["station"] for row in rows]
        return cls(names, north, _unbroken_longitudes(east), inside, width, np.array(gauged), np.array(flagged))

    @property
    def has_scores(self) -> bool:
        """Whether there is a map of the coverage."""
        return not np.isnan(self.inside).all()

    @property
    def aspect(self) -> float:
        """How much longer a degree of latitude is than one of longitude."""
        return 1 / max(float(np.cos(np.radians(np.median(self.north)))), 0.1)

    @property
    def width_range(self) -> tuple[float, float]:
        """The ends of the width's colours. A few very wide bands must not take them all."""
        if np.isnan(self.width).all():
            return 0.0, 1.0
        low, high = np.nanquantile(self.width, [0.02, 0.95])
        return float(low), float(high)

    def name_sides(self, across: float, up: float) -> dict[int, tuple[int, int]]:
        """On which side each station's name stands, on a map that measures so many heights of a letter.

        A name takes the side on which it covers the fewest marks and names. Flagged stations choose first.
        """
        x, y = self.east - self.east.min(), (self.north - self.north.min()) * self.aspect
        letter = max(x.max() / across, y.max() / up) or 1.0
        # Each mark and each name is a box: its centre, its half width and its half height.
        boxes = np.column_stack([x / letter, y / letter, np.full((x.size, 2), 0.45)])
        sides, found = np.array(SIDES), {}
        for station in np.argsort(~self.is_flagged, kind="stable").tolist():
            half = np.array([0.31 * len(shortened(self.names[station], LONGEST_NAME)), 0.5])
            centres = boxes[station, :2] + sides * (half + 0.55)
            covered = (np.abs(centres[:, None] - boxes[:, :2]) < half + boxes[:, 2:]).all(axis=2).sum(axis=1)
            best = int(covered.argmin())
            if covered[best] == 0 or x.size <= MOST_NAMES:
                found[station] = SIDES[best]
                boxes = np.vstack([boxes, [*centres[best], *half]])
        return found


def coverage_range(band_percent: float) -> tuple[float, float, float]:
    """The coverage that is darkest red, that which is white, and that which is darkest blue."""
    return max(min(2 * band_percent - 110, band_percent - 10), 0), band_percent, 100


def _unbroken_longitudes(east: Floats) -> Floats:
    """From -180 to 180, or from 0 to 360 if that keeps a region in one piece."""
    return min((east + 180) % 360 - 180, east % 360, key=lambda each: round(float(np.ptp(each)), 6))
