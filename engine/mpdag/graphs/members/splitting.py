"""Splits a class into parts of near equal size."""

from __future__ import annotations

from typing import Any

from mpdag.base import limits
from mpdag.base.arguments import whole_number
from mpdag.base.errors import LimitExceeded
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike

from .censuses import census_for


def split(
    graph: GraphLike,
    parts: int,
    *,
    budget: int = limits.COUNT_STEPS,
    knowledge: KnowledgeLike | None = None,
    tolerance: float | None = None,
) -> list[Any]:
    """Disjoint MPDAGs that cover the class, to spread a listing over processes or machines.

    There are `parts` of them, or one for each DAG if the class is smaller. A part is an MPDAG, so
    sizes cannot be equal in general: each cut takes the edge that divides its part best. For equal
    parts with the same columns, use `index_dags` and its `ranges`.

    Args:
        graph: The class. The parts of a PAG are PAGs.
        parts: How many.
        budget: As for `count_dags`.
        knowledge: What to add to the graph first.
        tolerance: Where the count passes the budget, cut by estimated shares, with a warning. The
            parts are still disjoint, and cover the class.

    Returns:
        The parts.

    Raises:
        LimitExceeded: The count passes the budget.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> [count_dags(part) for part in split(parse("A -- B; C -- D"), 2)]
        [2, 2]
    """
    mpdag = any_class_of(graph, knowledge)
    if whole_number(parts, "parts", 1) > limits.SPLIT_PARTS:
        raise LimitExceeded(f"split makes at most {limits.SPLIT_PARTS:,} parts.")
    return list(census_for(mpdag, budget, tolerance).split(parts))
