"""From a graph and knowledge to the MPDAG: Algorithm 1 of Perković, Kalisch and Maathuis (2017)."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from mpdag_solvers.problem import Clock

from .. import _core
from ..base.arguments import in_stable_order
from ..base.errors import InputError, NotExtendable
from ..base.names import show_all
from ..interop.incoming import as_graph
from ..model.graph import MPDAG, PDAG, History
from ..model.knowledge import Knowledge
from ..model.statements import Statement
from .binding import bind, demanded_arcs
from .blocks import find_dag, make_blocks, rules_among
from .conflicts import conflict_error
from .demands import Demand, demands_of, propagate
from .solving import clock_for


def orient(graph: Any, knowledge: Any = None, *, time_limit: float | None = None) -> MPDAG:
    """Adds the knowledge to the graph, and draws every arrow that the remaining DAGs share.

    What arrows cannot express stays in `.constraints`.

    Args:
        graph: A graph of mpdag, networkx, causal-learn or pgmpy.
        knowledge: A `Knowledge`, or anything that `as_knowledge` takes.
        time_limit: Seconds for the solver, which only rich knowledge can need.

    Raises:
        NotExtendable: The graph represents no DAG.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> print(orient(parse("A -- B -- C"), Knowledge(required=[("A", "B")])))
        A -> B; B -> C
    """
    base = oriented(graph)
    if knowledge is None:
        return base
    bound, clock = bind(knowledge, base), clock_for(time_limit)
    if not bound:
        return base
    if (result := impose(base, bound, clock)) is None:
        raise conflict_error(base, bound, clock)
    return result


def oriented(graph: Any) -> MPDAG:
    if type(graph) is MPDAG:
        return graph
    pdag = as_graph(graph)
    if (result := pdag._cache.get("oriented")) is None:
        if (native := pdag._native.closed()) is None:
            raise _not_extendable(pdag)
        result = MPDAG._like(pdag, native, history=History(pdag._native))
        result = pdag._cache["oriented"] = orient(result, pdag.constraints or None)
    return result


def _not_extendable(graph: PDAG) -> NotExtendable:
    advice = "Run `mpdag repair --keep knowledge`, or call repair(), for the nearest valid graph."
    if cycle := graph._native.find_cycle():
        names = graph._nodes.named(cycle)
        loop = show_all([*names, names[0]], " -> ")
        return NotExtendable(
            f"The graph represents no DAG: it has the cycle {loop}.\n{advice}", names, names
        )
    stuck = graph._nodes.named(_stuck_nodes(graph._native))
    return NotExtendable(
        f"The graph represents no DAG. Every way to orient the edges among {show_all(stuck)} "
        f"makes a cycle or a collider that the graph does not have.\n{advice}",
        nodes=stuck,
    )


def _stuck_nodes(native: _core.Graph) -> list[int]:
    """What is left when sinks are removed, less the nodes that only lead into the trouble."""
    left = set(range(native.node_count)).difference(native.eliminate_sinks())
    ends = native.ends().tolist()
    inwards = {
        v: sum(native.direction(arc) < 1 and ends[arc ^ 1] in left for arc in native.arcs_from(v))
        for v in left
    }
    # A source matters only as the parent that keeps an undirected edge from pointing at its child.
    decided = {v for v in left if left.isdisjoint(native.siblings(v))}
    sources = [v for v in left if not inwards[v]]
    while sources:
        v = sources.pop()
        children = [w for arc in native.arcs_from(v) if (w := ends[arc ^ 1]) in left]
        if decided.issuperset(children):
            left.remove(v)
            for child in children:
                inwards[child] -= 1
            sources += [child for child in children if not inwards[child]]
    return sorted(left)


def impose(graph: MPDAG, knowledge: Knowledge, clock: Clock) -> MPDAG | None:
    """The graph with bound knowledge added, or None if no DAG remains."""
    arcs = demanded_arcs(knowledge, graph)
    if arcs is None or (native := graph._native.assuming(arcs)) is None:
        return None
    past = graph._history or History(graph._native)
    history = replace(past, knowledge=(*past.knowledge, knowledge))
    result = MPDAG._like(graph, native, history=history)
    rich = list(dict.fromkeys([*graph.constraints, *knowledge._rich]))
    return _with_rich_knowledge(result, rich, clock) if rich else result


def _with_rich_knowledge(graph: MPDAG, rich: list[Statement], clock: Clock) -> MPDAG | None:
    if (settled := propagate(graph._native, demands_of(rich, graph))) is None:
        return None
    native, demands = settled
    demands = [demand for demand in demands if _can_fail(demand, native)]
    arcs = []
    for block in make_blocks(MPDAG._like(graph, native), demands, rules_among(rich)):
        if (shared := block.shared_arcs(clock)) is None:
            return None
        arcs += shared
    closed = native.assuming(arcs)
    settled = propagate(closed, demands) if closed else None
    assert settled is not None
    native, demands = settled
    binding = {demand.statement for demand in demands if _can_fail(demand, native)}
    if native.open_edges():
        binding.update(rules_among(rich))
    return MPDAG._like(graph, native, tuple(s for s in rich if s in binding), graph._history)


def _can_fail(demand: Demand, native: _core.Closed) -> bool:
    return demand.needed > 1 or native.assuming(demand.negated().arcs) is not None


def narrowed(graph: MPDAG, arcs: Iterable[int]) -> MPDAG:
    """The part of the class that has these arrows. Some DAG must have them all."""
    result = impose(graph, Knowledge(required=graph._named_arcs(list(arcs))), clock_for())
    assert result is not None
    return result


def some_dag(graph: MPDAG) -> _core.Closed:
    if (dag := graph._cache.get("dag")) is None:
        dag = graph._cache["dag"] = find_dag(graph, clock_for())
    assert dag is not None
    return dag


def extension(graph: Any) -> MPDAG:
    """One DAG of the class (Dor and Tarsi 1992), as a graph without undirected edges.

    Raises:
        NotExtendable: There is none.
    """
    mpdag = oriented(graph)
    return MPDAG._like(mpdag, some_dag(mpdag))


def cpdag(graph: Any, interventions: Iterable[Any] = ()) -> MPDAG:
    """The essential graph: the class of DAGs that data cannot tell from those of `graph`.

    Args:
        graph: A DAG, or any graph that represents one.
        interventions: Experiments, each a node or a list of nodes that were set together. Beside
            observational data, one reveals each edge with just one end among its nodes (Hauser
            and Bühlmann 2012).

    Examples:
        >>> print(cpdag(parse("A -> B -> C")))
        A -- B; B -- C
        >>> print(cpdag(parse("A -> B -> C"), interventions=["C"]))
        B -> C; A -- B
    """
    mpdag = oriented(graph)
    if not mpdag._nodes.is_several(interventions):
        interventions = [interventions]
    revealed = [
        arc
        for target in in_stable_order(interventions, "interventions")
        for arc in _revealed_by(mpdag._nodes.numbers(target, "interventions", True), mpdag)
    ]
    pattern, closed = mpdag._native.extension().essential(revealed)
    because = "it is in an unshielded collider" + (", or an experiment shows it" * bool(revealed))
    return MPDAG._like(mpdag, closed, history=History(pattern, given_because=because))


def _revealed_by(target: list[int], graph: MPDAG) -> Iterable[int]:
    native, inside = graph._native, set(target)
    for arc in (arc for v in target for arc in native.arcs_from(v)):
        if native.arc_ends(arc)[1] in inside:
            continue
        if native.direction(arc) == 0:
            raise InputError(
                f"An intervention would reveal {graph._path_text(native.arc_ends(arc))}, but the "
                "graph does not say which way. Pass the true DAG, or orient that edge first."
            )
        yield arc if native.direction(arc) > 0 else arc ^ 1
