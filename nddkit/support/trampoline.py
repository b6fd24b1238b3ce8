"""Recursion that does not use Python's stack, for inputs that are thousands of levels deep.

A recursive function is written as a generator: `result = yield recursive_call(...)`.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Iterable
from typing import Any, TypeAlias, TypeVar

from nddkit.support.budget import spend

T = TypeVar("T")
Node = TypeVar("Node", bound=Hashable)
Task: TypeAlias = Generator[Any, Any, T]
#: The work of a task's step and of a graph's node, and how many of them are charged at once.
_STEP_WORK, _STEPS = 2, 8
_NODE_WORK, _NODES = 0.75, 256


def run(task: Task[T]) -> T:
    """Return a task's result. Exceptions travel up through the waiting tasks as usual."""
    stack: list[Task[Any]] = [task]
    value: Any = None
    error: BaseException | None = None
    steps = 0
    try:
        while stack:
            try:
                if error is None and not (steps := (steps + 1) % _STEPS):
                    spend(_STEPS * _STEP_WORK)
            except BaseException as raised:
                error = raised
            try:
                stack.append(stack[-1].throw(error) if error else stack[-1].send(value))
                value = error = None
            except StopIteration as finished:
                stack.pop()
                value, error = finished.value, None
            except BaseException as raised:
                stack.pop()
                error = raised
        if error:
            raise error
    finally:
        error = None
        while stack:
            stack.pop().close()
    result: T = value
    return result


def gather(tasks: Iterable[Task[T]]) -> Task[list[T]]:
    """Run tasks in turn and return their results."""
    results = []
    for task in tasks:
        results.append((yield task))
    return results


def postorder(roots: Iterable[Node], children: Callable[[Node], Iterable[Node]]) -> list[Node]:
    """Return the nodes of an acyclic graph, each once and after its children."""
    order: list[Node] = []
    seen: set[Node] = set()
    path: list[Node] = []
    waiting = [iter(roots)]
    while waiting:
        for node in waiting[-1]:
            if node not in seen:
                seen.add(node)
                path.append(node)
                waiting.append(iter(children(node)))
                if not len(seen) % _NODES:
                    spend(_NODES * _NODE_WORK)
                break
        else:
            waiting.pop()
            if path:
                order.append(path.pop())
    spend(_STEP_WORK + (len(order) % _NODES) * _NODE_WORK)
    return order
