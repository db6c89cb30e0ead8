"""Runs tasks in this process, or on any `concurrent.futures` executor."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from typing import TYPE_CHECKING, Any, TypeVar

from .errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

Setting = tuple[Callable[[Any], AbstractContextManager[Any]], Any]

# Each gives a block to enter, and its argument, so that a task runs in a worker as it would here.
CARRIED: list[Callable[[], Setting]] = []


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _in_context(settings: list[Setting], work: Callable[[Task], Outcome], task: Task) -> Outcome:
    with ExitStack() as stack:
        for enter, value in settings:
            stack.enter_context(enter(value))
        return work(task)


def run_tasks(
    work: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    executor: "Executor | None",
    ahead: int = max(256, 4 * (os.cpu_count() or 1)),
) -> Iterator[Outcome]:
    """Outcomes in the order of the tasks, with at most `ahead` of them waiting in memory."""
    if executor is None:
        yield from map(work, tasks)
        return
    if not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures executor, not {executor!r}.")
    pending: deque[Future[Outcome]] = deque()
    try:
        for task in tasks:
            pending.append(executor.submit(_in_context, [now() for now in CARRIED], work, task))
            if len(pending) >= ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
