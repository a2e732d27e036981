"""A station's place, and distances between places."""

import numpy as np

from bluecat_cli.arrays import Floats
from bluecat_cli.frozen import frozen

EARTH_RADIUS = 6371.0


@frozen
class Place:
    """Degrees north and east, the catchment's area, and further attributes. NaN is an unknown area or attribute."""

    latitude: float
    longitude: float
    area: float
    attributes: tuple[float, ...] = ()


def in_space(place: Place) -> Floats:
    """Three coordinates in km, from the earth's centre. Within a region, their distance is that along the ground."""
    north, east = np.radians([place.latitude, place.longitude])
    return EARTH_RADIUS * np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def distances(place: Place, latitudes: Floats, longitudes: Floats) -> Floats:
    """In km, along great circles."""
    north, east = np.radians(latitudes - place.latitude), np.radians(longitudes - place.longitude)
    shrinking = np.cos(np.radians(place.latitude)) * np.cos(np.radians(latitudes))
    return (
        2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(np.sin(north / 2) ** 2 + shrinking * np.sin(east / 2) ** 2, 1)))
    )
