"""Constrained Horn clauses, from SMT-LIB's assertions or from z3's rules and queries."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple, TypeGuard

from nddkit.errors import InputError, brief
from nddkit.logic import compiler, term
from nddkit.logic import formula as f
from nddkit.logic.readers import script, smtlib
from nddkit.logic.readers.binding import Rebinding, instantiated, quantified
from nddkit.logic.readers.operators import BOOL
from nddkit.logic.readers.smtlib import SORTS, Call
from nddkit.logic.readers.stack import Assertion, Query, Stack, query_of
from nddkit.logic.rewrite.facts import Facts
from nddkit.logic.term import Apply, Named, NotPresburger, Op, Quantified, Term
from nddkit.support.budget import checkpoint
from nddkit.support.sorts import Sort
from nddkit.support.space import interleaved, slots

#: A formula, and whether it is to hold or to fail.
_Signed = tuple[Term, bool]


class Clause(NamedTuple):
    """sources(in) ∧ constraint(in, out) → target(out); no source makes a fact, no target a query.

    The slots "in" are the arguments of the sources, one after another.
    """

    line: int
    sources: tuple[str, ...]
    target: str | None
    constraint: compiler.Problem


class Script(NamedTuple):
    """`predicates` says of each argument whether it is a Boolean.

    `claims` are the assertions as they were written, but for factors that an equation fixes.
    """

    query: Query
    claims: list[Term]
    predicates: dict[str, tuple[bool, ...]]
    clauses: list[Clause]


def read(source: str | Query) -> Script:
    query = query_of(source) if isinstance(source, str) else source
    predicates = dict(_predicates(query))
    found = Script(query, [], predicates, [])
    for assertion in query.assertions:
        if assertion.refusal:
            raise assertion.refusal
        splitter = _Splitter(assertion, query, predicates)
        cases, claim = list(splitter.cases()), assertion.term
        try:
            clauses = list(map(splitter.clause, cases))
        except NotPresburger:
            cases = list(map(splitter.with_fixed_values, cases))
            clauses, claim = list(map(splitter.clause, cases)), splitter.claim(cases)
        found.clauses.extend(clauses)
        found.claims.append(claim)
    return found


def _predicates(query: Query) -> Iterator[tuple[str, tuple[bool, ...]]]:
    """Yield the declared predicates. Other symbols are an error only where they are used."""
    for name, (symbol, command) in query.declarations.items():
        if symbol.sort == BOOL:
            for index, sort in enumerate(symbol.parameters):
                if sort not in SORTS:
                    cause = f"the sort {sort.lstrip('(').split()[0]} is not supported"
                    place = smtlib.items_at(command.at(2), "a list of sorts")[index]
                    raise place.error(f"{cause}; use Int and Bool")
            yield name, tuple(sort == BOOL for sort in symbol.parameters)


def with_definitions(horn: Script, definitions: Mapping[str, str]) -> list[Term]:
    """Return the user's assertions, with each predicate replaced as its define-fun says."""
    stack = Stack()
    for command in script.commands(definitions.values()):
        stack.run(command)

    def change(node: Term) -> Term:
        if not isinstance(node, Call | Named):
            return node
        body = stack.symbols[(node.name,) if node.operands else node.name].body
        assert body is not None
        return instantiated(body, node.operands)

    return [term.mapped(claim, change) for claim in horn.claims]


class _Splitter:
    """Brings the negation of one assertion to the form ∃x. P(…) ∧ constraint ∧ ¬Q(…), by cases."""

    def __init__(
        self, assertion: Assertion, query: Query, predicates: dict[str, tuple[bool, ...]]
    ) -> None:
        self.assertion, self.predicates = assertion, predicates
        self.constants: list[Named] = []
        for node in term.subterms(assertion.term):
            if isinstance(node, Named) and node.name not in predicates:
                declared = query.declarations.get(node.name)
                place = declared.command.at(1) if declared else assertion.place
                raise place.error(f"{brief(node.name)} is not a predicate")
            if isinstance(node, Quantified) and Sort.REAL in dict(node.binders).values():
                raise self.refusal("the variables of a Horn clause must be Int or Bool")

    def refusal(self, cause: str) -> InputError:
        return self.assertion.place.command.at().error(cause)

    def is_atom(self, formula: Term) -> TypeGuard[Call | Named]:
        """Return whether a formula applies a predicate."""
        return isinstance(formula, Call | Named) and formula.name in self.predicates

    def mentions_predicate(self, formula: Term) -> bool:
        return any(map(self.is_atom, term.subterms(formula)))

    def cases(self) -> Iterator[list[_Signed]]:
        cases: list[tuple[list[_Signed], list[_Signed]]] = [([(self.assertion.term, False)], [])]
        while cases:
            waiting, done = cases.pop()
            while waiting:
                checkpoint()
                formula, positive = signed = waiting.pop()
                parts, conjunctive = self.parts(formula, positive)
                if parts is None or not (conjunctive or self.mentions_predicate(formula)):
                    done.append(signed)
                elif conjunctive:
                    waiting += reversed(parts)
                else:
                    cases += [([*waiting, part], list(done)) for part in reversed(parts[1:])]
                    waiting.append(parts[0])
            yield list(dict.fromkeys(done))

    def with_fixed_values(self, literals: list[_Signed]) -> list[_Signed]:
        """Put in each value that the linear literals fix, which may make others linear."""
        values: dict[Term, Term] = {}
        while True:
            put_in = Rebinding(lambda leaf, _: values.get(leaf, leaf))
            problem = compiler.problem(Op.AND(*self.linear(literals, put_in)))
            ranges = Facts(f.conjuncts(problem.normal_form)).implied_ranges()
            known = len(values)
            for constant in (x for x in self.constants if x.name in problem.variables):
                low, high = ranges.get(problem.variables[constant.name], (None, None))
                if low is not None and high is not None and low >= high:
                    values[constant] = term.number(low)
            if len(values) == known:
                equations = [(Op.EQUAL(*pair), True) for pair in values.items()]
                return [(put_in(x), sign) for x, sign in literals] + equations

    def linear(self, literals: list[_Signed], put_in: Rebinding) -> Iterator[Term]:
        for x, sign in (each for each in literals if not self.mentions_predicate(each[0])):
            with suppress(NotPresburger):
                yield compiler.problem(put_in(x if sign else Op.NOT(x))).term

    def claim(self, cases: list[list[_Signed]]) -> Term:
        """Return the assertion that no case is met."""
        met = (Op.AND(*(x if sign else Op.NOT(x) for x, sign in case)) for case in cases)
        return quantified(True, self.constants, Op.NOT(Op.OR(*met)))

    def parts(self, formula: Term, positive: bool) -> tuple[list[_Signed] | None, bool]:
        """Return the operands of a connective, and whether all of them are needed.

        No symbol of a script has a backslash, so the constants for bound variables are new.
        """
        match formula:
            case Quantified(universal=universal, binders=binders) if universal != positive:
                constants = [
                    Named((), f"{name}\\{index}", sort)
                    for index, (name, sort) in enumerate(binders, len(self.constants))
                ]
                self.constants += constants
                return [(instantiated(formula.operands[0], constants), positive)], True
            case Apply(op=Op.NOT, operands=(operand,)):
                return [(operand, not positive)], True
            case Apply(op=Op.IMPLIES, operands=(premise, conclusion)):
                return [(premise, not positive), (conclusion, positive)], not positive
            case Apply(op=Op.AND | Op.OR as op, operands=operands):
                return [(part, positive) for part in operands], (op is Op.AND) == positive
        return None, True

    def clause(self, literals: list[_Signed]) -> Clause:
        atoms = [(x, sign) for x, sign in literals if self.is_atom(x)]
        body, head = ([x for x, sign in atoms if sign == wanted] for wanted in (True, False))
        if len(head) > 1:
            names = brief(" and ".join(atom.name for atom in head))
            raise self.refusal(
                f"this clause has {len(head)} predicates in its head, {names}; "
                "a Horn clause has at most one there"
            )
        rest = [x if sign else Op.NOT(x) for x, sign in literals if not self.is_atom(x)]
        ins = slots("in", sum(len(atom.operands) for atom in body))
        outs = slots("out", sum(len(atom.operands) for atom in head))
        arguments = [argument for atom in body + head for argument in atom.operands]
        if self.mentions_predicate(Op.AND(*rest, *arguments)):
            raise self.refusal("this is not a Horn clause: a predicate stands inside a constraint")
        flags = [flag for atom in body + head for flag in self.predicates[atom.name]]
        renaming: dict[Term, Term] = {}
        for name, argument, is_boolean in zip(ins + outs, arguments, flags, strict=True):
            value = Op.ITE(argument, term.number(1), term.number(0)) if is_boolean else argument
            if isinstance(value, Named) and value not in renaming:
                renaming[value] = term.variable(name)
            else:
                rest.append(Op.EQUAL(term.variable(name), value))
        whole = term.mapped(Op.AND(*rest), lambda node: renaming.get(node, node))
        local = [constant for constant in self.constants if constant not in renaming]
        hidden = quantified(False, local, whole)
        sources = tuple(atom.name for atom in body)
        target = head[0].name if head else None
        problem = compiler.problem(hidden, interleaved(ins, outs))
        return Clause(self.assertion.place.command.line, sources, target, problem)
