"""The commands closure and invariants."""

from __future__ import annotations

from nddkit.cli.inputs import Output, Request, read
from nddkit.cli.writing import formula_text
from nddkit.errors import InputError
from nddkit.formats import sources
from nddkit.support.numerals import to_json


def closure(options: Request) -> Output:
    from nddkit.loops import reachability

    if (source := read(options.input)).kind != "notation":
        raise InputError("expected a relation in set notation, such as { [x] -> [x + 1] : x < 9 }")
    loop = sources.relation_from_notation(source.text, options.radix, options.tuple)
    yield formula_text(reachability.closure(loop, options.reflexive), options)


def invariants(options: Request) -> Output:
    from nddkit.horn import answers, traces

    if (source := read(options.input)).kind != "smtlib":
        raise InputError("expected Horn clauses in SMT-LIB")
    result = answers.solve(source.text, options.partial, options.fold)
    if options.json:
        is_folded = any(isinstance(item, traces.Repeat) for item in result.trace)
        trace = {"folded" if is_folded else "trace": list(map(traces.as_dictionary, result.trace))}
        yield to_json(
            {"status": result.answer, "invariants": result.definitions, "trace": [], **trace}
        )
    else:
        yield result.answer
        yield from result.definitions.values()
        yield from map(str, result.trace)
    if result.stopped:
        raise result.stopped
