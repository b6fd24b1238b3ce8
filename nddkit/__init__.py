"""Exact infinite sets of integer vectors as automata, and their convex hulls.

The names in `__all__` are the public interface. Every submodule is private.
"""

from __future__ import annotations

import sys
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nddkit.certificate import Certificate, certify
    from nddkit.count_function import CountFunction
    from nddkit.errors import InputError, LimitExceeded, NddkitError
    from nddkit.hull import convex_hull
    from nddkit.logic.z3_terms import valuation
    from nddkit.ndd import NDD, Relation
    from nddkit.ops.optimise import Optimum
    from nddkit.polyhedra.lattice import Lattice
    from nddkit.polyhedron import Polyhedron
    from nddkit.relation import inductive_invariant, reachable
    from nddkit.scripts.library import find_model, is_satisfiable, run_script
    from nddkit.support.budget import limits
    from nddkit.unions import UnionRelation, UnionSet
    from nddkit.validation import Claim, Validation, validate

__version__ = "0.1.0"
__all__ = [
    "NDD",
    "Certificate",
    "Claim",
    "CountFunction",
    "InputError",
    "Lattice",
    "LimitExceeded",
    "NddkitError",
    "Optimum",
    "Polyhedron",
    "Relation",
    "UnionRelation",
    "UnionSet",
    "Validation",
    "certify",
    "convex_hull",
    "find_model",
    "inductive_invariant",
    "is_satisfiable",
    "limits",
    "reachable",
    "run_script",
    "validate",
    "valuation",
]

# Names load on first use, so that a command pays only for what it needs.
_HOMES = {
    "support.budget": ("limits",),
    "certificate": ("Certificate", "certify"),
    "count_function": ("CountFunction",),
    "errors": ("InputError", "LimitExceeded", "NddkitError"),
    "hull": ("convex_hull",),
    "logic.z3_terms": ("valuation",),
    "ndd": ("NDD", "Relation"),
    "ops.optimise": ("Optimum",),
    "polyhedra.lattice": ("Lattice",),
    "polyhedron": ("Polyhedron",),
    "relation": ("inductive_invariant", "reachable"),
    "scripts.library": ("find_model", "is_satisfiable", "run_script"),
    "unions": ("UnionRelation", "UnionSet"),
    "validation": ("Claim", "Validation", "validate"),
}

#: Pickles name the module that a value had when they were written: these, and where it is now.
_MOVED = {"counts.function": "count_function", "polyhedra.polyhedron": "polyhedron"}


class _Moved(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(import_module(f"nddkit.{_MOVED[self.__name__.partition('.')[2]]}"), name)


sys.modules.update({f"nddkit.{old}": _Moved(f"nddkit.{old}") for old in _MOVED})

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(import_module(f"nddkit.{module}"), name))
        raise AttributeError(f"module 'nddkit' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
