"""A DAG as a row: True where an undirected edge points from its first node to its second."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base import limits
from ..base.errors import InputError, LimitExceeded
from ..interop.incoming import as_graph
from ..model.graph import MPDAG
from ..orientation.blocks import find_dag
from ..orientation.closure import oriented
from ..orientation.solving import clock_for

Rows = NDArray[np.bool_]

_BYTES_PER_BATCH = 1 << 22


def class_and_columns(graph: Any) -> tuple[MPDAG, list[int]]:
    """The columns are the undirected edges of the graph as it was given."""
    pdag = as_graph(graph)
    return oriented(pdag), pdag._native.open_edges()


def handy_batch_size(width: int, most: int = 65_536) -> int:
    return max(1, min(most, _BYTES_PER_BATCH // max(width, 1)))


def empty_rows(count: int, width: int) -> Rows:
    if count * max(width, 1) > limits.BATCH_BYTES:
        raise LimitExceeded(
            f"{count:,} rows of {width:,} edges pass the limit of {limits.BATCH_BYTES:,} bytes "
            "for one array. Ask for fewer at a time."
        )
    return np.empty((count, width), dtype=bool)


def graphs_of(graph: MPDAG, columns: list[int], rows: Rows) -> Iterator[MPDAG]:
    step = handy_batch_size(graph._native.edge_count, 256)
    for start in range(0, len(rows), step):
        for native in graph._native.from_rows(columns, rows[start : start + step]):
            yield MPDAG._like(graph, native)


def dag_from_row(graph: Any, row: Any) -> MPDAG:
    """The DAG of one row of `dag_batches` or `sample_batch`. `.to_adjacency()` gives its matrix.

    Raises:
        InputError: The row is no DAG of the class.

    Examples:
        >>> print(dag_from_row(parse("A -- B -- C"), [False, True]))
        B -> A; B -> C
    """
    mpdag, columns = class_and_columns(graph)
    values = np.asarray(row, dtype=object)
    if values.shape != (len(columns),) or not all(value in (0, 1) for value in values):
        raise InputError(f"A row needs True or False for each of {len(columns)} undirected edges.")
    native = mpdag._native.assuming([2 * edge + (not up) for edge, up in zip(columns, values)])
    if native is None or not find_dag(MPDAG._like(mpdag, native, mpdag.constraints), clock_for()):
        raise InputError("This row is not a DAG of the class.")
    return MPDAG._like(mpdag, native)
