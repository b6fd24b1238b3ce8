"""The paper's method, against the default one."""

import pytest

from generators import regex, seeds, set_text
from nddkit import NDD, LimitExceeded, convex_hull


@pytest.mark.parametrize("base", [2, 3, 10])
def test_the_methods_agree_on_expressions(engine, base):
    for rng in seeds(50 if engine == "compiled" else 10):
        pattern = regex(rng, base, rng.randint(1, 3), 4)[0]
        ndd = NDD.from_regex(pattern, base=base, order=rng.choice(["lsd", "msd"]))
        assert str(ndd.convex_hull("paper")) == str(ndd.convex_hull()), pattern


def test_the_methods_agree_on_small_formulas_with_negative_values():
    compared = total = 0
    for rng in seeds(60):
        ndd, total = (
            NDD.parse(set_text(rng, rng.choice(["x", "xy"]), rng.choice([0, 1]))),
            total + 1,
        )
        if ndd.states <= 22:
            assert ndd.convex_hull("paper") == ndd.convex_hull()
            compared += 1
    assert compared > total // 2


def test_two_stars_commute():
    for rng in seeds(40):
        base = rng.choice([2, 3, 10])
        a, b = ("".join(regex(rng, base, 3, 0)[0] for _ in range(rng.randint(1, 3))) for _ in "ab")
        sets = [NDD.from_regex(f"({p})*({q})*", base=base) for p, q in ((a, b), (b, a))]
        assert len({s.convex_hull(method) for s in sets for method in ("auto", "paper")}) == 1


@pytest.mark.parametrize(
    "build",
    [lambda: NDD.parse("x, y >= 0 and 137x + 253y <= 10^6"), lambda: NDD.from_regex("(0|1)" * 40)],
)
def test_the_papers_method_stops_when_it_explodes(build):
    with pytest.raises(LimitExceeded, match="default method"):
        build().convex_hull("paper")


def test_a_set_keeps_its_expression_where_its_automaton_is_too_large(nddkit):
    pattern = "1" * 250
    assert convex_hull(NDD.from_regex(pattern), "paper").vertices == ((2**250 - 1,),)
    assert nddkit("hull", "--regex", pattern, "--method", "paper")[0] == 0
