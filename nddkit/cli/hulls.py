"""The commands hull and verify."""

from __future__ import annotations

import os
import re
import sys
from argparse import Namespace
from dataclasses import asdict

import nddkit
from nddkit.cli.inputs import Output, other_source, the_set
from nddkit.errors import InputError
from nddkit.formats import loading
from nddkit.polyhedra.shape import as_dictionary
from nddkit.polyhedron import Polyhedron, published
from nddkit.support.files import write_atomically
from nddkit.support.numerals import to_json
from nddkit.support.sizes import MAX_TEXT

NOT_VERIFIED = 1


def _text(polyhedron: Polyhedron, form: str) -> str:
    match form:
        case "isl":
            return polyhedron.to_isl()
        case "smtlib":
            return polyhedron.to_smtlib(booleans=())
        case "z3":
            from nddkit.formats.prefix import z3_script

            return z3_script(polyhedron.variables, polyhedron.inequalities, polyhedron.equalities)
        case "ine" | "ext":
            return polyhedron.to_cdd(form)
        case "lp":
            return polyhedron.to_lp()
    return str(polyhedron)


def hull(options: Namespace) -> Output:
    form = options.format or ("json" if options.json else "text")
    if options.json and form != "json":
        raise InputError(f"--json and --format {form} contradict each other")
    ndd = the_set(options)
    certificate = nddkit.certify(ndd) if options.certificate else None
    polyhedron = (
        certificate.hull
        if certificate and options.method != "paper"
        else ndd.convex_hull(options.method)
    )
    if certificate:
        certificate.save(options.certificate)
    if form != "json":
        yield _text(polyhedron, form).rstrip("\n")
    report = _validated(polyhedron, ndd, options, options.verify)
    if form == "json":
        document = as_dictionary(polyhedron) | {"routes": polyhedron.routes}
        yield to_json(document | ({"verification": _fields(report)} if report is not None else {}))
    if report is None:
        return 0
    if form == "text":
        yield str(report)
    elif form != "json" or not report.proved:
        print(report, file=sys.stderr)
    return 0 if report.proved else NOT_VERIFIED


def _validated(
    polyhedron: Polyhedron, ndd: nddkit.NDD, options: Namespace, is_wanted: bool
) -> nddkit.Validation | None:
    """Save the obligations if they are asked for. z3 runs only if its verdict is wanted too."""
    if not (is_wanted or options.obligations):
        return None
    report = nddkit.validate(polyhedron, ndd, timeout=options.z3_timeout if is_wanted else 0)
    if options.obligations:
        write_atomically(options.obligations, report.to_smtlib().encode())
    return report if is_wanted else None


def _fields(report: nddkit.Validation) -> dict[str, object]:
    return {"proved": report.proved, "claims": list(map(asdict, report.claims))}


def verify(options: Namespace) -> Output:
    """A certificate is checked by its own proof. It alone may be longer than a text."""
    ndd, path = the_set(options), options.other
    if os.path.isfile(path) and os.path.getsize(path) > MAX_TEXT:
        certificate = nddkit.Certificate.load(path)
    elif (source := other_source(options)).kind == "json" and re.search(
        r'"format"\s*:', source.text
    ):
        certificate = nddkit.Certificate.from_json(source.text)
    else:
        report = _validated(published(loading.model_of(source).polyhedron()), ndd, options, True)
        assert report is not None
        flaw = None if report.proved else str(report)
        yield to_json(_fields(report) | {"flaw": flaw}) if options.json else str(report)
        return NOT_VERIFIED if flaw else 0
    flaw = certificate.flaw(ndd)
    if options.obligations:
        _validated(certificate.hull, ndd, options, False)
    if options.json:
        yield to_json({"proved": flaw is None, "flaw": flaw})
    else:
        yield f"not verified: {flaw}" if flaw else f"verified\n{certificate.hull}"
    return NOT_VERIFIED if flaw else 0
