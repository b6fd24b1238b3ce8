"""An automaton together with the variables that its tracks stand for."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar

from nddkit.engine.automaton import Automaton

Label = TypeVar("Label", bound=Hashable)


@dataclass(frozen=True, slots=True)
class Diagram(Generic[Label]):
    variables: tuple[Label, ...]
    automaton: Automaton

    @property
    def base(self) -> int:
        return self.automaton.base

    def __bool__(self) -> bool:
        return bool(self.automaton)
