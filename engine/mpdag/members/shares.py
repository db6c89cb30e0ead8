"""How many of the DAGs have each arrow."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..base import limits
from ..base.names import Pair
from ..base.progress import track
from ..orientation.blocks import Block, block_around
from ..orientation.closure import oriented
from ..orientation.solving import clock_for
from .counting import BlockCounter, checked_budget


def _twin_labels(block: Block) -> Sequence[int]:
    """Equal for nodes that can trade places: they have the same edges to all the others."""
    native, nodes = block.native, range(len(block.nodes))
    if block.is_constrained:
        return nodes
    ends = native.ends().tolist()
    edges = [
        frozenset((ends[arc ^ 1], native.direction(arc)) for arc in native.arcs_from(v))
        for v in nodes
    ]
    # A node has twins that are not adjacent to it, or twins that are its siblings, but never both.
    alike = Counter(edges)
    keys = (own if alike[own] > 1 else own | {(v, 0)} for v, own in enumerate(edges))
    first: dict[frozenset[tuple[int, int]], int] = {}
    return [first.setdefault(key, v) for v, key in enumerate(keys)]


class _BlockShares:
    def __init__(self, block: Block, budget: int) -> None:
        self._counter = BlockCounter(block, clock_for(), budget)
        self._total = self._counter.count()
        self._label = dict(zip(block.nodes, _twin_labels(block)))
        self._known: dict[tuple[int, int], Fraction] = {}

    def of(self, arc: int, tail: int, head: int) -> Fraction:
        a, b = self._label[tail], self._label[head]
        if (a, b) not in self._known:
            share = Fraction(1, 2) if a == b else Fraction(self._counter.count([arc]), self._total)
            self._known[a, b], self._known[b, a] = share, 1 - share
        return self._known[a, b]


def edge_shares(graph: Any, *, budget: int = limits.COUNT_STEPS) -> dict[Pair, Fraction]:
    """For both directions of each undirected edge, the exact share of DAGs that have it.

    A share is a probability only if one assumes that all DAGs are equally likely. It costs one
    count of the edge's bucket, unless it follows by symmetry. `budget` is that of `count_dags`.

    Examples:
        >>> edge_shares(parse("A -- B -- C"))["A", "B"]
        Fraction(1, 3)
    """
    mpdag, budget = oriented(graph), checked_budget(budget)
    edges = mpdag._native.open_edges()
    by_node: dict[int, _BlockShares] = {}
    shares = {}
    for edge, (a, b) in track(zip(edges, mpdag.undirected), "Counting by edge", len(edges)):
        u, v = mpdag._native.arc_ends(2 * edge)
        if u not in by_node:
            block = block_around(mpdag, [u])
            by_node.update(dict.fromkeys(block.nodes, _BlockShares(block, budget)))
        shares[a, b] = by_node[u].of(2 * edge, u, v)
        shares[b, a] = by_node[u].of(2 * edge + 1, v, u)
    return shares
