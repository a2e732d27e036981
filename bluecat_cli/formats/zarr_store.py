"""A local Zarr store, shown as netCDF4 shows a file, so that the same code lays out both.

It follows xarray's "Zarr Encoding Specification", by which national models and neuralhydrology write their stores.
"""

import base64
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from bluecat_cli.errors import BluecatError


class _WithAttributes:
    _attributes: dict[str, Any]

    def ncattrs(self) -> list[str]:
        return list(self._attributes)

    def __getattr__(self, name: str) -> Any:
        if name not in self.__dict__.get("_attributes", ()):
            raise AttributeError(name)
        return self._attributes[name]


class _Dimension:
    def __init__(self, size: int) -> None:
        self.size = size

    def __len__(self) -> int:
        return self.size


class _Variable(_WithAttributes):
    def __init__(self, name: str, array: Any) -> None:
        self._array, self._attributes, self._is_decoded = array, dict(array.attrs), True
        self.name, self.shape, self.ndim, self.size = name, array.shape, array.ndim, array.size
        self.dtype = str if array.dtype.kind in "OTUS" else array.dtype
        names = getattr(array.metadata, "dimension_names", None) or self._attributes.get("_ARRAY_DIMENSIONS", ())
        self.dimensions = tuple(names)
        # Format 2 has the code for a gap as the array's own fill value. Format 3 has it as an attribute, in Base64.
        fill = array.fill_value if array.metadata.zarr_format == 2 else self._attributes.get("_FillValue")
        # In format 2, a fill value of 0 may be only the library's default, and a flow may well be 0.
        is_default = array.metadata.zarr_format == 2 and fill == 0
        if is_default and "missing_value" not in self._attributes:
            self.doubtful_fill = float(self._attributes.get("add_offset", 0))
        if self.dtype is not str and fill is not None and not is_default:
            is_packed = isinstance(fill, str)
            self._attributes["_FillValue"] = np.frombuffer(base64.b64decode(fill), "<f8")[0] if is_packed else fill

    def set_auto_maskandscale(self, is_on: bool) -> None:
        self._is_decoded = is_on

    set_auto_mask = set_auto_maskandscale

    def __getitem__(self, index: Any) -> Any:
        raw, own = np.asarray(self._array[index if self.ndim else ()]), self._attributes
        if self.dtype is str or not self._is_decoded:
            return raw
        codes = [code for name in ("_FillValue", "missing_value") for code in np.ravel(own.get(name, ()))]
        low, high = own.get("valid_range", (own.get("valid_min", -np.inf), own.get("valid_max", np.inf)))
        is_gap = np.isin(raw, np.array(codes).astype(raw.dtype))
        if not isinstance(low, str) and " since " not in str(own.get("units")):
            is_gap |= (raw < low) | (raw > high)
        values = np.ma.masked_where(is_gap, raw)
        if "scale_factor" in own or "add_offset" in own:
            return values * own.get("scale_factor", 1.0) + own.get("add_offset", 0.0)
        return values


class ZarrDataset(_WithAttributes):
    """The arrays at the top of a store, which must name their dimensions."""

    def __init__(self, path: Path) -> None:
        group = zarr.open_group(zarr.storage.LocalStore(path, read_only=True), mode="r")
        self._attributes = dict(group.attrs)
        self.variables = {name: _Variable(name, array) for name, array in sorted(group.arrays())}
        self.dimensions: dict[str, _Dimension] = {}
        for name, variable in self.variables.items():
            if len(variable.dimensions) != variable.ndim or None in variable.dimensions:
                raise BluecatError(f'{path}: the array "{name}" does not name its dimensions.\nWrite it with xarray.')
            self.dimensions.update(zip(variable.dimensions, map(_Dimension, variable.shape), strict=True))

    def __getitem__(self, name: str) -> _Variable:
        return self.variables[name]
