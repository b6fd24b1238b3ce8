"""Whatever can be saved or pickled loads as equal, and with the same sorts."""

import pickle
import warnings
from contextlib import suppress

import pytest
import z3

from generators import formula, regex, seeds, set_text
from nddkit import (
    NDD,
    InputError,
    LimitExceeded,
    Polyhedron,
    Relation,
    UnionRelation,
    UnionSet,
    inductive_invariant,
    limits,
    reachable,
)

x, y = z3.Ints("x y")
p, q = z3.Bools("p q")

SETS = [
    lambda rng: NDD.parse(set_text(rng, "xy", 1)),
    lambda rng: NDD.parse(f"[y] -> {{ S[x] : {formula(rng, 'xy', 1).text} }}", base=3),
    lambda rng: NDD.parse("V(x) = y and x < 40"),
    lambda rng: NDD.parse(rng.choice(["{ [] }", "{ S[] : false }", "{ [1, 2]; [3, 4] }"])),
    lambda rng: NDD.from_z3(z3.And(p == (x > 1), z3.Exists([q], z3.If(q, x, y) == 2))),
    lambda rng: NDD.from_z3(z3.And(z3.Distinct(x), z3.Sum([x]) >= 0.5, z3.AtMost(p, y > 0, 1))),
    lambda rng: NDD.from_smtlib("(declare-const |a b| Int) (assert (= (abs |a b|) (- 7 2 1)))"),
    lambda rng: NDD.from_points([(rng.randint(-9, 9), k) for k in range(rng.randint(0, 4))], "x y"),
    lambda rng: NDD.from_points([(0, 5), (1, 10**30)], [p, x]),
    lambda rng: NDD.from_polyhedron(Polyhedron.parse("x, y >= 0 and 2x + 3y <= 9")),
    lambda rng: NDD.from_regex(regex(rng, 2, 1)[0], "x"),
    lambda rng: NDD.from_automaton(NDD.parse("0 <= x < 5").to_automaton(), "x"),
    lambda rng: NDD.from_walnut(NDD.parse("0 <= x < y").to_walnut(), "x y"),
    lambda rng: rng.choice([NDD.empty, NDD.universe])([p, x]),
]
RELATIONS = [
    lambda rng: Relation.parse(f"[n] -> {{ [x] -> [y] : {formula(rng, 'xyn', 1).text} }}"),
    lambda rng: Relation.parse("{ S[] -> x[] }"),
    lambda rng: Relation.parse("{ A[x] -> A[x + 2] : x < 9; A[9] -> A[0] }"),
    lambda rng: Relation.from_z3(q == z3.Not(p), [p], [q]),
    lambda rng: Relation.transition(z3.And(y == z3.If(p, x + 1, 0), x < 5), [x], [y]),
    lambda rng: Relation.identity([p]),
]
UNIONS = [
    lambda rng: UnionRelation.parse("{ S[] -> x[] }"),
    lambda rng: UnionRelation.parse("[n] -> { S[i] -> T[i, 0] : i < n; T[i, j] -> S[j] }"),
    lambda rng: UnionRelation([rng.choice(RELATIONS)(rng)]),
]
ON_SETS = [
    lambda s, t, r: s & t,
    lambda s, t, r: s | t,
    lambda s, t, r: s - t,
    lambda s, t, r: s ^ t,
    lambda s, t, r: ~s,
    lambda s, t, r: s.exists(s.variables[:1]),
    lambda s, t, r: s.forall(s.variables[:1]),
    lambda s, t, r: s.project(s.variables[::-1]),
    lambda s, t, r: s.rename([f"{name}'" for name in s.variables]),
    lambda s, t, r: s.fix(dict.fromkeys(s.variables[:1], 1)),
    lambda s, t, r: s.image({"u": 3, **{name: name for name in s.variables}}),
    lambda s, t, r: s.preimage(dict.fromkeys(s.variables[:1], 0)),
    lambda s, t, r: s.minkowski_sum(s),
    lambda s, t, r: s.in_base(4),
    lambda s, t, r: (s & "x >= 0").minimal(),
    lambda s, t, r: s.lexmin(by=s.variables[:1]),
    lambda s, t, r: s.maximum(0, by=s.variables),
    lambda s, t, r: UnionSet([s]) | UnionSet([t]),
    lambda s, t, r: r.image(r.domain()),
    lambda s, t, r: r.to_set(),
    lambda s, t, r: reachable(r.domain(), r, within=2),
    lambda s, t, r: inductive_invariant(r.range(), r),
]
ON_RELATIONS = [
    lambda r: r.then(r.inverse()),
    lambda r: r | r.then(r),
    lambda r: r - r.inverse(),
    lambda r: r.restrict(range=r.range()),
    lambda r: r.precedes(),
    lambda r: r.lexmax(),
    lambda r: r.closure(reflexive=True),
    lambda r: r.deltas(),
    lambda r: r.range(),
    lambda r: r.power(-2) if isinstance(r, Relation) else r,
]


def drawn(rng, operation):
    """Yield the results of an operation on drawn operands, where it applies to them."""
    s, t, r = (rng.choice(kind)(rng) for kind in (SETS, SETS, RELATIONS))
    calls = [(s, t, r)] if operation in ON_SETS else [(r,), (rng.choice(UNIONS)(rng),)]
    for arguments in calls:
        with suppress(InputError, LimitExceeded), limits(states=20_000):
            found = operation(*arguments)
            yield found


def check(value, path):
    copies = [pickle.loads(pickle.dumps(value))]
    if isinstance(value, NDD):
        value.save(path)
        copies.append(NDD.load(path))
    for copy in copies:
        assert copy == value
        if isinstance(value, NDD):
            assert (copy.variables, copy.base) == (value.variables, value.base)
            assert copy._value.space.sorts == value._value.space.sorts
            assert (copy.formula is None) == (value.formula is None)


@pytest.mark.parametrize("make", SETS + RELATIONS + UNIONS)
def test_every_constructor(make, tmp_path):
    for rng in seeds(2):
        check(make(rng), tmp_path / "set")


@pytest.mark.parametrize("operation", ON_SETS + ON_RELATIONS)
def test_every_operation(operation, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        values = [value for rng in seeds(8) for value in drawn(rng, operation)]
        assert values
        for value in values:
            check(value, tmp_path / "set")


def test_a_list_is_saved_and_shown_without_its_automaton():
    (rng,) = list(seeds(1))[:1]
    points = {tuple(rng.randrange(10**6) for _ in "xyz") for _ in range(2_000)}
    listed = NDD.from_points(points, "x y z")
    with limits(states=1_000):
        assert repr(listed) == "<NDD [x, y, z], base 2, 2,000 points>"
        data = pickle.dumps(listed)
        assert set(pickle.loads(data)) == points
    assert len(data) < 30 * len(points)
