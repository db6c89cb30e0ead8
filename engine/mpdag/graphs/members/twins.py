"""Shares by one count for each edge, unless a share follows by symmetry."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction

from mpdag.graphs.arcs import arc_ends, reverse, upward
from mpdag.graphs.classes.dags.blocks import Block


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


def shares_by_symmetry(
    block: Block, edges: Iterable[int], count: Callable[[list[int]], int]
) -> Iterator[tuple[int, Fraction]]:
    """`count` gives the orientations of the block that have some arcs of the whole graph."""
    label, total = _twin_labels(block), count([])
    known: dict[tuple[int, int], Fraction] = {}
    for edge in edges:
        a, b = (label[v] for v in block.native.arc_ends(upward(edge)))
        if a == b:
            known[a, b] = Fraction(1, 2)
        elif (a, b) not in known:
            known[a, b] = Fraction(count(block.outer([upward(edge)])), total)
            known[b, a] = 1 - known[a, b]
        yield edge, known[a, b]
