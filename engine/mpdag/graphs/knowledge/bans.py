"""Knowledge that bans whole blocks of arrows. It becomes statements only on a graph's edges."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from mpdag.base.names import quoted
from mpdag.graphs.arcs import Flags
from mpdag.graphs.nodes import NodeTable

from .knowledge import Ordering, tier_label
from .patterns import members_of
from .statements import Statement, of_one_pair, origin_of

_NOBODY = -1


class Bans(Protocol):
    def bans(self, tails: NDArray[Any], heads: NDArray[Any]) -> Flags: ...

    def statement(self, tail: int, head: int) -> Statement:
        """The statement that bans this arrow."""


class BoundTiers:
    """One ordering. `rank` has each node's tier, or -1."""

    def __init__(self, ordering: Ordering, nodes: NodeTable) -> None:
        self.ordering, self._nodes = ordering, nodes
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

    def statement(self, tail: int, head: int) -> Statement:
        pair, start, end = self._nodes.named((tail, head)), self.rank[tail], self.rank[head]
        a, b = map(quoted, pair)
        first, last = tier_label(self.ordering, start), tier_label(self.ordering, end)
        if start > end:
            why = f"{b} is in tier {last}, before {a} in tier {first}"
        elif start == end:
            why = f"tier {first} allows no arrow inside it"
        else:
            why = f"tier {first} points only into the next"
        file, line, _ = origin_of(self.ordering[start])
        return Statement("tier", pair, file, line, f"not {a} -> {b} ({why})")


class GroupBans:
    """The bans that share one group, on one side. All roots share the group of every node."""

    def __init__(self, statements: Sequence[Statement], shared_side: int, nodes: NodeTable) -> None:
        self._statements, self._shared_side, self._nodes = statements, shared_side, nodes
        number = nodes.index.__getitem__
        shared = members_of(statements[0].args[shared_side])
        self._is_shared = np.full(len(nodes.names), len(shared) == len(nodes.names))
        if len(shared) < len(nodes.names):
            self._is_shared[list(map(number, shared))] = True
        # For each node of the other side, the first statement that names it.
        self._named_by = np.full(len(nodes.names), _NOBODY)
        for position in reversed(range(len(statements))):
            others = members_of(statements[position].args[1 - shared_side])
            self._named_by[list(map(number, others))] = position

    def bans(self, tails: NDArray[Any], heads: NDArray[Any]) -> Flags:
        shared, other = (heads, tails) if self._shared_side else (tails, heads)
        return np.asarray(self._is_shared[shared] & (self._named_by[other] != _NOBODY))

    def statement(self, tail: int, head: int) -> Statement:
        position = self._named_by[tail if self._shared_side else head]
        return of_one_pair(self._statements[position], *self._nodes.named((tail, head)))


def group_bans(statements: Sequence[Statement], nodes: NodeTable) -> list[GroupBans]:
    sharing = defaultdict(list)
    for statement in statements:
        tails, heads = map(members_of, statement.args)
        wider_side = int(len(heads) > len(tails))
        sharing[wider_side, statement.args[wider_side]].append(statement)
    return [GroupBans(own, side, nodes) for (side, _), own in sharing.items()]
