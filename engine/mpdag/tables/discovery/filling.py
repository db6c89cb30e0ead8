"""Fills the empty cells of categories, so that they can be counted.

A cell that was filled without regard to the graph would invent edges. So this alternates between
learning a DAG and drawing the empty cells from it, as structural EM does (Friedman 1998).
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mpdag.base.progress import track
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.dataset import Dataset

from .scores import Counts, Parents, Score
from .search import Effort, best_in
from .spaces import space_of

SmallCodes = NDArray[np.uint8]

_ROUNDS = 5
_SWEEPS = 4
_MOST_CELLS_OF_A_FAMILY = 1 << 22


def filled_codes(dataset: Dataset, nodes: Sequence[int]) -> SmallCodes:
    """A row for each node, with each row's position among the levels."""
    codes = np.empty((len(nodes), len(dataset.rows.ids)), np.uint8)
    for at, v in enumerate(nodes):
        with np.errstate(invalid="ignore"):
            codes[at] = dataset.level_codes(v)
    if dataset.empty_cells.keys().isdisjoint(nodes):
        return codes
    order = np.argsort(dataset.keys(0), kind="stable")  # so that the rows' order does not matter
    gaps = [np.flatnonzero(np.isnan(dataset.values[v][order])) for v in nodes]
    levels = [len(dataset.columns[v].levels) for v in nodes]
    codes[:, order] = _filled(np.ascontiguousarray(codes[:, order]), gaps, levels)
    return codes


def _filled(codes: SmallCodes, gaps: list[NDArray[np.intp]], levels: list[int]) -> SmallCodes:
    random, count = np.random.default_rng(0), len(levels)
    for own, empty in zip(codes, gaps):
        own[empty] = random.choice(np.delete(own, empty), len(empty))
    nodes = NodeTable(range(count))
    space = space_of(BoundKnowledge(Knowledge(), nodes), None)
    assert space is not None
    for number in track(range(_ROUNDS), "Filling the empty cells", _ROUNDS):
        # A high price at first keeps out the edges that the rough filling invents.
        penalty = 8.0 * 2 ** (_ROUNDS - 1 - number)
        score = Score(
            nodes, np.eye(count), [1] * count, codes.shape[1], penalty, None, Counts(codes, levels)
        )
        parents = best_in(score, space, Effort(number, restarts=min(count, 10)))
        assert parents is not None
        for _ in range(_SWEEPS):
            _draw_again(codes, gaps, levels, parents, random)
    return codes


def _draw_again(
    codes: SmallCodes,
    gaps: list[NDArray[np.intp]],
    levels: list[int],
    parents: Parents,
    random: np.random.Generator,
) -> None:
    """One sweep of Gibbs sampling."""
    tables = []
    for v, own in enumerate(parents):
        family, shape = [*own, v], [levels[w] for w in (*own, v)]
        if np.prod(shape, dtype=float) <= _MOST_CELLS_OF_A_FAMILY:
            cells = np.ravel_multi_index(tuple(codes[family]), shape)
            counts = np.bincount(cells, minlength=int(np.prod(shape))).reshape(shape) + 0.1
            tables.append((family, np.log(counts / counts.sum(axis=-1, keepdims=True))))
    for v, empty in enumerate(gaps):
        logs = random.gumbel(size=(len(empty), levels[v]))
        for family, table in tables:
            if v in family:
                at = [np.arange(levels[v]) if w == v else codes[w, empty, None] for w in family]
                logs += table[tuple(at)]
        codes[v, empty] = logs.argmax(axis=1)
