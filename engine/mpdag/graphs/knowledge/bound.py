"""Knowledge in one graph's numbers. Every step after `bind` works on this."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base.names import quoted
from mpdag.graphs.arcs import ABSENT, Flags, arc_ends, reverse
from mpdag.graphs.nodes import NodeTable

from .knowledge import (
    Knowledge,
    Ordering,
    orderings_in,
    rich_statements_in,
    statements_in,
    tier_label,
)
from .statements import Statement, origin_of, renamed_args


class Bound(NamedTuple):
    """A statement, and its `args` with numbers for names."""

    statement: Statement
    args: tuple[Any, ...]

    @property
    def kind(self) -> str:
        return self.statement.kind

    def demanded_arc(self, native: _core.Graph) -> int | None:
        """For a required or banned arrow, the arc that must hold. None if there is no edge."""
        if (arc := native.find_arc(*self.args)) == ABSENT:
            return None
        return arc if self.kind == "required" else reverse(arc)


def numbered(statement: Statement, nodes: NodeTable) -> Bound:
    return Bound(statement, renamed_args(statement, nodes.index.__getitem__))


def rules_among(statements: Iterable[Bound]) -> list[Bound]:
    return [bound for bound in statements if bound.kind == "rules"]


class BoundTiers:
    """One ordering. `rank` has each node's tier, or -1."""

    def __init__(self, ordering: Ordering, nodes: NodeTable) -> None:
        self.ordering = ordering
        self.members = [[nodes.index[node] for node in tier] for tier in ordering]
        self.rank = np.full(len(nodes.names), -1)
        for position, members in enumerate(self.members):
            self.rank[members] = position

    def bans(self, tails: NDArray[Any], heads: NDArray[Any]) -> Flags:
        closed = np.array([tier.no_arrows_within for tier in self.ordering])
        short = np.array([tier.only_into_next for tier in self.ordering])
        start, end = self.rank[tails], self.rank[heads]
        banned = (
            (start > end) | ((start == end) & closed[start]) | ((end > start + 1) & short[start])
        )
        return np.asarray(banned & (start >= 0) & (end >= 0))

    def statement(self, tail: int, head: int, nodes: NodeTable) -> Bound:
        pair, start, end = nodes.named((tail, head)), self.rank[tail], self.rank[head]
        a, b = map(quoted, pair)
        first, last = tier_label(self.ordering, start), tier_label(self.ordering, end)
        if start > end:
            why = f"{b} is in tier {last}, before {a} in tier {first}"
        elif start == end:
            why = f"tier {first} allows no arrow inside it"
        else:
            why = f"tier {first} points only into the next"
        file, line, _ = origin_of(self.ordering[start])
        return Bound(Statement("tier", pair, file, line, f"not {a} -> {b} ({why})"), (tail, head))


class BoundKnowledge:
    """It holds for any graph on these nodes. `named` must spell the nodes as the graph does."""

    def __init__(self, named: Knowledge, nodes: NodeTable) -> None:
        self.named, self.nodes = named, nodes
        self.required = nodes.number_pairs(named.required, "knowledge: ").reshape(-1, 2)
        self.forbidden = nodes.number_pairs(named.forbidden, "knowledge: ").reshape(-1, 2)
        self.tiers = [BoundTiers(ordering, nodes) for ordering in orderings_in(named)]
        self.rich = [numbered(statement, nodes) for statement in rich_statements_in(named)]

    def __bool__(self) -> bool:
        return bool(self.named)

    def __add__(self, other: "BoundKnowledge") -> "BoundKnowledge":
        return BoundKnowledge(self.named + other.named, self.nodes) if other else self

    def arcs_on(self, native: _core.Graph) -> list[int] | None:
        """The arrows that `required`, `forbidden` and tiers ask for. None if one has no edge."""
        arcs = native.find_arcs(self.required.ravel())
        if ABSENT in arcs:
            return None
        arcs += [reverse(arc) for arc in native.find_arcs(self.forbidden.ravel()) if arc != ABSENT]
        for tiers in self.tiers:
            arcs += reverse(np.flatnonzero(tiers.bans(*arc_ends(native)))).tolist()
        return arcs

    def statements_on(self, native: _core.Graph) -> list[Bound]:
        """Each statement once. Tiers give one for each edge, or required arrow, that they ban."""
        written = (numbered(statement, self.nodes) for statement in statements_in(self.named))
        found = {(bound.kind, bound.args): bound for bound in written}
        tails, heads = arc_ends(native)
        tails, heads = np.append(tails, self.required[:, 0]), np.append(heads, self.required[:, 1])
        for tiers in self.tiers:
            banned = tiers.bans(tails, heads)
            for pair in zip(tails[banned].tolist(), heads[banned].tolist()):
                if ("forbidden", pair) not in found and ("tier", pair) not in found:
                    found["tier", pair] = tiers.statement(*pair, self.nodes)
        return list(found.values())
