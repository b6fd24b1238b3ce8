"""The commands list, min, max, separate, compare and info."""

from __future__ import annotations

import re
from fractions import Fraction
from itertools import islice
from math import lcm

from nddkit.cli.inputs import Output, Request
from nddkit.errors import InputError, brief, warn
from nddkit.formats import linear
from nddkit.formats.loading import Source
from nddkit.formats.summary import interval_text, states_within_reach
from nddkit.logic.term import Term, affine
from nddkit.ndd import value_of
from nddkit.polyhedra.linear import Vector
from nddkit.sets import questions
from nddkit.sets.convexity import convex_description
from nddkit.sets.value import SetValue
from nddkit.support.arguments import coordinates
from nddkit.support.budget import Attempt
from nddkit.support.numerals import from_text, to_json, to_text, vector_text
from nddkit.support.space import Names
from nddkit.support.wording import display_name

#: `info` gives up on convexity, which needs the hull, after this much work.
_SHAPE_EFFORT = 5_000_000


def assignment_text(names: Names, point: Vector) -> str:
    pairs = zip(map(display_name, names), map(to_text, point), strict=True)
    return ", ".join(f"{name} = {value}" for name, value in pairs) or "()"


def shown(total: int | float) -> int | str:
    return total if isinstance(total, int) else "infinite"


def total_text(total: int | float) -> str:
    return to_text(total) if isinstance(total, int) else "infinite"


def members(options: Request) -> Output:
    if options.limit is not None and not 0 <= options.limit < 2**63:
        raise InputError("--limit must be a natural number")
    ndd = options.ndd().minimal() if options.minimal else options.ndd()
    points = islice(ndd, options.limit)
    if not options.json:
        yield from map(vector_text, points)
        return
    if options.limit is None and not ndd.is_finite():
        raise InputError("the set is infinite, so the JSON would never end; give --limit")
    yield f'{{"variables": {to_json(ndd.variables)}, "members": ['
    for number, point in enumerate(points):
        yield ("," if number else " ") + to_json(point)
    yield "]}"


def _own_objective(source: Source, sign: int) -> tuple[Term, int]:
    """Return an LP file's objective times the number that makes it whole, and that number."""
    from nddkit.formats.files import lp

    model = lp.read(source.text) if source.kind == "lp" else None
    if model is None or model.objective is None:
        raise InputError("give one input, and after it EXPRESSION; only an LP file has its own")
    row, own = model.objective
    if own != sign and any(row[1:]):
        warn(f"the file asks for the {'minimum' if own > 0 else 'maximum'}; this is the other end")
    scale = lcm(*(x.denominator for x in row))
    return affine([int(scale * x) for x in row], model.names), scale


def optimum(options: Request) -> Output:
    if options.regex is not None and options.expression is None:
        options.input, options.expression = None, options.input
    source, sign = options.source(), 1 if options.command == "min" else -1
    objective, scale = options.expression, 1
    if objective is None:
        objective, scale = _own_objective(source, sign)
    if options.by is not None:
        ndd = options.ndd(source)
        if scale != 1:
            raise InputError("with --by the objective needs integer coefficients; give one")
        function = (ndd.minimum if sign > 0 else ndd.maximum)(objective, by=str(options.by))
        return [options.reply(text := function.describe(), by=function.inputs, formula=text)]
    if isinstance(solutions := options.solutions(source), SetValue):
        best, is_attained = questions.optimum(solutions, objective, sign), True
        routes = best.routes if best else questions.routes(solutions)
    else:
        from nddkit.formats.constraints import number_term

        term = number_term(objective, solutions.names, solutions.problem.reals, solutions.base)
        best, is_attained = solutions.optimum(term, sign)
        routes = best.routes if best else ()
    if best is None:
        status = text = "empty"
        found = dict.fromkeys(["value", "member", "ray"])
    else:
        value = None if isinstance(best.value, float) else Fraction(best.value, scale)
        found = {"value": value, "member": best.member, "ray": best.ray}
        status, where = "optimal", assignment_text(solutions.names, best.member)
        text = f"{to_text(value or 0)}\nat {where}"
        if not is_attained:
            status = "unattained"
            text = f"{to_text(value or 0)}\nnot attained: members come arbitrarily near {where}"
        if best.ray:
            status, text = "unbounded", f"unbounded\nfrom {where} along {vector_text(best.ray)}"
    return [options.reply(text, variables=solutions.names, status=status, **found, routes=routes)]


def _coordinate(text: str) -> Fraction:
    if not (match := re.fullmatch(r"\s*([-+]?)([0-9]+)(?:\.([0-9]+)|/(0*[1-9][0-9]*))?\s*", text)):
        raise InputError(f"{brief(repr(text))} in POINT is no number such as 3, -1/2 or 0.25")
    sign, whole, decimals, divisor = match.groups("")
    size = Fraction(from_text(whole + decimals), from_text(divisor or "1") * 10 ** len(decimals))
    return -size if sign == "-" else size


def separate(options: Request) -> Output:
    solutions, text = options.solutions(), options.point.strip("()[] ")
    point = coordinates(text.split(",") if text else (), solutions.names, _coordinate)
    if isinstance(solutions, SetValue):
        row = questions.separate(solutions, point)
    else:
        row = solutions.separate(point)
    names = list(map(display_name, solutions.names))
    (text,) = ["inside the hull"] if row is None else linear.constraint_texts(names, [row], ())
    yield options.reply(text, variables=solutions.names, row=row)


def compare(options: Request) -> Output:
    first, second = options.ndd(), options.ndd(options.other_source())
    surplus = first - second
    names = surplus.variables
    only = {"first": surplus.sample(), "second": ((first ^ second) - surplus).sample()}
    if only["first"] is None:
        relation = "equal" if only["second"] is None else "subset"
    else:
        relation = "superset" if only["second"] is None else "incomparable"
    lines = [
        f"only in the {k}: {assignment_text(names, x)}" for k, x in only.items() if x is not None
    ]
    fields = {f"only_in_{side}": point for side, point in only.items()}
    yield options.reply("\n".join([relation, *lines]), variables=names, relation=relation, **fields)


def info(options: Request) -> Output:
    from nddkit.formats import exports

    ndd = options.ndd()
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
            if rows.congruences and not ndd.is_convex():
                shape += " within its lattice"
    total, sample = ndd.count(), ndd.sample()
    size = "too large to build" if states is None else f"{states:,} states"
    lines = {
        "variables": ", ".join(names) or "none",
        "automaton": f"{size} in base {ndd.base}",
        "members": total_text(total),
        "sample": sample is not None and vector_text(sample),
        "bounds": ", ".join(interval_text(name, *pair) for name, pair in bounds.items()),
        "lattice": " and ".join(linear.constraint_texts(names, (), equalities, congruences)),
        "shape": shape,
        "formula": formula,
    }
    ends = [[x if isinstance(x, int) else None for x in pair] for pair in bounds.values()]
    yield options.reply(
        "\n".join(f"{label + ':':11}{text}" for label, text in lines.items() if text),
        variables=ndd.variables,
        base=ndd.base,
        states=states,
        count=shown(total),
        sample=sample,
        bounds=ends if ndd else None,
        equalities=equalities,
        congruences=[{"row": row, "modulus": modulus} for row, modulus in congruences],
        shape=shape,
        formula=formula,
    )
