"""The public relation value, and the states that a relation reaches."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from nddkit.engine.automaton import Operation
from nddkit.errors import InputError, wrong_kind
from nddkit.formats import sources, summary
from nddkit.formats.printable import Printable
from nddkit.ndd import NDD, read_operand, value_of
from nddkit.sets import hashing, joins, maps, members, optima, relations
from nddkit.sets.lazy import LazySet
from nddkit.sets.operators import Combinable
from nddkit.sets.relations import Pairs
from nddkit.support import habits
from nddkit.support.arguments import (
    Name,
    NameList,
    Point,
    coordinates,
    integer,
    name_of,
    names_of,
    select,
)
from nddkit.support.sizes import check_base
from nddkit.support.space import Names, Nest, listing


class Relation(Combinable, Printable):
    """An immutable relation between tuples of integers, perhaps with parameters.

    As in isl, the tuples of relations line up by position, and parameters by name. Tuples in which
    the user put one name in different places are refused, since either reading could be meant.
    """

    __slots__ = ("_pairs",)
    _ELSEWHERE, _EXPECTED = habits.OF_RELATIONS, "a Relation or a text"

    def __init__(
        self,
        pairs: Pairs | NDD,
        inputs: Names = (),
        outputs: Names = (),
        tuples: tuple[Nest, ...] = (),
    ) -> None:
        """Private: use `parse` or `from_set`. Pickles give a set over slots, and the names."""
        if not isinstance(pairs, Pairs | NDD):
            raise InputError("build a relation with Relation.parse or Relation.from_set")
        if isinstance(pairs, NDD):
            pairs = relations.over_slots(value_of(pairs), inputs, outputs, tuples)
        self._pairs = pairs

    @classmethod
    def parse(cls, text: str, *, base: int = 2, tuple: str | None = None) -> Relation:
        """Return a relation in isl's notation, such as `{ [x] -> [y] : y = x + 1 }`.

        From a union of spaces, `tuple` picks one: "S", or "S -> T".
        """
        return cls(sources.relation_from_notation(text, base, tuple))

    @classmethod
    def from_isl(cls, shape: Any, *, base: int = 2, tuple: str | None = None) -> Relation:
        """Return the relation of an islpy `Map`, `BasicMap` or `UnionMap`; see `parse`."""
        return cls.parse(sources.isl_text(shape), base=base, tuple=tuple)

    @classmethod
    def from_set(cls, pairs: NDD, inputs: NameList, outputs: NameList) -> Relation:
        """Return the relation between two lists of a set's variables; the rest are parameters."""
        value, first, second = value_of(pairs), names_of(inputs), names_of(outputs)
        select([first + second], value.names)
        return cls(relations.between(value, first, second))

    @classmethod
    def from_z3(
        cls, formula: Any, inputs: NameList, outputs: NameList, *, base: int = 2
    ) -> Relation:
        """Return the relation of a z3 formula; its other variables are the parameters."""
        pairs = NDD.from_z3(formula, base=base)
        ends = [
            list(x) if isinstance(x, Iterable) and not isinstance(x, str) else names_of(x)
            for x in (inputs, outputs)
        ]
        if unused := [x for end in ends for x in end if name_of(x) not in pairs.variables]:
            pairs &= NDD.universe(unused, base=base)
        return cls.from_set(pairs, *ends)

    @classmethod
    def identity(cls, variables: NameList, *, base: int = 2) -> Relation:
        """Return the pairs (x, x) of tuples with these names."""
        return cls(relations.diagonal(names_of(variables), check_base(base)))

    @property
    def inputs(self) -> Names:
        """The names of the first tuple."""
        return tuple(map(str, self._pairs.space.inputs))

    @property
    def outputs(self) -> Names:
        """The names of the second tuple."""
        return tuple(map(str, self._pairs.space.outputs))

    @property
    def parameters(self) -> Names:
        """The variables that belong to neither tuple."""
        return self._pairs.space.parameters

    def to_set(self) -> NDD:
        """Return the pairs as a set over the parameters, the inputs and the outputs."""
        return NDD(relations.to_set(self._pairs))

    def describe(self, within: Relation | None = None) -> str:
        """Return a short formula without quantifiers, in isl's notation.

        With `within`, the formula need only be right on the pairs of that one. If the search
        finds no formula, this raises `LimitExceeded`.
        """
        return self._text("notation", None if within is None else pairs_of(within))

    @property
    def _subject(self) -> Pairs:
        return self._pairs

    def plot(
        self,
        variables: NameList | None = None,
        *,
        window: Iterable[tuple[int, int]] | None = None,
        axes: Any = None,
    ) -> Any:
        """Draw an arrow from each input to its outputs with matplotlib, and return the axes.

        `variables` are some of the inputs; otherwise see `NDD.plot`. A pair is drawn if it is
        there for some value of the parameters, so `fix` them first to see one case.
        """
        from nddkit.formats import arrows

        chosen = None if variables is None else select([variables], self.inputs)
        return arrows.plot(self._pairs, chosen, window, axes)

    def _repr_html_(self) -> str:
        return summary.html(self._pairs, repr(self)[1:-1])

    def domain(self) -> NDD:
        """Return the inputs that are related to some output."""
        return NDD(relations.end(self._pairs, 0))

    def range(self) -> NDD:
        """Return the outputs that are related to some input, named as in `image`."""
        return NDD(relations.end(self._pairs, 1))

    def image(self, ndd: NDD | Any) -> NDD:
        """Return the outputs that are related to a member of a set.

        The set matches the inputs by name, or else by position. An output that is unnamed, or is
        a primed input, takes the name that the set has in that place.
        """
        return NDD(relations.applied(self._pairs, self._set(ndd)))

    def preimage(self, ndd: NDD | Any) -> NDD:
        """Return the inputs that are related to a member of a set; see `image`."""
        return NDD(relations.applied(self._pairs, self._set(ndd), 1))

    def fix(self, assignment: Mapping[Name, int] | None = None, /, **more: int) -> Relation:
        """Give some parameters values, as in `r.fix(n=10)`; the result no longer has them."""
        names = [*({} if assignment is None else maps.as_mapping(assignment)), *more]
        self._parameters([names], "fixed", "image() or preimage()")
        fixed = NDD(self._pairs.value).fix(assignment, **more)
        return Relation(self._pairs.holding(value_of(fixed)))

    def exists(self, *parameters: NameList) -> Relation:
        """Quantify some parameters existentially; the result no longer has them."""
        value = self._pairs.value
        gone = self._parameters(parameters, "quantified", "domain() or range()")
        found = joins.projected(value, tuple(x for x in value.names if x not in gone))
        return Relation(self._pairs.holding(found))

    def _parameters(self, wanted: Sequence[Name], done: str, instead: str) -> Names:
        names = select(wanted, self._pairs.space.names)
        if others := [x for x in names if x not in self.parameters]:
            raise InputError(f"only parameters can be {done}, not {listing(others)}; use {instead}")
        return names

    def rename(self, names: Mapping[Name, Name] | NameList = None, /, **more: Name) -> Relation:
        """Rename parameters, inputs and outputs at once, as `NDD.rename` does for `to_set()`."""
        space, value = self._pairs
        new = NDD.universe(space.names).rename(names, **more).variables
        pairs = zip(space.names, new, strict=True)
        space = space.renamed(tuple(old if old == x else x for old, x in pairs))
        tracks = space.parameters + value.names[len(space.parameters) :]
        return Relation(Pairs(space, value.relabelled(value.space.renamed(tracks))))

    def restrict(self, domain: NDD | Any = None, range: NDD | Any = None) -> Relation:
        """Return the pairs whose input is in `domain` and whose output is in `range`.

        The sets are matched as in `image`. One over parameters alone restricts those.
        """
        found = self._pairs
        for side, ndd in enumerate((domain, range)):
            found = found if ndd is None else relations.restricted(found, self._set(ndd), side)
        return Relation(found)

    def precedes(self, other: Relation | str | None = None) -> Relation:
        """Return the pairs (a, b) with an output of a lexicographically before one of b.

        The outputs of b are those of `other`, which by default is this relation.
        """
        second = self._pairs if other is None else self._other(other)
        return Relation(relations.meeting(relations.later(self._pairs), second))

    def is_function(self) -> bool:
        """Return whether each input has at most one output, for all values of the parameters."""
        return relations.is_function(self._pairs)

    def is_injective(self) -> bool:
        """Return whether each output has at most one input, for all values of the parameters."""
        return relations.is_function(relations.inverse(self._pairs))

    def inverse(self) -> Relation:
        """Return the relation with its tuples exchanged."""
        return Relation(relations.inverse(self._pairs))

    def then(self, other: Relation | str) -> Relation:
        """Return the composition that applies this relation first."""
        return Relation(relations.composed(self._pairs, self._other(other)))

    def _other(self, other: Any) -> Pairs:
        return pairs_of(self._operand(other) if isinstance(other, str) else other)

    def power(self, exponent: int | str) -> Relation:
        """Return the relation applied so many times: 0 gives the identity, and -1 the inverse.

        A name in place of the number becomes a parameter k ≥ 1; that may fail as `closure` may.
        """
        if not isinstance(exponent, str):
            return Relation(relations.power(self._pairs, integer(exponent)))
        from nddkit.loops import reachability

        return Relation(reachability.powers(self._pairs, *names_of([exponent])))

    def closure(self, reflexive: bool = False) -> Relation:
        """Return exactly the pairs that one or more steps join; with `reflexive`, also (x, x).

        Some closures have no automaton. If none is found, this raises `LimitExceeded`, and never
        approximates; `inductive_invariant` does that.
        """
        from nddkit.loops import reachability

        return Relation(reachability.closure(self._pairs, reflexive))

    def deltas(self) -> NDD:
        """Return the differences output - input, named as the inputs are."""
        return NDD(relations.deltas(self._pairs))

    def lexmin(self) -> Relation:
        """Return each input with its lexicographically least output, which it must have."""
        return Relation(optima.lexicographic(self._pairs, 1))

    def lexmax(self) -> Relation:
        """Return each input with its lexicographically greatest output, which it must have."""
        return Relation(optima.lexicographic(self._pairs, -1))

    def _operand(self, other: object) -> Relation | None:
        if isinstance(other, str):
            return Relation.parse(other, base=self._pairs.value.base)
        return other if isinstance(other, Relation) else None

    def _set(self, ndd: NDD | Any) -> LazySet:
        found = None if isinstance(ndd, NDD) else read_operand(ndd, (), self._pairs.value.base)
        return value_of(ndd if found is None else found)

    def _combined(self, operation: Operation, other: Relation) -> Relation:
        return Relation(relations.combined(operation, self._pairs, other._pairs))

    def _is_within(self, other: Relation) -> bool:
        return relations.is_subset(self._pairs, other._pairs)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Relation):
            return self._unequal(other)
        return relations.are_equal(self._pairs, other._pairs)

    def __hash__(self) -> int:
        return hashing.fingerprint(self._pairs.value)

    def __contains__(self, pair: Point) -> bool:
        """Test a point of `to_set()`: the parameters, the inputs and the outputs."""
        space, value = self._pairs
        places = self.parameters + self._pairs.ins + self._pairs.outs
        given = dict(zip(places, coordinates(pair, space.names, integer), strict=True))
        return members.contains(value, [given[name] for name in value.names])

    def __bool__(self) -> bool:
        return joins.is_inhabited(self._pairs.value)

    def __reduce__(self) -> tuple[object, ...]:
        space, value = self._pairs
        return Relation, (NDD(value), space.inputs, space.outputs, space.tuples)

    def __repr__(self) -> str:
        tuples = f"{listing(self.inputs)} -> {listing(self.outputs)}"
        return f"<Relation {tuples}, {summary.size_text(self._pairs.value, '0 states')}>"


def pairs_of(relation: object) -> Pairs:
    """Return what is inside an argument that must be a relation."""
    if not isinstance(relation, Relation):
        raise InputError(wrong_kind("a Relation", relation))
    return relation._pairs


def reachable(initial: NDD, transition: Relation, *, within: int | None = None) -> NDD:
    """Return exactly the states that are reached in at most `within` steps.

    Without `within`, return all reachable states; loops are accelerated, so these may be infinitely
    many. If new ones still appear after 5,000 rounds, raise `LimitExceeded`. Parameters keep their
    values along a run.
    """
    from nddkit.loops import reachability

    if within is not None and (within := integer(within)) < 0:
        raise InputError("the number of steps cannot be negative")
    return NDD(reachability.reachable(value_of(initial), pairs_of(transition), within))


def inductive_invariant(initial: NDD, transition: Relation, *, safe: NDD | None = None) -> NDD:
    """Return a set that holds the initial states and is closed under the transition.

    It comes from hulls, lattices and widening. With `safe`, the states are also split by guards
    in search of an invariant within that set; `invariant <= safe` tells whether one was found.
    """
    from nddkit.loops import reachability

    goal = None if safe is None else value_of(safe)
    return NDD(reachability.inductive_invariant(value_of(initial), pairs_of(transition), goal))
