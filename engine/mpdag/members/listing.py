"""Every DAG of a class, lazily."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from .. import _core
from ..orientation.blocks import Block
from ..orientation.dag_class import DagClass
from ..solving.clock import Clock
from .rows import Rows, empty_rows

_PIECES_KEPT = 64


def native_batches(
    graph: DagClass, columns: list[int], sizes: Iterator[int], clock: Clock
) -> Iterator[Rows]:
    listers = (_core.DagLister(piece, columns) for piece in _plain_parts(graph, clock))
    lister = next(listers, None)
    while lister is not None:
        rows, filled = empty_rows(next(sizes), len(columns)), 0
        while lister is not None and (filled := filled + lister.fill(rows[filled:])) < len(rows):
            lister = next(listers, None)
        if filled:
            yield rows[:filled]


def _plain_parts(graph: DagClass, clock: Clock) -> Iterator[_core.Closed]:
    """MPDAGs without constraints that partition the class: one for each choice of pieces."""
    blocks = [_Pieces(block, clock) for block in graph.blocks]
    if not blocks:
        yield graph.native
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
        elif part := graph.native.assuming(list(chain.from_iterable(chosen))):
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
