"""Stations as GeoJSON (RFC 7946), which any GIS opens."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any


def geojson_lines(rows: Iterable[Mapping[str, Any]]) -> Iterator[bytes]:
    """A point for each row, at its `longitude` and `latitude`, with all its cells. One without a place has no point."""
    yield b'{"type": "FeatureCollection", "features": ['
    for number, row in enumerate(rows):
        properties, geometry = {name: _plain(value) for name, value in row.items()}, None
        if (east := properties["longitude"]) is not None:
            # A longitude may be given from 0 to 360, but GeoJSON's run from -180 to 180.
            east = east if abs(east) <= 180 else _plain(east - math.copysign(360, east))
            geometry = {"type": "Point", "coordinates": [east, properties["latitude"]]}
        feature = json.dumps({"type": "Feature", "geometry": geometry, "properties": properties})
        yield f"{',' if number else ''}\n{feature}".encode()
    yield b"\n]}\n"


def _plain(value: Any) -> Any:
    """A number has the digits that it has in a CSV file. An empty cell is null."""
    if isinstance(value, float):
        return float(f"{value:.10g}") if math.isfinite(value) else None
    return None if value == "" else value
