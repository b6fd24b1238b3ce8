"""What the coordinates of a set, relation or polyhedron are, and how two operands line up."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import zip_longest
from typing import NamedTuple

from nddkit.errors import InputError, brief, warn
from nddkit.support.sizes import MAX_DIMENSION, check_size
from nddkit.support.sorts import Sort, Sorts, booleans_among, words_among

Names = tuple[str, ...]
_MADE_UP = re.compile(r"_\d+")


class Nest(NamedTuple):
    """How a tuple was written: `S[i, j]`, or `S[A[i] -> B[j]]` if it wraps two others."""

    name: str
    length: int
    wraps: tuple[Nest, ...] = ()


class Positional(Nest):
    """The tuple of a set that was one end of a relation, where tuples line up by position."""


class Outputs(Nest):
    """The tuple of an image under a relation whose outputs have other names than its inputs."""

    #: For the name of each output, that of the input in its place.
    inputs: dict[str, str]


class Next(str):
    """The name of a state variable after a step. An image has the name before the step instead."""


class Placeholder(str):
    """A name that a place has from another tuple, and not from the user. It never clashes."""


#: Old pickles have this name.
Lent = Placeholder


class Space:
    """Coordinates in order, with the tuple of a set or the two of a relation if they are known.

    Each is a parameter, an input or an output; as in isl, the tuple of a set counts as an output.
    One without a name of its own is called `_0`, `_1`, …. `sorts` has those that are no integers.
    """

    __slots__ = ("inputs", "names", "outputs", "parameters", "sorts", "tuples")

    def __init__(
        self,
        names: Iterable[str],
        parameters: Iterable[str] = (),
        sorts: Sorts | None = None,
        tuples: tuple[Nest, ...] = (),
        inputs: Iterable[str] = (),
    ) -> None:
        """Tuples that do not cover exactly the coordinates other than parameters are dropped."""
        self.names: Names = distinct(tuple(names))
        self.sorts: Sorts = {}
        if sorts:
            given = ((x, sorts.get(x, Sort.INTEGER)) for x in self.names)
            self.sorts = {x: sort for x, sort in given if sort is not Sort.INTEGER}
        self.parameters, own = _parted(self.names, parameters)
        self.inputs, self.outputs = _parted(own, inputs)
        self.tuples = tuples if sum([nest.length for nest in tuples]) == len(own) else ()

    @classmethod
    def between(
        cls, parameters: Names, inputs: Names, outputs: Names, tuples: tuple[Nest, ...] = ()
    ) -> Space:
        """Return the space of a relation. A name that is taken already gets primes."""
        labels = list(parameters)
        for label in inputs + outputs:
            new = label
            while new in labels:
                new = new + "'" if _is_named(new) else made_up(int(new[1:]) + 1)
            labels.append(type(label)(new))
        return cls(labels, parameters, None, tuples, labels[len(parameters) :][: len(inputs)])

    def __len__(self) -> int:
        return len(self.names)

    def __str__(self) -> str:
        return listing(self.names)

    def sort_of(self, name: str) -> Sort:
        return self.sorts.get(name, Sort.INTEGER)

    @property
    def booleans(self) -> Names:
        return booleans_among(self.sorts)

    @property
    def words(self) -> Sorts:
        return words_among(self.sorts)

    @property
    def unnamed(self) -> Names:
        return tuple([name for name in self.names if not _is_named(name)])

    def renamed(self, names: Names) -> Space:
        """Return the space with new names, position by position."""
        new = dict(zip(self.names, names, strict=True)).__getitem__
        sorts = {new(x): sort for x, sort in self.sorts.items()}
        return Space(names, map(new, self.parameters), sorts, self.tuples, map(new, self.inputs))

    def with_sorts(self, sorts: Sorts) -> Space:
        return Space(self.names, self.parameters, sorts, self.tuples, self.inputs)

    def as_set(self, parameters: Names, own: Names, tuples: tuple[Nest, ...]) -> Space:
        """Return the space with new names and roles, position by position."""
        names = parameters + own
        sorts = {names[self.names.index(x)]: sort for x, sort in self.sorts.items()}
        return Space(names, parameters, sorts, tuples)

    def over(self, names: Iterable[str]) -> Space:
        """Return the space of just these coordinates, in this order; new ones are integers."""
        known = {x: x for x in self.names}  # A placeholder stays one.
        labels = [known.get(x, x) for x in names]
        return Space(labels, self.parameters, self.sorts, self.tuples, self.inputs)

    def _has_coordinates_of(self, other: Space) -> bool:
        own = self.names, self.parameters, self.sorts, self.inputs
        return own == (other.names, other.parameters, other.sorts, other.inputs)

    def joined(self, other: Space) -> Space:
        """Return these coordinates, and then the other's new ones.

        A coordinate is a parameter if it is one anywhere, and has the first sort that is given.
        """
        if self._has_coordinates_of(other) and (self.tuples or not other.tuples):
            return self
        return Space(
            {x: x for x in self.names + other.names}.values(),
            self.parameters + other.parameters,
            {**other.sorts, **self.sorts},
            self.tuples or other.tuples,
            self.inputs + _parted(other.inputs, self.names)[1],
        )

    def clashing(self, other: Space) -> list[str]:
        """Return the shared coordinates whose sorts differ."""
        marked = {**self.sorts, **other.sorts}
        shared = (x for x in marked if x in self.names and x in other.names)
        return [x for x in shared if self.sort_of(x) != other.sort_of(x)]

    def beside(self, other: Space) -> tuple[Space, Names, Names]:
        """Return the space in which two sets or polyhedra combine, and each one's names there.

        They combine by name. With an unnamed coordinate in play they combine by position, and it
        takes the other side's name. If that fails, parameters go by name and the rest by position.
        Warn where the user may expect something else.
        """
        if self._has_coordinates_of(other) and self.tuples == other.tuples:
            return self, self.names, self.names
        left, right = self.matched(other)
        a, b = self.renamed(left), other.renamed(right)
        check_tuple_names(self.tuples, other.tuples)
        if a.tuples and b.tuples:
            check_entries(a.tuples[0], a.outputs, b.tuples[0], b.outputs)
        a._check_image(b)
        b._check_image(a)
        if mixed := a.clashing(b):
            first, second = sorted(str(side.sort_of(mixed[0])) for side in (a, b))
            warn(
                f"{listing(mixed)} is {first} in one operand and {second} in the other; the result "
                "has an integer, which keeps to an operand's range only where that operand holds, "
                "so the order of operations can matter; rename one of them"
            )
        return a.joined(b).without_sorts_of(mixed), left, right

    def without_sorts_of(self, names: Iterable[str]) -> Space:
        return self.with_sorts({**self.sorts, **dict.fromkeys(names, Sort.INTEGER)})

    def _check_image(self, other: Space) -> None:
        """Warn if this is an image over x_next, and the other set is over x."""
        if self.tuples and isinstance(nest := self.tuples[0], Outputs):
            own, theirs = set(self.names) - set(other.names), set(other.names) - set(self.names)
            if new := {y: x for y, x in nest.inputs.items() if y in own and x in theirs}:
                warn(
                    f"an image is over the relation's outputs {listing(new)}, and the other set is "
                    f"over {listing(new.values())}; sets combine by name, so build the relation "
                    f"with Relation.transition, or call .rename({brief(repr(new), 400)})"
                )

    def matched(self, other: Space) -> tuple[Names, Names]:
        """Return the names that each of two spaces has beside the other."""
        left, right = self.names, other.names
        if left == right or not left or not right or not (self.unnamed or other.unnamed):
            return left, right
        if merged := _by_position(left, right):
            return merged, merged
        parameters = {*self.parameters, *other.parameters}
        own, theirs = (tuple(x for x in side if x not in parameters) for side in (left, right))
        merged = _by_position(own, theirs) if own and theirs else own + theirs
        if merged is None or (own == left and theirs == right):
            raise InputError(
                f"cannot match {self} with {other}: unnamed coordinates combine by position, and "
                "these do not line up; name them first"
            )
        a, b = (dict(zip(side, merged, strict=False)) for side in (own, theirs))
        return tuple(a.get(x, x) for x in left), tuple(b.get(x, x) for x in right)

    # A relation's tuples line up by position, and its parameters by name.

    @property
    def ends(self) -> tuple[Nest, ...]:
        """A relation's two tuples, which are plain if it was made from a set."""
        return self.tuples or (Nest("", len(self.inputs)), Nest("", len(self.outputs)))

    @property
    def results(self) -> Names:
        """A relation's outputs as a set would name them: x, where it has x' or no name."""
        return result_names(self.inputs, self.outputs, self.inputs)

    def standing_for(self, wanted: Names, relation: Space) -> Names:
        """Return the coordinates of a set that stand for one tuple of a relation."""
        if set(wanted) <= set(self.names) and all(map(_is_named, wanted)):
            return wanted
        own = tuple(x for x in self.outputs if x not in relation.parameters)
        check_fit(own, wanted)
        return own

    def named_after(self, others: Names) -> Names:
        """Return the names once the unnamed coordinates have taken those in their places."""
        pairs = zip(self.names, others, strict=False)
        better = {a: b for a, b in pairs if not _is_named(a) and b not in self.names}
        return tuple(better.get(x, x) for x in self.names)


#: The space of integers with these names. The operations on relations ask for few, and often.
plain_space = lru_cache(256)(Space)


def _parted(names: Names, chosen: Iterable[str]) -> tuple[Names, Names]:
    """Return the names that are among those chosen, and the others, each in their order."""
    if not (inside := set(chosen)):
        return (), names
    return tuple([x for x in names if x in inside]), tuple([x for x in names if x not in inside])


def _is_named(label: str) -> bool:
    return label[:1] != "_" or not _MADE_UP.fullmatch(label)


def _by_position(left: Names, right: Names) -> Names | None:
    pairs = list(zip(left, right, strict=False))
    merged = tuple(b if _is_named(b) and not _is_named(a) else a for a, b in pairs)
    agree = all(a == b or not _is_named(a) or not _is_named(b) for a, b in pairs)
    return merged if agree and len(left) == len(right) == len(set(merged)) else None


def fit(left: Names, right: Names) -> bool:
    """Return whether two tuples have one length, and no name of the user's in different places."""
    own, theirs = ({x for x in side if not isinstance(x, Placeholder)} for side in (left, right))
    shared = filter(_is_named, own & theirs)
    return len(left) == len(right) and all(left.index(x) == right.index(x) for x in shared)


def check_fit(left: Names, right: Names) -> None:
    if not fit(left, right):
        cause = "have a name in different places" if len(left) == len(right) else "differ in length"
        raise InputError(f"the tuples {listing(left)} and {listing(right)} {cause}")


def check_tuple_names(left: Sequence[Nest], right: Sequence[Nest]) -> None:
    """In isl, tuples with different names have no point in common."""
    for a, b in zip(left, right, strict=False):
        if a.name and b.name and a.name != b.name:
            warn(
                f"the tuple names {brief(a.name)} and {brief(b.name)} differ; unlike isl, "
                "nddkit ignores them and matches the coordinates"
            )


def check_entries(first: Nest, left: Names, second: Nest, right: Names) -> None:
    """Warn of two tuples that isl would line up by position, where their names say otherwise."""
    is_one_space = first == second and (first.name or Positional in (type(first), type(second)))
    if is_one_space and left != right:
        new = {b: a for a, b in zip(left, right, strict=True) if a != b}
        warn(
            f"{brief(first.name)}{listing(left)} and {brief(first.name)}{listing(right)} combine "
            "by the names of their variables, and not by position as in isl; to line them up by "
            f"position, call .rename({brief(repr(new), 400)}) on the second"
        )


def result_names(sources: Names, targets: Names, given: Names) -> Names:
    """Name a relation's far tuple: a place without a name of its own takes the given one."""
    if len(sources) != len(targets):
        return targets
    names = []
    for source, target, near in zip(sources, targets, given, strict=True):
        if isinstance(target, Next):
            names.append(near)
        elif _is_named(target) and target.rstrip("'") != source.rstrip("'"):
            names.append(target)
        else:
            names.append(
                Placeholder(near)
                if isinstance(target, Placeholder) or not _is_named(target)
                else near
            )
    return tuple(names) if len(set(names)) == len(names) else targets


def distinct(names: Names) -> Names:
    """Return names that can be those of a space."""
    check_size("the number of variables", len(names), MAX_DIMENSION)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"the variable {brief(twice)} is listed twice")
    return names


def listing(names: Iterable[str]) -> str:
    return brief("[" + ", ".join(names) + "]")


def made_up(position: int) -> str:
    """Return the label of a coordinate that the user did not name."""
    return f"_{position}"


def fresh(stem: str, taken: Iterable[str]) -> str:
    """Return the stem with as many primes as make it new."""
    used = set(taken)
    while stem in used:
        stem += "'"
    return stem


@cache
def slots(role: str, count: int) -> Names:
    """Return names, which no user writes, for the coordinates of an intermediate tuple."""
    return tuple(f"<{role} {position}>" for position in range(count))


def interleaved(*tuples: Sequence[str]) -> Names:
    """Return the first names of all the tuples, then the second ones, and so on.

    Related tracks must be neighbours: an automaton has to remember every digit between them.
    """
    return tuple([name for row in zip_longest(*tuples) for name in row if name is not None])


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts x2 before x10."""
    return [(len(part) * (i % 2), part) for i, part in enumerate(re.split(r"([0-9]+)", name))]
