"""A cached property that holds no lock.

Up to Python 3.11, the one in `functools` computes under a lock that all instances share. Routes
run inside one another's calls of `spend`, so two threads could take two such locks in opposite
orders, and a child process could inherit one that nobody will release.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

__all__ = ["cached_property"]

if TYPE_CHECKING:
    from functools import cached_property  # noqa: TID251
else:

    class cached_property:
        """Two threads may both compute the value; both then get the one that was stored first."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __set_name__(self, owner: type, name: str) -> None:
            self._name = name

        def __get__(self, instance: object, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self._name, self._compute(instance))
