"""Exact numbers of DAGs."""

import math
from collections.abc import Iterable

from mpdag import _core
from mpdag.base import limits
from mpdag.base.progress import track
from mpdag.base.results import printable_count
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.solving.clock import Clock, clock_for

from .budget import within_budget
from .compiled import compile_block


def count_class(graph: DagClass, clock: Clock, budget: int = limits.COUNT_STEPS) -> int:
    if not graph.blocks:
        try:  # the whole graph is one block, and needs no copy
            return printable_count(_core.count(graph.native, budget))
        except _core.OverBudget:
            with within_budget(graph.free_block, budget):
                raise
    blocks = [graph.free_block, *graph.blocks]
    return printable_count(math.prod(compile_block(b, budget).count(clock) for b in blocks))


def counts_given(graph: DagClass, nodes: list[int], choices: Iterable[list[int]]) -> list[int]:
    """For each choice of open arcs at these nodes, the number of DAGs that have them."""
    block, clock = compile_block(graph.block_around(nodes)), clock_for()
    elsewhere = count_class(graph, clock) // block.count(clock)
    counts = (block.count(clock, arcs) for arcs in track(choices, "Counting"))
    return [printable_count(elsewhere * count) for count in counts]
