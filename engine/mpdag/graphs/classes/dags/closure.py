"""From a graph and knowledge to the MPDAG: Algorithm 1 of Perković, Kalisch and Maathuis (2017)."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

from mpdag import _core
from mpdag.base.arguments import in_stable_order
from mpdag.base.errors import InputError, NotExtendable, warn, way_on
from mpdag.base.names import show_all
from mpdag.base.types import Nodes
from mpdag.graphs.arcs import reverse
from mpdag.graphs.interop.incoming import as_pdag
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.model.graph import MPDAG, PDAG, view_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.view import GraphView, History
from mpdag.graphs.solving.clock import Clock, clock_for

from .binding import bind
from .conflicts import conflict_error
from .dag_class import DagClass


def class_of(
    graph: GraphLike, knowledge: KnowledgeLike | None = None, time_limit: float | None = None
) -> DagClass:
    """What every question about a class starts with."""
    base = _closure_of(as_pdag(graph))
    return (
        base
        if knowledge is None
        else with_knowledge(base, bind(knowledge, base), clock_for(time_limit))
    )


def with_knowledge(base: DagClass, knowledge: BoundKnowledge, clock: Clock) -> DagClass:
    if not knowledge:
        return base
    if (result := base.imposing(knowledge, clock)) is None:
        raise conflict_error(base, knowledge, clock)
    return result


def _closure_of(graph: PDAG) -> DagClass:
    view = view_of(graph)
    if view.closure is not None:
        return cast(DagClass, view.closure)
    if isinstance(graph, MPDAG):  # from a listing or a pickle
        closed = cast(_core.Closed, view.native)
        result = DagClass.on(view, closed, view.constraints, view.history, view.chances)
    elif (native := view.native.closed()) is None:
        raise _not_extendable(view)
    else:
        result = DagClass.on(view, native, history=History(view.native))
        if statements := [*view.constraints, *view.chances]:
            result = with_knowledge(result, bind(statements, view), clock_for())
    view.closure = result
    return result


def _not_extendable(graph: GraphView) -> NotExtendable:
    how = way_on("knowledge")
    advice = f"{how} for the nearest valid graph."
    if cycle := graph.native.find_cycle():
        names = graph.nodes.named(cycle)
        loop = show_all([*names, names[0]], " -> ")
        return NotExtendable(
            f"The graph represents no DAG: it has the cycle {loop}.\n{advice}", names, names
        )
    stuck = graph.nodes.named(_stuck_nodes(graph.native))
    return NotExtendable(
        f"The graph represents no DAG. Every way to orient the edges among {show_all(stuck)} "
        f"makes a cycle or a collider that the graph does not have.\n{advice}",
        nodes=stuck,
    )


def _stuck_nodes(native: _core.Graph) -> list[int]:
    """What is left when sinks are removed, less the nodes that only lead into the trouble."""
    left = set(range(native.node_count)).difference(native.eliminate_sinks())
    inwards = {v: len(left.intersection([*native.parents(v), *native.siblings(v)])) for v in left}
    # A source matters only as the parent that keeps an undirected edge from pointing at its child.
    decided = {v for v in left if left.isdisjoint(native.siblings(v))}
    sources = [v for v in left if not inwards[v]]
    while sources:
        v = sources.pop()
        children = [w for w in native.neighbours(v) if w in left]
        if decided.issuperset(children):
            left.remove(v)
            for child in children:
                inwards[child] -= 1
            sources += [child for child in children if not inwards[child]]
    return sorted(left)


def extension(graph: GraphLike, *, knowledge: KnowledgeLike | None = None) -> MPDAG:
    """One DAG of the class, as a graph without undirected edges.

    Args:
        graph: The class.
        knowledge: What to add to the graph first.

    Returns:
        The DAG.

    Raises:
        NotExtendable: There is none.

    Examples:
        >>> extension(parse("A -- B")).undirected
        ()

    References:
        Dor and Tarsi (1992).
    """
    mpdag = class_of(graph, knowledge)
    return mpdag.as_member(mpdag.member)


def cpdag(graph: GraphLike, interventions: Iterable[Nodes] = ()) -> MPDAG:
    """The essential graph: the class of DAGs that data cannot tell from those of `graph`.

    Args:
        graph: A DAG, or any graph that represents one.
        interventions: Experiments, each a node or a list of nodes that were set together. Beside
            observational data, one reveals each edge with just one end among its nodes (Hauser
            and Bühlmann 2012).

    Returns:
        The class, with the arrows that all its DAGs share.

    Raises:
        NotExtendable: The graph represents no DAG.

    Examples:
        >>> print(cpdag(parse("A -> B -> C")))
        A -- B; B -- C
        >>> print(cpdag(parse("A -> B -> C"), interventions=["C"]))
        B -> C; A -- B

    References:
        Meek (1995); Hauser and Bühlmann (2012).
    """
    mpdag = class_of(graph)
    if mpdag.confounders:
        warn(
            "cpdag treats the hidden cause of each <-> as a measured node. Use pag to leave it out."
        )
    targets = interventions if mpdag.nodes.is_several(interventions) else [interventions]
    revealed = [
        arc
        for target in in_stable_order(targets, "interventions")
        for arc in _revealed_by(mpdag.nodes.numbers(target, "interventions", True), mpdag)
    ]
    pattern, closed = mpdag.native.extension().essential(revealed)
    because = "it is in an unshielded collider" + (
        ", or an experiment shows it" if revealed else ""
    )
    return DagClass.on(mpdag, closed, history=History(pattern, given_because=because)).graph


def _revealed_by(target: list[int], graph: DagClass) -> Iterable[int]:
    native, inside = graph.native, set(target)
    for arc in (arc for v in target for arc in native.arcs_from(v)):
        if native.arc_ends(arc)[1] in inside:
            continue
        if native.is_open(arc):
            raise InputError(
                f"An intervention would reveal {graph.path_text(native.arc_ends(arc))}, but the "
                "graph does not say which way. Pass the true DAG, or orient that edge first."
            )
        yield arc if native.is_arrow(arc) else reverse(arc)
