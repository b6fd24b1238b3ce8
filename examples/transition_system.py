"""The reachable states of a transition system in z3py, as an invariant that z3 checks.

A tank fills by 2, 4 or 6 litres a step until it holds 100, and then drains down to 20.
"""

import z3

from nddkit import Relation, reachable

level, level_next, request = z3.Ints("level level_next request")
filling, filling_next = z3.Bools("filling filling_next")

start = z3.And(level == 0, filling)
step = z3.And(
    request >= 1,
    request <= 3,
    level_next == z3.If(filling, level + 2 * request, level - 4),
    filling_next == z3.If(filling, level_next < 100, level_next <= 20),
)

# The request is in neither list, so it is an input, which each step chooses afresh.
tank = Relation.transition(step, [level, filling], [level_next, filling_next])
states = reachable(start, tank)
assert states.maximum(level).value == 104

invariant = states.to_z3()
print("invariant:", invariant)
after = z3.substitute(invariant, (level, level_next), (filling, filling_next))
assert z3.Solver().check(start, z3.Not(invariant)) == z3.unsat
assert z3.Solver().check(invariant, step, z3.Not(after)) == z3.unsat
assert z3.Solver().check(invariant, level > 104) == z3.unsat
print("z3 confirms that the tank never holds more than 104 litres.")
