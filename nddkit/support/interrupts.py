"""`with` blocks that leave nothing behind, wherever Ctrl-C strikes.

Python may raise KeyboardInterrupt on entering any function, `__exit__` included, and after any
call. Only a chain of built-in functions runs to its end for certain.
"""

from __future__ import annotations

import _thread
import os
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar, cast
from weakref import ref

Exit = TypeVar("Exit", bound=Callable[..., Any])


def restores(variable: Callable[[], ContextVar[Any]]) -> Callable[[Exit], Exit]:
    """Mark an `__exit__` that gives a variable its old value, which must happen if it never runs.

    A `with` statement fetches `__exit__` before it enters, and lets go of it however it ends. That
    sets off a weak reference, kept in the block's `_fallback`, whose callback restores the
    variable. An `__exit__` that has done so itself clears `_fallback`.
    """

    class Guarded:
        def __init__(self, leave: Callable[..., Any]) -> None:
            self._leave = leave

        def __get__(self, block: Any, owner: type | None = None) -> Callable[..., Any]:
            if block is None:
                return self._leave
            leave = partial(self._leave, block)
            restore = partial(next, map(variable().set, [variable().get()]))
            block._fallback = ref(leave, restore)
            return leave

    return cast(Callable[[Exit], Exit], Guarded)


class WatchfulLock(_thread.RLock):  # type: ignore[misc]
    """A lock for which a thread waits only until `check` raises. A fork waits for it too."""

    def __init__(self, check: Callable[[], None]) -> None:
        self._check, free = check, self.release
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(before=self.acquire, after_in_parent=free, after_in_child=free)

    def __enter__(self) -> bool:  # type: ignore[override]
        """`extend` notes that the lock was taken before an interrupt can come."""
        tries: list[bool] = []
        try:
            while not any(tries):
                if tries:
                    self._check()
                tries.extend(map(self.acquire, [True], [0.05]))
        except BaseException:
            if any(tries):
                self.release()
            raise
        return True
