"""Plans against the whole automaton and brute force, with each route forced in turn."""

import json
import math
import re
from collections import Counter
from itertools import islice, product

import pytest
import z3

from generators import atom, formula, linear, seeds
from nddkit import NDD, LimitExceeded, Polyhedron, certify, limits, validate
from nddkit.plan.nodes import Question
from nddkit.plan.pieces import ROUTES
from nddkit.polyhedra.linear import dot
from nddkit.sets import questions
from nddkit.support.turns import preferred
from plans import ABOVE, built, forcing, waiting


def every(question):
    """The routes of a question, after None for the scheduler's own choice."""
    return [None, *(route.name for route in ROUTES[question])]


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


def pairs(route, monkeypatch, count):
    """Yield sets with their plain automata. The route must answer for some of them."""
    answers, preference = Counter(), (route, *ABOVE) if route else ()
    for rng in seeds(count):
        rng.seed(f"{rng.random()} {route}")
        text, base = random_set(rng), rng.choice([2, 2, 3])
        print(text, base)
        if (whole := built(text, base)) is not None:
            with monkeypatch.context() as patch, preferred(*preference) as ledger:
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
        with preferred("isl", "slices", "pieces") as ledger:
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


def test_routes_say_what_answered(nddkit):
    heavy, light = "x, y >= 0 and 1000003x + 999983y <= 10^15", "x, y >= 0 and 3x + 5y <= 31"
    for text, route in ((heavy, "slices"), (light, "automaton")):
        for words in (["hull", text], ["max", text, "x + y"]):
            _, output, errors = nddkit(*words, "--json", "-v")
            assert json.loads(output)["routes"] == [route]
            assert f"an answer by {route} " in errors
            assert re.search(rf"work by route: .*{route} [\d,]+ \(answered\)", errors)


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


def spellings(rng, size):
    """Return the members of a random 0/1 set, and the ways to make it.

    Its last two coordinates are a factor, since a set's only piece leaves some routes to the set.
    """
    weights = [*(rng.randint(-20, 60) for _ in range(size)), 0, 0]
    most, apart = rng.randint(10, 120), [rng.sample(range(size), 2) for _ in range(2)]
    size += 2
    members = [
        p
        for p in product((0, 1), repeat=size)
        if dot(weights, p) <= most and p[-1] == p[-2] and not any(p[i] and p[j] for i, j in apart)
    ]
    names = [f"b{i}" for i in range(size)]
    flags, bits = z3.Bools(names), z3.Ints(names)
    total = " + ".join(f"({w})*{x}" for w, x in zip(weights, names, strict=True))
    parts = [f"0 <= {', '.join(names)} <= 1", f"{total} <= {most}", " = ".join(names[-2:])]
    parts += [f"({names[i]} = 0 or {names[j]} = 0)" for i, j in apart]
    text, shuffled = " and ".join(parts), rng.sample(names, size)

    def by_z3(tests, *rules):
        chosen = z3.Sum([z3.If(test, w, 0) for test, w in zip(tests, weights, strict=True)])
        rules += (tests[-1] == tests[-2],)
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
def test_no_spelling_and_no_route_changes_an_answer(route, monkeypatch):
    if route:
        monkeypatch.setenv("NDDKIT_EAGER_STATES", "0")
    method = "automaton" if route == "relaxation" else "auto"
    for rng in seeds(2):
        rng.seed(f"{rng.random()} {route}")
        members, ways = spellings(rng, rng.choice([3, 4] if route == "isl" else [4, 7]))
        gains = [rng.randint(-9, 9) for _ in members[0]]
        objective = " + ".join(f"({g})*b{i}" for i, g in enumerate(gains))
        hull = Polyhedron.from_generators([f"b{i}" for i in range(len(gains))], members)
        with forcing(route):
            for make in ways:
                ndd = make()
                assert ndd.count() == len(members)
                assert ndd.maximum(objective).value == max(dot(gains, p) for p in members)
                assert ndd.convex_hull(method) == hull
                assert list(ndd) == members
