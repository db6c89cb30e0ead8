"""Whether one class holds another."""

from __future__ import annotations

from mpdag.base.errors import InputError, warn
from mpdag.base.names import show_all
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.solving.clock import clock_for

from .any_class import any_class_of
from .reasoners import reasoner_for


def represents(
    graph: GraphLike,
    other: GraphLike,
    *,
    knowledge: KnowledgeLike | None = None,
    time_limit: float | None = None,
) -> bool:
    """Whether every DAG of `other` is a DAG of `graph`, or every MAG for two PAGs.

    It lists neither class. Two graphs that represent each other are the same class, however their
    constraints are worded.

    Args:
        graph: The class that may be the larger one.
        other: A class on the same nodes, or a single DAG or MAG.
        knowledge: What to add to `graph` first.
        time_limit: Seconds for the solver.

    Returns:
        The verdict. It is False, with a warning, if the two have different nodes.

    Raises:
        InputError: Just one of the two is a PAG.
        NotExtendable: One of them represents no DAG.

    Examples:
        >>> represents(parse("A -- B -- C"), parse("A -> B -> C"))
        True
        >>> represents(parse("A -- B -- C"), parse("A -> B <- C"))
        False
    """
    outer, inner = any_class_of(graph, knowledge, time_limit), any_class_of(other)
    if outer.allows_hidden_causes != inner.allows_hidden_causes:
        raise InputError(
            "represents compares two classes of DAGs, or two PAGs. For the PAG of a DAG, use pag()."
        )
    if odd := set(outer.nodes.names).symmetric_difference(inner.nodes.names):
        warn(f"Only one of the two graphs has {show_all(sorted(odd, key=str))}.")
        return False
    return reasoner_for(inner).lies_within(outer, clock_for(time_limit))
