"""The public sets and relations, as thin methods over the layers below.

Each class has methods that return the other, so they share a module.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal, overload

from nddkit.engine.automaton import Operation
from nddkit.errors import InputError, TooMany, brief, wrong_kind
from nddkit.formats import sources, summary
from nddkit.formats.printable import Printable
from nddkit.logic import compiler, term
from nddkit.ops.optimise import Bound, Optimum
from nddkit.polyhedra.lattice import Lattice
from nddkit.polyhedra.linear import Vector
from nddkit.polyhedra.shape import found_by, of_rows
from nddkit.polyhedron import Polyhedron, published, rational
from nddkit.sets import (
    alignment,
    combine,
    convexity,
    hashing,
    maps,
    members,
    optima,
    questions,
    relations,
    sorting,
)
from nddkit.sets.listing import members as listed_members
from nddkit.sets.maps import Expression
from nddkit.sets.operators import Combinable
from nddkit.sets.relations import Pairs
from nddkit.sets.value import SetValue, solved
from nddkit.support import synonyms
from nddkit.support.arguments import (
    Name,
    NameList,
    Order,
    Point,
    coordinates,
    integer,
    name_of,
    names_and_sorts,
    names_for,
    names_of,
    select,
)
from nddkit.support.budget import step
from nddkit.support.files import Path, write_atomically
from nddkit.support.sizes import check_base
from nddkit.support.space import Names, Nest, Next, Space, interleaved, listing
from nddkit.support.wording import display_name

if TYPE_CHECKING:
    from random import Random

    from automata.fa.dfa import DFA
    from automata.fa.nfa import NFA

    from nddkit.count_function import CountFunction
    from nddkit.ops import expressions

Method = Literal["auto", "automaton", "paper"]


class NDD(Combinable, Printable):
    """An immutable set of integer vectors, held as an automaton over digits or as a formula.

    Sets combine and compare by variable name; a variable that one operand lacks is unconstrained
    in it. Wherever variables are asked for, give names, z3 constants, or a string such as "x y".
    """

    __slots__ = ("_expression", "_value")
    _ELSEWHERE, _EXPECTED = synonyms.OF_SETS, "an NDD, a text or a z3 formula"

    def __init__(self, value: SetValue, expression: expressions.Expression | None = None) -> None:
        """Private: use `parse` or one of the `from_…` methods."""
        if not isinstance(value, SetValue):
            raise InputError("build a set with NDD.parse, NDD.from_z3 or another NDD.from_… method")
        self._value, self._expression = value, expression

    # Building

    @classmethod
    def from_z3(
        cls,
        formula: Any,
        variables: NameList | None = None,
        *,
        base: int = 2,
        signed: bool | NameList = False,
    ) -> NDD:
        """Return the solutions of a z3 formula, a `Solver`, a `Goal`, or an iterable of them.

        Without `variables`, the free variables are sorted by name. A Boolean is a 0/1 coordinate.
        A bit-vector is its unsigned value, unless `signed` is true or lists it.
        """
        from nddkit.logic.z3_terms import users_problem

        return cls(solved(users_problem(formula, variables, signed=signed), base))

    @classmethod
    def from_smtlib(
        cls,
        source: Path | bytes,
        variables: NameList | None = None,
        *,
        base: int = 2,
        query: int | None = None,
        signed: bool | NameList = False,
    ) -> NDD:
        """Return the solutions of an SMT-LIB 2 script, given as text or as a path.

        If the script has several different check-sat commands, `query` picks one, counting from 1.
        For `signed`, see `from_z3`.
        """
        return cls(sources.from_smtlib(source, variables, base, query, signed))

    @classmethod
    def parse(
        cls,
        text: str,
        variables: NameList | None = None,
        *,
        base: int = 2,
        tuple: str | None = None,
    ) -> NDD:
        """Return a set in isl's notation, or the solutions of a bare formula.

        From a union of spaces, such as `{ S[i]; T[i, j] }`, `tuple` picks one by its name.
        """
        return cls(sources.from_notation(text, variables, base, space=tuple))

    @classmethod
    def from_isl(cls, shape: Any, *, base: int = 2, tuple: str | None = None) -> NDD:
        """Return the set of an islpy `Set`, `BasicSet` or `UnionSet`; see `parse` for `tuple`."""
        return cls.parse(sources.isl_text(shape), base=base, tuple=tuple)

    @classmethod
    def from_points(
        cls, points: Iterable[Point], variables: NameList | None = None, *, base: int = 2
    ) -> NDD:
        """Return the finite set of these points."""
        return cls(sources.from_points(points, variables, base))

    @classmethod
    def from_polyhedron(cls, polyhedron: Polyhedron, *, base: int = 2) -> NDD:
        """Return the integer points of a polyhedron."""
        if not isinstance(polyhedron, Polyhedron):
            raise InputError(wrong_kind("a Polyhedron", polyhedron))
        return cls(sources.from_polyhedron(polyhedron, base, polyhedron._sorts))

    @classmethod
    def from_regex(
        cls, pattern: str, variables: NameList | None = None, *, base: int = 2, order: Order = "lsd"
    ) -> NDD:
        """Return the natural vectors that the words of a regular expression denote."""
        from nddkit.formats import regular

        return cls(*regular.from_regex(pattern, variables, base, order))

    @classmethod
    def from_automaton(
        cls,
        automaton: DFA | NFA,
        variables: NameList | None = None,
        *,
        base: int | None = None,
        order: Order = "lsd",
    ) -> NDD:
        """Return the set that an automata-lib automaton encodes.

        One with the symbol "$" is encoded as a set's `dfa` is, and its alphabet gives the base. Any
        other reads natural vectors, one digit vector a symbol, by default in base 2.
        """
        from nddkit.formats import regular

        return cls(regular.from_automaton(automaton, variables, base, order))

    @classmethod
    def from_walnut(
        cls,
        source: Path | bytes,
        variables: NameList | None = None,
        *,
        base: int | None = None,
        order: Order | None = None,
        output: Name | None = None,
    ) -> NDD:
        """Return the set of a Walnut automaton, given as text or as a path.

        `base` and `order` matter only if the file has nothing but explicit alphabets. With
        `output`, a last coordinate of that name holds the automaton's output.
        """
        from nddkit.formats import walnut

        return cls(walnut.read(source, variables, base, order, output))

    @classmethod
    def empty(cls, variables: NameList, *, base: int = 2) -> NDD:
        """Return the empty set."""
        return cls._constant(False, variables, base)

    @classmethod
    def universe(cls, variables: NameList, *, base: int = 2) -> NDD:
        """Return the set of all integer vectors."""
        return cls._constant(True, variables, base)

    @classmethod
    def _constant(cls, holds: bool, variables: NameList, base: int) -> NDD:
        names, sorts = names_and_sorts(variables)
        problem = compiler.problem(term.TRUE if holds else term.FALSE, names, sorts)
        return cls(solved(problem, base))

    @classmethod
    def load(cls, path: Path, format: str | None = None) -> NDD:
        """Return the set in any file that nddkit reads; a polyhedron gives its integer points.

        `format` is needed only where the content cannot tell: "points", "latte" or "latte-vrep".
        Nothing in a file is run.
        """
        from nddkit.formats import loading

        return cls(loading.set_of(loading.of_file(path, format)))

    # Looking

    @property
    def variables(self) -> Names:
        """The names of the coordinates, in order."""
        return self._value.names

    @property
    def base(self) -> int:
        """The base in which the automaton reads numbers."""
        return self._value.base

    @property
    def states(self) -> int:
        """The number of states of the automaton, leaving out the dead one."""
        return summary.live_states(self._value.build())

    @property
    def dfa(self) -> DFA:
        """The automaton, as a complete minimal automata-lib DFA.

        It reads digit vectors least significant first, one digit ("0", "1", …) per transition,
        then "$", then "0" or "1" for each variable: whether what is left of it is 0 or -1.
        """
        from nddkit.engine.plain.dfa import to_dfa
        from nddkit.formats.automata_lib import displayable

        dfa = to_dfa(self._value.build())
        return displayable(dfa if self else dfa.minify())

    @property
    def formula(self) -> Any:
        """A z3 formula for the set, or None if the set came without one."""
        if self._value.formula is None:
            return None
        from nddkit.logic.z3_terms import users_formula

        return users_formula(self._value.formula, self._value.space.sorts)

    def describe(self, within: NDD | Any = None) -> str:
        """Return a short formula without quantifiers, in isl's notation.

        With `within`, the formula need only be right on the members of that one. If the search
        finds no formula, this raises `LimitExceeded`.
        """
        return self._text("notation", None if within is None else self._other(within))

    @property
    def _subject(self) -> SetValue:
        return self._value

    def to_automaton(
        self, order: Order = "lsd", *, symbols: Literal["tuples", "strings"] = "tuples"
    ) -> DFA:
        """Return a set of naturals as a minimal partial DFA whose symbols are digit vectors.

        They are tuples, or strings such as "[0,1]", which automata-lib needs to list words.
        """
        from nddkit.formats import automata_lib

        return automata_lib.write(self._value.build(), order, symbols)

    def to_walnut(self, order: Order = "msd") -> str:
        """Return a set of naturals as the text of a Walnut automaton file."""
        from nddkit.formats import walnut

        return walnut.write(self._value.build(), order)

    def to_dot(self) -> str:
        """Return a drawing of the automaton, with digit vectors as labels, in Graphviz's DOT."""
        from nddkit.formats import drawing

        return drawing.to_dot(self._value.diagram())

    def plot(
        self,
        variables: NameList | None = None,
        *,
        window: Iterable[tuple[int, int]] | None = None,
        axes: Any = None,
    ) -> Any:
        """Draw the members and the hull with matplotlib, and return the axes.

        Args:
            variables: one to three to project onto; needed from four dimensions on.
            window: (low, high) for each of them; by default it takes in the vertices.
            axes: matplotlib axes, or a figure, to draw on; by default a new pyplot figure.
        """
        from nddkit.formats import plotting

        shown = self if variables is None else self.project(variables)
        return plotting.plot(shown._value, window, axes)

    def save(self, path: Path) -> None:
        """Write the set, with its formula, to a file. A failure leaves the file as it was."""
        write_atomically(path, self._saved())

    def _saved(self) -> bytes:
        from nddkit.formats import saved

        return saved.dumps(self._value)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_saved, (self._saved(),)

    def __repr__(self) -> str:
        names = brief(f"[{', '.join(map(display_name, self.variables))}]")
        return f"<NDD {names}, {summary.size_text(self._value, 'empty')}>"

    def _repr_html_(self) -> str:
        return summary.html(self._value, repr(self)[1:-1])

    # Combining

    def _combined(self, operation: Operation, other: NDD) -> NDD:
        return NDD(combine.combined(operation, *alignment.aligned(self._value, other._value)))

    def _operand(self, other: object, is_filter: bool = False) -> NDD | None:
        if isinstance(other, NDD):
            return other
        found = sources.operand(other, self._value.space, self.base, is_filter)
        return None if found is None else NDD(found)

    def __invert__(self) -> NDD:
        return NDD(combine.complement(self._value))

    def exists(self, *variables: NameList) -> NDD:
        """Quantify some variables existentially; the result no longer has them."""
        return NDD(combine.exists(self._value, select(variables, self.variables)))

    def forall(self, *variables: NameList) -> NDD:
        """Quantify some variables universally; the result no longer has them."""
        return ~(~self).exists(*variables)

    def project(self, *variables: NameList) -> NDD:
        """Keep these variables, in this order, and quantify the others existentially."""
        return NDD(combine.project(self._value, select(variables, self.variables)))

    def rename(self, names: Mapping[Name, Name] | NameList = None, /, **more: Name) -> NDD:
        """Rename variables at once: by a mapping, by keywords, or by a list of all new names."""
        if names is not None and not isinstance(names, Mapping):
            names = dict(zip(self.variables, names_for(len(self.variables), names), strict=True))
        pairs = self._assignment(names, more)
        return NDD(
            alignment.replaced(self._value, {old: name_of(new) for old, new in pairs.items()})
        )

    def fix(self, assignment: Mapping[Name, int] | None = None, /, **more: int) -> NDD:
        """Give some variables values, as in `s.fix(n=10)`; the result no longer has them."""
        pairs = self._assignment(assignment, more)
        return NDD(maps.fixed(self._value, {name: integer(x) for name, x in pairs.items()}))

    def _assignment(
        self, mapping: Mapping[Name, Any] | None, more: dict[str, Any]
    ) -> dict[str, Any]:
        mapping = {} if mapping is None else maps.as_mapping(mapping)
        names = select([[*mapping, *more]], self.variables)
        return dict(zip(names, [*mapping.values(), *more.values()], strict=True))

    def image(self, assignment: Mapping[Name, Expression]) -> NDD:
        """Return the image under a map such as `{"u": "x + y", "v": "2x"}`, over its keys."""
        return NDD(maps.image(self._value, assignment))

    def preimage(
        self, assignment: Mapping[Name, Expression], variables: NameList | None = None
    ) -> NDD:
        """Substitute expressions, as in `{"x": "x + 1"}`, for some of the set's variables.

        The expressions, and the result, are over `variables`: by default the set's own.
        """
        return NDD(maps.preimage(self._value, self._assignment(assignment, {}), variables))

    def minkowski_sum(self, other: NDD | Any) -> NDD:
        """Return the sums of a member of each set."""
        own = NDD(alignment.as_integers(self._value))
        theirs = alignment.as_integers(own._other(other))
        return NDD(maps.minkowski_sum(*alignment.aligned(own._value, theirs)))

    def in_base(self, base: int) -> NDD:
        """Return the same set in another base: any if it has a formula, else a related power."""
        return NDD(alignment.in_base(self._value, base))

    # Comparing

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, NDD):
            return self._unequal(other)
        return members.are_equal(self._value, other._value)

    def __hash__(self) -> int:
        return hashing.fingerprint(self._value)

    def _is_within(self, other: NDD) -> bool:
        return members.is_subset(*alignment.aligned(self._value, other._value))

    def _other(self, other: Any, is_filter: bool = False) -> SetValue:
        return value_of(other, self._value.space, self.base, is_filter)

    def inclusion_witness(self, other: NDD | Any) -> Vector | None:
        """Return a member that the other set lacks, or None if this is a subset of it."""
        return members.witness(Operation.MINUS, self._value, self._other(other, is_filter=True))

    def equality_witness(self, other: NDD | Any) -> Vector | None:
        """Return a point of exactly one of the two sets, or None if they are equal."""
        return members.witness(Operation.XOR, self._value, self._other(other))

    # Asking

    def __contains__(self, point: Point) -> bool:
        return members.contains(self._value, coordinates(point, self.variables, integer))

    def __bool__(self) -> bool:
        return members.is_inhabited(self._value)

    def __len__(self) -> int:
        if (total := self.count()) > sys.maxsize:
            size = "too large for len()" if isinstance(total, int) else "infinite"
            raise TooMany(f"the set is {size}; use count(), or itertools.islice for some members")
        return int(total)

    def __iter__(self) -> Iterator[Vector]:
        """Yield every member once, lazily.

        A finite set comes in lexicographic order. An infinite one comes by the bit length of the
        largest absolute coordinate, and within that lexicographically.
        """
        return listed_members(self._value)

    def sample(self) -> Vector | None:
        """Return a member with the fewest digits, or None if the set is empty."""
        return members.sample(self._value)

    def random_member(self, seed: int | Random | None = None) -> Vector:
        """Return a uniformly random member of a finite set."""
        return questions.random_member(self._value, seed)

    @overload
    def count(self, by: None = None) -> int | float: ...
    @overload
    def count(self, by: str | Iterable[Name]) -> CountFunction: ...
    def count(self, by: NameList | None = None) -> int | float | CountFunction:
        """Return the exact number of members, or math.inf.

        With `by`, return a function that takes values of those variables and counts the others.
        """
        if by is None:
            return questions.count(self._value)
        from nddkit.count_function import counted_by

        return counted_by(self._value, select([by], self.variables))

    def minimal(self) -> NDD:
        """Return the members that no other member lies below, coordinate by coordinate."""
        from nddkit.sets.minimal import minimal

        return NDD(minimal(self._value))

    def is_finite(self) -> bool:
        """Return whether the set has finitely many members."""
        return questions.is_finite(self._value)

    @overload
    def minimum(self, expression: Expression, by: None = None) -> Optimum: ...
    @overload
    def minimum(self, expression: Expression, by: str | Iterable[Name]) -> Relation: ...
    def minimum(self, expression: Expression, by: NameList | None = None) -> Optimum | Relation:
        """Return the least value of an expression, as text or a z3 term. The set needs a member.

        With `by`, return the relation from values of those variables to the least value there.
        """
        return self._optimum(expression, by, 1)

    @overload
    def maximum(self, expression: Expression, by: None = None) -> Optimum: ...
    @overload
    def maximum(self, expression: Expression, by: str | Iterable[Name]) -> Relation: ...
    def maximum(self, expression: Expression, by: NameList | None = None) -> Optimum | Relation:
        """Return the greatest value of an expression; see `minimum`."""
        return self._optimum(expression, by, -1)

    def _optimum(
        self, expression: Expression, by: NameList | None, sign: int
    ) -> Optimum | Relation:
        if by is None:
            return questions.users_optimum(self._value, expression, sign)
        names = select([by], self.variables)
        return Relation(optima.optimum_by(self._value, expression, names, sign))

    def bounds(self) -> dict[str, tuple[Bound, Bound]]:
        """Return the least and greatest value of each variable, ±math.inf where there is none."""
        return questions.bounds(self._value)

    @overload
    def lexmin(self, by: None = None) -> Vector | None: ...
    @overload
    def lexmin(self, by: str | Iterable[Name]) -> NDD: ...
    def lexmin(self, by: NameList | None = None) -> Vector | NDD | None:
        """Return the lexicographically least member, or None if there is no least one.

        With `by`, return the set of the least members, one for each value of those variables.
        """
        return self._extreme(by, 1)

    @overload
    def lexmax(self, by: None = None) -> Vector | None: ...
    @overload
    def lexmax(self, by: str | Iterable[Name]) -> NDD: ...
    def lexmax(self, by: NameList | None = None) -> Vector | NDD | None:
        """Return the lexicographically greatest member; see `lexmin`."""
        return self._extreme(by, -1)

    def _extreme(self, by: NameList | None, sign: int) -> Vector | NDD | None:
        if by is None:
            return questions.lexicographic(self._value, sign)
        return NDD(optima.extreme_members(self._value, select([by], self.variables), sign))

    def convex_hull(self, method: Method = "auto") -> Polyhedron:
        """Return the closure of the convex hull.

        "automaton" lets neither slices nor isl stand in for an automaton that is too large. "paper"
        follows Finkel and Leroux's exponential algorithm, for small sets and cross-checks.
        """
        if method in ("auto", "automaton"):
            found = questions.hull(self._value, may_use_isl=method == "auto")
            return published(found, self._value.space.sorts)
        if method != "paper":
            raise InputError(f"the method must be 'automaton', 'auto' or 'paper', not {method!r}")
        from nddkit.ops.hull import paper

        with self._value.guarded():
            found = paper.hull(self._value.diagram(), self._expression)
        return published(found_by(found, ["automaton"]), self._value.space.sorts)

    def affine_hull(self) -> Polyhedron:
        """Return the smallest affine subspace that holds the set."""
        flat = of_rows(self.variables, (), questions.equations(self._value))
        return published(flat, self._value.space.sorts)

    def separate(self, point: Point) -> Vector | None:
        """Return a row (b, a1, …, am) of the hull with b + a·x < 0 at a point, or None.

        The row is a facet, unless the point breaks an equation. The hull is not computed. The
        point may have fractions.
        """
        return questions.separate(self._value, coordinates(point, self.variables, rational))

    def lattice(self) -> Lattice | None:
        """Return the smallest lattice coset that holds the set, or None if the set is empty."""
        return convexity.lattice(self._value)

    def is_convex(self, *, within_lattice: bool = False) -> bool:
        """Return whether the set is all the integer points of its hull, or of hull and lattice."""
        return convexity.is_convex(self._value, within_lattice)

    def convex_formula(self) -> Any:
        """Return a short quantifier-free z3 formula if hull and lattice define the set, or None."""
        if (rows := convexity.convex_description(self._value)) is None:
            return None
        from nddkit.formats import prefix

        sorts = self._value.space.sorts
        return prefix.z3_conjunction(prefix.row_terms(self.variables, *rows.constraints, sorts))


class Relation(Combinable, Printable):
    """An immutable relation between tuples of integers, perhaps with parameters.

    As in isl, the tuples of relations line up by position, and parameters by name. Tuples in which
    the user put one name in different places are refused, since either reading could be meant.
    """

    __slots__ = ("_pairs", "_undeclared")
    _ELSEWHERE, _EXPECTED = synonyms.OF_RELATIONS, "a Relation or a text"

    def __init__(
        self,
        pairs: Pairs | NDD,
        inputs: Names = (),
        outputs: Names = (),
        tuples: tuple[Nest, ...] = (),
        undeclared: Iterable[str] = (),
    ) -> None:
        """Private: use `parse` or `from_set`. Pickles give a set over slots, and the names.

        The `undeclared` parameters are variables that were left over, and may be meant as inputs.
        """
        if not isinstance(pairs, Pairs | NDD):
            raise InputError("build a relation with Relation.parse or Relation.from_set")
        if isinstance(pairs, NDD):
            pairs = relations.over_slots(value_of(pairs), inputs, outputs, tuples)
        self._pairs = pairs
        self._undeclared = frozenset(undeclared).intersection(pairs.space.parameters)

    def _derived(self, pairs: Pairs, *others: Relation) -> Relation:
        return Relation(pairs, undeclared=self._undeclared.union(*(r._undeclared for r in others)))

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
    def from_set(cls, pairs: NDD | Any, inputs: NameList, outputs: NameList) -> Relation:
        """Return the relation between two lists of a set's variables; the rest are parameters."""
        value, first, second = value_of(pairs), names_of(inputs), names_of(outputs)
        select([first + second], value.names)
        return cls(relations.between(value, first, second), undeclared=value.space.outputs)

    @classmethod
    def from_z3(
        cls, formula: Any, inputs: NameList, outputs: NameList, *, base: int = 2
    ) -> Relation:
        """Return the relation of a z3 formula; its other variables are the parameters."""
        first, second = _space_of(inputs), _space_of(outputs)
        pairs = sorting.including(NDD.from_z3(formula, base=base)._value, first.joined(second))
        return cls.from_set(NDD(pairs), first.names, second.names)

    @classmethod
    def transition(
        cls,
        formula: NDD | Any,
        before: NameList,
        after: NameList,
        *,
        parameters: NameList = (),
        base: int = 2,
    ) -> Relation:
        """Return one step of a transition system, from a z3 formula, a text or a set.

        Images are over the variables `before` the step again. The `parameters` keep their values,
        and any other free variable is an input, which is chosen afresh in each step.
        """
        old, new, constant = _space_of(before), _space_of(after), _space_of(parameters)
        if len(old) != len(new):
            raise InputError(f"the variables {old} before a step and {new} after it do not pair up")
        kept = names_of(constant.names + interleaved(old.names, new.names))
        state = constant.joined(old).joined(new).over(kept)
        value = value_of(formula, state, base, is_filter=True)
        partners = dict(zip(old.names + new.names, new.names + old.names, strict=True))
        sorts = {partners[x]: sort for x, sort in value.space.sorts.items() if x in partners}
        state = state.with_sorts({**state.sorts, **sorts})
        value = combine.project(sorting.including(value, state), kept)
        for x, y in zip(old.names, new.names, strict=True):
            if (first := value.space.sort_of(x)) != (second := value.space.sort_of(y)):
                raise InputError(f"{brief(x)} is {first}, but after a step {brief(y)} is {second}")
        return cls(relations.between(value, old.names, tuple(map(Next, new.names))))

    @classmethod
    def identity(cls, variables: NameList, *, base: int = 2) -> Relation:
        """Return the pairs (x, x) of tuples with these names."""
        return cls(relations.identity_on(_space_of(variables), check_base(base)))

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

    def describe(self, within: Relation | str | None = None) -> str:
        """Return a short formula without quantifiers, in isl's notation.

        With `within`, the formula need only be right on the pairs of that one. If the search
        finds no formula, this raises `LimitExceeded`.
        """
        return self._text("notation", None if within is None else self._other(within)._pairs)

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
        return NDD(relations.applied(self._pairs, states_of(ndd, self)))

    def preimage(self, ndd: NDD | Any) -> NDD:
        """Return the inputs that are related to a member of a set; see `image`."""
        return NDD(relations.applied(self._pairs, states_of(ndd, self, 1), 1))

    def fix(self, assignment: Mapping[Name, int] | None = None, /, **more: int) -> Relation:
        """Give some parameters values, as in `r.fix(n=10)`; the result no longer has them."""
        names = [*({} if assignment is None else maps.as_mapping(assignment)), *more]
        self._parameters([names], "fixed", "image() or preimage()")
        fixed = NDD(self._pairs.value).fix(assignment, **more)
        return self._derived(self._pairs.holding(value_of(fixed)))

    def exists(self, *parameters: NameList) -> Relation:
        """Quantify some parameters existentially; the result no longer has them."""
        value = self._pairs.value
        gone = self._parameters(parameters, "quantified", "domain() or range()")
        found = combine.project(
            value, tuple(x for x in value.names if x not in gone), self._pairs.prefer
        )
        return self._derived(self._pairs.holding(found))

    def _parameters(self, wanted: Sequence[Name], done: str, instead: str) -> Names:
        names = select(wanted, self._pairs.space.names)
        if others := [x for x in names if x not in self.parameters]:
            raise InputError(f"only parameters can be {done}, not {listing(others)}; use {instead}")
        return names

    def rename(self, names: Mapping[Name, Name] | NameList = None, /, **more: Name) -> Relation:
        """Rename parameters, inputs and outputs at once, as `NDD.rename` does for `to_set()`."""
        space, value = self._pairs.space, self._pairs.value
        new = NDD.universe(space.names).rename(names, **more).variables
        pairs = zip(space.names, new, strict=True)
        labels = (old if old == x else Next(x) if type(old) is Next else x for old, x in pairs)
        undeclared = [new[space.names.index(name)] for name in self._undeclared]
        space = space.renamed(tuple(labels))
        tracks = space.parameters + value.names[len(space.parameters) :]
        value = value.relabelled(value.space.renamed(tracks))
        return Relation(Pairs(space, value), undeclared=undeclared)

    def restrict(self, domain: NDD | Any = None, range: NDD | Any = None) -> Relation:
        """Return the pairs whose input is in `domain` and whose output is in `range`.

        The sets are matched as in `image`. One over parameters alone restricts those.
        """
        found = self._pairs
        for side, ndd in enumerate((domain, range)):
            if ndd is not None:
                found = relations.restricted(found, states_of(ndd, self, side), side)
        return self._derived(found)

    def precedes(self, other: Relation | str | None = None) -> Relation:
        """Return the pairs (a, b) with an output of a lexicographically before one of b.

        The outputs of b are those of `other`, which by default is this relation.
        """
        second = self._pairs if other is None else self._other(other)._pairs
        return Relation(relations.meeting(relations.later(self._pairs), second))

    def is_function(self) -> bool:
        """Return whether each input has at most one output, for all values of the parameters."""
        return relations.is_function(self._pairs)

    def is_injective(self) -> bool:
        """Return whether each output has at most one input, for all values of the parameters."""
        return relations.is_function(relations.inverse(self._pairs))

    def inverse(self) -> Relation:
        """Return the relation with its tuples exchanged."""
        return self._derived(relations.inverse(self._pairs))

    def then(self, other: Relation | str) -> Relation:
        """Return the composition that applies this relation first."""
        second = self._other(other)
        return self._derived(relations.composed(self._pairs, second._pairs), second)

    def _other(self, other: Any) -> Relation:
        if isinstance(other, str):
            return Relation.parse(other, base=self._pairs.value.base)
        if not isinstance(other, Relation):
            raise InputError(wrong_kind("a Relation", other))
        return other

    def power(self, exponent: int | str) -> Relation:
        """Return the relation applied so many times: 0 gives the identity, and -1 the inverse.

        A name in place of the number becomes a parameter k ≥ 1; that may fail as `closure` may.
        """
        if not isinstance(exponent, str):
            return self._derived(relations.power(self._pairs, integer(exponent)))
        from nddkit.loops import reachability

        return self._derived(reachability.powers(self._pairs, *names_of([exponent])))

    def closure(self, reflexive: bool = False) -> Relation:
        """Return exactly the pairs that one or more steps join; with `reflexive`, also (x, x).

        Some closures have no automaton. If none is found, this raises `LimitExceeded`, and never
        approximates; `inductive_invariant` does that.
        """
        from nddkit.loops import reachability

        return self._derived(reachability.closure(self._pairs, reflexive))

    def deltas(self) -> NDD:
        """Return the differences output - input, named as the inputs are."""
        return NDD(relations.deltas(self._pairs))

    def lexmin(self) -> Relation:
        """Return each input with its lexicographically least output, which it must have."""
        return self._derived(optima.lexicographic(self._pairs, 1))

    def lexmax(self) -> Relation:
        """Return each input with its lexicographically greatest output, which it must have."""
        return self._derived(optima.lexicographic(self._pairs, -1))

    def _operand(self, other: object, is_filter: bool = False) -> Relation | None:
        if not isinstance(other, str):
            return other if isinstance(other, Relation) else None
        text = self._other(other)._pairs
        value = sources.with_sorts_of(text.value, self._pairs.value.space, is_filter)
        return Relation(text._replace(value=value))

    def _combined(self, operation: Operation, other: Relation) -> Relation:
        return self._derived(relations.combined(operation, self._pairs, other._pairs), other)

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
        space, value = self._pairs.space, self._pairs.value
        places = self.parameters + self._pairs.ins + self._pairs.outs
        given = dict(zip(places, coordinates(pair, space.names, integer), strict=True))
        return members.contains(value, [given[name] for name in value.names])

    def __bool__(self) -> bool:
        return relations.is_inhabited(self._pairs)

    def __reduce__(self) -> tuple[object, ...]:
        space, value = self._pairs.space, self._pairs.value
        names = space.inputs, space.outputs, space.tuples, sorted(self._undeclared)
        return Relation, (NDD(value), *names)

    def __repr__(self) -> str:
        tuples = f"{listing(self.inputs)} -> {listing(self.outputs)}"
        return f"<Relation {tuples}, {summary.size_text(self._pairs.value, '0 states')}>"


def _space_of(variables: NameList) -> Space:
    names, sorts = names_and_sorts(variables)
    return Space(names_of(variables) if names is None else names, sorts=sorts)


def states_of(given: object, relation: Relation, side: int = 0) -> SetValue:
    """Return what is inside a set, a text or a z3 formula that stands at one end of a relation.

    One without a tuple that names just some variables of that end leaves the others free.
    """
    pairs = pairs_of(relation)
    space, base = pairs.space_at(side), pairs.value.base
    value = value_of(given, None if isinstance(given, str) else space, base)
    if isinstance(given, str):
        with suppress(InputError):
            value = sources.with_sorts_of(value, space, is_filter=True)
    own = set(value.space.outputs) - set(space.parameters)
    if not value.space.tuples and not space.unnamed and own and own < set(space.outputs):
        return sorting.including(value, space.over(space.outputs))
    return value


def value_of(
    ndd: object, beside: Space | None = None, base: int = 2, is_filter: bool = False
) -> SetValue:
    """Return what is inside an argument that must be a set, a text or a z3 formula."""
    if isinstance(ndd, NDD):
        return ndd._value
    if (found := sources.operand(ndd, beside or Space(()), base, is_filter)) is None:
        raise InputError(wrong_kind(NDD._EXPECTED, ndd))
    return found


def pairs_of(relation: object) -> Pairs:
    """Return what is inside an argument that must be a relation."""
    if not isinstance(relation, Relation):
        raise InputError(wrong_kind("a Relation", relation))
    return relation._pairs


def from_saved(data: bytes) -> NDD:
    """Pickles name this function, so it keeps its name and its place."""
    from nddkit.formats import saved

    with step("loading a set"):
        return NDD(saved.loads(data))
