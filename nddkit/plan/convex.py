"""The routes without automata for convex systems: the relaxation, slices, isl and enumeration."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from nddkit.errors import NddkitError
from nddkit.logic.splitting.simplex import Limit, Simplex
from nddkit.ops.optimise import Optimum
from nddkit.plan import costs
from nddkit.plan.nodes import Plan, Question, gathered, hull_of_union
from nddkit.polyhedra import asking
from nddkit.polyhedra.bases import light_basis
from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description, Hull
from nddkit.polyhedra.linear import Vector, combination, dot, integral, negate, point_of, unit
from nddkit.polyhedra.slices import SlicedUnion, Slices
from nddkit.polyhedra.system import Chart, System, box
from nddkit.support.budget import charged, spend, step
from nddkit.support.caching import cached_property
from nddkit.support.turns import Unsuited


def relaxing_work(system: System) -> float:
    """Guess the work of listing the rational vertices, from the numbers of rows and variables."""
    rank = max(system.dimension - len(system.equalities), 0)
    return costs.relaxing(rank, max(len(system.inequalities) - rank, 0))


def recession(system: System) -> list[Vector]:
    """Return the rays of the relaxation. They are those of the hull if there is a member at all."""
    cone = Description(*([row[1:] for row in rows] for rows in (system.half_spaces, ())))
    rays, lines = converted(cone, system.dimension).constraints
    return [*rays, *lines, *map(negate, lines)]


class _Systems(Plan):
    """The union of the visible parts of some systems without congruences."""

    def __init__(self, dimension: int, systems: Sequence[System]) -> None:
        self.dimension, self._systems = dimension, systems

    def _optimum(self, index: int, direction: Vector) -> tuple[Vector, Vector | None] | None:
        """Return a best solution of one system, and a ray if there are ever better ones."""
        raise Unsuited

    def _least(self, direction: Vector) -> Optimum | None:
        found = []
        for index, system in enumerate(self._systems):
            if best := self._optimum(index, (0,) * system.hidden + direction):
                member, ray = best[0][system.hidden :], best[1] and best[1][system.hidden :]
                found.append(Optimum(-math.inf if ray else dot(direction, member), member, ray))
                if ray or not any(direction):
                    break
        return min(found, key=lambda best: best.value, default=None)


class Relaxation(_Systems):
    """Where all rational vertices are integral, the rational solutions are the hull."""

    def estimate(self, question: Question) -> float:
        rows = (row[1:] for system in self._systems for row in system.half_spaces)
        work = sum(map(relaxing_work, self._systems))
        return work if all(1 in row or -1 in row for row in rows) else costs.SELDOM_INTEGRAL * work

    def hull(self) -> Hull:
        hulls = []
        for system in self._systems:
            with step("relaxing a convex piece"):
                rays, lines = (hull := system.relaxation()).generators
            if not (scales := {ray[0] for ray in rays} - {0}) <= {1}:
                raise Unsuited
            if scales and system.hidden:
                a, b = ([(x[0], *x[1 + system.hidden :]) for x in rows] for rows in (rays, lines))
                hull = converted(Description(a, b), self.dimension + 1)
            if scales:
                hulls.append(hull)
        return hull_of_union(self.dimension, hulls)


class BySlices(_Systems):
    """Systems with real coordinates come with their `pieces`, which know those."""

    def __init__(
        self, dimension: int, systems: Sequence[System], pieces: Sequence[Slices] = ()
    ) -> None:
        super().__init__(dimension, systems)
        self._pieces = pieces or [
            Slices(x.dimension, x.inequalities, x.equalities) for x in systems
        ]

    @property
    def routes(self) -> frozenset[str]:
        return frozenset(["slices"])

    def estimate(self, question: Question) -> float:
        if question is Question.HULL:
            return self._union.estimate()
        return sum(piece.estimate() for piece in self._pieces)

    def _optimum(self, index: int, direction: Vector) -> tuple[Vector, Vector | None] | None:
        return self._pieces[index].least(direction)

    @cached_property
    def _union(self) -> SlicedUnion:
        images = (
            [unit(x.dimension + 1, 1 + axis) for axis in range(x.hidden, x.dimension)]
            for x in self._systems
        )
        return SlicedUnion(self.dimension, zip(self._pieces, images, strict=True))

    def hull(self) -> Hull:
        return self._union.hull()


class BySimplex(_Systems):
    """Branch and bound over the rational optima, for programs with too many vertices to list.

    Where integers are unbounded it may never end, and slices answer.
    """

    def __init__(self, dimension: int, systems: Sequence[System], pieces: Sequence[Slices]) -> None:
        super().__init__(dimension, systems)
        self._integers = [sorted({*range(x.dimension)} - {*x.reals}) for x in pieces]

    @property
    def routes(self) -> frozenset[str]:
        return frozenset(["simplex"])

    def estimate(self, question: Question) -> float:
        pairs = zip(self._systems, self._integers, strict=True)
        return sum(costs.pivoting(len(x.half_spaces), x.dimension, len(y)) for x, y in pairs)

    def _optimum(self, index: int, direction: Vector) -> tuple[Vector, Vector | None] | None:
        simplex, goal = Simplex(), len(direction)
        for _ in range(goal + 1):
            simplex.new_place()
        for b, *a in (*self._systems[index].half_spaces, row := (0, *direction, -1), negate(row)):
            simplex.push(Limit(simplex.new_place({x: c for x, c in enumerate(a) if c}), 1, -b), 0)
        best, bound, ray, held = None, None, None, list[Limit]()
        waiting: list[tuple[int, Limit | None]] = [(0, None)]
        while waiting:
            depth, limit = waiting.pop()
            while len(held) > depth:
                simplex.pop(held.pop())
            if limit:
                simplex.push(limit, 0)
                held.append(limit)
            if simplex.conflict() is not None:
                continue
            ray = ray or simplex.lower(goal)
            *point, value = map(simplex.fraction, charged(range(goal + 1)))
            if bound is not None and value >= bound:
                continue
            if odd := [x for x in self._integers[index] if point[x].denominator > 1]:
                low = math.floor(point[x := odd[0]])
                waiting += [(len(held), Limit(x, -1, -low)), (len(held), Limit(x, 1, low + 1))]
                continue
            best, bound = point_of(integral([1, *point])), value
            if ray:
                return best, integral([ray.get(x, 0) for x in range(goal)])
        return None if best is None else (best, None)


class ByIsl(_Systems):
    """isl's integer optimiser. Each member that it returns is checked."""

    @property
    def routes(self) -> frozenset[str]:
        return frozenset(["isl"])

    @property
    def setup(self) -> float:
        return asking.loading()

    def estimate(self, question: Question) -> float:
        work = 0.0
        for system in self._systems:
            rows = system.half_spaces
            bits = max((abs(a).bit_length() for row in rows for a in row[1:]), default=1)
            work += costs.isl_optimum(asking.call_work(rows), bits, system.dimension)
        if question is Question.HULL:
            work *= costs.facets(self.dimension)
        return self.setup + work

    def _optimum(self, index: int, direction: Vector) -> tuple[Vector, Vector | None] | None:
        system = self._systems[index]
        a, b, _ = system.constraints
        with step("isl was optimising over a convex piece"):
            spend(costs.isl_in_many_dimensions(asking.call_work((*a, *b)), system.dimension))
            if (found := asking.ask("least", (*a, *b, (0, *direction)), a, b, direction)) is None:
                return None
        member, is_least = found
        rays = () if is_least else recession(system)
        ray = next((ray for ray in rays if dot(direction, ray) < 0), None)
        if not system.holds_at(member) or not (is_least or ray):
            raise NddkitError("isl gave a wrong answer on a convex piece")
        return member, ray


class Enumeration(_Systems):
    """The points of each bounded system one by one, in a light basis of its own lattice."""

    @cached_property
    def _charts(self) -> list[tuple[int, Chart, list[Vector]]] | None:
        """Each one's hidden coordinates, chart and rational vertices; None if one is unbounded."""
        found = []
        for system in self._systems:
            if (chart := system.solved()) is None:
                continue
            size, rows = chart.system.dimension, chart.system.inequalities
            axes = [unit(size, axis) for axis in range(size)]
            basis, lines = light_basis([row[1:] for row in rows], axes, 2)
            inner = chart.system.in_basis((0,) * size, basis)
            corners, directions = inner.relaxation().generators
            if any(corner[0] for corner in corners):
                if lines or directions or not all(corner[0] for corner in corners):
                    return None
                light = Chart(inner, chart.origin, list(map(chart.direction, basis)))
                found.append((system.hidden, light, corners))
        return found

    def estimate(self, question: Question) -> float:
        relaxations = sum(map(relaxing_work, self._systems))
        if "_charts" not in vars(self):
            return costs.enumerating(question, relaxations, None)
        if self._charts is None:
            return math.inf
        boxes = (box(corners, x.system.dimension) for _, x, corners in self._charts)
        size = sum(math.prod(side.stop - side.start for side in sides) for sides in boxes)
        return costs.enumerating(question, relaxations, size)

    def listed(self, most: int) -> list[Vector] | None:
        if self._charts is None:
            raise Unsuited
        points = (x[k:] for k, chart, corners in self._charts for x in _points(chart, corners))
        return gathered(points, most)

    @cached_property
    def _all(self) -> list[Vector]:
        if (points := self.listed(costs.MOST_ENUMERATED)) is None:
            raise Unsuited
        return points

    def _count(self) -> int:
        return len(self._all)

    def member(self, index: int) -> Vector:
        return self._all[index]


def _points(chart: Chart, corners: list[Vector]) -> Iterator[Vector]:
    """Yield the points of a polytope. Its shadow on the first k coordinates bounds the k-th."""
    size = chart.system.dimension
    sides = box(corners, size)
    order = sorted(range(size), key=lambda axis: sides[axis].stop - sides[axis].start)
    levels = []
    for k in range(1, size + 1):
        shadow = [(x[0], *(x[1 + axis] for axis in order[:k])) for x in corners]
        rows, equations = converted(Description(shadow, []), k + 1).constraints
        levels.append([x for x in (*rows, *equations, *map(negate, equations)) if x[k]])
    stack: list[Iterator[tuple[Vector, Vector]]] = [iter([((1,), chart.origin)])]

    def extended(prefix: Vector, point: Vector) -> Iterator[tuple[Vector, Vector]]:
        rows, step = levels[len(prefix) - 1], chart.basis[order[len(prefix) - 1]]
        spend(5 + len(rows))
        bounds = [(dot(row, prefix), row[-1]) for row in rows]
        low = max(-(b // a) for b, a in bounds if a > 0)
        high = min(b // -a for b, a in bounds if a < 0)
        for t in charged(range(low, high + 1), 3):
            yield (*prefix, t), combination(1, point, t, step)

    while stack:
        if (found := next(stack[-1], None)) is None:
            stack.pop()
        elif len(stack) > size:
            yield found[1]
        else:
            stack.append(extended(*found))
