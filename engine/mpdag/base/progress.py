"""Progress bars for long work."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import TypeVar

T = TypeVar("T")

_enabled: ContextVar[bool] = ContextVar("mpdag_progress", default=False)
_QUIET_SECONDS = 0.5


@contextmanager
def show_progress(enabled: bool = True) -> Iterator[None]:
    """Inside this block, work that takes over half a second shows a bar on standard error.

    Args:
        enabled: False hides the bars again.

    Yields:
        Nothing.

    Examples:
        >>> with show_progress():
        ...     count_dags(parse("A -- B"))
        2
    """
    token = _enabled.set(enabled)
    try:
        yield
    finally:
        _enabled.reset(token)


def track(
    items: Iterable[T],
    label: str,
    total: int | None = None,
    weight: Callable[[T], int] = lambda _: 1,
) -> Iterable[T]:
    return _with_bar(iter(items), label, total, weight) if _enabled.get() else items


def _with_bar(
    items: Iterator[T], label: str, total: int | None, weight: Callable[[T], int]
) -> Iterator[T]:
    done, start = 0, monotonic()
    for item in items:
        yield item
        done += weight(item)
        if monotonic() - start > _QUIET_SECONDS:
            break
    else:
        return

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(file=sys.stderr),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task(label, total=total if total and total < 1e15 else None, completed=done)
        for item in items:
            yield item
            bar.advance(task, weight(item))
