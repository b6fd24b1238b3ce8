"""The commands and their options."""

from __future__ import annotations

import os
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace, RawDescriptionHelpFormatter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, NoReturn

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


def _hull(add: Callable[..., Any]) -> None:
    add("--verify", action="store_true", help="have z3 and a certificate check the hull")
    add(
        "--method",
        choices=("auto", "automaton", "paper"),
        default="auto",
        help="the algorithm (auto)",
    )
    add(
        "--format",
        choices=("text", "json", "isl", "smtlib", "z3", "ine", "ext", "lp"),
        help="how to print it",
    )
    add("--certificate", metavar="FILE", help="also save a proof, for `nddkit verify`")
    _proving(add)


def _proving(add: Callable[..., Any]) -> None:
    add("--obligations", type=_file_name, metavar="FILE", help="also save a script for any solver")
    add("--z3-timeout", type=float, metavar="SECONDS", help="z3's time for all claims together")


def _verify(add: Callable[..., Any]) -> None:
    add("other", metavar="HULL", help="a polyhedron, written out or in a file, or a certificate")
    _proving(add)


def _check(add: Callable[..., Any]) -> None:
    add("--model", action="store_true", help="print a solution after sat")


def _count(add: Callable[..., Any]) -> None:
    add("--by", metavar="N,...", help="count as a function of these variables")
    add("--at", metavar="N=1000,...", help="the values at which to count")


def _list(add: Callable[..., Any]) -> None:
    add("--minimal", action="store_true", help="only the members that no other one lies below")
    add("-n", "--limit", type=int, metavar="N", help="stop after N members")


def _optimum(add: Callable[..., Any]) -> None:
    meaning = "what to optimise, such as '2x + y'; by default an LP file's own objective"
    add("expression", nargs="?", metavar="EXPRESSION", help=meaning)
    add("--by", metavar="N,...", help="give the optimum as a function of these variables")


def _compare(add: Callable[..., Any]) -> None:
    add("other", metavar="OTHER", help="the second set, in any form that INPUT may have")


def _show(add: Callable[..., Any]) -> None:
    meaning = "be right only on this set, in any form that INPUT may have"
    add("--within", dest="other", metavar="SET", help=meaning)
    add("--format", choices=("isl", "smtlib", "z3", "latex"), help="how to print it")


def _file_name(text: str) -> str:
    if text == "-":
        raise ArgumentTypeError("give a file name")
    return text


def _output(add: Callable[..., Any], meaning: str, required: bool = True) -> None:
    add("-o", "--output", type=_file_name, required=required, metavar="FILE", help=meaning)


def _result(add: Callable[..., Any]) -> None:
    _output(add, "save the set, in place of printing it", required=False)
    add("--format", choices=("isl", "smtlib", "z3", "latex"), help="how to print it")


def _combine(add: Callable[..., Any]) -> None:
    _compare(add)
    _result(add)


def _project(add: Callable[..., Any]) -> None:
    add("kept", metavar="VARIABLES", help="those to keep, in order, such as x,y")
    _result(add)


def _build(add: Callable[..., Any]) -> None:
    _output(add, "where to save the set")
    add("--format", choices=("ndd", "walnut"), default="ndd", help="the file format (ndd)")


def _plot(add: Callable[..., Any]) -> None:
    _output(add, "a .png, .svg or .pdf file")
    add("--axes", metavar="X,Y", help="the one to three variables to project onto")
    add("--by", metavar="N", help="draw the number of members as a function of this variable")
    add("--fix", metavar="N=5,...", help="values for some variables, or a relation's parameters")
    add("--window", metavar="LOW:HIGH,...", help="the range of each axis")


def _draw(add: Callable[..., Any]) -> None:
    _output(add, "a .dot, .svg, .png or .pdf file, in place of stdout", required=False)
    add(
        "--format",
        choices=("dot", "svg", "png", "pdf"),
        help="by default the file's extension, or dot",
    )


def _closure(add: Callable[..., Any]) -> None:
    add("input", metavar="RELATION", help="a relation written out, a file with one, or - for stdin")
    add("--reflexive", action="store_true", help="also relate every tuple to itself")
    add("--format", choices=("isl", "smtlib", "z3", "latex"), help="how to print it")
    add("--base", type=int, metavar="R", help="the base of the digits (2)")
    add("--tuple", metavar="NAME", help="which space of a union of relations")


def _invariants(add: Callable[..., Any]) -> None:
    add("input", metavar="FILE", help="Horn clauses in SMT-LIB, or - for stdin")
    add("--partial", action="store_true", help="after unknown, print the invariants found")
    add("--fold", action="store_true", help="keep the repetitions of a short trace folded too")


class _Command(NamedTuple):
    handler: str
    summary: str
    example: str
    options: Callable[[Callable[..., Any]], None] = lambda add: None


_COMMANDS = {
    "hull": _Command("hulls.hull", "the closed convex hull", f"{_TRIANGLE} --verify", _hull),
    "verify": _Command(
        "hulls.verify", "check any tool's hull, or a certificate", f"{_TRIANGLE} hull.ine", _verify
    ),
    "check": _Command("deciding.check", "sat or unsat", "'x > 4 and 3x < 17' --model", _check),
    "count": _Command(
        "counting.count",
        "the number of members, or a formula for it",
        "'[n] -> { [i, j] : 0 <= j <= i < n }' --by n",
        _count,
    ),
    "list": _Command(
        "questions.members", "the members, in order", "'x > 0 and x mod 7 = 3' -n 5", _list
    ),
    "min": _Command(
        "questions.optimum", "the least value of an expression", f"{_TRIANGLE} 'y - x'", _optimum
    ),
    "max": _Command(
        "questions.optimum",
        "the greatest value of an expression",
        f"{_TRIANGLE} '2x + 4y'",
        _optimum,
    ),
    "compare": _Command(
        "questions.compare", "equal, subset, or a witness", "'x > 1' '2x >= 3'", _compare
    ),
    "show": _Command(
        "questions.show",
        "a short formula without quantifiers",
        "'exists k: x = 6k - 2 and k > 0'",
        _show,
    ),
    "info": _Command(
        "questions.info", "size, bounds, lattice and a short formula", "'x mod 6 = 4 and x > 0'"
    ),
    "union": _Command("writing.combine", "the members of either set", "'x < 0' 'x > 9'", _combine),
    "intersect": _Command(
        "writing.combine", "the members of both sets", "'x > 0' 'x < 9'", _combine
    ),
    "subtract": _Command(
        "writing.combine", "the members of the first set only", "'x > 0' 'x > 9'", _combine
    ),
    "project": _Command(
        "writing.project", "the set over some variables", f"{_TRIANGLE} y", _project
    ),
    "build": _Command("writing.build", "save a set", f"{_TRIANGLE} -o set.ndd", _build),
    "plot": _Command(
        "writing.plot",
        "a picture of a set and its hull, or of a relation",
        f"{_TRIANGLE} -o set.png",
        _plot,
    ),
    "draw": _Command(
        "writing.draw",
        "the automaton, as DOT, SVG, PNG or PDF",
        "'x, y >= 0 and x + y = z' -o adder.svg",
        _draw,
    ),
    "closure": _Command(
        "loops.closure", "the exact transitive closure", "'{ [x, y] -> [y, x + 1] }'", _closure
    ),
    "invariants": _Command(
        "loops.invariants", "solve Horn clauses", "loop.smt2 --timeout 10", _invariants
    ),
}


def _add_options(parser: ArgumentParser, name: str) -> None:
    if name not in ("closure", "invariants"):
        parser.add_argument("input", nargs="?", metavar="INPUT", help=_INPUT)
        add = parser.add_argument_group("input").add_argument
        add(
            "--regex", metavar="PATTERN", help="a regular expression over digits, in place of INPUT"
        )
        add("--from", dest="told", choices=FORMATS, help="the format, if the content cannot tell")
        add("--base", type=int, metavar="R", help="the base of the digits (2)")
        add("--order", choices=("lsd", "msd"), help="which digit comes first in a regex (lsd)")
        add(
            "--variables",
            metavar="X,Y",
            help="the order of the variables, or names for unnamed ones",
        )
        add("--tuple", metavar="NAME", help="which space of a union such as { S[i]; T[i, j] }")
        add("--query", type=int, metavar="N", help="which check-sat of a script, counting from 1")
    _COMMANDS[name].options(parser.add_argument)
    if name not in ("plot", "draw"):
        parser.add_argument("--json", action="store_true", help="print JSON")
    add = parser.add_argument_group("limits and progress").add_argument
    add("--timeout", type=float, metavar="SECONDS", help="stop after this long")
    add("--max-states", type=int, metavar="N", help="stop at an automaton of this size")
    add("--max-memory", metavar="SIZE", help="stop after taking this much memory, such as 2G")
    add(
        "-v",
        "--verbose",
        action="count",
        default=0,
        help="show each step on stderr; -vv, each rewrite",
    )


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
    parser.set_defaults(command=name, handler=command.handler, other=None)
    _add_options(parser, name)
    is_formula = re.compile(r"-(?![vhno]$|vv$|n[0-9]+$|-|$)")
    return parser.parse_intermixed_args([" " * bool(is_formula.match(w)) + w for w in words[1:]])
