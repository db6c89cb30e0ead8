"""From a PAG, a MAG or a DAG with latent nodes to a class of MAGs."""

from __future__ import annotations

from typing import cast

from mpdag import _core
from mpdag.base.errors import InputError
from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.model.annotations import Annotations
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import PAG, PagView, inside_of
from mpdag.graphs.solving.clock import Clock, clock_for

from .knowledge import imposing, mag_conflict_error
from .mag_class import MagClass
from .marginals import mag_edges
from .validity import class_or_fault, no_mag_error


def with_mag_knowledge(base: MagClass, knowledge: BoundKnowledge, clock: Clock) -> MagClass:
    if not knowledge:
        return base
    if (result := imposing(base, knowledge, clock)) is None:
        raise mag_conflict_error(base, knowledge, clock)
    return result


def _closure_of(view: PagView) -> MagClass:
    if view.closure is not None:
        return cast(MagClass, view.closure)
    if isinstance(found := class_or_fault(view), str):
        raise no_mag_error(view)
    view.closure = found = with_mag_knowledge(found, bind(view.constraints, view), clock_for())
    found.origin = view.origin or found.origin
    return found


def mag_class_of(
    graph: GraphLike, knowledge: KnowledgeLike | None = None, time_limit: float | None = None
) -> MagClass:
    """What every question about a PAG starts with."""
    if not isinstance(given := as_graph(graph), PAG):
        raise InputError(
            "This takes a PAG, and the graph is a class of DAGs. Use dags or count_dags, or make "
            "its PAG with pag."
        )
    base = _closure_of(inside_of(given))
    if knowledge is None:
        return base
    return with_mag_knowledge(base, bind(knowledge, base), clock_for(time_limit))


def _mag_of(graph: GraphLike) -> PagView:
    dags = class_of(graph)
    if dags.selected:
        raise InputError(
            f"The graph selects on {dags.nodes.listed(dags.selected)}. mpdag's PAGs assume no "
            "selection, since a tail then no longer means a cause."
        )
    names, latent = dags.nodes.names, set(dags.latent)
    edges = [
        (names[a], mark, names[b])
        for mark, pairs in zip(("-->", "<->"), mag_edges(dags.member, latent))
        for a, b in pairs
    ]
    measured = dict.fromkeys(name for v, name in enumerate(names) if v not in latent)
    notes = Annotations({v: own for v, own in dags.annotations.nodes.items() if v in measured})
    return inside_of(PAG(edges, list(measured), annotations=notes))


def pag(graph: GraphLike) -> PAG:
    """The PAG of the measured nodes: all that their independencies can tell of the graph.

    Args:
        graph: A MAG, or a DAG with latent nodes or bidirected edges. A class gives the PAG that
            its members share, without the knowledge that narrowed it.

    Returns:
        The marks that all equivalent MAGs share.

    Raises:
        InputError: The graph has selected nodes.
        NotExtendable: The graph represents no DAG, or no MAG.

    Examples:
        >>> print(pag(parse("A -> B <-> C <- D")))
        A o-> B; B <-> C; D o-> C

    References:
        Zhang (2008b).
    """
    if isinstance(given := as_graph(graph), PAG):
        return mag_class_of(given).plain.graph
    mag = _mag_of(given)
    return MagClass.of_own_marks(mag, _core.class_marks(mag.native, mag.mark_at)[0]).graph
