"""Cuts a class of DAGs, each time at the edge that divides it best."""

import random
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from mpdag.base.errors import LimitExceeded
from mpdag.base.progress import track
from mpdag.graphs.arcs import downward, upward
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.solving.clock import clock_for

from .counting import count_class
from .rows import Rows, empty_rows
from .sampling import drawn_by, sample_rows, samplers_within
from .weighted_draws import draws_for, warn_of_estimates

_SAMPLES = 400
_LEAST_ROWS = 64
_MOST_CELLS = 20_000_000


def split_dags(graph: DagClass, parts: int, budget: int, tolerance: float | None) -> list[MPDAG]:
    try:
        total = count_class(graph, clock_for(), budget)
    except LimitExceeded:
        if tolerance is None:
            raise
        found = list(track(_parts_by_draws(graph, parts, budget, tolerance), "Splitting", parts))
        warn_of_estimates("the sizes of the parts are estimates", tolerance)
        return found
    parts = min(parts, total)
    return list(track(_parts(graph, total, parts, budget), "Splitting", parts))


def _parts(graph: DagClass, total: int, parts: int, budget: int) -> Iterator[MPDAG]:
    stack = [(graph, total, parts)]
    while stack:
        graph, total, parts = stack.pop()
        if parts == 1:
            yield graph.graph
            continue
        edges = graph.native.open_edges()
        draws = max(16, min(_SAMPLES, _MOST_CELLS // len(edges)))
        edge = edges[
            _best_column(sample_rows(graph.with_chances(()), edges, draws, 0, budget), parts)
        ]
        first, second = graph.narrowed([upward(edge)]), graph.narrowed([downward(edge)])
        size = count_class(first, clock_for(), budget)
        options = range(max(1, parts - (total - size)), min(parts - 1, size) + 1)
        share = min(
            options, key=lambda k: max(Fraction(size, k), Fraction(total - size, parts - k))
        )
        stack += [(second, total - size, parts - share), (first, size, share)]


def _parts_by_draws(graph: DagClass, parts: int, budget: int, tolerance: float) -> Iterator[MPDAG]:
    """One sample is cut along with the class. A part that is left with few rows draws anew."""
    source, edges = random.Random(0), graph.native.open_edges()
    most = max(_LEAST_ROWS, 10 * _MOST_CELLS // len(edges))
    stack = [(graph, empty_rows(0, len(edges)), parts)]
    while stack:
        graph, rows, parts = stack.pop()
        if parts == 1 or not graph.native.open_edges():
            yield graph.graph
            continue
        if len(rows) < _LEAST_ROWS:
            samplers = samplers_within(graph, source, budget, tolerance)
            draws = min(most, max(draws_for(tolerance), _LEAST_ROWS * parts))
            rows = np.concatenate(list(drawn_by(samplers, graph, edges, draws)))
        columns = np.searchsorted(edges, graph.native.open_edges())
        column = columns[_best_column(rows[:, columns], parts)]
        edge, is_up = edges[column], rows[:, column]
        share = int(np.clip(round(is_up.mean() * parts), 1, parts - 1))
        stack.append((graph.narrowed([downward(edge)]), rows[~is_up], parts - share))
        stack.append((graph.narrowed([upward(edge)]), rows[is_up], share))


def _best_column(rows: Rows, parts: int) -> int:
    """The edge whose two sides can share out the parts most evenly, judged by a sample."""
    shares = rows.mean(axis=0)
    taken = np.clip(np.round(shares * parts), 1, parts - 1)
    largest = np.maximum(shares / taken, (1 - shares) / (parts - taken)) * parts
    # Among cuts that are about as good, an even one leaves the most freedom to later cuts.
    return int(np.argmin(largest + 0.2 * np.abs(shares - 0.5)))
