"""The commands and their options."""

from __future__ import annotations

import os
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from nddkit import __version__
from nddkit.support.files import FORMATS

_INPUT = (
    "a set written out, - for stdin, or a file: set notation, SMT-LIB, a table of points, cdd, "
    "lrs, Normaliz, LattE, LP, Walnut, a hull as JSON, or a saved set"
)
_TRIANGLE = "'{ [x, y] : x, y >= 0 and 3x + 5y <= 31 }'"
_STATUSES = (
    "exit status: 0 answered, 1 a verification failed or stayed undecided, 2 bad input,\n"
    "3 a limit was reached"
)


#: Adds an argument to a parser, or to one of its groups.
_Option = Callable[[Any], object]


def _option(usage: str, meaning: str, **settings: Any) -> _Option:
    """Return an argument by its names and, in capitals, its value. A bare one is a switch."""
    *names, last = usage.split()
    if last.isupper():
        settings["metavar"] = last
    else:
        names.append(last)
        settings = settings or {"action": "store_true"}
    return lambda parser: parser.add_argument(*names, help=meaning, **settings)


def _group(title: str, *options: _Option) -> _Option:
    def add(parser: ArgumentParser) -> None:
        group = parser.add_argument_group(title)
        for option in options:
            option(group)

    return add


def _file_name(text: str) -> str:
    if text == "-":
        raise ArgumentTypeError("give a file name")
    return text


def _output(meaning: str, required: bool = False) -> _Option:
    return _option("-o --output FILE", meaning, type=_file_name, required=required)


def _format(forms: str, meaning: str = "how to print it") -> _Option:
    return _option("--format", meaning, choices=forms.split())


_BASE = _option("--base R", "the base of the digits (2)", type=int)
_SET = (
    _option("input INPUT", _INPUT, nargs="?"),
    _group(
        "input",
        _option("--regex PATTERN", "a regular expression over digits, in place of INPUT"),
        _option("--from", "the format, if the content cannot tell", dest="told", choices=FORMATS),
        _BASE,
        _option("--order", "which digit comes first in a regex (lsd)", choices=("lsd", "msd")),
        _option("--variables X,Y", "the order of the variables, or names for unnamed ones"),
        _option("--tuple NAME", "which space of a union such as { S[i]; T[i, j] }"),
        _option("--query N", "which check-sat of a script, counting from 1", type=int),
        _option("--signed", "read a script's bit-vectors in two's complement"),
    ),
)
_JSON = _option("--json", "print JSON")
_LIMITS = _group(
    "limits and progress",
    _option("--timeout SECONDS", "stop after this long", type=float),
    _option("--max-states N", "stop at an automaton of this size", type=int),
    _option("--max-memory SIZE", "stop after taking this much memory, such as 2G"),
    _option("-v --verbose", "show each step on stderr; -vv, its details", action="count"),
)
_PROVING = (
    _option("--obligations FILE", "also save a script for any solver", type=_file_name),
    _option("--z3-timeout SECONDS", "z3's time for all claims together", type=float),
)
_OBJECTIVE = "what to optimise, such as '2x + y'; by default an LP file's own objective"
_OPTIMUM = (
    _option("expression EXPRESSION", _OBJECTIVE, nargs="?"),
    _option("--by N,...", "give the optimum as a function of these variables"),
)
_OTHER = _option("other OTHER", "the second set, in any form that INPUT may have")
_POINT = _option("point POINT", "its coordinates with commas between, as in 1/2,3,-0.25")
_FORMULA = _format("isl smtlib z3 latex")
_RESULT = _output("save the set, in place of printing it"), _FORMULA


class _Command:
    """`handler` names a function in this package. All but two commands take INPUT first."""

    def __init__(
        self, handler: str, summary: str, example: str, *own: _Option, takes_set: bool = True
    ) -> None:
        self.handler, self.summary, self.example = handler, summary, example
        self.options = _SET * takes_set + own


_COMMANDS = {
    "hull": _Command(
        "hulls.hull",
        "the closed convex hull",
        f"{_TRIANGLE} --verify",
        _option("--verify", "have z3 and a certificate check the hull"),
        _option("--method", "the algorithm (auto)", choices=("auto", "automaton", "paper")),
        _format("text json isl smtlib z3 ine ext lp"),
        _option("--certificate FILE", "also save a proof, for `nddkit verify`"),
        *_PROVING,
    ),
    "verify": _Command(
        "hulls.verify",
        "check any tool's hull, or a certificate",
        f"{_TRIANGLE} hull.ine",
        _option("other HULL", "a polyhedron, written out or in a file, or a certificate"),
        *_PROVING,
    ),
    "check": _Command(
        "deciding.check",
        "sat or unsat",
        "'x > 4 and 3x < 17' --model",
        _option("--model", "print a solution after sat"),
    ),
    "count": _Command(
        "counting.count",
        "the number of members, or a formula for it",
        "'[n] -> { [i, j] : 0 <= j <= i < n }' --by n",
        _option("--by N,...", "count as a function of these variables"),
        _option("--at N=1000,...", "the values at which to count"),
    ),
    "list": _Command(
        "questions.members",
        "the members, in order",
        "'x > 0 and x mod 7 = 3' -n 5",
        _option("--minimal", "only the members that no other one lies below"),
        _option("-n --limit N", "stop after N members", type=int),
    ),
    "min": _Command(
        "questions.optimum", "the least value of an expression", f"{_TRIANGLE} 'y - x'", *_OPTIMUM
    ),
    "max": _Command(
        "questions.optimum",
        "the greatest value of an expression",
        f"{_TRIANGLE} '2x + 4y'",
        *_OPTIMUM,
    ),
    "separate": _Command(
        "questions.separate",
        "a facet of the hull that cuts off a point",
        f"{_TRIANGLE} 1/2,5",
        _POINT,
    ),
    "compare": _Command(
        "questions.compare", "equal, subset, or a witness", "'x > 1' '2x >= 3'", _OTHER
    ),
    "show": _Command(
        "writing.show",
        "a short formula without quantifiers",
        "'exists k: x = 6k - 2 and k > 0'",
        _option(
            "--within SET",
            "be right only on this set, in any form that INPUT may have",
            dest="other",
        ),
        _FORMULA,
    ),
    "info": _Command(
        "questions.info", "size, bounds, lattice and a short formula", "'x mod 6 = 4 and x > 0'"
    ),
    "union": _Command(
        "writing.combine", "the members of either set", "'x < 0' 'x > 9'", _OTHER, *_RESULT
    ),
    "intersect": _Command(
        "writing.combine", "the members of both sets", "'x > 0' 'x < 9'", _OTHER, *_RESULT
    ),
    "subtract": _Command(
        "writing.combine", "the members of the first set only", "'x > 0' 'x > 9'", _OTHER, *_RESULT
    ),
    "project": _Command(
        "writing.project",
        "the set over some variables",
        f"{_TRIANGLE} y",
        _option("kept VARIABLES", "those to keep, in order, such as x,y"),
        *_RESULT,
    ),
    "build": _Command(
        "writing.build",
        "save a set",
        f"{_TRIANGLE} -o set.ndd",
        _output("where to save the set", required=True),
        _format("ndd walnut", "the file format (ndd)"),
    ),
    "plot": _Command(
        "writing.plot",
        "a picture of a set and its hull, or of a relation",
        f"{_TRIANGLE} -o set.png",
        _output("a .png, .svg or .pdf file", required=True),
        _option("--axes X,Y", "the one to three variables to project onto"),
        _option("--by N", "draw the number of members as a function of this variable"),
        _option("--fix N=5,...", "values for some variables, or a relation's parameters"),
        _option("--window LOW:HIGH,...", "the range of each axis"),
    ),
    "draw": _Command(
        "writing.draw",
        "the automaton, as DOT, SVG, PNG or PDF",
        "'x, y >= 0 and x + y = z' -o adder.svg",
        _output("a .dot, .svg, .png or .pdf file, in place of stdout"),
        _format("dot svg png pdf", "by default the file's extension, or dot"),
    ),
    "closure": _Command(
        "loops.closure",
        "the exact transitive closure",
        "'{ [x, y] -> [y, x + 1] }'",
        _option("input RELATION", "a relation written out, a file with one, or - for stdin"),
        _option("--reflexive", "also relate every tuple to itself"),
        _FORMULA,
        _BASE,
        _option("--tuple NAME", "which space of a union of relations"),
        takes_set=False,
    ),
    "invariants": _Command(
        "loops.invariants",
        "solve Horn clauses",
        "loop.smt2 --timeout 10",
        _option("input FILE", "Horn clauses in SMT-LIB, or - for stdin"),
        _option("--partial", "after unknown, print the invariants found"),
        _option("--fold", "keep the repetitions of a short trace folded too"),
        takes_set=False,
    ),
}


class _Formatter(RawDescriptionHelpFormatter):
    """Left to itself, argparse imports shutil and its compressors for the terminal's width."""

    def __init__(self, prog: str) -> None:
        given = os.environ.get("COLUMNS", "")[:6]
        columns = int(given) if given.isdecimal() else 0
        if not columns and os.isatty(1):
            columns = os.get_terminal_size(1).columns
        super().__init__(prog, width=(columns or 80) - 2)


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Say what is wrong, without the long list of options before it."""
        if re.match("unrecognized arguments: (?!--)", message):
            message += "; put the whole set in one pair of quotes"
        self.exit(2, f"{self.prog}: error: {message}\n`{self.prog} --help` has an example.\n")


def _overview() -> ArgumentParser:
    examples = "".join(
        f"  nddkit {x} {_COMMANDS[x].example}\n" for x in ("hull", "check", "max", "list")
    )
    parser = _Parser(
        prog="nddkit",
        description="Exact infinite sets of integer vectors, and their convex hulls.",
        epilog=f"examples:\n{examples}\n`nddkit COMMAND --help` lists the options.\n{_STATUSES}",
        formatter_class=_Formatter,
    )
    parser.add_argument("--version", action="version", version=f"nddkit {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", title="commands", required=True)
    for name, command in _COMMANDS.items():
        commands.add_parser(name, help=command.summary)
    return parser


def parse(words: Sequence[str]) -> Namespace:
    """Return the options of one command. A formula may start with a minus sign."""
    if not words or words[0] not in _COMMANDS:
        overview = _overview()
        if words and re.match("-(?!h|-h|-v)", words[0]) and not _COMMANDS.keys().isdisjoint(words):
            overview.error("the command comes first, before its options")
        overview.parse_args(words[:1] or ["--help"])
        overview.error("the command comes first")
    name, command = words[0], _COMMANDS[words[0]]
    parser = _Parser(
        prog=f"nddkit {name}",
        description=command.summary[0].upper() + command.summary[1:] + ".",
        epilog=f"example:\n  nddkit {name} {command.example}\n\n{_STATUSES}",
        formatter_class=_Formatter,
        allow_abbrev=False,
    )
    parser.set_defaults(command=name, handler=command.handler, other=None, verbose=0)
    common = [_LIMITS] if name in ("plot", "draw") else [_JSON, _LIMITS]
    for option in [*command.options, *common]:
        option(parser)
    is_formula = re.compile(r"-(?![vhno]$|vv$|n[0-9]+$|-|$)")
    return parser.parse_intermixed_args([f" {w}" if is_formula.match(w) else w for w in words[1:]])
