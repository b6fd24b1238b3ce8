"""The checker accepts two descriptions exactly if they are of one polyhedron."""

from fractions import Fraction
from itertools import product

from generators import seeds
from nddkit import Polyhedron
from nddkit.polyhedra.shape import as_dictionary, spanning
from nddkit.proof.checker import Flaw, check_span


def accepted(hull, witnesses=None):
    try:
        check_span(hull, lambda: None, witnesses)
    except Flaw:
        return False
    return True


def vectors(rng, most, width, least=0):
    return [[rng.randint(-1, 2) for _ in range(width)] for _ in range(rng.randint(least, most))]


def test_a_changed_list_is_accepted_exactly_if_the_polyhedron_stays():
    verdicts = []
    for rng in seeds(400):
        names = list("wxyz"[: rng.randint(1, 4)])
        size = len(names)
        lines = vectors(rng, rng.choice([0, 0, 2]), size)
        shape = Polyhedron.from_generators(
            names, vectors(rng, 9, size, 1), vectors(rng, 2, size), lines
        )
        hull, witnesses = as_dictionary(shape), spanning(shape)
        assert accepted(hull, witnesses)
        key = rng.choice(["vertices", "rays", "lines", "inequalities", "equalities", "witnesses"])
        rows = list(witnesses if key == "witnesses" else hull[key])
        if rows and rng.random() < 0.6:
            rows.pop(rng.randrange(len(rows)))
        if len(rows) > 1 and rng.random() < 0.5:
            halves = 2 if key == "vertices" else 1
            rows.append(
                [
                    Fraction(x + y, 2) if halves > 1 else x + y
                    for x, y in zip(*rows[:2], strict=True)
                ]
            )
        elif rng.random() < 0.3 and key != "witnesses":
            rows += vectors(rng, 1, size + key.endswith("equalities"), 1)
        if key == "witnesses":
            witnesses, points = rows, [[Fraction(x, r[0]) for x in r[1:]] for r in rows if r[0]]
            rays = [row[1:] for row in rows if not row[0]]
            same = bool(points) and Polyhedron.from_generators(names, points, rays) == shape
        else:
            hull[key] = rows
            same = bool(hull["vertices"]) and shape == Polyhedron.from_generators(
                names, hull["vertices"], hull["rays"], hull["lines"]
            ) == Polyhedron.from_constraints(names, hull["inequalities"], hull["equalities"])
        assert accepted(hull, witnesses) == same, (hull, witnesses)
        verdicts.append(same)
    assert len(verdicts) // 5 < sum(verdicts) < len(verdicts) * 4 // 5


def test_one_missing_vertex_or_facet_among_many_is_noticed():
    """The whole cube has so few facets that those are converted, and not its vertices."""
    cube = list(product((0, 1), repeat=7))
    for corners in (cube, [point for point in cube if sum(point) % 2]):
        hull = as_dictionary(Polyhedron.from_generators(list("abcdefg"), corners))
        assert accepted(hull)
        for key in ("vertices", "inequalities"):
            assert not accepted(hull | {key: hull[key][1:]})
