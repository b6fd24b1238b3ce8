"""Every size at which one way of working gives way to another. None of them changes an answer."""

from __future__ import annotations

from nddkit.support import budget
from nddkit.support.budget import Attempt
from nddkit.support.sizes import GLANCE as GLANCE
from nddkit.support.sizes import REACH as REACH
from nddkit.support.sizes import eager_states as eager_states

#: An operation may also be this many times as large as its operands, so that a loop over large
#: automata keeps them, and does not pile up a formula.
EAGER_GROWTH = 8
#: A waiting set that is compared or listed gets one more try, this many times as large as the
#: first, or so many times as large as an automaton that it was made from.
_SECOND_TRY, _SECOND_GROWTH = 5, 128
#: Beyond so many nodes, each counts as the few checkpoints that rewriting and building it take.
_SHORT_FORMULA, _WORK_PER_NODE = 500, 1500
#: No try is made if the estimate is this many times too large, as estimates err upwards. The try
#: of a new set is held to less, since a plan may still build what it leaves out.
MISJUDGED, MISJUDGED_AT_FIRST = 32, 2
#: A set made by a longer chain of operations forgets its formula, so that loops run in flat memory.
HISTORY = 10_000

#: The automaton of a piece is tried up to this size before one optimum or one count is found in
#: another way, and up to the second size before a facet loop.
ONE_QUESTION, MANY_QUESTIONS = 50_000, 1_000_000
#: A search of cases may work this many times as long as the automaton that was tried before it.
#: Then both get a turn that is so many times longer.
SEARCH_WORK, NEXT_TURN = 100, 8
#: A search gives automata to this many of its nodes. Each is asked once or twice, so those of
#: thousands of nodes would outgrow any budget together.
AUTOMATA_IN_A_SEARCH = 24
#: Booleans and differences in this many variables get the search that learns, before any
#: automaton. Its two turns allow about 300 and 10,000 failed cases, which take a few seconds.
LEARNING_VARIABLES, LEARNING_WORK = 8, (60_000, 2_000_000)
#: Ranges are short if they have at most this many bits on average.
SHORT_BITS = 4
#: A product with this many times as many vertices as facets does not list them unasked.
MANY_VERTICES = 16
#: In a box of up to 2 to this power points, no other coordinates are better.
SMALL_BOX = 16
#: A convex piece is cut down to its corners if that shortens a constant by over so many bits.
LONG_CONSTANT = 256
#: Up to this many cases are multiplied out for a hull.
FEW_CASES = 16
#: Up to this dimension, one facet loop over all of them beats a hull for each.
FEW_FACETS_DIMENSION = 2
#: From this dimension on, a set that has its automaton is still searched for factors and lines,
#: unless its formula has more than so many nodes.
MANY_TRACKS, LONGEST_FORMULA = 7, 5_000
#: In a larger automaton a ray takes many rounds to find, so a convex formula supplies them.
SEEK_RAYS = 2_000
#: A built set with at most this many members gets its hull from their list, whatever its formula.
FEW_MEMBERS = 1024
#: A polytope is cut into polygons if they are this few, which is quicker than its cones. A variable
#: with at most the second number of values is always summed over, as it doubles the vertices.
FEW_SLICES, SHORT_RANGE = 2_000, 3
#: A count by slices and cones may work this many times as long as the automaton tried before it.
#: When both have had their turns, it goes on in up to so many dimensions, and beyond them the
#: automaton does.
COUNTING_WORK, FEW_VERTICES_DIMENSION = 8, 10
#: Coordinates are changed at most this many times on the way to a piece.
MOST_CHANGES = 8
#: No basis is sought beyond this many rows times variables squared, which take about a second.
BASIS_WORK = 400_000
#: isl's operations in one slice of a small system, which take up to a few tenths of a second once
#: its own numbers have grown long.
ISL_SLICE = 30_000


def second_try(largest_part: int) -> int:
    first = eager_states()
    return first and max(_SECOND_TRY * first, _SECOND_GROWTH * largest_part)


def before_facet_loop(dimension: int) -> int:
    """A plane has few facets to ask about, and each dimension brings several times as many."""
    return min(MANY_QUESTIONS, 1500 << 2 * dimension)


def before_isl(states: int, bits: int) -> int:
    """An automaton grows in step with the length of a constant, and isl's time far faster."""
    return max(states, min(states * (1 + bits // 128), REACH))


def trial(states: float, nodes: int = 0) -> Attempt:
    found = budget.trial(states)
    found.work += _WORK_PER_NODE * max(nodes - _SHORT_FORMULA, 0)
    return found
