"""What each route is guessed to cost, in units of work, and the sizes at which a plan changes.

The formulas take sizes, which their callers read off a formula, a system or an automaton. A guess
only orders the routes and says when each joins, so a wrong one costs time and never an answer. Each
section names the table of docs/benchmarks.md that shows the effect of a change.

Layers below this one cannot import it. So the guesses for slices and for a call of isl are in
`polyhedra/slices.py` and `polyhedra/asking.py`, and the lengths of turns in `support/turns.py`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

from nddkit.plan.nodes import Question

# The routes of a set and of a piece. They were tuned on the cases of `./run bench regret`.

#: A longer list of members would take over 100 MB.
MOST_LISTED = 1 << 18
#: The route "points" keeps no more than this. Ten million points take a gigabyte.
MOST_ENUMERATED = 5_000_000
#: The work of listing one member, and of adding it to a hull.
LISTING_A_MEMBER = 8
#: Once the members are listed, the work left is on the cone, which every other route has too.
SHARE_OF_A_LIST = 8
#: With more rows than this for each variable, clause learning takes a row only once it is broken.
MANY_ROWS = 5
#: From so many variables on, a box has too many corners for slices.
MANY_FOR_SLICES = 12
#: Each node of a formula needs an automaton, however small, so a try gets this much more for each.
TRY_PER_NODE = 300
#: An automaton of fewer than 2 to this many states needs no closer look.
SURELY_SMALL_BITS = 15
#: No guess at the states of an automaton exceeds 2 to this, so that it stays a float.
MOST_STATE_BITS: float = 300
#: No basis is sought beyond this many rows times variables squared: it takes a second.
MOST_BASIS_WORK = 400_000
#: Each bound that is not a sign doubles the states, which matters from this many variables on.
MANY_TRACKS = 7
#: A product with this many times as many vertices as facets does not list them unasked.
MANY_VERTICES = 16
#: Vertices are seldom integral unless each row has a coefficient ±1 to divide by. If one has not,
#: the relaxation counts as so many times its work.
SELDOM_INTEGRAL = 20


def facets(dimension: int) -> float:
    """Guess how many optima the facet loop asks for."""
    return 2 * math.pow(3, min(dimension, 14))


def building(nodes: int, cells: float) -> float:
    """An automaton with a table of so many cells, from a formula of so many nodes."""
    return 60 * nodes + cells / 4


def building_digits(conjuncts: int, cells: float, steps: int) -> float:
    """A diagram with one digit a variable, which each step passes through."""
    return 60 * conjuncts + cells * (steps / 200 + 1 / 20)


def asking_table(question: Question, cells: float, dimension: int) -> float:
    """A question to an automaton that is built."""
    if question is Question.HULL:
        return facets(dimension) * (15 + cells / 400)
    return 30 + cells / 30


def asking_list(question: Question, points: int) -> float:
    if question is Question.COUNT:
        return 0
    return 5 * points if question is Question.HULL else points


def pivoting(rows: int, columns: int, integers: int) -> float:
    """Branch and bound over the simplex method, with about a pivot for each row at each node."""
    return 500 + rows**2 * columns / 4 * 2 ** min(integers / 2, 100)


def on_grid(rows: int, reals: int) -> float:
    """Reals held to a grid: a determinant for each choice of rows, and then long coefficients."""
    return 1_000_000 + 50 * reals**2 * min(math.comb(rows, min(reals, rows // 2)), 10**30)


def hull_by_optima(dimension: int, first_optimum: float) -> float:
    """The facet loop over a plan, whose later optima reuse most of what the first one built."""
    return first_optimum + facets(dimension) * (50 + first_optimum / 10)


def one_case(conjuncts: int) -> float:
    """Planning one case, and an easy question to it."""
    return 600 + 100 * conjuncts


def splitting_up(cases: float, each: float) -> float:
    """Finding the convex cases. Of very many, most are empty, and are left out on the way."""
    return min(cases, 8 * math.pow(cases, 0.5)) * each / 2


def all_cases(question: Question, cases: float, each: float, dimension: int) -> float:
    if question is Question.HULL:
        each += 10 * facets(dimension)
    return cases * each * (3 if question is Question.COUNT else 2)


def branching(question: Question, cases: float, each: float, dimension: int) -> float:
    """Bounds cut off most cases, and later directions find the nodes of earlier ones."""
    optimum = math.pow(cases, 0.4) * 2 * each
    return optimum * (facets(dimension) / 3) if question is Question.HULL else optimum


def changing_coordinates(conjuncts: int, dimension: int) -> float:
    return 3 * one_case(conjuncts) + 10 * conjuncts * dimension**2


def relaxing(rank: int, spare: int) -> float:
    """Listing the rational vertices of a system that has `spare` more rows than its rank."""
    return 100 + (1 << min(rank, spare, 60)) * (1 + rank + spare) * (1 + rank / 4)


def isl_optimum(call: float, bits: int, dimension: int) -> float:
    """isl's cuts grow in number with the length of the coefficients, as a simplex's do not."""
    return call * (2 + (bits - 1) * dimension) + isl_in_many_dimensions(call, dimension)


def isl_in_many_dimensions(call: float, dimension: int) -> float:
    """What isl's search for a member costs beyond the usual charge, as on the orders of 8 items."""
    return call * (dimension // 8) ** 2


def enumerating_formula(question: Question, cases: float, each: float, box_bits: float) -> float:
    """The route "points" before it has its systems. A list may end long before the box does."""
    size = 5 * 2 ** min(box_bits, 100)
    return cases * each + (min(size, 10 * each) if question is Question.LIST else size)


def enumerating(question: Question, relaxations: float, points: int | None) -> float:
    """The same on systems, whose boxes hold so many points, if that is known yet."""
    work = 5 * relaxations
    if points is None:
        return 3 * work if question is Question.LIST else 100 * work + 50_000
    return work + 2 * min(points, 10**100)


def cones(cases: float, groups: Iterable[float]) -> float:
    """A count by cones: the cases, times the work on each group of tied variables."""
    return min(cases, 1e12) * (400 + sum(groups))


def cones_of_group(size: int, rows: int, bits: int) -> float:
    """The vertices of a polytope, times the work on the cone at each."""
    if size < 3:
        return 30 * rows
    vertices = min(2 * math.comb(rows - (size + 1) // 2, size // 2), 2**size * rows // size)
    return vertices * (50 + 5 * size**2) * math.sqrt(min(bits, 64)) ** (size - 2)


# Sentences and models. `./run bench deciding` and `./run bench sessions` show the effect.

#: A plan under a quantifier can mostly just build another automaton, so its turns are shorter.
SHARE_UNDER_QUANTIFIER = 1 / 4
#: About the work of a script's check that intervals leave open.
OPEN_CHECK = 100_000


def rewriting(nodes: int) -> float:
    return 10 * nodes


def splitting(cases: float, each: float) -> float:
    return math.pow(cases, 0.5) * 5 * each


def learning(nodes: int) -> float:
    """Clause learning takes a while to begin, and then grows slowly with the size."""
    return 1000 + 20 * nodes


def learning_optimum(nodes: int) -> float:
    """An optimum takes some ten tries, of which the last is by far the hardest."""
    return 30 * learning(nodes)


def fixing(variables: int, nodes: int) -> float:
    return variables * (400 + nodes)


# Descriptions. The search was tuned on the family `isl` of `./run bench describing`.

#: The search cannot tell that a set has no formula. So this is all the work for a description that
#: was asked for, and for one that is merely printed.
FULL_EFFORT, SMALL_EFFORT = 10_000_000, 1_000_000
#: Once a route has a formula, each other one gets at least this much to find a shorter one.
SECOND_LOOK = 20_000
#: A shorter turn than this is of no use to the routes "search" and "parts".
SEARCH_SETUP = 5_000
DESCRIBING_PARTS = 20_000
READING_A_POINT = 100


def shortening(effort: float, choices: int) -> float:
    """The further allowance for a shorter formula, which grows with each pair of choices."""
    return 1e-5 * effort * choices**2


def dropping_rows(variables: int, rows: int) -> float:
    """Finding which rows of a conjunction are redundant."""
    return 100 + 2.0 ** min(variables, rows // 2, 99)


def eliminating(nodes: int, bound_variables: int) -> float:
    return nodes * (20 + 50 * bound_variables)


def coalescing(cases: float, each: float = 700) -> float:
    """isl compares each case with each, after the work of making it."""
    return each * cases + 10 * cases**2


def search_hulls(dimension: int, choices: int, points: int) -> float:
    """The search needs hulls of the set and of its cases, which grow with the dimension."""
    hulls = (3_000 + 50 * 3.0 ** min(dimension, 99)) * min(1 + choices / 4, 10)
    return min(hulls, 5_000 * points) if points else hulls


def searching_table(hulls: float, states: int) -> float:
    return min(hulls, 1000 * states) + 20 * states


def pruning(comparisons: int, dimension: int) -> float:
    return 150 * comparisons * (comparisons + dimension)


# Horn clauses. `./run bench horn` shows the effect.

#: Without a time limit, the search ends after this much work.
HORN_PATIENCE = 120_000_000
#: An exact search ends at an automaton of this size, so that the others keep their memory.
HORN_MOST_STATES = 5_000_000
#: Invariants for inlined predicates: by regions, and the least turn of blocking without a query.
COMPLETING_BY_REGIONS, COMPLETING_SETUP = 100_000, 1_000_000


def clause_cases(choices: int, premises: int) -> float:
    """The cases of a clause multiply with its choices and its premises."""
    return 250 * 2 ** min(choices / 4 + 2 * premises, 50)


def clause_automaton(tracks: int) -> float:
    return 1_000 * 2 ** min(tracks / 2, 50)


def blocking(nodes: int) -> float:
    return 100_000 + 300 * nodes


# The routes of `reachable`. They were set on rings of 4 to 16 places that pass tokens on.

#: The closure of one rule, and its images.
CLOSING_A_RULE = 6_000
#: Plain steps, until a small finite system has no more states.
ITERATING = 30_000


def accelerating(dimension: int) -> float:
    """The automaton of all rules together has about a state for each set of carries."""
    return 2_000 * 2.0 ** min(dimension, 100)


# The routes for words. They were tuned on the cases of `./run bench words`.


def state_bits_of_words(widths: Sequence[int], delay: int) -> float:
    """Return about log2 of the states of an automaton that must remember so many bits.

    Weights of 2ʷ say little here. And no automaton need remember over half of its input.
    """
    carries = delay + 2 * len(widths) + math.log2(1 + sum(widths))
    return min(carries, sum(widths) / 2 + 3, MOST_STATE_BITS)


def cutting_fields(nodes: int, fields: float) -> float:
    """Translating and planning a formula of so many nodes, once for each field of a word."""
    return 200 * nodes * fields


def asking_fields(tracks: int) -> float:
    """Building the automaton of a chain of fields, and a question to it."""
    return 1_000 * tracks
