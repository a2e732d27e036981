"""A region's files, a station at a time. Each goes through the one loader, whether it has observations or not."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from bluecat_cli.arrays import Times
from bluecat_cli.engine.inputs import Calibration, Simulation
from bluecat_cli.engine.region.stations import EARLIER_STEPS, Station
from bluecat_cli.errors import BluecatError, EmptyPeriodError
from bluecat_cli.formats.table import Table
from bluecat_cli.frozen import frozen
from bluecat_cli.geography import Place
from bluecat_cli.records.columns.stations import Stations
from bluecat_cli.records.files import Files
from bluecat_cli.records.loading import Loader
from bluecat_cli.records.parts import ROLES
from bluecat_cli.records.places import Places
from bluecat_cli.records.region import check_region_ids, on_unmatched_gauges, with_observed_column
from bluecat_cli.records.sites import Sites, read_sites, sites_of_simulation
from bluecat_cli.records.times.clock import DAY, shared_scale
from bluecat_cli.records.times.steps import MONTH, YEAR
from bluecat_cli.remarks import Remark
from bluecat_cli.settings.schema import Settings
from bluecat_cli.workflows.dataset import Dataset, Record, dataset_of


@frozen
class Parcel:
    """All that a worker needs to load one station. `tables` are by role; a file that lacks the station has none."""

    name: str
    place: Place
    thresholds: dict[str, float]
    tables: dict[str, Table]


class RegionFiles:
    """`ids` are the stations of the simulation, and `others` those that only the calibration has."""

    def __init__(self, settings: Settings, files: Mapping[str, Stations], sites: Sites) -> None:
        self.files, self.places = files, Places(sites)
        self._ids = {role: dict.fromkeys(file.all_ids(sites.rows)) for role, file in files.items()}
        self.ids = list(self._ids["simulation"])
        self.others = [each for each in self._ids["calibration"] if each not in self._ids["simulation"]]
        check_region_ids(files, self._ids, sites)
        self.remarks = [*self.places.remarks, *on_unmatched_gauges(files, self._ids)]

    @classmethod
    def of(cls, settings: Settings) -> "RegionFiles":
        """Open a region's files. Without `sites`, the places are those that the simulation's own file gives."""
        if settings.calibration is None or settings.simulation is None:
            raise BluecatError(f"{settings.source} names no `calibration` and `simulation`.\nA region needs both.")
        opened = Files()
        files = {role: opened.stations(settings, role) for role in settings.inputs() if role in ROLES}
        sites = read_sites(settings) or sites_of_simulation(settings)
        if sites is None:
            raise BluecatError(
                f'{settings.source} does not say where the stations lie.\nAdd sites = "sites.csv": a table with the '
                "columns station, latitude, longitude and area."
            )
        return cls(settings, files, sites)

    def parcel(self, station: str) -> Parcel:
        """One station's place, thresholds and tables. Roles that share a file share a table."""
        place, tables = self.places.of(station), dict[int, Table]()
        roles = {role: file for role, file in self.files.items() if station in self._ids[role]}
        for file in roles.values():
            if id(file) not in tables:
                tables[id(file)] = file.table(station, ahead=True)
        return Parcel(station, place, self.places.thresholds_of(station), {r: tables[id(f)] for r, f in roles.items()})


def load_station(settings: Settings, parcel: Parcel, *, only_teaches: bool = False) -> tuple[Station, Dataset]:
    """Load one station. If it lacks one of the two periods, the other stands in for it.

    Observations of the simulation period never calibrate: a station without a calibration period is ungauged.
    """
    lacking = EmptyPeriodError(f"{settings.simulation} does not have it.\nAdd its series.")
    past, future = ("calibration", settings.calibration_period), ("simulation", settings.simulation_period)
    for first, second in ((past, past),) if only_teaches else ((past, future), (future, future)):
        if first[0] in parcel.tables and second[0] in parcel.tables:
            own = replace(settings, calibration_period=first[1], simulation_period=second[1])
            if first is second and own.columns.simulation:
                models = own.columns.simulation if first is future else own.columns.models
                own = replace(own, columns=replace(own.columns, models=models, simulation=()))
            tables = {**parcel.tables, "calibration": parcel.tables[first[0]], "simulation": parcel.tables[second[0]]}
            try:
                dataset = _dataset(own, tables)
            except EmptyPeriodError as error:
                # The simulation period may stand in for both.
                key = f"`{first[0]}_period`"
                lacking = EmptyPeriodError(str(error).replace("`calibration_period`", key))
                continue
            station = _station(parcel, dataset)
            if first is second or not station.is_gauged:
                dataset = replace(dataset, warnings=without_overlap(dataset.warnings))
            return station.ungauged() if first is future else station, dataset
    raise lacking


def without_overlap(remarks: Iterable[Remark]) -> tuple[Remark, ...]:
    """Without the warning that the calibration holds scored steps, for a band that is not scored on its own pairs."""
    return tuple(each for each in remarks if each.code != "scores_too_good")


def _dataset(settings: Settings, tables: dict[str, Table]) -> Dataset:
    settings, tables = with_observed_column(settings, tables)
    return dataset_of(Loader(tables, settings.columns, optional=True), settings)


def engine_times(dataset: Dataset) -> tuple[Times, Times]:
    """The times at which stations meet, of the calibration and of the simulation."""
    return _times(dataset, dataset.calibration), _times(dataset, dataset.simulation)


def _times(dataset: Dataset, record: Record, rows: slice = slice(None)) -> Times:
    """Stations meet by their day or month, whatever the hour that each is stamped at."""
    past, future = dataset.calibration, dataset.simulation
    if past.timing is None or future.timing is None or record.timing is None:
        raise BluecatError("its series have no dates, and a region needs them.\nName the `time` under [columns].")
    clock, unit = record.timing.position[rows], {DAY: "D", MONTH: "M", YEAR: "Y"}.get(past.timing.step or DAY)
    if unit and clock.of_360 is None:
        return clock.local.astype(f"M8[{unit}]").astype("M8[s]")
    return shared_scale(past.clock, future.clock)(clock)


def _station(parcel: Parcel, dataset: Dataset) -> Station:
    past, future = dataset.calibration, dataset.simulation

    def steps(record: Record, rows: slice = slice(None)) -> Simulation:
        time = _times(dataset, record, rows)
        predictors = None if record.predictors is None else record.predictors[rows].copy()
        return Simulation(record.simulated[rows].copy(), record.observed[rows].copy(), time, predictors)

    learnt, earlier = steps(past), steps(dataset.earlier, slice(-EARLIER_STEPS, None)) if dataset.earlier else None
    calibration = Calibration(learnt.observed, learnt.simulated, learnt.time, learnt.predictors)
    return Station(parcel.name, parcel.place, calibration, replace(steps(future), earlier=earlier))
