"""The demo's synthetic region, thinned so that a run takes a moment."""

import pandas as pd
import pytest

from bluecat_cli.workflows.examples.runner import DEMO

PERIODS = {"calibration_period": ["2011", "2012"], "simulation_period": ["2013-01", "2013-06"]}


@pytest.fixture
def frames():
    """The series and the sites. R04, R08 and R12 have no gauge."""
    series, sites = (pd.read_csv(DEMO / name, comment="#") for name in ("region.csv", "sites.csv"))
    kept = series["date"].between("2011", "2013-07") & (series["station"] <= "R12")
    return series[kept].astype({"date": "datetime64[s]"}).reset_index(drop=True), sites[:12].drop(columns="elevation")


@pytest.fixture
def run_region(bluecat, tmp_path, frames, monkeypatch):
    """Write the frames and run the command. Unless it is asked for, the method is classic, which is quick."""

    def run(series=None, sites=None, *arguments, status=0, **keys):
        for name, frame, usual in zip(("region.csv", "sites.csv"), (series, sites), frames, strict=True):
            (usual if frame is None else frame).to_csv(tmp_path / name, index=False)
        usual = {"calibration": "region.csv", "simulation": "region.csv", "sites": "sites.csv", "plotflag": "no"}
        keys = {**usual, "method": "classic", "empquant": "yes", **PERIODS, **keys}
        (tmp_path / "s.toml").write_text("\n".join(f"{k} = {v!r}" for k, v in keys.items() if v is not None))
        pace = [] if any(each.startswith(("-j", "--scheduler")) for each in arguments) else ["-j1"]
        return bluecat("region", "s.toml", *pace, *arguments, status=status)

    return run


def table(name="results/predictions.csv"):
    return pd.read_csv(name, dtype={"station": str, "flag": str, "message": str}).fillna({"flag": "", "message": ""})
