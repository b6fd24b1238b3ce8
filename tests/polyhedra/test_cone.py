"""The growing cone against cdd, and against itself on several threads."""

import math
from itertools import count, product
from random import Random

import pytest

from generators import seeds
from nddkit import NDD, InputError, LimitExceeded, Polyhedron, limits
from nddkit.polyhedra.cone import Spanning, cone_of, converted, described
from nddkit.polyhedra.duality import Description, Hull, dual, irredundant
from nddkit.polyhedra.linear import dot, negate, unit
from nddkit.polyhedra.shape import Shape, as_dictionary
from nddkit.proof.checker import check_span
from nddkit.support.budget import Attempt
from nddkit.support.turns import forced
from plans import forcing


def by_cdd(rays, width):
    constraints = dual(Description(rays, []), width)
    return Hull(irredundant(rays, constraints, width), constraints)


def test_both_descriptions_agree_with_cdd(engine):
    """The sizes lie on both sides of each change of integer type."""
    for rng in seeds(200 if engine == "compiled" else 20):
        width = rng.randint(1, 6)
        size = rng.choice([1, 1, 1, 3, 2**15, 2**30, 2**61, 2**62, 2**63, 10**25])
        leads = rng.choice([(1,), (0, 1, 1, 1), (-1, 0, 0, 1, 1), (0,)])
        rays = [
            (rng.choice(leads), *(rng.randint(-size, size) for _ in range(width - 1)))
            for _ in range(rng.randint(0, 12))
        ]
        rays += [tuple(-2 * x for x in ray) for ray in rays[: rng.choice([0, 0, 1, 2])]]
        one_by_one = cone_of(width)
        for ray in rays:
            one_by_one.add(ray)
        assert described(one_by_one) == described(cone_of(width, rays)) == by_cdd(rays, width)


def test_degenerate_polytopes_agree_with_cdd():
    for rng in seeds(6):
        dimension, values = rng.choice([(6, 2), (4, 3), (3, 7)])
        grid = [(1, *point) for point in product(range(values), repeat=dimension)]
        rays = rng.sample(grid, min(len(grid) // 2, 70))
        assert described(cone_of(dimension + 1, rays)) == by_cdd(rays, dimension + 1)


def test_generators_that_turn_redundant_are_dropped_on_the_way():
    """Each parabola swallows the one before. The last has more facets than one block of slots."""
    cone, line = cone_of(4), (0, 0, 0, 1)
    cone.extend([line, (0, 0, 0, -1)])
    for reach in (40, 150, 300):
        points = [(1, x, x * x - reach, 0) for x in range(-reach, reach + 1)]
        for point in points:
            cone.add((*point[:3], point[1]))
    (rays, lines), (facets, equalities) = described(cone)
    chords = [(300 + x * (x + 1), -2 * x - 1, 1, 0) for x in range(-300, 300)]
    assert (rays, lines, equalities) == (points, [line], [])
    assert facets == sorted([*chords, (300 * 299, 0, -1, 0)])


def test_lines_are_given_apart(engine):
    hull = converted(Description([(1, 5, 0), (2, 0, 2), (3, 1, 1)], [(0, -2, 0)]), 3)
    assert hull == (([(1, 0, 0), (1, 0, 1)], [(0, 1, 0)]), ([(0, 0, 1), (1, 0, -1)], []))


def round_points(rng, dimension, radius, number):
    """Return grid points near a sphere: many vertices, few on each facet, and some ties."""
    drawn = ([rng.gauss(0, 1) for _ in range(dimension)] for _ in range(number))
    return [(1, *(round(radius * a / math.hypot(*x)) for a in x)) for x in drawn]


def test_a_cone_with_many_generators_passes_the_checker():
    """Such a cone keeps the graph of its facets. Late generators add a dimension or a line."""
    for rng in seeds(5):
        dimension, radius = rng.choice([(3, 9), (3, 10**3), (3, 10**25), (4, 5), (4, 99)])
        rays = [(*x, 0) for x in round_points(rng, dimension, radius, 260)]
        axis = (0, 1, *[0] * dimension)
        rays[200:200] = rng.choice([[], [axis], [axis, negate(axis)], [(1, *[0] * dimension, 5)]])
        cone = cone_of(dimension + 2)
        for ray in rays:
            cone.add(ray)
        hull = described(cone)
        assert hull == described(cone_of(dimension + 2, rays))
        assert hull.generators == irredundant(rays, hull.constraints, dimension + 2)
        check_span(as_dictionary(Shape(tuple("abcde")[: dimension + 1], *hull)), lambda: None, rays)


@pytest.mark.parametrize("is_round", [False, True])
def test_a_cone_is_whole_after_any_abandoned_step(is_round):
    rng = Random(0)
    rays = round_points(rng, 4, 10**30, 300) if is_round else corners(50, 9)
    cone, abandoned = cone_of(len(rays[0])), 0
    for ray in rays:
        for work in (4**n for n in count()):
            with Attempt(work):
                cone.add(ray)
                break
            abandoned += 1
    assert abandoned > 20
    assert described(cone) == described(cone_of(len(rays[0]), rays))


def corners(number, dimension):
    return [
        (1, *point) for point in Random(1).sample(list(product((0, 1), repeat=dimension)), number)
    ]


def test_the_number_of_threads_changes_nothing(monkeypatch):
    rays, results = corners(60, 10), []
    for threads in ("1", "2", "7"):
        monkeypatch.setenv("NDDKIT_THREADS", threads)
        cone = cone_of(11, rays)
        results.append((cone.unseen(10**6), described(cone)))
    assert results[0] == results[1] == results[2]
    generators, constraints = results[0][1]
    assert generators.rays == sorted(rays)
    for facet in constraints.rays[::200]:
        values = sorted(dot(facet, ray) for ray in rays)
        assert values[0] == values[9] == 0


def test_a_limit_stops_all_threads(monkeypatch):
    monkeypatch.setenv("NDDKIT_THREADS", "3")
    with pytest.raises(LimitExceeded, match="time limit"), limits(seconds=0.5):
        cone_of(16, corners(500, 15))


@pytest.mark.parametrize("text", ["0", "two", "-1", "1e3", "9" * 12])
def test_a_bad_number_of_threads_is_refused(monkeypatch, text):
    monkeypatch.setenv("NDDKIT_THREADS", text)
    with pytest.raises(InputError, match="from 1 to 256"):
        cone_of(2)


def random_cone(rng):
    """Enough rays for both routes: bounded or not, flat, with lines, and with long numbers."""
    width, size = rng.randint(1, 6), rng.choice([1, 1, 2, 5, 2**15, 2**31, 2**63])
    leads = rng.choice([(1,), (1,), (0, 1, 1, 1), (-1, 0, 1, 1), (1, 2, 3)])
    low = rng.choice([0, -size])
    rays = [
        (rng.choice(leads), *(rng.randint(low, size) for _ in range(width - 1)))
        for _ in range(rng.randint(1, 50))
    ]
    rays += map(negate, rays[: rng.choice([0, 0, 0, 1])])
    if rng.random() < 0.3:
        rays = [(x[0], x[0] - 2 * x[-1], *x[1:]) for x in rays]
    return rays * (1 + 250 // len(rays))


def test_the_outside_agrees_with_the_inside_and_with_cdd():
    for rng in seeds(120):
        width = len((rays := random_cone(rng))[0])
        with forced("outside"):
            found = Spanning(width, rays).hull()
        assert found == described(cone_of(width, rays))
        assert len(set(rays)) > 12 or found == by_cdd(sorted(set(rays)), width)


def test_midpoints_are_dropped_but_no_vertex():
    for rng in seeds(6):
        weights = [rng.randint(1, 5) for _ in range(4)]
        points = product(range(9), repeat=4)
        rays = [(1, *x) for x in points if dot(weights, x) % 7 == 3 and sum(x) < 10]
        one_by_one = cone_of(5)
        for ray in rays:
            one_by_one.add(ray)
        assert described(cone_of(5, rays)) == described(one_by_one)


@pytest.mark.parametrize("route", ["inside", "outside"])
def test_a_hull_goes_on_after_any_abandoned_step(route):
    rays = corners(340, 9)
    spanning, turns = Spanning(10, rays), count()
    with forced(route):
        for turn in turns:
            with Attempt(100 * turn):
                found = spanning.hull()
                break
    assert (found, turn > 2) == (described(cone_of(10, rays)), True)


def test_a_crowded_facet_loop_finds_the_same_hull():
    """A corner polyhedron has the vertices t with Π(1 + tᵢ) ≤ 18, and the axes as its rays."""
    names = [f"t{i}" for i in range(1, 18)]
    total = " + ".join(f"{i}{x}" for i, x in enumerate(names, 1))
    points = [()]
    for _ in names:
        points = [(*x, t) for x in points for t in range(18 // math.prod(1 + y for y in x))]
    members = [x for x in points if dot(range(1, 18), x) % 18 == 17]
    expected = Polyhedron.from_generators(names, members, [unit(17, i) for i in range(17)])
    with forcing("slices"):
        ndd = NDD.parse(f"{', '.join(names)} >= 0 and ({total}) mod 18 = 17", names)
        assert ndd.convex_hull() == expected
