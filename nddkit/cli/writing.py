"""The commands that write a set out: show, union and its kin, build, plot and draw."""

from __future__ import annotations

import os
from typing import Any

from nddkit.cli.inputs import Output, Request, assignment, listed
from nddkit.errors import InputError, LimitExceeded
from nddkit.formats.summary import states_within_reach
from nddkit.ndd import NDD, Relation, value_of
from nddkit.sets.relations import Pairs
from nddkit.sets.value import SetValue
from nddkit.support.arguments import names_of
from nddkit.support.files import write_atomically
from nddkit.support.numerals import from_text

_TOO_LARGE = "the formula of a set whose automaton is too large"


def formula_text(
    subject: SetValue | Pairs, options: Request, within: SetValue | Pairs | None = None
) -> str:
    """Return a description in the form that --format and --json ask for."""
    from nddkit.formats import exports

    text = exports.text(subject, options.format or "notation", within)
    return options.reply(text.rstrip("\n"), variables=subject.space.names, formula=text)


def show(options: Request) -> Output:
    shown = options.subject(options.source())
    within = None if options.other is None else options.subject(options.other_source())
    yield formula_text(shown, options, within)


def combine(options: Request) -> Output:
    """Two relations combine as such. One that meets a set stands for its pairs."""
    sides = [options.subject(options.source()), options.subject(options.other_source())]
    operands: list[Any] = [Relation(x) if isinstance(x, Pairs) else NDD(x) for x in sides]
    if len(set(map(type, operands))) > 1:
        operands = [x.to_set() if isinstance(x, Relation) else x for x in operands]
    method = {"union": "union", "intersect": "intersection", "subtract": "difference"}
    return _result(getattr(operands[0], method[options.command])(operands[1]), options)


def project(options: Request) -> Output:
    return _result(options.ndd().project(options.kept), options)


def _result(found: NDD | Relation, options: Request) -> Output:
    if options.output and options.format:
        raise InputError("-o saves the set in nddkit's own format, so leave out --format")
    if options.output:
        return _save(found if isinstance(found, NDD) else found.to_set(), options)
    try:
        return [formula_text(found._subject, options)]
    except LimitExceeded as error:
        error.advice = error.advice or "-o FILE saves a set without describing it"
        raise


def build(options: Request) -> Output:
    return _save(options.ndd(), options)


def _save(ndd: NDD, options: Request) -> Output:
    if options.format == "walnut":
        write_atomically(options.output, ndd.to_walnut().encode("ascii"))
    states = states_within_reach(value_of(ndd))
    if options.format != "walnut":
        ndd.save(options.output)
    what = f"{states:,} states" if states is not None else _TOO_LARGE
    text, file = f"saved {what} to {options.output}", options.output
    yield options.reply(text, file=file, variables=ndd.variables, base=ndd.base, states=states)


def _to_plot(options: Request, ranges: int) -> NDD | Relation:
    """Return a relation as one if it has arrows, unless the options treat its pairs as points."""
    fixed = assignment(options.fix, "--fix")
    found = options.subject(options.source())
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


def plot(options: Request) -> Output:
    from nddkit.formats import figures

    window = None
    if options.window is not None:
        usage = "--window takes LOW:HIGH for each axis, as in 0:40,-5:5"
        ranges = listed(options.window, r"\s*(-?[0-9]+):(-?[0-9]+)\s*", usage)
        window = [(from_text(low), from_text(high)) for low, high in ranges]
    figures.form_of(options.output)
    figure = figures.offscreen()
    if options.by is None:
        _to_plot(options, len(window or ())).plot(options.axes, window=window, axes=figure)
    elif options.axes is not None:
        raise InputError("--by names the axis of a count, so leave out --axes")
    else:
        ndd = options.ndd().fix(assignment(options.fix, "--fix"))
        ndd.count(by=str(options.by)).plot(window=window, axes=figure)
    figures.save(figure, options.output)
    yield f"saved {options.output}"


def draw(options: Request) -> Output:
    from nddkit.formats import drawing

    form = options.format or os.path.splitext(options.output or "-.dot")[1][1:].lower()
    if form not in ("dot", "gv", "svg", "png", "pdf"):
        raise InputError(
            "the file name must end in .dot, .svg, .png or .pdf, or else give --format"
        )
    if form in ("png", "pdf") and not options.output:
        raise InputError(f"{form.upper()} is not text, so it needs a file: add -o automaton.{form}")
    dot = options.ndd().to_dot()
    data = dot.encode() if form in ("dot", "gv") else drawing.render(dot, form)
    if options.output:
        write_atomically(options.output, data)
    yield f"saved {options.output}" if options.output else data.decode().rstrip("\n")
