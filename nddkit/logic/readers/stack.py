"""SMT-LIB's assertion stack: the commands that declare, define, assert, push and pop.

A session answers requests on top of this. A set, or a system of Horn clauses, is read from the
stack as it stands at a `check-sat` or a `query`.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from nddkit.errors import InputError, brief
from nddkit.logic import compiler
from nddkit.logic.linear import Variable
from nddkit.logic.readers import operators, script, smtlib
from nddkit.logic.readers.binding import quantified
from nddkit.logic.readers.operators import BOOL, Typed
from nddkit.logic.readers.script import Command, Place
from nddkit.logic.readers.smtlib import (
    SORTS,
    Call,
    Signature,
    SortDefinition,
    Symbol,
    TermReader,
    items_at,
    name_at,
    shown,
    variable_sort,
)
from nddkit.logic.term import (
    TRUE,
    Bound,
    Named,
    NotPresburger,
    Op,
    Quantified,
    Term,
    has_words,
    subterms,
)
from nddkit.logic.translate import variable_of
from nddkit.support.arguments import NameList
from nddkit.support.sorts import Sort, free_real

CHECKS = ("check-sat", "check-sat-assuming", "check-sat-using", "query")
GLOBAL_DECLARATIONS = (":global-declarations", ":global-decls")
#: The commands that leave the assertions as they are.
_REQUESTS = re.compile(
    r"set-(info|logic|option)|echo|get-[a-z-]+|eval|simplify|apply|minimize|maximize"
)


class Assertion(NamedTuple):
    """`label` is its `:named` name. One that is outside the logic has a `refusal` for a term."""

    term: Term
    place: Place
    label: str | None = None
    refusal: NotPresburger | None = None


class Declaration(NamedTuple):
    symbol: Symbol
    command: Command


class Query(NamedTuple):
    """What is in force at a check-sat. At a `query`, the rules and its negation are asserted."""

    assertions: tuple[Assertion, ...]
    declarations: dict[str, Declaration]
    asks_reachability: bool = False

    @property
    def constants(self) -> dict[str, Named]:
        pairs = ((name, each.symbol.body) for name, each in self.declarations.items())
        return {name: body for name, body in pairs if isinstance(body, Named)}

    def problem(
        self, with_reals: bool = False, signed: bool | NameList = False
    ) -> compiler.Problem:
        """Return the conjunction of the assertions, over the constants in their order.

        The real constants count only if an assertion has one of them, and so do the words.
        """
        for each in self.assertions:
            if each.refusal:
                raise each.refusal
        whole, constants = Op.AND(*(each.term for each in self.assertions)), self.constants
        nodes = subterms(whole)
        used = [node for node in nodes if isinstance(node, Call | Named)]
        refuse_predicates(Op.AND(*used))
        reals = [x.name for x in used if isinstance(x, Named) and x.sort is Sort.REAL]
        if not has_words(nodes):
            constants = {name: x for name, x in constants.items() if not x.sort.width}
        if not reals:
            constants = {name: x for name, x in constants.items() if x.sort is not Sort.REAL}
        elif not with_reals:
            raise smtlib.outside(self.declarations[reals[0]].command.at(1), free_real(reals[0]))
        sorts = {name: each.sort for name, each in constants.items()}
        return compiler.problem(whole, constants, sorts, signed)


def _foreign_function(place: Place, name: str) -> NotPresburger:
    return smtlib.refused(place, f"applies {brief(name)}, a function outside Presburger arithmetic")


def _twice(place: Place) -> InputError:
    return place.error(f"{brief(name_at(place))} is declared twice")


def predicates_in(term: Term) -> list[Call]:
    return [node for node in subterms(term) if isinstance(node, Call)]


def refuse_predicates(term: Term) -> None:
    for call in predicates_in(term):
        raise _foreign_function(call.place, call.name)


def arguments(command: Command, *wanted: str, or_more: bool = False) -> list[Place]:
    """Return the places of a command's arguments, if there is one for each description.

    Some of z3's commands take more, such as attributes, which have no meaning here.
    """
    if (surplus := len(command.words) - 1 - len(wanted)) < 0 or (surplus and not or_more):
        raise command.at(0).error(f"{command.name} takes {', '.join(wanted)}")
    return [command.at(index + 1) for index in range(len(wanted))]


def _truncate(table: dict[Any, Any] | list[Any], size: int) -> None:
    if isinstance(table, list):
        del table[size:]
    else:
        while len(table) > size:
            table.popitem()


class Stack(Signature):
    """Every table only grows at its end, so `pop` cuts each back to the length it had."""

    def __init__(self) -> None:
        super().__init__()
        self.assertions: list[Assertion] = []
        self.rules: list[Assertion] = []
        self.declarations: dict[str, Declaration] = {}
        self.rule_variables: dict[Term, Named] = {}
        self.labels: dict[str, Typed] = {}
        self.variables: dict[str, Variable] = {}
        self.global_declarations = self.has_predicates = False
        self.levels = 0
        #: The tables that `pop` cuts back, to which a session adds its own.
        self.scoped: list[Any] = [self.assertions, self.rules, self.shared]
        self._declared: list[Any] = [self.symbols, self.sorts, self.declarations]
        self._declared += [self.rule_variables, self.labels, self.variables]
        self._scopes: list[tuple[int, list[int], list[int]]] = []

    def run(self, command: Command) -> bool:
        """Carry a command out, if it is one for the stack. After an error nothing has changed."""
        if handler := _HANDLERS.get(command.name):
            handler(self, command)
        return handler is not None

    def read(self, place: Place, sort: str | None = None) -> Typed:
        """Return a term, and define the names that it gives."""
        reader = TermReader(self, place.command)
        found = reader.term(place, sort)
        outside_rules = self.rule_variables and place.command.name not in ("rule", "query")
        if outside_rules and any(node in self.rule_variables for node in subterms(found[0])):
            raise place.error("a variable of declare-var can stand only in a rule or a query")
        self._label(reader)
        return found

    @contextmanager
    def scratch(self) -> Iterator[None]:
        """Forget the terms that are read inside a `with` block."""
        size = len(self.shared)
        try:
            yield
        finally:
            _truncate(self.shared, size)

    def assertion(self, place: Place) -> Assertion:
        try:
            term, _ = self.read(place, BOOL)
        except NotPresburger as error:
            return Assertion(TRUE, place, refusal=error.with_traceback(None))
        words = place.expression
        if isinstance(words, list) and words[0] == "!" and ":named" in words[2:]:
            label = Place(place.command, words, words.index(":named", 2) + 1)
            return Assertion(term, place, name_at(label))
        return Assertion(term, place)

    def assumptions(self, command: Command) -> list[Assertion]:
        """Return what a check assumes besides the assertions: any formulas, as in z3."""
        if command.name == "check-sat-using":
            return []
        if command.name == "check-sat":
            return [self.assertion(command.at(i)) for i in range(1, len(command.words))]
        (listed,) = arguments(command, "a list of assumptions")
        return [self.assertion(x) for x in items_at(listed, "a list of assumptions")]

    def query(self, command: Command | None = None) -> Query:
        """Return what is in force at a check, or without one at the end of the script."""
        more, is_query = self.rules, False
        if command is not None:
            is_query = command.name == "query"
            more = [*self.rules, self._goal(command)] if is_query else self.assumptions(command)
        return Query((*self.assertions, *more), {**self.declarations}, is_query)

    def _goal(self, command: Command) -> Assertion:
        """Return the clause which says that a relation, or a formula, never holds."""
        (place,) = arguments(command, "a relation", or_more=True)
        name = name_at(place) if isinstance(place.expression, str) else ""
        symbol = self.symbols.get((name,))
        if symbol and symbol.body is None and not symbol.refusal:
            sorts = [SORTS[sort] for sort in symbol.parameters]
            values = tuple(Bound((), len(sorts) - i, sort) for i, sort in enumerate(sorts, 1))
            binders = tuple((f"x{i}", sort) for i, sort in enumerate(sorts))
            never = Op.NOT(Call(values, name, place))
            return Assertion(Quantified((never,), True, binders), place)
        goal = self.assertion(place)
        return self._closed(goal._replace(term=Op.NOT(goal.term)))

    def _closed(self, rule: Assertion) -> Assertion:
        used = [self.rule_variables[x] for x in subterms(rule.term) if x in self.rule_variables]
        return rule._replace(term=quantified(True, used, rule.term))

    def _assert(self, command: Command) -> None:
        (place,) = arguments(command, "a formula")
        self.assertions.append(self.assertion(place))

    def _rule(self, command: Command) -> None:
        (place,) = arguments(command, "a formula", or_more=True)
        self.rules.append(self._closed(self.assertion(place)))

    def _new_name(self, place: Place, parameters: tuple[str, ...] = ()) -> str:
        name = name_at(place)
        if name in (operators.STANDARD if parameters else ("true", "false")):
            raise place.error(f"{name} is built in, and cannot get another meaning")
        if ((name, parameters) if parameters else name) in self.symbols:
            raise _twice(place)
        return name

    def _add(self, name: str, symbol: Symbol) -> None:
        if symbol.parameters:
            self.symbols.setdefault((name,), symbol)
        self.symbols.setdefault((name, symbol.parameters) if symbol.parameters else name, symbol)

    def _label(self, reader: TermReader) -> None:
        """A label may be that of a constant of another sort, which the name goes on to mean."""
        for name, ((_, sort), place) in reader.labels.items():
            if name in self.labels or (name in self.symbols and self.symbols[name].sort == sort):
                raise _twice(place)
        for name, ((term, sort), _) in reader.labels.items():
            self.labels[name] = term, sort
            self._add(name, Symbol((), sort, term))

    def _declare(self, command: Command) -> None:
        """A symbol of another theory is only noted, since the script may never use it."""
        sorts = result = None
        if command.name == "declare-fun":
            place, sorts, result = arguments(command, "a name", "a list of sorts", "a sort")
        elif command.name == "declare-rel":
            place, sorts = arguments(command, "a name", "a list of sorts", or_more=True)
        else:
            place, result = arguments(command, "a name", "a sort")
        parameters = tuple(map(self.sort, items_at(sorts, "a list of sorts"))) if sorts else ()
        sort = self.sort(result) if result else BOOL
        name = self._new_name(place, parameters)
        if parameters:
            symbol = Symbol(parameters, sort, None)
            if sort != BOOL or not SORTS.keys() >= set(parameters):
                symbol = symbol._replace(refusal=partial(_foreign_function, name=name))
        elif known := SORTS.get(sort) if command.name == "declare-var" else variable_sort(sort):
            symbol = Symbol((), sort, Named((), name, known))
        else:
            symbol = Symbol((), sort, None, lambda _: smtlib.foreign_variable(place, name, sort))
        if command.name == "declare-var":
            if isinstance(symbol.body, Named):
                self.rule_variables[symbol.body] = symbol.body
        elif symbol.body or sort == BOOL:
            if name in self.declarations:
                raise _twice(place)
            self.declarations[name] = Declaration(symbol, command)
            if symbol.body:
                self.variables[name] = variable_of(name, variable_sort(sort))
            self.has_predicates |= bool(parameters)
        self._add(name, symbol)

    def _define(self, command: Command) -> None:
        if command.name == "define-const":
            place, result, inside = arguments(command, "a name", "a sort", "a term")
            binders = []
        else:
            wanted = "a name", "a list of parameters", "a sort", "a term"
            place, listed, result, inside = arguments(command, *wanted)
            binders = self.binders(listed)
        parameters, sort = tuple(x for _, x, _ in binders), self.sort(result)
        name = self._new_name(place, parameters)
        symbol, reader = Symbol(parameters, sort, None), TermReader(self, command)
        reader.bind(binders)
        try:
            for each in (sort, *parameters):
                if not variable_sort(each):
                    raise smtlib.foreign_variable(place, name, each)
            symbol = symbol._replace(body=reader.term(inside, sort)[0])
            self._label(reader)
        except NotPresburger as error:
            refusal = error.with_traceback(None)
            symbol = symbol._replace(refusal=lambda _: refusal)
        self._add(name, symbol)

    def _define_recursively(self, command: Command) -> None:
        """Note the names, which are refused when they are used."""
        places = [command.at(1)] if len(command.words) > 1 else []
        if places and command.name == "define-funs-rec":
            heads = items_at(places[0], "a list of functions")
            places = [items_at(head, "a name, parameters and a sort", 3)[0] for head in heads]
        for name in list(map(self._new_name, places)):
            self.symbols[name] = Symbol((), BOOL, None, partial(_foreign_function, name=name))

    def _define_sort(self, command: Command) -> None:
        place, listed, body = arguments(command, "a name", "a list of parameters", "a sort")
        parameters = list(map(name_at, items_at(listed, "a list of parameters")))
        if (name := name_at(place)) in self.sorts or name in SORTS:
            raise place.error(f"the sort {brief(name)} is declared twice")
        self.sorts[name] = SortDefinition(len(parameters), self.sort(body, parameters))

    def _declare_sort(self, command: Command) -> None:
        """Any sort without a definition is foreign, so there is nothing to note."""
        if len(command.words) not in (2, 3):
            arguments(command, "a name", "a number of parameters")
        if (name := name_at(command.at(1))) in self.sorts or name in SORTS:
            raise command.at(1).error(f"the sort {brief(name)} is declared twice")

    def _sizes(self) -> tuple[list[int], list[int]]:
        return list(map(len, self.scoped)), list(map(len, self._declared))

    def _cut(self, scoped: Sequence[int], declared: Sequence[int]) -> None:
        for table, size in zip(self.scoped, scoped, strict=True):
            _truncate(table, size)
        if not self.global_declarations:
            for table, size in zip(self._declared, declared, strict=True):
                _truncate(table, size)

    def _push(self, command: Command) -> None:
        if levels := _levels(command):
            self._scopes.append((levels, *self._sizes()))
            self.levels += levels

    def _pop(self, command: Command) -> None:
        if (levels := _levels(command)) > self.levels:
            raise command.at(0).error("pop goes back more levels than were pushed")
        self.levels -= levels
        while levels > 0:
            pushed, scoped, declared = self._scopes.pop()
            if pushed > levels:
                self._scopes.append((pushed - levels, scoped, declared))
            levels -= pushed
            self._cut(scoped, declared)

    def _reset(self, command: Command) -> None:
        self.global_declarations &= command.name != "reset"
        self._scopes, self.levels = [], 0
        self._cut([0] * len(self.scoped), [0] * len(self._declared))

    def _include(self, command: Command) -> None:
        raise command.at(0).error("include is refused: a script never reads another file")


def _levels(command: Command) -> int:
    words = command.words[1:] or ["1"]
    if words[1:] or not isinstance(words[0], str) or not re.fullmatch("[0-9]{1,9}", words[0]):
        raise command.at(0).error(f"{command.name} takes a number of levels")
    return int(words[0])


_HANDLERS: dict[str, Callable[[Stack, Command], None]] = {
    "assert": Stack._assert,
    "rule": Stack._rule,
    **dict.fromkeys(("declare-const", "declare-fun", "declare-rel", "declare-var"), Stack._declare),
    **dict.fromkeys(("define-const", "define-fun"), Stack._define),
    **dict.fromkeys(("define-fun-rec", "define-funs-rec"), Stack._define_recursively),
    "define-sort": Stack._define_sort,
    "declare-sort": Stack._declare_sort,
    "push": Stack._push,
    "pop": Stack._pop,
    **dict.fromkeys(("reset", "reset-assertions"), Stack._reset),
    "include": Stack._include,
}


def unsupported(command: Command) -> InputError:
    place = command.at(0 if command.words else None)
    return place.error(f"the command {brief(shown(place), 40)} is not supported")


def no_such_query(number: int, count: int) -> InputError:
    return InputError(f"there is no query {number}; the script has {count}")


def query_of(text: str, number: int | None = None) -> Query:
    """Return the query with a number, counting from 1, or the only one there is.

    A script without a check-sat has a query at its end.
    """
    stack, count, chosen, differ, is_empty = Stack(), 0, None, False, True
    for command in script.commands([text]):
        is_empty = False
        if command.name == "exit":
            break
        if command.name in CHECKS:
            count += 1
            if count == (number or 1):
                chosen = stack.query(command)
            elif number is None and chosen and not differ:
                differ = stack.query(command)[:2] != chosen[:2]
        elif command.name == "set-option" and any(x in command.words for x in GLOBAL_DECLARATIONS):
            stack.global_declarations = command.words[2:] == ["true"]
        elif not stack.run(command) and not _REQUESTS.fullmatch(command.name):
            raise unsupported(command)
    if is_empty:
        raise InputError("the script has no commands")
    if differ:
        raise InputError(
            f"the script has {count} check-sat commands, each with its own set; "
            f"choose a query from 1 to {count}"
        )
    if number is not None and number not in range(1, max(count, 1) + 1):
        raise no_such_query(number, max(count, 1))
    return chosen or stack.query()
