"""Sets and relations over several spaces, such as the statements and the arrays of a program.

A union maps the tuples of each space to a relation, and leaves the mathematics to that. A set is
held as a relation from the empty tuple. Tuple entries have placeholders, so names never matter.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial, reduce
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, cast, overload

from nddkit.engine.automaton import Operation
from nddkit.errors import InputError, brief, wrong_kind
from nddkit.formats import sources
from nddkit.logic.readers import notation
from nddkit.ndd import NDD, Relation, pairs_of, value_of
from nddkit.sets import combine, optima, questions, relations
from nddkit.sets.cases import Prefer
from nddkit.sets.operators import Combinable
from nddkit.sets.relations import Pairs
from nddkit.sets.value import SetValue
from nddkit.support import synonyms
from nddkit.support.arguments import NameList, is_z3, select
from nddkit.support.budget import step
from nddkit.support.space import Names, Nest, Next, Placeholder, Space, listing

if TYPE_CHECKING:
    from nddkit.count_function import CountFunction
    from nddkit.formats.exports import Form

Part = TypeVar("Part", NDD, Relation)
#: The two tuples of a space.
_Ends = tuple[Nest, ...]
#: A part, or what makes it when it is first needed.
_Held = Pairs | Callable[[], Pairs]
#: The tuple that is not there: the first of a set, and both of a condition on the parameters.
_NONE = Nest("<none>", 0)


def _with_placeholders(r: Pairs, parameters: Names) -> Pairs:
    """Return a part with placeholders, none of which is the name of a parameter of the union."""
    r = r._replace(prefer=Prefer.CASES)
    is_step = any(type(x) is Next for x in r.space.outputs)
    ends = r.space.inputs, r.space.results if is_step else r.space.outputs
    if all(type(x) is Placeholder and x not in parameters for end in ends for x in end):
        return r
    new = Space.between(tuple(dict.fromkeys(parameters + r.space.parameters)), *ends)
    inputs, outputs = (tuple(map(Placeholder, end)) for end in (new.inputs, new.outputs))
    return r._replace(space=Space.between(r.space.parameters, inputs, outputs, r.space.ends))


def _own(r: Pairs) -> Pairs:
    """Return a copy, so that the cases which a union finds do not change how the original works."""
    return r._replace(value=r.value.relabelled(r.value.space))


def _of_set(value: SetValue) -> Pairs:
    own = value.space.outputs
    (nest,) = value.space.tuples or (Nest("", len(own)) if own else _NONE,)
    return relations.between(value, (), own, (_NONE, nest))


class _Union(Combinable, Generic[Part]):
    __slots__ = ("_parameters", "_parts")
    _parameters: Names
    _parts: dict[_Ends, _Held]
    _PART: ClassVar[type]

    def __init__(self, parts: Iterable[Part] = ()) -> None:
        """Return the union of some parts, each in the space of its own tuples."""
        if not isinstance(parts, Iterable) or isinstance(parts, str | NDD):
            raise InputError(
                f"expected a list of parts; read a text with {type(self).__name__}.parse"
            )
        given: Iterable[Any] = parts
        held = (_of_set(value_of(x)) if self._PART is NDD else _own(pairs_of(x)) for x in given)
        self._fill(held, ())

    def _fill(self, parts: Iterable[Pairs], parameters: Names) -> None:
        held: dict[_Ends, Pairs] = {}
        parts = list(parts)
        self._parameters = tuple(
            dict.fromkeys(sum((r.space.parameters for r in parts), parameters))
        )
        for r in (_with_placeholders(r, self._parameters) for r in parts if r.value.cases != ()):
            known = held.get(r.space.ends)
            if known is not None:
                r = relations.combined(Operation.OR, known, r)
            held[r.space.ends] = r._replace(prefer=Prefer.CASES)
        self._parts = dict(held)

    @classmethod
    def _of(cls, parts: Iterable[Pairs], *operands: _Union[Any]) -> Self:
        found = cls.__new__(cls)
        found._fill(parts, sum((union._parameters for union in operands), ()))
        return found

    def _subject(self, r: Pairs) -> Any:
        """Return what is inside the public value of a part."""
        return r._replace(prefer=Prefer.QUICKER)

    def _part(self, ends: _Ends) -> Pairs:
        held = self._parts[ends]
        return _with_placeholders(held(), self._parameters) if callable(held) else held

    def _each(self) -> list[Pairs]:
        return [r for r in map(self._part, self._parts) if r.value.cases != ()]

    def _inhabited(self) -> Iterator[Pairs]:
        return (r for r in self._each() if relations.is_inhabited(r))

    def _whole(self, r: Pairs) -> Any:
        """Return what is inside a part, over all the parameters of the union."""
        if r.space.parameters != self._parameters:
            names = self._parameters + r.value.names[len(r.space.parameters) :]
            r = r.holding(combine.project(r.value, names, r.prefer))
        return self._subject(r)

    @classmethod
    def parse(cls, text: str, *, base: int = 2) -> Self:
        """Return a union in isl's notation, with its pieces in any number of spaces."""
        if not isinstance(text, str):
            raise InputError(wrong_kind("a text", text))
        with step("reading the formula"):
            spaces = notation.read_union(text, base)
        if any((parsed.second is None) != (cls._PART is NDD) for parsed in spaces):
            raise InputError(
                f"a piece of this text is {'a relation' if cls._PART is NDD else 'a set'}; "
                "UnionSet reads sets, and UnionRelation reads relations"
            )
        return cls._of(
            _of_set(sources.set_of(x, base)) if x.second is None else sources.relation_of(x, base)
            for x in spaces
        )

    @classmethod
    def from_isl(cls, shape: Any, *, base: int = 2) -> Self:
        """Return the union of an islpy object, in one space or several."""
        return cls.parse(sources.isl_text(shape), base=base)

    @property
    def parameters(self) -> Names:
        """The variables that belong to no tuple."""
        return self._parameters

    def __iter__(self) -> Iterator[Part]:
        """Yield the part in each space that has a member."""
        return (self._PART(self._whole(r)) for r in self._inhabited())

    def __getitem__(self, space: str) -> Part:
        """Return the part in one space: "S", "S -> T", or a whole one such as "S[i, j]"."""
        spaces = {tuple(x for x in r.space.ends if x != _NONE): r for r in self._each()}
        found = [spaces[tuples] for tuples in notation.matching(spaces, space)]
        found = [r for r in found if len(found) < 2 or relations.is_inhabited(r)]
        if len(found) != 1:
            cause = "several spaces fit" if found else "the union has no part in"
            listed = _spaces(r.space.ends for r in found or spaces.values())
            raise _NoPart(f"{cause} {brief(space)}; the spaces are {listed}")
        return cast(Part, self._PART(self._whole(found[0])))

    def _text(self, form: Form | None, within: Self | None = None) -> str | None:
        from nddkit.formats import exports

        parts: list[tuple[Any, Any]] = []
        for r in self._each():
            if within is None:
                parts.append((self._subject(r), None))
            elif r.space.ends in within._parts:
                context = r.holding(relations.aligned(r, within._part(r.space.ends))[1])
                parts.append((self._subject(r), self._subject(context)))
        return exports.union_text(parts, self._parameters, form)

    def describe(self, within: Self | str | None = None) -> str:
        """Return a short formula for each part, in isl's notation; see `NDD.describe`."""
        return str(self._text("notation", None if within is None else self._other(within)))

    def to_isl(self) -> str:
        """Return the description for isl; names that isl cannot read become v0, v1, …."""
        return str(self._text("isl"))

    def __str__(self) -> str:
        return self._text(None) or repr(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} in {_spaces(self._parts)}>"

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), ([self._PART(self._whole(r)) for r in self._each()],)

    @classmethod
    def _operand(cls, other: object, is_filter: bool = False) -> Self | None:
        if isinstance(other, str):
            return cls.parse(other)
        if isinstance(other, cls._PART) or (cls._PART is NDD and is_z3(other)):
            return cls([cast(Part, other)])
        return other if isinstance(other, cls) else None

    @classmethod
    def _other(cls, other: object) -> Self:
        if (found := cls._operand(other)) is None:
            raise InputError(wrong_kind(cls._EXPECTED, other))
        return found

    def _combined(self, operation: Operation, other: Self) -> Self:
        """A part that has no counterpart stays, unless the operation needs both or removes it."""
        parts = []
        for ends in self._parts | other._parts:
            if ends in self._parts and ends in other._parts:
                parts.append(relations.combined(operation, self._part(ends), other._part(ends)))
            elif operation is not Operation.AND and ends in self._parts:
                parts.append(self._part(ends))
            elif operation in (Operation.OR, Operation.XOR):
                parts.append(other._part(ends))
        return self._of(parts, self, other)

    def _is_within(self, other: Self) -> bool:
        return all(
            relations.is_subset(r, other._part(r.space.ends))
            if r.space.ends in other._parts
            else not relations.is_inhabited(r)
            for r in self._each()
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return self._unequal(other)
        return self._is_within(other) and other._is_within(self)

    def __hash__(self) -> int:
        return hash(frozenset(r.space.ends for r in self._inhabited()))

    def __bool__(self) -> bool:
        return any(self._inhabited())

    def __contains__(self, _: object) -> bool:
        raise InputError('a point does not say its space; ask one part, as in point in u["S"]')

    def _then(self, other: UnionRelation) -> Self:
        firsts: dict[Nest, list[Pairs]] = {}
        for r in self._each():
            firsts.setdefault(r.space.ends[1], []).append(r)
        pairs = ((a, ends) for ends in other._parts for a in firsts.get(ends[0], ()))
        parts = (relations.composed(a, other._part(ends)) for a, ends in pairs)
        return self._of(parts, self, other)


class _NoPart(InputError, LookupError):
    """A union has no one part in the space that was asked for."""


def _spaces(spaces: Iterable[_Ends]) -> str:
    def shown(nest: Nest) -> str:
        inner = " -> ".join(map(shown, nest.wraps)) or ", ".join("*" * nest.length)
        return f"{nest.name}[{inner}]"

    texts = (" -> ".join(shown(x) for x in ends if x != _NONE) or ":" for ends in spaces)
    return f"{{ {brief('; '.join(texts), 400)} }}"


class UnionSet(_Union[NDD]):
    """An immutable set of points in several spaces, as in `{ S[i] : i >= 0; T[i, j] }`.

    A space is the name and the length of a tuple. As in isl, tuples line up by position and
    parameters by name.
    """

    __slots__ = ()
    _PART, _ELSEWHERE, _EXPECTED = NDD, synonyms.OF_UNIONS, "a UnionSet, an NDD or a text"

    def _subject(self, r: Pairs) -> SetValue:
        space = r.space
        tuples = () if space.ends[1] == _NONE else space.ends[1:]
        return r.value.relabelled(r.value.space.as_set(space.parameters, space.outputs, tuples))

    def _combined(self, operation: Operation, other: Self) -> Self:
        """As in isl, intersecting with a condition on the parameters applies it to every space."""
        for a, b in ((self, other), (other, self)):
            if operation is Operation.AND and list(b._parts) == [(_NONE, _NONE)]:
                (context,) = b._each()
                return self._of((relations.within(r, 1, context) for r in a._each()), self, other)
        return super()._combined(operation, other)

    @overload
    def count(self, by: None = None) -> int | float: ...
    @overload
    def count(self, by: str | Iterable[str]) -> CountFunction: ...
    def count(self, by: NameList | None = None) -> int | float | CountFunction:
        """Return the number of members of all parts; with `by`, as a function of parameters."""
        parts = [self._whole(r) for r in self._each()]
        if by is None:
            return sum(map(questions.count, parts))
        from nddkit.count_function import CountFunction

        if not (names := select([by], self._parameters)):
            raise InputError(f"count by some of the parameters {listing(self._parameters)}")
        return CountFunction(parts, names)


class UnionRelation(_Union[Relation]):
    """An immutable relation between several spaces, as in `{ S[i] -> A[i]; T[i, j] -> A[j] }`.

    Spaces line up as in `UnionSet`, and the methods mean what they do on a `Relation`.
    """

    __slots__ = ("_inverse",)
    _inverse: UnionRelation
    _PART, _ELSEWHERE = Relation, synonyms.OF_RELATIONS | synonyms.OF_UNIONS
    _EXPECTED = "a UnionRelation, a Relation or a text"

    def _waiting(self, parts: dict[_Ends, Callable[[], Pairs]], *others: _Union[Any]) -> Self:
        """Return a union whose parts are made when needed; a script uses few of an order's."""
        found = self._of((), self, *others)
        found._parts = {ends: cache(make) for ends, make in parts.items()}
        return found

    def inverse(self) -> UnionRelation:
        """Return the relation with its tuples exchanged."""

        def turned(ends: _Ends) -> Pairs:
            return relations.inverse(self._part(ends))

        if not hasattr(self, "_inverse"):
            found = self._waiting({ends[::-1]: partial(turned, ends) for ends in self._parts})
            found._inverse, self._inverse = self, found
        return self._inverse

    def then(self, other: UnionRelation | Relation | str) -> UnionRelation:
        """Return the composition that applies this relation first."""
        return self._then(self._other(other))

    def image(self, points: UnionSet | NDD | str) -> UnionSet:
        """Return the outputs that are related to a member of a set."""
        return UnionSet._other(points)._then(self)

    def preimage(self, points: UnionSet | NDD | str) -> UnionSet:
        """Return the inputs that are related to a member of a set."""
        return self.inverse().image(points)

    def domain(self) -> UnionSet:
        """Return the inputs that are related to some output."""
        return UnionSet._of((_of_set(relations.end(r, 0)) for r in self._each()), self)

    def range(self) -> UnionSet:
        """Return the outputs that are related to some input."""
        return UnionSet._of((_of_set(relations.end(r, 1)) for r in self._each()), self)

    def deltas(self) -> UnionSet:
        """Return the differences output - input of the parts that stay within one space."""
        loops = (r for r in self._each() if r.space.ends[0] == r.space.ends[1])
        return UnionSet._of((_of_set(relations.deltas(r)) for r in loops), self)

    def restrict(
        self, domain: UnionSet | NDD | str | None = None, range: UnionSet | NDD | str | None = None
    ) -> UnionRelation:
        """Return the pairs whose input is in `domain` and whose output is in `range`.

        A piece without a tuple, as in `[n] -> { : n > 0 }`, holds for every space.
        """
        found = self
        for side, given in enumerate((domain, range)):
            if given is not None:
                points = UnionSet._other(given)
                parts = (
                    relations.within(r, side, points._part((_NONE, nest)))
                    for r in found._each()
                    for nest in (r.space.ends[side], _NONE)
                    if (_NONE, nest) in points._parts
                )
                found = self._of(parts, found, points)
        return found

    def lexmin(self) -> UnionRelation:
        """Return each input with its lexicographically least output in each space."""
        return self._of((optima.lexicographic(r, 1) for r in self._each()), self)

    def lexmax(self) -> UnionRelation:
        """Return each input with its lexicographically greatest output in each space."""
        return self._of((optima.lexicographic(r, -1) for r in self._each()), self)

    def precedes(self, other: UnionRelation | Relation | str | None = None) -> UnionRelation:
        """Return the pairs (a, b) with an output of a lexicographically before one of b.

        Only outputs in one space compare. Those of b are from `other`, by default this relation.
        """
        second = self if other is None else self._other(other)
        meetings: dict[_Ends, list[tuple[Callable[[], Pairs], Pairs]]] = {}
        seconds = second._each()
        for a in self._each():
            later = cache(partial(relations.later, a))
            for b in (b for b in seconds if b.space.ends[1] == a.space.ends[1]):
                meetings.setdefault((a.space.ends[0], b.space.ends[0]), []).append((later, b))

        def part(ends: _Ends) -> Pairs:
            found = (relations.meeting(later(), b) for later, b in meetings[ends])
            return reduce(partial(relations.combined, Operation.OR), found)

        return self._waiting({ends: partial(part, ends) for ends in meetings}, second)

    def closure(self, reflexive: bool = False) -> UnionRelation:
        """Return exactly the pairs that one or more steps join; see `Relation.closure`.

        As in Kleene's algorithm, paths may pass through one more space in each round.
        """
        found, spaces = self, dict.fromkeys(x for r in self._each() for x in r.space.ends)
        for nest in spaces:
            into = self._of(r for r in found._each() if r.space.ends[1] == nest)
            if (nest, nest) in found._parts:
                into |= into.then(Relation(found._part((nest, nest))).closure())
            found |= into | into.then(found)
        for r in self._inhabited() if reflexive else ():
            for side, nest in enumerate(r.space.ends):
                names = r.space.results if side else r.space.inputs
                same = relations.identity_on(r.space_at(side).over(names), r.value.base).value
                found |= self._of([relations.over_slots(same, names, names, (nest, nest))])
        return found
