"""The options of a session, and what it says about itself."""

from __future__ import annotations

import re

from nddkit.logic.readers.script import Command, written
from nddkit.logic.readers.stack import GLOBAL_DECLARATIONS

UNSUPPORTED = "unsupported"
_TRUTH, _NUMERAL, _STRING = "true|false", "[0-9]{1,20}", '".*"'
_KINDS = {_TRUTH: "true or false", _NUMERAL: "a number", _STRING: "a string"}
_PRODUCED = ("models", "assignments", "unsat-cores", "unsat-assumptions", "assertions")
#: For each option its default, the values that are well formed, and those that are supported.
_OPTIONS: dict[str, tuple[str, str, str]] = {
    **{f":produce-{what}": ("false", _TRUTH, ".*") for what in _PRODUCED},
    ":produce-proofs": ("false", _TRUTH, "false"),
    ":print-success": ("false", _TRUTH, ".*"),
    ":global-declarations": ("false", _TRUTH, ".*"),
    ":interactive-mode": ("false", _TRUTH, ".*"),
    ":random-seed": ("0", _NUMERAL, ".*"),
    ":verbosity": ("0", _NUMERAL, ".*"),
    ":reproducible-resource-limit": ("0", _NUMERAL, "0"),
    ":regular-output-channel": ('"stdout"', _STRING, '"stdout"'),
    ":diagnostic-output-channel": ('"stderr"', _STRING, '"std(out|err)"'),
    ":timeout": ("0", _NUMERAL, ".*"),
    ":opt.priority": ("lex", ".*", "lex|box"),
}
#: Options of z3 and cvc5 that steer their search, or ask for what is always available here.
_HARMLESS = re.compile(
    r":((smt|sat|fp|fixedpoint|model|pp|rewriter)\..*|auto[-_]config|model|incremental|unsat_core)"
)


class Options(dict[str, str]):
    """The values as SMT-LIB text."""

    def __init__(self) -> None:
        super().__init__((name, default) for name, (default, _, _) in _OPTIONS.items())

    def set(self, command: Command) -> bool:
        """Carry out set-option, and return whether the option and its value are supported."""
        name, value = keyword(command, 2), written(command.words[-1])
        if name not in _OPTIONS:
            return bool(_HARMLESS.fullmatch(name))
        _, well_formed, supported = _OPTIONS[name]
        if not re.fullmatch(well_formed, value, re.DOTALL):
            raise command.at(len(command.words) - 1).error(f"{name} takes {_KINDS[well_formed]}")
        if is_supported := bool(re.fullmatch(supported, value, re.DOTALL)):
            self[name] = value
        return is_supported


def is_logic(name: str) -> bool:
    """Return whether a logic exists. What it has beyond ours is refused where that is used."""
    theories = "(AX?|UF|BV|FP|FF|DT|FD|FS|S|BOOL|[IR]DL|[LN](IA|RA|IRA)T?)+"
    return bool(re.fullmatch(rf"\|?((QF_)?({theories}|ALL|ALL_SUPPORTED)|HORN)\|?", name))


def keyword(command: Command, most: int = 1) -> str:
    """Return the keyword that a command starts with, which has at most so many arguments."""
    word = command.words[1] if 1 < len(command.words) <= most + 1 else None
    if not isinstance(word, str) or word[0] != ":":
        more = " and a value" if most > 1 else ""
        raise command.at(0).error(f"{command.name} takes a keyword{more}")
    return GLOBAL_DECLARATIONS[0] if word in GLOBAL_DECLARATIONS else word


def string(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
