"""Slices and isl on convex systems with long numbers."""

import threading

import islpy as isl
import pytest

from generators import linear, seeds
from nddkit import NDD, LimitExceeded, limits
from nddkit.polyhedra import asking
from nddkit.polyhedra import isl as jobs
from nddkit.polyhedra.linear import dot
from nddkit.support import processes
from nddkit.support.processes import run_child
from oracles import isl_minimum
from plans import built, forcing, waiting


def test_heavy_weights_agree_with_isl():
    for rng in seeds(8):
        a, b, c, d = (rng.randrange(10**5, 10**7) for _ in "abcd")
        text = (
            f"{{ [x, y] : x, y >= 0 and (x + 2y) mod {rng.choice([1, 3, 1000003])} = 0 and "
            f"({a}x + {b}y <= 10^{rng.randint(9, 15)} or {c}x + {d}y <= 10^9) }}"
        )
        ndd, shape = NDD.parse(text), isl.Set(text)
        hull = ndd.convex_hull()
        assert all(isl_minimum(shape, row[1:]) == -row[0] for row in hull.inequalities)
        assert all(vertex in ndd for vertex in hull.vertices)


@forcing("slices")
def test_long_constants_agree_with_the_whole_automaton(monkeypatch):
    """Some sets are small and far away, and the others have their vertices far apart."""
    for rng in seeds(40):
        names = "xyz"[: rng.choice([2, 2, 3])]
        centre = [rng.randrange(-(2**50), 2**50) for _ in names]
        rows = []
        for _ in range(rng.randint(2, 5)):
            row = [rng.randint(-4, 4) for _ in names]
            slack = rng.randrange(-1, rng.choice([6, 2**50]))
            terms = " + ".join(f"({a})*{x}" for a, x in zip(row, names, strict=True))
            rows.append(f"{terms} <= {dot(row, centre) + slack}")
        print(text := f"{{ [{', '.join(names)}] : {' and '.join(rows)} }}")
        if (whole := built(text)) is None:
            continue
        with monkeypatch.context() as patch:
            planned = waiting(text, patch)
            assert str(planned.convex_hull()) == str(whole.convex_hull())
            assert bool(planned) == bool(whole)
            if whole:
                objective = linear(rng, names, 5).text
                best = planned.minimum(objective)
                assert (best.value, best.member in whole) == (whole.minimum(objective).value, True)


def test_isl_in_a_process_of_its_own(monkeypatch):
    ndd = NDD.parse("x, y >= 0 and 1000003x + 999983y <= 10^15")
    monkeypatch.setattr(asking, "_UNINTERRUPTED", 2000)
    children = []
    monkeypatch.setattr(processes, "run_child", lambda *a: children.append(a) or run_child(*a))
    with forcing("isl"):
        best = ndd.maximum("1000001x + 999982y")
    assert children
    text = "{ [x, y] : x, y >= 0 and 1000003x + 999983y <= 10^15 }"
    assert (best.value, best.routes) == (-isl_minimum(isl.Set(text), (-1000001, -999982)), ("isl",))


def test_a_capped_slice_never_answers_wrongly():
    rows = [(0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1), (10**6, -1299, -849, -450)]
    caps = [*range(1, 400, 3), *range(400, 20_000, 400), 0]
    results = [jobs.run("least", (rows, [], (-13, -8, -5)), cap) for cap in caps]
    assert 1 < results.count([]) < len(caps) - 1
    assert len({dot(found[0][0], (13, 8, 5)) for found in results if found}) == 1


def test_a_limit_holds_for_isl_in_one_thread_after_another():
    """Threads that follow one another get the same number, and with it the same plan."""
    rng = next(seeds(1))
    names = [f"x{i}" for i in range(14)]
    rows = (" + ".join(f"{rng.randrange(10**8, 10**9)}{x}" for x in names) for _ in range(5))
    ndd = NDD.parse(f"{', '.join(names)} >= 0 and " + " and ".join(f"{r} <= 10^13" for r in rows))
    stops = []

    def ask(seconds):
        with pytest.raises(LimitExceeded) as caught, limits(seconds=seconds), forcing("isl"):
            ndd.convex_hull()
        stops.append(caught.value.resource)

    for seconds in (0.3, 0.6):
        (thread := threading.Thread(target=ask, args=[seconds], daemon=True)).start()
        thread.join(60)
    assert stops == ["time", "time"]


def test_heavy_facets_in_a_small_box():
    for rng in seeds(3):
        corners = NDD.from_points([[rng.randint(0, 1) for _ in range(8)] for _ in range(12)])
        with limits(states=1_000_000):
            assert corners.is_convex()
            assert NDD.from_polyhedron(corners.convex_hull()) == corners
