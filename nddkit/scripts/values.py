"""The value of any term in a model, linear or not."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from nddkit.formats.linear import smt_value
from nddkit.logic import formula as f
from nddkit.logic.bitvectors.lowering import Word, WordTranslator
from nddkit.logic.linear import Linear
from nddkit.logic.readers.operators import BOOL, INT, Typed
from nddkit.logic.term import Apply, Named, Op, Projected, Quantified, Renamed, Term
from nddkit.logic.translate import Ratio
from nddkit.plan import deciding
from nddkit.support.sorts import Sort
from nddkit.support.trampoline import Task, run


class _Evaluator(WordTranslator):
    """Translates a term with the values put in, which leaves a number, true or false."""

    def __init__(self, root: Term, model: Mapping[str, int], base: int) -> None:
        super().__init__(root, {})
        self.model, self.base = model, base

    def node(self, term: Term, args: list[Any]) -> Any:
        """A constant that the model lacks was declared after the check, so 0 or false will do."""
        if not isinstance(term, Named):
            return super().node(term, args)
        value = self.model.get(term.name, 0)
        if term.sort.width:
            return Word(Linear((), value), term.sort.width)
        if term.sort is Sort.BOOLEAN:
            return f.truth(bool(value))
        return Ratio(Linear((), value.numerator), value.denominator)

    def scoped(self, term: Quantified | Projected | Renamed) -> Task[f.Formula]:
        """A sentence is decided at once, since a number may depend on it."""
        found = yield from super().scoped(term)
        return found if found.free else f.truth(deciding.has_solution(found, self.base))

    def division(self, term: Apply, a: Ratio, b: Ratio) -> Ratio:
        """The standard leaves division by zero to the model. Here it is 0, and all remains."""
        if b.linear != Linear():
            return super().division(term, a, b)
        return a if term.op in (Op.MOD, Op.REM) else b


def word_text(value: int, width: int) -> str:
    value %= 1 << width
    return f"#b{value:0{width}b}" if width % 4 else f"#x{value:0{width // 4}x}"


def value_text(typed: Typed, model: Mapping[str, int], base: int) -> str:
    """Return the value of a term as SMT-LIB writes one of its sort."""
    term, sort = typed
    found = run(_Evaluator(term, model, base).visit(term))
    if isinstance(found, Word):
        return word_text(found.linear.constant, found.width)
    if sort in (BOOL, INT):
        return smt_value(found is f.TRUE if sort == BOOL else found.linear.constant)
    return smt_value(Fraction(found.linear.constant, found.scale))
