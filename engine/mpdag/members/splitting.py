"""Splits a class into parts of near equal size."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ..base import limits
from ..base.arguments import whole_number
from ..base.errors import LimitExceeded
from ..base.progress import track
from ..model.graph import MPDAG
from ..orientation.closure import narrowed, oriented
from .counting import count_dags
from .sampling import sample_batch

_SAMPLES = 400
_MOST_CELLS = 20_000_000


def split(graph: Any, parts: int, *, budget: int = limits.COUNT_STEPS) -> list[MPDAG]:
    """Disjoint MPDAGs that cover the class, to spread a listing over processes or machines.

    There are `parts` of them, or one for each DAG if the class is smaller. A part is an MPDAG, so
    sizes cannot be equal in general: each cut takes the edge that divides its part best.
    `budget` is that of `count_dags`.

    Examples:
        >>> [count_dags(part) for part in split(parse("A -- B; C -- D"), 2)]
        [2, 2]
    """
    mpdag = oriented(graph)
    if whole_number(parts, "parts", 1) > limits.SPLIT_PARTS:
        raise LimitExceeded(f"split makes at most {limits.SPLIT_PARTS:,} parts.")
    total = count_dags(mpdag, budget=budget)
    parts = min(parts, total)
    return list(track(_parts(mpdag, total, parts, budget), "Splitting", parts))


def _parts(graph: MPDAG, total: int, parts: int, budget: int) -> Iterator[MPDAG]:
    stack = [(graph, total, parts)]
    while stack:
        graph, total, parts = stack.pop()
        if parts == 1:
            yield graph
            continue
        edge = _best_edge(graph, parts, budget)
        first, second = narrowed(graph, [2 * edge]), narrowed(graph, [2 * edge + 1])
        size = count_dags(first, budget=budget)
        options = range(max(1, parts - (total - size)), min(parts - 1, size) + 1)
        share = min(
            options, key=lambda k: max(Fraction(size, k), Fraction(total - size, parts - k))
        )
        stack += [(second, total - size, parts - share), (first, size, share)]


def _best_edge(graph: MPDAG, parts: int, budget: int) -> int:
    """The edge whose two sides can share out the parts most evenly, judged by a fixed sample."""
    edges = graph._native.open_edges()
    size = max(16, min(_SAMPLES, _MOST_CELLS // len(edges)))
    shares = sample_batch(graph, size, seed=0, budget=budget).mean(axis=0)
    taken = np.clip(np.round(shares * parts), 1, parts - 1)
    largest = np.maximum(shares / taken, (1 - shares) / (parts - taken)) * parts
    # Among cuts that are about as good, an even one leaves the most freedom to later cuts.
    return edges[int(np.argmin(largest + 0.2 * np.abs(shares - 0.5)))]
