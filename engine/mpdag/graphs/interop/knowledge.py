"""Other libraries' knowledge, and tables of it, as ours."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import permutations
from typing import Any, cast

from mpdag.base.arguments import in_stable_order
from mpdag.base.errors import InputError
from mpdag.base.names import show, warn_of_numbers_out_of_order
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of
from mpdag.graphs.knowledge.patterns import NamePattern
from mpdag.graphs.knowledge.statements import Statement, Tier, TierOrigin, tier_at
from mpdag.graphs.knowledge.tables import (
    KnowledgeFormat,
    is_knowledge_table,
    knowledge_of_matrix,
    knowledge_of_rows,
)
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import any_view_of

from .incoming import as_graph
from .objects import is_a, is_frame, square_matrix


def as_knowledge(
    knowledge: KnowledgeLike | None,
    graph: GraphLike | None = None,
    *,
    format: KnowledgeFormat | None = None,
) -> Knowledge:
    """Knowledge in any accepted form as `Knowledge`. Every function calls this.

    Args:
        knowledge: A `Knowledge`, causal-learn's `BackgroundKnowledge`, pgmpy's `ExpertKnowledge`,
            gCastle's `PrioriKnowledge`, a table or a matrix, `Statement`s, or None.
        graph: Needed only for pgmpy's `search_space`, and for a matrix without names.
        format: What a table or a matrix says, as for `read_knowledge`.

    Returns:
        The same statements.

    Raises:
        InputError: It is no knowledge.

    Examples:
        >>> as_knowledge([Statement("required", ("A", "B"))]).required
        (('A', 'B'),)
    """
    if is_a(knowledge, "castle", "PrioriKnowledge"):
        return _from_table(cast(Any, knowledge).matrix, graph, "gcastle")
    if hasattr(knowledge, "shape") or format is not None:
        return _from_table(knowledge, graph, format)
    if isinstance(knowledge, Knowledge):
        return knowledge
    if knowledge is None:
        return Knowledge()
    if is_a(knowledge, "causallearn", "BackgroundKnowledge"):
        return _from_background_knowledge(knowledge)
    if is_a(knowledge, "pgmpy", "ExpertKnowledge"):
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
    if len(source.search_space):
        if graph is None:
            raise InputError("An ExpertKnowledge with a search_space needs the graph as well.")
        view, allowed = any_view_of(as_graph(graph)), set(map(tuple, source.search_space))
        view.nodes.number_pairs(tuple(allowed), "search_space: ")
        edges = [(a, b) for a, _, b in view.drawn_edges()]
        # A learner starts without edges, and may draw any.
        pairs = [*edges, *((b, a) for a, b in edges)] or permutations(view.nodes.names, 2)
        forbidden |= set(pairs) - allowed
    tiers = [nodes for tier in source.temporal_order if (nodes := in_stable_order(tier, "a tier"))]
    return Knowledge(set(source.required_edges), forbidden, tiers)


def _from_table(table: Any, graph: Any, format: KnowledgeFormat | None) -> Knowledge:
    if is_frame(table) and is_knowledge_table(header := list(map(str, table.columns))):
        cells = table.astype(object).where(table.notna(), "").to_numpy().tolist()
        return knowledge_of_rows(header, list(enumerate(cells, 1)), None, format)
    values, names = square_matrix(table, "a matrix of knowledge")
    if names is None:
        names = [] if graph is None else list(as_graph(graph).nodes)
        if len(names) != len(values):
            raise InputError(
                f"A matrix of knowledge without names needs a graph of {len(values)} nodes."
            )
        if set(names) == set(range(len(names))):
            names = list(range(len(names)))
        warn_of_numbers_out_of_order(names, "The matrix of knowledge")
    try:
        entries = values.astype(float)
    except (TypeError, ValueError):
        raise InputError("A matrix of knowledge must hold numbers.") from None
    return knowledge_of_matrix(entries, names, None, format)
