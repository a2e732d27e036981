"""Write a pandas frame in each format. Each writer returns what stands for the file in the settings."""

import netCDF4
import numpy as np
import pandas as pd
import xarray as xr


def csv(frame, name, *, keys=None, **options):
    frame.to_csv(f"{name}.csv", index=False, **options)
    return {"path": f"{name}.csv", **(keys or {})}


def parquet(frame, name, **keys):
    frame.to_parquet(f"{name}.parquet")
    return {"path": f"{name}.parquet", **keys}


def workbook(frame, name, *, index=False, **keys):
    frame.to_excel(f"{name}.xlsx", index=index)
    return {"path": f"{name}.xlsx", **keys}


def dataset(data, name, **keys):
    xr.Dataset(data).to_netcdf(f"{name}.nc")
    return {"path": f"{name}.nc", **keys}


def netcdf(frame, name, *, units="days since 2001-01-01", per_day=1, kind="f8", shift=0.0, bounds=False, **time):
    """`shift` moves the stamps, in days. The bounds stay those of each day."""
    days = ((frame["time"] - pd.Timestamp("2001-01-01")) / pd.Timedelta(days=1)).to_numpy()
    with netCDF4.Dataset(f"{name}.nc", "w") as file:
        file.createDimension("time", days.size)
        file.createVariable("time", kind, "time")[:] = (days + shift) * per_day
        file["time"].setncatts({"units": units, **time, **({"bounds": "edges"} if bounds else {})})
        if bounds:
            file.createDimension("two", 2)
            file.createVariable("edges", kind, ("time", "two"))[:] = np.column_stack([days, days + 1]) * per_day
        for column in frame.columns[1:]:
            file.createVariable(column, "f8", "time")[:] = frame[column].to_numpy()
    return {"path": f"{name}.nc"}
