"""Cuts a class of DAGs, each time at the edge that divides it best."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mpdag.base.progress import track
from mpdag.graphs.arcs import downward, upward
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.solving.clock import clock_for

from .counting import count_class
from .sampling import sample_rows

_SAMPLES = 400
_MOST_CELLS = 20_000_000


def split_dags(graph: DagClass, parts: int, budget: int) -> list[MPDAG]:
    total = count_class(graph, clock_for(), budget)
    parts = min(parts, total)
    return list(track(_parts(graph, total, parts, budget), "Splitting", parts))


def _parts(graph: DagClass, total: int, parts: int, budget: int) -> Iterator[MPDAG]:
    stack = [(graph, total, parts)]
    while stack:
        graph, total, parts = stack.pop()
        if parts == 1:
            yield graph.graph
            continue
        edge = _best_edge(graph, parts, budget)
        first, second = graph.narrowed([upward(edge)]), graph.narrowed([downward(edge)])
        size = count_class(first, clock_for(), budget)
        options = range(max(1, parts - (total - size)), min(parts - 1, size) + 1)
        share = min(
            options, key=lambda k: max(Fraction(size, k), Fraction(total - size, parts - k))
        )
        stack += [(second, total - size, parts - share), (first, size, share)]


def _best_edge(graph: DagClass, parts: int, budget: int) -> int:
    """The edge whose two sides can share out the parts most evenly, judged by a fixed sample."""
    edges = graph.native.open_edges()
    size = max(16, min(_SAMPLES, _MOST_CELLS // len(edges)))
    shares = sample_rows(graph, edges, size, 0, budget).mean(axis=0)
    taken = np.clip(np.round(shares * parts), 1, parts - 1)
    largest = np.maximum(shares / taken, (1 - shares) / (parts - taken)) * parts
    # Among cuts that are about as good, an even one leaves the most freedom to later cuts.
    return edges[int(np.argmin(largest + 0.2 * np.abs(shares - 0.5)))]
