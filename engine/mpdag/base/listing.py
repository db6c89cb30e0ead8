"""A lazy list that shows its first items."""

import html
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeVar

from .results import cell_text

T = TypeVar("T")
_SHOWN = 5


class Listing(Iterator[T]):
    """An iterator. To show it does not use up any item."""

    def __init__(self, items: Iterable[T], noun: str) -> None:
        self._items, self._noun, self._ahead = iter(items), noun, list[T]()

    def __next__(self) -> T:
        return self._ahead.pop(0) if self._ahead else next(self._items)

    def close(self) -> None:
        """Ends it, as a generator's `close` does."""
        getattr(self._items, "close", lambda: None)()
        self._items, self._ahead = iter(()), []

    def _lines(self) -> list[str]:
        self._ahead += islice(self._items, _SHOWN + 1 - len(self._ahead))
        lines = [_text(item)[:200] for item in self._ahead[:_SHOWN]]
        return lines + ["..."] * (len(self._ahead) > _SHOWN)

    def __repr__(self) -> str:
        return f"<{self._noun}s, listed lazily: {' | '.join(self._lines()) or 'none'}>"

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(line)}</li>" for line in self._lines())
        return f"<p>{self._noun}s, listed lazily:{'' if items else ' none'}</p><ul>{items}</ul>"


def _text(item: object) -> str:
    if isinstance(item, tuple):
        return ", ".join(map(_text, item))
    return (
        f"{{{cell_text(item) if item else ''}}}" if isinstance(item, frozenset) else cell_text(item)
    )
