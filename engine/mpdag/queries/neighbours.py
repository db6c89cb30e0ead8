"""The nodes next to a node."""

from collections.abc import Callable

from .. import _core
from ..base.names import NodeSet
from ..base.types import Node
from ..interop.incoming import as_graph
from ..model.graph import view_of
from ..model.inputs import GraphLike, KnowledgeLike
from ..orientation.closure import class_of


def _around(
    relation: Callable[[_core.Graph, int], list[int]],
    graph: GraphLike,
    node: Node,
    knowledge: KnowledgeLike | None,
) -> NodeSet:
    view = view_of(as_graph(graph)) if knowledge is None else class_of(graph, knowledge)
    return view.nodes.named_set(relation(view.native, view.nodes.number(node)))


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
