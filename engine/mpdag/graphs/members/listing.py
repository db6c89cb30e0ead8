"""Every DAG of a class, lazily."""

from collections.abc import Iterator
from functools import partial

from mpdag import _core
from mpdag.graphs.classes.dags.blocks import unstick
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.demands import native_demands
from mpdag.graphs.solving.clock import Clock

from .rows import Rows


def native_batches(
    graph: DagClass, columns: list[int], buffers: Iterator[Rows], clock: Clock
) -> Iterator[Rows]:
    if any(block.rules for block in graph.blocks):
        (whole,) = graph.blocks  # a rule can see the whole graph
        listers: Iterator[_core.DagLister] = (
            _core.DagLister(p, columns) for p in whole.pieces(clock)
        )
    else:
        demands = native_demands(d for block in graph.blocks for d in block.outer_demands)
        listers = iter([_core.DagLister(graph.native, columns, demands)])
    lister = next(listers, None)
    while lister is not None:
        rows, filled = next(buffers), 0
        while lister is not None and (filled := filled + lister.fill(rows[filled:])) < len(rows):
            if not unstick(lister, partial(graph.allows, clock=clock)):
                lister = next(listers, None)
        if filled:
            yield rows[:filled]
