"""Integers to and from text, free of Python's limit of 4,300 digits."""

from __future__ import annotations

import re
from dataclasses import fields, is_dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from nddkit.errors import InputError, error_at
from nddkit.support.sizes import MAX_DIGITS, check_size

#: A number without a sign, as other tools write it.
NUMERAL = r"(?:[0-9]+/0*[1-9][0-9]*|(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"


def to_text(number: int | Fraction) -> str:
    """Return a number in decimal, a fraction as p/q."""
    if number.denominator != 1:
        return f"{to_text(number.numerator)}/{to_text(number.denominator)}"
    whole = number.numerator
    return str(whole) if whole.bit_length() < 2000 else format(Decimal(whole), "f")


def from_text(digits: str) -> int:
    """Return the integer that decimal digits, with or without a sign, stand for."""
    if len(digits) < 600:
        return int(digits)
    check_size("the count of digits in a number", len(digits), MAX_DIGITS)
    return int(Decimal(digits))


def exact(word: str) -> int | Fraction | None:
    """Return the value of a word such as -3, 2/3, .5 or 1e+03, or None if it is no number."""
    if word.isascii() and word.removeprefix("-").isdigit():
        return from_text(word)
    if not re.fullmatch(rf"[-+]?{NUMERAL}", word):
        return None
    top, _, bottom = word.partition("/")
    digits, _, exponent = top.lower().partition("e")
    whole, _, decimals = digits.partition(".")
    shift = from_text(exponent or "0") - len(decimals)
    check_size("the count of digits in a number", abs(shift), MAX_DIGITS)
    value = Fraction(from_text(whole + decimals), from_text(bottom or "1")) * Fraction(10) ** shift
    return value.numerator if value.denominator == 1 else value


def vector_text(vector: tuple[int | Fraction, ...]) -> str:
    """Return a vector as (a, b, c)."""
    return "(" + ", ".join(map(to_text, vector)) + ")"


def exact_repr(value: Any) -> str:
    """Return the usual repr of a dataclass, also when it holds very long numbers."""
    if is_dataclass(value):
        parts = (f"{f.name}={exact_repr(getattr(value, f.name))}" for f in fields(value) if f.repr)
        return f"{type(value).__name__}({', '.join(parts)})"
    if isinstance(value, tuple):
        entries = ", ".join(map(exact_repr, value))
        return f"({entries},)" if len(value) == 1 else f"({entries})"
    return to_text(value) if isinstance(value, int | Fraction) else repr(value)


def to_json(value: object) -> str:
    """Return JSON in which integers have any length and fractions are strings "p/q"."""
    import json

    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(k)}: {to_json(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(to_json, value)) + "]"
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        return to_text(value) if value.denominator == 1 else f'"{to_text(value)}"'
    return json.dumps(value)


def from_json(text: str) -> Any:
    """Read JSON in which integers have any length."""
    import json

    if not isinstance(text, str):
        raise InputError(f"expected JSON text, not {type(text).__name__}")
    try:
        return json.loads(text, parse_int=from_text)
    except json.JSONDecodeError as error:
        raise error_at(text, error.pos, f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
