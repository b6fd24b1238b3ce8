"""The description of a set or relation, in each of the forms in which it is shown."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain, count
from typing import Any, Literal, NamedTuple

from nddkit.describing.description import Described, described, glimpsed
from nddkit.describing.rewriting import size
from nddkit.formats import infix, linear, prefix
from nddkit.logic import formula as f
from nddkit.logic import term
from nddkit.logic.readers.grammar import is_name
from nddkit.sets import alignment, relations
from nddkit.sets.relations import Pairs
from nddkit.sets.value import SetValue, defined_by
from nddkit.support.sorts import words_among
from nddkit.support.space import Names, Positional, Space, made_up
from nddkit.support.wording import key

Form = Literal["notation", "isl", "smtlib", "z3", "latex"]
#: A longer formula is not printed unasked, unless the set is kept as its cases.
_GLIMPSED = 100


class _Shown(NamedTuple):
    """A description with a variable for each coordinate of a space, in order."""

    found: Described
    space: Space


def _order(subject: SetValue | Pairs) -> tuple[SetValue, Names]:
    """Return the set inside, and its variables in the order in which they are shown."""
    if isinstance(subject, SetValue):
        return subject, subject.names
    return subject.value, subject.space.parameters + subject.ins + subject.outs


def _placed(subject: SetValue | Pairs, found: Described) -> _Shown:
    space = subject.space
    if isinstance(subject, Pairs) and not space.tuples:
        space = Space.between(space.parameters, space.inputs, space.outputs, space.ends)
    if isinstance(subject, Pairs) and subject.value.space.sorts:
        sorts = map(subject.value.space.sort_of, _order(subject)[1])
        space = space.with_sorts(words_among(dict(zip(space.names, sorts, strict=True))))
    return _Shown(found, space)


def _shown(subject: SetValue | Pairs, within: SetValue | Pairs | None) -> _Shown:
    """A set that limits a relation is over the relation's own names."""
    if isinstance(subject, SetValue):
        within = relations.to_set(within) if isinstance(within, Pairs) else within
        return _Shown(described(subject, within), subject.space)
    if isinstance(within, Pairs):
        within = relations.aligned(subject, within)[1]
    elif within is not None:
        own = subject.space.inputs + subject.space.outputs
        within = alignment.replaced(within, dict(zip(own, subject.ins + subject.outs, strict=True)))
    return _placed(subject, described(subject.value, within, _order(subject)[1]))


def _for_solvers(subject: SetValue | Pairs, within: SetValue | Pairs | None) -> _Shown:
    """Solvers have Booleans and words, so nothing need say that those are in their ranges."""
    if isinstance(subject, SetValue) and within is None and (sorts := subject.space.sorts):
        within = defined_by(term.in_range(sorts), subject.space.over(sorts), subject.base)
    return _shown(subject, within)


def _tree(shown: _Shown, names: list[str]) -> term.Term:
    (formula, variables), sorts = shown.found, shown.space.renamed(tuple(names)).sorts
    return prefix.to_term(formula, dict(zip(variables, names, strict=True)), sorts)


def _isl_tuple(name: str) -> str:
    """isl lets a keyword name a tuple, though not a variable."""
    return name if name.isascii() and name.isalpha() else linear.isl_names([name])[0]


def _plain_names(space: Space) -> list[str]:
    """Return the names, with x' for an unnamed output in the place of the input x, or a letter.

    A bare set of points keeps `_0`, `_1`, …, so that its text still combines by position.
    """
    if not (unnamed := [x for x in space.unnamed if x not in space.parameters]):
        return list(space.names)
    is_bare = not any(nest.name or isinstance(nest, Positional) for nest in space.tuples)
    if is_bare and len(space.tuples) < 2 and space.names == tuple(map(made_up, range(len(space)))):
        return list(space.names)
    names = dict(zip(space.names, space.names, strict=True))
    is_square = len(space.inputs) == len(space.outputs)
    sources = dict(zip(space.outputs, space.inputs, strict=True)) if is_square else {}
    for name in unnamed:
        primed = [names[sources[name]] + "'"] if name in sources else []
        spare = chain(primed, "ijklpqrs", (f"i{number}" for number in count()))
        taken = {*names.values(), *(x.rstrip("'") for x in names.values())}
        names[name] = next(x for x in spare if x not in taken)
    return list(names.values())


def _notation(parts: Sequence[_Shown], form: Form, parameters: Names) -> str:
    """Return sets or relations, each in its own space, as one text with one key."""
    names = [_plain_names(part.space) for part in parts]
    every = words = list(dict.fromkeys([*parameters, *chain(*names)]))
    if form != "latex":
        words = linear.isl_names(every) if form == "isl" else linear.replaced(every, _is_awkward)
    word, tuple_name = dict(zip(every, words, strict=True)), _isl_tuple if form == "isl" else str
    texts = [
        text
        for part, own in zip(parts, names, strict=True)
        for text in infix.piece_texts(*part, [word[x] for x in own], tuple_name, form == "latex")
    ]
    whole = infix.braced([word[x] for x in parameters], texts, form == "latex")
    return whole + key(" #", words, every)


@lru_cache(1024)
def _is_awkward(name: str) -> bool:
    return not is_name(name)


def union_text(
    parts: Iterable[tuple[SetValue | Pairs, SetValue | Pairs | None]],
    parameters: Names,
    form: Form | None,
) -> str | None:
    """Return the parts of a union, each within its context. Without a form, only glimpse them."""
    shown = []
    for subject, within in parts:
        if (part := _shown(subject, within) if form else _glimpsed(subject)) is None:
            return None
        if part.found.formula is not f.FALSE:
            shown.append(part)
    return _notation(shown, form or "notation", parameters)


def text(subject: SetValue | Pairs, form: Form, within: SetValue | Pairs | None = None) -> str:
    """Return a description: in the notation, also with names that isl reads, or for other tools."""
    if form not in ("smtlib", "z3"):
        return _notation([_shown(subject, within)], form, subject.space.parameters)
    shown = _for_solvers(subject, within)
    names = list(shown.space.names)
    if form == "smtlib":
        symbols = linear.smt_names(names)
        sorts = shown.space.renamed(tuple(symbols)).sorts
        return linear.smt_script(symbols, prefix.smt_text(_tree(shown, symbols)), names, sorts)
    constants = prefix.z3_constants(names, shown.space.sorts)
    formula = prefix.python_text(_tree(shown, names), lambda name: f"x[{names.index(name)}]")
    return f"import z3\n\nx = {constants}\nformula = {formula}\n"


def smt_formula(value: SetValue, symbols: list[str], within: SetValue | None = None) -> str:
    """Return a set as one SMT-LIB formula, with these symbols for its coordinates."""
    return prefix.smt_text(_tree(_for_solvers(value, within), symbols))


def z3_formula(subject: SetValue | Pairs) -> Any:
    from nddkit.logic.z3_terms import users_formula

    shown = _for_solvers(subject, None)
    return users_formula(_tree(shown, list(shown.space.names)))


def _glimpsed(subject: SetValue | Pairs) -> _Shown | None:
    found = glimpsed(*_order(subject))
    return None if found is None else _placed(subject, found)


def _is_short(formula: f.Formula) -> bool:
    return (len(formula.parts) if formula.height < 3 else size(formula)) <= _GLIMPSED


def glimpse(subject: SetValue | Pairs, form: Form = "notation") -> str | None:
    """Return a description in the notation if it comes with little effort."""
    is_few = _order(subject)[0].is_made_of_cases
    if (shown := _glimpsed(subject)) is None or not (is_few or _is_short(shown.found.formula)):
        return None
    return _notation([shown], form, subject.space.parameters)
