"""SMT-LIB terms and sorts to the formula tree, with errors at their place in the user's text."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from nddkit.errors import InputError, brief
from nddkit.logic import term
from nddkit.logic.bitvectors import operators as words
from nddkit.logic.bitvectors.operators import Mismatch
from nddkit.logic.readers import operators
from nddkit.logic.readers.binding import Rebinding, instantiated, shifting
from nddkit.logic.readers.operators import BOOL, INT, REAL, Typed
from nddkit.logic.readers.script import Command, List, Place, written
from nddkit.logic.term import FALSE, TRUE, Apply, Bound, NotPresburger, Op, Quantified, Term, WordOp
from nddkit.support.files import UNDECODED
from nddkit.support.numerals import exact, from_text
from nddkit.support.sizes import MAX_WIDTH, check_size
from nddkit.support.sorts import SORTS_TAKEN, Sort
from nddkit.support.trampoline import Task, run

SORTS = {INT: Sort.INTEGER, BOOL: Sort.BOOLEAN}
_WORD_SORT = re.compile(r"\(_ BitVec ([1-9][0-9]{0,8})\)")
_WORD = re.compile(r"#x[0-9a-fA-F]+|#b[01]+")
_NUMERAL = re.compile(r"-?[0-9]+(\.[0-9]*)?")
_FORBIDDEN = re.compile(r"[\\\x00-\x08\x0e-\x1f]")
_TRUTHS = {"true": (TRUE, BOOL), "false": (FALSE, BOOL)}
_MAY_BE_NONLINEAR = {Op.MULTIPLY, Op.DIV, Op.MOD, Op.REM, Op.DIVIDE, Op.POWER}
_DEEPEST_SORT = 100


@dataclass(slots=True, eq=False, repr=False)
class Call(Term):
    """A declared predicate, applied to its operands. Only the reader of Horn clauses takes it."""

    name: str
    place: Place = field(compare=False)


class Symbol(NamedTuple):
    """What a name stands for: a body over its parameters, or without a body a declared function.

    A symbol that cannot be used has a `refusal`. That is no error until it is used.
    """

    parameters: tuple[str, ...]
    sort: str
    body: Term | None
    refusal: Callable[[Place], InputError] | None = None


class SortDefinition(NamedTuple):
    """The meaning of a sort's name, with each parameter as its number between backslashes."""

    arity: int
    template: str


def variable_sort(text: str) -> Sort | None:
    """A variable may also be a real or a word, which the argument of a predicate may not."""
    if match := _WORD_SORT.fullmatch(text):
        check_size("the width of a bit-vector", int(match[1]), MAX_WIDTH)
        return Sort.word(int(match[1]))
    return Sort.REAL if text == REAL else SORTS.get(text)


def outside(place: Place, cause: str) -> NotPresburger:
    """Return the error for something that SMT-LIB allows, and Presburger arithmetic does not."""
    placed = place.error(cause)
    error = NotPresburger(str(placed))
    error.line, error.column = placed.line, placed.column
    return error


def shown(place: Place) -> str:
    return brief(written(place.expression))


def refused(place: Place, reason: str) -> NotPresburger:
    return outside(place, f"{shown(place)} {reason}")


def name_at(place: Place) -> str:
    """Return the symbol at a place, without its bars."""
    token = place.expression
    if not isinstance(token, str) or token[0] in '":#' or _NUMERAL.fullmatch(token):
        raise place.error(f"expected a name, not {shown(place)}")
    if bad := UNDECODED.search(token):
        byte = f"0x{ord(bad[0]) & 0xFF:02X}"
        raise place.error(f"the byte {byte} is not UTF-8; save the file as UTF-8")
    if bad := _FORBIDDEN.search(token):
        raise place.error(f"unexpected character {bad[0]!r}", bad.start())
    return token[1:-1] if token[0] == "|" else token


def items_at(place: Place, what: str, length: int | None = None) -> list[Place]:
    """Return the places of the items in a list."""
    items = place.expression
    if isinstance(items, str) or length not in (None, len(items)):
        raise place.error(f"expected {what}, not {shown(place)}")
    return [Place(place.command, items, index) for index in range(len(items))]


class Signature:
    """The symbols and sorts in force.

    As in z3, one name may serve for a constant and for functions of different sorts. The key of a
    constant is its name, and that of a function its name and the sorts of its parameters. The
    first function of a name also has the key (name,), and takes operands that need converting.

    Equal terms are one object, kept in `shared`, so that a repeated subformula is solved once.
    """

    def __init__(self) -> None:
        self.symbols: dict[Hashable, Symbol] = {}
        self.sorts: dict[str, SortDefinition] = {}
        self.shared: dict[Hashable, Typed] = {}

    def sort(self, place: Place, parameters: Sequence[str] = (), depth: int = 0) -> str:
        """Return a sort as text, with definitions written out. Foreign sorts stay as they are."""
        if isinstance(expression := place.expression, str):
            name, arguments = name_at(place), []
        elif len(expression) < 2 or depth > _DEEPEST_SORT:
            raise place.error(f"expected a sort, not {shown(place)}")
        elif expression[0] == "_":
            return written(expression)
        else:
            head, *rest = items_at(place, "a sort")
            name, arguments = name_at(head), [self.sort(x, parameters, depth + 1) for x in rest]
        if name in parameters:
            return f"\\{parameters.index(name)}\\"
        if name not in self.sorts:
            text = f"({name} {' '.join(arguments)})" if arguments else name
            return BOOL if text == "bool" else brief(text)
        arity, template = self.sorts[name]
        if arity != len(arguments):
            raise place.error(f"the sort {brief(name)} has {arity} parameters")
        return brief(re.sub(r"\\(\d+)\\", lambda match: arguments[int(match[1])], template))

    def binders(self, place: Place) -> list[tuple[str, str, Place]]:
        """Return the names, sorts and places in ((x Int) …)."""
        pairs = [items_at(x, "a name and a sort", 2) for x in items_at(place, "a list of names")]
        return [(name_at(name), self.sort(sort), name) for name, sort in pairs]


def foreign_variable(place: Place, name: str, sort: str) -> NotPresburger:
    return outside(place, f"{brief(name)} has sort {sort}; {SORTS_TAKEN}")


class TermReader:
    """Reads the terms of one command. `labels` gathers those that `:named` gives a name."""

    def __init__(self, signature: Signature, command: Command) -> None:
        self.signature, self.command = signature, command
        self.labels: dict[str, tuple[Typed, Place]] = {}
        #: The meanings of each local name, innermost last, and the number of binders above each.
        self._local: dict[str, list[tuple[Typed, int]]] = {}
        self._depth = 0
        self._shifts: dict[int, Rebinding] = {}

    def term(self, place: Place, sort: str | None = None) -> Typed:
        assert place.item is not None
        if isinstance(expression := place.expression, str):
            found = self._atom(expression, place.items, place.item)
        else:
            found = run(self._list(expression))
        if sort is None or sort == found[1]:
            return found
        if (sort, found[1]) != (REAL, INT):
            raise place.error(f"{shown(place)} has sort {found[1]}, not {sort}")
        return operators.converted(found, sort), sort

    def bind(self, binders: Sequence[tuple[str, str, Place]]) -> None:
        """Bring variables into scope, as a quantifier does."""
        for name, sort, _ in binders:
            self._depth += 1
            variable = Bound((), 0, variable_sort(sort) or Sort.INTEGER), sort
            self._local.setdefault(name, []).append((variable, self._depth))

    def _at(self, items: List, index: int | None = None) -> Place:
        return Place(self.command, items, index)

    def _atom(self, token: str, items: List, index: int) -> Typed:
        name = token[1:-1] if token[0] == "|" else token
        if name is token and (token[0].isdigit() or token[0] in '-"#'):
            if found := self.signature.shared.get(token):
                return found
            if found := self._literal(token, self._at(items, index)):
                return self.signature.shared.setdefault(token, found)
        if meanings := self._local.get(name):
            return self._moved(*meanings[-1])
        if symbol := self.signature.symbols.get(name) or self.signature.symbols.get((name,)):
            if symbol.body is not None and not symbol.parameters:
                return symbol.body, symbol.sort
            return self._applied(name, symbol, [], self._at(items, index))
        if name in _TRUTHS:
            return _TRUTHS[name]
        if name in self.labels:
            return self.labels[name][0]
        place = self._at(items, index)
        if name_at(place) in ("pi", "euler"):
            raise outside(place, f"{name} is a constant of z3's, and not a rational number")
        raise place.error(f"unknown constant {brief(name)}")

    def _literal(self, token: str, place: Place) -> Typed | None:
        if token[0] == '"':
            raise outside(place, "strings are outside Presburger arithmetic")
        if _WORD.fullmatch(token):
            width = (len(token) - 2) * (4 if token[1] == "x" else 1)
            return words.constant(int(f"0{token[1:]}", 0), width), Sort.word(width).name
        if not _NUMERAL.fullmatch(token) or (value := exact(token)) is None:
            return None
        return (term.number(Fraction(value)), REAL) if "." in token else (term.number(value), INT)

    def _moved(self, value: Typed, depth: int) -> Typed:
        """Return a value that was read under `depth` binders, as it reads here."""
        node, sort = value
        amount = self._depth - depth
        if isinstance(node, Bound):
            moved = Bound((), node.index + amount, node.sort)
            return self.signature.shared.setdefault((moved.index, sort), (moved, sort))
        if not (amount and depth):
            return value
        return self._shifts.setdefault(amount, shifting(amount))(node), sort

    def _item(self, items: List, index: int) -> Task[Typed]:
        item = items[index]
        return self._atom(item, items, index) if isinstance(item, str) else (yield self._list(item))

    def _list(self, items: List) -> Task[Typed]:
        if not items:
            raise self._at(items).error("expected a term, not ()")
        head = items[0]
        if isinstance(head, str) and head in _FORMS:
            return (yield from _FORMS[head](self, items))
        operands = []
        for index in range(1, len(items)):
            if isinstance(item := items[index], str):
                operands.append(self._atom(item, items, index))
            else:
                operands.append((yield self._list(item)))
        name = head.strip("|") if isinstance(head, str) else written(head)
        symbols = self.signature.symbols
        if symbol := symbols.get((name,)):
            symbol = symbols.get((name, tuple(sort for _, sort in operands)), symbol)
        key = (name, symbol, *operands)
        if not (found := self.signature.shared.get(key)):
            found = self.signature.shared[key] = self._application(name, symbol, operands, items)
        return found

    def _application(
        self, name: str, symbol: Symbol | None, operands: list[Typed], items: List
    ) -> Typed:
        head, place = items[0], self._at(items)
        function = operators.FUNCTIONS.get(name) if isinstance(head, str) else _indexed(head)
        if symbol := symbol or (None if function else self.signature.symbols.get(name)):
            return self._applied(name, symbol, operands, place)
        if not function:
            if isinstance(head, list):
                raise outside(place, f"{brief(name)} is outside Presburger arithmetic")
            raise self._at(items, 0).error(f"unknown function {brief(name_at(self._at(items, 0)))}")
        try:
            found = function(operands)
        except Mismatch as error:
            raise place.error(f"{brief(name)} {error}") from None
        node = found[0].operands[0] if name.startswith("(_ divisible") else found[0]
        if isinstance(node, WordOp) or (isinstance(node, Apply) and node.op in _MAY_BE_NONLINEAR):
            node.refusal = node.refusal or partial(refused, place)
        return found

    def _applied(self, name: str, symbol: Symbol, operands: list[Typed], place: Place) -> Typed:
        if symbol.refusal:
            raise symbol.refusal(place)
        try:
            if len(operands) != len(symbol.parameters):
                wanted = operators.operand_count(len(symbol.parameters))
                raise Mismatch(f"takes {wanted}, not {len(operands)}")
            values = tuple(map(operators.converted, operands, symbol.parameters))
        except Mismatch as error:
            raise place.error(f"{brief(name)} {error}") from None
        if symbol.body is not None:
            return instantiated(symbol.body, values), symbol.sort
        return Call(values, name, place), BOOL

    def _let(self, items: List) -> Task[Typed]:
        _, bindings, _ = items_at(self._at(items), "(let ((name term) …) term)", 3)
        values = []
        for binding in items_at(bindings, "a list of names and terms"):
            name, value = items_at(binding, "a name and a term", 2)
            values.append((name_at(name), (yield from self._item(value.items, 1))))
        for label, typed in values:
            self._local.setdefault(label, []).append((typed, self._depth))
        body = yield from self._item(items, 2)
        for label, _ in values:
            self._local[label].pop()
        return body

    def _quantifier(self, items: List) -> Task[Typed]:
        _, listed, inside = items_at(self._at(items), f"({items[0]} ((name sort) …) term)", 3)
        binders = self.signature.binders(listed)
        bound: tuple[tuple[str, Sort], ...] = ()
        for name, sort, place in binders:
            if not (known := variable_sort(sort)):
                raise foreign_variable(self._at(place.items), name, sort)
            bound += ((name, known),)
            if sort == REAL and items[0] == "forall":
                raise outside(self._at(place.items), str(term.real_under_forall(name)))
        self.bind(binders)
        body, sort = yield from self._item(items, 2)
        self._depth -= len(binders)
        for name, _, _ in binders:
            self._local[name].pop()
        if sort != BOOL:
            raise inside.error(f"{shown(inside)} has sort {sort}, not Bool")
        node = Quantified((body,), items[0] == "forall", bound) if bound else body
        return self.signature.shared.setdefault((items[0] == "forall", bound, body), (node, BOOL))

    def _annotated(self, items: List) -> Task[Typed]:
        """Of all attributes, only :named has a meaning."""
        if len(items) < 2:
            raise self._at(items).error("expected a term after !")
        found = yield from self._item(items, 1)
        for index in range(2, len(items)):
            if items[index] == ":named":
                place = self._at(items, min(index + 1, len(items) - 1))
                if self._depth and term.free_in(found[0], with_names=False)[found[0]]:
                    raise place.error("a named term cannot have a bound variable free in it")
                if self.labels.setdefault(name_at(place), (found, place))[0] != found:
                    raise place.error(f"{shown(place)} is declared twice")
        return found

    def _qualified(self, items: List) -> Task[Typed]:
        _, inside, sort = items_at(self._at(items), "(as name sort)", 3)
        found = yield from self._item(items, 1)
        if found[1] != self.signature.sort(sort):
            raise inside.error(f"{shown(inside)} has sort {found[1]}, not {shown(sort)}")
        return found

    def _foreign(self, items: List) -> Task[Typed]:
        """Of the indexed constants, only (_ bv5 8) has a meaning."""
        yield from ()
        if match := re.fullmatch(r"\(_ bv([0-9]+) ([1-9][0-9]{0,8})\)", written(items)):
            return words.constant(from_text(match[1]), int(match[2])), Sort.word(int(match[2])).name
        raise refused(self._at(items), "is outside Presburger arithmetic")


_FORMS: dict[str, Callable[[TermReader, List], Task[Typed]]] = {
    "let": TermReader._let,
    "forall": TermReader._quantifier,
    "exists": TermReader._quantifier,
    "!": TermReader._annotated,
    "as": TermReader._qualified,
    **dict.fromkeys(("_", "match", "lambda"), TermReader._foreign),
}


def _indexed(head: List) -> operators.Function | None:
    with suppress(ValueError, ArithmeticError):
        underscore, name, *indices = map(written, head)
        if underscore == "_" and all(re.fullmatch("-?[0-9]+", x) for x in indices):
            return operators.indexed(name, list(map(from_text, indices)))
    return None
