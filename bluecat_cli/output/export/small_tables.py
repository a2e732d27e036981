"""A small table without times, such as the design values, in the formats that `export` names.

Each file has the rows and columns of the CSV. FEWS has only series, so it gets none.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bluecat_cli.output.export.sheet import About
from bluecat_cli.settings.schema import EXPORTS
from bluecat_cli.version import __version__

Columns = Mapping[str, NDArray[Any]]


def export_rows(
    stem: Path, formats: Sequence[str], names: Sequence[str], rows: Sequence[Mapping[str, Any]], about: About
) -> None:
    """A format whose library is missing is passed over. The main table's export has warned of it."""
    columns = {name: np.array([np.nan if (cell := row.get(name)) is None else cell for row in rows]) for name in names}
    facts = {"title": about.title, "source": f"bluecat-cli {__version__}", "band_percent": f"{about.band_percent:g}"}
    facts |= {"unit": about.unit} if about.unit else {}
    for name, write in (("netcdf", _netcdf), ("parquet", _parquet), ("xlsx", _xlsx)):
        if name in formats:
            with suppress(ImportError):
                write(stem.with_name(stem.name + EXPORTS[name]), columns, facts)


def _parquet(path: Path, columns: Columns, facts: dict[str, str]) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    pq.write_table(
        pa.table({name: pa.array(own, from_pandas=True) for name, own in columns.items()}, metadata=facts), path
    )


def _netcdf(path: Path, columns: Columns, facts: dict[str, str]) -> None:
    """The rows differ in their units, so no variable declares one."""
    import netCDF4  # noqa: F401  If it does not load, there is no file.

    from bluecat_cli.netcdf_library import IN_NETCDF, netcdf_file

    with IN_NETCDF, netcdf_file(path, "w") as file:
        file.setncatts(facts)
        file.createDimension("row", len(next(iter(columns.values()))))
        for name, own in columns.items():
            if own.dtype.kind == "U":
                file.createVariable(name, str, ("row",))[:] = own.astype(object)
            else:
                file.createVariable(name, "i1" if own.dtype == bool else "f8", ("row",))[:] = own


def _xlsx(path: Path, columns: Columns, facts: dict[str, str]) -> None:
    """Text is written as text, so that nothing in it becomes a formula or a link."""
    import xlsxwriter

    with path.open("wb") as file, xlsxwriter.Workbook(file) as book:
        book.set_properties({"title": facts["title"], "created": datetime(2000, 1, 1)})
        sheet, page, bold = (
            book.add_worksheet(path.stem),
            book.add_worksheet("summary"),
            book.add_format({"bold": True}),
        )
        for place, (name, own) in enumerate(columns.items()):
            sheet.set_column(place, place, 26 if own.dtype.kind == "U" else max(len(name) + 2, 11))
            sheet.write_string(0, place, name, bold)
            for row, cell in enumerate(own.tolist(), 1):
                if isinstance(cell, str):
                    sheet.write_string(row, place, cell)
                elif np.isfinite(cell):
                    sheet.write(row, place, cell)
        sheet.freeze_panes(1, 0)
        page.set_column(0, 1, 30)
        for row, fact in enumerate(facts.items()):
            for place, text in enumerate(fact):
                page.write_string(row, place, text)
