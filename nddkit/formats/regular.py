"""Sets from regular expressions and from automata over digit vectors."""

from __future__ import annotations

import re

from nddkit.errors import InputError, warn
from nddkit.ops import expressions
from nddkit.ops.letters import LetterAutomaton, check_order, naturals
from nddkit.sets.lazy import LazySet
from nddkit.support.arguments import NameList, Order, names_for, names_of
from nddkit.support.budget import step
from nddkit.support.files import Path, text_or_file
from nddkit.support.sizes import check_base
from nddkit.support.space import Space

_WALNUT = re.compile(r"\n|\A\s*(true|false)\s*\Z")


def from_words(words: LetterAutomaton, variables: NameList | None, order: Order) -> LazySet:
    check_order(order)
    names = None if variables is None else names_of(variables)
    if names in (("lsd",), ("msd",)):
        warn(f"{names[0]} names a variable here; for the order of digits write order={names[0]!r}")
    names = names_for(words.dimension, names)
    with step("determinising an automaton") as report:
        automaton = naturals(words, order)
        report(f"{automaton.size:,} states")
    return LazySet(Space.of(names), automaton)


def from_regex(
    pattern: str, variables: NameList | None, base: int, order: Order
) -> tuple[LazySet, expressions.Expression]:
    """Return the set, and its expression with the least significant digit first."""
    from nddkit.formats import regex

    check_order(order)
    names = None if variables is None else names_of(variables)
    expression, dimension = regex.read(pattern, check_base(base))
    if dimension is None and names is None:
        raise InputError("the expression has no digit vector, so its dimension is unknown")
    expression = expressions.mirrored(expression) if order == "msd" else expression
    words = expressions.to_automaton(expression, base, dimension or len(names or ()))
    return from_words(words, names, "lsd"), expression


def from_walnut(
    source: Path | bytes, variables: NameList | None, base: int | None, order: Order | None
) -> LazySet:
    from nddkit.formats import walnut

    check_order(order or "msd")
    words, order = walnut.read(
        text_or_file(source, _WALNUT), base if base is None else check_base(base), order
    )
    if base not in (None, words.base):
        raise InputError(f"the file is in base {words.base}, not {base}")
    return from_words(words, variables, order)
