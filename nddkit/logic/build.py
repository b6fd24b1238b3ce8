"""The normal form to automata."""

from __future__ import annotations

from collections.abc import Sequence

from nddkit.budget import TooLarge, attempt, step
from nddkit.engine.automaton import Operation
from nddkit.logic import formula as f
from nddkit.logic.conjoin import HEAVY, Conjoiner, Factor, Pending, Set, Tracks, weight
from nddkit.logic.formula import Atom, Exists, Formula, Not
from nddkit.logic.linear import Variable, derived_in
from nddkit.logic.rewrite.blocks import Opening
from nddkit.logic.rewrite.cases import can_split, split_cases
from nddkit.logic.rewrite.simplify import Simplifier
from nddkit.logic.rewrite.substitution import Substitution
from nddkit.ops.atoms import everything, nothing, universe, valuation
from nddkit.ops.boolean import complement, extend
from nddkit.ops.diagram import Diagram
from nddkit.trampoline import Task, run

_FIRST_ALLOWANCE = 5_000
_GROWTH = 1.03


def build(formula: Formula, variables: Sequence[Variable], base: int) -> Set:
    """Return the solutions of a formula, over variables that include its free ones."""
    builder = _Builder(Tracks(base, variables))
    with step("rewriting the formula"):
        formula = run(builder.simplifier.whole(formula))
    return extend(run(builder.build(formula)), tuple(variables))


class _Builder:
    def __init__(self, tracks: Tracks) -> None:
        self.tracks = tracks
        self.simplifier = Simplifier()
        self.built: dict[Formula, Set] = {}
        self.costly: set[Formula] = set()
        self.allowance: float = _FIRST_ALLOWANCE
        self.attempting = False

    def build(self, formula: Formula) -> Task[Set]:
        """Return an automaton over some of the free variables: those that turn out to matter."""
        if formula not in self.built:
            self.costly.add(formula)
            with step(lambda: f"compiling {formula}") as report:
                if isinstance(formula, Not):
                    found = complement((yield self.build(formula.parts[0])))
                elif isinstance(formula, Exists):
                    found = yield self.quantified(formula)
                else:
                    found = yield self.block((), f.conjuncts(formula))
                report(f"{found.automaton.size:,} states")
            self.costly.discard(formula)
            self.built[formula] = found
        return self.built[formula]

    def quantified(self, block: Exists) -> Task[Set]:
        """Build a block whole if that stays small, and else case by case, with rewriting in each.

        Every failure raises the size that counts as small, so splitting that does not help ends.
        """
        parts = f.conjuncts(block.parts[0])
        whole = self.block(block.variables, parts)
        if self.attempting or not can_split(block):
            return (yield from whole)
        self.attempting = True
        try:
            with attempt(self.allowance):
                return (yield from whole)
        except TooLarge:
            self.allowance *= _GROWTH
        finally:
            self.attempting = False
        found: Set = nothing(self.tracks.base, ())
        for case in split_cases(block, self.costly):
            part = yield self.build((yield self.simplifier.simplify(case)))
            found = self.tracks.combine(Operation.OR, found, part)
            if found.automaton == universe(found.base, len(found.variables)):
                break
        return found

    def block(self, bound: Sequence[Variable], parts: Sequence[Formula]) -> Task[Set]:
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
            elif found := (yield self.build(part)):
                factors.append(found)
            else:
                return nothing(self.tracks.base, ())
        return Conjoiner(self.tracks, parts).build(factors, bound)
