"""The two engines give identical results, and NDDKIT_ENGINE chooses between them."""

from itertools import islice

import pytest

from generators import regex, seeds, set_text
from nddkit import NDD, InputError
from nddkit.engine import engine as current_engine
from nddkit.ops.counting import Census
from nddkit.ops.words import decode
from nddkit.polyhedra.linear import dot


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
                [s._value.build() for s in sets],
                [str(s.convex_hull()) for s in sets],
                attained,
            )

        compiled, plain = on_both(monkeypatch, work)
        assert compiled == plain


@pytest.mark.parametrize("bound", [10**3, 10**20])
def test_best_words_are_identical_and_withheld_from_a_value_on(monkeypatch, bound):
    automaton = NDD.parse(f"x, y >= -5 and 3x + 5y <= {bound}")._value.build()
    directions = [(-3, -5), (1, 0), (-bound, 1 - 2 * bound), (0, 0)]

    def work():
        optimiser = current_engine().optimiser(automaton)
        best = optimiser.descend(directions)
        least = [dot(a, decode(b[2], 2, 2)) for a, b in zip(directions, best, strict=True)]
        assert least[:2] == [-bound, -5]
        assert [word for _, _, word in optimiser.descend(directions, least)] == [[]] * 4
        assert optimiser.descend(directions, [value + 1 for value in least]) == best
        return best

    compiled, plain = on_both(monkeypatch, work)
    assert compiled == plain


def test_the_default_engine_is_the_compiled_one(monkeypatch):
    monkeypatch.delenv("NDDKIT_ENGINE", raising=False)
    assert current_engine().NAME == "compiled"


def test_an_unknown_engine_is_refused(monkeypatch):
    monkeypatch.setenv("NDDKIT_ENGINE", "fast")
    with pytest.raises(InputError, match="compiled or automata-lib"):
        NDD.parse("x > 0").to_dot()


@pytest.mark.parametrize("base", [2, 3, 10])
def test_counts_and_numbered_members_are_identical(monkeypatch, base):
    texts = [set_text(rng, "xy", 1, radius=rng.choice([None, 4, 4])) for rng in seeds(8)]
    texts += ["{ [] }", "{ [x] : false }", "-2^70 <= x, y <= 2^70 and x + y >= 5"]
    texts += [f"{{ [x] : -3 <= x - {sign}2^{n} <= 3 }}" for n in (61, 62, 63) for sign in ("", "-")]
    for text in texts:
        ndd = NDD.parse(text, base=base)

        built = ndd._value.build()

        def work(automaton=built):
            census = Census(automaton)
            last = [census.member(census.total - 1)] if census.total else []
            return census.total, [*islice(census.members(), 50), *last]

        compiled, plain = on_both(monkeypatch, work)
        assert compiled == plain
        assert all(member in ndd for member in compiled[1])
