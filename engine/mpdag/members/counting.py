"""Exact numbers of DAGs."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from mpdag_solvers.problem import Clock

from .. import _core
from ..base import limits
from ..base.arguments import whole_number
from ..base.errors import LimitExceeded
from ..base.progress import track
from ..base.results import printable
from ..model.graph import MPDAG
from ..orientation.blocks import Block, Buckets, block_around, constrained_blocks
from ..orientation.closure import oriented
from ..orientation.solving import chosen_backend, clock_for, problem_of, solver_errors, solver_for


def checked_budget(budget: Any) -> int:
    return min(whole_number(budget, "budget"), 2**62)


@contextmanager
def within_budget(block: Block, budget: int) -> Iterator[None]:
    try:
        yield
    except OverflowError as error:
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


def free_block(graph: MPDAG) -> Block:
    """All that no constraint touches."""
    taken = {v for block in constrained_blocks(graph) for v in block.nodes}
    return Block(graph, (v for v in range(len(graph.nodes)) if v not in taken))


def count_dags(
    graph: Any,
    *,
    backend: str | None = None,
    budget: int = limits.COUNT_STEPS,
    time_limit: float | None = None,
) -> int:
    """The exact number of DAGs in the class.

    The native backend does not list them. It uses Clique-Picking (Wienöbst, Bannach and
    Liśkiewicz 2023), extended to arrows inside a bucket (Sharma 2023). The solvers list them.

    Args:
        graph: The class.
        backend: "native", "asp" or "sat".
        budget: How many steps a bucket may take for its cliques' linear extensions.
        time_limit: Seconds for a solver.

    Raises:
        LimitExceeded: A bucket passes the budget, or constraints split it too finely.

    Examples:
        >>> count_dags(parse("A -- B -- C"))
        3
    """
    mpdag, clock, budget = oriented(graph), clock_for(time_limit), checked_budget(budget)
    if (backend := chosen_backend(backend)) != "native":
        with solver_errors():
            found = solver_for(problem_of(mpdag), clock, backend).dags()
            return sum(1 for _ in track(found, "Counting"))
    if not mpdag.constraints:
        try:
            return printable(_core.count(mpdag._native, budget))
        except OverflowError:
            with within_budget(free_block(mpdag), budget):
                raise
    blocks = [free_block(mpdag), *constrained_blocks(mpdag)]
    return printable(math.prod(BlockCounter(block, clock, budget).count() for block in blocks))


def counts_given(graph: MPDAG, nodes: list[int], choices: Iterable[list[int]]) -> list[int]:
    """For each choice of open arcs at these nodes, the number of DAGs that have them."""
    counter = BlockCounter(block_around(graph, nodes), clock_for())
    elsewhere = count_dags(graph) // counter.count()
    return [printable(elsewhere * counter.count(arcs)) for arcs in track(choices, "Counting")]
