"""What a solver does not find alone: slices, half-lines of members, and instances of quantifiers.

Nothing here is trusted. A slice or an instance is stated as a tautology, and all else is put to the
solver as a question of its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from nddkit.errors import InputError
from nddkit.formats import prefix
from nddkit.formats.linear import smt_value
from nddkit.logic import compiler, reals, term
from nddkit.logic import formula as f
from nddkit.logic.cases import Case, CaseSplit
from nddkit.logic.linear import Variable
from nddkit.logic.rewrite.quantifiers import eliminated
from nddkit.logic.rows import system_of
from nddkit.logic.term import Apply, Number, Op, Projected, Term, free_in, number
from nddkit.logic.translate import translate_linear
from nddkit.plan.mixed import convex_cases
from nddkit.polyhedra.linear import Vector, unit
from nddkit.polyhedra.slices import Slices
from nddkit.proof.smtlib import written
from nddkit.support.accelerator import core
from nddkit.support.budget import Attempt
from nddkit.support.sorts import Sorts, words_among

#: The work that hints may take at first, and for each question. What is not spent is saved up.
_FIRST_WORK, _WORK = 500_000, 50_000
_MOST_CASES, _HIGHEST = 256, 100
_COMPARISONS = (Op.EQUAL, Op.DISTINCT, *term.ORDERS)


class Hints:
    """The convex cases of a formula over `symbols`, to which those of its quotients are added.

    `lemma`, if there is one, is the formula with the `quotients` by name, and without quantifiers.
    """

    def __init__(self, formula: Term, symbols: Sequence[str], sorts: Sorts) -> None:
        self.symbols, self.quotients = list(symbols), dict[str, Term]()
        self.lemma: Term | None = None
        self._reals = sorts
        #: The slices that round the shadows of strict rows.
        self._rounding: list[tuple[Vector, int]] = []
        self._cases, self._fractional = list[tuple[Case, Slices]](), list[tuple[Case, Slices]]()
        self._last = Attempt(_FIRST_WORK)
        with Attempt(_FIRST_WORK):
            if core() and not words_among(sorts) and not term.has_words(term.subterms(formula)):
                self._split(formula)

    def _split(self, formula: Term) -> None:
        plain, quotients, bounds = formula, dict[object, tuple[str, Term]](), list[Term]()
        if not _is_flat(formula) and not self._reals:
            source = compiler.composed_problem(formula, self.symbols)
            flat = eliminated(source.normal_form)
            if flat.height < _HIGHEST and not f.has_quantifier(flat):
                plain = prefix.to_term(flat, dict(zip(source.tracks, source.names, strict=True)))

        def named(node: Term) -> Term:
            match node:
                case Apply(op=Op.DIV | Op.MOD, operands=(a, Number(value=int(d)) as divisor)) if d:
                    new = f"q-{len(quotients) + 1}", Op.DIV(a, divisor)
                    q = term.variable(quotients.setdefault((written(a, "part"), d), new)[0])
                    rest = Op.SUBTRACT(a, Op.MULTIPLY(divisor, q))
                    bounds.extend([Op.AT_LEAST(rest, number(0)), Op.LESS(rest, number(abs(d)))])
                    return q if node.op is Op.DIV else rest
            return node

        if _is_flat(plain) and (plain := term.mapped(plain, named)) is not formula:
            plain = term.all_of([plain, *bounds])
        symbols = [*self.symbols, *(name for name, _ in quotients.values())]
        source = compiler.composed_problem(plain, symbols, self._reals)
        pieces = self._pieces(source.normal_form, source.tracks)
        self.symbols, self.quotients = symbols, dict(quotients.values())
        self.lemma = None if plain is formula else plain
        self._fractional = [(case, piece) for case, piece in pieces if not piece.is_integral()]
        self._cases = [] if self._reals else pieces

    def _pieces(self, formula: f.Formula, tracks: list[Variable]) -> list[tuple[Case, Slices]]:
        """Return the convex cases. Over reals they are closed, which rounds some rows."""
        if not self._reals:
            cases = CaseSplit(formula, tracks, most=_MOST_CASES)
            return [(x, Slices(x.system.dimension, *x.system.constraints[:2])) for x in cases]
        found, own = list[tuple[Case, Slices]](), set(f.conjuncts(formula))
        for case in reals.cases(formula, [v for v in tracks if v.is_real]):
            found += convex_cases(closed := case.closed(), tracks, _MOST_CASES - len(found))
            new = (x for x in f.conjuncts(closed.integers) if x not in own and x.free <= {*tracks})
            rows = system_of(f.conjunction(new), tracks).half_spaces
            self._rounding += [(row[1:], -row[0] - 1) for row in rows]
        return found

    def _turn(self) -> Attempt:
        """Once the savings have run out, slices are not the way for this set."""
        if self._last.spent > self._last.work:
            self._cases = self._fractional = []
        self._last = Attempt(self._last.work - self._last.spent + _WORK)
        return self._last

    def splits(self, row: Vector) -> list[tuple[Vector, int]]:
        """Return slices (u, t) over the symbols, for a row over the first of them."""
        found = dict.fromkeys(self._rounding)
        with self._turn():
            for case, piece in self._fractional:
                hidden, rest = len(case.hidden), len(self.symbols) + 1 - len(row)
                splits = piece.splits((row[0], *[0] * hidden, *row[1:], *[0] * rest)) or ()
                found |= {(u[hidden:], t): None for u, t in splits if not any(u[:hidden])}
        return list(found)

    def half_line(self, direction: Vector) -> tuple[Vector, Vector] | None:
        """Return a solution, and a step whose first entries are a positive multiple of these.

        The step solves a case's rows without their constants, so any number of steps stay in it.
        """
        with self._turn():
            for case, piece in self._cases:
                size, at = piece.dimension, len(case.hidden)
                rows, equations = (
                    [(0, *x[1:], 0) for x in kind] for kind in case.system.constraints[:2]
                )
                equations += [(0, *unit(size, at + i), -d) for i, d in enumerate(direction)]
                steps = Slices(size + 1, [*rows, (-1, *unit(size + 1, size))], equations)
                step = case.rest is f.TRUE and steps.least(unit(size + 1, size))
                if step and (start := piece.member()) is not None:
                    return start[at:], step.member[at:-1]
        return None


def _is_flat(formula: Term) -> bool:
    return not any(isinstance(node, Projected) for node in term.subterms(formula))


def instances(formula: Term, symbols: Sequence[str]) -> Iterator[tuple[Projected, list[str]]]:
    """Yield quantifiers over one variable, with its values at the borders of their comparisons."""
    free = free_in(formula)
    for block in free:
        if isinstance(block, Projected) and len(block.names) == 1 and free[block] <= set(symbols):
            variables = {name: Variable(name) for name in (*symbols, *block.names)}
            values: dict[str, None] = {}
            for node in term.subterms(block)[:_HIGHEST]:
                if getattr(node, "op", None) in _COMPARISONS and free[node] <= set(variables):
                    values |= dict.fromkeys(_borders(node, variables, block.names[0]))
            if values:
                yield block, list(values)


def _borders(comparison: Term, variables: dict[str, Variable], name: str) -> list[str]:
    """Return the integers next to the value of a variable at which two linear terms are equal.

    `=` and `distinct` may also compare formulas, which have no such border.
    """
    sides = comparison.operands[:2]
    with suppress(InputError):
        if len(sides) < 2 or not all(translate_linear(side, variables) for side in sides):
            return []
        gap = translate_linear(Op.SUBTRACT(*sides), variables)
        if gap and (a := gap.coefficient(variables[name])):
            rest = [0 if x == name else gap.coefficient(v) for x, v in variables.items()]
            row = [-x if a > 0 else x for x in (gap.constant, *rest)]
            root = f"(div {prefix.smt_text(term.affine(row, list(variables)))} {smt_value(abs(a))})"
            return [f"(- {root} 1)", root, f"(+ {root} 1)"]
    return []
