"""Exact numbers of DAGs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import islice
from typing import Any

from mpdag import _core
from mpdag.base import limits
from mpdag.base.arguments import whole_number
from mpdag.base.errors import LimitExceeded
from mpdag.base.progress import track
from mpdag.base.results import printable_count
from mpdag.graphs.classes.dags.blocks import Block, Buckets
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.classes.dags.demands import propagate
from mpdag.graphs.knowledge.demands import native_demands
from mpdag.graphs.solving.clock import Clock, clock_for

_FEW_PIECES = 4
_WAYS_ON = (
    "Raise `budget`, or use estimate_count(), which is `mpdag count --estimate`. "
    "Listing does not need the count."
)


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
            f"open. {_WAYS_ON}"
        ) from None


def products_for(budget: int) -> int:
    return min(limits.PRODUCTS_PER_STEP * budget, 2**62)


def pieces_of(block: Block, clock: Clock, most: int) -> list[_core.Closed]:
    if not block.is_constrained:
        return [block.native]
    if block.rules or not block.has_over(most, clock):
        found = track(block.pieces(clock), "Splitting by the constraints")
        if len(pieces := list(islice(found, most + 1))) <= most:
            return pieces
    raise LimitExceeded(
        f"The constraints on {block.names.listed(block.nodes)} split the class into over "
        f"{most:,} pieces, so an exact count is out of reach. {_WAYS_ON}"
    )


def suits_elimination(block: Block, clock: Clock) -> bool:
    """Whether to try it first. Clique-Picking is quicker on a few pieces."""
    return bool(block.demands) and not block.rules and block.has_over(_FEW_PIECES, clock)


class BlockCounter:
    """Counts a block's orientations by elimination, or else as the sum over its pieces."""

    def __init__(
        self,
        block: Block,
        clock: Clock,
        budget: int = limits.COUNT_STEPS,
        most_pieces: int | None = None,
    ) -> None:
        self._most_pieces = limits.PIECES if most_pieces is None else most_pieces
        self.block, self._clock, self._budget = block, clock, budget
        self._eliminates = suits_elimination(block, clock)

    @cached_property
    def pieces(self) -> list[_core.Closed]:
        return pieces_of(self.block, self._clock, self._most_pieces)

    def sizes(self, arcs: Iterable[int] = ()) -> list[int]:
        """For each piece, how many of its orientations have these arcs of the whole graph."""
        inner = self.block.inner(arcs)
        with within_budget(self.block, self._budget):
            pieces = track(self.pieces, "Counting the pieces", len(self.pieces))
            parts = (piece.assuming(inner) if inner else piece for piece in pieces)
            return [_core.count(part, self._budget) if part else 0 for part in parts]

    def count(self, arcs: Sequence[int] = ()) -> int:
        if self._eliminates:
            narrowed = self.block.native.assuming(self.block.inner(arcs))
            if narrowed is None or (settled := propagate(narrowed, self.block.demands)) is None:
                return 0
            products, demands = products_for(self._budget), native_demands(settled[1])
            try:
                return _core.count_by_elimination(settled[0], demands, products, self._budget)
            except (_core.TablesTooLarge, _core.OverBudget):
                self._eliminates = False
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
