"""Recognises other libraries' objects by their classes, so that none has to be imported."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..base.errors import InputError
from ..base.names import show
from ..model.builder import GraphBuilder, mark_of_endpoints
from ..model.graph import PDAG
from ..model.inputs import GraphLike, KnowledgeLike
from ..model.knowledge import Knowledge, knowledge_of
from ..model.statements import NamePattern, Statement, Tier, TierOrigin, tier_at

ROLES = ("exposure", "outcome", "latent")


def _is_a(value: object, library: str, *names: str) -> bool:
    return any(
        kind.__module__.split(".")[0] == library and kind.__name__ in names
        for kind in type(value).__mro__
    )


def as_graph(graph: GraphLike, *, undecided: bool = False) -> PDAG:
    """A graph of mpdag, networkx, causal-learn or pgmpy as a `PDAG`. Every function calls this.

    In networkx, a pair of opposite arrows is an undirected edge, as it is in pgmpy.

    Args:
        graph: The graph, or what causal-learn's `pc` or `ges` returned.
        undecided: Read a learner's bidirected edges as undirected, instead of refusing them.

    Returns:
        The graph as it is given.

    Raises:
        InputError: It is no graph, or has an edge that mpdag cannot take.

    Examples:
        >>> import networkx as nx
        >>> print(as_graph(nx.DiGraph([("A", "B"), ("B", "A")])))
        A -- B
    """
    if isinstance(graph, PDAG):
        return graph
    return _from_other_library(graph, undecided)


def _from_other_library(graph: Any, undecided: bool) -> PDAG:
    if isinstance(graph, Mapping) and _is_a(graph.get("G"), "causallearn", "GeneralGraph"):
        graph = graph["G"]
    elif _is_a(graph, "causallearn", "CausalGraph"):
        graph = graph.G
    if _is_a(graph, "causallearn", "GeneralGraph"):
        return _from_causallearn(graph, GraphBuilder(undecided))
    if _is_a(graph, "pgmpy", "ADMG", "AncestralBase"):
        raise InputError("This pgmpy graph allows hidden confounding. mpdag assumes there is none.")
    if _is_a(graph, "networkx", "Graph"):
        return from_networkx(graph, GraphBuilder(undecided))
    hint = " Use parse() for text, or read_graph() for a file." if isinstance(graph, str) else ""
    raise InputError(
        "Expected a graph of mpdag, networkx, causal-learn or pgmpy, "
        f"not a {type(graph).__name__}.{hint}"
    )


def from_networkx(graph: Any, builder: GraphBuilder, place: str = "") -> PDAG:
    for node, data in graph.nodes(data=True):
        held = data.get("roles", ())  # pgmpy keeps roles in a set, in the plural
        roles = {role: "" for role in ROLES if data.get(role) in (True, "") or f"{role}s" in held}
        builder.add_node(node, roles)
    for a, b in graph.edges():
        builder.add_edge(a, "->" if graph.is_directed() else "--", b, place)
    return builder.build(both_ways_is_undirected=True)


def _from_causallearn(graph: Any, builder: GraphBuilder) -> PDAG:
    names = [node.get_name() for node in graph.get_nodes()]
    builder.declare(names)
    matrix = np.asarray(graph.graph)
    for i, j in zip(*np.nonzero(np.triu((matrix != 0) | (matrix.T != 0)))):
        # Its remaining codes stand for a pair of edges, of which one is bidirected.
        mark = mark_of_endpoints(matrix[i, j], matrix[j, i]) or "<->"
        builder.add_edge(names[i], mark, names[j])
    return builder.build()


def as_knowledge(knowledge: KnowledgeLike | None, graph: GraphLike | None = None) -> Knowledge:
    """Knowledge in any accepted form as `Knowledge`. Every function calls this.

    Args:
        knowledge: A `Knowledge`, causal-learn's `BackgroundKnowledge`, pgmpy's `ExpertKnowledge`,
            `Statement`s such as a conflict, or None.
        graph: Needed only for pgmpy's `search_space`, which bans the graph's other arrows.

    Returns:
        The same statements.

    Raises:
        InputError: It is no knowledge.

    Examples:
        >>> as_knowledge([Statement("required", ("A", "B"))]).required
        (('A', 'B'),)
    """
    if isinstance(knowledge, Knowledge):
        return knowledge
    if knowledge is None:
        return Knowledge()
    if _is_a(knowledge, "causallearn", "BackgroundKnowledge"):
        return _from_background_knowledge(knowledge)
    if _is_a(knowledge, "pgmpy", "ExpertKnowledge"):
        return _from_expert_knowledge(knowledge, graph)
    statements: list[Any] = list(knowledge) if isinstance(knowledge, Iterable) else [knowledge]
    if all(isinstance(statement, Statement) for statement in statements):
        return knowledge_of(statements)
    hint = " Use parse_knowledge() or read_knowledge()." if isinstance(knowledge, str) else ""
    raise InputError(f"Expected Knowledge(...), not {show(repr(knowledge))[:60]}.{hint}")


def _from_background_knowledge(source: Any) -> Knowledge:
    statements = []
    for kind in ("required", "forbidden"):
        by_node = getattr(source, f"{kind}_rules_specs")
        by_pattern = getattr(source, f"{kind}_pattern_rules_specs")
        pairs = sorted((a.get_name(), b.get_name()) for a, b in by_node)
        pairs += sorted((NamePattern(a), NamePattern(b)) for a, b in by_pattern)
        statements += [Statement(kind, pair) for pair in pairs]
    # Its own tests of an arrow read tier_value_map, where a node's latest tier stands.
    tiers = [
        tier_at(
            Tier(
                sorted(node.get_name() for node, at in source.tier_value_map.items() if at == rank),
                rank in getattr(source, "forbidden_within_tiers", ()),
            ),
            TierOrigin(None, None, rank),
        )
        for rank in sorted(set(source.tier_value_map.values()))
    ]
    return knowledge_of(statements, [tiers], loose_names=True)


def _from_expert_knowledge(source: Any, graph: Any) -> Knowledge:
    forbidden = set(source.forbidden_edges)
    if source.search_space:
        if graph is None:
            raise InputError("An ExpertKnowledge with a search_space needs the graph as well.")
        pdag = as_graph(graph)
        edges = (*pdag.directed, *pdag.undirected)
        forbidden |= {*edges, *((b, a) for a, b in edges)} - set(source.search_space)
    tiers = [tier for tier in source.temporal_order if tier]
    return Knowledge(set(source.required_edges), forbidden, tiers)
