"""R's data files (.rda), in which the authors of BLUECAT keep their records."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.errors import BluecatError, UnavailableError, missing_extra
from bluecat_cli.formats.columns import Cells


def read_r_data(path: Path, is_name: Callable[[str], bool]) -> tuple[tuple[str, ...], Cells]:
    """The names and the columns of the one data frame in the file."""
    try:
        import rdata
    except ModuleNotFoundError:
        raise UnavailableError(missing_extra(f"Reading {path}", "hymod")) from None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            objects = rdata.read_rda(
                path,
                constructor_dict={"POSIXct": _times, "Date": _dates, "factor": _labels, "data.frame": _frame},
            )
        (frame,) = (value for value in objects.values() if isinstance(value, dict))
    except Exception as error:
        raise BluecatError(
            f"{path} is not an R data file with one data frame ({error}).\nExport the table from R with write.csv."
        ) from None
    columns = [_column(values, named=is_name(name)) for name, values in frame.items()]
    return tuple(map(str, frame)), Cells(columns, 1 + np.arange(columns[0].size))


def _frame(columns: Any, attributes: Any) -> dict[str, Any]:
    return dict(columns)


def _times(seconds: Any, attributes: Any) -> NDArray[Any]:
    return np.char.add(np.asarray(seconds).astype("datetime64[s]").astype("U19"), "Z")


def _dates(days: Any, attributes: Any) -> NDArray[Any]:
    return np.asarray(days).astype("datetime64[D]").astype("U10")


def _labels(codes: Any, attributes: Any) -> NDArray[Any]:
    return np.where(np.ma.getmaskarray(codes), "", np.asarray(attributes["levels"])[np.ma.filled(codes, 1) - 1])


def _column(values: Any, *, named: bool) -> NDArray[Any]:
    if values.dtype.kind == "f" and named and values.min() > 1e8:
        # rdata before 1.0 loses the class of some columns of times, and leaves their seconds since 1970.
        values = _times(values, None)
    if values.dtype.kind in "UO":
        return np.char.encode(np.asarray(values, dtype=str))
    return np.ma.filled(values.astype(float), np.nan)
