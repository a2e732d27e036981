"""NetCDF time series, through netCDF4, and Zarr stores. A variable is a column, or one for each of its members."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import cache, reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError, counted, quoted
from bluecat_cli.formats.columns import Cells, Declared, Vocabulary, as_numbers, as_texts, flagged_note
from bluecat_cli.formats.exported import as_written
from bluecat_cli.formats.limits import check_unpacked, damaged
from bluecat_cli.formats.netcdf_axes import (
    decoded_times,
    exported_scale,
    is_absent,
    is_text,
    is_time,
    site_ids,
    texts_of,
)
from bluecat_cli.formats.netcdf_damage import refuse_stalling, require_whole
from bluecat_cli.formats.netcdf_flags import bad_flags
from bluecat_cli.formats.netcdf_layout import (
    ISSUE,
    Series,
    chosen_places,
    declared_time,
    ragged_sites,
    row_dimensions,
    series_along,
    time_name,
    times_along,
)
from bluecat_cli.formats.table import Table
from bluecat_cli.netcdf_library import IN_NETCDF, netcdf_file
from bluecat_cli.remarks import Remark, warning
from bluecat_cli.settings.file_keys import FileKeys

# For a batch, neighbouring sites are read together, up to so many values of a variable. It is a choice:
# 32 MB in double precision.
VALUES_READ_AT_ONCE = 4_000_000


def read_netcdf(
    path: Path, sha256: str, keys: FileKeys, vocabulary: Vocabulary, content: bytes | None = None
) -> "Table | NetcdfFile":
    """A file in which each row belongs to one site is a long table. Others give a table for each site."""
    file = NetcdfFile(path, sha256, keys, vocabulary, content)
    return file.table(None) if file.is_long or not file.sites else file


class NetcdfFile:
    """`sites` has the ids along each dimension of sites. Values are read only for a site that is asked for."""

    def __init__(
        self, path: Path, sha256: str, keys: FileKeys, vocabulary: Vocabulary, content: bytes | None = None
    ) -> None:
        self.path, self.sha256, self._content = path, sha256, content
        self._blocks: dict[str, tuple[int, NDArray[Any]]] = {}
        self._warnings: dict[str, Remark] = {}
        self._last_place = 0
        refuse_stalling(path, content)
        with open_dataset(self.path, self._content) as dataset:
            rows = row_dimensions(dataset, keys, path, vocabulary)
            self._chosen = chosen_places(dataset, keys, rows, path)
            self.keys = replace(keys, where=tuple(each for each in keys.where if each[0] not in self._chosen))
            self._scale = exported_scale(dataset)
            self._sizes = {name: len(dataset.dimensions[name]) for name in rows}
            self._steps = math.prod(self._sizes.values())
            self._series = series_along(dataset, rows, self._chosen, path, vocabulary)
            self._bad = {each.name: bad_flags(dataset, dataset[each.name]) for each in self._series}
            self._doubtful_fills = {s.name: getattr(dataset[s.name], "doubtful_fill", None) for s in self._series}
            self._width = sum(len(each.columns) for each in self._series)
            check_unpacked(path, 8 * self._steps * self._width, self._steps)
            dimensions = dict.fromkeys(each.sites for each in self._series if each.sites)
            self.sites = {name: site_ids(dataset, name, path) for name in dimensions}
            # The columns that all sites share stand before and after their series. Only the kept rows are read.
            self._first: dict[str, tuple[NDArray[Any], Declared]] = {}
            self._last: dict[str, tuple[NDArray[Any], Declared]] = {}
            self._kept = np.arange(self._steps)
            ragged = ragged_sites(dataset, rows)
            self.is_long = ragged is not None
            self._read_shared(dataset, ragged)
            # With a dimension each for issue times and valid times, most pairs are no forecast.
            self._is_sparse = (
                len(rows) == 2
                and min(self._sizes.values()) > 1
                and all(name in dataset.variables and is_time(dataset[name]) for name in rows)
            )

    def table(self, site: str | None, *, ahead: bool = False) -> Table:
        """The variables of a site, or of the only one. `ahead` tells that the next sites will be asked for too."""
        places = {name: place for name in self.sites if (place := self._place(name, site)) is not None}
        series = [each for each in self._series if each.sites is None or each.sites in places]
        with ExitStack() as stack:
            opened = cache(lambda: stack.enter_context(open_dataset(self.path, self._content)))
            read = {each.name: self._values(opened, each, places.get(each.sites or "", 0), ahead) for each in series}
        judged = [self._without_bad(each, read) for each in series]
        blocks = [block for block, _ in judged]
        own = [
            (name, (values, about))
            for each, (block, about) in zip(series, judged, strict=True)
            for name, values in zip(each.columns, block, strict=True)
        ]
        names, entries = zip(*self._first.items(), *own, *self._last.items(), strict=True)
        kept = self._kept
        if self._is_sparse:
            filled = [~np.isnan(block).all(axis=0).ravel() for block in blocks if block[0].size == self._steps]
            kept = np.flatnonzero(np.any(filled, axis=0)) if np.any(filled) else kept
        cells = Cells([self._flat(values, kept) for values, _ in entries], 1 + kept)
        declared, notes = tuple(about for _, about in entries), tuple(self._warnings.values())
        table = Table(self.path, self.sha256, names, cells, self.keys, "", notes, declared, row_word="step")
        return as_written(table, self._scale)

    def _place(self, dimension: str, site: str | None) -> int | None:
        """Where a site lies along a dimension. In a batch, it is most often the one after the last."""
        ids = self.sites[dimension]
        for start in (self._last_place, 0) if site is not None else ():
            with suppress(ValueError):
                self._last_place = ids.index(site or "", start)
                return self._last_place
        return 0 if site is None else None

    def _without_bad(self, each: Series, blocks: dict[str, NDArray[Any]]) -> tuple[NDArray[Any], Declared]:
        """A variable's values, with gaps where their flags call them bad; and what must be said of them."""
        values, remarks = blocks[each.name], list[Remark]()
        marks = [flags.found_in(blocks[flags.name]) for flags in self._bad[each.name] if flags.can_judge(blocks)]
        if marks and (count := np.count_nonzero((is_bad := reduce(np.logical_or, marks)) & ~np.isnan(values))):
            values = np.where(is_bad, np.nan, values)
            remarks.append(flagged_note(self.path, each.name, int(count)))
        chosen = dict(self.keys.where)
        unread = (flags for flags in self._bad[each.name] if not flags.can_judge(blocks) and flags.name not in chosen)
        remarks += [flags.unread_warning(self.path) for flags in unread]
        if (code := self._doubtful_fills[each.name]) is not None and (count := np.count_nonzero(values == code)):
            text = (
                f"{self.path.name}: {quoted(each.name)} is {code:g} at {counted(int(count), 'step')}. That is its fill "
                "value, which may mark a gap, or be only the library's default. They are taken as values."
            )
            action = f"If they are gaps, set missing = [{code:g}] beside the path."
            remarks += [] if code in self.keys.missing else [warning("fill_value_unclear", text, action)]
        return values, each.declared._replace(remarks=tuple(remarks))

    def _read_shared(self, dataset: Any, ragged: tuple[str, NDArray[Any]] | None) -> None:
        rows, shape = tuple(self._sizes), tuple(self._sizes.values())
        for each in times_along(dataset, rows):
            # An incomplete array pads each site's times at their end.
            present = ~is_absent(each[:].ravel()) if ragged else np.ones(each.size, dtype=bool)
            places = _arranged(np.maximum(np.cumsum(present) - 1, 0).reshape(each.shape), each.dimensions, rows)
            self._kept = self._kept[
                self._flat(_arranged(present.reshape(each.shape), each.dimensions, rows), self._kept)
            ]
            about = declared_time(dataset, each)
            self._first[time_name(each)] = decoded_times(each, self.path, rows=present)[places], about
            bounds = dataset.variables.get(str(getattr(each, "bounds", "")))
            is_usable = bounds is not None and bounds.shape == (*each.shape, 2) and about.role != "issued"
            if is_usable and not is_absent(bounds[:].reshape(-1, 2)[present]).any():
                pairs = np.sort(decoded_times(bounds, self.path, each, np.repeat(present, 2)).reshape(-1, 2))
                for role, times in zip(("begins", "ends"), pairs.T, strict=True):
                    self._last[f"{bounds.name} {role}"] = times[places], about._replace(role=role)
        for name, variable in dataset.variables.items():
            if time_name(variable) == ISSUE and variable.size == 1 and is_time(variable):
                # A continuous record needs no issue time, so a faulty one must not keep it from being read.
                with suppress(BluecatError):
                    self._first.setdefault(
                        ISSUE, (decoded_times(variable, self.path), declared_time(dataset, variable))
                    )
            elif is_text(variable) and variable.ndim and variable.dimensions[0] in rows:
                self._first[name] = _arranged(as_texts(texts_of(variable)), variable.dimensions[:1], rows), Declared()
        if ragged:
            ids, of_row = as_texts(site_ids(dataset, ragged[0], self.path)), ragged[1]
            of_row = np.append(of_row, np.full(self._steps - of_row.size, -1))
            self._kept = self._kept[of_row[self._kept] >= 0]
            self._last[f"{ragged[0]} id"] = ids[of_row].reshape(shape), Declared(role="station")

    def _values(self, opened: Callable[[], Any], series: Series, place: int, ahead: bool) -> NDArray[Any]:
        """One site's values, with an axis for the members and one for each dimension of the rows."""
        first, block = self._blocks.get(series.name, (0, np.empty(0)))
        if not first <= place < first + len(block):
            count = max(VALUES_READ_AT_ONCE // self._steps // self._width, 1) if ahead else 1
            wanted = dict.fromkeys([series.members, *self._sizes], slice(None))
            wanted[series.sites] = slice(place, place + count)
            stored = opened()[series.name]
            index = tuple(wanted.get(name, self._chosen.get(name, 0)) for name in stored.dimensions)
            order = [name for name in stored.dimensions if name in wanted]
            first, block = (
                place,
                _arranged(self._read(stored, index), order, (series.sites, series.members, *self._sizes)),
            )
            self._blocks[series.name] = first, block
        return as_numbers(block[place - first])

    def _read(self, stored: Any, index: tuple[Any, ...]) -> NDArray[Any]:
        """Read part of a variable. A `valid_range` whose ends are reversed would mask every value, so it is ignored."""
        limits = np.ravel(getattr(stored, "valid_range", ()))
        if limits.size != 2 or limits[0] <= limits[1]:
            return stored[index]
        self._warnings[stored.name] = warning(
            "empty_valid_range",
            f"{self.path.name}: the `valid_range` of {quoted(stored.name)}, {limits[0]} to {limits[1]}, holds no "
            "value, so it is ignored.",
            "Check the series for codes.",
        )
        stored.set_auto_maskandscale(False)
        raw = np.asarray(stored[index])
        codes = [code for name in ("_FillValue", "missing_value") for code in np.ravel(getattr(stored, name, ()))]
        values = np.ma.masked_where(np.isin(raw, codes), raw)
        return values * getattr(stored, "scale_factor", 1) + getattr(stored, "add_offset", 0)

    def _flat(self, values: NDArray[Any], rows: NDArray[Any]) -> NDArray[Any]:
        return np.broadcast_to(values, tuple(self._sizes.values())).ravel()[rows]


@contextmanager
def open_dataset(path: Path, content: bytes | None = None) -> Iterator[Any]:
    """Open the file. No other thread enters the library until the block ends."""
    try:
        with IN_NETCDF, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if path.is_dir():
                from bluecat_cli.formats.zarr_store import ZarrDataset

                yield ZarrDataset(path)
                return
            with netcdf_file(path, content=content) as dataset:
                if content is None:
                    require_whole(dataset, path)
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
        raise damaged(path, "a Zarr store" if path.is_dir() else "a NetCDF file", error) from None


def _arranged(values: NDArray[Any], dimensions: Sequence[str], order: Sequence[str | None]) -> NDArray[Any]:
    """The values with an axis for each name in `order`, of length 1 where they lack that dimension."""
    moved = values.transpose([dimensions.index(name) for name in order if name in dimensions])
    return moved[tuple(slice(None) if name in dimensions else np.newaxis for name in order)]
