"""The description of a set or relation, in each of the forms in which it is shown."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

from nddkit.describing.description import Described, described, glimpsed
from nddkit.formats import infix, linear, prefix
from nddkit.logic import term
from nddkit.logic.readers.grammar import is_name
from nddkit.sets import algebra, relations
from nddkit.sets.lazy import LazySet, defined_by
from nddkit.sets.relations import Pairs
from nddkit.support.space import Space
from nddkit.support.wording import key

Form = Literal["notation", "isl", "smtlib", "z3", "latex"]


class _Shown(NamedTuple):
    """A description with a variable for each coordinate of a space, in order."""

    found: Described
    space: Space


def _placed(subject: LazySet | Pairs, found: Described) -> _Shown:
    if isinstance(subject, LazySet):
        return _Shown(found, subject.space)
    variables = dict(zip(subject.value.names, found.variables, strict=True))
    order = subject.space.parameters + subject.ins + subject.outs
    space = Space(subject.space.coordinates, subject.space.ends)
    return _Shown(found._replace(variables=tuple(variables[x] for x in order)), space)


def _shown(subject: LazySet | Pairs, within: LazySet | Pairs | None) -> _Shown:
    """A set that limits a relation is over the relation's own names."""
    if isinstance(subject, LazySet):
        return _placed(
            subject,
            described(subject, relations.to_set(within) if isinstance(within, Pairs) else within),
        )
    if isinstance(within, Pairs):
        within = relations.aligned(subject, within)[1]
    elif within is not None:
        own = subject.space.inputs + subject.space.outputs
        within = algebra.replaced(within, dict(zip(own, subject.ins + subject.outs, strict=True)))
    return _placed(subject, described(subject.value, within))


def _for_solvers(subject: LazySet | Pairs, within: LazySet | Pairs | None) -> _Shown:
    """Solvers have Booleans, so nothing need say that those coordinates are 0 or 1."""
    if isinstance(subject, LazySet) and within is None and (booleans := subject.space.booleans):
        ranges = term.booleans_as_integers(term.TRUE, booleans)
        within = defined_by(ranges, subject.space.over(booleans), subject.base)
    return _shown(subject, within)


def _tree(shown: _Shown, names: list[str]) -> term.Term:
    (formula, variables), space = shown
    booleans = {new for old, new in zip(space.names, names, strict=True) if old in space.booleans}
    return prefix.to_term(formula, dict(zip(variables, names, strict=True)), booleans)


def _isl_tuple(name: str) -> str:
    """isl lets a keyword name a tuple, though not a variable."""
    return name if name.isascii() and name.isalpha() else linear.isl_names([name])[0]


def _with_primes(space: Space) -> list[str]:
    """Return the names, with x' for an unnamed output in the place of the input x."""
    pairs = zip(space.inputs, space.outputs, strict=False)
    primed = {
        output: name + "'"
        for name, output in (pairs if len(space.inputs) == len(space.outputs) else ())
        if output in space.unnamed and name not in space.unnamed and name + "'" not in space.names
    }
    return [primed.get(name, name) for name in space.names]


def _notation(shown: _Shown, form: Form) -> str:
    names = _with_primes(shown.space)
    if form == "latex":
        return infix.set_text(*shown, names, latex=True)
    if form == "isl":
        words = linear.isl_names(names)
        return infix.set_text(*shown, words, _isl_tuple) + key(" #", words, names)
    words = linear.replaced(names, lambda name: not is_name(name))
    return infix.set_text(*shown, words) + key(" #", words, names)


def text(subject: LazySet | Pairs, form: Form, within: LazySet | Pairs | None = None) -> str:
    """Return a description: in the notation, also with names that isl reads, or for other tools."""
    if form not in ("smtlib", "z3"):
        return _notation(_shown(subject, within), form)
    shown = _for_solvers(subject, within)
    names, booleans = list(shown.space.names), shown.space.booleans
    if form == "smtlib":
        symbols = linear.smt_names(names)
        flags = {symbol for name, symbol in zip(names, symbols, strict=True) if name in booleans}
        return linear.smt_script(symbols, prefix.smt_text(_tree(shown, symbols)), flags, names)
    constants = ", ".join(f"z3.{'Bool' if x in booleans else 'Int'}({x!r})" for x in names)
    formula = prefix.python_text(_tree(shown, names), lambda name: f"x[{names.index(name)}]")
    return f"import z3\n\nx = [{constants}]\nformula = {formula}\n"


def smt_formula(value: LazySet, symbols: list[str], within: LazySet | None = None) -> str:
    """Return a set as one SMT-LIB formula, with these symbols for its coordinates."""
    return prefix.smt_text(_tree(_for_solvers(value, within), symbols))


def z3_formula(subject: LazySet | Pairs) -> Any:
    from nddkit.logic.z3_terms import users_formula

    shown = _for_solvers(subject, None)
    return users_formula(_tree(shown, list(shown.space.names)), ())


def glimpse(subject: LazySet | Pairs, form: Form = "notation") -> str | None:
    """Return a description in the notation if it comes with little effort."""
    found = glimpsed(subject if isinstance(subject, LazySet) else subject.value)
    return None if found is None else _notation(_placed(subject, found), form)
