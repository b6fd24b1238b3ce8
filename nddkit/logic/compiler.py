"""The one compiler: from a formula and its variables to the normal form, and to a set."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING

from nddkit.errors import InputError, brief
from nddkit.logic.bitvectors.operators import Shifts
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Variable
from nddkit.logic.term import (
    BITWISE,
    Apply,
    InRange,
    NotPresburger,
    Op,
    Term,
    Valuation,
    WordOp,
    booleans_as_integers,
    free_names,
    has_words,
    reads_digits,
    subterms,
    variable,
    width_of,
    with_ranges,
)
from nddkit.logic.translate import Translator, variable_of
from nddkit.support.arguments import NameList, select, unknown_name
from nddkit.support.budget import step
from nddkit.support.sizes import check_base
from nddkit.support.sorts import Sort, Sorts, booleans_among, free_real, reals_among, words_among
from nddkit.support.space import Names, natural_order

if TYPE_CHECKING:
    from nddkit.logic.bitvectors.lowering import Fields


@dataclass(frozen=True)
class Problem:
    """A Presburger formula, checked, with its coordinates and the bases whose digits it reads."""

    term: Term
    normal_form: Formula
    variables: dict[str, Variable]
    bases: frozenset[int]
    #: The sorts of the variables that are no integers.
    sorts: Sorts = field(default_factory=dict)
    #: None unless the formula has words.
    shifts: Shifts | None = None

    @property
    def names(self) -> Names:
        return tuple(self.variables)

    @property
    def tracks(self) -> list[Variable]:
        return list(self.variables.values())

    @property
    def booleans(self) -> Names:
        return booleans_among(self.sorts)

    @property
    def reals(self) -> Names:
        return reals_among(self.sorts)

    @property
    def over_integers(self) -> Term:
        """The formula of a set of integer vectors, which has no real coordinate."""
        if self.reals:
            raise NotPresburger(free_real(self.reals[0]))
        return self.over_numbers

    @property
    def over_numbers(self) -> Term:
        """The formula with each free Boolean as a 0/1 coordinate."""
        return booleans_as_integers(self.term, self.booleans)

    @property
    def is_presburger(self) -> bool:
        """Whether z3 can read the formula, which it cannot if that has functions of digits."""
        return not self.bases or not any(map(reads_digits, subterms(self.term)))

    @property
    def stride(self) -> int:
        return self.shifts.stride if self.shifts else 0

    @property
    def widest(self) -> int:
        return max(map(width_of, subterms(self.term)))

    @property
    def field_count(self) -> float:
        """The number of fields in the widest word; infinite if no bits move, and none is cut."""
        return self.widest / self.stride if 0 < self.stride < self.widest else inf

    def in_fields(self) -> Fields:
        """Return the formula with each word cut into fields as wide as the stride."""
        from nddkit.logic.bitvectors.lowering import WordTranslator

        with step(f"cutting words into fields of {self.stride} bits"):
            return WordTranslator(self.term, self.variables, self.stride).in_fields(self.sorts)

    def check_base(self, base: int) -> None:
        if other := min(self.bases - {check_base(base)}, default=None):
            has_own = any(getattr(node, "base", None) == other for node in subterms(self.term))
            what = f"V_{other}" if has_own else "a bitwise operation or a bit-vector"
            raise InputError(f"{what} needs automata in base {other}, and the base is {base}")


def problem(
    term: Term,
    names: Iterable[str] | None = None,
    given: Sorts | None = None,
    signed: bool | NameList = False,
) -> Problem:
    """Check a formula from a reader. Without names, its variables are sorted.

    `given` has the sorts of variables that the formula need not mention. `signed` lists the words
    that are read in two's complement, or says so of all.
    """
    pairs = (given or {}).items()
    declared = (variable(x, sort) for x, sort in pairs if names is None or sort is not Sort.INTEGER)
    sorts = free_names(Op.AND(term, *declared))
    listed = sorted(sorts, key=natural_order) if names is None else names
    variables = {name: variable_of(name, sorts.get(name)) for name in listed}
    for name in sorts:
        if name not in variables:
            raise InputError(unknown_name(name, list(variables)))
    sorts = {x: sorts[x] for x in variables if sorts.get(x, Sort.INTEGER) is not Sort.INTEGER}
    words = tuple(words_among(sorts))
    if not isinstance(signed, bool):
        for name in (words := select([signed], tuple(variables))):
            if not sorts.get(name, Sort.INTEGER).width:
                raise InputError(f"{brief(name)} is no bit-vector, so it cannot be read as signed")
    if signed is not False:
        sorts |= {name: Sort.word(sorts[name].width, signed=True) for name in words}
    return _translated(with_ranges(term, sorts), variables, sorts)


def composed_problem(term: Term, names: Iterable[str], known: Sorts | None = None) -> Problem:
    """Return the problem for a formula over coordinates, among which a Boolean is an integer."""
    sorts = {name: sort for name, sort in (known or {}).items() if sort is not Sort.BOOLEAN}
    return _translated(term, {name: variable_of(name, sorts.get(name)) for name in names}, sorts)


def translate(term: Term, variables: dict[str, Variable]) -> Formula:
    """Return the normal form of a formula, over variables that others share.

    Unless the formula says otherwise, its words are unsigned.
    """
    nodes = subterms(term)
    if has_words(nodes) and not any(isinstance(node, InRange) for node in nodes):
        term = with_ranges(term, free_names(term))
    return _translator(term, variables, nodes).formula()


def _translator(term: Term, variables: dict[str, Variable], nodes: list[Term]) -> Translator:
    if not has_words(nodes):
        return Translator(term, variables)
    from nddkit.logic.bitvectors.lowering import WordTranslator

    return WordTranslator(term, variables)


def _translated(term: Term, variables: dict[str, Variable], sorts: Sorts) -> Problem:
    nodes = subterms(term)
    bases = {check_base(node.base) for node in nodes if isinstance(node, Valuation)}
    if any(isinstance(x, WordOp) or (isinstance(x, Apply) and x.op in BITWISE) for x in nodes):
        bases.add(2)
    with step("reading the formula"):
        formula = (translator := _translator(term, variables, nodes)).formula()
    shifts = getattr(translator, "shifts", None)
    return Problem(term, formula, variables, frozenset(bases), sorts, shifts)
