"""Ancestry in an MPDAG (Perković, Kalisch and Maathuis 2017, section 3).

Constraints do not change what is possible here. One arrow out of x decides whether it causes y,
and the graph draws every arrow that the constraints rule out the reverse of.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from mpdag.base.errors import InputError
from mpdag.base.names import NodeSet, show
from mpdag.base.types import Node, Nodes
from mpdag.graphs.arcs import ABSENT
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike


def possible_descendants(
    graph: GraphLike, x: Nodes, *, knowledge: KnowledgeLike | None = None
) -> NodeSet:
    """The nodes that descend from x in at least one DAG of the class, x included.

    Args:
        graph: The class.
        x: A node, or several.
        knowledge: What to add to the graph first.

    Returns:
        The nodes, in the order of the graph.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> possible_descendants(parse("A -- B -- C; C -> A"), "A")
        frozenset({'A', 'B'})

    References:
        Perković, Kalisch and Maathuis (2017), section 3.
    """
    mpdag = any_class_of(graph, knowledge)
    sources = mpdag.nodes.numbers(x, "x", allow_empty=True)
    return mpdag.nodes.named_set(mpdag.possible_descendants(sources))


def possible_ancestors(
    graph: GraphLike, y: Nodes, *, knowledge: KnowledgeLike | None = None
) -> NodeSet:
    """The nodes that y descends from in at least one DAG of the class, y included.

    Args:
        graph: The class.
        y: A node, or several.
        knowledge: What to add to the graph first.

    Returns:
        The nodes, in the order of the graph.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> possible_ancestors(parse("A -- B -> C"), "B")
        frozenset({'A', 'B'})

    References:
        Perković, Kalisch and Maathuis (2017), section 3.
    """
    mpdag = any_class_of(graph, knowledge)
    sources = mpdag.nodes.numbers(y, "y", allow_empty=True)
    return mpdag.nodes.named_set(mpdag.possible_ancestors(sources))


def definite_descendants(
    graph: GraphLike, x: Nodes, *, knowledge: KnowledgeLike | None = None
) -> NodeSet:
    """The nodes that descend from x, or from some node of x, in every DAG. It includes x.

    That needs no directed path in the graph. A node escapes only in a DAG where every edge that
    could lead to it points into x.

    Args:
        graph: The class.
        x: A node, or several.
        knowledge: What to add to the graph first.

    Returns:
        The nodes, in the order of the graph.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> definite_descendants(parse("A -- X -- B; A -> Y <- B"), "X")
        frozenset({'X', 'Y'})

    References:
        Fang, Zhao, Liu and He (2025); Zuo, Wei, Liu, Han, Zhang and Gong (2022).
    """
    mpdag = any_class_of(graph, knowledge)
    sources = mpdag.nodes.numbers(x, "x", allow_empty=True)
    return mpdag.nodes.named_set(mpdag.definite_descendants(sources))


def definite_ancestors(
    graph: GraphLike, y: Nodes, *, knowledge: KnowledgeLike | None = None
) -> NodeSet:
    """The nodes that y, or some node of y, descends from in every DAG or MAG. It includes y.

    Args:
        graph: The class.
        y: One node, or several.
        knowledge: What to add to the graph first.

    Returns:
        The nodes.

    Raises:
        InputError: A node is unknown.
        InconsistentKnowledge: No member of the class agrees with the knowledge.

    Examples:
        >>> definite_ancestors(parse("A o-> B <-o C; B --> D"), "D")
        frozenset({'B', 'D'})
    """
    mpdag = any_class_of(graph, knowledge)
    targets = mpdag.nodes.numbers(y, "y", allow_empty=True)
    return mpdag.nodes.named_set(mpdag.definite_ancestors(targets))


def is_possibly_causal(
    graph: GraphLike, path: Sequence[Node], *, knowledge: KnowledgeLike | None = None
) -> bool:
    """Whether no arrow of the drawn graph runs from a later node of the path to an earlier one.

    The arrow need not be on the path. This is the paper's "b-possibly causal".

    Args:
        graph: The class.
        path: Its nodes, in order.
        knowledge: What to add to the graph first.

    Returns:
        True if the path is possibly causal.

    Raises:
        InputError: The nodes are not a path.

    Examples:
        >>> is_possibly_causal(parse("A -- B -- C; C -> A"), ["A", "B", "C"])
        False

    References:
        Perković, Kalisch and Maathuis (2017), section 3.
    """
    mpdag = class_of(graph, knowledge)
    if isinstance(path, set | frozenset):
        raise InputError("A path is a list of nodes in order, not a set.")
    nodes = mpdag.nodes.numbers(path, "path")
    for a, b in pairwise(nodes):
        if mpdag.native.find_arc(a, b) == ABSENT:
            first, second = map(show, mpdag.nodes.named((a, b)))
            raise InputError(f"This is no path: {first} and {second} are not adjacent.")
    position = {v: i for i, v in enumerate(nodes)}
    return all(position.get(p, -1) < position[v] for v in nodes for p in mpdag.native.parents(v))
