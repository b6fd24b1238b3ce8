"""Sets from regular expressions and from automata over digit vectors."""

from __future__ import annotations

import re
from typing import Literal

from nddkit.errors import InputError, warn
from nddkit.logic.readers.syntax import END, Tokens
from nddkit.ops.expressions import EPSILON, Expression, to_automaton
from nddkit.ops.letters import LetterAutomaton, check_order, naturals
from nddkit.sets.value import SetValue, of_automaton
from nddkit.support.arguments import NameList, Order, names_for, names_of
from nddkit.support.budget import checkpoint, step
from nddkit.support.files import tidy
from nddkit.support.numerals import from_text
from nddkit.support.sizes import check_base
from nddkit.support.space import Space
from nddkit.support.trampoline import Task, run

_SYMBOLS = "|*+?()[],ε"
_TOKEN = re.compile(rf"\s*+(?:(?P<digit>[0-9])|(?P<symbol>[{re.escape(_SYMBOLS)}])|(?P<bad>.)|\Z)")


def from_words(words: LetterAutomaton, variables: NameList | None, order: Order) -> SetValue:
    check_order(order)
    names = None if variables is None else names_of(variables)
    if names in (("lsd",), ("msd",)):
        warn(f"{names[0]} names a variable here; for the order of digits write order={names[0]!r}")
    names = names_for(words.dimension, names)
    with step("determinising an automaton") as report:
        automaton = naturals(words, order)
        report(f"{automaton.size:,} states")
    return of_automaton(Space(names), automaton)


def from_automaton(
    automaton: object, variables: NameList | None, base: int | None, order: Order
) -> SetValue:
    """Return the set of an automata-lib automaton, in either encoding."""
    from nddkit.formats import automata_lib, own_dfa

    names = None if variables is None else names_of(variables)
    if not own_dfa.has_end_mark(automaton):
        base = check_base(2 if base is None else base)
        return from_words(automata_lib.read(automaton, base, len(names or ())), names, order)
    if order != "lsd":
        raise InputError("an automaton with '$' reads the lowest digit first; leave out the order")
    with step("reading an automaton"):
        table = own_dfa.read(automaton, base, None if names is None else len(names))
    return of_automaton(Space(names_for(table.dimension, names)), table)


def from_regex(
    pattern: str, variables: NameList | None, base: int, order: Order
) -> tuple[SetValue, Expression]:
    """Return the set, and its expression with the least significant digit first."""
    check_order(order)
    names = None if variables is None else names_of(variables)
    reader = _Reader(check_base(base), tidy(pattern), order)
    expression, dimension = run(reader.union(END)), reader.dimension
    if dimension is None and names is None:
        raise InputError("the expression has no digit vector, so its dimension is unknown")
    words = to_automaton(expression, base, dimension or len(names or ()))
    return from_words(words, names, "lsd"), expression


def _node(kind: Literal["union", "sequence"], parts: list[Expression]) -> Expression:
    return parts[0] if len(parts) == 1 else Expression(kind, tuple(parts))


class _Reader(Tokens):
    """Reads an expression, and mirrors it if the most significant digit comes first."""

    def __init__(self, base: int, text: str, order: Order) -> None:
        super().__init__(text, _TOKEN, {symbol: symbol for symbol in _SYMBOLS})
        self.base, self.direction = base, 1 if order == "lsd" else -1
        self.dimension: int | None = None

    def union(self, closer: str) -> Task[Expression]:
        branches: list[list[Expression]] = [[]]
        while not self.takes(closer):
            if not self.at % 64:
                checkpoint()
            if self.takes("|"):
                branches.append([])
            elif self.takes("("):
                branches[-1].append(self.repeated((yield self.union(")"))))
            else:
                branches[-1].append(self.repeated(EPSILON if self.takes("ε") else self.letter()))
        return _node("union", [_node("sequence", x[:: self.direction]) for x in branches])

    def repeated(self, item: Expression) -> Expression:
        while (kind := self.kinds[self.at]) in ("*", "+", "?"):
            self.at += 1
            if kind == "?":
                item = Expression("union", (EPSILON, item))
            else:
                item = Expression("star" if kind == "*" else "plus", (item,))
        return item

    def letter(self) -> Expression:
        start, digits = self.at, list[int]()
        if self.takes("["):
            while not digits or self.takes(","):
                first = self.at
                self.expect("digit", "a digit")
                while self.takes("digit"):
                    pass
                digits.append(self.digit(first))
            self.expect("]", "',' or ']'")
        else:
            self.expect("digit", "a digit vector such as [0,1]")
            digits.append(self.digit(start))
        self.dimension = self.dimension or len(digits)
        if len(digits) != self.dimension:
            first_one = f"the first has length {self.dimension}"
            raise self.error(start, f"this vector has length {len(digits)}, and {first_one}")
        return Expression("letter", letter=tuple(digits))

    def digit(self, first: int) -> int:
        """Return the digit that was read from a token on; above base 10 it may be a long one."""
        written = self.text[self.offsets[first] : self.offsets[self.at - 1] + 1]
        if not written.isdigit() or (written[0] == "0" and len(written) > 1):
            raise self.error(first, "a vector needs commas, as in [0,1]; a choice is (0|1)")
        if (digit := from_text(written)) >= self.base:
            raise self.error(first, f"{written[:20]} is not a digit in base {self.base}")
        return digit
