"""Imports point down the list of layers in docs/architecture.md, and form no cycle."""

import ast
import graphlib
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import pytest

import nddkit

LAYERS = [
    "__main__",
    "cli",
    "__init__",
    "unions",
    "certificate relation validation",
    "hull",
    "ndd",
    "polyhedron",
    "count_function",
    "scripts",
    "horn",
    "loops",
    "proof",
    "formats",
    "describing",
    "sets",
    "plan",
    "counting",
    "logic",
    "ops",
    "engine",
    "polyhedra",
    "support",
    "errors",
]
ROOT = Path(nddkit.__file__).parent


def imported(source, package="nddkit"):
    """Return the full name of all that a module of some package imports, in any spelling."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            origin = resolve_name("." * node.level + (node.module or ""), package)
            found |= {origin, *(f"{origin}.{alias.name}" for alias in node.names)}
    return found


@cache
def imports():
    """Return what each module imports. A package's `__init__` goes by the package's name."""
    found = {}
    for file in ROOT.rglob("*.py"):
        package = ".".join(file.relative_to(ROOT.parent).parts[:-1])
        name = package if file.stem == "__init__" else f"{package}.{file.stem}"
        found[name] = imported(file.read_text(), package)
    return found


def depth(module):
    top = [*module.split("."), "__init__"][1]
    levels = [at for at, layer in enumerate(LAYERS) if top in layer.split()]
    assert levels, f"{module} is in no layer"
    return levels[0]


def upward(graph):
    levels = {module: depth(module) for module in graph}
    return [(a, b) for a in graph for b in graph[a] & set(graph) if levels[b] < levels[a]]


def test_imports_point_down_and_form_no_cycle():
    graph = {name: found & set(imports()) - {name} for name, found in imports().items()}
    assert upward(graph) == []
    graphlib.TopologicalSorter(graph).prepare()


@pytest.mark.parametrize(
    "line",
    [
        "import nddkit.sets",
        "import os, nddkit.sets as above",
        "from nddkit import sets",
        "from .. import sets",
        "def f():\n    from ..sets import value",
    ],
)
def test_an_upward_import_is_seen_in_any_spelling(line):
    graph = {"nddkit.ops.x": imported(line, "nddkit.ops"), "nddkit.sets": set()}
    assert upward(graph) == [("nddkit.ops.x", "nddkit.sets")]


def test_a_package_without_a_layer_is_refused():
    with pytest.raises(AssertionError, match="in no layer"):
        upward({"nddkit.new.x": set()})


@pytest.mark.parametrize(("library", "module"), [("cdd", "cddlib"), ("islpy", "isl")])
def test_one_module_imports(library, module):
    users = [name for name, found in imports().items() if library in found]
    assert users == [f"nddkit.polyhedra.{module}"]


def test_only_the_public_values_are_loose():
    loose = {file.stem for file in ROOT.glob("*.py")} - {"__init__", "__main__"}
    assert loose <= {
        "certificate",
        "count_function",
        "unions",
        "errors",
        "hull",
        "ndd",
        "polyhedron",
        "relation",
        "validation",
    }


def test_every_public_name_exists_and_is_documented():
    reference = (Path(__file__).parents[1] / "docs/python.md").read_text()
    for name in nddkit.__all__:
        value = getattr(nddkit, name)
        assert value.__doc__
        bases = value.__mro__ if isinstance(value, type) else ()
        own = [key for base in bases if base.__module__.startswith("nddkit") for key in vars(base)]
        for word in [name, *(key for key in own if not key.startswith("_"))]:
            assert word in reference, f"{name}: {word}"
