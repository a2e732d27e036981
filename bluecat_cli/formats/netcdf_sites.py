"""The variables of a NetCDF file that have one number for each station, as a table."""

from pathlib import Path

import numpy as np

from bluecat_cli.formats.columns import Cells, as_numbers, as_texts
from bluecat_cli.formats.netcdf import open_dataset
from bluecat_cli.formats.netcdf_axes import is_text, is_time, place_declared, site_ids
from bluecat_cli.formats.netcdf_damage import refuse_stalling
from bluecat_cli.formats.table import Table
from bluecat_cli.settings.file_keys import FileKeys


def read_site_variables(path: Path, keys: FileKeys) -> Table | None:
    """Those along the longest dimension that has latitudes; nothing if there is none."""
    refuse_stalling(path, None)
    with open_dataset(path) as dataset:
        found = {}
        for name, variable in dataset.variables.items():
            is_count = {"sample_dimension", "cf_role"} & set(variable.ncattrs()) or name in variable.dimensions
            if variable.ndim == 1 and not (is_text(variable) or is_time(variable) or is_count):
                role, along = place_declared(variable), variable.dimensions[0]
                found[role if role and (role, along) not in found else name, along] = variable
        latitudes = [each for (name, _), each in found.items() if name.lower().startswith("lat")]
        if not latitudes:
            return None
        (dimension,) = max(latitudes, key=lambda each: each.size).dimensions
        columns = {name: as_numbers(each[:]) for (name, along), each in found.items() if along == dimension}
        ids = as_texts(site_ids(dataset, dimension, path))
    cells = Cells([ids, *columns.values()], 1 + np.arange(ids.size))
    return Table(path, "", ("station", *columns), cells, keys, row_word="station")
