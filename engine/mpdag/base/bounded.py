"""Work that may pass a limit."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeVar

from .errors import LimitExceeded
from .progress import track

T = TypeVar("T")


def if_countable(count: Callable[[], T]) -> T | None:
    """A report goes on without a count that is out of reach."""
    try:
        return count()
    except LimitExceeded:
        return None


def at_most(items: Iterator[T], most: int, what: str, advice: str) -> list[T]:
    found = list(islice(track(items, f"Listing {what}"), most + 1))
    if len(found) > most:
        raise LimitExceeded(f"There are over {most:,} {what}. {advice}")
    return found
