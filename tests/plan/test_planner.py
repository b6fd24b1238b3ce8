"""Plans against the whole automaton, brute force and isl, with each route forced in turn."""

import json
import math
import re
import threading
from collections import Counter
from itertools import islice, permutations, product

import islpy as isl
import pytest
import z3

from generators import atom, formula, linear, seeds
from nddkit import NDD, LimitExceeded, Polyhedron, Relation, certify, limits, validate
from nddkit.plan.nodes import Question
from nddkit.plan.pieces import ROUTES
from nddkit.polyhedra import asking
from nddkit.polyhedra import isl as jobs
from nddkit.polyhedra.linear import dot
from nddkit.sets import questions
from nddkit.sets.value import of_automaton
from nddkit.support import processes
from nddkit.support.processes import run_child
from nddkit.support.turns import forced
from oracles import isl_minimum


def every(question):
    """The routes of a question, after None for the scheduler's own choice."""
    return [None, *(route.name for route in ROUTES[question])]


def forcing(route):
    return forced(route, "pieces", "sentence", "difference") if route else forced()


def conjunct(rng, names):
    kind, e = rng.randrange(12), linear(rng, names, rng.choice([2, 4, 9])).text
    if kind < 3:
        return f"{e} >= 0"
    if kind == 3:
        return f"0 <= {e} < {rng.choice([1, 2, 5, 9])}"
    if kind == 4:
        return f"{e} mod {rng.choice([2, 3, 4, 7])} {rng.choice(['=', '!='])} 1"
    if kind == 5:
        x, t = rng.choice(names), rng.choice(names)
        k = rng.choice([4, 6, 8])
        return f"{k}*{t} <= {x} < {k}*{t} + {k}"
    if kind == 6:
        k = linear(rng, [*names, "k"], 3).text
        window = f"0 <= {e} - 5k <= {rng.randint(0, 6)}"
        return f"{rng.choice(['', 'not '])}(exists k: {window} and {k} >= 0)"
    if kind == 7:
        return f"({e} >= 0 or {atom(rng, names).text})"
    return f"({formula(rng, names, kind - 8 if kind < 10 else 1).text})"


def random_set(rng):
    """Empty, unbounded, lower-dimensional, periodic and quantified sets, some with factors."""
    names = list("xyzw"[: rng.choice([1, 2, 2, 3, 3, 4])])
    scope = [
        rng.sample(names, rng.randint(1, min(3, len(names)))) for _ in range(rng.randint(1, 3))
    ]
    parts = [conjunct(rng, some) for some in scope]
    parts += [f"-4 <= {', '.join(names)} <= 4"] * (rng.random() < 0.5)
    return f"{{ [{', '.join(names)}] : {' and '.join(parts)} }}"


def waiting(text, monkeypatch, base=2):
    monkeypatch.setenv("NDDKIT_EAGER_STATES", "0")
    ndd = NDD.parse(text, base=base)
    assert ndd._value.try_small() is None
    return ndd


def built(text, base=2):
    """The set as a plain automaton, which no plan sees; None if that would be slow."""
    try:
        with limits(states=30_000):
            value = NDD.parse(text, base=base)._value
            return NDD(of_automaton(value.space, value.build()))
    except LimitExceeded:
        return None


def pairs(route, monkeypatch, count):
    """Yield sets with their plain automata. The route must answer for some of them."""
    answers = Counter()
    for rng in seeds(count):
        rng.seed(f"{rng.random()} {route}")
        text, base = random_set(rng), rng.choice([2, 2, 3])
        print(text, base)
        if (whole := built(text, base)) is not None:
            with monkeypatch.context() as patch, forcing(route) as ledger:
                yield rng, text, whole, waiting(text, patch, base)
            answers += ledger.answers
    assert not route or answers[route]


@pytest.mark.parametrize("route", every(Question.HULL))
def test_hulls(route, monkeypatch):
    used = set()
    for _, _, whole, planned in pairs(route, monkeypatch, 30):
        hull = planned.convex_hull("automaton" if route == "relaxation" else "auto")
        assert str(hull) == str(whole.convex_hull())
        assert hull == whole.convex_hull()
        used |= set(hull.routes)
    assert (route if route in ("isl", "slices") else "automaton") in used


def test_the_method_automaton_asks_neither_isl_nor_slices(monkeypatch):
    for _, _, whole, planned in pairs(None, monkeypatch, 30):
        with forced("isl", "slices", "pieces") as ledger:
            hull = planned.convex_hull("automaton")
        assert (hull, hull.routes) == (whole.convex_hull(), ("automaton",))
        assert not {"isl", "slices"} & set(ledger.work)


@pytest.mark.parametrize("route", every(Question.OPTIMUM))
def test_optima(route, monkeypatch):
    for rng, _, whole, planned in pairs(route, monkeypatch, 25):
        assert bool(planned) == bool(whole)
        assert (planned.lexmin(), planned.lexmax()) == (whole.lexmin(), whole.lexmax())
        if not whole:
            continue
        assert planned.bounds() == whole.bounds()
        row = [rng.randint(-3, 3) for _ in whole.variables]
        objective = " + ".join(f"({a})*{x}" for a, x in zip(row, whole.variables, strict=True))
        best = planned.minimum(objective)
        assert best.value == whole.minimum(objective).value
        assert best.member in whole
        if best.ray:
            line = {
                x: f"{a} + ({d})*n"
                for x, a, d in zip(whole.variables, best.member, best.ray, strict=True)
            }
            assert dot(row, best.ray) < 0
            assert whole.preimage(line, "n").maximum("n").value == math.inf
        else:
            assert dot(row, best.member) == best.value


@pytest.mark.parametrize("route", every(Question.COUNT))
def test_counts_and_members(route, monkeypatch):
    for rng, _, whole, planned in pairs(route, monkeypatch, 25):
        assert (planned.count(), planned.is_finite()) == (whole.count(), whole.is_finite())
        if whole.count() < 20:
            numbered = (questions.numbered(planned._value, i) for i in range(whole.count()))
            assert sorted(numbered) == list(whole)
        assert list(islice(planned, 5)) == list(islice(whole, 5))
        for point in ([rng.randint(-5, 5) for _ in whole.variables] for _ in range(5)):
            assert (point in planned) == (point in whole)


@pytest.mark.parametrize("route", [None, "slices"])
def test_shapes_samples_and_hashes(route, monkeypatch):
    def digits(ndd):
        size = max(max(x, -1 - x) for x in ndd.sample())
        return next(k for k in range(99) if size < ndd.base**k)

    for _, _, whole, planned in pairs(route, monkeypatch, 20):
        assert planned.lattice() == whole.lattice()
        assert planned.is_convex(within_lattice=True) == whole.is_convex(within_lattice=True)
        assert hash(planned) == hash(whole)
        if route is None or not whole:
            assert planned.sample() == whole.sample()
        else:
            assert planned.sample() in whole
            assert digits(planned) == digits(whole)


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
        with monkeypatch.context() as patch, forcing("slices"):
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


ORDINARY = {
    "{ [it, jt, i, j] : 0 <= j <= i < 3000 and 48it <= i < 48it + 48 and 16jt <= j < 16jt + 16 }": (
        3000 * 3001 // 2
    ),
    "0 <= p < 90 and 0 <= x < 4001 and 0 <= y < 997 and a = 3988997p + 997x + y": (90 * 4001 * 997),
    "{ [a] : exists p, x: 0 <= p < 77 and 5 <= x < 900 and a = 1000003p + 1009x + 3 }": 77 * 895,
    "{ [x] : 0 <= x < 998244353 * 10^9 and x mod 998244353 = 17 }": 10**9,
    "0 <= a <= b <= c <= d <= e <= f <= g <= h <= i <= j <= k <= l <= m <= n <= o <= p <= 500": (
        math.comb(516, 16)
    ),
}


@pytest.mark.parametrize("text", ORDINARY)
def test_ordinary_sets(text):
    with limits(states=1_000_000):
        ndd = NDD.parse(text)
        hull = ndd.convex_hull("automaton")
        assert (ndd.count(), hull.routes) == (ORDINARY[text], ("automaton",))
        assert ndd.random_member(1) in ndd
        assert validate(hull, ndd, timeout=60).proved


def test_a_schedule_is_searched_and_not_multiplied_out():
    """On one machine with no release dates, Smith's rule gives the best order."""
    lengths, weights = [1543, 4445, 4910, 2490, 1322], [4, 3, 4, 5, 2]
    jobs = range(len(lengths))
    apart = (
        f"(s{i} + {lengths[i]} <= s{j} or s{j} + {lengths[j]} <= s{i})"
        for j in jobs
        for i in range(j)
    )
    ndd = NDD.parse(" and ".join([*(f"s{i} >= 0" for i in jobs), *apart]))
    order = sorted(jobs, key=lambda i: lengths[i] / weights[i])
    least = sum(weights[j] * sum(lengths[i] for i in order[:at]) for at, j in enumerate(order))
    assert ndd.minimum(" + ".join(f"{w}*s{i}" for i, w in enumerate(weights))).value == least


def test_relations_are_planned_too():
    address = Relation.parse("{ [i, j] -> [a] : 0 <= j < 100003 and a = 100003i + j }")
    touched = address.image(NDD.parse("0 <= i < 5000 and 7 <= j < 900"))
    assert (touched.count(), touched.bounds()) == (5000 * 893, {"a": (7, 4999 * 100003 + 899)})
    assert address.then(address.inverse()) <= Relation.parse("{ [i, j] -> [i, j] }")


def test_routes_say_what_answered(nddkit):
    heavy, light = "x, y >= 0 and 1000003x + 999983y <= 10^15", "x, y >= 0 and 3x + 5y <= 31"
    for text, route in ((heavy, "slices"), (light, "automaton")):
        for words in (["hull", text], ["max", text, "x + y"]):
            _, output, errors = nddkit(*words, "--json", "-v")
            assert json.loads(output)["routes"] == [route]
            assert f"an answer by {route} " in errors
            assert re.search(rf"work by route: .*{route} [\d,]+ \(answered\)", errors)


def test_a_dense_system_is_decided(nddkit):
    rows = [" + ".join(f"{(i * j + i + 2 * j) % 11 + 1}x{j}" for j in range(8)) for i in range(8)]
    system = " and ".join(
        [*(f"x{j} >= 0" for j in range(8)), *(f"900 <= {r} <= 1000" for r in rows)]
    )
    names = ", ".join(f"x{j}" for j in range(8))
    for text in (system, f"{system} and x0 + x1 > 999"):
        answer = json.loads(nddkit("check", text, "--json", "--model")[1])
        shape = isl.Set(f"{{ [{names}] : {text} }}")
        assert answer["status"] == ("unsat" if shape.is_empty() else "sat")
        if model := answer["model"]:
            assert isl.Set(f"{{ {[model[f'x{j}'] for j in range(8)]} }}") <= shape


def test_what_no_route_answers_names_the_piece_and_a_way_out():
    ndd = NDD.parse("x, y >= 0 and 1000003x + 999983y <= 10^15")
    with limits(states=10_000):
        with pytest.raises(LimitExceeded, match=r"compiling .*1000003x.*bound its variables"):
            ndd.convex_hull("automaton")
        with pytest.raises(
            LimitExceeded, match=re.escape("whole automaton of the set; `validate`")
        ):
            certify(ndd)
    report = validate(ndd.convex_hull(), ndd, timeout=60)
    assert report.proved


def test_a_box_in_forty_dimensions_has_facets_without_listing_its_vertices():
    ndd = NDD.parse(" and ".join(f"{-i} <= x{i} <= {1000 * i + 1}" for i in range(40)))
    assert len(ndd.convex_hull().inequalities) == 80
    assert ndd.count() == math.prod(1001 * i + 2 for i in range(40))


def test_heavy_facets_in_a_small_box():
    for rng in seeds(3):
        corners = NDD.from_points([[rng.randint(0, 1) for _ in range(8)] for _ in range(12)])
        with limits(states=1_000_000):
            assert corners.is_convex()
            assert NDD.from_polyhedron(corners.convex_hull()) == corners


def spellings(rng, size):
    """Return the members of a random 0/1 set, and the ways to make it."""
    weights = [rng.randint(-20, 60) for _ in range(size)]
    most, apart = rng.randint(10, 120), [rng.sample(range(size), 2) for _ in range(2)]
    members = [
        p
        for p in product((0, 1), repeat=size)
        if dot(weights, p) <= most and not any(p[i] and p[j] for i, j in apart)
    ]
    names = [f"b{i}" for i in range(size)]
    flags, bits = z3.Bools(names), z3.Ints(names)
    total = " + ".join(f"({w})*{x}" for w, x in zip(weights, names, strict=True))
    parts = [f"0 <= {', '.join(names)} <= 1", f"{total} <= {most}"]
    parts += [f"({names[i]} = 0 or {names[j]} = 0)" for i, j in apart]
    text, shuffled = " and ".join(parts), rng.sample(names, size)

    def by_z3(tests, *rules):
        chosen = z3.Sum([z3.If(test, w, 0) for test, w in zip(tests, weights, strict=True)])
        return [chosen <= most, *(z3.Not(z3.And(tests[i], tests[j])) for i, j in apart), *rules]

    return members, [
        lambda: NDD.from_z3(by_z3(flags), flags),
        lambda: NDD.from_z3(
            [z3.PbLe(list(zip(flags, weights, strict=True)), most), *by_z3(flags)[1:]], flags
        ),
        lambda: NDD.from_z3(by_z3([x == 1 for x in bits], *(z3.And(x >= 0, x <= 1) for x in bits))),
        lambda: NDD.parse(text, names, base=rng.choice([2, 3, 10])),
        lambda: NDD.parse(parts[0], names).intersection(*map(NDD.parse, parts[:0:-1])),
        lambda: NDD.parse(text, shuffled).project(names),
        lambda: NDD.parse(f"[n] -> {{ [{', '.join(names)}] : {text} }}").fix(n=7),
        lambda: NDD.from_points(members, names),
    ]


@pytest.mark.parametrize("route", [None, *sorted({x.name for xs in ROUTES.values() for x in xs})])
def test_no_spelling_and_no_route_changes_an_answer(route):
    for rng in seeds(2):
        rng.seed(f"{rng.random()} {route}")
        members, ways = spellings(rng, rng.choice([3, 4] if route == "isl" else [4, 7]))
        gains = [rng.randint(-9, 9) for _ in members[0]]
        objective = " + ".join(f"({g})*b{i}" for i, g in enumerate(gains))
        hull = Polyhedron.from_generators([f"b{i}" for i in range(len(gains))], members)
        for make in ways:
            with forcing(route):
                ndd = make()
                assert ndd.count() == len(members)
                assert ndd.maximum(objective).value == max(dot(gains, p) for p in members)
                assert ndd.convex_hull() == hull
                assert list(ndd) == members


def test_totals_leave_the_digits_short():
    for rng in seeds(5):
        names, most = "abcd", rng.randint(3, 5)
        rows = [[rng.randrange(10**5, 10**6) for _ in names] for _ in "uv"]
        u, v = (" + ".join(f"{w}{x}" for w, x in zip(row, names, strict=True)) for row in rows)
        text = f"0 <= a, b, c, d <= {most} and a != b and u = {u} + 3 and {v} = v and w = u - v"
        points = [x for x in product(range(most + 1), repeat=4) if x[0] != x[1] and sum(x) == 7]
        totals = [(dot(rows[0], x) + 3, dot(rows[1], x)) for x in points]
        with forced("pieces", "coordinates", "digits") as ledger:
            found = list(NDD.parse(f"{text} and a + b + c + d = 7"))
        assert found == [(*x, u, v, u - v) for x, (u, v) in zip(points, totals, strict=True)]
        assert ledger.answers["coordinates"]


def test_a_quotient_times_its_divisor_is_a_congruence():
    x, primes = z3.Int("x"), [101, 103, 107, 1009]
    with limits(states=10_000):
        sieved = NDD.from_z3([x >= -5000, x <= 10**5, *(x / p * p != x for p in primes)])
        assert sieved.count() == sum(all(k % p for p in primes) for k in range(-5000, 10**5 + 1))


def test_an_image_in_which_members_meet_is_counted_by_its_list():
    queens = z3.IntVector("q", 6)
    rules = [z3.Distinct(queens), *(z3.And(x >= 0, x < 6) for x in queens)]
    weights = [1000003, 1000003, 999983, 998244353, 7, 0]
    total = z3.Sum([w * x for w, x in zip(weights, queens, strict=True)])
    sums = {(dot(weights, x),) for x in permutations(range(6))}
    with forced("pieces", "coordinates"), limits(states=100_000):
        image = NDD.from_z3(rules).image({"u": total})
        assert image.count() == len(sums)
        assert {questions.numbered(image._value, i) for i in range(len(sums))} == sums
