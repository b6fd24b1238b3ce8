"""What a hull says about a set, and what became of it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from nddkit.formats import linear
from nddkit.polyhedra.linear import Rational, Vector, integral, negate, orthogonal
from nddkit.polyhedra.shape import Shape
from nddkit.support.numerals import exact_repr, vector_text
from nddkit.support.space import Names
from nddkit.support.wording import display_name

Kind = Literal["inequality", "equality", "vertex", "ray", "line", "span"]


@dataclass(frozen=True)
class Claim:
    """One thing that a hull says about a set, and what became of it.

    Attributes:
        kind: an inequality or equality holds on the set; a vertex is a member (with lines, its
            face has one); a ray or line is a direction of the closed hull; or, for "span", the
            generators span all that the constraints allow.
        vector: the row or the generator.
        statement: the claim in words.
        status: "proved", "refuted" or "unknown".
        by: "z3" if z3 and nddkit's own exact route agree, or "certificate" if z3 gave no answer
            and a checked proof or a member stands alone; None while unknown.
        counterexample: a member that breaks a constraint, or the generator that is wrong.
        disagreed: whether two routes contradicted each other. Such a claim is never proved.
    """

    kind: Kind
    vector: tuple[Rational, ...]
    statement: str
    status: Literal["proved", "refuted", "unknown"] = "unknown"
    by: Literal["z3", "certificate"] | None = None
    counterexample: tuple[Rational, ...] | None = None
    disagreed: bool = False

    def __repr__(self) -> str:
        return exact_repr(self)

    def __str__(self) -> str:
        verdict = f"{self.status} by {self.by}" if self.by else self.status
        shows = self.counterexample is not None and self.kind in ("inequality", "equality")
        return (
            f"{verdict}: {self.statement}"
            + f" fails at {vector_text(self.counterexample or ())}" * shows
            + " (z3 and nddkit's own route disagreed)" * self.disagreed
        )


@dataclass(frozen=True)
class Validation:
    """The claims of a hull. It is true only if all are proved: then the hull is exact."""

    variables: Names
    claims: tuple[Claim, ...]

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

    def __bool__(self) -> bool:
        return self.proved

    def __str__(self) -> str:
        lines = ["verified" if self.proved else "refuted" if self.refuted else "undecided"]
        for prover in ("z3", "certificate"):
            kinds = Counter(c.kind for c in self.claims if (c.status, c.by) == ("proved", prover))
            if kinds:
                lines.append(
                    f"  proved by {prover}: " + ", ".join(_counted(*item) for item in kinds.items())
                )
        return "\n".join([*lines, *(f"  {claim}" for claim in self.refuted + self.unknown)])

    def __repr__(self) -> str:
        counts = Counter(claim.status for claim in self.claims)
        return f"<Validation: {', '.join(f'{n} {status}' for status, n in counts.items())}>"


def _counted(kind: Kind, number: int) -> str:
    if kind == "span":
        return "that the generators span the constraints"
    plural = {"inequality": "inequalities", "equality": "equalities", "vertex": "vertices"}
    return f"{number} {kind if number == 1 else plural.get(kind, kind + 's')}"


def claims_of(hull: Shape) -> list[Claim]:
    """Return the claims about constraints and generators, all still unknown."""
    names = list(map(display_name, hull.variables))
    member = "the face through {} has a member" if hull.lines else "{} is a member"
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
