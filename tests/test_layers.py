"""Imports point down the list of layers in docs/architecture.md, and form no cycle."""

import ast
import graphlib
from pathlib import Path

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
]
ROOT = Path(nddkit.__file__).parent


def imports():
    modules = {".".join(f.relative_to(ROOT).with_suffix("").parts): f for f in ROOT.rglob("*.py")}
    for name, file in modules.items():
        found = set()
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.ImportFrom) and (node.module + ".").startswith("nddkit."):
                source = node.module.removeprefix("nddkit").lstrip(".")
                found |= {
                    source or "__init__",
                    *(f"{source}.{alias.name}".lstrip(".") for alias in node.names),
                }
        yield name, found & set(modules)


def depth(module):
    top = module.partition(".")[0]
    return next((i for i, layer in enumerate(LAYERS) if top in layer.split()), len(LAYERS))


def test_imports_point_down():
    graph = dict(imports())
    assert [(a, b) for a in graph for b in graph[a] if depth(b) < depth(a)] == []
    graphlib.TopologicalSorter(graph).prepare()


def test_one_module_imports_cdd():
    assert [f.name for f in ROOT.rglob("*.py") if "import cdd\n" in f.read_text()] == ["cddlib.py"]


def test_one_module_imports_islpy():
    assert [f.name for f in ROOT.rglob("*.py") if "import islpy" in f.read_text()] == ["isl.py"]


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
