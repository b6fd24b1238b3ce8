"""The commands hull and verify."""

from __future__ import annotations

import math
import os
import re
import sys
from collections.abc import Callable
from dataclasses import asdict
from functools import partial

import nddkit
from nddkit.cli.inputs import Output, Request
from nddkit.errors import InputError
from nddkit.formats import loading
from nddkit.formats.sources import Subject
from nddkit.hull import hull_of
from nddkit.ndd import NDD, value_of
from nddkit.polyhedra.shape import as_dictionary
from nddkit.polyhedron import Polyhedron, published
from nddkit.sets.value import SetValue
from nddkit.support.files import write_atomically
from nddkit.support.numerals import to_json
from nddkit.support.sizes import MAX_TEXT

NOT_VERIFIED = 1


def _z3_script(polyhedron: Polyhedron) -> str:
    from nddkit.formats.prefix import z3_script

    sorts = polyhedron._exported(booleans=())
    return z3_script(polyhedron.variables, polyhedron.inequalities, polyhedron.equalities, sorts)


_FORMS: dict[str, Callable[[Polyhedron], str]] = {
    "text": str,
    "isl": Polyhedron.to_isl,
    "smtlib": partial(Polyhedron.to_smtlib, booleans=()),
    "z3": _z3_script,
    "ine": partial(Polyhedron.to_cdd, kind="ine"),
    "ext": partial(Polyhedron.to_cdd, kind="ext"),
    "lp": Polyhedron.to_lp,
}


def hull(options: Request) -> Output:
    form = options.format or ("json" if options.json else "text")
    if options.json and form != "json":
        raise InputError(f"--json and --format {form} contradict each other")
    given = options.solutions() if options.regex is None else options.ndd()
    value = value_of(given) if isinstance(given, NDD) else given
    certificate = nddkit.certify(_whole(value)) if options.certificate else None
    if certificate and options.method != "paper":
        polyhedron = certificate.hull
    else:
        polyhedron = hull_of(given, options.method or "auto")
    if certificate:
        certificate.save(options.certificate)
    if form != "json":
        yield _FORMS[form](polyhedron).rstrip("\n")
    report = _validated(polyhedron, value, options, options.verify)
    if form == "json":
        document = as_dictionary(polyhedron) | {"routes": polyhedron.routes}
        yield to_json(document | ({} if report is None else {"verification": _fields(report)}))
    if report is not None:
        options.status = 0 if report.proved else NOT_VERIFIED
        if form == "text":
            yield str(report)
        elif form != "json" or not report.proved:
            print(report, file=sys.stderr)


def _whole(value: Subject) -> nddkit.NDD:
    if not isinstance(value, SetValue):
        raise InputError("a certificate needs an automaton, and reals have none; use --verify")
    return nddkit.NDD(value)


def _validated(
    polyhedron: Polyhedron, value: Subject, options: Request, is_wanted: bool
) -> nddkit.Validation | None:
    """Save the obligations if they are asked for. z3 runs only if its verdict is wanted too."""
    if not (is_wanted or options.obligations):
        return None
    from nddkit.validation import validated

    report = validated(polyhedron, value, options.z3_timeout if is_wanted else 0, math.inf)
    if options.obligations:
        write_atomically(options.obligations, report.to_smtlib().encode())
    return report if is_wanted else None


def _fields(report: nddkit.Validation) -> dict[str, object]:
    return {"proved": report.proved, "claims": list(map(asdict, report.claims))}


def _claimed(options: Request) -> nddkit.Certificate | Polyhedron:
    """Return what HULL stands for. A certificate alone may be longer than a text."""
    if os.path.isfile(options.other) and os.path.getsize(options.other) > MAX_TEXT:
        return nddkit.Certificate.load(options.other)
    source = options.other_source()
    if source.kind == "json" and re.search(r'"format"\s*:', source.text):
        return nddkit.Certificate.from_json(source.text)
    return published(loading.polyhedron_of(source), {})


def verify(options: Request) -> Output:
    """A certificate is checked by its own proof."""
    value, claimed = options.solutions(), _claimed(options)
    if isinstance(claimed, Polyhedron):
        report = _validated(claimed, value, options, is_wanted=True)
        assert report is not None
        flaw = None if report.proved else str(report)
        yield options.reply(report, **_fields(report), flaw=flaw)
    else:
        flaw = claimed.flaw(_whole(value))
        _validated(claimed.hull, value, options, is_wanted=False)
        text = f"not verified: {flaw}" if flaw else f"verified\n{claimed.hull}"
        yield options.reply(text, proved=flaw is None, flaw=flaw)
    options.status = NOT_VERIFIED if flaw else 0
