"""The public certificate value."""

from __future__ import annotations

import unicodedata
from typing import Any

from nddkit.errors import InputError
from nddkit.ndd import NDD, value_of
from nddkit.polyhedron import Polyhedron, published
from nddkit.proof import witnesses
from nddkit.proof.checker import Flaw
from nddkit.sets import alignment, combine
from nddkit.support.arguments import names_of
from nddkit.support.files import Path, decode, read_bytes, write_atomically
from nddkit.support.numerals import from_json, to_json
from nddkit.support.space import Space, listing

_MAX_BYTES = 2**32


class Certificate:
    """A hull with a proof that a short checker can test against the set's automaton."""

    def __init__(self, document: witnesses.Document, hull: Polyhedron | None = None) -> None:
        """Private: use `certify`, `from_json` or `load`."""
        self._document, self._hull = document, hull

    @classmethod
    def from_json(cls, text: str) -> Certificate:
        """Read a certificate. This checks its form only; `proves` checks the proof."""
        return cls(witnesses.well_formed(from_json(text)))

    @classmethod
    def load(cls, path: Path) -> Certificate:
        """Read a certificate from a file; see `from_json`."""
        return cls.from_json(decode(read_bytes(path, _MAX_BYTES), _MAX_BYTES))

    @property
    def hull(self) -> Polyhedron:
        """The polyhedron that the certificate claims."""
        if self._hull is None:
            hull = self._document["hull"]
            self._hull = Polyhedron.from_constraints(
                hull["variables"], hull["inequalities"], hull["equalities"]
            )
        return self._hull

    def to_json(self) -> str:
        """Return the certificate as JSON."""
        return to_json(self._document) + "\n"

    def save(self, path: Path) -> None:
        """Write the JSON to a file. A failure leaves the file as it was."""
        write_atomically(path, self.to_json().encode("ascii"))

    def proves(self, ndd: NDD | Any) -> bool:
        """Return whether this proves `hull` to be the closed convex hull of a set."""
        return self.flaw(ndd) is None

    def flaw(self, ndd: NDD | Any) -> str | None:
        """Return the first reason why this is no proof for a set, or None if it is one."""
        value, names = value_of(ndd), names_of(self._document["hull"]["variables"])
        spellings = {unicodedata.normalize("NFC", name): name for name in value.names}
        if not set(names) <= set(value.names):
            names = tuple(spellings.get(unicodedata.normalize("NFC", name), name) for name in names)
        try:
            _, own, names = Space(value.names, parameters=value.space.parameters).beside(
                Space(names)
            )
        except InputError:
            own = value.names
        if sorted(own) != sorted(names):
            return f"the certificate is over {listing(names)}, and the set over {listing(own)}"
        if value.base != self._document["base"] and value.formula is None:
            return f"the certificate is not for base {value.base}"
        value = alignment.in_base(
            combine.over(alignment.renamed(value, own), names), self._document["base"]
        )
        try:
            witnesses.check(self._document, witnesses.whole_automaton(value))
        except Flaw as flaw:
            return str(flaw)
        return None

    def __repr__(self) -> str:
        return f"<Certificate over {listing(self._document['hull']['variables'])}>"


def certify(ndd: NDD | Any) -> Certificate:
    """Return the closed convex hull of a set together with its proof."""
    document, hull = witnesses.certify(value := value_of(ndd))
    return Certificate(document, published(hull, value.space.sorts))
