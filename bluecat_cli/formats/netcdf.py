"""NetCDF time series, through netCDF4. A variable is a column, or one for each of its members."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError
from bluecat_cli.formats.columns import Cells, as_numbers, as_texts
from bluecat_cli.formats.limits import check_unpacked, damaged
from bluecat_cli.formats.netcdf_axes import decoded_times, is_text, is_time, site_ids, texts_of
from bluecat_cli.formats.netcdf_layout import ISSUE, Series, column_name, row_dimensions, series_along, times_along
from bluecat_cli.formats.table import Table
from bluecat_cli.settings.file_keys import FileKeys

# For a batch, neighbouring sites are read together, up to so many values of a variable.
VALUES_AT_ONCE = 4_000_000
# The bytes of an empty classic file. On less, older releases of the library abort the whole process.
SMALLEST_FILE = 32


class NetcdfFile:
    """`sites` has the ids along each dimension of sites. Values are read only for a site that is asked for."""

    def __init__(self, path: Path, sha256: str, keys: FileKeys, content: bytes | None = None) -> None:
        self.path, self.sha256, self.keys, self._content = path, sha256, keys, content
        self._blocks: dict[str, tuple[int, NDArray[Any]]] = {}
        with self._opened() as dataset:
            rows = row_dimensions(dataset, keys.time, path)
            self._sizes = {name: len(dataset.dimensions[name]) for name in rows}
            self._steps = math.prod(self._sizes.values())
            self._series = series_along(dataset, rows, path)
            self._width = sum(len(each.columns) for each in self._series)
            check_unpacked(path, 8 * self._steps * self._width, self._steps)
            dimensions = dict.fromkeys(each.sites for each in self._series if each.sites)
            self.sites = {name: site_ids(dataset, name, path) for name in dimensions}
            self._shared = self._times_and_texts(dataset)
            # With a dimension each for issue times and valid times, most pairs are no forecast.
            self._is_sparse = (
                len(rows) == 2
                and min(self._sizes.values()) > 1
                and all(name in dataset.variables and is_time(dataset[name]) for name in rows)
            )

    def table(self, site: str | None, *, ahead: bool = False) -> Table:
        """The variables of a site, or of the only one. `ahead` tells that the next sites will be asked for too."""
        places = {name: ids.index(site) if site else 0 for name, ids in self.sites.items() if site in (None, *ids)}
        series = [each for each in self._series if each.sites is None or each.sites in places]
        blocks = [self._values(each, places.get(each.sites or "", 0), ahead) for each in series]
        columns = [self._flat(each) for each in (*self._shared.values(), *chain.from_iterable(blocks))]
        lines = 1 + np.arange(self._steps)
        if self._is_sparse:
            filled = [~np.isnan(block).all(axis=0).ravel() for block in blocks if block[0].size == self._steps]
            if (kept := np.flatnonzero(np.any(filled, axis=0))).size:
                columns, lines = [column[kept] for column in columns], lines[kept]
        names = (*self._shared, *(name for each in series for name in each.columns))
        units = (*[""] * len(self._shared), *(each.unit for each in series for _ in each.columns))
        return Table(self.path, self.sha256, names, Cells(columns, lines), self.keys, units=units, row_word="step")

    def _times_and_texts(self, dataset: Any) -> dict[str, NDArray[Any]]:
        rows = tuple(self._sizes)
        shared = {
            column_name(each): _arranged(decoded_times(each, self.path).reshape(each.shape), each.dimensions, rows)
            for each in times_along(dataset, rows)
        }
        for name, variable in dataset.variables.items():
            if column_name(variable) == ISSUE and variable.size == 1 and is_time(variable):
                # A continuous record needs no issue time, so a faulty one must not keep it from being read.
                with suppress(BluecatError):
                    shared.setdefault(ISSUE, decoded_times(variable, self.path))
            elif is_text(variable) and variable.ndim and variable.dimensions[0] in rows:
                shared[name] = _arranged(as_texts(texts_of(variable)), variable.dimensions[:1], rows)
        return shared

    def _values(self, series: Series, place: int, ahead: bool) -> NDArray[Any]:
        """One site's values, with an axis for the members and one for each dimension of the rows."""
        first, block = self._blocks.get(series.name, (0, np.empty(0)))
        if not first <= place < first + len(block):
            count = max(VALUES_AT_ONCE // self._steps // self._width, 1) if ahead else 1
            wanted = dict.fromkeys([series.members, *self._sizes], slice(None))
            wanted[series.sites] = slice(place, place + count)
            with self._opened() as dataset:
                stored = dataset[series.name]
                block = stored[tuple(wanted.get(name, 0) for name in stored.dimensions)]
                order = [name for name in stored.dimensions if name in wanted]
                first, block = place, _arranged(block, order, (series.sites, series.members, *self._sizes))
            self._blocks[series.name] = first, block
        return as_numbers(block[place - first])

    def _flat(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.broadcast_to(values, tuple(self._sizes.values())).flatten()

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


def _arranged(values: NDArray[Any], dimensions: Sequence[str], order: Sequence[str | None]) -> NDArray[Any]:
    """The values with an axis for each name in `order`, of length 1 where they lack that dimension."""
    moved = values.transpose([dimensions.index(name) for name in order if name in dimensions])
    return moved[tuple(slice(None) if name in dimensions else np.newaxis for name in order)]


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
