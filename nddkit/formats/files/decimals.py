"""Decimals that a program printed, which are not always the numbers that its user typed."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from nddkit.errors import brief, warn_at
from nddkit.polyhedra.linear import Rational
from nddkit.support.numerals import exact, to_text

#: A decimal with fewer places is taken to be what its user typed.
_LEAST_PLACES = 6
#: What the difference of two doubles of ordinary size may be off by.
_NOISE = Fraction(1, 10**12)


class Decimals:
    """Reads the numbers of one text, and warns of the first that looks like a rounded fraction."""

    def __init__(self, text: str) -> None:
        self.text, self.has_warned = text, False

    def read(self, word: str, offset: int) -> Rational | None:
        """Return the value of a word at an offset, or None if it is no number."""
        value = exact(word)
        if value is None or "." not in word or len(word) <= _LEAST_PLACES:
            return value
        if abs((written := Decimal(word)).adjusted()) > 300:  # beyond the doubles
            return value
        if value != float(written) and _is_long_double(written):
            written = Decimal(repr(float(written)))
            value = exact(str(written)) or 0
        if not self.has_warned and (near := _near_fraction(written)) is not None:
            self.has_warned = True
            cause = f"{brief(word)} is taken as it stands, and not as {to_text(near)}"
            warn_at(self.text, offset, f"{cause}; if it was rounded, write {to_text(near)} instead")
        return value


def _is_long_double(written: Decimal) -> bool:
    """Return whether a decimal is a double in full: C prints 16 or 17 digits, and NumPy 19."""
    digits = len(written.as_tuple().digits)
    if digits == 19:
        return written == Decimal(f"{float(written):.18e}")
    return digits in (16, 17) and written.as_tuple().digits[-1] != 0


def _near_fraction(written: Decimal) -> Fraction | None:
    """Return another, simple fraction that rounding or a sum of doubles could have made a decimal.

    Its denominator has a third as many digits as there are places, so it is rarely there by chance.
    """
    if (places := -int(written.as_tuple().exponent)) < _LEAST_PLACES:
        return None
    value = Fraction(written)
    near = value.limit_denominator(10 ** min(places // 3, 4))
    error = Fraction(1, 10**places) if places < 12 else _NOISE + abs(value) / 2**50
    return near if 0 < abs(near - value) < error else None
