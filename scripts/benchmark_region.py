"""The speed and memory of `bluecat region`, on synthetic regions of 10 + 10 daily years in one NetCDF file.

    python scripts/benchmark_region.py [GAUGES]

It runs 100 gauges beside `batch --stations`; then GAUGES (1,000 unless given) with as many ungauged reaches, and with
ten times as many. That takes some 20 minutes on two cores, and 3 GB of disk.
"""

import sys
import tempfile
from pathlib import Path

import netCDF4
import numpy as np
from measuring import BLUECAT, beside, commands, machine, print_row, print_table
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


def main() -> None:
    gauges = int(sys.argv[1]) if sys.argv[1:] else 1_000
    print(machine())
    print_table(["What", "Ours", "Beside it", "Ratio"], [])
    with tempfile.TemporaryDirectory() as scratch:
        small = write_region(Path(scratch, "gauged"), 100, 0)
        for name, more in (("", []), (", no figures", ["--set=plotflag=false"])):
            lines = [["region"], ["region", "--set=neighbours=true"], ["batch", "--stations"]]
            alone, heard, batch = commands(*([BLUECAT, *line, small, "-q", *more] for line in lines))
            print_row(beside(f"100 gauges{name}", alone[0], "batch", batch[0], alone[1]))
            print_row(beside(f"100 gauges, `neighbours`{name}", heard[0], "batch", batch[0], heard[1]))
        options = ["-q", "--set=export=netcdf", "--set=neighbours=true"]
        paths = [write_region(Path(scratch, str(times)), gauges, times * gauges) for times in (1, 10)]
        few, many = commands(*([BLUECAT, "region", path, *options] for path in paths))
        name = f"{gauges:,} gauges and {10 * gauges:,} reaches, `neighbours`"
        print_row(beside(name, many[0], f"{gauges:,} reaches, {few[1]:.0f} MB", few[0], many[1]))


if __name__ == "__main__":
    main()
