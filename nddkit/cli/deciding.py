"""The command check."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from nddkit.cli import report
from nddkit.cli.inputs import Output, Request
from nddkit.ndd import NDD
from nddkit.plan import deciding
from nddkit.scripts import library, solving
from nddkit.scripts.session import Response, Session
from nddkit.sets.value import SetValue
from nddkit.support.numerals import to_json, to_text
from nddkit.support.wording import display_name


def check(options: Request) -> Output:
    """Formulas are decided as sentences, which is far cheaper than building their sets."""
    source, base = options.source(piecemeal=True), options.radix
    if source.kind == "smtlib":
        session = Session(base, source.arriving is not None, options.query)
        responses = session.run(source.arriving or [source.text])
        return (_as_json if options.json else _as_text)(session, responses, options)
    model = None
    if source.kind != "notation" or options.variables is not None:
        if isinstance(value := options.solutions(source), SetValue):
            holds = bool(ndd := NDD(value))
            point = ndd.sample() if options.model else None
        else:
            holds = (point := value.member()) is not None
        if options.model and point is not None:
            model = dict(zip(value.names, point, strict=True))
    else:
        problem = library.problem_of(source.text, base, options.tuple)
        if (holds := deciding.satisfiable(problem, base)) and options.model:
            model = solving.model_of(problem, base)
    status = "sat" if holds else "unsat"
    values = (f"{display_name(name)} = {to_text(value)}" for name, value in (model or {}).items())
    return [options.reply("\n".join([status, *values]), status=status, model=model)]


def _as_text(session: Session, responses: Iterable[Response], options: Request) -> Output:
    """Bad input comes before a limit in the exit status. An added model is not printed twice."""
    last_fault = added = None
    for command, text, fault, outcome in responses:
        if command == "get-model" and text == added:
            added = None
        else:
            yield text
        if fault and fault is not last_fault:
            last_fault, options.status = fault, min(filter(None, (options.status, report(fault))))
        if outcome and options.model:
            added = session.model_text(outcome)
            if added and added not in text:
                yield added


def _signed(value: int, width: int) -> int:
    return value - (1 << width) if width and value.bit_length() == width else value


def _as_json(session: Session, responses: Iterable[Response], options: Request) -> Output:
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
        if checked and (command in ("get-model", "get-value") or (outcome and options.model)):
            entry["model"] = model = session.model(checked)
            if model and options.signed:
                entry["model"] = {x: _signed(a, session.sort_of(x).width) for x, a in model.items()}
        is_shown = outcome or text == "success" or (command == "get-model" and entry.get("model"))
        if not is_shown:
            entry.setdefault("responses", []).append(text)
    if entry:
        yield to_json(entry)
