"""The share of each arrow in a class of DAGs, by the cheapest way that each block allows."""

from fractions import Fraction
from functools import cache

from mpdag import _core
from mpdag.graphs.arcs import upward
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.solving.clock import clock_for

from .budget import within_budget
from .compiled import compile_block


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
        found = compile_block(block, budget).shares(clock_for())
        shares.update((block.edges[own], (share, 1 - share)) for own, share in found.items())
    return shares
