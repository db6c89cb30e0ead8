"""d-separation. All the DAGs of a class agree on it, so one answers."""

from __future__ import annotations

from collections.abc import Collection

from mpdag import _core
from mpdag.base.types import Nodes
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike


def is_d_separated(
    graph: GraphLike, x: Nodes, y: Nodes, z: Nodes = (), *, knowledge: KnowledgeLike | None = None
) -> bool:
    """Whether z blocks every path between x and y, so that they are independent given z.

    In a PAG this is m-separation.

    Args:
        graph: The class.
        x: A node, or several.
        y: Others.
        z: The nodes that are given, beside the graph's selected nodes.
        knowledge: What to add to the graph first.

    Returns:
        True if they are separated.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> is_d_separated(parse("A -> C <- B"), "A", "B")
        True
        >>> is_d_separated(parse("A -> C <- B"), "A", "B", "C")
        False

    References:
        Pearl (2009), section 1.2.3.
    """
    mpdag = any_class_of(graph, knowledge)
    xs, ys = mpdag.nodes.cause_and_outcome(x, y)
    zs = mpdag.nodes.number_set(z, "z")
    mpdag.nodes.check_disjoint(x=xs, y=ys, z=zs)
    dag = mpdag.representative_dag.member
    return not dag.open_path(xs, ys, [*zs, *set(mpdag.selected).difference(xs, ys)])


def are_connected(
    dag: _core.Closed,
    a: Collection[int],
    b: Collection[int],
    given: Collection[int],
    deleted: Collection[int] = (),
) -> bool:
    """d-connection, as if `deleted` were gone. A node of both a and b connects them."""
    if not a or not b:
        return False
    if not deleted:
        return bool(dag.open_path(list(a), list(b), list(given)))
    kept = sorted(dag.ancestors([*a, *b, *given], list(deleted)))
    number = {v: i for i, v in enumerate(kept)}
    first, second, third = ([number[v] for v in nodes] for nodes in (a, b, given))
    return bool(dag.induced(kept)[0].open_path(first, second, third))
