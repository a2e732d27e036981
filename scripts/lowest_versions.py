"""Print pip constraints that hold what users install to the lowest versions that pyproject.toml declares."""

import re
from pathlib import Path

import tomli

FOR_DEVELOPERS = ("test", "dev", "benchmark")

if __name__ == "__main__":
    project = tomli.loads((Path(__file__).parent.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [lines for name, lines in project["optional-dependencies"].items() if name not in FOR_DEVELOPERS]
    for requirements in (project["dependencies"], *extras):
        for requirement in requirements:
            name, lowest = re.fullmatch(r"([\w-]+)>=([\d.]+)(?:;.*)?", requirement).groups()
            print(f"{name}=={lowest}.*")
