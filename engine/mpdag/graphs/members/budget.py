"""The budget of steps that bounds an exact count."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mpdag import _core
from mpdag.base import limits
from mpdag.base.arguments import whole_number
from mpdag.base.errors import LimitExceeded
from mpdag.graphs.classes.dags.blocks import Block, Buckets

WAYS_ON = (
    "Raise `budget`, or use estimate_count(), which is `mpdag count --estimate`. "
    "For estimated samples, shares or parts, give `tolerance=0.05`, which is `--tolerance 0.05`. "
    "Listing with dags() does not need the count."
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
            f"open. {WAYS_ON}"
        ) from None


def products_for(budget: int) -> int:
    return min(limits.PRODUCTS_PER_STEP * budget, 2**62)
