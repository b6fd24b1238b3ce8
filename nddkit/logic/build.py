"""The normal form to automata."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from nddkit.engine.automaton import Operation
from nddkit.logic import formula as f
from nddkit.logic.conjoin import HEAVY, Conjoiner, Factor, Pending, Set, Tracks, weight
from nddkit.logic.formula import Atom, Exists, Formula, Member, Not
from nddkit.logic.linear import Variable, derived_in, of
from nddkit.logic.rewrite.blocks import Opening
from nddkit.logic.rewrite.cases import can_split, choices, split_cases
from nddkit.logic.rewrite.holes import with_tables
from nddkit.logic.rewrite.simplify import Simplifier
from nddkit.logic.rewrite.substitution import Substitution
from nddkit.ops.atoms import everything, nothing, universe, valuation
from nddkit.ops.boolean import complement, extend
from nddkit.ops.diagram import Diagram
from nddkit.ops.quantifiers import arrange
from nddkit.support.budget import Attempt, step
from nddkit.support.trampoline import Task, run

_FIRST_ALLOWANCE = 5_000
_OPEN_FACTOR = 10
_GROWTH = 1.03


#: Says whether a formula has a solution. It is given a way to find that out by an automaton.
Decider = Callable[[Formula, Callable[[], bool]], bool]


def build(formula: Formula, variables: Sequence[Variable], base: int) -> Set:
    """Return the solutions of a formula, over variables that include its free ones."""
    return Builder(formula, variables, base).result()


class Builder:
    """Builds one automaton, and keeps those of its parts for the next turn if this one ends.

    A decider gets each existential sentence that cannot be split into cases.
    """

    def __init__(
        self,
        formula: Formula,
        variables: Sequence[Variable],
        base: int,
        decider: Decider | None = None,
        simplifier: Simplifier | None = None,
    ) -> None:
        self.formula, self.variables = formula, tuple(variables)
        self.tracks, self.decider = Tracks(base, variables), decider
        self.simplifier = simplifier or Simplifier()
        self.built: dict[Formula, Set] = {}
        self.costly: set[Formula] = set()
        self.allowance: float = _FIRST_ALLOWANCE
        self.attempting = False

    def result(self) -> Set:
        with step("rewriting the formula"):
            formula = run(self.simplifier.whole(with_tables(self.formula, self.tracks.base)))
        members = (node for node in f.nodes(formula) if isinstance(node, Member))
        for member in sorted(members, key=lambda member: -len(member.arguments)):
            self.tracks.place(member.tracks())
        return extend(run(self.build(formula)), self.variables)

    def build(self, formula: Formula, positive: bool = True) -> Task[Set]:
        """Return an automaton over some of the free variables: those that turn out to matter.

        A negated conjunction is a disjunction already, so it is never split into cases.
        """
        if formula not in self.built:
            self.costly.add(formula)
            with step(lambda: f"compiling {formula}") as report:
                if isinstance(formula, Not):
                    found = complement((yield self.build(formula.parts[0], not positive)))
                elif isinstance(formula, Member):
                    found = yield self.member(formula)
                elif isinstance(formula, Exists):
                    found = yield self.whole_or_by_cases(formula.variables, formula.parts[0])
                elif positive:
                    found = yield self.whole_or_by_cases((), formula)
                else:
                    found = yield self.block((), f.conjuncts(formula), positive)
                report(f"{found.automaton.size:,} states")
            self.costly.discard(formula)
            self.built[formula] = found
        return self.built[formula]

    def member(self, formula: Member) -> Task[Set]:
        """An argument that is not a variable of its own gets one, with an equation."""
        tracks = formula.tracks()
        extra = {v: a for v, a in zip(tracks, formula.arguments, strict=True) if of(v) != a}
        if not extra:
            return arrange(Diagram(tracks, formula.automaton), self.tracks.order(tracks))
        self.tracks.place(tracks)
        equations = [f.equal_zero(argument.plus(of(v), -1)) for v, argument in extra.items()]
        plain = f.member(formula.automaton, tuple(map(of, tracks)))
        return (yield from self.block(list(extra), f.conjuncts(f.conjunction([plain, *equations]))))

    def whole_or_by_cases(self, bound: tuple[Variable, ...], body: Formula) -> Task[Set]:
        """Build a block whole if that stays small, and else case by case, with rewriting in each.

        A sentence may be settled by its first case, so it splits readily. With free variables all
        cases are needed, so only a disjunction that is too large on its own is split. Every failure
        raises the size that counts as small, so splitting that does not help comes to an end.
        """
        parts, is_sentence = f.conjuncts(body), body.free.issubset(bound)
        if self.attempting or not can_split(bound, body):
            if self.decider and is_sentence and not self.attempting:
                verdict = self.decider(body, lambda: bool(run(self.block(bound, parts))))
                return (everything if verdict else nothing)(self.tracks.base, ())
            return (yield from self.block(bound, parts))
        self.attempting = True
        try:
            with Attempt(math.inf, self.allowance * (1 if is_sentence else _OPEN_FACTOR)):
                return (yield from self.block(bound, parts))
            self.allowance *= _GROWTH
        finally:
            self.attempting = False
        if not is_sentence and self.costly.isdisjoint(choices(body)):
            return (yield from self.block(bound, parts))
        found: Set = nothing(self.tracks.base, ())
        for case in split_cases(bound, body, self.costly):
            part = yield self.build((yield self.simplifier.simplify(case)))
            found = self.tracks.combine(Operation.OR, found, part)
            if found.automaton == universe(found.base, len(found.variables)):
                break
        return found

    def block(
        self, bound: Sequence[Variable], parts: Sequence[Formula], positive: bool = True
    ) -> Task[Set]:
        """A derived term gets a helper variable at its own atom, inside any negation."""
        factors: list[Factor] = []
        if (
            len(parts) == 1
            and isinstance(parts[0], Atom)
            and (terms := derived_in([parts[0].linear]))
        ):
            opening = Opening(terms)
            body = f.conjunction([Substitution(opening.values)(parts[0]), *opening.definitions])
            bound, parts = [*bound, *opening.variables], f.conjuncts(body)
            factors += [Diagram(pair, valuation(self.tracks.base)) for pair in opening.valuations]
        for part in sorted(parts, key=lambda part: part.height):
            atom = f.atom_of(part)
            plain = atom and not derived_in([atom.linear])
            if atom and plain and (atom is part or weight(atom, self.tracks.base) > HEAVY):
                factors.append(Pending(atom, atom is part))
            elif atom and plain:
                factors.append(
                    self.tracks.restrict(everything(self.tracks.base, ()), Pending(atom, False), {})
                )
            elif found := (yield self.build(part, positive)):
                factors.append(found)
            else:
                return nothing(self.tracks.base, ())
        return Conjoiner(self.tracks, parts).build(factors, bound)
