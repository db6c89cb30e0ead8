"""Finds the nodes that knowledge names. It happens once, and the later steps see only numbers."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from mpdag.base import limits
from mpdag.base.errors import LimitExceeded, warn
from mpdag.base.names import LooseNames, show, show_all
from mpdag.base.types import Node
from mpdag.graphs.interop.knowledge import as_knowledge
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.knowledge.knowledge import (
    Knowledge,
    has_loose_names,
    has_patterns,
    knowledge_of,
    orderings_in,
    rich_statements_in,
    statements_in,
    with_arrows_of,
)
from mpdag.graphs.knowledge.statements import (
    CONFOUNDING_KINDS,
    Statement,
    Stem,
    Tier,
    Wildcard,
    is_every_node,
    origin_of,
    place_prefix,
    renamed,
    tier_at,
    with_nodes,
)
from mpdag.graphs.knowledge.time_order import chained
from mpdag.graphs.model.graph import graph_of
from mpdag.graphs.model.inputs import KnowledgeLike
from mpdag.graphs.model.pag import PagView, pag_of
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.nodes import NodeTable
from mpdag.graphs.solving.tasks import constraints_of_rules, rule_of_choice


class _Names:
    def __init__(self, nodes: NodeTable, loose: bool) -> None:
        self._nodes = nodes
        self._loose = loose
        self._matched: dict[Node, Node | None] = {}

    @cached_property
    def _spellings(self) -> LooseNames:
        return LooseNames(self._nodes.names, "the graph")

    def one(self, name: Node, place: str) -> Node:
        if self._loose and name not in self._nodes:
            if name not in self._matched:
                self._matched[name] = self._spellings.match(name, place)
            name = name if self._matched[name] is None else self._matched[name]
        return self._nodes.names[self._nodes.number(name, place or "knowledge: ")]

    def all(self, name: Node, place: str) -> list[Node]:
        if not isinstance(name, Wildcard) or (type(name) is Wildcard and name in self._nodes):
            return [self.one(name, place)]
        found = [node for node in self._nodes.names if name.matches(str(node))]
        if not found:
            warn(f"{place}{show(name)} matches no node.")
        return found

    def statements(self, statement: Statement) -> Iterator[Statement]:
        place = place_prefix(statement.file, statement.line)
        if statement.kind == "rules":
            yield from constraints_of_rules(statement, self._nodes)
        elif statement.kind in CONFOUNDING_KINDS:
            yield from (replace(statement, args=(v,)) for v in self.all(statement.args[0], place))
        elif statement.kind == "max_parents" and statement.args[1:]:
            bound, name = statement.args
            yield from (replace(statement, args=(bound, node)) for node in self.all(name, place))
        elif any(isinstance(name, Wildcard) for name in statement.args):
            tails, heads = (self.all(name, place) for name in statement.args)
            if len(tails) * len(heads) > limits.EXPANDED_PAIRS:
                raise LimitExceeded(f"{place}this matches over {limits.EXPANDED_PAIRS:,} pairs.")
            yield from (replace(statement, args=(a, b)) for a in tails for b in heads if a != b)
        else:
            yield renamed(statement, lambda name: self.one(name, place))

    def tier(self, tier: Tier) -> Tier:
        place = place_prefix(*origin_of(tier)[:2])
        if tier and isinstance(stem := tier[-1], Stem):
            tier = self._without_stem(tier, stem, place)
        if all(name in self._nodes for name in tier):
            return tier
        return with_nodes(tier, (node for name in tier for node in self.all(name, place)))

    def _without_stem(self, tier: Tier, stem: Stem, place: str) -> Tier:
        pattern = Wildcard(stem + "*")
        longer = [v for v in self._nodes.names if pattern.matches(str(v)) and str(v) != stem]
        if longer and stem not in self._nodes:
            return tier_at(Tier([*tier[:-1], pattern]), origin_of(tier))
        if longer:
            warn(
                f"{place}{show(stem)} is a node, so its star bans arrows inside the tier. To match "
                f"{show_all(longer, most=3)} too, write {{{show(pattern)}}}."
            )
        return with_nodes(tier, [*tier[:-1], str(stem)])


def _in_plain_kinds(statements: list[Statement], view: GraphView) -> list[Statement]:
    """`before` becomes statements about causes. On DAGs, some kinds become rules or bans."""
    found = [statement for statement in statements if statement.kind != "before"]
    found += chained([statement for statement in statements if statement.kind == "before"])
    if isinstance(view, PagView):
        return found
    return [plain for statement in found for plain in _on_dags(statement, view)]


def _on_dags(statement: Statement, view: GraphView) -> list[Statement]:
    if statement.kind == "either":
        return [rule_of_choice(statement, view.nodes)]
    if statement.kind not in CONFOUNDING_KINDS:
        return [statement]
    (node,), text = statement.args, str(statement)
    causes = view.nodes.names if statement.kind == "randomized" else view.nodes.named(view.latent)
    return [
        replace(statement, kind="forbidden", args=(v, node), text=text) for v in causes if v != node
    ]


def _speaks_of_confounding(knowledge: Knowledge) -> bool:
    return any(statement.kind in CONFOUNDING_KINDS for statement in rich_statements_in(knowledge))


def bind(knowledge: KnowledgeLike | None, view: GraphView) -> BoundKnowledge:
    """Expands wildcards, matches spellings, and gives each constraint of the rules a statement."""
    given = as_knowledge(knowledge, pag_of(view) if isinstance(view, PagView) else graph_of(view))
    names = _Names(view.nodes, has_loose_names(given))
    is_loose = has_loose_names(given) or has_patterns(given) or _speaks_of_confounding(given)
    # Bare pairs are checked as they become integers, which is far quicker.
    written = statements_in(given) if is_loose else rich_statements_in(given)
    statements = [found for statement in written for found in names.statements(statement)]
    statements = _in_plain_kinds(statements, view)
    named = knowledge_of(statements, ([*map(names.tier, o)] for o in orderings_in(given)))
    return BoundKnowledge(named if is_loose else with_arrows_of(given, named), view.nodes)


def bind_with_ends_apart(
    knowledge: KnowledgeLike | None, view: GraphView
) -> tuple[BoundKnowledge, list[Statement]]:
    """As `bind`, but a root or a sink or the like stays one statement, and is not many bans."""
    given = as_knowledge(knowledge, graph_of(view))
    if not has_patterns(given) and not _speaks_of_confounding(given):
        return bind(given, view), []
    names, ends, others = _Names(view.nodes, has_loose_names(given)), list[Statement](), []
    for statement in statements_in(given):
        if statement.kind in CONFOUNDING_KINDS:
            ends += names.statements(statement)
            continue
        sides = [is_every_node(name) for name in statement.args]
        if statement.kind != "forbidden" or sum(sides) != 1 or "*" in view.nodes:
            others.append(statement)
            continue
        place, (tail, head) = place_prefix(statement.file, statement.line), statement.args
        for node in names.all(head if sides[0] else tail, place):
            ends.append(replace(statement, args=(tail, node) if sides[0] else (node, head)))
    return bind(knowledge_of(others, orderings_in(given), has_loose_names(given)), view), ends
