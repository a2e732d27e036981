"""The points of stations.geojson."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from bluecat_cli.engine.result import plain_number
from bluecat_cli.errors import BluecatError
from bluecat_cli.records.places import Places
from bluecat_cli.workflows.commands.region.blocks import COLUMNS, Done
from bluecat_cli.workflows.commands.region.members import Drawn


def features_of(done: Sequence[Done], places: Places) -> Iterator[dict[str, Any]]:
    """All have the same properties, as a GIS expects. A station that failed keeps its place, if that is sound."""
    design = {each.row["station"]: _design_properties(each.drawn) for each in done if each.drawn}
    names = ("station", "name", *COLUMNS[1:], *dict.fromkeys(name for own in design.values() for name in own))
    for row in (each.row for each in done if not each.is_sum):
        station = row["station"]
        own = {"name": places.name_of(station), **design.get(station, {})}
        with suppress(BluecatError):
            place = places.of(station)
            own |= {"latitude": place.latitude, "longitude": place.longitude, "area": place.area}
        yield {name: own.get(name, row.get(name)) for name in names}


def _design_properties(drawn: Drawn) -> dict[str, float]:
    """A station's design values by names such as maximum_100y, each with the ends of its range."""
    return {
        f"{row['statistic']}_{plain_number(row['return_period'])}y{suffix}": row[column]
        for row in (drawn.design["values"] if drawn.design else ())
        for column, suffix in (("median", ""), ("lower", "_lower"), ("upper", "_upper"))
    }
