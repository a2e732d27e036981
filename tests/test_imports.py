"""The rules of docs/architecture.md that imports can show. Late imports count too."""

import ast
import re
from graphlib import TopologicalSorter

import pytest

from bluecat_cli.workflows.commands import NAMES
from tests.helpers import ROOT

FILES = {
    ".".join(path.relative_to(ROOT / "bluecat_cli").with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("bluecat_cli/**/*.py")
}
TREES = {module: ast.parse(path.read_text(encoding="utf-8")) for module, path in FILES.items()}


def imports_of(tree):
    """Our own modules by their names within the package, and other libraries with a ! in front."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (f"!{alias.name}" for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.module.startswith("bluecat_cli"):
            yield f"!{node.module}"
        elif isinstance(node, ast.ImportFrom):
            home = node.module.removeprefix("bluecat_cli").lstrip(".")
            inner = (f"{home}.{alias.name}".lstrip(".") for alias in node.names)
            yield from {name if name in FILES else home for name in inner}


IMPORTS = {module: set(imports_of(tree)) for module, tree in TREES.items()}
SHARED = r"(arrays|cores|decoding|errors|frozen|geography|netcdf_library|remarks|summaries|version|windows)$"
NEUTRAL_FORMATS = r"formats\.(cell_kinds|columns|many_files|numbers|reading|stacking|table|unit_names)$"
SEAM = r"engine(\.\w+|\.ensemble\.\w+|\.learning\.transform|\.region\.(stations|screening))$"
# What each room may import of the others.
ROOMS = {
    "settings": [],
    "formats": [r"settings\.file_keys$"],
    "records": [r"settings\.", NEUTRAL_FORMATS],
    "engine": [],
    "verification": [SEAM],
    "hymod": [r"engine\.efficiency$"],
    "output": [
        r"engine\.(result|positions)$",
        r"verification\.(curves|forecast_skill)$",
        r"records\.(times\.|columns\.units$)",
        r"formats\.(cell_kinds|exported)$",
        r"settings\.schema$",
    ],
    "workflows": [r"(settings|records|verification|hymod|output)\b", NEUTRAL_FORMATS, SEAM],
    "cli": [r"workflows\b", r"output\.(figures\.loading|finding|json_files)$", r"settings\.(load|template)$"],
}


def breaches(modules, forbidden, but=r"$^"):
    """The imports that match `forbidden`, in those modules that match `modules` and not `but`."""
    chosen = [module for module in IMPORTS if re.match(modules, module) and not re.match(but, module)]
    assert chosen
    return [(module, name) for module in chosen for name in IMPORTS[module] if re.match(forbidden, name)]


def test_there_is_no_circle_of_imports():
    graph = {module: names & set(FILES) for module, names in IMPORTS.items()}
    assert sum(map(len, graph.values())) > len(FILES)
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)


@pytest.mark.parametrize("room", ROOMS)
def test_a_room_imports_only_what_it_may(room):
    allowed = "|".join([rf"{room}\b", "!", SHARED, *ROOMS[room]])
    assert breaches(rf"{room}\b", f"(?!{allowed})") == []


def test_every_room_has_its_rule():
    assert {path.parent.name for path in ROOT.glob("bluecat_cli/*/__init__.py")} == set(ROOMS)


@pytest.mark.parametrize(
    ("modules", "forbidden", "but"),
    [
        # The engine touches no file and no figure, and the command line computes nothing.
        (r"engine\b", r"!(pathlib|os|click|matplotlib|json|csv)\b", r"$^"),
        (r"cli\b", r"!(numpy|scipy|statistics|math)\b", r"$^"),
        # Only the figures draw, and only the declarations of commands know the command line.
        (r"", r"!matplotlib", r"output\.figures\b"),
        (r"", r"!click", r"cli\b|workflows\.command$|workflows\.commands\.\w+$"),
        # A method's insides are its own. Only the seam chooses among the methods.
        (r"engine\.(learning|ensemble|classic)\b", r"engine\.(adaptive|region\.(?!stations))", r"$^"),
        (r"engine\.adaptive\b", r"engine\.(classic|region)\b", r"$^"),
        (r"engine\.region\b", r"engine\.adaptive\.(?!method$)", r"$^"),
        # One way out: no command writes its own files.
        (r"workflows\.commands\b", r"output\.(csv_rows|export)$", r"$^"),
    ],
)
def test_no_module_imports(modules, forbidden, but):
    assert breaches(modules, forbidden, but) == []


def called(modules, names):
    return [
        (module, name)
        for module, tree in TREES.items()
        for node in ast.walk(tree)
        if re.match(modules, module) and isinstance(node, ast.Call)
        if (name := getattr(node.func, "id", getattr(node.func, "attr", ""))) in names
    ]


def test_only_the_command_line_prints_and_only_the_delivery_writes():
    """A workbook's sheet is read in a process of its own, which prints its answer to its parent."""
    assert called(r"(?!cli\b|formats\.workbook_sheet$)", {"print", "echo"}) == []
    assert called(r"cli\b", {"echo"}) != []
    assert called(r"workflows\.commands\b", {"publishing", "write_json", "write_rows", "write_columns"}) == []


@pytest.mark.parametrize("name", NAMES)
def test_a_command_is_one_folder(name):
    assert {f"workflows.commands.{name}.{part}" for part in ("compute", "finding", "page")} < set(FILES)
