"""A DAG as a row: True where an undirected edge points from its first node to its second."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpdag.base import limits
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.graphs.arcs import downward, upward
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.interop.incoming import as_pdag
from mpdag.graphs.model.graph import MPDAG, members_like, view_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike

Rows = NDArray[np.bool_]
AnyRows = NDArray[Any]  # or packed: whole words, with a bit for each column

_BYTES_PER_BATCH = 1 << 22


def class_and_columns(
    graph: GraphLike, knowledge: KnowledgeLike | None = None
) -> tuple[DagClass, list[int]]:
    """The columns are the undirected edges of the graph as it was given."""
    pdag = as_pdag(graph)
    return class_of(pdag, knowledge), view_of(pdag).native.open_edges()


def handy_batch_size(width: int, most: int = 65_536) -> int:
    return max(1, min(most, _BYTES_PER_BATCH // max(width, 1)))


def _cells(width: int, packed: bool) -> tuple[int, np.dtype[Any]]:
    return (-(-width // 64), np.dtype(np.uint64)) if packed else (width, np.dtype(bool))


def row_bytes(width: int, packed: bool) -> int:
    count, kind = _cells(width, packed)
    return count * kind.itemsize


def empty_rows(count: int, width: int, *, packed: bool = False) -> AnyRows:
    if count * max(row_bytes(width, packed), 1) > limits.BATCH_BYTES:
        raise LimitExceeded(
            f"{count:,} rows of {width:,} edges pass the limit of {limits.BATCH_BYTES:,} bytes "
            "for one array. Ask for fewer at a time."
        )
    cells, kind = _cells(width, packed)
    return np.empty((count, cells), kind)


def checked_buffer(out: object, width: int, *, size: int | None, packed: bool = False) -> AnyRows:
    cells, kind = _cells(width, packed)
    if not (
        isinstance(out, np.ndarray)
        and (out.dtype, out.shape[1:]) == (kind, (cells,))
        and len(out)
        and out.flags.carray
    ):
        what = "array of uint64" if packed else "Boolean array"
        raise InputError(f"out must be a writable {what} in C order, with rows of {cells}.")
    if size not in (None, len(out)):
        raise InputError("Give either size or out. The rows of out are the size.")
    return out


def checked_row(row: Any, width: int) -> Rows:
    is_boolean = isinstance(row, np.ndarray) and row.dtype == bool
    values = row if is_boolean else np.asarray(row, dtype=object)
    if values.shape != (width,) or not (is_boolean or all(value in (0, 1) for value in values)):
        raise InputError(f"A row needs True or False for each of {width} undirected edges.")
    return np.ascontiguousarray(values, dtype=bool)


def graphs_of(graph: DagClass, columns: list[int], rows: Rows) -> Iterator[MPDAG]:
    step = handy_batch_size(graph.native.edge_count, 256)
    parts = (rows[start : start + step] for start in range(0, len(rows), step))
    return members_like(
        graph, chain.from_iterable(graph.native.from_rows(columns, part) for part in parts)
    )


def dag_from_row(
    graph: GraphLike, row: ArrayLike, *, knowledge: KnowledgeLike | None = None
) -> MPDAG:
    """The DAG of one row of `dag_batches` or `sample_batch`. `.to_adjacency()` gives its matrix.

    Args:
        graph: The class.
        row: True or False for each edge of `graph.undirected`.
        knowledge: What to add to the graph first.

    Returns:
        The DAG.

    Raises:
        InputError: The row is no DAG of the class.

    Examples:
        >>> print(dag_from_row(parse("A -- B -- C"), [False, True]))
        B -> A; B -> C
    """
    mpdag, columns = class_and_columns(graph, knowledge)
    values = checked_row(row, len(columns))
    arcs = [upward(edge) if up else downward(edge) for edge, up in zip(columns, values)]
    if (native := mpdag.native.assuming(arcs)) is None or not mpdag.allows(arcs):
        raise InputError("This row is not a DAG of the class.")
    return mpdag.as_member(native)
