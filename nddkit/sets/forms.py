"""The forms in which a set is held: as its automaton, or as something to build that from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from nddkit.engine.automaton import Automaton
from nddkit.logic.term import Term
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.system import System
from nddkit.support.budget import Budget


@dataclass(frozen=True, eq=False, repr=False)
class Built:
    """The minimal automaton."""

    automaton: Automaton


@dataclass(frozen=True, eq=False, repr=False)
class Waiting:
    """A recipe: a formula in which each operand that has an automaton stands as that.

    The `limits` are those under which the set was made. `failed` is the size of the largest try
    that came to nothing for an operand, and `states` that of the largest automaton in the formula.
    A try at a small automaton `is_due` unless the operands have already shown it to be in vain.
    """

    term: Term
    limits: Budget
    failed: int = 0
    states: int = 0
    is_due: bool = False


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Points(Waiting):
    """The sorted members of a finite set. Its automaton is the tree of their words."""

    points: Sequence[Vector]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cases(Waiting):
    """Convex systems without congruences, whose union the set is."""

    systems: tuple[System, ...]


Form: TypeAlias = Built | Waiting
