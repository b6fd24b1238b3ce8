"""A cone that grows by generators: in compiled code, or by cdd under the automata-lib engine."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from nddkit.polyhedra.duality import Description, Hull, canonical, dual, irredundant
from nddkit.polyhedra.linear import Vector, dot, negate, orthogonal
from nddkit.support.accelerator import core, threads
from nddkit.support.budget import spend, step
from nddkit.support.turns import Route, Turns

_Lists = tuple[list[Vector], list[Vector]]
#: With fewer rays than this for each coordinate, the facets are seldom fewer than the rays.
_RAYS_PER_COORDINATE = 32
#: The outside is on a long way round once it holds so many times the given rays.
_TOO_MANY = 5


class Cone(Protocol):
    """The two descriptions of a cone that starts as {0} and grows."""

    def add(self, generator: Sequence[int], /) -> None: ...

    def extend(self, generators: Sequence[Sequence[int]], /) -> None:
        """Add several generators, in whatever order suits."""

    def unseen(self, most: int, /) -> list[Vector]:
        """Return about `most` of the present constraints c·x ≥ 0 that were not returned before."""

    def constraints(self) -> _Lists:
        """Return the facets and the equalities, in canonical form."""

    def generators(self) -> _Lists:
        """Return one vector on each extreme ray, and vectors that span the lines."""


class _ByCdd:
    """Computes the facets afresh in each round."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._generators = Description([], [])
        self._constraints = Description([], orthogonal([], width))
        self._added: list[Vector] = []
        self._seen: set[Vector] = set()

    def add(self, generator: Sequence[int]) -> None:
        self._added.append(tuple(generator))

    def extend(self, generators: Sequence[Sequence[int]]) -> None:
        self._added += map(tuple, generators)

    def unseen(self, most: int) -> list[Vector]:
        """Skip what a generator of this round violates, and start a round when nothing is left."""
        if not self._seen:
            self._update()
        facets, equalities = self._constraints
        for row in (*equalities, *map(negate, equalities), *facets):
            if row not in self._seen and all(dot(row, new) >= 0 for new in self._added):
                self._seen.add(row)
                return [row]
        if not self._added:
            return []
        self._update()
        return self.unseen(most)

    def constraints(self) -> _Lists:
        self._update()
        return self._constraints

    def generators(self) -> _Lists:
        self._update()
        return self._generators

    def finished(self) -> Cone:
        return self

    def _update(self) -> None:
        if self._added:
            rays, lines = self._generators
            rays, self._added = rays + self._added, []
            self._constraints = dual(canonical(rays, lines), self._width)
            self._generators = irredundant(rays, self._constraints, self._width)


def cone_of(width: int, generators: Iterable[Sequence[int]] = ()) -> Cone:
    """Return the cone of some generators, ready to take more."""
    cone: Cone = compiled.Cone(width, threads()) if (compiled := core()) else _ByCdd(width)
    spend(5 + len(given := list(generators)) * width / 20)
    cone.extend(given)
    return cone


def growing(width: int, generators: Sequence[Vector]) -> Any:
    """Return a cone that may put off adding generators, and is a `Cone` once it is `finished`."""
    cone = compiled.Rounds(width, threads()) if (compiled := core()) else _ByCdd(width)
    spend(5 + len(generators) * width / 20)
    cone.extend(generators)
    return cone


def described(cone: Cone) -> Hull:
    """Return both canonical descriptions of a cone."""
    spend(40)
    return Hull(canonical(*cone.generators()), Description(*cone.constraints()))


class Spanning:
    """The routes to both descriptions of the cone that some rays span. Each can be resumed.

    "inside" inserts the rays, and suits many facets. "outside" inserts the facets, each found as
    one that cuts off a ray of those before, and suits many rays.
    """

    def __init__(self, width: int, rays: Sequence[Vector]) -> None:
        self._width, self._rays, self._turns = width, rays, Turns()
        self._inner: Any = None
        self._outer: Any = None

    def hull(self) -> Hull:
        routes = [Route("inside", self._from_inside)]
        if core() and (excess := len(self._rays) / self._width / _RAYS_PER_COORDINATE) > 1:
            share = min(excess / 2, 4)
            routes.append(Route("outside", self._from_outside, self._outside_work, share))
        with step(f"computing a hull of {len(self._rays):,} generators") as report:
            found = self._turns.answer("spanning a cone", routes)
            report(f"{len(found.constraints.rays):,} facets")
        return found

    def _from_inside(self) -> Hull:
        self._inner = self._inner or growing(self._width, self._rays)
        return described(self._inner.finished())

    def _outside_work(self) -> float:
        """It has no estimate, unless it has come to hold far more rays than there are to find."""
        is_lost = self._outer and self._outer.rays > _TOO_MANY * len(self._rays)
        return 1e12 if is_lost else 0

    def _from_outside(self) -> Hull:
        compiled: Any = core()
        self._outer = self._outer or compiled.Outside(self._width, threads(), self._rays)
        return Hull(*(canonical(*description) for description in self._outer.run()))


def converted(cone: Description, width: int) -> Hull:
    """Return both canonical descriptions of the cone that any rays and lines span.

    Given inequalities and equalities in their place, the two descriptions change roles.
    """
    rays, lines = cone
    with step(f"converting {len(rays) + len(lines):,} rows in dimension {width - 1}"):
        if not lines and len(rays) > _RAYS_PER_COORDINATE * width:
            return Spanning(width, rays).hull()
        whole = cone_of(width, [*lines, *map(negate, lines)])
        whole.extend(rays)
        return described(whole)
