"""Imports point down the table in docs/architecture.md, and form no circle."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pysat_sos

PACKAGE = Path(pysat_sos.__file__).parent
LAYERS = [
    "runtime",
    "formula",
    "cdcl",
    "options result reformulations",
    "sos",
    "proof",
    "engines",
    "portfolio",
    "solver root_bound",
    "rc2_emulation",
]


def imports():
    """Maps each module to the package's modules that it imports, anywhere in its text."""
    paths = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}
    graph = {}
    for module, path in paths.items():
        nodes = [node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)]
        names = [name for node in nodes for name in (node.module, *(f"{node.module}.{x.name}" for x in node.names))]
        graph[module] = {name.removeprefix("pysat_sos.") for name in names if name.startswith("pysat_sos.")} & {*paths}
    return graph


def height(module):
    return next((at for at, layer in enumerate(LAYERS) if module.split(".")[0] in layer.split()), len(LAYERS))


def test_imports_point_down():
    graph = imports()
    assert "runtime.turn" in graph["engines.interface"]
    assert [(one, two) for one in graph for two in graph[one] if height(two) > height(one)] == []


def test_there_is_no_import_circle():
    assert len(list(TopologicalSorter(graph := imports()).static_order())) == len(graph)
