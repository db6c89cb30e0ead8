"""How many of the DAGs have each arrow."""

from __future__ import annotations

from typing import Any

from mpdag.base import limits
from mpdag.base.types import Pair
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike

from .censuses import census_for


def edge_shares(
    graph: GraphLike,
    *,
    budget: int = limits.COUNT_STEPS,
    knowledge: KnowledgeLike | None = None,
    tolerance: float | None = None,
) -> dict[Pair, Any]:
    """For both directions of each undirected edge, the exact share of DAGs that have it.

    A share is a probability only if one assumes that all DAGs are equally likely. Under chances,
    it is the share of the weight. One pass gives them all, and each clique with arrows adds some
    counts of its own. For a PAG, it covers each edge with a circle. What both arrows leave is the
    share of `<->`.

    Args:
        graph: The class.
        budget: As for `count_dags`.
        knowledge: What to add to the graph first.
        tolerance: Where exact shares pass the budget or need hundreds of counts, estimate each to
            within this, with a warning.

    Returns:
        The share of each arrow, as a `Fraction`. An estimate is a float, and so is a weight.

    Raises:
        LimitExceeded: The count passes the budget.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> edge_shares(parse("A -- B -- C"))["A", "B"]
        Fraction(1, 3)

    References:
        Wienöbst, Bannach and Liśkiewicz (2023).
    """
    return census_for(any_class_of(graph, knowledge), budget, tolerance).shares()
