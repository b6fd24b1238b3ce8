"""The quick images hold the exact ones."""

from generators import box, formula, seeds
from nddkit import NDD
from nddkit.loops.images import Images
from nddkit.loops.program import Program, Transition
from nddkit.loops.relaxing import relaxed
from nddkit.ndd import value_of
from nddkit.polyhedra.system import System


def test_images_hold_every_solution():
    for rng in seeds(40):
        given = formula(rng, ["x", "y"])
        problem = value_of(NDD.parse(f"{{ [x, y] : {given.text} }}")).problem
        first, second = problem.tracks
        fact = Transition((), "", problem.normal_form, (), (first, second))
        step = Transition(("",), "", problem.normal_form, ((first,),), (second,))
        images = Images(Program(2, {}))
        regions = [part.region for part in images.parts(fact, ())]
        shadows = [part.region for part in images.parts(step, (System(1),))]
        for x, y in box(2, 4):
            if given.value({"x": x, "y": y}):
                assert any(each.constraints.holds_at((x, y)) for each in regions)
                assert any(each.constraints.holds_at((y,)) for each in shadows)


def test_inequalities_are_rounded_on_the_lattice():
    odd = relaxed(System(2, equalities=((1, -1, 2),)), 2)
    assert odd.meet(System(2, ((0, 1, 0), (0, -1, 0)))) is None
    found = odd.meet(System(2, ((0, 1, 0), (10, -1, 0)), congruences=(((0, 0, 1), 2),))).region
    assert found.hull.vertices == ((1, 0), (9, 4))
    assert [p for p in box(2, 10) if found.constraints.holds_at(p)] == [(1, 0), (5, 2), (9, 4)]
