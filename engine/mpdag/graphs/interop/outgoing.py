"""Our graphs as other libraries' objects."""

from __future__ import annotations

from typing import Any

from mpdag.base.arguments import optional_module
from mpdag.base.errors import InputError, warn
from mpdag.base.names import show_all, show_arrows
from mpdag.graphs.model.annotations import ROLES, Annotations, with_role
from mpdag.graphs.model.graph import PDAG, view_of
from mpdag.graphs.model.inputs import GraphLike
from mpdag.graphs.model.pag import AnyGraph, any_view_of

from .incoming import as_pdag

CAUSAL_LEARN = "causal-learn"


def warn_of_lost_constraints(graph: AnyGraph, target: str) -> None:
    if any_view_of(graph).chances:
        warn(
            f"{target} cannot hold the graph's chances, so they are left out. The json format can."
        )
    if graph.constraints:
        warn(
            f"{target} cannot hold the graph's constraints, so they are left out and it admits "
            f"more DAGs: {show_all(graph.constraints, '; ', 5)}. The json format keeps them."
        )


def warn_of_lost_roles(graph: AnyGraph, kept: Annotations, target: str) -> None:
    for role in ROLES:
        held = set(map(str, kept.marked(role)))
        if lost := [node for node in graph.annotations.marked(role) if str(node) not in held]:
            warn(
                f"{target} cannot hold the mark {role}, so {show_all(lost)} will lose it. The "
                "formats text and json keep it."
            )


def refuse_opposite_arrows(graph: PDAG, target: str) -> None:
    arrows = set(graph.directed)
    if both := [(a, b) for a, b in graph.directed if (b, a) in arrows]:
        raise InputError(f"{target} would read {show_arrows(both[:2])} as an undirected edge.")


def _exported(graph: Any, target: str) -> PDAG:
    pdag = as_pdag(graph)
    warn_of_lost_constraints(pdag, target)
    refuse_opposite_arrows(pdag, target)
    return pdag


def to_networkx(graph: GraphLike) -> Any:
    """A `networkx.DiGraph`, with an undirected edge as two opposite arrows. DoWhy takes it.

    Args:
        graph: Any graph.

    Returns:
        The graph.

    Raises:
        InputError: The graph has two opposite arrows.

    Examples:
        >>> list(to_networkx(parse("A -- B")).edges)
        [('A', 'B'), ('B', 'A')]
    """
    import networkx as nx

    pdag = _exported(graph, "networkx")
    result = nx.DiGraph()
    result.add_nodes_from(pdag.nodes)
    for role in ROLES:
        result.add_nodes_from(pdag.annotations.marked(role), **{role: True})
    result.add_nodes_from(pdag.latent, observed="no")  # DoWhy's word
    result.add_edges_from([*pdag.directed, *pdag.undirected])
    result.add_edges_from((b, a) for a, b in pdag.undirected)
    return result


def to_causallearn(graph: GraphLike) -> Any:
    """A causal-learn `GeneralGraph`. Its names are text.

    Args:
        graph: Any graph.

    Returns:
        The graph.

    Raises:
        InputError: The graph has two opposite arrows.
        MissingDependency: causal-learn is not installed.

    Examples:
        >>> to_causallearn(parse("A -> B")).get_num_edges()
        1
    """
    pdag = _exported(graph, CAUSAL_LEARN)
    latent = with_role(Annotations(), "latent", pdag.latent)
    warn_of_lost_roles(pdag, latent, CAUSAL_LEARN)
    if len(set(map(str, pdag.nodes))) < len(pdag.nodes):
        raise InputError("Two nodes are the same as text, which causal-learn's names are.")

    def load(name: str) -> Any:
        module = optional_module(f"causallearn.graph.{name}", CAUSAL_LEARN, "to_causallearn")
        return getattr(module, name)

    nodes = {node: load("GraphNode")(str(node)) for node in pdag.nodes}
    for node in pdag.latent:
        nodes[node].set_node_type(load("NodeType").LATENT)
    result, edge, end = load("GeneralGraph")(list(nodes.values())), load("Edge"), load("Endpoint")
    for pairs, head in ((pdag.directed, end.ARROW), (pdag.undirected, end.TAIL)):
        for a, b in pairs:
            result.add_edge(edge(nodes[a], nodes[b], end.TAIL, head))
    return result


def to_pgmpy(graph: GraphLike) -> Any:
    """A pgmpy `PDAG`, or a pgmpy `DAG` if all edges are directed and there is no cycle.

    Args:
        graph: Any graph.

    Returns:
        The graph.

    Raises:
        InputError: The graph has two opposite arrows.
        MissingDependency: pgmpy is not installed.

    Examples:
        >>> list(to_pgmpy(parse("A -> B")).edges)
        [('A', 'B')]
    """
    base = optional_module("pgmpy.base", "pgmpy", "to_pgmpy")
    pdag = _exported(graph, "pgmpy")
    is_dag = not pdag.undirected and not view_of(pdag).native.find_cycle()
    result = base.DAG(pdag.directed) if is_dag else base.PDAG(pdag.directed, pdag.undirected)
    result.add_nodes_from(pdag.nodes)
    for role in ROLES:
        nodes = set(pdag.annotations.marked(role))
        if role in ("exposure", "outcome", "latent"):
            setattr(result, f"{role}s", nodes)
        elif nodes:
            result.with_role("adjustment" if role == "adjusted" else role, nodes, inplace=True)
    return result
