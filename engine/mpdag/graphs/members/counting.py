"""Exact numbers of DAGs."""

import math
from collections.abc import Iterable

from mpdag import _core
from mpdag.base import limits
from mpdag.base.progress import track
from mpdag.base.results import printable_count
from mpdag.graphs.classes.dags.closure import with_knowledge
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.solving.clock import Clock, clock_for

from .budget import within_budget
from .compiled import CompiledBlock, compile_block


def count_class(graph: DagClass, clock: Clock, budget: int = limits.COUNT_STEPS) -> int:
    if not graph.blocks:
        try:  # the whole graph is one block, and needs no copy
            return printable_count(_core.count(graph.native, budget))
        except _core.OverBudget:
            with within_budget(graph.free_block, budget):
                raise
    blocks = [graph.free_block, *graph.blocks]
    return printable_count(math.prod(compile_block(b, budget).count(clock) for b in blocks))


def _quick_counts(blocks: Iterable[CompiledBlock]) -> list[int] | None:
    """None if a block is not easy, or if it has no DAG, which then needs an explanation."""
    counts = [1]
    for block in blocks:
        if not (count := block.quick_count()):
            return None
        counts.append(count)
    return counts


def count_under(graph: DagClass, knowledge: BoundKnowledge, clock: Clock, budget: int) -> int:
    """The arrows that rich knowledge forces cost more than an easy count, so that goes first."""
    blocks = graph.unsettled_blocks(knowledge, clock) if knowledge.has_constraints else None
    if blocks is not None:
        *constrained, free = (compile_block(block, budget) for block in blocks)
        if counts := _quick_counts(constrained):
            return printable_count(math.prod(counts) * free.count(clock))
    return count_class(with_knowledge(graph, knowledge, clock), clock, budget)


def counts_given(graph: DagClass, nodes: list[int], choices: Iterable[list[int]]) -> list[int]:
    """For each choice of open arcs at these nodes, the number of DAGs that have them."""
    block, clock = compile_block(graph.block_around(nodes)), clock_for()
    elsewhere = count_class(graph, clock) // block.count(clock)
    counts = (block.count(clock, arcs) for arcs in track(choices, "Counting"))
    return [printable_count(elsewhere * count) for count in counts]
