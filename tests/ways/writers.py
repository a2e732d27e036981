"""Write a pandas frame in each format. Each writer returns what stands for the file in the settings."""

from pathlib import Path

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


def pi_xml(frame, name, *, kind="instantaneous", zone=None):
    """A series for each issue and column. Columns named member_... are one parameter's members."""
    lines = ['<?xml version="1.0"?>', '<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">']
    lines += [f"<timeZone>{zone}</timeZone>"] * (zone is not None)
    for issued, rows in frame.groupby("issued") if "issued" in frame else [(None, frame)]:
        for column in rows.columns.drop(["issued", "time"], errors="ignore"):
            parameter, _, member = column.partition("_")
            lines += [
                f"<series><header><type>{kind}</type><locationId>A</locationId><parameterId>{parameter}</parameterId>",
                f"<ensembleMemberIndex>{member}</ensembleMemberIndex>" * bool(member),
                f'<forecastDate date="{issued:%Y-%m-%d}" time="{issued:%H:%M:%S}"/>' if issued else "",
                "<missVal>-999</missVal></header>",
                *(
                    f'<event date="{time:%Y-%m-%d}" time="{time:%H:%M:%S}" value="{value}"/>'
                    for time, value in zip(rows["time"], rows[column].fillna(-999), strict=True)
                ),
                "</series>",
            ]
    Path(f"{name}.xml").write_text("\n".join([*lines, "</TimeSeries>"]))
    return {"path": f"{name}.xml"}


def zarr(frame, name, version=3, **encoding):
    data = frame.set_index("time").to_xarray()
    data.to_zarr(f"{name}.zarr", mode="w", zarr_format=version, consolidated=False, encoding=encoding)
    return {"path": f"{name}.zarr"}


def partitioned(frame, name):
    """A Parquet data set with a folder for each station, and the markers that its writers leave."""
    for station, own in (("A/1", frame), ("B", frame[::-1].assign(time=frame["time"].to_numpy()))):
        folder = Path(name, f"station={station.replace('/', '%2F')}")
        folder.mkdir(parents=True, exist_ok=True)
        own.to_parquet(folder / "part-0.parquet", index=False)
    Path(name, "_SUCCESS").touch()
    return {"path": name, "station": "A/1"}


def folder(frames, name, write=csv, **keys):
    """A file for each of some frames, by its name."""
    Path(name).mkdir(exist_ok=True)
    for own, frame in frames.items():
        write(frame, f"{name}/{own}")
    return {"path": name, **keys}
