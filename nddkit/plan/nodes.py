"""What every node of a plan answers, and the node that lets several routes take turns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import Enum
from functools import partial
from itertools import islice
from typing import Any, Generic, NamedTuple, TypeVar

from nddkit.errors import LimitExceeded
from nddkit.ops.hull import on_demand
from nddkit.ops.optimise import Optimum
from nddkit.polyhedra.cone import converted
from nddkit.polyhedra.duality import Description, Hull, empty_hull
from nddkit.polyhedra.linear import Vector, dot, integral, primitive
from nddkit.polyhedra.shape import Shape
from nddkit.support.budget import Wording, step
from nddkit.support.caching import cached_property
from nddkit.support.space import Names
from nddkit.support.turns import Reconsider, Route, Turns, Unsuited

T = TypeVar("T")
Owner = TypeVar("Owner", bound="Choice", contravariant=True)
_WAY_OUT = (
    "no route answers this piece: bound its variables, lower its coefficients, or raise the limit"
)


class Question(Enum):
    OPTIMUM = "optimising over"
    HULL = "finding the hull of"
    COUNT = "counting"
    LIST = "listing"


class Offer:
    """What a route tells the scheduler before it runs: a plan, or one that is yet to be made."""

    def estimate(self, question: Question) -> float:
        """Guess the work of an answer; it is infinite only if there can be none."""
        raise NotImplementedError

    def refine(self, question: Question) -> bool:
        """Do the planning that the estimate stands for, and return whether there was any."""
        return False

    @property
    def setup(self) -> float:
        """The work before which no turn is of any use."""
        return 0

    @property
    def share(self) -> float:
        """How much longer its turns are than those of other routes."""
        return 1

    def plan(self) -> Plan:
        """Return the plan, or raise `Unsuited` if it turns out that there is none."""
        raise NotImplementedError

    def ready(self, question: Question) -> Plan:
        """Return the plan, unless planning changes the estimate: then the routes compete anew."""
        if self.refine(question):
            raise Reconsider
        return self.plan()


class Plan(Offer):
    """A set of integer vectors, perhaps empty, with a way to answer questions about it.

    A node overrides the methods with an underscore, or else raises `Unsuited`. Answers are kept.
    """

    dimension: int
    _counted: tuple[int | float] | None = None

    def plan(self) -> Plan:
        return self

    @property
    def routes(self) -> frozenset[str]:
        """The public names of what gave optima and hulls. Linear algebra goes as "automaton"."""
        return frozenset(["automaton"])

    def _least(self, direction: Vector) -> Optimum | None:
        raise Unsuited

    def _count(self) -> int | float:
        raise Unsuited

    def member(self, index: int) -> Vector:
        """Return the member with a number below the count, in some fixed order."""
        raise Unsuited

    def listed(self, most: int) -> list[Vector] | None:
        """Return the members in any order, or None if there are more than so many."""
        raise Unsuited

    def violator(self, row: Sequence[int]) -> Vector | None:
        """Return a best member as (1, x), or a ray as (0, d), if a row is negative on it."""
        if (best := self.least(primitive(row[1:]))) is None:
            return None
        found = (0, *best.ray) if best.ray else integral((1, *best.member))
        return found if dot(row, found) < 0 else None

    def any_violator(self, row: Vector) -> Vector | None:
        """The same, for a caller that gains nothing if the row is as low as can be."""
        return self.violator(row)

    def hull(self) -> Hull:
        """Return the closed convex hull. Any node that has optima gets it by the facet loop."""

        def oracle(rows: Sequence[Sequence[int]]) -> Iterator[Vector]:
            return filter(None, map(self.violator, rows))

        if (first := self.least((0,) * self.dimension)) is None:
            return empty_hull(self.dimension + 1)
        return on_demand.facet_loop(self.dimension + 1, oracle, [(1, *first.member)])

    def shape(self, names: Names) -> Shape:
        return Shape(names, *self.hull())

    @cached_property
    def _optima(self) -> dict[Vector, Optimum | None]:
        return {}

    def least(self, direction: Vector) -> Optimum | None:
        """Return the least a·x, or None if the set is empty."""
        if direction not in self._optima:
            if None in islice(self._optima.values(), 1):
                return None
            self._optima[direction] = self._least(direction)
        return self._optima[direction]

    def count(self) -> int | float:
        """Return the number of members, which may be math.inf."""
        self._counted = self._counted or (self._count(),)
        return self._counted[0]


class Deferred(Offer):
    """A plan that is made when it is first needed, and has a guess for its estimate until then.

    If making it `is_planning`, the guess is for that alone, and the plan then has its own.
    """

    def __init__(
        self,
        make: Callable[[], Offer | None],
        guess: Callable[[Question], float],
        is_planning: bool = False,
    ) -> None:
        self._make, self._guess, self._is_planning = make, guess, is_planning
        self._made: Offer | None = None

    def _offer(self) -> Offer:
        self._made = self._made or self._make() or _UNSUITED
        return self._made

    def estimate(self, question: Question) -> float:
        return self._made.estimate(question) if self._made else self._guess(question)

    def refine(self, question: Question) -> bool:
        if self._made:
            return self._made.refine(question)
        if self._is_planning:
            self._offer()
        return self._is_planning

    @property
    def setup(self) -> float:
        return self._made.setup if self._made else 0

    @property
    def share(self) -> float:
        return self._made.share if self._made else 1

    def plan(self) -> Plan:
        return self._offer().plan()


class _NoOffer(Offer):
    def estimate(self, question: Question) -> float:
        return math.inf

    def plan(self) -> Plan:
        raise Unsuited


_UNSUITED = _NoOffer()


class PlanRoute(NamedTuple, Generic[Owner]):
    """A route of a `Choice`. `offer` costs little, and gives None if the route does not apply."""

    name: str
    offer: Callable[[Owner], Offer | None]
    share: float = 1


#: Puts a question to a route. Its argument gives the route's plan, once the route has its turn.
Asking = Callable[[Callable[[], Plan]], T]


class Choice(Plan):
    """A set with several routes, which `table` lists for each question, and which take turns."""

    def __init__(
        self, dimension: int, name: Wording, table: Mapping[Question, Sequence[PlanRoute[Any]]]
    ) -> None:
        self.dimension, self._name, self._table = dimension, name, table
        self._offers: dict[str, Offer] = {}
        self._turns: dict[Question, Turns] = {}
        self._answered = frozenset[str]()

    def _least(self, direction: Vector) -> Optimum | None:
        return self._ask(Question.OPTIMUM, lambda plan: plan().least(direction))

    def any_violator(self, row: Vector) -> Vector | None:
        return self._ask(Question.OPTIMUM, lambda plan: plan().any_violator(row))

    def _count(self) -> int | float:
        return self._ask(Question.COUNT, lambda plan: plan().count())

    def listed(self, most: int) -> list[Vector] | None:
        return self._ask(Question.LIST, lambda plan: plan().listed(most))

    def hull(self) -> Hull:
        return self._ask(Question.HULL, lambda plan: plan().hull())

    def shape(self, names: Names) -> Shape:
        return self._ask(Question.HULL, lambda plan: plan().shape(names))

    def member(self, index: int) -> Vector:
        self.count()
        return self._winner(Question.COUNT).member(index)

    def _ask(self, question: Question, ask: Asking[T]) -> T:
        def what() -> str:
            return f"{question.value} {self._name()}"

        try:
            with step(what):
                found = self.turns(question).answer(what, self._routes(question, ask))
        except LimitExceeded as error:
            error.advice = error.advice or _WAY_OUT
            raise
        if question in (Question.OPTIMUM, Question.HULL):
            self._answered |= self._winner(question).routes
        return found

    def _routes(self, question: Question, ask: Asking[T]) -> list[Route[T]]:
        def entered(route: PlanRoute[Any]) -> Route[T]:
            return Route(
                route.name,
                partial(ask, lambda: self._offer(route).ready(question)),
                lambda: self._offer(route).estimate(question),
                lambda: route.share * self._offer(route).share,
                lambda: self._offer(route).setup,
            )

        return list(map(entered, self._table[question]))

    def _offer(self, route: PlanRoute[Any]) -> Offer:
        if route.name not in self._offers:
            self._offers[route.name] = route.offer(self) or _UNSUITED
        return self._offers[route.name]

    def _winner(self, question: Question) -> Plan:
        return self._offers[self.turns(question).winner].plan()

    def turns(self, question: Question) -> Turns:
        return self._turns.get(question) or self._turns.setdefault(question, Turns())

    def estimate(self, question: Question) -> float:
        return self.turns(question).leader(self._routes(question, id))[1]

    def refine(self, question: Question) -> bool:
        leader = self.turns(question).leader(self._routes(question, id))[0]
        return leader is not None and self._offers[leader.name].refine(question)

    @property
    def routes(self) -> frozenset[str]:
        return self._answered


def hull_of_union(dimension: int, hulls: Sequence[Hull]) -> Hull:
    """Return the closed hull of a union, from those of its parts."""
    if len(hulls) == 1:
        return hulls[0]
    rays, lines = ([row for hull in hulls for row in hull.generators[side]] for side in (0, 1))
    width = dimension + 1
    return converted(Description(rays, lines), width) if rays else empty_hull(width)


def routes_of(plans: Iterable[Plan]) -> frozenset[str]:
    return frozenset[str]().union(*(plan.routes for plan in plans))


def gathered(points: Iterable[Vector], most: int) -> list[Vector] | None:
    """Return the distinct points, or None as soon as there are more than so many."""
    found: dict[Vector, None] = {}
    for point in points:
        found[point] = None
        if len(found) > most:
            return None
    return list(found)
