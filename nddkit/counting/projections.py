"""Steps that count the values for which hidden coordinates exist, by counts with fewer of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import product
from math import prod
from operator import le

from nddkit.counting.pieces import outline
from nddkit.polyhedra.bases import lll
from nddkit.polyhedra.cone import cone_of
from nddkit.polyhedra.duality import Description
from nddkit.polyhedra.lattice import hermite, solutions
from nddkit.polyhedra.linear import Vector, combination, dot, negate, unit
from nddkit.polyhedra.system import System, at_least, below, box, is_valid
from nddkit.support.budget import charged, spend

#: Trying so many vectors, or their square in more dimensions, beats completing a Graver basis.
_FEW_STEPS = 500
#: More steps in a row than this are better told by one hidden coordinate.
_LONG_ROW = 16
#: Systems whose counts, each times a number, add up to that of another.
Summands = list[tuple[int, System]]


def projected(system: System, corners: Description, may_turn: bool = True) -> Summands:
    """Take a step towards systems without hidden coordinates, from one that has only facets.

    A hidden coordinate goes if its shadow is exact, and is counted too if the others determine it.
    Both depend on the basis, so a second one is tried. Else each fibre is counted by its first
    point, which always works but makes several systems.
    """
    size = system.hidden
    if ray := receding(system, size):
        return [(1, _beyond(system, ray))]
    if shadow := next(filter(None, map(system.shadow, range(size))), None):
        return [(1, shadow)]
    for axis in range(size):
        if _is_determined(system, corners, axis):
            return [(1, _revealed(system, [axis]))]
    tied = System(size, tuple(row[: 1 + size] for row in system.inequalities))
    axes = min((axes for axes, _ in tied.factors()), key=len)
    if len(axes) > 1 and may_turn:
        turned = _turned(system, corners)
        return projected(turned, turned.relaxation().generators, may_turn=False)
    return _first_points(system, corners, axes)


def receding(system: System, size: int, first: int = 0) -> Vector | None:
    """Return a direction in the first `size` coordinates that never leaves the system, if any.

    It must move a coordinate from `first` on.
    """
    spend(20 + 2 * len(system.inequalities))
    rays, lines = cone_of(size, [row[1 : 1 + size] for row in system.half_spaces]).constraints()
    return next((ray for ray in (*lines, *rays) if any(ray[first:])), None)


def _beyond(system: System, ray: Vector) -> System:
    """Remove a hidden coordinate, given a primitive direction in those that `receding` found.

    Far enough along it, every row that grows holds. The others do not change along it, so only the
    rest of a basis that starts with it matters: the vectors at which u·x = 0, where u·ray = 1.
    """
    size, zeros = len(ray), (0,) * (system.dimension - len(ray))
    dual = solutions(size, [(-1, *ray)])
    rest = dual and solutions(size, [(0, *dual[0])])
    assert rest, "the direction is primitive"
    basis = [x + zeros for x in hermite(rest[1])]
    basis += [unit(system.dimension, axis) for axis in range(size, system.dimension)]
    rows = tuple(row for row in system.inequalities if not dot(row[1:], ray))
    return system._replace(inequalities=rows).in_basis(zeros + (0,) * size, basis, size - 1)


def _room(row: Vector, corners: Description) -> int | None:
    """Return the greatest value of a row on a polyhedron, rounded down, if it has one."""
    spend(len(corners.rays))
    if any(dot(row, ray) for ray in corners.rays if not ray[0]):
        return None
    return max(dot(row, ray) // ray[0] for ray in corners.rays if ray[0])


def _turned(system: System, corners: Description) -> System:
    """Return the system in LLL's basis of the hidden coordinates.

    Each row is measured against its range, so that the last vectors are steps that the polyhedron
    has the least room for. Among rows without a range, this makes the coefficients small.
    """
    size, rows = system.hidden, system.inequalities
    rooms = [_room(row, corners) if any(row[1 : 1 + size]) else None for row in rows]
    top = max(filter(None, rooms), default=1) << 10
    scales = [1 if room is None else top // (room + 1) for room in rooms]
    images = [[x[1 + i] * s for x, s in zip(rows, scales, strict=True)] for i in range(size)]
    basis = lll(images, wants_change=True)
    new = ((x[0], *(dot(x[1:], b) for b in basis), *x[1 + size :]) for x in charged(rows, 5 * size))
    return system._replace(inequalities=tuple(new))


def _revealed(system: System, axes: Sequence[int]) -> System:
    """Return the system in which some hidden coordinates are counted too."""
    rest = [axis for axis in range(system.hidden) if axis not in axes]
    return system.over([*rest, *axes, *range(system.hidden, system.dimension)], len(rest))


def _is_determined(system: System, corners: Description, axis: int) -> bool:
    """Return true only if the visible coordinates leave a hidden one less room than 1.

    That is read from a gap of the rational projection to the visible ones and this one.
    """
    kept = [0, 1 + axis, *range(1 + system.hidden, 1 + system.dimension)]
    rays, lines = ([tuple(x[i] for i in kept) for x in charged(side, 4)] for side in corners)
    facets, _ = cone_of(len(kept), [*rays, *lines, *map(negate, lines)]).constraints()
    gaps = System(len(kept) - 1, tuple(facets)).gaps(0)
    return any(is_valid(below(gap, a * b), Description(rays, lines)) for gap, a, b in gaps)


def _first_points(system: System, corners: Description, axes: Sequence[int]) -> Summands:
    """Count each fibre of some hidden coordinates, which share no row with others, by one point.

    A solution x is the lexicographically first of its fibre unless x - g is a solution too, for a
    step g of `_steps`. That is so if each row is at least its own growth along g at x.
    Inclusion and exclusion over the g gives systems with such raised rows. For one coordinate
    there is one g, and the count is that of all solutions, less those whose predecessor is one.
    """
    rows = system.inequalities

    def raised(least: Vector) -> System:
        return system._replace(inequalities=tuple(map(at_least, rows, least)))

    signs, kept = {(0,) * len(rows): 1}, list[Vector]()
    normals = [tuple(row[1 + v] for v in axes) for row in rows]
    turns = [-a[1] // a[0] for a in normals if len(a) == 2 and a[0]]
    is_long = bool(turns) and max(turns) - min(turns) > _LONG_ROW
    rooms = [_room(row, corners) for row in rows]
    steps = _off_the_row(normals) if is_long else _steps(normals, rooms)
    for step in sorted(steps, key=lambda step: sum(map(abs, step))):
        if not any(all(map(le, other, step)) for other in charged(kept)):
            kept.append(tuple(max(x, 0) for x in step))
            for least, sign in charged(list(signs.items()), 3):
                if (both := tuple(map(max, least, step))) in signs or raised(both).tightened():
                    signs[both] = signs.get(both, 0) - sign
            signs = {least: sign for least, sign in signs.items() if sign}
    parts = [(sign, raised(least)) for least, sign in signs.items()]
    if not is_long:
        return [(sign, _revealed(part, axes)) for sign, part in parts]
    return [(s * t, x) for s, part in parts for t, x in _without_row(part, rows, axes)]


def _off_the_row(normals: list[Vector]) -> Iterator[Vector]:
    """Yield how rows grow along the steps in a plane that are needed beside the row of all (t, 1).

    Here the second coordinate orders first. Two neighbours in that row are a basis, and so is each
    with their sum. Such sums split the half plane into cones in which no row changes both ways.
    """
    yield tuple(a[0] for a in normals)
    for a in (a for a in normals if a[0]):
        low: Vector = (-a[1] // a[0], 1)
        high: Vector = (low[0] + 1, 1)
        while dot(a, low) * dot(a, high) < 0:
            spend(10)
            both = combination(1, low, 1, high)
            low, high = (both, high) if dot(a, both) * dot(a, high) < 0 else (low, both)
            yield tuple([dot(other, both) for other in normals])


def _without_row(part: System, rows: Sequence[Vector], axes: Sequence[int]) -> Summands:
    """Count the x of a system, less those for which some x - (t, 1) satisfies the rows."""
    t, u = (1 + axis for axis in axes)
    earlier = [(x[0] - x[u], -x[t], *x[1:]) for x in rows if x[t] or x[u]]
    both = (*((x[0], 0, *x[1:]) for x in part.inequalities), *earlier)
    wider = System(part.dimension + 1, both, hidden=part.hidden + 1)
    return [(1, _revealed(part, axes)), (-1, _revealed(wider, (t, u)))]


def _steps(normals: list[Vector], rooms: list[int | None]) -> Iterator[Vector]:
    """Yield how rows grow along lexicographically positive vectors g, if they have room for that.

    The g are all that fit if those are few. Else they are the Graver basis: any other vector is a
    sum of those in which no row changes both ways, so a positive term of it is a step too.
    """
    size = len(normals[0])
    limits = [(room, a) for a, room in zip(normals, rooms, strict=True) if room is not None]
    hull = outline([(room, *x) for room, a in limits for x in (a, negate(a))], size)
    ranges = box(hull.generators.rays, size) if hull and not hull.generators.lines else []
    vectors: Iterable[Vector]
    if ranges and prod(x.stop - x.start for x in ranges) <= _FEW_STEPS ** min(size - 1, 2):
        vectors = (g for g in product(*ranges) if g > (0,) * size)
    else:
        basis = [(*unit(size, i), *(a[i] for a in normals)) for i in range(size)]
        vectors = (max(x[:size], negate(x[:size])) for x in _graver(basis, size))
    for g in charged(vectors, 3):
        if all(abs(dot(a, g)) <= room for room, a in limits):
            yield tuple([dot(a, g) for a in normals])


def _graver(basis: list[Vector], skipped: int) -> list[Vector]:
    """Return vectors of a lattice, up to sign, of which every other is a sum without cancellation.

    The first entries do not count as cancelling. This is Pottier's completion: a sum of two is
    reduced by those that lie between it and 0, and what remains is added, the shortest first.
    """
    found: list[tuple[Vector, Vector]] = []
    waiting = [(0, vector) for vector in basis]

    def parts(x: Vector) -> Vector:
        return (*[max(a, 0) for a in x[skipped:]], *[max(-a, 0) for a in x[skipped:]])

    while waiting:
        own = parts(vector := heappop(waiting)[1])
        for other, its in charged(found):
            if all(map(le, its, own)):
                times = min(a // b for a, b in zip(own, its, strict=True) if b)
                own = parts(vector := combination(1, vector, -times, other))
        if any(own):
            for other, its in charged(found, 6):
                if sum(parts(both := combination(1, vector, 1, other))) < sum(own) + sum(its):
                    heappush(waiting, (sum(parts(both)), both))
            found += [(vector, own), (negate(vector), parts(negate(vector)))]
    return [vector for vector, _ in found[::2]]
