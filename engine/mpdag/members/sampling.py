"""Exactly uniform DAGs."""

import random
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from .. import _core
from ..base import limits
from ..base.arguments import whole_number
from ..model.arcs import upward_flags
from ..model.graph import MPDAG
from ..model.inputs import GraphLike, KnowledgeLike
from ..orientation.blocks import Block
from ..orientation.dag_class import DagClass
from ..solving.clock import clock_for
from .counting import BlockCounter, checked_budget, within_budget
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
    graph: DagClass, columns: list[int], k: int, seed: int | None, budget: int
) -> Iterator[Rows]:
    source = random.Random(None if seed is None else whole_number(seed, "seed"))
    blocks = [graph.free_block, *graph.blocks]
    samplers = [_BlockSampler(block, source, checked_budget(budget)) for block in blocks]
    upwards, size = upward_flags(graph.native)[columns], handy_batch_size(len(columns))
    for start in range(0, k, size):
        count = min(size, k - start)
        if samplers[0].edges == columns and len(samplers) == 1:
            yield samplers[0].draw(count)
            continue
        rows = np.tile(upwards, (count, 1))
        for sampler in samplers:
            rows[:, np.searchsorted(columns, sampler.edges)] = sampler.draw(count)
        yield rows


def sample_rows(graph: DagClass, columns: list[int], k: int, seed: int | None, budget: int) -> Rows:
    rows, filled = empty_rows(whole_number(k, "k"), len(columns)), 0
    for batch in sample_batches(graph, columns, len(rows), seed, budget):
        rows[filled : filled + len(batch)] = batch
        filled += len(batch)
    return rows


def sample_batch(
    graph: GraphLike,
    k: int,
    seed: int | None = None,
    *,
    budget: int = limits.COUNT_STEPS,
    knowledge: KnowledgeLike | None = None,
) -> Rows:
    """`k` independent, exactly uniform DAGs, as rows like those of `dag_batches`.

    A seed gives the same DAGs on every platform: only integers are used, and only generators
    whose output is fixed by a standard.

    Args:
        graph: The class.
        k: How many.
        seed: Fixes the result.
        budget: As for `count_dags`.
        knowledge: What to add to the graph first.

    Returns:
        A Boolean array.

    Raises:
        LimitExceeded: The count passes the budget.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> sample_batch(parse("A -- B -- C"), 5, seed=1).shape
        (5, 2)

    References:
        Wienöbst, Bannach and Liśkiewicz (2023).
    """
    mpdag, columns = class_and_columns(graph, knowledge)
    return sample_rows(mpdag, columns, k, seed, budget)


def sample_dags(
    graph: GraphLike,
    k: int,
    seed: int | None = None,
    *,
    budget: int = limits.COUNT_STEPS,
    knowledge: KnowledgeLike | None = None,
) -> list[MPDAG]:
    """The DAGs of `sample_batch`, as graphs.

    Args:
        graph: The class.
        k: How many.
        seed: Fixes the result.
        budget: As for `count_dags`.
        knowledge: What to add to the graph first.

    Returns:
        A list of `k` DAGs.

    Raises:
        LimitExceeded: The count passes the budget.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> len(sample_dags(parse("A -- B -- C"), 5, seed=1))
        5

    References:
        Wienöbst, Bannach and Liśkiewicz (2023).
    """
    mpdag, columns = class_and_columns(graph, knowledge)
    return list(graphs_of(mpdag, columns, sample_rows(mpdag, columns, k, seed, budget)))
