"""The share of each arrow in a class of DAGs, by the cheapest way that each block allows."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache

from mpdag import _core
from mpdag.base.progress import track
from mpdag.graphs.arcs import arc_ends, reverse, upward
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.demands import native_demands
from mpdag.graphs.solving.clock import clock_for

from .counting import BlockCounter, products_for, within_budget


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


def _by_counts(block: Block, edges: Iterable[int], budget: int) -> Iterator[tuple[int, Fraction]]:
    """One count for each edge, unless its share follows by symmetry."""
    counter, label = BlockCounter(block, clock_for(), budget), _twin_labels(block)
    total, known = counter.count(), dict[tuple[int, int], Fraction]()
    for edge in edges:
        a, b = (label[v] for v in block.native.arc_ends(upward(edge)))
        if (a, b) not in known:
            share = (
                Fraction(1, 2)
                if a == b
                else Fraction(counter.count(block.outer([upward(edge)])), total)
            )
            known[a, b], known[b, a] = share, 1 - share
        yield edge, known[a, b]


def _by_elimination(block: Block, budget: int) -> dict[int, Fraction]:
    """For the edges that one pass back through the tables settles."""
    if block.rules:
        return {}
    try:
        demands = native_demands(block.demands)
        counts, parts = _core.upward_counts(block.native, demands, products_for(budget), budget)
    except (_core.TablesTooLarge, _core.OverBudget):
        return {}
    edges = set(block.native.open_edges())
    for separator, inside in parts:
        edges.difference_update(block.native.induced(sorted([*separator, *inside]))[1])
    return {edge: Fraction(counts[edge], counts[-1]) for edge in edges}


def _by_picking(block: Block, budget: int) -> dict[int, tuple[Fraction, Fraction]]:
    """Both shares, for the buckets without arrows."""
    with within_budget(block, budget):
        edges, numbers = _core.edge_leads(block.native, budget)

    @cache
    def both(lead: int, total: int) -> tuple[Fraction, Fraction]:
        return (share := Fraction(total + lead, 2 * total)), 1 - share

    return dict(zip((block.edges[edge] for edge in edges), map(both, numbers[::2], numbers[1::2])))


def shares_by_edge(graph: DagClass, budget: int) -> dict[int, tuple[Fraction, Fraction]]:
    shares, edges = _by_picking(graph.free_block, budget), graph.native.open_edges()
    for edge in edges:
        if edge in shares:
            continue
        block = graph.block_around(graph.native.arc_ends(upward(edge))[:1])
        found = _by_elimination(block, budget)
        if left := [own for own in block.native.open_edges() if own not in found]:
            found.update(track(_by_counts(block, left, budget), "Counting by edge", len(left)))
        shares.update((block.edges[own], (share, 1 - share)) for own, share in found.items())
    return shares
