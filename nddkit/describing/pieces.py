"""A description in pieces, each with the coordinates that are functions of others in its tuple."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from nddkit.describing.coalescing import coalesced
from nddkit.describing.rewriting import size
from nddkit.describing.shortness import bulk, factored, with_remainders
from nddkit.logic import formula as f
from nddkit.logic.cases import systems_of
from nddkit.logic.formula import Formula, Kind
from nddkit.logic.linear import Linear, Unknown, Variable, of, quotient, remainder
from nddkit.logic.rewrite.elimination import bounds_on, plain_atoms
from nddkit.logic.rewrite.facts import Facts
from nddkit.logic.rewrite.substitution import Substitution, substitute
from nddkit.polyhedra.asking import about
from nddkit.support.budget import Attempt

#: The most points in a list that replaces a formula, and the most cases of a minimum or maximum.
_FEW = 12
#: The work for finding such a list or term, which a description can do without.
_EFFORT = 50_000


class Disjunct(NamedTuple):
    """A condition, and the expressions that stand in a tuple for some coordinates."""

    entries: dict[Variable, Linear]
    condition: Formula


class Extreme(Unknown):
    """min(…) or max(…), which only the printers know."""

    __slots__ = ("arguments", "kind")

    def __init__(self, kind: str, arguments: Sequence[Linear]) -> None:
        super().__init__()
        self.kind, self.arguments = kind, arguments

    @property
    def free(self) -> frozenset[Variable]:
        return frozenset().union(*(argument.free for argument in self.arguments))


def pieces(
    formula: Formula,
    variables: Sequence[Variable],
    outputs: Sequence[Variable],
    nameless: Collection[Variable],
) -> list[Disjunct]:
    """Return one piece, or one for each case if that determines the outputs or saves comparisons.

    The names of the `nameless` variables may vanish. A tuple entry uses earlier variables only.
    """
    cases = _cases(formula)
    if 1 < len(cases) <= _FEW:
        for v in reversed(outputs):
            usable = variables[: variables.index(v) + 1] if v in nameless else variables
            if found := _extreme(cases, v, usable, variables):
                rest = pieces(found[1], variables, [x for x in outputs if x is not v], nameless)
                return [_with(piece, v, found[0], v in nameless) for piece in rest]
    whole = _piece(formula, variables, nameless) if nameless else Disjunct({}, formula)
    if len(cases) < 2 or not nameless:
        return [whole]
    groups: dict[tuple[tuple[Variable, Linear], ...], list[list[Formula]]] = {}
    for entries, condition in (_piece(case, variables, nameless) for case in cases):
        groups.setdefault(tuple(entries.items()), []).append(list(f.conjuncts(condition)))
    split = [Disjunct(dict(entries), factored(cubes)) for entries, cubes in groups.items()]
    is_function = len(split) > 1 and all(x.entries.keys() >= set(outputs) for x in split)
    saves = sum(1 + size(piece.condition) for piece in split) <= size(whole.condition)
    return split if is_function or saves else [whole]


def _cases(formula: Formula) -> list[Formula]:
    """Multiply out a conjunction with one disjunction in it, and so on within its cases."""
    unions = [part for part in f.conjuncts(formula) if part.height > 2]
    if len(unions) != 1 or formula is f.FALSE:
        return [formula]
    return [each for case in f.split(formula, unions[0]) for each in _cases(case)]


def _piece(
    formula: Formula, variables: Sequence[Variable], nameless: Collection[Variable]
) -> Disjunct:
    piece = Disjunct({}, formula)
    parts = list(f.conjuncts(formula))
    for at, v in reversed(list(enumerate(variables))):
        if v in nameless and (found := _solved(parts, v, variables[: at + 1])):
            put, parts = Substitution({v: found[0]}), found[1]
            entries = {x: put.linear(t) if v in t.free else t for x, t in piece.entries.items()}
            piece = Disjunct({v: found[0], **entries}, formula)
    if not piece.entries:
        return piece
    entries = {v: with_remainders(t, exactly=True) for v, t in piece.entries.items()}
    return Disjunct(entries, f.conjunction(parts))


def _with(piece: Disjunct, v: Variable, value: Linear, is_nameless: bool) -> Disjunct:
    if is_nameless and not value.free & piece.entries.keys():
        return Disjunct({**piece.entries, v: value}, piece.condition)
    parts = [f.equal_zero(of(v).plus(value, -1)), piece.condition]
    parts += [f.equal_zero(of(x).plus(t, -1)) for x, t in piece.entries.items() if x in value.free]
    kept = {x: t for x, t in piece.entries.items() if x not in value.free}
    return Disjunct(kept, f.conjunction(parts))


def _solved(
    parts: Sequence[Formula], v: Variable, usable: Sequence[Variable]
) -> tuple[Linear, list[Formula]] | None:
    """Return the one value that some conjuncts leave for v, and what the others say of it."""
    own = [part for part in parts if v in part.free and part.free.issubset(usable)]
    for value, *used in _values(v, own):
        rest = (x for x in parts if x not in used)
        put = (substitute(x, v, value) if v in x.free else x for x in rest)
        return value, [each for part in put for each in f.conjuncts(part)]
    return None


def _values(v: Variable, parts: Sequence[Formula]) -> Iterator[tuple[Linear, *tuple[Formula, ...]]]:
    """Yield terms that equal v, each with literals that say just that.

    u - k < k·v ≤ u says v = floor(u/k). Beside v ≡ t modulo k, u - k < v ≤ u says
    v = u - (u - t) mod k.
    """
    for atom in plain_atoms(v, parts, Kind.EQUAL):
        if abs(atom.linear.coefficient(v)) == 1:
            yield atom.linear.solved_for(v), atom
    lower, upper, rest = bounds_on(v, parts)
    for low, high in product(lower, upper):
        if len(low.linear.terms) != len(high.linear.terms) or low.free != high.free:
            continue
        room = low.linear.plus(high.linear)
        a, top = low.linear.coefficient(v), high.linear.without(v)
        if room == Linear((), a - 1):
            yield quotient(top, a), low, high
        for atom in plain_atoms(v, rest, Kind.CONGRUENT) if a == 1 else ():
            if room == Linear((), atom.modulus - 1) and abs(atom.linear.coefficient(v)) == 1:
                t, bottom = atom.linear.solved_for(v), low.linear.solved_for(v)
                down = top.plus(remainder(top.plus(t, -1), atom.modulus), -1)
                up = bottom.plus(remainder(t.plus(bottom, -1), atom.modulus))
                yield min(down, up, key=lambda x: (abs(x.constant), bulk(x))), low, high, atom


def _extreme(
    cases: Sequence[Formula], v: Variable, usable: Sequence[Variable], variables: Sequence[Variable]
) -> tuple[Linear, Formula] | None:
    """Return v as a minimum or maximum, and the rest of the formula, if that has fewer cases.

    If each case gives v a value that is there the least of all those values, v is their minimum.
    """
    solved = []
    for case in cases:
        if (found := _solved(f.conjuncts(case), v, usable)) is None:
            return None
        solved.append((found[0], f.conjunction(found[1])))
    values = list(dict.fromkeys(value for value, _ in solved))
    if len(values) < 2 or any(a.terms == b.terms for a, b in combinations(values, 2)):
        return None

    width = len(variables)
    for kind, sign in (("min", 1), ("max", -1)):
        beaten = (
            f.conjunction([where, f.at_least_zero(own.plus(other, -1).times(sign).shifted(-1))])
            for (own, where), other in product(solved, values)
            if own != other
        )
        with Attempt(_EFFORT):
            if all(about("is_subset", width, list(systems_of(x, variables)), []) for x in beaten):
                places = [x for _, at in solved for x in systems_of(at, variables)]
                rest = coalesced(places, variables)
                return (_term(kind, values), rest) if len(_cases(rest)) < len(cases) else None
    return None


def _term(kind: str, values: Sequence[Linear]) -> Linear:
    """Take out what all the values share, as in min(n, m) - 1."""
    first = values[0]
    terms = tuple(term for term in first.terms if all(term in x.terms for x in values))
    is_common = all(x.constant == first.constant for x in values)
    shared = Linear(terms, first.constant if is_common else 0)
    return of(Extreme(kind, [value.plus(shared, -1) for value in values])).plus(shared)


def listed(formula: Formula, own: Sequence[Variable], is_named: bool) -> list[Disjunct] | None:
    """Return a set as a list of points, each with its condition on the parameters, if it is short.

    That is if it has no more points than comparisons. Names make a list longer, so then it must
    replace a formula with equations or cases, by fewer points and with no condition left.
    """
    cases, points = _cases(formula), dict[tuple[int, ...], list[Formula]]()
    is_convex = len(cases) < 2
    if len(own) < (2 if is_convex or is_named else 1):
        return None
    if is_named and is_convex and Kind.EQUAL not in [getattr(x, "kind", 0) for x in formula.parts]:
        return None
    most = max(len(cases), min(_FEW, size(formula) - 1 if is_named else size(formula)))
    with Attempt(_EFFORT + 100 * len(own) * len(cases)):
        for point, rest in (x for case in cases for x in _points(case, own)):
            points.setdefault(point, []).append(rest)
            if point == () or len(points) > most or (is_named and rest is not f.TRUE):
                return None
        return [
            Disjunct(
                {v: Linear((), x) for v, x in zip(own, point, strict=True)}, f.disjunction(rests)
            )
            for point, rests in points.items()
            if len(points) > 1 or not is_named
        ]
    return None


def _points(
    case: Formula, own: Sequence[Variable], start: tuple[int, ...] = ()
) -> Iterator[tuple[tuple[int, ...], Formula]]:
    """Yield the points of a case with what is left of it there, or () where they may be many."""
    if case is f.FALSE:
        return
    if len(start) == len(own):
        yield start, case
        return
    v, facts = own[len(start)], Facts(f.conjuncts(case))
    low, high = facts.range_of(v)
    if low is None or high is None:
        low, high = facts.implied_ranges().get(v, (None, None))
    if low is None or high is None or high - low >= _FEW:
        yield (), case
        return
    for x in range(low, high + 1):
        yield from _points(substitute(case, v, Linear((), x)), own, (*start, x))
