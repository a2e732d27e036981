"""A synthetic region of 10 + 10 daily years in one NetCDF file, for the benchmarks."""

from pathlib import Path

import netCDF4
import numpy as np
from synthetic_region import Region

DAYS = 7_305
SETTINGS = """calibration = "region.nc"
simulation = "region.nc"
calibration_period = ["2001", "2010"]
simulation_period = ["2011", "2020"]
method = "adaptive"
"""


def write_region(folder: Path, gauges: int, reaches: int) -> Path:
    """With a gauge in every 900 km²."""
    region = Region(gauges + reaches, DAYS, 30 * gauges**0.5, seed=1)
    folder.mkdir()
    with netCDF4.Dataset(folder / "region.nc", "w") as file:
        time = file.createVariable("time", "i4", file.createDimension("time", DAYS))
        time[:], time.units = np.arange(DAYS), "days since 2001-01-01"
        file.createVariable("station", "i4", file.createDimension("station", gauges + reaches))[:] = 1 + np.arange(
            gauges + reaches
        )
        for name in ("latitude", "longitude", "area", "elevation"):
            file.createVariable(name, "f8", "station")[:] = getattr(region, name)
        observed, simulated = (file.createVariable(name, "f4", ("station", "time")) for name in ("obs", "sim"))
        for index, flows in enumerate(region.flows()):
            observed[index], simulated[index] = flows[0] if index < gauges else np.nan, flows[1]
    (folder / "settings.toml").write_text(SETTINGS)
    return folder / "settings.toml"
