"""The nodes next to a node."""

from __future__ import annotations

from collections.abc import Callable

from mpdag import _core
from mpdag.base.names import NodeSet
from mpdag.base.types import Node
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import PagView, any_view_of

_MARKS: dict[object, str] = {_core.Graph.parents: "<--", _core.Graph.children: "-->"}


def _around(
    relation: Callable[[_core.Graph, int], list[int]],
    graph: GraphLike,
    node: Node,
    knowledge: KnowledgeLike | None,
) -> NodeSet:
    view = any_view_of(as_graph(graph)) if knowledge is None else any_class_of(graph, knowledge)
    v = view.nodes.number(node)
    if isinstance(view, PagView) and (mark := _MARKS.get(relation)):
        return view.nodes.named_set(
            w for w in view.native.neighbours(v) if view.step_text(v, w) == mark
        )
    return view.nodes.named_set(relation(view.native, v))


def parents(graph: GraphLike, node: Node, *, knowledge: KnowledgeLike | None = None) -> NodeSet:
    """The nodes with an arrow into this one.

    Args:
        graph: Any graph. Without knowledge it is taken as drawn, and need not represent a DAG.
        node: The node.
        knowledge: What to add to the graph first.

    Returns:
        The nodes, in the order of the graph.

    Raises:
        InputError: The node is unknown.

    Examples:
        >>> parents(parse("A -> B -> C; B -- D"), "B")
        frozenset({'A'})
    """
    return _around(_core.Graph.parents, graph, node, knowledge)


def children(graph: GraphLike, node: Node, *, knowledge: KnowledgeLike | None = None) -> NodeSet:
    """The nodes that this one has an arrow into.

    Args:
        graph: Any graph. Without knowledge it is taken as drawn, and need not represent a DAG.
        node: The node.
        knowledge: What to add to the graph first.

    Returns:
        The nodes, in the order of the graph.

    Raises:
        InputError: The node is unknown.

    Examples:
        >>> children(parse("A -> B -> C; B -- D"), "B")
        frozenset({'C'})
    """
    return _around(_core.Graph.children, graph, node, knowledge)


def neighbours(graph: GraphLike, node: Node, *, knowledge: KnowledgeLike | None = None) -> NodeSet:
    """The nodes that share an edge of any kind with this one.

    Args:
        graph: Any graph. Without knowledge it is taken as drawn, and need not represent a DAG.
        node: The node.
        knowledge: What to add to the graph first.

    Returns:
        The nodes, in the order of the graph.

    Raises:
        InputError: The node is unknown.

    Examples:
        >>> neighbours(parse("A -> B -> C; B -- D"), "B")
        frozenset({'A', 'C', 'D'})
    """
    return _around(_core.Graph.neighbours, graph, node, knowledge)
