"""d-separation. All the DAGs of a class agree on it, so one answers."""

from ..base.types import Nodes
from ..model.inputs import GraphLike, KnowledgeLike
from ..orientation.closure import class_of


def is_d_separated(
    graph: GraphLike, x: Nodes, y: Nodes, z: Nodes = (), *, knowledge: KnowledgeLike | None = None
) -> bool:
    """Whether z blocks every path between x and y, so that they are independent given z.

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
    mpdag = class_of(graph, knowledge)
    xs, ys = mpdag.nodes.cause_and_outcome(x, y)
    zs = mpdag.nodes.number_set(z, "z")
    mpdag.nodes.check_disjoint(x=xs, y=ys, z=zs)
    return not mpdag.member.open_path(xs, ys, [*zs, *set(mpdag.selected).difference(xs, ys)])
