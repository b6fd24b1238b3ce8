"""Applies the rules to every block of a formula, inner blocks first, until none applies."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from nddkit.logic import formula as f
from nddkit.logic.formula import Exists, Formula
from nddkit.logic.rewrite.blocks import BLOCK_RULES, Bound, open_terms, use_bounds, users_of
from nddkit.logic.rewrite.elimination import VARIABLE_RULES, drop_unbounded
from nddkit.logic.rewrite.facts import Facts
from nddkit.support.budget import charged, explain
from nddkit.support.trampoline import Task, gather


def _applied(rule: Callable[..., object], result: Formula) -> Formula:
    """`eliminate_variables` has named the rule that it used already."""
    if rule is not eliminate_variables:
        explain(lambda: f"{rule.__name__}: {result.text(6, 600)}")
    return result


def eliminate_variables(
    variables: Bound, body: Formula, rules: Sequence[Callable[..., Formula | None]] = VARIABLE_RULES
) -> Formula | None:
    """Apply the first rule that fits, to as many variables as have no conjunct in common."""
    parts = f.conjuncts(body)
    facts = Facts(parts)
    users = users_of(variables, parts)
    for rule in rules:
        replaced: set[Formula] = set()
        results, remaining = [], []
        for variable, own in charged(users.items(), 30):
            found = rule(variable, own, facts) if replaced.isdisjoint(own) else None
            if found is None:
                remaining.append(variable)
            else:
                replaced.update(own)
                results.append(found)
        if results:
            kept = [part for part in parts if part not in replaced]
            return _applied(rule, f.exists(remaining, f.conjunction(kept + results)))
    return None


def open_what_stays(variables: Bound, body: Formula) -> Formula | None:
    """Open quotients, but first see through them whether a variable can go to infinity."""
    opened = open_terms(variables, body)
    return opened and (eliminate_variables(variables, body, [drop_unbounded]) or opened)


class Simplifier:
    def __init__(self) -> None:
        self._done: dict[Formula, Formula] = {}

    def whole(self, formula: Formula) -> Task[Formula]:
        """Also let the outermost literals simplify what stands beside them."""
        found: Formula = yield self.simplify(formula)
        while (simpler := use_bounds((), found)) and simpler is not found:
            found = yield self.simplify(_applied(use_bounds, simpler))
        return found

    def simplify(self, formula: Formula) -> Task[Formula]:
        if not f.has_quantifier(formula):
            return formula
        if formula not in self._done:
            found = f.rebuild(formula, (yield gather(map(self.simplify, formula.parts))))
            if isinstance(formula, Exists) and isinstance(found, Exists):
                for rule in (*BLOCK_RULES, open_what_stays, eliminate_variables):
                    if (simpler := rule(found.variables, found.parts[0])) and simpler is not found:
                        found = yield self.simplify(_applied(rule, simpler))
                        break
            self._done[formula] = self._done[found] = found
        return self._done[formula]
