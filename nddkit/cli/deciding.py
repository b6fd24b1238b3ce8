"""The command check."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterable
from typing import Any

from nddkit.cli import report
from nddkit.cli.inputs import Output, base_of, build, main_source
from nddkit.plan import deciding
from nddkit.scripts import library, solving
from nddkit.scripts.session import Response, Session
from nddkit.support.numerals import to_json, to_text
from nddkit.support.wording import display_name


def check(options: Namespace) -> Output:
    """Formulas are decided as sentences, which is far cheaper than building their sets."""
    source, base = main_source(options, piecemeal=True), base_of(options)
    if source.kind == "smtlib":
        session = Session(base, source.arriving is not None, options.query)
        printer = _as_json if options.json else _as_text
        responses = session.run(source.arriving or [source.text])
        return (yield from printer(session, responses, options.model))
    model = None
    if source.kind != "notation" or options.variables is not None:
        holds = bool(ndd := build(source, options))
        if options.model and (point := ndd.sample()) is not None:
            model = dict(zip(ndd.variables, point, strict=True))
    else:
        problem = library.problem_of(source.text, base, options.tuple)
        if (holds := deciding.satisfiable(problem, base)) and options.model:
            model = solving.model_of(problem, base)
    status = "sat" if holds else "unsat"
    yield to_json({"status": status, "model": model}) if options.json else status
    if model and not options.json:
        yield from (f"{display_name(name)} = {to_text(value)}" for name, value in model.items())
    return 0


def _as_text(session: Session, responses: Iterable[Response], adds_models: bool) -> Output:
    """Bad input comes before a limit in the exit status. An added model is not printed twice."""
    status, last_fault, added = 0, None, None
    for command, text, fault, outcome in responses:
        if command == "get-model" and text == added:
            added = None
        else:
            yield text
        if fault and fault is not last_fault:
            last_fault, status = fault, min(filter(None, (status, report(fault))))
        if outcome and adds_models and (added := session.model_text(outcome)):
            yield from [added] * (added not in text)
    return status


def _as_json(session: Session, responses: Iterable[Response], adds_models: bool) -> Output:
    """Yield an object for each check once the requests after it are in. A fault ends the run."""
    entry: dict[str, Any] = {}
    checked = None
    for command, text, fault, outcome in responses:
        if checked and (outcome or fault):
            yield to_json(entry)
            entry = {}
        if fault:
            raise fault
        if outcome:
            checked, entry = outcome, {"status": outcome.status, "model": None} | entry
        if checked and (command in ("get-model", "get-value") or (outcome and adds_models)):
            entry["model"] = session.model(checked)
        if (
            not outcome
            and text != "success"
            and not (command == "get-model" and entry.get("model"))
        ):
            entry.setdefault("responses", []).append(text)
    if entry:
        yield to_json(entry)
    return 0
