"""How many of the DAGs have each arrow."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from ..base import limits
from ..base.progress import track
from ..base.types import Pair
from ..model.arcs import arc_ends, downward, reverse, upward
from ..model.inputs import GraphLike, KnowledgeLike
from ..orientation.blocks import Block
from ..orientation.closure import class_of
from ..solving.clock import clock_for
from .counting import BlockCounter, checked_budget


def _twin_labels(block: Block) -> Sequence[int]:
    """Equal for nodes that can trade places: they have the same edges to all the others."""
    native, nodes = block.native, range(len(block.nodes))
    if block.is_constrained:
        return nodes
    heads = arc_ends(native)[1].tolist()
    edges = [
        frozenset(
            (heads[arc], native.is_arrow(arc) - native.is_arrow(reverse(arc)))
            for arc in native.arcs_from(v)
        )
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


def edge_shares(
    graph: GraphLike, *, budget: int = limits.COUNT_STEPS, knowledge: KnowledgeLike | None = None
) -> dict[Pair, Fraction]:
    """For both directions of each undirected edge, the exact share of DAGs that have it.

    A share is a probability only if one assumes that all DAGs are equally likely. It costs one
    count of the edge's bucket, unless it follows by symmetry.

    Args:
        graph: The class.
        budget: As for `count_dags`.
        knowledge: What to add to the graph first.

    Returns:
        The share of each arrow, as a fraction.

    Raises:
        LimitExceeded: The count passes the budget.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> edge_shares(parse("A -- B -- C"))["A", "B"]
        Fraction(1, 3)

    References:
        Wienöbst, Bannach and Liśkiewicz (2023).
    """
    mpdag, budget = class_of(graph, knowledge), checked_budget(budget)
    edges = mpdag.native.open_edges()
    by_node: dict[int, _BlockShares] = {}
    shares = {}
    for edge, (a, b) in track(zip(edges, mpdag.undirected), "Counting by edge", len(edges)):
        u, v = mpdag.native.arc_ends(upward(edge))
        if u not in by_node:
            block = mpdag.block_around([u])
            by_node.update(dict.fromkeys(block.nodes, _BlockShares(block, budget)))
        shares[a, b] = by_node[u].of(upward(edge), u, v)
        shares[b, a] = by_node[u].of(downward(edge), v, u)
    return shares
