"""Solving Horn clauses. Two routes check each answer, and z3 takes no part in finding it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, islice, pairwise
from typing import Literal, NamedTuple

from nddkit.errors import LimitExceeded, warn
from nddkit.formats import prefix
from nddkit.formats.linear import smt_symbol
from nddkit.horn.completing import Formulas, as_formulas, completed
from nddkit.horn.replaying import Replay
from nddkit.horn.searches import Searches
from nddkit.horn.shrinking import Shrunk, shrunk
from nddkit.horn.traces import Claims, Item, numbered, unfolded
from nddkit.horn.unrolling import Unrolling
from nddkit.logic import formula as f
from nddkit.logic.linear import Variable, of
from nddkit.logic.readers import horn
from nddkit.logic.readers.stack import Query
from nddkit.logic.term import Op, Term
from nddkit.loops.program import Program, Transition
from nddkit.proof import solver
from nddkit.support.budget import Attempt, afresh, step
from nddkit.support.sorts import Sort
from nddkit.support.space import Names, slots

_Z3_SECONDS = 60
#: After a limit is reached, the time in which z3 may still confirm the invariants found so far.
_LAST_SECONDS = 0.4
#: A trace of at most this many facts is written out in full.
MAX_UNFOLDED = 100_000
#: The work that goes into looking for a shortest trace, once some trace is known.
_SHORTEST_WORK = 1_000_000


class Result(NamedTuple):
    """With "unknown", the definitions satisfy every clause but the queries."""

    status: Literal["sat", "unsat", "unknown"]
    definitions: dict[str, str]
    trace: tuple[Item, ...] = ()
    stopped: LimitExceeded | None = None
    asks_reachability: bool = False

    @property
    def answer(self) -> str:
        """The status in the script's dialect: a `query` is sat if the clauses have no solution."""
        opposite = {"sat": "unsat", "unsat": "sat"} if self.asks_reachability else {}
        return opposite.get(self.status, self.status)


def solve(source: str | Query, partial: bool, fold: bool = False) -> Result:
    """Solve a script.

    With `partial`, an unknown result has the invariants found so far. With `fold`, a trace keeps
    its repetitions folded however short it is.
    """
    search = stopped = None
    try:
        with step("reading the clauses"):
            script = horn.read(source)
        reverse, whole = script.query.asks_reachability, _program(script)
        less = shrunk(whole)
        search = Searches(less, Replay(script, whole, less.kept))
        for route, found in search.findings():
            if not isinstance(found, dict):
                if _is_confirmed(script, found):
                    if not fold:
                        found = _written_out(script, whole, found, search.is_shortest(route))
                    return Result("unsat", {}, tuple(numbered(found)), None, reverse)
            elif _is_solution(script, definitions := _definitions(script, less, found)):
                return Result("sat", definitions, asks_reachability=reverse)
            kind = "invariants" if isinstance(found, dict) else "counterexample"
            warn(f"the check did not confirm the {kind} found by {route}; the search goes on")
    except LimitExceeded as error:
        stopped = error
    if partial and search:
        with suppress(LimitExceeded), afresh(_LAST_SECONDS if stopped else math.inf):
            steps = [each for each in less.sliced.transitions if each.target is not None]
            found = as_formulas(less.small, search.widening.invariant)
            formulas = completed(replace(less.sliced, transitions=steps), found)
            if _is_inductive(script, less, formulas):
                return Result("unknown", _definitions(script, less, formulas), stopped=stopped)
    return Result("unknown", {}, stopped=stopped)


def _arguments(script: horn.Script, sources: Sequence[str], target: str | None) -> list[Names]:
    """Return the slots that a clause has for each source, and then for its target."""
    offsets = [0, *accumulate(len(script.predicates[name]) for name in sources)]
    outs = slots("out", 0 if target is None else len(script.predicates[target]))
    return [*(slots("in", b)[a:] for a, b in pairwise(offsets)), outs]


def _program(script: horn.Script) -> Program:
    """Predicates of one arity are mostly places in one program, so they share their variables."""
    arities = {len(sorts) for sorts in script.predicates.values()}
    shared = {n: tuple(map(Variable, slots("in", n))) for n in sorted(arities)}
    program = Program(2, {name: shared[len(sorts)] for name, sorts in script.predicates.items()})
    for name, sorts in script.predicates.items():
        flags = (
            v for v, is_boolean in zip(program.locations[name], sorts, strict=True) if is_boolean
        )
        program.add_guards(f.at_least_zero(of(v).shifted(-1)) for v in flags)
    for index, (_, sources, target, constraint) in enumerate(script.clauses):
        *names, results = _arguments(script, sources, target)
        outs, *ins = (tuple(constraint.variables[x] for x in own) for own in (results, *names))
        origin = (*(None for _ in sources), index)
        transition = Transition(sources, target, constraint.normal_form, (*ins,), outs, 2, origin)
        program.transitions.append(transition)
        program.note_guards(transition)
    return program


def _definitions(script: horn.Script, less: Shrunk, formulas: Formulas) -> dict[str, str]:
    definitions = {}
    for name, sorts in script.predicates.items():
        arguments = " ".join(f"(x{i} {'Bool' if flag else 'Int'})" for i, flag in enumerate(sorts))
        formula, variables = formulas[name]
        symbols = {v: f"x{i}" for v, i in zip(variables, less.kept[name], strict=True)}
        booleans = {f"x{i}": Sort.BOOLEAN for i, flag in enumerate(sorts) if flag}
        body = prefix.smt_text(prefix.to_term(formula, symbols, booleans))
        definitions[name] = f"(define-fun {smt_symbol(name)} ({arguments}) Bool {body})"
    return definitions


def _is_solution(script: horn.Script, definitions: dict[str, str]) -> bool:
    """Return whether the user's own assertions hold under definitions, as they will be printed."""
    broken = list(map(Op.NOT, horn.with_definitions(script, definitions)))
    return solver.confirms(broken, False, _Z3_SECONDS)


def _is_inductive(script: horn.Script, less: Shrunk, formulas: Formulas) -> bool:
    def holds(name: str, own: Names) -> Term:
        formula, variables = formulas[name]
        kept = zip(variables, less.kept[name], strict=True)
        return prefix.to_term(formula, {v: own[i] for v, i in kept})

    escapes = []
    for _, sources, target, constraint in script.clauses:
        if target is not None:
            *body, head = map(holds, (*sources, target), _arguments(script, sources, target))
            escapes.append(Op.AND(*body, constraint.term, Op.NOT(head)))
    return solver.confirms(escapes, False, _Z3_SECONDS)


def _is_confirmed(script: horn.Script, trace: Sequence[Item]) -> bool:
    claims = Claims(script)
    claims.add_trace(trace)
    return solver.confirms(claims.possible, True, _Z3_SECONDS) and solver.confirms(
        claims.impossible, False, _Z3_SECONDS
    )


def _written_out(
    script: horn.Script, whole: Program, trace: Sequence[Item], is_shortest: bool
) -> Sequence[Item]:
    """Return a confirmed trace in full, unless it is too long; a shortest one if that is cheap."""
    facts = tuple(islice(unfolded(trace), MAX_UNFOLDED + 1))
    if is_shortest or len(facts) > MAX_UNFOLDED:
        return trace
    search, is_found = Unrolling(whole), False
    with suppress(LimitExceeded), step("looking for a shortest trace"):
        with Attempt(_SHORTEST_WORK):
            while not is_found and search.depth < len(facts):
                is_found = search.advance()
        every = {name: list(range(len(own))) for name, own in whole.locations.items()}
        shortest = tuple(Replay(script, whole, every).derivation(search.reason) if is_found else ())
        if shortest and shortest != facts and _is_confirmed(script, shortest):
            return shortest
    return facts
