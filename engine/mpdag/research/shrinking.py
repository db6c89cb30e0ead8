"""Makes a counterexample small."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, get_args

from mpdag.base.arguments import one_of
from mpdag.base.errors import InputError, NotExtendable
from mpdag.base.progress import track
from mpdag.base.types import Node
from mpdag.graphs.classes.any_class import orient
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.mags.classes import pag
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.model.annotations import restricted
from mpdag.graphs.model.graph import PDAG
from mpdag.graphs.model.inputs import GraphLike
from mpdag.graphs.model.pag import PAG, AnyGraph, MarkedEdge, any_view_of

from .small_graphs import GraphKind


def _kinds_of(graph: AnyGraph) -> set[str]:
    """A PAG that knowledge has narrowed has the kind "narrowed pag"."""
    try:
        closed = orient(graph)
    except NotExtendable:
        return set()
    if closed != graph:
        return set()
    if isinstance(graph, PAG):
        return {"narrowed pag", "pag"} if pag(graph) == graph else {"narrowed pag"}
    native, kinds = class_of(graph).native, {"mpdag"}
    if not graph.undirected:
        kinds |= {"admg"} if graph.latent else {"admg", "dag"}
    if not graph.latent and native.extension().essential(())[1].arrows() == native.arrows():
        kinds.add("cpdag")
    return kinds


def _without_edge(graph: AnyGraph, edge: MarkedEdge) -> AnyGraph:
    view = any_view_of(graph)
    kept = [own for own in view.drawn_edges() if own != edge]
    annotations = restricted(graph.annotations, view.drawn_nodes)
    if isinstance(graph, PAG):
        return PAG(kept, graph.nodes, annotations=annotations)
    directed, undirected, bidirected = (
        [(a, b) for a, mark, b in kept if mark == wanted] for wanted in ("->", "--", "<->")
    )
    return PDAG(
        directed, undirected, view.drawn_nodes, annotations=annotations, bidirected=bidirected
    )


def _without_node(graph: AnyGraph, node: Node) -> AnyGraph:
    return graph.subgraph([v for v in any_view_of(graph).drawn_nodes if v != node])


def _still_fails(fails: Callable[[Any], object], graph: AnyGraph) -> bool:
    try:
        return bool(fails(graph))
    except InputError:  # it names a node that is gone
        return False


def shrink(
    graph: GraphLike, fails: Callable[[Any], object], *, kind: GraphKind | None = None
) -> Any:
    """Removes nodes and edges while a conjecture still fails, and the graph stays of its kind.

    Args:
        graph: A counterexample.
        fails: True for a graph on which the conjecture fails. An `InputError`, such as that for a
            node that was removed, counts as False.
        kind: As for `all_graphs`. By default the graph keeps every kind that it has, so a DAG that
            is its own CPDAG stays one.

    Returns:
        A counterexample from which no single node or edge can be removed.

    Raises:
        InputError: The conjecture does not fail on the graph, or the graph is not of this kind, or
            it has constraints or chances.

    Examples:
        >>> print(shrink(parse("A -> B -> C -> D"), lambda graph: len(graph.directed) > 1))
        B -> C; C -> D
    """
    current = as_graph(graph)
    if not callable(fails):
        raise InputError("fails must be a function of a graph.")
    if current.constraints or any_view_of(current).chances:
        raise InputError("shrink cannot keep constraints or chances. Add them inside `fails`.")
    wanted = _kinds_of(current)
    if kind is not None:
        if one_of(kind, "kind", get_args(GraphKind)) not in wanted:
            raise InputError(f"The graph is not of the kind {kind}.")
        wanted = {kind}
    if wanted:
        current = orient(current)
    if not fails(current):
        raise InputError(
            "`fails` is False for this graph, so there is no counterexample to shrink."
        )

    def better_of(graph: AnyGraph, smaller: AnyGraph) -> AnyGraph:
        if not smaller.nodes or not _kinds_of(smaller) >= wanted:
            return graph
        smaller = orient(smaller) if wanted else smaller
        return smaller if _still_fails(fails, smaller) else graph

    before = None
    while current is not before:
        before = current
        for node in track(any_view_of(current).drawn_nodes, "Removing nodes"):
            current = better_of(current, _without_node(current, node))
        for edge in track(any_view_of(current).drawn_edges(), "Removing edges"):
            current = better_of(current, _without_edge(current, edge))
    return current
