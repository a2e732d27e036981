"""NetCDF time series, through netCDF4. A variable is a column; a second dimension runs over sites."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError, listed
from bluecat_cli.formats.columns import Cells, as_numbers, as_texts
from bluecat_cli.formats.limits import check_unpacked, damaged
from bluecat_cli.formats.netcdf_axes import decoded_times, is_time, site_ids, texts_of
from bluecat_cli.formats.table import Table
from bluecat_cli.settings.file_keys import FileKeys

# For a batch, neighbouring sites are read together, up to so many values of a variable.
VALUES_AT_ONCE = 4_000_000
# The bytes of an empty classic file. On less, older releases of the library abort the whole process.
SMALLEST_FILE = 32
_GRID = {"lat", "latitude", "lon", "longitude", "x", "y", "rlat", "rlon"}


class _Variable(NamedTuple):
    name: str
    sites: str | None
    unit: str


class NetcdfFile:
    """`sites` has the ids along each dimension of sites. Values are read only for a site that is asked for."""

    def __init__(self, path: Path, sha256: str, keys: FileKeys, content: bytes | None = None) -> None:
        self.path, self.sha256, self.keys, self._content = path, sha256, keys, content
        self._blocks: dict[str, tuple[int, NDArray[Any]]] = {}
        with self._opened() as dataset:
            time = self._time_variable(dataset)
            self._steps, self._dimension = time.size, time.dimensions[0]
            self._variables = self._series(dataset)
            check_unpacked(path, 8 * time.size * len(self._variables), time.size)
            dimensions = dict.fromkeys(variable.sites for variable in self._variables if variable.sites)
            self.sites = {name: site_ids(dataset, name, path) for name in dimensions}
            self._shared = {time.name: decoded_times(time, path)}
            for name, variable in dataset.variables.items():
                if name != time.name and variable.dimensions[:1] == time.dimensions and not is_time(variable):
                    if variable.dtype is str or variable.dtype.kind == "S":
                        self._shared[name] = as_texts(texts_of(variable))
                elif name != time.name and variable.dimensions == time.dimensions:
                    self._shared[name] = decoded_times(variable, path)

    def table(self, site: str | None, *, ahead: bool = False) -> Table:
        """The variables of a site, or of the only one. `ahead` tells that the next sites will be asked for too."""
        places = {name: ids.index(site) if site else 0 for name, ids in self.sites.items() if site in (None, *ids)}
        variables = [each for each in self._variables if each.sites is None or each.sites in places]
        columns = [
            *self._shared.values(),
            *(self._values(each, places.get(each.sites or "", 0), ahead) for each in variables),
        ]
        names = (*self._shared, *(each.name for each in variables))
        units = (*[""] * len(self._shared), *(each.unit for each in variables))
        cells = Cells(columns, 1 + np.arange(self._steps))
        return Table(self.path, self.sha256, names, cells, self.keys, units=units, row_word="step")

    def _values(self, variable: _Variable, place: int, ahead: bool) -> NDArray[Any]:
        first, block = self._blocks.get(variable.name, (0, np.empty(0)))
        if not first <= place < first + len(block):
            count = max(VALUES_AT_ONCE // self._steps // len(self._variables), 1) if ahead else 1
            with self._opened() as dataset:
                stored = dataset[variable.name]
                wanted = {self._dimension: slice(None), variable.sites: slice(place, place + count)}
                block = stored[tuple(wanted.get(name, 0) for name in stored.dimensions)]
                order = [name for name in stored.dimensions if name in wanted]
            first, block = place, (block.T if order[0] == self._dimension else block).reshape(-1, self._steps)
            self._blocks[variable.name] = first, block
        return as_numbers(block[place - first])

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        """An absolute path is never taken for an address."""
        import netCDF4

        try:
            if (self.path.stat().st_size if self._content is None else len(self._content)) < SMALLEST_FILE:
                raise ValueError("it ends within its header")
            with warnings.catch_warnings(), netCDF4.Dataset(str(self.path.resolve()), memory=self._content) as dataset:
                warnings.simplefilter("ignore")
                self._require_whole(dataset)
                yield dataset
        except BluecatError:
            raise
        except (
            OSError,
            RuntimeError,
            ValueError,
            KeyError,
            IndexError,
            AttributeError,
            TypeError,
            OverflowError,
        ) as error:
            raise damaged(self.path, "a NetCDF file", error) from None

    def _require_whole(self, dataset: Any) -> None:
        """The library reads zeros past the end of a classic file that was cut short."""
        if dataset.data_model.startswith("NETCDF3") and self._content is None:
            values = sum(math.prod(each.shape) * each.dtype.itemsize for each in dataset.variables.values())
            if values + _header_size(dataset) > self.path.stat().st_size:
                raise damaged(self.path, "a NetCDF file", "it is shorter than its header says")

    def _time_variable(self, dataset: Any) -> Any:
        found = [each for each in dataset.variables.values() if each.ndim == 1 and each.size and is_time(each)]
        if not found:
            raise BluecatError(
                f'{self.path} has no variable of times, with units such as "days since 2001-01-01". Its variables are: '
                f"{listed(list(dataset.variables), 20) or 'none'}.\nAdd such units, or export the series as CSV."
            )
        return max(found, key=lambda each: (each.size > 1, each.name == each.dimensions[0], each.size))

    def _series(self, dataset: Any) -> list[_Variable]:
        bounds = {getattr(each, "bounds", None) for each in dataset.variables.values()}
        series, grids = [], []
        for name, variable in dataset.variables.items():
            is_numeric = getattr(variable.dtype, "kind", "") in ("f", "i", "u")
            is_bound = name in bounds or name.endswith(("_bnds", "_bounds"))
            if self._dimension not in variable.dimensions or not is_numeric or is_time(variable) or is_bound:
                continue
            others = [each for each in variable.dimensions if each != self._dimension]
            long = [each for each in others if len(dataset.dimensions[each]) > 1]
            if len(long) > 1 or _GRID & {each.lower() for each in long}:
                grids.append(f"{name}({', '.join(variable.dimensions)})")
            elif variable.size:
                sites = next(iter(long or [each for each in others if each.lower() not in _GRID]), None)
                series.append(_Variable(name, sites, str(getattr(variable, "units", ""))))
        if grids and not series:
            raise BluecatError(
                f"{self.path} holds a grid, {grids[0]}, and no series.\nTake out your point first, for example with "
                'xarray: open_dataset(path).sel(lat=45.1, lon=7.6, method="nearest").to_netcdf(name)'
            )
        if not series:
            raise BluecatError(f"{self.path} has no variable of numbers along its time.\nName the file of the series.")
        return series


def _header_size(dataset: Any) -> int:
    """The fewest bytes that a classic file's header can take."""

    def padded(size: int) -> int:
        return 4 * -(-size // 4)

    def attributes(owner: Any) -> int:
        values = {name: owner.getncattr(name) for name in owner.ncattrs()}
        sizes = (len(each) if isinstance(each, str) else np.asarray(each).nbytes for each in values.values())
        return 8 + sum(12 + padded(len(name)) for name in values) + sum(map(padded, sizes))

    dimensions = sum(8 + padded(len(name)) for name in dataset.dimensions)
    variables = sum(
        20 + padded(len(name)) + 4 * each.ndim + attributes(each) for name, each in dataset.variables.items()
    )
    return 24 + dimensions + attributes(dataset) + variables
