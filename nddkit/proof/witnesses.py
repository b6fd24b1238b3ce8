"""Hulls that carry their proof."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from nddkit.engine import engine
from nddkit.engine.automaton import Automaton, Descent, Word
from nddkit.errors import InputError, LimitExceeded
from nddkit.ops.words import decode, shortest_word
from nddkit.polyhedra.duality import touched
from nddkit.polyhedra.linear import Rational, Vector, dot, negate, unit
from nddkit.polyhedra.shape import Shape, as_dictionary, found_by, spanning
from nddkit.proof.checker import Checker, read_before
from nddkit.sets import questions
from nddkit.sets.routes import table_of
from nddkit.sets.value import SetValue
from nddkit.support.budget import checkpoint, step

FORMAT, VERSION = "nddkit-certificate", 1
Document = dict[str, Any]


def whole_automaton(value: SetValue) -> Automaton:
    """Return the automaton that a certificate speaks of, or say what serves without one."""
    try:
        return value.build()
    except LimitExceeded as error:
        error.advice = (
            "a certificate needs the whole automaton of the set; "
            "`validate`, or `nddkit hull --verify`, checks a hull without it"
        )
        raise


def certify(value: SetValue) -> tuple[Document, Shape]:
    """Return bounds for each constraint and witnesses for each generator, and the hull itself."""
    automaton = whole_automaton(value)
    hull, found = _hull_and_words(value)
    members: list[Sequence[Rational]] = [] if found else list(hull.vertices)
    pumps, bounds = [], [[0, 0, 1]]
    if automaton:
        optimiser = engine().optimiser(automaton)
        rows = [*hull.inequalities, *(s for row in hull.equalities for s in (row, negate(row)))]
        with step("computing the bounds of a certificate"):
            bounds = [optimiser.bounds(row[1:]) or [] for row in rows]
        facets = [*hull.inequalities, unit(automaton.dimension + 1, 0)]
        needed = {touched(ray, facets) for ray in spanning(hull)} if found else set()
        for ray, (state, loop, suffix) in sorted(found.items()):
            if touched(ray, facets) not in needed:
                continue
            if loop:
                pumps.append(_pump(automaton, shortest_word(automaton, state), loop, suffix))
            else:
                members.append(ray[1:])
    header = {"format": FORMAT, "version": VERSION, "base": automaton.base}
    proof = {"members": members, "pumps": pumps, "bounds": bounds}
    return header | {"hull": as_dictionary(hull)} | proof, hull


def _hull_and_words(value: SetValue) -> tuple[Shape, dict[Vector, Descent]]:
    """The vertices of a finite set are their own witnesses, so its hull is not searched again."""
    if questions.is_finite(value):
        return questions.hull(value), {}
    table = table_of(value)
    hull, found = table.hull(), table.words
    return found_by(Shape(value.names, *hull), ["automaton"]), found


def _pump(automaton: Automaton, prefix: Word, loop: Word, suffix: Word) -> Document:
    m = automaton.dimension

    def letters(word: Word) -> list[Word]:
        return [word[at : at + m] for at in range(0, len(word), m)]

    point = decode(suffix, automaton.base, m)
    return {"prefix": letters(prefix), "loop": letters(loop), "suffix": point}


def check(document: Document, automaton: Automaton) -> None:
    """Raise `Flaw` unless a well-formed certificate proves its hull."""
    with step("checking a certificate"):
        Checker(automaton.base, automaton.dimension, automaton.cells, checkpoint).check(document)


def violation(document: Document, row: Vector) -> Vector | None:
    """Return a member with b + a·x < 0, from a checked certificate, or None if there is none."""
    for member in document["members"]:
        if dot(row, (1, *member)) < 0:
            return tuple(member)
    for pump in document["pumps"]:
        prefix, loop, point = pump["prefix"], pump["loop"], pump["suffix"]
        if dot(row[1:], read_before(loop, point, document["base"])) < dot(row[1:], point):
            while dot(row, (1, *(member := read_before(prefix, point, document["base"])))) >= 0:
                checkpoint()
                point = read_before(loop, point, document["base"])
            return tuple(member)
    return None


def well_formed(document: Any) -> Document:
    """Return a document from outside if it has the shape of a certificate."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("this is not an nddkit certificate")

    def field(holder: Any, key: str, fits: Callable[[Any], bool]) -> Any:
        if not isinstance(holder, dict) or key not in holder or not fits(holder[key]):
            raise InputError(f"the certificate's {key!r} is missing or malformed")
        return holder[key]

    def each(fits: Callable[[Any], bool], length: int | None = None) -> Callable[[Any], bool]:
        return lambda x: isinstance(x, list) and length in (None, len(x)) and all(map(fits, x))

    def whole(x: Any) -> bool:
        return type(x) is int

    if field(document, "version", whole) != VERSION:
        raise InputError(f"this nddkit reads certificates of version {VERSION} only; upgrade it")
    field(document, "base", whole)
    hull = field(document, "hull", bool)
    dimension = len(field(hull, "variables", each(lambda name: isinstance(name, str))))
    vector = each(whole, dimension)
    for key in ("vertices", "rays", "lines"):
        field(hull, key, each(vector))
    for key in ("inequalities", "equalities"):
        field(hull, key, each(each(whole, dimension + 1)))
    field(document, "members", each(vector))
    field(document, "bounds", each(each(whole)))
    for pump in field(document, "pumps", each(lambda x: isinstance(x, dict) and len(x) == 3)):
        field(pump, "prefix", each(vector))
        field(pump, "loop", each(vector))
        field(pump, "suffix", vector)
    return document
