"""What knowledge says before any search: which parents a node may have, and which come first."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base.errors import InconsistentKnowledge
from mpdag.graphs.arcs import dag_of
from mpdag.graphs.classes.dags.conflicts import contradiction, minimal_failing
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered
from mpdag.graphs.knowledge.knowledge import knowledge_of, orderings_in

from .scores import Parents, Score


@dataclass(frozen=True)
class Space:
    """It holds every DAG that satisfies the knowledge. Rich statements may rule out more."""

    allowed: NDArray[np.bool_]  # by child, then by parent
    required: Parents
    predecessors: Parents
    most_parents: list[int]
    blocks: list[list[int]]  # each comes wholly before the next

    @property
    def native(self) -> _core.Space:
        parts = self.required, self.predecessors, self.most_parents, self.blocks
        return _core.make_space(self.allowed, *parts)

    def with_precedences(self, pairs: Iterable[tuple[int, int]]) -> "Space":
        predecessors = [list(own) for own in self.predecessors]
        for a, b in pairs:
            predecessors[b].append(a)
        return replace(self, predecessors=predecessors)


def space_of(knowledge: BoundKnowledge, cap: int | None) -> Space | None:
    """None if a required arrow is banned, or breaks a bound."""
    count = len(knowledge.nodes.names)
    allowed = ~np.eye(count, dtype=bool)
    allowed[knowledge.forbidden[:, 1], knowledge.forbidden[:, 0]] = False
    for tiers in knowledge.tiers:
        allowed &= ~tiers.bans(np.arange(count), np.arange(count)[:, None])
    facts, bounds = knowledge.sure_facts, [count] * count
    arrows = [*knowledge.required.tolist(), *facts.arrows]
    for a, b in (*facts.no_arrows, *facts.no_paths):
        allowed[b, a] = False
    for most, nodes, _ in facts.parent_caps:
        for v in nodes or range(count):
            bounds[v] = min(bounds[v], most)
    for most, nodes, _ in facts.child_caps:
        if most == 0:
            allowed[:, list(nodes or range(count))] = False
    required: Parents = [[] for _ in range(count)]
    for a, b in dict.fromkeys(map(tuple, arrows)):
        required[b].append(a)
        if not allowed[b, a] or len(required[b]) > bounds[b]:
            return None
    if cap is not None:
        bounds = [min(most, max(cap, len(own))) for most, own in zip(bounds, required)]
    whole = [tiers.members for tiers in knowledge.tiers if tiers.rank.min() >= 0]
    blocks = [block for block in whole[0] if block] if whole else [list(range(count))]
    return Space(allowed, required, required, bounds, blocks).with_precedences(facts.paths)


def has_order(score: Score, space: Space | None) -> bool:
    return space is not None and len(score.native.first_order(space.native)) == len(space.required)


def plain_contradiction(score: Score, knowledge: BoundKnowledge) -> InconsistentKnowledge:
    """For knowledge whose space is empty."""

    def fits(some: list[Numbered]) -> bool:
        named = knowledge_of(bound.statement for bound in some)
        return has_order(score, space_of(BoundKnowledge(named, knowledge.nodes), None))

    statements = knowledge.statements_on(dag_of([[] for _ in knowledge.nodes.names]))
    if not fits(statements):
        return contradiction(
            minimal_failing(statements, fits), "contradicts itself", ["Remove one."]
        )

    def fits_tiers(some: list[Numbered]) -> bool:
        named = knowledge_of((bound.statement for bound in some), orderings_in(knowledge.named))
        return has_order(score, space_of(BoundKnowledge(named, knowledge.nodes), None))

    return contradiction(minimal_failing(statements, fits_tiers), "contradicts its own tiers", [])
