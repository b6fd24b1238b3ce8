"""The claims of a hull as questions in SMT-LIB, for z3 and for a script that any solver can run."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import floor
from typing import Any, NamedTuple

from nddkit.formats.linear import smt_apply, smt_sum, smt_value
from nddkit.formats.prefix import applied, binders, row_terms, smt_text
from nddkit.logic.bitvectors.operators import constant
from nddkit.logic.term import Term
from nddkit.polyhedra.linear import Vector, combination, dot
from nddkit.polyhedra.shape import Shape
from nddkit.proof.claims import CONSTRAINTS, Claim, face, sides
from nddkit.proof.hints import Hints, instances
from nddkit.proof.smtlib import opened, symbols_for, written
from nddkit.support.sorts import Sort, reals_among
from nddkit.support.space import Space
from nddkit.support.wording import key

_HEAD = """\
; The obligations of a convex hull. The polyhedron is the closed convex hull of the set if every
; check-sat below says unsat: no member breaks a constraint, each vertex is a member, and evenly
; spaced members lie along each ray and line, or along directions that add up to it. Left to linear
; algebra is that those vertices, rays and lines span all the solutions of those constraints.
; Hints can speed a proof but not fake one: (or (<= e t) (>= e t+1)) holds for any integers e and t,
; and (=> (let ((k t)) p) (exists ((k Int)) p)) for any t and p.
(set-logic ALL)
"""
_OF_CLOSURE = "; With reals a vertex need only be a limit: the open end of a segment of members.\n"


class Obligation(NamedTuple):
    """Two formulas over the declarations of some `Obligations`. Many questions share a premise."""

    premise: str
    formula: str


class Obligations:
    """Writes the questions about one set. `body` is its formula over `symbols` and `witnesses`."""

    def __init__(self, formula: Term, space: Space) -> None:
        self.symbols = symbols = symbols_for(names := space.names)
        self.sorts = dict(space.without_sorts_of(space.booleans).renamed(tuple(symbols)).sorts)
        self.body, self.witnesses = opened(
            formula, dict(zip(names, symbols, strict=True)), self.sorts
        )
        every = [*symbols, *self.witnesses]
        self.reals, reals = set(reals_among(self.sorts)), reals_among(space.sorts)
        self.hints = Hints(self.body, every, {x: self.sorts[x] for x in every if x in self.sorts})
        self._name = "witnessed-member" if self.witnesses else "is-member"
        self.member = self._premise = applied(self._name, every)
        shared, text = written(self.body, "part")
        lines = [
            f"; The set.{key('', symbols, names)}",
            f"{shared}(define-fun {self._name} {binders(every, self.sorts)} Bool\n  {text})",
            *(f"(declare-const {x} {self.sorts.get(x, Sort.INTEGER).name})" for x in every),
            "(declare-const n-steps Int)",
            *(["(declare-const t-part Real)"] if reals else []),
        ]
        if self.witnesses:
            some = f"(exists {binders(self.witnesses, self.sorts)} {self.member})"
            lines.insert(2, f"(define-fun is-member {binders(symbols, self.sorts)} Bool {some})")
        for at, (block, values) in enumerate(() if self.sorts else instances(self.body, every), 1):
            (name,), (shared, text) = block.names, written(block.operands[0], f"hint-{at}")
            some = smt_apply("or", [f"(let (({name} {x})) {text})" for x in values], "")
            hint = f"(=> {some} (exists {binders([name], {})} {text}))"
            lines.append(f"{shared}(define-fun hint-{at} () Bool {hint})")
            self.member = self._premise = f"(and {self.member} hint-{at})"
        self.lemma: Obligation | None = None
        if self.hints.lemma:
            for name, value in [*self.hints.quotients.items(), ("in-rows", self.hints.lemma)]:
                shared, text = written(value, name)
                sort = "Bool" if value is self.hints.lemma else "Int"
                lines.append(f"{shared}(define-fun {name} () {sort} {text})")
            self.lemma, self._premise = Obligation(self.member, "(not in-rows)"), "in-rows"
        self.declarations = "\n".join(lines) + "\n"

    def breaking(self, rows: Sequence[Vector]) -> Obligation:
        """Ask for a member with b + a·x < 0 for one of the rows."""
        breaks = [
            f"(not {smt_text(x)})" for x in row_terms(self.symbols, rows, (), sorts=self.sorts)
        ]
        values: dict[Vector, list[int]] = {}
        for u, t in (split for row in rows for split in self.hints.splits(row)):
            values.setdefault(u, []).append(t)
        parts = [smt_apply("or", breaks, "false")]
        for u, every in values.items():
            ends = ((smt_value(t), smt_value(t + 1)) for t in sorted(every))
            hints = smt_apply("and", [f"(or (<= e- {a}) (>= e- {b}))" for a, b in ends], "")
            parts.append(f"\n  (let ((e- {smt_sum(u, self.hints.symbols)})) {hints})")
        return Obligation(self._premise, smt_apply("and", parts, ""))

    def meeting(self, equations: Sequence[Vector]) -> Obligation:
        """Ask for a member with b + a·x = 0 for all the rows."""
        parts = list(map(smt_text, row_terms(self.symbols, (), equations, sorts=self.sorts)))
        return Obligation(self.member, smt_apply("and", parts, "true"))

    def outside(self, start: Vector, step: Vector = (), on: Sequence[Vector] = ()) -> Obligation:
        """Ask whether a point, or one after any number of steps, fails to be a member.

        Entries after the coordinates are witnesses. It is also a failure not to be `on` some rows.
        """
        fails = self._fails(start, step, "(to_real n-steps)", start, on)
        return Obligation("true", f"(and (>= n-steps 0) {fails})" if step else fails)

    def short_of(self, start: Vector, end: Vector, on: Sequence[Vector]) -> Obligation:
        """Ask as `outside` does about the segment between two points with the same integers.

        Its end, which is to be `on` the rows, need not be a member.
        """
        fails = self._fails(start, combination(1, end, -1, start), "t-part", end, on)
        return Obligation("true", f"(and (<= 0.0 t-part) (< t-part 1.0) {fails})")

    def _fails(
        self, start: Vector, step: Vector, times: str, end: Vector, on: Sequence[Vector]
    ) -> str:
        every, point = [*self.symbols, *self.witnesses], []
        for symbol, x, d in zip(every, start, step or [0] * len(every), strict=False):
            if symbol in self.reals:
                point.append(smt_sum([Fraction(d)], [times], Fraction(x)))
            elif (sort := self.sorts.get(symbol)) and sort.range:
                if d or not sort.range[0] <= x <= sort.range[1]:
                    return "true"
                point.append(smt_text(constant(x, sort.width)))
            else:
                point.append(smt_sum([d], ["n-steps"], x))
        holds = [applied(self._name if len(point) == len(every) else "is-member", point)]
        kind: Any = Fraction if self.reals else int
        for b, *a in on:
            total = smt_sum(list(map(kind, a)), [smt_value(kind(x)) for x in end], kind(0))
            holds.append(f"(= {total} {smt_value(kind(-b))})")
        return f"(not {smt_apply('and', holds, '')})"

    def guessed(self, claim: Claim, hull: Shape) -> list[Obligation]:
        """Return questions for a claim with no known proof. If it is false, one says sat."""
        if claim.kind in CONSTRAINTS:
            return [self.breaking(sides(claim))]
        vertex = claim.vector if claim.kind == "vertex" else hull.vertices[0]
        pairs = zip(self.symbols, vertex, strict=True)
        point: Any = tuple(x if symbol in self.reals else floor(x) for symbol, x in pairs)
        if claim.kind != "vertex":
            return [self.outside(point, ray) for ray in sides(claim)]
        return [self.outside(point, on=[x for x in face(hull, vertex) if dot(x, (1, *point))])]

    def script(self, claims: Iterable[tuple[Claim, Sequence[Obligation]]]) -> str:
        """Return the script. A premise is asserted once for the questions that follow it."""
        named = [(" ".join(claim.statement.split()), x) for claim, each in claims for x in each]
        if self.lemma:
            named[:0] = [
                ("every member satisfies in-rows, which then stands for the set", self.lemma)
            ]
        parts, held = [_HEAD, _OF_CLOSURE if self.reals else "", self.declarations], ""
        for statement, (premise, formula) in named:
            if premise != held:
                if held:
                    parts.append("(pop 1)\n")
                parts.append(f"\n(push 1)\n(assert {premise})\n")
                held = premise
            parts.append(f"\n; {statement}\n(push 1)\n(assert {formula})\n(check-sat)\n(pop 1)\n")
        return "".join(parts).replace(" \n", "\n")
