"""Modules import one another in one direction only: see docs/architecture.md."""

import re
from graphlib import TopologicalSorter

from tests.helpers import ROOT


def test_there_is_no_circle_of_imports():
    """Late imports count too. The package's own __init__ only forwards the public names."""
    files = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("bluecat_cli/**/*.py")}
    graph = {}
    for module, path in files.items():
        found = re.findall(r"from (bluecat_cli[\w.]*) import \(?([\w\s,]+)", path.read_text(encoding="utf-8"))
        names = {each for home, what in found for each in (home, *(f"{home}.{n}" for n in re.findall(r"\w+", what)))}
        graph[module] = names & set(files)
    assert sum(map(len, graph.values())) > len(files)
    assert len(list(TopologicalSorter(graph).static_order())) == len(files)
