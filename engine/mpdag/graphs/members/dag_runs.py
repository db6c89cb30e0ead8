"""Unbiased estimates of the number of DAGs in one block."""

import random
from collections.abc import Callable
from fractions import Fraction
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base import limits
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


def least_estimated(budget: int) -> int:
    """The orders of fewer nodes are counted exactly."""
    return _EXACT_ORDERS if budget else 0


def _by_orders(pieces: list[_core.Closed], source: random.Random, budget: int) -> Run:
    """Clique-Picking, with a sampled number for each tangled partial order."""
    least = least_estimated(budget)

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


class Rejection:
    """Samples under as many demands as can be counted, and sees where the others hold."""

    def __init__(self, block: Block, source: random.Random, budget: int) -> None:
        nodes, kept, clock = range(len(block.nodes)), len(block.demands) // 2, clock_for()
        while True:
            looser = Block(block.names, block.native, nodes, block.demands[:kept])
            relaxed = compile_block(looser, budget)
            found = relaxed.table_sampler(source) if kept else relaxed.piece_sampler(source, clock)
            if found is not None:
                break
            kept //= 2
        self._block, self._unmet = block, block.demands[kept:]
        self._total, self._sampler = relaxed.count(clock), found
        self._columns = np.array(block.native.open_edges())
        self._solver = block.solver(clock) if block.rules else None
        self.edges = [block.edges[edge] for edge in block.native.open_edges()]

    def _passing(self, count: int) -> Rows:
        rows, columns = self._sampler.draw(count), self._columns
        for demand in self._unmet:
            rows = rows[_meet(rows, columns, demand)]
        if self._solver is None:
            return rows
        arcs = np.where(rows, upward(columns), downward(columns)).tolist()
        return rows.compress(list(map(self._solver.allows, arcs)), axis=0)

    def run(self, effort: int) -> Fraction:
        size = min(effort, handy_batch_size(len(self._columns)))
        batches = -(-effort // size)
        passed = sum(len(self._passing(size)) for _ in range(batches))
        return Fraction(self._total * passed, size * batches)

    def draw(self, count: int) -> Rows:
        """The DAGs that pass are exactly uniform."""
        found: list[Rows] = []
        size, missing, misses = count, count, 0
        while missing > 0:
            size = min(2 * size, handy_batch_size(len(self._columns)))
            found.append(self._passing(size)[:missing])
            missing -= len(found[-1])
            misses = 0 if len(found[-1]) else misses + size
            if misses > limits.ESTIMATE_EFFORT:
                raise LimitExceeded(
                    f"None of {misses:,} random DAGs meets the constraints around "
                    f"{self._block.names.listed(self._block.nodes)}. Even an estimate is out of "
                    "reach."
                )
        return np.concatenate(found)


def pieces_or_rejection(
    block: Block, source: random.Random, budget: int
) -> list[_core.Closed] | Rejection:
    """What an estimate can work on: a few pieces with tangled cliques, or a looser class."""
    if not block.is_constrained:
        return [block.native]
    plain = compile_block(Block(block.names, block.native, range(len(block.nodes))), budget)
    if if_countable(lambda: plain.count(clock_for())):
        return Rejection(block, source, budget)
    pieces = list(islice(block.pieces(clock_for()), _MOST_PIECES + 1))
    if len(pieces) > _MOST_PIECES:
        raise LimitExceeded(
            f"Around {block.names.listed(block.nodes)} there are both many constraints and a "
            "large clique with tangled arrows. Even an estimate is out of reach."
        )
    return pieces


def count_or_run(block: Block, source: random.Random, budget: int) -> int | Run:
    compiled = compile_block(block, budget, most_pieces=budget // _STEPS_PER_PIECE)
    if count := if_countable(lambda: compiled.count(clock_for())):
        return count
    found = pieces_or_rejection(block, source, budget)
    return found.run if isinstance(found, Rejection) else _by_orders(found, source, budget)
