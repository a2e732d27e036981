"""Draw the manual's figures from the synthetic demo, with the commands that the manual gives.

Run from anywhere: python scripts/make_figures.py
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent.parent / "docs"
# Each command, and the figures to keep of it.
STEPS = {
    "example demo": {"bluecat-demo/results/hydrograph.png": "demo"},
    "init bluecat-demo/harder.csv": {},
    "run settings.toml": {"results/diagnostics.png": "tutorial-diagnostics"},
    'run settings.toml --set method=adaptive --set unit=m³/s --set figures.period=["2012","2012"]': {
        "results/hydrograph.png": "tutorial-band"
    },
    "ensemble settings.toml --members 200 -o bridge --set unit=m³/s --set return_periods=[2,10,50] "
    '--set simulation_period= --set calibration_period=["2001","2005"]': {"bridge/design.png": "design"},
    "forecast bluecat-demo/forecast.toml --issued latest": {"bluecat-demo/results-forecast/forecast.png": "forecast"},
    "region bluecat-demo/region.toml": {"bluecat-demo/results-region/region.png": "region"},
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for command, figures in STEPS.items():
            subprocess.run([sys.executable, "-m", "bluecat_cli", *command.split()], cwd=folder, check=True)
            for source, name in figures.items():
                with Image.open(Path(folder, source)) as image:
                    image.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(
                        DOCS / f"{name}.png", optimize=True
                    )
