"""The closed form of a count from its automaton. The count may be infinite in places."""

from __future__ import annotations

from collections.abc import Iterator

from nddkit.counting.digits import FIRST, Digits, Values
from nddkit.counting.formulas import Form
from nddkit.counting.guessing import closed_form
from nddkit.counting.shortening import of_table
from nddkit.counting.tables import Piecewise, ResidueTable, intervals
from nddkit.engine.automaton import Operation, explore
from nddkit.ops import boolean
from nddkit.ops.diagram import Diagram
from nddkit.polyhedra.system import System


def form_of(digits: Digits) -> Form | None:
    """Return a proved closed form, or None if none was found.

    Where the count is infinite is a set of its own, whose count is 0 or 1. The rest is finite.
    """
    infinite: list[System] = []
    if any(digits.tails((0,))[1] + digits.tails((-1,))[1]):
        where, automaton = _where_infinite(digits), digits.automaton
        if (flags := closed_form(Values(Digits(where.automaton, [0])))) is None:
            return None
        infinite = [x for domain, table in _stretches(flags) for x in _where(table, domain)]
        whole = Diagram(tuple(range(automaton.dimension)), automaton)
        rest = boolean.combine(Operation.MINUS, whole, where, whole.variables)
        digits = Digits(rest.automaton, digits.tracks)
    if (finite := closed_form(Values(digits))) is None:
        return None
    pieces = [x for domain, table in _stretches(finite) for x in of_table(table, (0, 1), domain)]
    return Form(pieces, infinite)


def _stretches(function: Piecewise) -> Iterator[tuple[System, ResidueTable]]:
    for low, high, inside in intervals(function.starts):
        rows = [(-sign * end, sign) for end, sign in ((low, 1), (high, -1)) if end is not None]
        yield System(1, tuple(rows)), function.piece_at(inside)


def _where(flags: ResidueTable, domain: System) -> Iterator[System]:
    """Yield the parts of an interval on which a table is 1. It is 0 on the rest.

    A polynomial that is not constant has those values at no more points than twice its degree.
    """
    if flags.degree > 0:
        (low, _), (high, _) = domain.inequalities
        yield from (System(1, (), ((-n, 1),)) for n in range(-low, high + 1) if flags(n))
        return
    rows = tuple((b, 0, a) for b, a in domain.inequalities)
    for residue in (n for n in range(flags.period) if flags(n)):
        yield System(2, rows, ((residue, flags.period, -1),), hidden=1)


def _where_infinite(digits: Digits) -> Diagram[int]:
    """Return the values whose digits lead to a state that has infinitely many members left."""

    def successors(places: frozenset[int], phase: int) -> Iterator[tuple[int, frozenset[int]]]:
        if phase == 0:
            for digit in range(digits.base):
                yield digit, frozenset(digits.forward(dict.fromkeys(places, 1), digit))
            return
        for sign in (0, 1):
            if any(map(digits.tails((-sign,))[1].__getitem__, places)):
                yield sign, places

    automaton = explore(digits.base, 1, frozenset([FIRST]), successors, lambda _: True)
    return Diagram(digits.tracks, automaton)
