"""Output that is written as it is found."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from mpdag.base.results import jsonable
from mpdag.graphs.formats.files import replacing

from .app import Output


@contextmanager
def writer(path: Path | None) -> Iterator[Callable[[str], object]]:
    if path is None:
        yield sys.stdout.write
    else:
        with replacing(path) as file:
            yield lambda text: file.write(text.encode(errors="replace"))


def json_chunks(fields: dict[str, Any], key: str, items: Iterable[str]) -> Iterator[str]:
    """One JSON object whose last entry is a list of already encoded items, one a line."""
    items = iter(items)
    first = next(items, None)  # so that an early error comes before any output
    yield json.dumps(jsonable(fields) | {key: []})[:-2]
    if first is not None:
        yield from chain([f"\n{first}"], (f",\n{item}" for item in items))
    yield "\n]}\n"


def stream(
    output: Output,
    fields: dict[str, Any],
    key: str,
    items: Iterable[Any],
    as_text: Callable[[Any], str],
) -> None:
    if output.as_json:
        sys.stdout.writelines(json_chunks(fields, key, (json.dumps(jsonable(v)) for v in items)))
    else:
        sys.stdout.writelines(as_text(item) + "\n" for item in items)
