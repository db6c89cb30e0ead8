"""Why an edge has its marks."""

from __future__ import annotations

from mpdag.base.types import Node
from mpdag.graphs.classes.dags.explanation import Explanation
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike

from .any_class import any_class_of
from .reasoners import reasoner_for


def why(
    graph: GraphLike, a: Node, b: Node, *, knowledge: KnowledgeLike | None = None
) -> Explanation:
    """The steps that force the arrow a -> b, or in a PAG the marks between a and b.

    Args:
        graph: The class.
        a: The tail.
        b: The head.
        knowledge: What to add to the graph first.

    Returns:
        The steps, each after those that it uses.

    Raises:
        InputError: The oriented graph does not have that arrow.

    Examples:
        >>> [step.rule for step in why(parse("A -> B -- C"), "B", "C")]
        ['graph', 'R1']

    References:
        Meek (1995).
    """
    return reasoner_for(any_class_of(graph, knowledge)).why(a, b)
