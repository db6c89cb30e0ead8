"""Every DAG of a class, lazily."""

from collections.abc import Iterator
from functools import partial

from mpdag import _core
from mpdag.graphs.classes.dags.blocks import unstick
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.demands import native_demands
from mpdag.graphs.solving.clock import Clock

from .released_order import block_for_a_listing, demands_for_a_listing
from .rows import Rows


class _Lister:
    """It lists one piece after the other. Without rules, the whole class is one."""

    def __init__(self, graph: DagClass, columns: list[int], clock: Clock) -> None:
        self._allows = partial(graph.allows, clock=clock)
        self._listers: Iterator[_core.DagLister]
        if (whole := block_for_a_listing(graph)) is not None:
            self._listers = (_core.DagLister(piece, columns) for piece in whole.pieces(clock))
        else:
            demands = native_demands(demands_for_a_listing(graph))
            self._listers = iter([_core.DagLister(graph.native, columns, demands)])
        self._lister = next(self._listers, None)

    @property
    def is_done(self) -> bool:
        return self._lister is None

    def fill(self, rows: Rows) -> int:
        """Writes the next DAGs, and says how many. Fewer than the rows mean the end."""
        filled = 0
        while self._lister is not None:
            filled += self._lister.fill(rows[filled:])
            if filled == len(rows):
                break
            if not unstick(self._lister, self._allows):
                self._lister = next(self._listers, None)
        return filled


def native_batches(
    graph: DagClass, columns: list[int], buffers: Iterator[Rows], clock: Clock
) -> Iterator[Rows]:
    lister = _Lister(graph, columns, clock)
    while not lister.is_done:
        rows = next(buffers)
        if filled := lister.fill(rows):
            yield rows[:filled]
