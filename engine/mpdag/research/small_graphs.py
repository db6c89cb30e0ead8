"""All the graphs of one kind on a few nodes.

It goes through the skeletons, and lists the graphs on each. A skeleton is a word with a bit for
each pair of nodes. A DAG on it is a word whose bit is set where the edge points upwards.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain, combinations, permutations
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base.arguments import one_of, whole_number
from mpdag.base.errors import LimitExceeded
from mpdag.base.progress import track
from mpdag.graphs.arcs import downward, upward
from mpdag.graphs.classes.mags.literals import marks_of_arrows
from mpdag.graphs.classes.mags.marginals import ancestral_faults
from mpdag.graphs.model.graph import PDAG, members_like, view_of
from mpdag.graphs.model.pag import AnyGraph, PagView, any_view_of, pag_of
from mpdag.graphs.model.view import GraphView

GraphKind = Literal["dag", "cpdag", "mpdag", "admg", "pag"]
Words = NDArray[np.int64]

# One more node would take days.
_MOST_NODES = {"dag": 7, "cpdag": 7, "mpdag": 6, "admg": 5, "pag": 5}
_END_CODES = {
    "--": (0, 0),
    "->": (1, 0),
    "-->": (1, 0),
    "<->": (2, 2),
    "o->": (1, 4),
    "o-o": (4, 4),
}


def _submasks(mask: int) -> Iterator[int]:
    part = 0
    yield part
    while part := (part - mask) & mask:
        yield part


class _Lister:
    def __init__(self, size: int) -> None:
        self._size, self._pairs = size, list(combinations(range(size), 2))
        self._bit = {pair: 1 << at for at, pair in enumerate(self._pairs)}
        self._empty = view_of(PDAG(nodes=range(size)))
        self._renamings = np.array(list(permutations(range(size))), np.int64)
        self._ends = np.array(self._pairs, np.int32).reshape(-1, 2)
        self._bits = 1 << np.arange(len(self._pairs))
        images = self._renamings[:, self._ends]
        # For each order of the nodes, the complete DAG, and where each pair goes.
        self._orders = (images[..., 0] < images[..., 1]) @ self._bits
        self._bit_of = bit_of = np.zeros((size, size), np.int64)
        bit_of[tuple(self._ends.T)] = bit_of[tuple(self._ends.T[::-1])] = self._bits
        self._images = bit_of[images[..., 0], images[..., 1]]
        self._find_triples()
        self._dags_with_ancestry = cache(self._with_ancestry)

    def _dag_words(self, skeleton: int) -> Words:
        return np.unique(self._orders & skeleton)[::-1]

    def _native(self, skeleton: int) -> _core.Graph:
        ends = self._ends[self._bits & skeleton != 0].ravel()
        return _core.build_graph(self._size, ends[:0], ends)

    def _as_dags(self, skeleton: int, words: Words) -> list[_core.Closed]:
        bits = self._bits[self._bits & skeleton != 0]
        ends = self._ends[self._bits & skeleton != 0].ravel()
        first = _core.build_graph(self._size, ends, ends[:0]).closed()
        assert first is not None
        return first.from_rows(range(len(bits)), words[:, None] & bits != 0)

    def _find_triples(self) -> None:
        """For each a - v - b, the bits of its edges and its gap, and where it is a collider."""
        triples = [(a, v, b) for a, b in self._pairs for v in range(self._size) if v not in (a, b)]
        a, v, b = np.array(triples, np.intp).reshape(-1, 3).T
        self._gaps = self._bit_of[a, b]
        self._legs = self._bit_of[a, v] | self._bit_of[b, v]
        ranks = self._renamings
        self._is_collider = (ranks[:, v] > np.maximum(ranks[:, a], ranks[:, b])).T.astype(float)

    def _classes(self, skeleton: int) -> list[_core.Closed]:
        """One DAG for each set of unshielded colliders, and then its class."""
        unshielded = self._is_collider[(self._legs | self._gaps) & skeleton == self._legs]
        # Seven nodes have at most 30 such triples, so these sums are exact.
        keys = 2.0 ** np.arange(len(unshielded)) @ unshielded
        words = self._orders[np.unique(keys, return_index=True)[1]] & skeleton
        return [dag.essential(())[1] for dag in self._as_dags(skeleton, words)]

    def dags(self, skeleton: int) -> Iterator[AnyGraph]:
        return members_like(
            self._view(skeleton), self._as_dags(skeleton, self._dag_words(skeleton))
        )

    def _view(self, skeleton: int) -> GraphView:
        return self._empty.redrawn(self._native(skeleton))

    def cpdags(self, skeleton: int) -> Iterator[AnyGraph]:
        return members_like(self._view(skeleton), self._classes(skeleton))

    def mpdags(self, skeleton: int) -> Iterator[AnyGraph]:
        narrowed = (one for whole in self._classes(skeleton) for one in _narrowings(whole, []))
        return members_like(self._view(skeleton), narrowed)

    def _arrows(self, directed: int, word: int) -> list[tuple[int, int]]:
        edges = (pair for pair, bit in self._bit.items() if directed & bit)
        return [(a, b) if word & self._bit[a, b] else (b, a) for a, b in edges]

    def admgs(self, skeleton: int) -> Iterator[AnyGraph]:
        for directed in _submasks(skeleton):
            for word in self._dag_words(directed).tolist():
                arrows = self._arrows(directed, word)
                for both in _submasks(directed):
                    confounded = skeleton & ~directed | both
                    pairs = [pair for pair, bit in self._bit.items() if confounded & bit]
                    yield PDAG(arrows, nodes=range(self._size), bidirected=pairs)

    def _with_ancestry(self, directed: int) -> list[tuple[list[tuple[int, int]], int]]:
        """The arrows of each DAG, and the pairs in which one node is an ancestor of the other."""
        words, found = self._dag_words(directed), []
        for word, dag in zip(words.tolist(), self._as_dags(directed, words)):
            pairs = ((v, w) for v in range(self._size) for w in dag.descendants([v]) if w != v)
            related = sum(self._bit[min(pair), max(pair)] for pair in pairs)
            found.append((self._arrows(directed, word), related))
        return found

    def pags(self, skeleton: int) -> Iterator[AnyGraph]:
        native, seen = self._native(skeleton), set[bytes]()
        arc_of = {native.arc_ends(arc): arc for arc in range(2 * native.edge_count)}
        for directed in _submasks(skeleton):
            for arrows, related in self._dags_with_ancestry(directed):
                if skeleton & ~directed & related:
                    continue
                is_arrow = np.zeros(len(arc_of), bool)
                is_arrow[[arc_of[arrow] for arrow in arrows]] = True
                marks = marks_of_arrows(is_arrow)
                shared = _core.class_marks(native, marks)[0]
                if shared.tobytes() not in seen and not any(ancestral_faults(native, marks)):
                    seen.add(shared.tobytes())
                    yield pag_of(
                        PagView(self._empty.nodes, self._empty.annotations, native, shared)
                    )

    def skeletons(self) -> Iterator[int]:
        count = 1 << len(self._pairs)
        return iter(track(range(count), "Going through the skeletons", count))

    def shapes(self, on_skeleton: Callable[[int], Iterator[AnyGraph]]) -> Iterator[AnyGraph]:
        """The first skeleton of each shape, and on it the first graph under its symmetries."""
        is_seen = np.zeros(1 << len(self._pairs), bool)
        for skeleton in self.skeletons():
            if is_seen[skeleton]:
                continue
            images = self._images @ (self._bits & skeleton != 0)
            is_seen[images] = True
            symmetries, seen = self._renamings[images == skeleton], set[bytes]()
            for graph in on_skeleton(skeleton):
                if (matrix := self._matrix(graph)).tobytes() not in seen:
                    renamed = matrix[symmetries[:, :, None], symmetries[:, None, :]]
                    seen.update(own.tobytes() for own in renamed)
                    yield graph

    def _matrix(self, graph: AnyGraph) -> NDArray[np.uint8]:
        """On one skeleton, the arrowheads and circles tell the graphs apart."""
        matrix = np.zeros((self._size,) * 2, np.uint8)
        edges: list[Any] = any_view_of(graph).drawn_edges()
        for a, mark, b in edges:
            matrix[[a, b], [b, a]] += np.array(_END_CODES[mark], np.uint8)
        return matrix


def _narrowings(graph: _core.Closed, kept_open: list[int]) -> Iterator[_core.Closed]:
    """Each open edge in turn stays open, or gets one of its directions."""
    free = [edge for edge in graph.open_edges() if edge not in kept_open]
    yield graph
    for position, edge in enumerate(free):
        kept = [*kept_open, *free[:position]]
        for arc in (upward(edge), downward(edge)):
            narrower = graph.assuming([arc])
            if narrower is not None and all(narrower.is_open(upward(own)) for own in kept):
                yield from _narrowings(narrower, kept)


def all_graphs(n: int, kind: GraphKind = "dag", *, labelled: bool = True) -> Iterator[Any]:
    """Lazily, every graph of one kind on the nodes 0 to n - 1.

    Args:
        n: The number of nodes: at most 7, or 6 for "mpdag", or 5 for "admg" and "pag".
        kind: "dag", "cpdag", "mpdag", "pag", or "admg": a DAG with any bidirected edges.
        labelled: If False, it gives one graph of each shape: no two differ only by their names.

    Returns:
        The graphs, in a stable order.

    Raises:
        InputError: An argument cannot be used.
        LimitExceeded: There are too many graphs of this size.

    Examples:
        >>> len(list(all_graphs(4, "cpdag")))
        185
    """
    size, most = whole_number(n, "n", 1), _MOST_NODES[one_of(kind, "kind", get_args(GraphKind))]
    if size > most:
        raise LimitExceeded(
            f"There are too many graphs of the kind {kind} on {size:,} nodes to go through. The "
            f"most is {most} nodes. For larger graphs, draw some with `random_dag`."
        )
    lister = _Lister(size)
    on_skeleton = {
        "dag": lister.dags,
        "cpdag": lister.cpdags,
        "mpdag": lister.mpdags,
        "admg": lister.admgs,
        "pag": lister.pags,
    }[kind]
    if labelled:
        return chain.from_iterable(map(on_skeleton, lister.skeletons()))
    return lister.shapes(on_skeleton)
