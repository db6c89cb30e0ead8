"""From a graph of either kind, and knowledge, to its class.

The code for PAGs is imported only when a PAG comes, so that a user of DAGs never loads it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, TypeAlias, Union, overload

from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import PAG

if TYPE_CHECKING:
    from mpdag.graphs.classes.mags.mag_class import MagClass

AnyClass: TypeAlias = Union[DagClass, "MagClass"]


@overload
def orient(  # type: ignore[overload-overlap]
    graph: PAG, knowledge: KnowledgeLike | None = None, *, time_limit: float | None = None
) -> PAG: ...
@overload
def orient(
    graph: GraphLike, knowledge: KnowledgeLike | None = None, *, time_limit: float | None = None
) -> MPDAG: ...
def orient(
    graph: GraphLike, knowledge: KnowledgeLike | None = None, *, time_limit: float | None = None
) -> MPDAG | PAG:
    """Adds the knowledge to the graph, and draws every arrow that the remaining DAGs share.

    For a PAG, it draws every mark that the remaining MAGs share.

    What arrows cannot express stays in `.constraints`.

    Args:
        graph: A graph of mpdag, networkx, causal-learn or pgmpy.
        knowledge: A `Knowledge`, or anything that `as_knowledge` takes.
        time_limit: Seconds for the solver, which only rich knowledge can need.

    Returns:
        The class of the DAGs that agree with both.

    Raises:
        NotExtendable: The graph represents no DAG.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> print(orient(parse("A -- B -- C"), Knowledge(required=[("A", "B")])))
        A -> B; B -> C

    References:
        Perković, Kalisch and Maathuis (2017), Algorithm 1; Meek (1995).
    """
    return any_class_of(graph, knowledge, time_limit).graph


def any_class_of(
    graph: GraphLike, knowledge: KnowledgeLike | None = None, time_limit: float | None = None
) -> AnyClass:
    """What a question starts with that is defined for PAGs too."""
    if isinstance(given := as_graph(graph), PAG):
        from mpdag.graphs.classes.mags.classes import mag_class_of

        return mag_class_of(given, knowledge, time_limit)
    return class_of(given, knowledge, time_limit)
