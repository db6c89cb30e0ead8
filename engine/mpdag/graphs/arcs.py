"""The one place that knows how arcs and marks are numbered.

Edges are numbered in the order of their (lower, higher) ends. An edge has two arcs: one upwards,
from its lower node to its higher, and one back. The functions on single arcs also take arrays.
"""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mpdag import _core

Numbers = TypeVar("Numbers", int, NDArray[np.intp])
Ends = NDArray[np.int32]
Flags = NDArray[np.bool_]

ABSENT = -1  # what a search for an arc gives where two nodes are not adjacent
_OPEN, _UPWARDS, _DOWNWARDS = 0, 1, 2  # bits of an edge's mark


def reverse(arc: Numbers) -> Numbers:
    return arc ^ 1


def edge_of(arc: Numbers) -> Numbers:
    return arc >> 1


def upward(edge: Numbers) -> Numbers:
    return 2 * edge


def downward(edge: Numbers) -> Numbers:
    return 2 * edge + 1


def on_edge(arc: int, edge: int) -> int:
    """The arc of another edge that runs the same way, upwards or downwards."""
    return 2 * edge + (arc & 1)


def arc_ends(native: _core.Graph) -> tuple[Ends, Ends]:
    """The tail and the head of every arc."""
    tails = native.ends()
    return tails, tails.reshape(-1, 2)[:, ::-1].ravel()


def edge_ends(native: _core.Graph) -> Ends:
    """A row of (lower, higher) for every edge."""
    return native.ends().reshape(-1, 2)


def arcs_between(native: _core.Graph, pairs: Iterable[Sequence[int]]) -> list[int]:
    return native.find_arcs(np.array(list(pairs), dtype=np.int32).ravel())


def cut_arcs(native: _core.Graph, targets: Iterable[int]) -> list[int]:
    """The open arcs that lead out of the targets. An experiment on them directs those edges."""
    inside = set(targets)
    pairs = ((v, w) for v in sorted(inside) for w in native.siblings(v) if w not in inside)
    return [native.find_arc(*pair) for pair in pairs]


def degrees(native: _core.Graph) -> NDArray[np.intp]:
    return np.bincount(native.ends(), minlength=native.node_count)


def open_flags(native: _core.Graph) -> Flags:
    """For every edge, whether it is undirected."""
    return np.equal(native.marks(), _OPEN)


def upward_flags(native: _core.Graph) -> Flags:
    """For every edge, whether it is an arrow from its lower node."""
    return native.marks() & _UPWARDS > 0


def downward_flags(native: _core.Graph) -> Flags:
    return native.marks() & _DOWNWARDS > 0


def to_marks(native: _core.Graph) -> tuple[int, Ends, NDArray[np.uint8]]:
    return native.node_count, native.ends(), native.marks()


def from_marks(size: int, ends: Ends, marks: NDArray[np.uint8]) -> _core.Graph:
    """The graph that `to_marks` took apart."""
    pairs = ends.reshape(-1, 2)
    arrows = np.concatenate([pairs[marks & _UPWARDS > 0], pairs[marks & _DOWNWARDS > 0][:, ::-1]])
    return _core.build_graph(size, arrows.ravel(), pairs[marks == _OPEN].ravel())


def dag_of(parents: Sequence[Sequence[int]]) -> _core.Closed:
    arrows = [end for child, own in enumerate(parents) for parent in own for end in (parent, child)]
    dag = _core.build_graph(
        len(parents), np.array(arrows, np.int32), np.zeros(0, np.int32)
    ).closed()
    assert dag is not None
    return dag
