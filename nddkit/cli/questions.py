"""The commands list, min, max, compare, show and info."""

from __future__ import annotations

from argparse import Namespace
from fractions import Fraction
from itertools import islice
from math import lcm

from nddkit.cli.inputs import (
    Output,
    Source,
    build,
    main_source,
    other_source,
    set_or_relation,
    the_set,
)
from nddkit.errors import InputError, warn
from nddkit.formats import linear, loading
from nddkit.formats.summary import interval_text, states_within_reach
from nddkit.logic.term import Term, affine
from nddkit.ndd import value_of
from nddkit.polyhedra.linear import Vector
from nddkit.sets import questions
from nddkit.sets.convexity import convex_description
from nddkit.sets.lazy import LazySet
from nddkit.sets.relations import Pairs
from nddkit.support.budget import Attempt
from nddkit.support.numerals import to_json, to_text, vector_text
from nddkit.support.space import Names
from nddkit.support.wording import display_name

#: `info` gives up on convexity, which needs the hull, after this much work.
_SHAPE_EFFORT = 5_000_000


def assignment_text(names: Names, point: Vector) -> str:
    pairs = zip(map(display_name, names), map(to_text, point), strict=True)
    return ", ".join(f"{name} = {value}" for name, value in pairs) or "()"


def _finite(value: int | float, otherwise: str | None) -> int | str | None:
    return value if isinstance(value, int) else otherwise


def _shown(value: object) -> str:
    return to_text(value) if isinstance(value, int) else str(value)


def members(options: Namespace) -> Output:
    if options.limit is not None and not 0 <= options.limit < 2**63:
        raise InputError("--limit must be a natural number")
    ndd = the_set(options).minimal() if options.minimal else the_set(options)
    points = islice(ndd, options.limit)
    if not options.json:
        yield from map(vector_text, points)
        return 0
    if options.limit is None and not ndd.is_finite():
        raise InputError("the set is infinite, so the JSON would never end; give --limit")
    yield f'{{"variables": {to_json(ndd.variables)}, "members": ['
    for number, point in enumerate(points):
        yield ("," if number else " ") + to_json(point)
    yield "]}"
    return 0


def _own_objective(source: Source, sign: int) -> tuple[Term, int]:
    """Return an LP file's objective times the number that makes it whole, and that number."""
    model = loading.model_of(source) if source.kind == "lp" else None
    if model is None or model.objective is None:
        raise InputError("give one input, and after it EXPRESSION; only an LP file has its own")
    row, own = model.objective
    if own != sign and any(row[1:]):
        warn(f"the file asks for the {'minimum' if own > 0 else 'maximum'}; this is the other end")
    scale = lcm(*(x.denominator for x in row))
    return affine([int(scale * x) for x in row], model.names), scale


def optimum(options: Namespace) -> Output:
    if options.regex is not None and options.expression is None:
        options.input, options.expression = None, options.input
    source, sign = main_source(options), 1 if options.command == "min" else -1
    objective, scale = options.expression, 1
    if objective is None:
        objective, scale = _own_objective(source, sign)
    ndd = build(source, options)
    if options.by is not None:
        if scale != 1:
            raise InputError("with --by the objective needs integer coefficients; give one")
        function = (ndd.minimum if sign > 0 else ndd.maximum)(objective, by=str(options.by))
        text = function.describe()
        yield to_json({"by": function.inputs, "formula": text}) if options.json else text
        return 0
    best = questions.optimum(value_of(ndd), objective, sign)
    value = Fraction(best.value, scale) if best and isinstance(best.value, int) else None
    status = "empty" if not best else "unbounded" if best.ray else "optimal"
    if options.json:
        found = (value, best.member, best.ray) if best else (None,) * 3
        fields = dict(zip(("value", "member", "ray"), found, strict=True))
        routes = best.routes if best else questions.routes(value_of(ndd))
        yield to_json({"variables": ndd.variables, "status": status} | fields | {"routes": routes})
    elif not best:
        yield status
    elif best.ray:
        yield status
        yield f"from {assignment_text(ndd.variables, best.member)} along {vector_text(best.ray)}"
    else:
        yield f"{to_text(value or 0)}\nat {assignment_text(ndd.variables, best.member)}"
    return 0


def compare(options: Namespace) -> Output:
    first, second = the_set(options), build(other_source(options), options)
    surplus = first - second
    names = surplus.variables
    only = {"first": surplus.sample(), "second": ((first ^ second) - surplus).sample()}
    lacks = (only["first"] is not None) + 2 * (only["second"] is not None)
    relation = ("equal", "superset", "subset", "incomparable")[lacks]
    if options.json:
        witnesses = {f"only_in_{side}": point for side, point in only.items()}
        yield to_json({"variables": names, "relation": relation} | witnesses)
        return 0
    yield relation
    for side, point in only.items():
        if point is not None:
            yield f"only in the {side}: {assignment_text(names, point)}"
    return 0


def formula_text(
    subject: LazySet | Pairs, options: Namespace, within: LazySet | Pairs | None = None
) -> str:
    """Return a description in the form that --format and --json ask for."""
    from nddkit.formats import exports

    text = exports.text(subject, options.format or "notation", within)
    fields = {"variables": subject.space.names, "formula": text}
    return to_json(fields) if options.json else text.rstrip("\n")


def show(options: Namespace) -> Output:
    shown = set_or_relation(main_source(options), options)
    within = None if options.other is None else set_or_relation(other_source(options), options)
    yield formula_text(shown, options, within)
    return 0


def info(options: Namespace) -> Output:
    from nddkit.formats import exports

    ndd = the_set(options)
    states = states_within_reach(value_of(ndd))
    names = list(map(display_name, ndd.variables))
    lattice, bounds = ndd.lattice(), ndd.bounds() if ndd else {}
    equalities, congruences = (lattice.equalities, lattice.congruences) if lattice else ((), ())
    shape, formula = "undecided", exports.glimpse(value_of(ndd))
    with Attempt(_SHAPE_EFFORT):
        rows = convex_description(value_of(ndd))
        shape = "not convex" if rows is None else "convex"
        if rows is not None:
            if not formula and not value_of(ndd).space.booleans:
                formula = linear.set_text(names, linear.constraint_texts(names, *rows.constraints))
            shape += " within its lattice" * bool(rows.congruences and not ndd.is_convex())
    total = _finite(ndd.count(), "infinite")
    if options.json:
        yield to_json(
            {
                "variables": ndd.variables,
                "base": ndd.base,
                "states": states,
                "count": total,
                "sample": ndd.sample(),
                "bounds": [[_finite(x, None) for x in pair] for pair in bounds.values()]
                if ndd
                else None,
                "equalities": equalities,
                "congruences": [{"row": row, "modulus": modulus} for row, modulus in congruences],
                "shape": shape,
                "formula": formula,
            }
        )
        return 0
    lines = {
        "variables": ", ".join(names) or "none",
        "automaton": ("too large to build" if states is None else f"{states:,} states")
        + f" in base {ndd.base}",
        "members": _shown(total),
        "sample": ndd and vector_text(ndd.sample() or ()),
        "bounds": ", ".join(interval_text(name, *pair) for name, pair in bounds.items()),
        "lattice": " and ".join(linear.constraint_texts(names, (), equalities, congruences)),
        "shape": shape,
        "formula": formula,
    }
    yield from (f"{label + ':':11}{text}" for label, text in lines.items() if text)
    return 0
