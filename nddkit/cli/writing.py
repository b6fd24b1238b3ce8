"""The commands that make a set or a file: union and its kin, build, plot and draw."""

from __future__ import annotations

import os
import re
from argparse import Namespace
from typing import Any

from nddkit.cli.inputs import (
    Output,
    assignment,
    main_source,
    other_source,
    set_or_relation,
    the_set,
)
from nddkit.errors import InputError, LimitExceeded
from nddkit.formats.summary import states_within_reach
from nddkit.ndd import NDD, value_of
from nddkit.relation import Relation
from nddkit.sets.relations import Pairs
from nddkit.support.arguments import names_of
from nddkit.support.files import write_atomically
from nddkit.support.numerals import from_text, to_json


def _extension(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def combine(options: Namespace) -> Output:
    """Two relations combine as such. One that meets a set stands for its pairs."""
    sides = [set_or_relation(x(options), options) for x in (main_source, other_source)]
    operands: list[Any] = [Relation(x) if isinstance(x, Pairs) else NDD(x) for x in sides]
    if len(set(map(type, operands))) > 1:
        operands = [x.to_set() if isinstance(x, Relation) else x for x in operands]
    method = {"union": "union", "intersect": "intersection", "subtract": "difference"}
    return _result(getattr(operands[0], method[options.command])(operands[1]), options)


def project(options: Namespace) -> Output:
    return _result(the_set(options).project(options.kept), options)


def _result(found: NDD | Relation, options: Namespace) -> Output:
    from nddkit.cli.questions import formula_text

    if options.output and options.format:
        raise InputError("-o saves the set in nddkit's own format, so leave out --format")
    if options.output:
        return (yield from _save(found if isinstance(found, NDD) else found.to_set(), options))
    try:
        yield formula_text(found._subject, options)
    except LimitExceeded as error:
        error.advice = error.advice or "-o FILE saves a set without describing it"
        raise
    return 0


def build(options: Namespace) -> Output:
    return _save(the_set(options), options)


def _save(ndd: NDD, options: Namespace) -> Output:
    if options.format == "walnut":
        write_atomically(options.output, ndd.to_walnut().encode("ascii"))
    states = states_within_reach(value_of(ndd))
    if options.format != "walnut":
        ndd.save(options.output)
    fields = {
        "file": options.output,
        "variables": ndd.variables,
        "base": ndd.base,
        "states": states,
    }
    what = (
        "the formula of a set whose automaton is too large"
        if states is None
        else f"{states:,} states"
    )
    yield to_json(fields) if options.json else f"saved {what} to {options.output}"
    return 0


def _window(text: str) -> list[tuple[int, int]]:
    ranges = [re.fullmatch(r"\s*(-?[0-9]+):(-?[0-9]+)\s*", x) for x in text.split(",")]
    if not all(ranges):
        raise InputError("--window takes LOW:HIGH for each axis, as in 0:40,-5:5")
    return [(from_text(match[1]), from_text(match[2])) for match in ranges if match]


def _to_plot(options: Namespace, ranges: int) -> NDD | Relation:
    """Return a relation as one if it has arrows, unless the options treat its pairs as points."""
    fixed = assignment(options.fix, "--fix")
    found = set_or_relation(main_source(options), options)
    if not isinstance(found, Pairs):
        return NDD(found).fix(fixed) if fixed else NDD(found)
    relation = Relation(found)
    axes = relation.inputs if options.axes is None else names_of(options.axes)
    if (
        0 < len(relation.inputs) == len(relation.outputs)
        and set(axes) <= set(relation.inputs)
        and set(fixed) <= set(relation.parameters)
        and not (options.axes is None and ranges == len(found.space) - len(fixed) <= 3)
    ):
        return relation.fix(fixed)
    return relation.to_set().fix(fixed)


def plot(options: Namespace) -> Output:
    from nddkit.formats import figures

    window = None if options.window is None else _window(options.window)
    figures.form_of(options.output)
    figure = figures.offscreen()
    if options.by is None:
        _to_plot(options, len(window or ())).plot(options.axes, window=window, axes=figure)
    elif options.axes is not None:
        raise InputError("--by names the axis of a count, so leave out --axes")
    else:
        ndd = the_set(options).fix(assignment(options.fix, "--fix"))
        ndd.count(by=str(options.by)).plot(window=window, axes=figure)
    figures.save(figure, options.output)
    yield f"saved {options.output}"
    return 0


def draw(options: Namespace) -> Output:
    from nddkit.formats import drawing

    form = options.format or (_extension(options.output) if options.output else "dot")
    if form not in ("dot", "gv", "svg", "png", "pdf"):
        raise InputError(
            "the file name must end in .dot, .svg, .png or .pdf, or else give --format"
        )
    if form in ("png", "pdf") and not options.output:
        raise InputError(f"{form.upper()} is not text, so it needs a file: add -o automaton.{form}")
    dot = the_set(options).to_dot()
    data = dot.encode() if form in ("dot", "gv") else drawing.render(dot, form)
    if options.output:
        write_atomically(options.output, data)
    yield f"saved {options.output}" if options.output else data.decode().rstrip("\n")
    return 0
