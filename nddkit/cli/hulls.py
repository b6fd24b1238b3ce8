"""The commands hull and verify."""

from __future__ import annotations

import sys
from argparse import Namespace
from dataclasses import asdict

import nddkit
from nddkit.cli.inputs import Output, the_set
from nddkit.errors import InputError
from nddkit.polyhedra.shape import as_dictionary
from nddkit.polyhedron import Polyhedron
from nddkit.support.numerals import to_json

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
    report = (
        nddkit.validate(polyhedron, ndd, timeout=options.z3_timeout) if options.verify else None
    )
    if form == "json":
        document = as_dictionary(polyhedron) | {"routes": polyhedron.routes}
        if report is not None:
            document["verification"] = {
                "proved": report.proved,
                "claims": list(map(asdict, report.claims)),
            }
        yield to_json(document)
    if report is None:
        return 0
    if form == "text":
        yield str(report)
    elif form != "json" or not report.proved:
        print(report, file=sys.stderr)
    return 0 if report.proved else NOT_VERIFIED


def verify(options: Namespace) -> Output:
    certificate = nddkit.Certificate.load(options.certificate)
    flaw = certificate.flaw(the_set(options))
    if options.json:
        yield to_json({"proved": flaw is None, "flaw": flaw})
    else:
        yield f"not verified: {flaw}" if flaw else f"verified\n{certificate.hull}"
    return NOT_VERIFIED if flaw else 0
