"""The ways in which the public sets and relations alike print as formulas."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from nddkit.support.notebooks import Typeset

if TYPE_CHECKING:
    from nddkit.formats.exports import Form
    from nddkit.sets.relations import Pairs
    from nddkit.sets.value import SetValue


class Printable(Typeset):
    """The printers and the search behind them load on first use."""

    __slots__ = ()

    @property
    def _subject(self) -> SetValue | Pairs:
        raise NotImplementedError

    def _text(self, form: Form, within: SetValue | Pairs | None = None) -> str:
        from nddkit.formats import exports

        return exports.text(self._subject, form, within)

    def to_isl(self) -> str:
        """Return the description for isl; names that isl cannot read become v0, v1, …."""
        return self._text("isl")

    def to_smtlib(self) -> str:
        """Return an SMT-LIB script that declares the variables and asserts the description."""
        return self._text("smtlib")

    def to_z3(self) -> Any:
        """Return the description as a z3 formula, which has no quantifier."""
        from nddkit.formats import exports

        return exports.z3_formula(self._subject)

    def __str__(self) -> str:
        """Return the description if it comes with little effort, and otherwise the `repr`."""
        from nddkit.formats import exports

        return exports.glimpse(self._subject) or repr(self)

    def _repr_latex_(self) -> str | None:
        from nddkit.formats import typesetting

        return typesetting.of_set(self._subject)
