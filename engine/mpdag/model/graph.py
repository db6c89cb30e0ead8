"""Partially directed graphs. Attributes with an underscore are shared within the package."""

import copyreg
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..base import limits
from ..base.arguments import in_stable_order
from ..base.errors import InputError, LimitExceeded
from ..base.names import Node, Pair, quoted, show
from ..base.results import Result, Row, counted
from .knowledge import Knowledge
from .nodes import NodeTable, as_pairs
from .statements import Statement


@dataclass(frozen=True)
class Annotations:
    """What a file says about a graph beyond its edges. It is carried along and written back.

    Attributes:
        nodes: Attributes by node. "exposure", "outcome" and "latent" mark roles, and "pos" is a
            position as "x,y".
        edges: Attributes by pair of nodes, in either order.
        graph: Attributes of the whole graph.
    """

    nodes: Mapping[Node, Mapping[str, str]] = field(default_factory=dict)
    edges: Mapping[Pair, Mapping[str, str]] = field(default_factory=dict)
    graph: Mapping[str, str] = field(default_factory=dict)

    def marked(self, role: str) -> list[Node]:
        """The nodes that have this attribute."""
        return [node for node, attributes in self.nodes.items() if role in attributes]

    def of_edge(self, a: Node, b: Node) -> Mapping[str, str]:
        """The attributes of the edge between two nodes."""
        return self.edges.get((a, b)) or self.edges.get((b, a)) or {}


@dataclass(frozen=True)
class History:
    """How an MPDAG came about. Explanations replay it, so that graphs need not store reasons.

    Attributes:
        source: The graph before closure and knowledge.
        knowledge: Each addition, in order.
        given_because: Why an arrow of `source` holds, in words.
        repaired: The arcs that a repair made, which the learned graph lacked.
    """

    source: _core.Graph
    knowledge: tuple[Knowledge, ...] = ()
    given_because: str = "the graph has it"
    repaired: frozenset[int] = frozenset()


_NO_ANNOTATIONS = Annotations()


class PDAG(Result):
    """A graph with arrows and undirected edges, as given: it need not represent any DAG.

    Nodes are any hashable values. They are ordered by `nodes`, then by first mention, and edges
    are ordered by their nodes. Graphs are immutable and hashable, and they pickle. Two are equal
    if they have the same nodes, edges and constraints, in any order.

    Raises:
        InputError: For a self-loop, or a pair that is both an arrow and an undirected edge.

    Examples:
        >>> PDAG(directed=[("A", "B")], undirected=[("B", "C")]).undirected
        (('B', 'C'),)
    """

    __slots__ = ("_annotations", "_cache", "_constraints", "_history", "_native", "_nodes")

    def __init__(
        self,
        directed: Iterable[Pair] = (),
        undirected: Iterable[Pair] = (),
        nodes: Iterable[Node] = (),
        *,
        annotations: Annotations | None = None,
    ) -> None:
        arrows = as_pairs(directed, "directed", caller_finds_loops=True)
        edges = as_pairs(undirected, "undirected", caller_finds_loops=True)
        try:
            self._nodes = NodeTable(
                nodes if isinstance(nodes, str) else in_stable_order(nodes, "nodes")
            )
            ends = self._nodes.admit(arrows, edges)
        except TypeError as error:
            raise InputError(f"A node must be hashable: {error}.") from None
        try:
            self._native = _core.build_graph(len(self.nodes), *ends)
        except ValueError as error:
            a, b = map(show, self._nodes.named(error.args))
            if error.args[0] == error.args[1]:
                raise InputError(f"There is a self-loop at {a}. An edge joins two nodes.") from None
            raise InputError(
                f"The edge {a} -- {b} is also an arrow. Give each pair once."
            ) from None
        self._annotations = annotations or _NO_ANNOTATIONS
        self._constraints: tuple[Statement, ...] = ()
        self._history: History | None = None
        self._cache: dict[str, Any] = {}

    @classmethod
    def _like(
        cls,
        other: "PDAG",
        native: _core.Graph,
        constraints: tuple[Statement, ...] = (),
        history: History | None = None,
    ) -> Self:
        self = object.__new__(cls)
        self._nodes, self._annotations = other._nodes, other._annotations
        self._native, self._constraints, self._history = native, constraints, history
        self._cache = {}
        return self

    @property
    def nodes(self) -> tuple[Node, ...]:
        return self._nodes.names

    @property
    def directed(self) -> tuple[Pair, ...]:
        """The arrows, as (tail, head)."""
        if (arrows := self._cache.get("directed")) is None:
            arrows = self._cache["directed"] = self._native.name_arrows(self._nodes.names)
        return arrows

    @property
    def undirected(self) -> tuple[Pair, ...]:
        """The undirected edges, each with its earlier node first."""
        if (edges := self._cache.get("undirected")) is None:
            edges = self._named_arcs([2 * edge for edge in self._native.open_edges()])
            self._cache["undirected"] = edges
        return edges

    @property
    def constraints(self) -> tuple[Statement, ...]:
        """The knowledge that the arrows do not express. Every answer honours it."""
        return self._constraints

    @property
    def annotations(self) -> Annotations:
        return self._annotations

    def to_adjacency(self) -> NDArray[np.bool_]:
        """A matrix that is True at [i, j] for an arrow from node i to node j.

        An undirected edge is True both ways. This is the transpose of pcalg's `amat`.
        """
        if len(self.nodes) > limits.MATRIX_NODES:
            raise LimitExceeded(
                f"A matrix holds at most {limits.MATRIX_NODES:,} nodes, and this graph has "
                f"{len(self.nodes):,}. Use a list of edges."
            )
        matrix = np.zeros((len(self.nodes),) * 2, dtype=bool)
        (lower, higher), marks = self._native.ends().reshape(-1, 2).T, self._native.marks()
        matrix[lower, higher], matrix[higher, lower] = marks != 2, marks != 1
        return matrix

    def _named_arcs(self, arcs: Sequence[int]) -> tuple[Pair, ...]:
        return self._native.name_arcs(arcs, self._nodes.names)

    def _arc(self, a: Node, b: Node) -> int:
        """The arc from a to b, or -1 if they are not adjacent."""
        return self._native.find_arc(self._nodes.number(a), self._nodes.number(b))

    def _path_text(self, path: Sequence[int]) -> str:
        parts = [show(self.nodes[path[0]])]
        for a, b in zip(path, path[1:]):  # noqa: RUF007
            mark = ("--", "->", "<-")[self._native.direction(self._native.find_arc(a, b))]
            parts += [mark, show(self.nodes[b])]
        return " ".join(parts)

    def _edge_lines(self) -> list[str]:
        lines = [f"{quoted(a)} -> {quoted(b)}" for a, b in self.directed]
        return lines + [f"{quoted(a)} -- {quoted(b)}" for a, b in self.undirected]

    def _isolated(self) -> tuple[Node, ...]:
        degrees = np.bincount(self._native.ends(), minlength=len(self.nodes))
        return self._nodes.named(np.flatnonzero(degrees == 0).tolist())

    def _key(self) -> tuple[Any, ...]:
        edges = frozenset(map(frozenset, self.undirected))
        return frozenset(self.directed), edges, frozenset(self.nodes), frozenset(self.constraints)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PDAG) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(frozenset(self.directed))

    def __reduce__(self) -> tuple[Any, ...]:
        state = self._native, self._constraints, self._history
        return _restore, (isinstance(self, MPDAG), self.nodes, self._annotations, *state)

    def __str__(self) -> str:
        return "; ".join([*self._edge_lines(), *map(quoted, self._isolated())])

    def _headline(self) -> str:
        edges = len(self._native.open_edges())
        parts = [counted(len(self.nodes), "node"), counted(len(self._native.arrows()), "arrow")]
        parts.append(counted(edges, "undirected edge"))
        if self._constraints:
            parts.append(counted(len(self._constraints), "constraint"))
        return ", ".join(parts)

    def _rows(self) -> list[Row]:
        marked = (("->", self.directed), ("--", self.undirected))
        return [{"from": a, "edge": mark, "to": b} for mark, pairs in marked for a, b in pairs]

    def _notes(self) -> list[str]:
        return [f"Constraint: {statement}" for statement in self._constraints]

    def _fields(self) -> Row:
        fields = {"nodes": self.nodes, "directed": self.directed, "undirected": self.undirected}
        return fields | {"constraints": [s.to_dict() for s in self._constraints]}


class MPDAG(PDAG):
    """A class of DAGs: every arrow that they all share is drawn. `orient` and `cpdag` make one."""

    __slots__ = ()
    _native: _core.Closed

    def __init__(self, *_: object, **__: object) -> None:
        raise InputError("An MPDAG is not built directly. Use orient(PDAG(...)).")


# Stored pickles name the two functions below, so their names and arguments must stay.
def _restore(
    is_oriented: bool,
    nodes: tuple[Node, ...],
    annotations: Annotations,
    native: _core.Graph,
    constraints: tuple[Statement, ...],
    history: History | None,
) -> PDAG:
    closed = native.closed() if is_oriented else None
    names = PDAG(nodes=nodes, annotations=annotations)
    return (MPDAG if closed else PDAG)._like(names, closed or native, constraints, history)


def _restore_native(size: int, ends: NDArray[np.int32], marks: NDArray[np.uint8]) -> _core.Graph:
    pairs = ends.reshape(-1, 2)
    arrows = np.concatenate([pairs[marks & 1 > 0], pairs[marks & 2 > 0][:, ::-1]])
    return _core.build_graph(size, arrows.ravel(), pairs[marks == 0].ravel())


def _reduce_native(native: _core.Graph) -> tuple[Any, ...]:
    return _restore_native, (native.node_count, native.ends(), native.marks())


copyreg.pickle(_core.Graph, _reduce_native)
copyreg.pickle(_core.Closed, _reduce_native)
