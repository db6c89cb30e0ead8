"""The parent sets that nodes can have (Perković, Kalisch and Maathuis 2017, Algorithm 2)."""

from __future__ import annotations

from collections.abc import Iterator

from mpdag.base.listing import Listing
from mpdag.base.names import NodeSet
from mpdag.base.types import Backend, Nodes
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.members.backends import backend_for
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike


def parent_sets(
    graph: GraphLike,
    x: Nodes,
    *,
    backend: Backend | None = None,
    time_limit: float | None = None,
    knowledge: KnowledgeLike | None = None,
) -> Iterator[NodeSet] | Iterator[tuple[NodeSet, ...]]:
    """Each parent set that x has in some DAG of the class, once and lazily.

    The cost follows the number of answers. For a list x, an answer is a tuple
    of sets that some one DAG has together.

    Args:
        graph: The class.
        x: A node, or a list of nodes.
        backend: "native", "asp" or "sat".
        time_limit: Seconds for a solver, over the whole listing.
        knowledge: What to add to the graph first.

    Returns:
        An iterator over the sets, or over tuples of them.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> sorted(map(sorted, parent_sets(parse("A -- B -- C"), "B")))
        [[], ['A'], ['C']]

    References:
        Perković, Kalisch and Maathuis (2017), Algorithm 2; Fang and He (2020).
    """
    mpdag = class_of(graph, knowledge, time_limit)
    xs = mpdag.nodes.numbers(x, "x")
    found = backend_for(mpdag, backend, time_limit).parent_choices(xs)
    known = [mpdag.native.parents(v) for v in xs]
    named = (
        tuple(mpdag.nodes.named_set(fixed + chosen) for fixed, chosen in zip(known, choice))
        for choice in found
    )
    if mpdag.nodes.is_several(x):
        return Listing(named, "Parent set")
    return Listing((sets[0] for sets in named), "Parent set")
