"""The two engines give identical automata, and `dfa` has its documented encoding."""

import pytest
from automata.fa.dfa import DFA

from generators import box, regex, seeds, set_text
from nddkit import NDD, InputError, Polyhedron
from nddkit.engine import engine as current_engine
from nddkit.polyhedra.duality import Description, canonical, dual


def on_both(monkeypatch, work):
    results = []
    for name in ("compiled", "automata-lib"):
        monkeypatch.setenv("NDDKIT_ENGINE", name)
        assert name == current_engine().NAME
        results.append(work())
    return results


@pytest.mark.parametrize("base", [2, 3, 10])
def test_tables_hulls_and_optima_are_identical(monkeypatch, base):
    for rng in seeds(12 if base < 10 else 4):
        texts = [set_text(rng, "xy", 1), set_text(rng, "yx", 1)]
        pattern = regex(rng, base, 2)[0]

        def work(texts=texts, pattern=pattern):
            a, b = (NDD.parse(text, base=base) for text in texts)
            c = NDD.from_regex(pattern, "x y", base=base, order="msd")
            sets = [a, b, c, a & b, a | c, b - c, a ^ b, ~c, c.exists("x"), (a ^ c).forall("y")]
            best = [s.minimum("3x - 2y") for s in sets[:7] if s]
            attained = [(each.value, None if each.ray else each.member) for each in best]
            return (
                [s._value.automaton for s in sets],
                [str(s.convex_hull()) for s in sets],
                attained,
            )

        compiled, plain = on_both(monkeypatch, work)
        assert compiled == plain


def test_the_default_engine_is_the_compiled_one(monkeypatch):
    monkeypatch.delenv("NDDKIT_ENGINE", raising=False)
    assert current_engine().NAME == "compiled"


def test_an_unknown_engine_is_refused(monkeypatch):
    monkeypatch.setenv("NDDKIT_ENGINE", "fast")
    with pytest.raises(InputError, match="compiled or automata-lib"):
        NDD.parse("x > 0")


def test_incremental_facets_agree_with_cdd(engine):
    for rng in seeds(60):
        width, size = rng.randint(2, 6), rng.choice([1, 3, 10**25])
        rays = [
            (rng.choice([0, 1, 1, 1]), *(rng.randint(-size, size) for _ in range(width - 1)))
            for _ in range(rng.randint(1, 12))
        ]
        cone = current_engine().cone(width)
        for ray in rays:
            cone.add(ray)
        assert len(cone.facets()) == len(set(map(tuple, cone.facets())))
        assert canonical(cone.facets(), cone.equalities()) == dual(Description(rays, []), width)


def test_incremental_facets_beyond_one_word_of_generators():
    points = [(x, x * x) for x in range(-70, 71)]
    assert NDD.from_points(points, "x y").convex_hull() == Polyhedron.from_generators("x y", points)


@pytest.mark.parametrize("base", [2, 3, 12])
def test_dfa_reads_digits_then_the_end_mark_then_signs(engine, base):
    dfa = NDD.parse("{ [x, y] : x + 2y <= 3 }", base=base).dfa
    assert isinstance(dfa, DFA)
    assert len(dfa.minify().states) == len(dfa.states)
    for x, y in box(2, 6):
        for length in (3, 5):
            digits = [str(v // base**i % base) for i in range(length) for v in (x, y)]
            assert dfa.accepts_input([*digits, "$", str(int(x < 0)), str(int(y < 0))]) == (
                x + 2 * y <= 3
            )


def test_operations_agree_with_automata_lib(engine):
    a, b = NDD.parse("{ [x, y] : x < y }"), NDD.parse("{ [x, y] : (x + y) mod 3 = 0 }")
    assert (a & b).dfa == a.dfa & b.dfa
    assert (a ^ b).dfa == a.dfa ^ b.dfa
    assert (a - a).dfa.isempty()
