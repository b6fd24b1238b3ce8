"""The one compiler: from a formula and its variables to the normal form, and to a set."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from nddkit.errors import InputError
from nddkit.logic.formula import Formula
from nddkit.logic.linear import Variable
from nddkit.logic.term import (
    NotPresburger,
    Op,
    Term,
    Valuation,
    booleans_as_integers,
    free_names,
    subterms,
    variable,
)
from nddkit.logic.translate import translate, variable_of
from nddkit.support.arguments import unknown_name
from nddkit.support.budget import step
from nddkit.support.sizes import check_base
from nddkit.support.sorts import Sort, Sorts, booleans_among, free_real, reals_among
from nddkit.support.space import Names, natural_order


@dataclass(frozen=True)
class Problem:
    """A Presburger formula, checked, with its coordinates and the bases of its valuations."""

    term: Term
    normal_form: Formula
    variables: dict[str, Variable]
    bases: frozenset[int]
    #: The sorts of the variables that are no integers.
    sorts: Sorts = field(default_factory=dict)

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

    def check_base(self, base: int) -> None:
        if other := min(self.bases - {check_base(base)}, default=None):
            raise InputError(f"V_{other} needs automata in base {other}, and the base is {base}")


def problem(term: Term, names: Iterable[str] | None = None, given: Sorts | None = None) -> Problem:
    """Check a formula from a reader. Without names, its variables are sorted.

    `given` has the sorts of variables that the formula need not mention.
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
    return _translated(term, variables, sorts)


def composed_problem(term: Term, names: Iterable[str], reals: Iterable[str] = ()) -> Problem:
    """Return the problem for a formula that is known to be over these integers and reals."""
    sorts = dict.fromkeys(reals, Sort.REAL)
    return _translated(term, {name: variable_of(name, sorts.get(name)) for name in names}, sorts)


def _translated(term: Term, variables: dict[str, Variable], sorts: Sorts) -> Problem:
    bases = {check_base(node.base) for node in subterms(term) if isinstance(node, Valuation)}
    with step("reading the formula"):
        return Problem(term, translate(term, variables), variables, frozenset(bases), sorts)
