"""Unbiased estimates of the number of DAGs in one block."""

import random
from collections.abc import Callable
from fractions import Fraction
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base.bounded import if_countable
from mpdag.base.errors import LimitExceeded
from mpdag.graphs.arcs import Flags, downward, edge_of, upward
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.knowledge.demands import Demand
from mpdag.graphs.solving.clock import clock_for

from .compiled import compile_block
from .rows import Rows, handy_batch_size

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


def _meet(rows: Rows, columns: NDArray[np.intp], demand: Demand) -> Flags:
    """For each row, whether its DAG meets the demand."""

    def are_arrows(some: tuple[int, ...]) -> Rows:
        arcs = np.array(some, np.intp)
        is_upward = arcs == upward(edge_of(arcs))
        return np.asarray(rows[:, np.searchsorted(columns, edge_of(arcs))] == is_upward)

    held = are_arrows(demand.arcs).sum(axis=1)
    for arcs, is_wanted in demand.bundles:
        held += are_arrows(arcs).any(axis=1) == is_wanted
    return np.asarray(held >= demand.needed)


def _by_rejection(block: Block, source: random.Random, budget: int) -> Run:
    """Samples under as many demands as can be counted, and sees how often the others hold."""
    nodes, kept = range(len(block.nodes)), len(block.demands) // 2
    clock = clock_for()
    while True:
        relaxed = compile_block(
            Block(block.names, block.native, nodes, block.demands[:kept]), budget
        )
        sampler = relaxed.table_sampler(source) if kept else relaxed.piece_sampler(source, clock)
        if sampler is not None:
            break
        kept //= 2
    total, draw = relaxed.count(clock), sampler.draw
    columns = np.array(block.native.open_edges())
    solver = block.solver(clock) if block.rules else None

    def passing(count: int) -> int:
        rows = draw(count)
        for demand in block.demands[kept:]:
            rows = rows[_meet(rows, columns, demand)]
        if solver is None:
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
    plain = compile_block(Block(block.names, block.native, range(len(block.nodes))), budget)
    if if_countable(lambda: plain.count(clock_for())):
        return _by_rejection(block, source, budget)
    pieces = list(islice(block.pieces(clock_for()), _MOST_PIECES + 1))
    if len(pieces) > _MOST_PIECES:
        raise LimitExceeded(
            f"Around {block.names.listed(block.nodes)} there are both many constraints and a "
            "large clique with tangled arrows. Even an estimate is out of reach."
        )
    return _by_orders(pieces, source, budget)


def count_or_run(block: Block, source: random.Random, budget: int) -> int | Run:
    compiled = compile_block(block, budget, most_pieces=budget // _STEPS_PER_PIECE)
    return if_countable(lambda: compiled.count(clock_for())) or _run_for(block, source, budget)
