"""The primitives on automata, and the choice between their two implementations."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import Protocol, cast

from nddkit.engine.automaton import Automaton, Comparison, Descent, Nondeterministic, Operation
from nddkit.errors import InputError, NddkitError

Rows = Sequence[Sequence[int]]


class Optimiser(Protocol):
    """Minimises linear functions over one set, which is not empty."""

    def descend(self, directions: Rows, /) -> list[Descent]:
        """Return, for each direction, a best word or a loop that shows there is none."""

    def bounds(self, direction: Sequence[int], /) -> list[int] | None:
        """Return the least value at every state (0 at DEAD), or None if there is no least."""


class Cone(Protocol):
    """The constraints of a cone that starts as {0} and grows."""

    def add(self, generator: Sequence[int], /) -> None: ...

    def unseen(self, most: int, /) -> Rows:
        """Return about `most` of the present constraints c·x ≥ 0 that were not returned before."""

    def facets(self) -> Rows: ...

    def equalities(self) -> Rows: ...


class Engine(Protocol):
    """Every automaton returned is canonical, so the engines agree byte for byte."""

    NAME: str

    def minimise(self, automaton: Automaton) -> Automaton:
        """Return the canonical automaton for a table that is numbered breadth first."""

    def product(
        self,
        operation: Operation,
        dimension: int,
        left: tuple[Automaton, Sequence[int]],
        right: tuple[Automaton, Sequence[int]],
    ) -> Automaton:
        """Combine two sets, each given with the ascending tracks that it has of the result's."""

    def constrain(
        self,
        within: Automaton,
        coefficients: Sequence[int],
        comparison: Comparison,
        constant: int,
        modulus: int,
    ) -> Automaton:
        """Keep the members x with a·x ≤ c, a·x = c or a·x ≡ c."""

    def project(self, automaton: Automaton, kept: Sequence[int]) -> Automaton:
        """Keep some tracks, at least one, and quantify the others existentially."""

    def determinise(self, nfa: Nondeterministic) -> Automaton:
        """Return the vectors whose sufficiently long words are accepted."""

    def optimiser(self, automaton: Automaton) -> Optimiser: ...

    def cone(self, width: int) -> Cone: ...


def engine() -> Engine:
    """Return the engine that NDDKIT_ENGINE names; by default the compiled one, if it was built."""
    return _load(os.environ.get("NDDKIT_ENGINE", ""))


@cache
def _load(name: str) -> Engine:
    if name not in ("", "compiled", "automata-lib"):
        raise InputError(f"NDDKIT_ENGINE is {name!r}; it must be compiled or automata-lib")
    if name != "automata-lib":
        try:
            return cast(Engine, import_module("nddkit.engine.compiled"))
        except ImportError as error:
            cause = f"no compiled engine ({error})"
            advice = (
                "install nddkit with a C++ compiler and GMP, and import it from outside its sources"
            )
            if name:
                raise NddkitError(f"{cause}; {advice}") from None
            warnings.warn(f"{cause}, so the slower automata-lib one runs; {advice}", stacklevel=2)
    return cast(Engine, import_module("nddkit.engine.plain"))
