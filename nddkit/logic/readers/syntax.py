"""A text as tokens, with syntax errors that show their place."""

from __future__ import annotations

import re
from collections.abc import Mapping

from nddkit.errors import InputError, brief, error_at
from nddkit.support.budget import paced
from nddkit.support.files import bad_character
from nddkit.support.sizes import MAX_NESTING, check_size

END = "end of input"
_CLOSERS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉"}
_BRACKETS = {*_CLOSERS, *_CLOSERS.values()}


class Tokens:
    """The tokens of a text, whose brackets match, and the position `at` of the next to be read.

    A token is known by its position. It has a word, a kind and an offset in the text, and if it
    opens a bracket, `closers` gives the token that closes it. The last token has the kind END.
    """

    def __init__(
        self, text: str, pattern: re.Pattern[str], spellings: Mapping[str, str], plain: str = ""
    ) -> None:
        """Split a text.

        Args:
            pattern: matches blanks and then a named group, which is the kind; `bad` is an error.
            spellings: the kinds of those words, in lower case, that have one of their own.
            plain: the text to split, if it is not the one to show; the offsets are the same.
        """
        self.text, self.at = text, 0
        self.words: list[str] = []
        self.kinds: list[str] = []
        self.offsets: list[int] = []
        self.closers: dict[int, int] = {}
        opened: list[int] = []
        for match in paced(pattern.finditer(plain or text), 4096):
            if (group := match.lastgroup) is None:
                break
            if group == "bad":
                raise bad_character(text, match.start(group))
            self.words.append(word := match[group])
            self.kinds.append(spellings.get(word.lower(), group))
            self.offsets.append(match.start(group))
            if word in _BRACKETS:
                self._pair(len(self.words) - 1, opened)
        if opened:
            raise self.error(opened[-1], f"this {self.words[opened[-1]]} is never closed")
        self.words.append("")
        self.kinds.append(END)
        self.offsets.append(len(text.rstrip()))

    def _pair(self, token: int, opened: list[int]) -> None:
        if (word := self.words[token]) in _CLOSERS:
            opened.append(token)
            check_size("the nesting of the formula", len(opened), MAX_NESTING)
        elif not opened:
            raise self.error(token, f"this {word} closes nothing")
        elif _CLOSERS[self.words[opener := opened.pop()]] != word:
            raise self.error(opener, f"this {self.words[opener]} is never closed")
        else:
            self.closers[opener] = token

    def takes(self, kind: str) -> bool:
        """Move past the next token if it is of this kind."""
        if self.kinds[self.at] != kind:
            return False
        self.at += 1
        return True

    def expect(self, kind: str, wanted: str = "") -> None:
        if not self.takes(kind):
            raise self.unexpected(wanted or f"'{kind}'")

    def skip_to(self, *kinds: str) -> str:
        """Move to the next token of one of these kinds outside brackets, and return its kind.

        The end, and a bracket that closes an outer one, also stop this.
        """
        while (kind := self.kinds[self.at]) not in kinds and kind != END:
            if self.at not in self.closers and self.words[self.at] in _BRACKETS:
                break
            self.at = self.closers.get(self.at, self.at) + 1
        return kind

    def starts_line(self, token: int) -> bool:
        """Return whether a line ends before a token, and no backslash joins the two."""
        gap = self.text[self.offsets[token - 1] : self.offsets[token]]
        return "\n" in gap.replace("\\\n", "")

    def source(self, first: int, stop: int) -> str:
        """Return the text from one token up to, but without, another."""
        end = self.offsets[stop - 1] + len(self.words[stop - 1])
        return brief(self.text[self.offsets[first] : end])

    def error(self, token: int, cause: str) -> InputError:
        return error_at(self.text, self.offsets[token], cause)

    def fault(self, first: int, cause: str, stop: int | None = None) -> InputError:
        """Return an error that quotes the text from a token on, by default as far as it is read."""
        return self.error(first, f"{self.source(first, stop or self.at)} {cause}")

    def unexpected(self, wanted: str) -> InputError:
        if self.kinds[self.at] == END:
            return self.error(self.at, f"the input ends too early; expected {wanted}")
        found = brief(self.source(self.at, self.at + 1), 30)
        return self.error(self.at, f"unexpected '{found}'; expected {wanted}")
