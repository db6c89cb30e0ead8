"""Unbiased estimates of the number of DAGs in one block."""

import random
from collections.abc import Callable
from fractions import Fraction
from itertools import islice

import numpy as np

from mpdag import _core
from mpdag.base.bounded import if_countable
from mpdag.base.errors import LimitExceeded
from mpdag.graphs.arcs import downward, edge_of, upward
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.solving.clock import clock_for

from .block_samplers import PieceSampler, TableSampler
from .counting import BlockCounter
from .rows import handy_batch_size

_EXACT_ORDERS = 14
_MOST_PIECES = 16
_STEPS_PER_PIECE = 100
# An unbiased estimate of one block's count, for an effort.
Run = Callable[[int], Fraction]


def _by_orders(pieces: list[_core.Closed], source: random.Random, budget: int) -> Run:
    """Clique-Picking, with a sampled number for each tangled partial order."""
    least = _EXACT_ORDERS if budget else 0

    def run(effort: int) -> Fraction:
        return Fraction(
            sum(_core.estimate(p, effort, least, source.getrandbits(64)) for p in pieces)
        )

    return run


def _by_rejection(block: Block, source: random.Random, budget: int) -> Run:
    """Samples under as many demands as can be counted, and sees how often the others hold."""
    nodes, kept = range(len(block.nodes)), len(block.demands) // 2
    while True:
        relaxed = Block(block.names, block.native, nodes, block.demands[:kept])
        try:
            kind = TableSampler if kept else PieceSampler
            sampler, total = (
                kind(relaxed, source, budget),
                BlockCounter(relaxed, clock_for(), budget).count(),
            )
            break
        except (_core.TablesTooLarge, _core.OverBudget):
            kept //= 2
    columns, solver = np.array(block.native.open_edges()), block.solver(clock_for())

    def passing(count: int) -> int:
        rows = sampler.draw(count)
        for demand in block.demands[kept:]:
            arcs = np.array(demand.arcs)
            holds = rows[:, np.searchsorted(columns, edge_of(arcs))] == (
                arcs == upward(edge_of(arcs))
            )
            rows = rows[holds.sum(axis=1) >= demand.needed]
        if not block.rules:
            return len(rows)
        return sum(
            solver.allows(np.where(row, upward(columns), downward(columns)).tolist())
            for row in rows
        )

    def run(effort: int) -> Fraction:
        size = min(effort, handy_batch_size(len(columns)))
        batches = -(-effort // size)
        return Fraction(total * sum(passing(size) for _ in range(batches)), size * batches)

    return run


def _run_for(block: Block, source: random.Random, budget: int) -> Run:
    if not block.is_constrained:
        return _by_orders([block.native], source, budget)
    if if_countable(
        lambda: BlockCounter(
            Block(block.names, block.native, range(len(block.nodes))), clock_for(), budget
        ).count()
    ):
        return _by_rejection(block, source, budget)
    pieces = list(islice(block.pieces(clock_for()), _MOST_PIECES + 1))
    if len(pieces) > _MOST_PIECES:
        raise LimitExceeded(
            f"Around {block.names.listed(block.nodes)} there are both many constraints and a "
            "large clique with tangled arrows. Even an estimate is out of reach."
        )
    return _by_orders(pieces, source, budget)


def count_or_run(block: Block, source: random.Random, budget: int) -> int | Run:
    counter = BlockCounter(block, clock_for(), budget, budget // _STEPS_PER_PIECE)
    return if_countable(counter.count) or _run_for(block, source, budget)
