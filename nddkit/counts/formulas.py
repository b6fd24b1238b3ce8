"""From a formula to systems of linear constraints whose counts, with signs, add up to its own."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from nddkit.counts.systems import System, Unsuited, counted, generators
from nddkit.logic import formula as f
from nddkit.logic.formula import Exists, Formula, Kind, alternatives, has_quantifier, needs_digits
from nddkit.logic.linear import Variable
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.rewrite.simplify import Simplifier
from nddkit.logic.rows import is_row, lifted, rows_of
from nddkit.polyhedra.floors import Stretch, disjoint, negated, value_at
from nddkit.polyhedra.linear import Vector, dot, negate
from nddkit.support.budget import spend
from nddkit.support.trampoline import run

#: With more variables, listing the vertices of a case may cost more than finding it empty saves.
_FEW_VARIABLES = 10


class Summands:
    """The systems of a formula, with some parameters last. Any method may raise `Unsuited`."""

    def __init__(
        self, formula: Formula, variables: Sequence[Variable], parameters: Sequence[Variable]
    ) -> None:
        if needs_digits(formula):
            raise Unsuited
        order = [*(v for v in variables if v not in parameters), *parameters]
        self._systems = [(sign, _system(case, order)) for sign, case in _cases(formula, order)]

    def stretches(self) -> list[Stretch]:
        """Return the count as a function of the only parameter."""
        return disjoint(
            stretch if sign > 0 else negated(stretch)
            for sign, system in self._systems
            for stretch in counted(system)
        )

    def at(self, point: Vector) -> int:
        """Return the count for values of the parameters, in whose place stands an unused one."""
        first = -len(point)

        def fixed(rows: Sequence[Vector]) -> list[Vector]:
            return [(row[0] + dot(row[first:], point), *row[1:first], 0) for row in rows]

        return sum(
            sign * value_at(counted(System(width + first + 1, fixed(a), fixed(b), hidden)), 0)
            for sign, (width, a, b, hidden) in self._systems
        )


def _cases(whole: Formula, variables: Sequence[Variable]) -> Iterator[tuple[int, Formula]]:
    """Yield conjunctions of literals and of projections of such, each with a sign.

    A disjunction is split into its cases, each without the earlier ones. A negated projection that
    quotients cannot express is subtracted: A ∧ ¬B is A less A ∧ B.
    """
    simplifier, waiting = Simplifier(), [(1, whole)]
    while waiting:
        spend(50)
        sign, formula = waiting.pop()
        formula = run(simplifier.whole(formula))
        if not _may_hold(formula, variables):
            continue
        parts = f.conjuncts(formula)
        if not (
            part := next(filter(alternatives, parts), None) or next(filter(_is_nested, parts), None)
        ):
            yield sign, formula
            continue
        rest = [other for other in parts if other is not part]
        if isinstance(part, Exists):
            waiting.append((sign, f.conjunction([*rest, _flatter(part)])))
        elif cases := alternatives(part):
            for case in sorted(cases, key=has_quantifier):
                waiting.append((sign, f.conjunction([*rest, case])))
                rest.append(f.negate(case))
        elif has_quantifier(plain := eliminated(part)):
            waiting += [
                (sign, f.conjunction(rest)),
                (-sign, f.conjunction([*rest, f.negate(part)])),
            ]
        else:
            waiting.append((sign, f.conjunction([*rest, plain])))


def _may_hold(formula: Formula, variables: Sequence[Variable]) -> bool:
    """Return false if the linear conjuncts have no rational solution."""
    rows, equalities = (rows_of(formula, variables, kind) for kind in (Kind.AT_LEAST, Kind.EQUAL))
    if formula is f.FALSE or len(variables) > _FEW_VARIABLES:
        return formula is not f.FALSE
    corners = generators([*rows, *equalities, *map(negate, equalities)], len(variables) + 1)
    return any(corner[0] for corner in corners.rays)


def _is_nested(part: Formula) -> bool:
    if isinstance(part, Exists):
        return any(alternatives(x) or not f.atom_of(x) for x in f.conjuncts(part.parts[0]))
    return not f.atom_of(part)


def _flatter(block: Exists) -> Formula:
    """Move a disjunction out of a projection, or else remove the quantifiers inside it."""
    parts = f.conjuncts(block.parts[0])
    if choice := next(filter(alternatives, parts), None):
        if not has_quantifier(plain := eliminated(block)):
            return plain
        rest = [part for part in parts if part is not choice]
        cases = (f.conjunction([*rest, case]) for case in alternatives(choice))
        return f.disjunction(f.exists(block.variables, case) for case in cases)
    if has_quantifier(body := eliminated(block.parts[0])):
        raise Unsuited
    return f.exists(block.variables, body)


def _system(case: Formula, order: Sequence[Variable]) -> System:
    """Quotients and remainders become variables, which are counted too if they are determined."""
    wide, hidden, one_to_one = lifted(case)
    if wide is f.FALSE:
        return System(len(order) + 1, [(-1, *(0 for _ in order))])
    if not all(map(is_row, f.conjuncts(wide))):
        raise Unsuited
    columns = [*hidden, *order]
    rows, equalities = (rows_of(wide, columns, kind) for kind in (Kind.AT_LEAST, Kind.EQUAL))
    return System(len(columns) + 1, rows, equalities, 0 if one_to_one else len(hidden))
