"""Every DAG of a class, lazily."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np

from mpdag_solvers.problem import Clock

from .. import _core
from ..base.arguments import whole_number
from ..model.graph import MPDAG
from ..orientation.blocks import Block, constrained_blocks
from ..orientation.solving import (
    bits_to_rows,
    chosen_backend,
    clock_for,
    problem_of,
    solver_errors,
    solver_for,
)
from .rows import Rows, class_and_columns, empty_rows, graphs_of, handy_batch_size

_PIECES_KEPT = 64


def dags(
    graph: Any, *, backend: str | None = None, time_limit: float | None = None
) -> Iterator[MPDAG]:
    """Each DAG of the class once, as a graph without undirected edges.

    The order is the same in every run, but differs between backends. Memory does not grow with
    the number listed.

    Args:
        graph: The class.
        backend: "native", "asp" or "sat".
        time_limit: Seconds for a solver, over the whole listing.

    Examples:
        >>> sorted(map(str, dags(parse("A -- B -- C"))))
        ['A -> B; B -> C', 'B -> A; B -> C', 'B -> A; C -> B']
    """
    mpdag, columns = class_and_columns(graph)
    size = handy_batch_size(len(columns), 1024)
    sizes = chain([1, min(16, size)], iter(lambda: size, 0))
    batches = _batches(mpdag, columns, sizes, chosen_backend(backend), clock_for(time_limit))
    return chain.from_iterable(graphs_of(mpdag, columns, rows) for rows in batches)


def dag_batches(
    graph: Any,
    size: int | None = None,
    *,
    backend: str | None = None,
    time_limit: float | None = None,
) -> Iterator[Rows]:
    """The DAGs in the order of `dags`, as boolean arrays. This is the fast way.

    An array has a row for each DAG and a column for each edge of `graph.undirected`. True means
    from the edge's first node to its second. `dag_from_row` turns a row into a graph.

    Args:
        graph: The class.
        size: The rows in each array but the last. The default fills about 4 MB.
        backend: "native", "asp" or "sat".
        time_limit: Seconds for a solver, over the whole listing.

    Examples:
        >>> [batch.shape for batch in dag_batches(parse("A -- B -- C"), size=2)]
        [(2, 2), (1, 2)]
    """
    mpdag, columns = class_and_columns(graph)
    rows = handy_batch_size(len(columns)) if size is None else whole_number(size, "size", 1)
    sizes = iter(lambda: rows, 0)
    return _batches(mpdag, columns, sizes, chosen_backend(backend), clock_for(time_limit))


def _batches(
    graph: MPDAG, columns: list[int], sizes: Iterator[int], backend: str, clock: Clock
) -> Iterator[Rows]:
    if backend != "native":
        yield from _solver_batches(graph, columns, sizes, backend, clock)
        return
    listers = (_core.DagLister(piece, columns) for piece in _plain_parts(graph, clock))
    lister = next(listers, None)
    while lister is not None:
        rows, filled = empty_rows(next(sizes), len(columns)), 0
        while lister is not None and (filled := filled + lister.fill(rows[filled:])) < len(rows):
            lister = next(listers, None)
        if filled:
            yield rows[:filled]


def _plain_parts(graph: MPDAG, clock: Clock) -> Iterator[_core.Closed]:
    """MPDAGs without constraints that partition the class: one for each choice of pieces."""
    blocks = [_Pieces(block, clock) for block in constrained_blocks(graph)]
    if not blocks:
        yield graph._native
        return
    walkers, chosen = [iter(blocks[0])], list[list[int]]()
    while walkers:
        del chosen[len(walkers) - 1 :]
        if (arcs := next(walkers[-1], None)) is None:
            walkers.pop()
            continue
        chosen.append(arcs)
        if len(walkers) < len(blocks):
            walkers.append(iter(blocks[len(walkers)]))
        elif part := graph._native.assuming(list(chain.from_iterable(chosen))):
            yield part


class _Pieces:
    """The arrows of each piece of a block. A short list is kept, and a long one made again."""

    def __init__(self, block: Block, clock: Clock) -> None:
        self._block, self._clock = block, clock
        self._first = list(islice(self._fresh(), _PIECES_KEPT + 1))

    def _fresh(self) -> Iterable[list[int]]:
        return (self._block.outer(piece.arrows()) for piece in self._block.pieces(self._clock))

    def __iter__(self) -> Iterator[list[int]]:
        return iter(self._first if len(self._first) <= _PIECES_KEPT else self._fresh())


def _solver_batches(
    graph: MPDAG, columns: list[int], sizes: Iterator[int], backend: str, clock: Clock
) -> Iterator[Rows]:
    marks = graph._native.marks()[columns]
    with solver_errors():
        found = solver_for(problem_of(graph), clock, backend).dags()
        while answers := list(islice(found, next(sizes))):
            rows = np.tile(marks == 1, (len(answers), 1))
            rows[:, marks == 0] = bits_to_rows(answers, int((marks == 0).sum()))
            yield rows
