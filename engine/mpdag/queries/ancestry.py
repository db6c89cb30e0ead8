"""Ancestry in an MPDAG (Perković, Kalisch and Maathuis 2017, section 3).

Constraints do not change what is possible here. One arrow out of x decides whether it causes y,
and the graph draws every arrow that the constraints rule out the reverse of.
"""

from typing import Any

from ..base.errors import InputError
from ..base.names import NodeSet, show
from ..model.graph import MPDAG
from ..orientation.blocks import find_dag
from ..orientation.closure import oriented
from ..orientation.demands import Demand
from ..orientation.solving import clock_for


def possible_descendants(graph: Any, x: Any) -> NodeSet:
    """The nodes that descend from x in at least one DAG of the class, x included.

    Examples:
        >>> possible_descendants(parse("A -- B -- C; C -> A"), "A")
        frozenset({'A', 'B'})
    """
    mpdag = oriented(graph)
    sources = mpdag._nodes.numbers(x, "x", allow_empty=True)
    return mpdag._nodes.named_set(mpdag._native.possibly_reached(sources, True, []))


def possible_ancestors(graph: Any, y: Any) -> NodeSet:
    """The nodes that y descends from in at least one DAG of the class, y included."""
    mpdag = oriented(graph)
    sources = mpdag._nodes.numbers(y, "y", allow_empty=True)
    return mpdag._nodes.named_set(mpdag._native.possibly_reached(sources, False, []))


def definite_descendants(graph: Any, x: Any) -> NodeSet:
    """The nodes that descend from x, or from some node of x, in every DAG. It includes x.

    That needs no directed path in the graph. A node escapes only in a DAG where every edge that
    could lead to it points into x (Fang, Zhao, Liu and He).

    Examples:
        >>> definite_descendants(parse("A -- X -- B; A -> Y <- B"), "X")
        frozenset({'X', 'Y'})
    """
    mpdag = oriented(graph)
    sources = mpdag._nodes.numbers(x, "x", allow_empty=True)
    (_, definite), *routes = mpdag._native.descendants_by_route(sources)
    # The other routes from one node start in a clique, which can always point into it (Zuo, Wei,
    # Liu, Han, Zhang and Gong 2022).
    if len(sources) > 1 or mpdag.constraints:
        definite += [
            v for arcs, nodes in routes if not _can_all_reverse(mpdag, arcs) for v in nodes
        ]
    return mpdag._nodes.named_set(definite)


def _can_all_reverse(graph: MPDAG, arcs: list[int]) -> bool:
    reverse = tuple(arc ^ 1 for arc in arcs)
    if len(arcs) == 1:
        return True
    if not graph.constraints:
        return graph._native.assuming(reverse) is not None
    return find_dag(graph, clock_for(), [Demand(reverse, len(reverse))]) is not None


def is_possibly_causal(graph: Any, path: Any) -> bool:
    """Whether no arrow of the drawn graph runs from a later node of the path to an earlier one.

    The arrow need not be on the path. This is the paper's "b-possibly causal".

    Raises:
        InputError: The nodes are not a path.

    Examples:
        >>> is_possibly_causal(parse("A -- B -- C; C -> A"), ["A", "B", "C"])
        False
    """
    mpdag = oriented(graph)
    if isinstance(path, set | frozenset):
        raise InputError("A path is a list of nodes in order, not a set.")
    nodes = mpdag._nodes.numbers(path, "path")
    for a, b in zip(nodes, nodes[1:]):  # noqa: RUF007
        if mpdag._native.find_arc(a, b) < 0:
            first, second = map(show, mpdag._nodes.named((a, b)))
            raise InputError(f"This is no path: {first} and {second} are not adjacent.")
    position = {v: i for i, v in enumerate(nodes)}
    return all(position.get(p, -1) < position[v] for v in nodes for p in mpdag._native.parents(v))
