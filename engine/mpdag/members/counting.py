"""Exact numbers of DAGs."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from .. import _core
from ..base import limits
from ..base.arguments import whole_number
from ..base.errors import LimitExceeded
from ..base.progress import track
from ..base.results import printable_count
from ..orientation.blocks import Block, Buckets
from ..orientation.dag_class import DagClass
from ..solving.clock import Clock, clock_for


def checked_budget(budget: Any) -> int:
    return min(whole_number(budget, "budget"), 2**62)


@contextmanager
def within_budget(block: Block, budget: int) -> Iterator[None]:
    try:
        yield
    except _core.OverBudget as error:
        bucket = sorted(block.nodes[v] for v in Buckets(block.native).around(error.args))
        raise LimitExceeded(
            f"The DAGs cannot be counted within the budget of {budget:,} steps. The bucket of "
            f"{block.names.listed(bucket)} has a large clique whose arrows leave too many orders "
            "open. Raise `budget`, or add knowledge there. Listing does not need the count."
        ) from None


class BlockCounter:
    """Counts a block's orientations, as the sum over its pieces."""

    def __init__(self, block: Block, clock: Clock, budget: int = limits.COUNT_STEPS) -> None:
        self.block = block
        self._budget = budget
        self.pieces = [block.native]
        if block.is_constrained:
            found = track(block.pieces(clock), "Splitting by the constraints")
            self.pieces = list(islice(found, limits.PIECES + 1))
        if len(self.pieces) > limits.PIECES:
            raise LimitExceeded(
                f"The constraints on {block.names.listed(block.nodes)} split the class into over "
                f"{limits.PIECES:,} pieces, so an exact count is out of reach. "
                "Listing does not need it."
            )

    def sizes(self, arcs: Iterable[int] = ()) -> list[int]:
        """For each piece, how many of its orientations have these arcs of the whole graph."""
        inner = self.block.inner(arcs)
        with within_budget(self.block, self._budget):
            parts = (piece.assuming(inner) if inner else piece for piece in self.pieces)
            return [_core.count(part, self._budget) if part else 0 for part in parts]

    def count(self, arcs: Iterable[int] = ()) -> int:
        return sum(self.sizes(arcs))


def count_class(graph: DagClass, clock: Clock, budget: int = limits.COUNT_STEPS) -> int:
    if not graph.blocks:
        try:  # the whole graph is one block, and needs no copy
            return printable_count(_core.count(graph.native, budget))
        except _core.OverBudget:
            with within_budget(graph.free_block, budget):
                raise
    blocks = [graph.free_block, *graph.blocks]
    return printable_count(math.prod(BlockCounter(b, clock, budget).count() for b in blocks))


def counts_given(graph: DagClass, nodes: list[int], choices: Iterable[list[int]]) -> list[int]:
    """For each choice of open arcs at these nodes, the number of DAGs that have them."""
    counter = BlockCounter(graph.block_around(nodes), clock_for())
    elsewhere = count_class(graph, clock_for()) // counter.count()
    return [printable_count(elsewhere * counter.count(arcs)) for arcs in track(choices, "Counting")]
