"""DAGs as lines, CSV, JSON or an array in a file, written as they are found."""

import json
import os
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from mpdag.base.errors import InputError
from mpdag.base.names import quoted, show
from mpdag.base.progress import track
from mpdag.base.results import jsonable
from mpdag.graphs.formats.cells import csv_text
from mpdag.graphs.formats.row_files import ROW_SUFFIXES, write_rows
from mpdag.graphs.members.rows import Rows, empty_rows
from mpdag.graphs.model.graph import MPDAG

from .app import Output
from .streams import json_chunks, writer


def first_rows(batches: Iterable[Rows], limit: int | None) -> Iterator[Rows]:
    if limit != 0:
        for rows in batches:
            yield rows[:limit]
            if limit is not None and (limit := limit - len(rows)) <= 0:
                return


def _lines(
    graph: MPDAG, batches: Iterable[Rows], arrow: Callable[[Any, Any], str], between: str
) -> Iterator[str]:
    shared = [arrow(a, b) for a, b in graph.directed]
    forward = np.array([arrow(a, b) for a, b in graph.undirected], dtype=object)
    backward = np.array([arrow(b, a) for a, b in graph.undirected], dtype=object)
    for rows in batches:
        yield from (
            between.join(shared + own) for own in np.where(rows, forward, backward).tolist()
        )


def _csv_chunks(graph: MPDAG, batches: Iterable[Rows], is_on_screen: bool) -> Iterator[str]:
    header = [f"{a} -> {b}" for a, b in graph.undirected]
    yield csv_text([list(map(show, header)) if is_on_screen else header])
    for rows in batches:
        cells = np.full((len(rows), max(2 * rows.shape[1], 1)), ord(","), np.uint8)
        cells[:, :-1:2], cells[:, -1] = rows + np.uint8(ord("0")), ord("\n")
        yield cells.tobytes().decode()


def holds_rows(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() in ROW_SUFFIXES


def check_form(output: Output, as_csv: bool, path: Path | None) -> None:
    if as_csv and output.as_json:
        raise InputError("Choose one of --csv and --json.")
    if holds_rows(path) and (as_csv or output.as_json):
        raise InputError(
            f"{show(path)} holds an array. For --csv or --json, choose another suffix."
        )


def write_dags(
    graph: MPDAG,
    batches: Iterable[Rows],
    total: int | None,
    output: Output,
    *,
    as_csv: bool,
    path: Path | None,
    packed: bool = False,
    start: int | None = None,
) -> None:
    """Only an array can be packed. `start` is the number of the first DAG in the index."""
    if path is not None or not sys.stdout.isatty():  # on the screen, the DAGs are the progress
        batches = track(batches, "Writing DAGs", total, len)
    if path is not None and holds_rows(path):
        about = {"nodes": graph.nodes, "directed": graph.directed, "edges": graph.undirected}
        empty = empty_rows(0, len(graph.undirected), packed=packed)
        write_rows(path, empty, batches, about | {"packed": packed, "start": start})
        return
    chunks: Iterable[str]
    if output.as_json:
        lists = _lines(graph, batches, lambda a, b: json.dumps(jsonable([a, b])), ", ")
        chunks = json_chunks({"nodes": graph.nodes}, "dags", (f"[{line}]" for line in lists))
    elif as_csv:
        chunks = _csv_chunks(graph, batches, is_on_screen=path is None and sys.stdout.isatty())
    else:
        lines = _lines(graph, batches, lambda a, b: f"{quoted(a)} -> {quoted(b)}", "; ")
        chunks = (line + "\n" for line in lines)
    with writer(path) as write:
        for chunk in chunks:
            write(chunk)


def stdout_is_a_file() -> bool:
    with suppress(OSError, ValueError):
        return stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
    return False
