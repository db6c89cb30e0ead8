"""Exactly uniform DAGs."""

import random
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from .. import _core
from ..base import limits
from ..base.arguments import whole_number
from ..model.graph import MPDAG
from ..orientation.blocks import Block, constrained_blocks
from ..orientation.solving import clock_for
from .counting import BlockCounter, checked_budget, free_block, within_budget
from .rows import Rows, class_and_columns, empty_rows, graphs_of, handy_batch_size


class _BlockSampler:
    """Picks a piece by its size, then a DAG of the piece."""

    def __init__(self, block: Block, source: random.Random, budget: int) -> None:
        self._block, self._source, self._budget = block, source, budget
        counter = BlockCounter(block, clock_for(), budget)
        self._pieces = counter.pieces
        self._cumulative = list(accumulate(counter.sizes())) if len(self._pieces) > 1 else []
        self._columns = block.native.open_edges()
        self.edges = [block.edges[edge] for edge in self._columns]
        self._only = None if self._cumulative else self._sampler(0)

    def _sampler(self, piece: int) -> _core.DagSampler:
        seed = [self._source.getrandbits(32) for _ in range(8)]
        with within_budget(self._block, self._budget):
            return _core.DagSampler(self._pieces[piece], self._columns, self._budget, seed)

    def _pick(self) -> int:
        total = self._cumulative[-1]
        while (ticket := self._source.getrandbits(total.bit_length())) >= total:
            pass
        return bisect_right(self._cumulative, ticket)

    def draw(self, count: int) -> Rows:
        rows = empty_rows(count, len(self._columns))
        if self._only is not None:
            self._only.fill(rows)
            return rows
        positions = defaultdict(list)
        for position in range(count):
            positions[self._pick()].append(position)
        for piece, where in positions.items():
            drawn = empty_rows(len(where), len(self._columns))
            self._sampler(piece).fill(drawn)
            rows[where] = drawn
        return rows


def sample_batches(
    graph: MPDAG, columns: list[int], k: int, seed: int | None, budget: int
) -> Iterator[Rows]:
    source = random.Random(None if seed is None else whole_number(seed, "seed"))
    blocks = [free_block(graph), *constrained_blocks(graph)]
    samplers = [_BlockSampler(block, source, checked_budget(budget)) for block in blocks]
    upwards, size = graph._native.marks()[columns] == 1, handy_batch_size(len(columns))
    for start in range(0, k, size):
        count = min(size, k - start)
        if samplers[0].edges == columns and len(samplers) == 1:
            yield samplers[0].draw(count)
            continue
        rows = np.tile(upwards, (count, 1))
        for sampler in samplers:
            rows[:, np.searchsorted(columns, sampler.edges)] = sampler.draw(count)
        yield rows


def sample_batch(
    graph: Any, k: int, seed: int | None = None, *, budget: int = limits.COUNT_STEPS
) -> Rows:
    """`k` independent, exactly uniform DAGs, as rows like those of `dag_batches`.

    A seed gives the same DAGs on every platform: only integers are used, and only generators
    whose output is fixed by a standard. `budget` is that of `count_dags`.
    """
    mpdag, columns = class_and_columns(graph)
    rows, filled = empty_rows(whole_number(k, "k"), len(columns)), 0
    for batch in sample_batches(mpdag, columns, len(rows), seed, budget):
        rows[filled : filled + len(batch)] = batch
        filled += len(batch)
    return rows


def sample_dags(
    graph: Any, k: int, seed: int | None = None, *, budget: int = limits.COUNT_STEPS
) -> list[MPDAG]:
    """The DAGs of `sample_batch`, as graphs.

    Examples:
        >>> len(sample_dags(parse("A -- B -- C"), 5, seed=1))
        5
    """
    return list(graphs_of(*class_and_columns(graph), sample_batch(graph, k, seed, budget=budget)))
