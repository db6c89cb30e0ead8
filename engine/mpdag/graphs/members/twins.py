"""Shares by one count for each edge, unless a share follows by symmetry."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from mpdag import _core
from mpdag.base.progress import track
from mpdag.graphs.arcs import arc_ends, edge_ends, reverse, upward


def _twin_labels(native: _core.Closed) -> list[int]:
    """Equal for nodes that can trade places: they have the same edges to all the others."""
    heads = arc_ends(native)[1].tolist()
    edges = [
        frozenset(
            (heads[arc], native.is_arrow(arc) - native.is_arrow(reverse(arc)))
            for arc in native.arcs_from(v)
        )
        for v in range(native.node_count)
    ]
    # A node has twins that are not adjacent to it, or twins that are its siblings, but never both.
    alike = Counter(edges)
    keys = (own if alike[own] > 1 else own | {(v, 0)} for v, own in enumerate(edges))
    first: dict[frozenset[tuple[int, int]], int] = {}
    return [first.setdefault(key, v) for v, key in enumerate(keys)]


def kinds_of_edges(native: _core.Closed) -> dict[tuple[int, int], list[int]]:
    """The open edges, by the twins that their lower and their higher end belong to."""
    label, ends = _twin_labels(native), edge_ends(native).tolist()
    kinds: dict[tuple[int, int], list[int]] = {}
    for edge in native.open_edges():
        lower, higher = ends[edge]
        kinds.setdefault((label[lower], label[higher]), []).append(edge)
    return kinds


def shares_by_symmetry(native: _core.Closed, budget: int) -> Iterator[tuple[int, Fraction]]:
    """For each open edge of a class without constraints, the share in which it points upwards."""
    total, kinds = _core.count(native, budget), kinds_of_edges(native)
    known: dict[tuple[int, int], Fraction] = {}
    for (a, b), edges in track(kinds.items(), "Counting by edge", len(kinds)):
        if a == b:
            known[a, b] = Fraction(1, 2)
        elif (b, a) in known:
            known[a, b] = 1 - known[b, a]
        else:
            narrowed = native.assuming([upward(edges[0])])
            assert narrowed is not None
            known[a, b] = Fraction(_core.count(narrowed, budget), total)
        yield from ((edge, known[a, b]) for edge in edges)
