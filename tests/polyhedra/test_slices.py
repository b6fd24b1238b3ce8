"""Slices against brute force, isl and the automaton, under interruptions and with bad floats."""

import math
import os
import signal
import threading
from itertools import count, product
from random import Random

import islpy as isl
import pytest
import z3

from generators import seeds
from nddkit import NDD, LimitExceeded, limits
from nddkit.polyhedra.cone import Spanning
from nddkit.polyhedra.duality import empty_hull
from nddkit.polyhedra.linear import dot, negate, unit
from nddkit.polyhedra.shape import Shape
from nddkit.polyhedra.slices import SlicedUnion, Slices
from nddkit.support.budget import Attempt
from oracles import isl_minimum


@pytest.fixture(autouse=True)
def compiled(monkeypatch):
    monkeypatch.setenv("NDDKIT_ENGINE", "compiled")


def drawn_rows(rng, dimension, number, weight, reach=2):
    return [
        (
            rng.randint(-weight, reach * weight),
            *(rng.randint(-weight, weight) for _ in range(dimension)),
        )
        for _ in range(number)
    ]


def drawn(rng, dimension, weight):
    """Return the rows of a piece that may be unbounded, thin, flat or empty."""
    rows = drawn_rows(rng, dimension, rng.randint(0, dimension + 2), weight, rng.choice([1, 9]))
    for b, *a in rows[: rng.choice([0, 0, 1])]:
        rows.append((rng.choice([0, 1, weight // 2]) - b, *negate(a)))
    return rows, drawn_rows(rng, dimension, rng.choice([0, 0, 0, 1, 1, 2]), min(weight, 6))


def boxed(rng, dimension):
    """Return the rows of a piece inside a box, and its members."""
    rows, equations = drawn(rng, dimension, rng.choice([2, 9, 10**4, 2**31, 2**62, 10**130]))
    radius = [0, 20, 9, 4, 2][dimension]
    for axis in range(dimension):
        rows += [(radius, *unit(dimension, axis)), (radius, *negate(unit(dimension, axis)))]
    points = product(range(-radius, radius + 1), repeat=dimension)
    return rows, equations, [x for x in points if is_member(x, rows, equations)]


def is_member(x, rows, equations):
    return all(dot(r, (1, *x)) >= 0 for r in rows) and not any(dot(r, (1, *x)) for r in equations)


def hull_of(dimension, points):
    return (
        Spanning(dimension + 1, [(1, *x) for x in points]).hull()
        if points
        else empty_hull(dimension + 1)
    )


def text(dimension, rows, equations, visible=None):
    names = [f"x{i}" for i in range(dimension)]

    def affine(row):
        terms = [f"{a}*{x}" for a, x in zip(row[1:], names, strict=True)]
        return " + ".join([*terms, str(row[0])]).replace("+ -", "- ")

    parts = [f"{affine(row)} >= 0" for row in rows] + [f"{affine(row)} = 0" for row in equations]
    shown, hidden = names[:visible], names[visible or dimension :]
    binder = f"exists {', '.join(hidden)}: " * bool(hidden)
    return f"{{ [{', '.join(shown)}] : {binder}{' and '.join(parts) or '0 = 0'} }}"


def whole(piece):
    width = piece.dimension + 1
    return SlicedUnion(piece.dimension, [(piece, [unit(width, i) for i in range(1, width)])])


def knapsack(dimension, weight, constant, seed=0):
    rng = Random(seed)
    weights = [-rng.randint(weight // 3, weight) for _ in range(dimension)]
    return [(constant, *weights), *(unit(dimension + 1, i + 1) for i in range(dimension))]


@pytest.mark.parametrize("has_bad_floats", [False, True])
def test_bounded_pieces_agree_with_brute_force(monkeypatch, has_bad_floats):
    for rng in seeds(200):
        monkeypatch.setattr(Slices, "noise", has_bad_floats * rng.getrandbits(64))
        dimension = rng.randint(0, 4)
        rows, equations, members = boxed(rng, dimension)
        piece = Slices(dimension, rows, equations)
        assert whole(piece).hull() == hull_of(dimension, members)
        for bound, *direction in drawn_rows(rng, dimension, 3, rng.choice([3, 10**20])):
            for below in (None, bound):
                values = [dot(direction, x) for x in members]
                values = [value for value in values if below is None or value < below]
                best = piece.least(direction, below)
                assert (best is None) == (not values)
                if best:
                    assert best.member in members
                    assert (dot(direction, best.member), best.ray) == (min(values), None)


def test_bad_floats_change_the_slices_and_not_the_hull(monkeypatch):
    rows = knapsack(3, 99, 5000)
    hull = whole(Slices(3, rows)).hull()
    proofs = set()
    for seed in range(8):
        monkeypatch.setattr(Slices, "noise", seed)
        piece = Slices(3, rows)
        assert whole(piece).hull() == hull
        proofs.add(str([piece.splits(row) for row in hull.constraints.rays]))
    assert len(proofs) > 4


def test_optima_of_any_piece_agree_with_isl():
    kinds = set()
    for rng in seeds(200):
        dimension = rng.randint(1, 4)
        rows, equations = drawn(rng, dimension, rng.choice([3, 30, 3000]))
        piece, oracle = (
            Slices(dimension, rows, equations),
            isl.Set(text(dimension, rows, equations)),
        )
        assert (piece.member() is None) == oracle.is_empty()
        for bound, *direction in [*drawn_rows(rng, dimension, 1, 9), *rows[:2]]:
            if (best := piece.least(direction)) is None:
                kinds.add("empty")
                assert oracle.is_empty()
                continue
            assert is_member(best.member, rows, equations)
            kinds.add("unbounded" if best.ray else "bounded")
            if best.ray:
                assert dot(direction, best.ray) < 0
                far = [x + 10**30 * d for x, d in zip(best.member, best.ray, strict=True)]
                assert is_member(far, rows, equations)
                low = piece.least(direction, bound).member
                assert dot(direction, low) < bound
                assert is_member(low, rows, equations)
            else:
                assert dot(direction, best.member) == isl_minimum(oracle, direction)
    assert len(kinds) == 3


def test_hulls_of_unions_of_shadows_agree_with_the_automaton():
    for rng in seeds(120):
        visible, pieces, ndd = rng.randint(1, 3), [], None
        for _ in range(rng.choice([1, 1, 2, 3])):
            dimension = rng.randint(visible, 3)
            rows, equations = drawn(rng, dimension, 4)
            image = [unit(dimension + 1, 1 + i) for i in range(visible)]
            pieces.append((Slices(dimension, rows, equations), image))
            one = NDD.parse(text(dimension, rows, equations, visible))
            ndd = one if ndd is None else ndd | one
        hull = Shape(ndd.variables, *SlicedUnion(visible, pieces).hull())
        assert hull == ndd.convex_hull(method="automaton")


def test_affine_images_agree_with_brute_force():
    for rng in seeds(60):
        dimension, shown = rng.randint(1, 3), rng.randint(0, 4)
        rows, equations, members = boxed(rng, dimension)
        image = drawn_rows(rng, dimension, shown, rng.choice([2, 10**19]))
        union = SlicedUnion(shown, [(Slices(dimension, rows, equations), image)])
        points = [tuple(dot(row, (1, *x)) for row in image) for x in members]
        assert union.hull() == hull_of(shown, points)


def test_long_constants_give_the_corners_of_short_ones():
    """Adding a multiple of all weights to the constant moves each corner along its axis."""
    rows = knapsack(3, 99, 10**6)
    more = math.prod(negate(rows[0][1:])) * 10**4400
    long = Slices(3, [(rows[0][0] + more, *rows[0][1:]), *rows[1:]])
    expected = set()
    for _, *x in whole(Slices(3, rows)).hull().generators.rays:
        axis = x.index(max(x))
        x[axis] -= more // rows[0][1 + axis] * any(x)
        expected.add((1, *x))
    assert set(whole(long).hull().generators.rays) == expected
    best = long.least((-7, -5, -6))
    assert dot((-7, -5, -6), best.member) == min(dot((0, -7, -5, -6), x) for x in expected)


def test_a_relaxation_with_thousands_of_vertices():
    """Its edges are found by columns. Optima agree with those over the members."""
    for rng in seeds(2):
        weights = [rng.randint(5, 30) for _ in range(11)]
        row = (sum(weights) // 2, *negate(weights))
        sides = [x for i in range(11) for x in ((0, *unit(11, i)), (1, *negate(unit(11, i))))]
        members = [x for x in product((0, 1), repeat=11) if dot(row, (1, *x)) >= 0]
        piece = Slices(11, [row, *sides])
        for _ in range(10):
            costs = [-w - rng.randint(-2, 2) for w in weights]
            assert dot(costs, piece.least(costs).member) == min(dot(costs, x) for x in members)


def test_corners_and_the_facet_loop_agree_on_vast_pieces():
    vast = 0
    for rng in seeds(120):
        visible, pieces = rng.randint(1, 3), []
        for _ in range(rng.choice([1, 1, 2])):
            dimension = rng.randint(visible, 3)
            rows, equations = (
                [(b * rng.choice([1, 10**40]) + rng.randint(0, 9), *a) for b, *a in kind]
                for kind in drawn(rng, dimension, 9)
            )
            pieces.append(
                (Slices(dimension, rows, equations), drawn_rows(rng, dimension, visible, 2))
            )
        union = SlicedUnion(visible, pieces)
        assert union.hull() == union.by_facets()
        vast += any(piece._corners for piece, _ in pieces)
    assert vast > 30


def test_long_weights_are_reduced_in_many_rounds():
    """Neighbouring Fibonacci numbers: the greatest value that a, b ≥ 0 miss is known."""
    p, q = 1, 1
    for _ in range(3000):
        p, q = q, p + q
    missed, quadrant = p * q - p - q, [(0, 1, 0), (0, 0, 1)]
    assert Slices(2, quadrant, [(-missed, p, q)]).member() is None
    best = Slices(2, [*quadrant, (-missed, p, q)]).least((p, q))
    assert dot((p, q), best.member) == missed + 1


def test_the_slices_of_a_facet_leave_no_rational_point_beyond_it():
    checked = 0
    for rng in seeds(150):
        dimension = rng.randint(1, 4)
        rows, equations = drawn(rng, dimension, 12)
        piece, point = Slices(dimension, rows, equations), z3.RealVector("x", dimension)
        facets, equalities = whole(piece).hull().constraints
        solver = z3.SimpleSolver()
        solver.add([dot(row, (1, *point)) >= 0 for row in rows])
        solver.add([dot(row, (1, *point)) == 0 for row in equations])
        for row in [*facets[-4:], *equalities]:
            sides = [
                z3.Or(dot(u, point) <= t, dot(u, point) >= t + 1) for u, t in piece.splits(row)
            ]
            assert solver.check(dot(row, (1, *point)) <= -1, *sides) == z3.unsat
            checked += bool(sides)
            if piece.member() and any(row[1:]):
                assert piece.splits((row[0] - 1, *row[1:])) is None
    assert checked > 30


def in_turns(piece, work):
    """Return the hull, and what each abandoned turn had spent."""
    spent, union = [], whole(piece)
    for turn in count():
        with Attempt(work + 20 * turn) as attempt:
            return union.hull(), spent
        spent.append(attempt.spent)
    raise AssertionError


def test_an_abandoned_hull_goes_on_where_it_stopped():
    rows = knapsack(5, 999, 10**6)
    with Attempt(math.inf) as alone:
        hull = whole(Slices(5, rows)).hull()
    found, spent = in_turns(Slices(5, rows), alone.spent / 20)
    assert found == hull
    assert len(spent) > 5
    assert sum(spent) < 2 * alone.spent


def test_a_relaxation_with_many_vertices_can_be_abandoned():
    cube = [row for i in range(40) for row in ((0, *unit(40, i)), (1, *negate(unit(40, i))))]
    with Attempt(20_000) as attempt:
        Slices(40, cube).member()
        raise AssertionError
    assert attempt.spent < 40_000


def test_a_paused_search_lets_the_same_piece_be_asked():
    rows = knapsack(4, 999, 10**6)
    union, inner = whole(Slices(4, rows)), []

    class Pausing(Attempt):
        def spent_up(self):
            self.work = math.inf
            inner.append(union.hull())

    with Pausing(500):
        assert [union.hull()] == inner == [whole(Slices(4, rows)).hull()]


def test_the_number_of_threads_changes_neither_the_hull_nor_the_work(monkeypatch):
    rows, results = knapsack(5, 9999, 10**7, 2), []

    def run():
        results.append(in_turns(Slices(5, rows), 20_000))

    for threads in ("1", "2", "7"):
        monkeypatch.setenv("NDDKIT_THREADS", threads)
        (fresh := threading.Thread(target=run)).start()
        fresh.join()
    assert results[0] == results[1] == results[2]
    assert len(results[0][0].constraints.rays) > 500


def test_a_limit_and_an_interrupt_stop_all_threads(monkeypatch):
    monkeypatch.setenv("NDDKIT_THREADS", "3")
    piece = Slices(12, knapsack(12, 10**9, 10**15))
    with pytest.raises(LimitExceeded, match="time limit") as raised, limits(seconds=0.2):
        whole(piece).hull()
    assert "slicing" in raised.value.step
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        whole(piece).hull()


def test_a_member_of_an_unbounded_piece_lies_near_a_vertex():
    rows = [(-1, 7, -1, -2), (-1, -2, 9, -3), (-3, -3, -1, 8)]
    assert max(Slices(3, rows).member()) < 20
