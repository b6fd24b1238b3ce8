"""The response to each command of SMT-LIB 2.6, and to those of z3's that fit."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from fractions import Fraction
from importlib import import_module
from time import process_time
from typing import NamedTuple

from nddkit.errors import InputError, LimitExceeded, NddkitError
from nddkit.formats.linear import smt_symbol, smt_value
from nddkit.logic.bitvectors.operators import as_integer
from nddkit.logic.linear import Variable
from nddkit.logic.readers import script, smtlib, stack
from nddkit.logic.readers.operators import BOOL, INT, REAL, Typed
from nddkit.logic.readers.script import Command, Place, written
from nddkit.logic.readers.smtlib import variable_sort
from nddkit.logic.readers.stack import Assertion, Query, Stack, arguments
from nddkit.logic.term import TRUE, Named, NotPresburger, Op, free_names, subterms, width_of
from nddkit.logic.translate import translate_linear
from nddkit.scripts import intervals, solving
from nddkit.scripts.options import UNSUPPORTED, Options, is_logic, keyword, string
from nddkit.scripts.solving import Best, Objective, Premise, Unattained
from nddkit.scripts.values import value_text, word_text
from nddkit.support.budget import checkpoint, limits, seconds_left
from nddkit.support.sizes import check_base
from nddkit.support.sorts import Sort

_IMPLICIT_CHECK = "(check-sat)"
_ELIMINATES = re.compile(r"(?<![^ (])qe")
_WANTS_EVIDENCE = re.compile(":print[-_](certificate|answer) true")


@dataclass
class Outcome:
    """The result of a check, which stands until the assertions change.

    `evidence` is there for Horn clauses only: their solution, if they have one, and else the steps
    that reach a query.
    """

    status: str
    premises: list[Premise] = field(default_factory=list)
    variables: dict[str, Variable] = field(default_factory=dict)
    point: intervals.Values | None = None
    model: dict[str, int] | None = None
    optima: list[Best] = field(default_factory=list)
    evidence: str | None = None
    has_solution: bool = False
    reason: str = "incomplete"


class Response(NamedTuple):
    """`fault` is an error that decides the exit status. A check also has its `outcome`."""

    command: str
    text: str
    fault: NddkitError | None = None
    outcome: Outcome | None = None


class Session:
    """A failed command changes nothing, and the session goes on.

    One thing does remain: after a lost assertion no check says sat, since the script meant more
    than was read. That is so for an assertion outside the logic, and for an ill-formed one unless
    the caller `is_listening`, and so knows before the check that it was rejected.

    With `only`, the responses are those from the check of that number up to the next.
    """

    def __init__(self, base: int, is_listening: bool = False, only: int | None = None) -> None:
        self.base, self.is_listening, self.only = check_base(base), is_listening, only
        self.stack, self.options, self.logic = Stack(), Options(), ""
        self.premises: list[Premise] = []
        self.objectives: list[Objective] = []
        self.stack.scoped += [self.premises, self.objectives]
        self.outcome: Outcome | None = None
        self.checks = 0
        #: A point, and how many of the first premises it is known to satisfy.
        self._witness: intervals.Values = {}
        self._witnessed = 0
        self._has_answered = self._has_failed = self._is_asked = False

    def run(self, pieces: Iterable[str]) -> Iterator[Response]:
        """Yield each response before reading on. A script without a check gets one at its end."""
        commands, is_empty = script.commands(pieces), True
        while True:
            try:
                if (command := next(commands, None)) is None:
                    break
                checkpoint()
            except NddkitError as error:
                yield Response("", _error_text(error), error)
                return
            is_empty = False
            if response := self._respond(command):
                yield response
                if isinstance(response.fault, LimitExceeded) and seconds_left() <= 0:
                    return
            if command.name == "exit":
                break
        if is_empty:
            raise InputError("the script has no commands")
        is_silent = not (self._is_asked or self._has_failed or self._acknowledges)
        if is_silent and (self.premises or not self._has_answered):
            yield from filter(None, map(self._respond, script.commands([_IMPLICIT_CHECK])))
        if self.only is not None and not 1 <= self.only <= self.checks:
            raise stack.no_such_query(self.only, self.checks)

    @property
    def _acknowledges(self) -> bool:
        return self.options[":print-success"] == "true"

    def _respond(self, command: Command) -> Response | None:
        name = command.name
        if name in stack.CHECKS:
            self.checks += 1
        self._is_asked |= name in stack.CHECKS or name == "apply"
        is_wanted = self.only in (None, self.checks)
        is_request = name in _REQUESTS or name.startswith("get-")
        if not is_wanted and (is_request or name in stack.CHECKS):
            return None
        try:
            if name in stack.CHECKS:
                return self._check(command)
            if is_request:
                with self.stack.scratch():
                    text = _REQUESTS[name](self, command) if name in _REQUESTS else UNSUPPORTED
            elif name in _COMMANDS:
                text = _COMMANDS[name](self, command)
            elif self.stack.run(command):
                text = None
                if name in ("pop", "reset-assertions", "rule"):
                    self._changed()
            else:
                self._has_failed = True
                return Response(name, UNSUPPORTED, stack.unsupported(command))
        except NddkitError as error:
            is_fault = isinstance(error, LimitExceeded) or not is_request or name == "apply"
            self._has_failed |= is_fault
            return Response(name, _error_text(error), error if is_fault else None)
        if not is_wanted or not (text or self._acknowledges):
            return None
        self._has_answered |= is_request
        return Response(name, text or "success")

    def _premise(self, source: Assertion) -> Premise:
        has_predicates = self.stack.has_predicates and stack.predicates_in(source.term)
        premise = Premise(source, not (source.refusal or has_predicates))
        if premise.is_usable and premise.constraints is None:
            try:
                premise.formula(self.stack.variables)
            except NotPresburger as error:
                return Premise(source._replace(refusal=error.with_traceback(None)), False)
        return premise

    def _assert(self, command: Command) -> str | None:
        """What is outside the logic is a fault only if a check meets it."""
        try:
            self.stack.run(command)
            premise = self._premise(self.stack.assertions[-1])
        except NddkitError as error:
            if isinstance(error, LimitExceeded) or not (self.is_listening or self._acknowledges):
                self.premises.append(Premise(Assertion(TRUE, command.at()), False))
                self.outcome = None
            raise
        self.premises.append(premise)
        self.outcome = None
        return _error_text(premise.source.refusal) if premise.source.refusal else None

    def _objective(self, command: Command) -> None:
        (place,) = arguments(command, "an integer term", or_more=True)
        has_reals = any(v.is_real for v in self.stack.variables.values())
        term, _ = self.stack.read(place)
        if width_of(term):
            term = as_integer(term, signed=False)
        else:
            term, _ = self.stack.read(place, REAL if has_reals else INT)
        stack.refuse_predicates(term)
        translate_linear(term, self.stack.variables)
        sign = 1 if command.name == "minimize" else -1
        self.objectives.append(Objective(term, sign, place))
        self.outcome = None

    def _set_option(self, command: Command) -> str | None:
        if not self.options.set(command):
            return UNSUPPORTED
        self.stack.global_declarations = self.options[":global-declarations"] == "true"
        return None

    def _set_logic(self, command: Command) -> str | None:
        (place,) = arguments(command, "the name of a logic")
        if self.logic:
            raise command.at(0).error("the logic is set already; only reset lets it change")
        if not is_logic(name := written(place.expression)):
            return UNSUPPORTED
        self.logic = name
        return None

    def _reset(self, command: Command) -> None:
        """A caller that waits for `success` goes on getting it."""
        self.stack.run(command)
        acknowledges, self.options = self.options[":print-success"], Options()
        self.options[":print-success"], self.logic = acknowledges, ""
        self._changed()

    def _changed(self) -> None:
        self.outcome, self._witnessed = None, min(self._witnessed, len(self.premises))

    def _check(self, command: Command) -> Response:
        self.outcome, fault = None, None
        milliseconds = int(self.options[":timeout"])
        try:
            with (
                self.stack.scratch(),
                limits(seconds=milliseconds / 1000) if milliseconds else nullcontext(),
            ):
                outcome, fault = self._decided(command)
        except LimitExceeded as error:
            is_late = error.resource == "time"
            outcome = Outcome("unknown", reason="timeout" if is_late else "memout")
            fault = None if is_late and seconds_left() > 0 else error
        self.outcome, lines = outcome, [outcome.status]
        if outcome.evidence and _WANTS_EVIDENCE.search(written(command.words)):
            lines.append(outcome.evidence)
        return Response(command.name, "\n".join(lines), fault, outcome)

    def _decided(self, command: Command) -> tuple[Outcome, NddkitError | None]:
        is_query = command.name == "query"
        assumed = [] if is_query else list(map(self._premise, self.stack.assumptions(command)))
        premises = self.premises + assumed
        if is_query or not self._is_witnessed(premises):
            waiting = [each.source for each in premises if not each.is_usable]
            if refusal := next((each.refusal for each in waiting if each.refusal), None):
                return Outcome("unknown"), refusal
            if any(each.term is TRUE for each in waiting):
                return Outcome("unknown"), None
            if waiting or is_query:
                return self._horn(self.stack.query(command)), None
            holds, point = solving.decided(premises, self.stack.variables, self.base)
        else:
            holds, point = True, self._witness
        if point is not None:
            self._witness, self._witnessed = point, len(self.premises)
        variables = {**self.stack.variables}
        outcome = Outcome("sat" if holds else "unsat", premises, variables, point)
        if holds and self.objectives:
            in_turn = self.options[":opt.priority"] == "lex"
            outcome.optima, outcome.model = solving.optima(
                solving.problem_of(premises, variables), self.objectives, self.base, in_turn
            )
        return outcome, None

    def _is_witnessed(self, premises: list[Premise]) -> bool:
        """Return whether the last solution also satisfies the premises that came after it."""
        return all(
            each.constraints is not None and intervals.holds_at(each.constraints, self._witness)
            for each in premises[self._witnessed :]
        )

    def _horn(self, query: Query) -> Outcome:
        """Predicates beside integer constants are not Horn clauses, unless the script says so."""
        from nddkit.horn import answers

        whole = Op.AND(*(each.term for each in query.assertions))
        has_constants = any(
            isinstance(x, Named) and x.sort is Sort.INTEGER for x in subterms(whole)
        )
        if has_constants and self.logic != "HORN" and not query.asks_reachability:
            stack.refuse_predicates(whole)
        result = answers.solve(query, False)
        if result.stopped:
            raise result.stopped
        if result.status == "sat":
            definitions = _block(result.definitions.values())
            return Outcome(result.answer, evidence=definitions, has_solution=True)
        return Outcome(result.answer, evidence="\n".join(map(str, result.trace)) or None)

    def model(self, outcome: Outcome) -> dict[str, int] | None:
        """Return the values of the constants, if a check found that there are some."""
        if outcome.model is None and outcome.status == "sat" and outcome.evidence is None:
            if (point := outcome.point) is None:
                problem = solving.problem_of(outcome.premises, outcome.variables)
                outcome.model = solving.model_of(problem, self.base)
            else:
                pairs = ((name, v, point.get(name, 0)) for name, v in outcome.variables.items())
                outcome.model = {name: bool(x) if v.is_flag else x for name, v, x in pairs}
        return outcome.model

    def model_text(self, outcome: Outcome) -> str | None:
        if outcome.evidence is not None:
            return outcome.evidence
        if (model := self.model(outcome)) is None:
            return None

        def defined(name: str) -> str:
            sort, value = self.sort_of(name), model.get(name, 0)
            kind = {BOOL: bool, REAL: Fraction}.get(sort.name, int)
            text = word_text(value, sort.width) if sort.width else smt_value(kind(value))
            return f"(define-fun {smt_symbol(name)} () {sort.name} {text})"

        return _block(map(defined, self.stack.variables))

    def sort_of(self, name: str) -> Sort:
        return variable_sort(self.stack.declarations[name].symbol.sort) or Sort.INTEGER

    def _after(self, command: Command, status: str) -> Outcome:
        if self.outcome is None or self.outcome.status != status:
            why = (
                f"the last check gave {self.outcome.status}"
                if self.outcome
                else "there has been no check since the assertions changed"
            )
            raise command.at(0).error(f"{command.name} needs the answer {status}, and {why}")
        if self.outcome.evidence is not None:
            raise command.at(0).error(f"{command.name} is not available for Horn clauses")
        return self.outcome

    def _get_model(self, command: Command) -> str:
        if self.outcome and self.outcome.has_solution:
            return str(self.outcome.evidence)
        return str(self.model_text(self._after(command, "sat")))

    def _value(self, command: Command, source: Typed | Place) -> str:
        model = self.model(self._after(command, "sat")) or {}
        typed = self.stack.read(source) if isinstance(source, Place) else source
        if self.stack.has_predicates:
            stack.refuse_predicates(typed[0])
        return value_text(typed, model, self.base)

    def _get_value(self, command: Command) -> str:
        (listed,) = arguments(command, "a list of terms")
        if not (terms := smtlib.items_at(listed, "a list of terms")):
            raise listed.error("expected at least one term")
        return _pairs((written(x.expression), self._value(command, x)) for x in terms)

    def _eval(self, command: Command) -> str:
        return self._value(command, *arguments(command, "a term", or_more=True))

    def _get_assignment(self, command: Command) -> str:
        self._after(command, "sat")
        labels = ((name, typed) for name, typed in self.stack.labels.items() if typed[1] == BOOL)
        return _pairs((smt_symbol(name), self._value(command, typed)) for name, typed in labels)

    def _get_core(self, command: Command) -> str:
        """A core is made of named assertions and assumptions, or of assumptions alone."""
        assumed = self._after(command, "unsat").premises[len(self.premises) :]
        takes_names = command.name == "get-unsat-core"
        named = [x for x in self.premises if takes_names and x.source.label is not None]
        rest = [x for x in self.premises if not takes_names or x.source.label is None]
        core = solving.minimal_core(rest, named + assumed, self.stack.variables, self.base)
        names = (
            written(source.place.expression) if source.label is None else smt_symbol(source.label)
            for source in (each.source for each in core)
        )
        return f"({' '.join(names)})"

    def _get_objectives(self, command: Command) -> str:
        pairs = zip(self.objectives, self._after(command, "sat").optima, strict=True)
        lines = (
            f" ({written(goal.place.expression)} {_bound_text(best)})\n" for goal, best in pairs
        )
        return f"(objectives\n{''.join(lines)})"

    def _apply(self, command: Command) -> str:
        """Any equivalent goal is a right result of a tactic, so only the wish for `qe` matters."""
        from nddkit.formats.exports import smt_formula
        from nddkit.sets.value import solved

        (tactic,) = arguments(command, "a tactic", or_more=True)
        if not _ELIMINATES.search(written(tactic.expression)):
            return UNSUPPORTED
        for each in self.premises:
            if not each.is_usable:
                stack.refuse_predicates(each.source.term)
                raise each.source.refusal or each.source.place.error("this assertion was rejected")
        free = free_names(Op.AND(*(each.source.term for each in self.premises)))
        names = {x: v for x, v in self.stack.variables.items() if x in free}
        solutions = solved(solving.problem_of(self.premises, names), self.base)
        formula = smt_formula(solutions, list(map(smt_symbol, names)))
        (goal,) = next(script.commands([f"({formula})"])).words
        parts = goal[1:] if goal[0] == "and" else [] if goal == "true" else [goal]
        lines = "".join(f"  {written(part)}\n" for part in parts)
        return f"(goals\n(goal\n{lines}  :precision precise :depth 1)\n)"

    def _get_assertions(self, command: Command) -> str:
        sources = (each.source for each in self.premises)
        return _block(
            written(x.place.expression) for x in sources if x.place.item and not x.refusal
        )

    def _get_option(self, command: Command) -> str:
        return self.options.get(keyword(command), UNSUPPORTED)

    def _get_info(self, command: Command) -> str:
        if (name := keyword(command)) == ":reason-unknown":
            return f"({name} {self._after(command, 'unknown').reason})"
        if name == ":all-statistics":
            return f"(:checks {self.checks} :time {process_time():.2f})"
        known = {
            ":name": string("nddkit"),
            ":version": string(import_module("nddkit").__version__),
            ":authors": string("the nddkit contributors"),
            ":error-behavior": "continued-execution",
            ":assertion-stack-levels": str(self.stack.levels),
        }
        return f"({name} {known[name]})" if name in known else UNSUPPORTED

    def _echo(self, command: Command) -> str:
        (place,) = arguments(command, "a string")
        if (text := written(place.expression))[0] != '"':
            raise place.error("echo takes a string")
        return text


def _error_text(error: NddkitError) -> str:
    first_line = str(error).partition("\n")[0]
    return f"(error {string(first_line)})"


def _block(lines: Iterable[str]) -> str:
    return "(\n" + "".join(f"  {line}\n" for line in lines) + ")"


def _pairs(pairs: Iterable[tuple[str, str]]) -> str:
    return "(" + " ".join(f"({left} {right})" for left, right in pairs) + ")"


def _bound_text(bound: Best) -> str:
    """Return an optimum in z3's words."""
    if isinstance(bound, Unattained):
        epsilon = "epsilon" if bound.sign > 0 else "(* (- 1.0) epsilon)"
        return f"(+ {smt_value(Fraction(bound.value))} {epsilon})"
    if isinstance(bound, float):
        return "oo" if bound > 0 else "(* (- 1) oo)"
    return smt_value(bound)


_Handlers = dict[str, Callable[[Session, Command], str | None]]
#: The commands that change the state, besides those that the stack sees to on its own.
_COMMANDS: _Handlers = {
    "assert": Session._assert,
    "minimize": Session._objective,
    "maximize": Session._objective,
    "set-option": Session._set_option,
    "set-info": lambda *_: None,  # Nothing is taken from it, least of all the :status.
    "set-logic": Session._set_logic,
    "reset": Session._reset,
    "exit": lambda *_: None,
}
#: The commands that change nothing. If one fails, the answers so far and to come still stand.
_REQUESTS: _Handlers = {
    "get-model": Session._get_model,
    "get-value": Session._get_value,
    "eval": Session._eval,
    "get-assignment": Session._get_assignment,
    "get-unsat-core": Session._get_core,
    "get-unsat-assumptions": Session._get_core,
    "get-objectives": Session._get_objectives,
    "get-assertions": Session._get_assertions,
    "get-option": Session._get_option,
    "get-info": Session._get_info,
    "echo": Session._echo,
    "simplify": lambda *_: UNSUPPORTED,
    "apply": Session._apply,
}
