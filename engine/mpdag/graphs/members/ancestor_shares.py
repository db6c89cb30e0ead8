"""How many of the DAGs have each path."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.progress import track
from mpdag.base.types import Pair
from mpdag.graphs.arcs import edge_of, reverse, upward
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike

from .budget import checked_budget
from .dag_shares import shares_by_edge
from .parts_of_a_class import ArcShares, Share


def ancestor_shares(
    graph: GraphLike, *, budget: int = limits.COUNT_STEPS, knowledge: KnowledgeLike | None = None
) -> dict[Pair, Any]:
    """For each pair (a, b), the exact share of DAGs in which a causes b, where that is above 0.

    Under chances, it is the share of the weight.

    Args:
        graph: The class.
        budget: As for `count_dags`.
        knowledge: What to add to the graph first.

    Returns:
        The share of each pair, as a `Fraction`. Under chances it is a float.

    Raises:
        LimitExceeded: The count passes the budget, or the pairs are too many.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> ancestor_shares(parse("A -- B -- C"))["A", "C"]
        Fraction(1, 3)

    References:
        Fang, Zhao, Liu and He (2025).
    """
    found, budget = class_of(graph, knowledge), checked_budget(budget)
    native, names, parts = found.native, found.nodes.names, ArcShares(found, budget)
    by_edge, whole = shares_by_edge(found, budget), 1.0 if found.chances else Fraction(1)

    def share_of_any(arcs: list[int]) -> Share:
        """A node causes another exactly where one of some arcs out of it is an arrow."""
        if len(arcs) == 1:
            return by_edge[edge_of(arcs[0])][arcs[0] != upward(edge_of(arcs[0]))]
        if not arcs:
            return whole
        # The largest arc's own share is a floor, which rounding must not undercut.
        floor = max(share_of_any([arc]) for arc in arcs)
        return max(floor, whole - parts.share_with(map(reverse, arcs)))

    shares: dict[Pair, Any] = {}
    for x in track(range(len(names)), "Following the paths", len(names)):
        by_node: dict[int, Share] = {}
        for arcs, nodes in native.descendants_by_route([x]):
            by_node.update(dict.fromkeys(nodes, share_of_any(arcs)))
        shares.update(((names[x], names[y]), by_node[y]) for y in sorted(by_node) if y != x)
        if len(shares) > limits.EXPANDED_PAIRS:
            raise LimitExceeded(
                f"Over {limits.EXPANDED_PAIRS:,} pairs may have a path. For one pair, use "
                'entails(graph, "a causes b").share.'
            )
    return shares
