"""What a hull says about a set, and what became of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal

from nddkit.errors import InputError
from nddkit.formats import linear
from nddkit.polyhedra.linear import Rational, Vector, integral, negate, orthogonal
from nddkit.polyhedra.shape import Shape
from nddkit.support.numerals import exact_repr, vector_text
from nddkit.support.space import Names
from nddkit.support.wording import display_name

Kind = Literal["inequality", "equality", "vertex", "ray", "line", "span"]
Against = Literal["formula", "description", "automaton"]
CONSTRAINTS = ("inequality", "equality")


@dataclass(frozen=True)
class Claim:
    """One thing that a hull says about a set, and what became of it.

    Attributes:
        kind: an inequality or equality holds on the set; a vertex is a member, or with reals a
            limit of members (with lines, its face has one); a ray or line is a direction of the
            closed hull; or, for "span", the generators span all that the constraints allow.
        vector: the row or the generator.
        statement: the claim in words.
        status: "proved", "refuted" or "unknown".
        by: "z3" if z3 and nddkit's own exact route agree, or "certificate" if z3 gave no answer
            and a checked proof or a member stands alone; None while unknown.
        counterexample: a member that breaks a constraint, or the generator that is wrong.
        disagreed: whether two routes contradicted each other. Such a claim is never proved.
        against: what stood for the set in the check: its "formula"; the short "description" that
            nddkit found for it, where the formula was too long a history; or, for a certificate,
            its "automaton". None while unknown, and for "span".
    """

    kind: Kind
    vector: tuple[Rational, ...]
    statement: str
    status: Literal["proved", "refuted", "unknown"] = "unknown"
    by: Literal["z3", "certificate"] | None = None
    counterexample: tuple[Rational, ...] | None = None
    disagreed: bool = False
    against: Against | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        return exact_repr(self)

    def __str__(self) -> str:
        said = self._denial if self.status == "refuted" else self.statement
        if self.disagreed:
            said += " (z3 and nddkit's own route disagreed)"
        return f"{self._verdict}: {said}"

    @property
    def _verdict(self) -> str:
        verdict = f"{self.status} by {self.by}" if self.by else self.status
        return f"{verdict}, against the description" if self.against == "description" else verdict

    @property
    def _denial(self) -> str:
        """What is true if the claim is not."""
        shown = vector_text(self.counterexample or self.vector)
        if self.kind in CONSTRAINTS:
            return f"{self.statement} fails at {vector_text(self.counterexample or ())}"
        if self.kind == "vertex":
            if self.statement.startswith("the face"):
                return f"the face through {shown} has no member"
            return f"the vertex {shown} is not a member"
        if self.kind == "span":
            return "the generators do not span the constraints"
        return f"{shown} is not a {self.kind} of the set's hull"


@dataclass(frozen=True)
class Validation:
    """The claims of a hull. It is true only if all are proved: then the hull is exact."""

    variables: Names
    claims: tuple[Claim, ...]
    #: Empty if the set has no formula. A validation that was pickled before it had one has None.
    _script: str | None = field(default=None, compare=False)
    #: The variables that only the hull has, and those that only the set has.
    _unshared: tuple[Names, Names] = field(default=((), ()), compare=False)

    @property
    def proved(self) -> bool:
        """Whether every claim is proved."""
        return all(claim.status == "proved" for claim in self.claims)

    @property
    def refuted(self) -> tuple[Claim, ...]:
        """The claims that are false."""
        return tuple(claim for claim in self.claims if claim.status == "refuted")

    @property
    def unknown(self) -> tuple[Claim, ...]:
        """The claims that stayed undecided."""
        return tuple(claim for claim in self.claims if claim.status == "unknown")

    def to_smtlib(self) -> str:
        """Return a script for any SMT solver. The hull is right if every `check-sat` says unsat."""
        if self._script is None:
            raise InputError("this validation was saved without its obligations; validate again")
        if not self._script:
            raise InputError(
                "the set has no Presburger formula, so a solver has nothing to check it against; "
                "`certify`, or `nddkit hull --certificate`, gives a proof from its automaton"
            )
        return self._script

    def _diagnosis(self) -> list[str]:
        """Say why a hull that is not proved may be wrong, and in which way a refuted one is."""
        sides = zip(("the hull", "the set"), self._unshared, strict=True)
        own = [f"only {who} has {', '.join(map(display_name, x))}" for who, x in sides if x]
        lines = [f"the names differ: {', and '.join(own)}"] if own and not self.proved else []
        if cut := next((c for c in self.refuted if c.kind in CONSTRAINTS), None):
            member = vector_text(cut.counterexample or ())
            lines.append(f"the hull is too small: it leaves out the member {member}")
        elif any(claim.kind != "span" for claim in self.refuted):
            is_open = any(claim.kind in CONSTRAINTS for claim in self.unknown)
            lines.append(
                "the hull is not tight, and whether it holds every member is undecided"
                if is_open
                else "the hull is valid but not tight: it holds every member, but is too large"
            )
        return [f"  {line}" for line in lines]

    def __bool__(self) -> bool:
        return self.proved

    def __str__(self) -> str:
        lines = ["verified" if self.proved else "refuted" if self.refuted else "undecided"]
        lines += self._diagnosis()
        proved = [claim for claim in self.claims if claim.status == "proved"]
        proved.sort(key=lambda claim: (claim.by != "z3", claim.against == "description"))
        for verdict, claims in groupby(proved, lambda claim: claim._verdict):
            kinds = Counter(claim.kind for claim in claims)
            lines.append(f"  {verdict}: " + ", ".join(_counted(*item) for item in kinds.items()))
        return "\n".join([*lines, *(f"  {claim}" for claim in self.refuted + self.unknown)])

    def __repr__(self) -> str:
        counts = Counter(claim.status for claim in self.claims)
        return f"<Validation: {', '.join(f'{n} {status}' for status, n in counts.items())}>"


def _counted(kind: Kind, number: int) -> str:
    if kind == "span":
        return "that the generators span the constraints"
    plural = {"inequality": "inequalities", "equality": "equalities", "vertex": "vertices"}
    return f"{number} {kind if number == 1 else plural.get(kind, kind + 's')}"


def claims_of(hull: Shape, has_reals: bool = False) -> list[Claim]:
    """Return the claims about constraints and generators, all still unknown."""
    names = list(map(display_name, hull.variables))
    member = "the face through {} has a member" if hull.lines else "{} is a member"
    if has_reals:
        member = member.replace("a member", "a limit of members")
    return [
        *(Claim("inequality", row, linear.row_text(row, names)) for row in hull.inequalities),
        *(Claim("equality", row, linear.row_text(row, names, True)) for row in hull.equalities),
        *(Claim("vertex", v, member.format(vector_text(v))) for v in hull.vertices),
        *(Claim("ray", v, f"{vector_text(v)} is a ray of the hull") for v in hull.rays),
        *(Claim("line", v, f"{vector_text(v)} is a line of the hull") for v in hull.lines),
    ]


def face(hull: Shape, vertex: Sequence[Rational]) -> tuple[Vector, ...]:
    """Return the equalities of the minimal face through a vertex."""
    rows = [integral([1, *vertex]), *((0, *line) for line in hull.lines)]
    return tuple(orthogonal(rows, len(vertex) + 1))


def sides(claim: Claim) -> list[Vector]:
    """Return the inequalities, or the rays, that a constraint or a direction amounts to."""
    row = integral(claim.vector)
    return [row] if claim.kind in ("inequality", "ray") else [row, negate(row)]
