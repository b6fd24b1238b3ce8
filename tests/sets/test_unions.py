"""Sets and relations over several spaces, against isl."""

import pickle
import re

import islpy as isl
import pytest

from generators import seeds
from nddkit import NDD, InputError, Relation, UnionRelation, UnionSet

R, S = UnionRelation.parse, UnionSet.parse
SPACES = [("S", 1), ("S", 2), ("T", 2), ("", 1)]


def piece(rng, ends):
    """Return a bounded piece with entries named at random, perhaps with strides and quotients."""
    names, known, heads, parts = rng.sample("ijkl", 4), ["n"], [], []

    def term():
        x, y = rng.choice(known), rng.choice(known)
        return rng.choice([x, x, f"{x} + 1", f"2{x}", f"{x} - {y}", f"floor({x}/3)", "0"])

    for name, length in ends:
        entries = []
        for _ in range(length):
            if rng.random() < 0.3:
                entries.append(term())
            else:
                entries.append(x := names.pop())
                parts.append(f"{rng.choice(['0', '-2', term()])} <= {x} <= {rng.choice('n4')}")
                known.append(x)
        heads.append(f"{name}[{', '.join(entries)}]")
    a, b = term(), term()
    parts.append(rng.choice([f"{a} < {b}", f"{a} != {b}", f"({a}) mod 2 = 0", "true", "true"]))
    return f"{' -> '.join(heads)} : {' and '.join(parts)}"


def union(rng, arity):
    spaces = rng.sample(SPACES, 2)
    pieces = (piece(rng, rng.choices(spaces, k=arity)) for _ in range(rng.randint(1, 4)))
    return f"{rng.choice(['[n]', '[m, n]', '[n, m]'])} -> {{ {'; '.join(pieces)} }}"


def same(ours, theirs):
    text = str(ours)
    assert not re.search(r"\b_\d", text)
    assert type(theirs)(text).is_equal(theirs), text
    assert type(ours).parse(text) == ours
    assert bool(ours) != theirs.is_empty()


OPERATIONS = {
    "|": (lambda r, q, s: r | q, lambda r, q, s: r.union(q)),
    "&": (lambda r, q, s: (r | q) & r.inverse(), lambda r, q, s: r.union(q).intersect(r.reverse())),
    "-": (lambda r, q, s: r - r.inverse() - q, lambda r, q, s: r.subtract(r.reverse()).subtract(q)),
    "^": (lambda r, q, s: r ^ r.lexmin(), lambda r, q, s: r.subtract(r.lexmin())),
    "then": (lambda r, q, s: r.then(r | q), lambda r, q, s: r.apply_range(r.union(q))),
    "image": (lambda r, q, s: r.image(s), lambda r, q, s: s.apply(r)),
    "preimage": (lambda r, q, s: r.preimage(s), lambda r, q, s: s.apply(r.reverse())),
    "ends": (
        lambda r, q, s: r.domain() - q.range(),
        lambda r, q, s: r.domain().subtract(q.range()),
    ),
    "restrict": (
        lambda r, q, s: r.restrict(s) | r.restrict(range=s),
        lambda r, q, s: r.intersect_domain_union_set(s).union(r.intersect_range_union_set(s)),
    ),
    "deltas": (lambda r, q, s: r.deltas(), lambda r, q, s: r.deltas()),
    "lexmax": (lambda r, q, s: (r | q).lexmax(), lambda r, q, s: r.union(q).lexmax()),
    "precedes": (
        lambda r, q, s: r.precedes(q) | q.precedes(),
        lambda r, q, s: r.lex_lt_union_map(q).union(q.lex_lt_union_map(q)),
    ),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_operations_agree_with_isl(name):
    ours, theirs = OPERATIONS[name]
    for rng in seeds(4):
        rng.seed(f"{name}{rng.random()}")
        a, b, c = union(rng, 2), union(rng, 2), union(rng, 1)
        r, q, p = R(a), R(b), isl.UnionMap(a)
        same(ours(r, q, S(c)), theirs(p, isl.UnionMap(b), isl.UnionSet(c)))
        assert (r <= r.inverse() | q) == p.is_subset(p.reverse().union(isl.UnionMap(b)))


def test_parts_line_up_by_position_and_parameters_by_name(recwarn):
    u = S("[n] -> { A[i, j] : 0 <= i < j < n; B[i] : 0 <= i < n }")
    assert u == S("[m, n] -> { B[m + 1] : false; B[j] : 0 <= j < n; A[j, i] : 0 <= j < i < n }")
    assert u["A"] == NDD.parse("[n] -> { A[i, j] : 0 <= i < j < n }")
    assert (
        UnionSet(list(u))
        == u
        == pickle.loads(pickle.dumps(u))
        == UnionSet.from_isl(isl.UnionSet(u.to_isl()))
    )
    assert hash(u) == hash(u | "{ C[i] : 0 < 2i < 2 }")
    assert u["B"] < u
    assert str(S("{ A[n] : n > 0 }") & u | "{ A[n] : n > 0 }") == "[n] -> { A[n'] : n' >= 1 }"
    assert (str(u - u), list(u - u), (u - u).is_empty()) == ("[n] -> { }", [], True)
    assert not recwarn


def test_one_part():
    r = R("{ S[i] -> A[i]; S[i] -> B[2i]; T[i, j] -> B[j] }")
    assert r["S -> B"] == Relation.parse("{ S[i] -> B[2i] }")
    assert r["T"] == r["T[a, b] -> B[c]"]
    for name, message in [("S", "several spaces fit S"), ("U", r"no part in U.*T\[\*, \*\]")]:
        with pytest.raises(InputError, match=message):
            r[name]


def test_counts_add_up():
    u = S("[n] -> { A[i, j] : 0 <= i, j < n }") | "{ B[0:4] }"
    assert [u.count(by="n")(n) for n in (-1, 0, 3)] == [5, 5, 14]
    assert S("{ A[0:2, 0:2]; B[0:4]; B[7] }").count() == 15
    assert (S("{ A[i]; B[0] }").count(), UnionSet().count()) == (float("inf"), 0)


def test_a_closure_passes_through_spaces():
    r = R(
        "{ S[i] -> T[i, 0] : 0 <= i < 9; T[i, j] -> T[i, j + 1] : 0 <= j < 2; T[i, 2] -> S[i + 1] }"
    )
    powers = found = isl.UnionMap(r.restrict(range="{ S[0:9]; T[0:9, 0:2] }").to_isl())
    r = UnionRelation.from_isl(powers)
    while not (more := found.union(found.apply_range(found)).coalesce()).is_equal(found):
        found = more
    same(r.closure(), found)
    assert r.closure(reflexive=True) == r.closure() | "{ S[i] -> S[i]; T[i, j] -> T[i, j] }"


def test_a_condition_on_the_parameters_holds_in_every_space():
    r = R("[n] -> { S[i] -> T[i] : i < n; T[i] -> S[n] }")
    found = r.restrict("[n] -> { : n > 2 }")
    assert found == R("[n] -> { S[i] -> T[i] : i < n and n > 2; T[i] -> S[n] : n > 2 }")
    assert "[n] -> { : n > 2 }" & r.range() == found.range()
    assert found.describe(within="[n] -> { S[i] -> T[j] : n > 2; T[i] -> S[j] : n > 2 }") == (
        "[n] -> { S[i] -> T[i] : i < n; T[i] -> S[n] }"
    )


def test_one_key_for_awkward_names():
    u = UnionSet(NDD.parse(f"[n] -> {{ {x}[i] : i < n }}").rename(n="n[0]") for x in "AB")
    assert str(u) == '[v0] -> { A[i] : i < v0; B[i] : i < v0 } # names: v0="n[0]"'
    assert S(str(u)) == u


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: S("{ A[i]; A[i] -> B[i] }"), "is a relation; UnionSet reads sets"),
        (lambda: R("{ A[i] }"), "is a set"),
        (lambda: S("x > 0"), "in braces"),
        (lambda: UnionSet("{ A[i] }"), "UnionSet.parse"),
        (lambda: UnionRelation([NDD.parse("x > 0")]), "expected a Relation"),
        (lambda: R("{ A[i] -> B[i] }").then(S("{ B[i] }")), "expected a UnionRelation"),
        (lambda: R("{ A[i] -> B[j] }").lexmin(), "no least"),
        (lambda: (1,) in S("{ A[i] }"), "ask one part"),
        (lambda: S("[n] -> { A[i] }").count(by="i"), "not one of the variables"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_name_from_isl_suggests_ours():
    for value in (R("{ A[i] -> B[i] }"), Relation.parse("{ A[i] -> B[i] }")):
        for theirs, ours in [("intersect_domain", "restrict"), ("lex_lt_map", "precedes")]:
            with pytest.raises(AttributeError, match=f"use {ours}"):
                getattr(value, theirs)
