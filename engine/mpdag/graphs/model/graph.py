"""Partially directed graphs, as users see them. `view.py` has their inside."""

from __future__ import annotations

import copyreg
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base import limits
from mpdag.base.arguments import in_stable_order
from mpdag.base.errors import InputError, LimitExceeded
from mpdag.base.names import NodeSet, quoted, show, show_all
from mpdag.base.results import Drawable, Row, plural
from mpdag.base.types import Node, Nodes, Pair
from mpdag.graphs.arcs import (
    downward_flags,
    edge_ends,
    from_marks,
    open_flags,
    to_marks,
    upward_flags,
)
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.knowledge.statements import Statement
from mpdag.graphs.nodes import NodeTable, as_pairs

from .annotations import Annotations, restricted, with_role
from .confounders import confounder_name
from .view import GraphView, History

_NO_ANNOTATIONS = Annotations()


def _confounding_arrows(table: NodeTable, pairs: tuple[Pair, ...]) -> tuple[Pair, ...]:
    if not pairs:
        return ()
    table.admit(pairs)
    arrows, taken = list[Pair](), set(table.names)
    for a, b in {frozenset(pair): pair for pair in pairs}.values():
        taken.add(name := confounder_name(a, b, taken))
        arrows += [(name, a), (name, b)]
    return tuple(arrows)


class PDAG(Drawable):
    """A graph with arrows and undirected edges, as given: it need not represent any DAG.

    Nodes are any hashable values. They are ordered by `nodes`, then by first mention, and edges
    are ordered by their nodes. Graphs are immutable and hashable, and they pickle. Two are equal
    if they have the same nodes, edges, constraints, chances, and latent and selected nodes, in any
    order.

    Args:
        directed: The arrows, as (tail, head).
        undirected: The other edges.
        nodes: Further nodes, or all of them in order.
        annotations: What a file would say beyond the edges.
        latent: The nodes that are not measured.
        selected: The nodes on which every row of the data is conditioned.
        bidirected: Pairs with a hidden common cause. Each adds a latent node, such as U_a_b.

    Raises:
        InputError: For a self-loop, or a pair that is both an arrow and an undirected edge.

    Examples:
        >>> PDAG(directed=[("A", "B")], undirected=[("B", "C")]).undirected
        (('B', 'C'),)
    """

    __slots__ = ("_view",)

    def __init__(
        self,
        directed: Iterable[Pair] = (),
        undirected: Iterable[Pair] = (),
        nodes: Iterable[Node] = (),
        *,
        annotations: Annotations | None = None,
        latent: Nodes = (),
        selected: Nodes = (),
        bidirected: Iterable[Pair] = (),
    ) -> None:
        arrows = as_pairs(directed, "directed", caller_finds_loops=True)
        edges = as_pairs(undirected, "undirected", caller_finds_loops=True)
        try:
            table = NodeTable(nodes if isinstance(nodes, str) else in_stable_order(nodes, "nodes"))
            ends = table.admit(arrows, edges)
            causes = _confounding_arrows(table, as_pairs(bidirected, "bidirected"))
            if causes:
                ends[0] = np.concatenate([ends[0], *table.admit(causes)])
        except TypeError as error:
            raise InputError(f"A node must be hashable: {error}.") from None
        try:
            native = _core.build_graph(len(table.names), *ends)
        except _core.BadEdge as error:
            a, b = map(show, table.named(error.args))
            if error.args[0] == error.args[1]:
                raise InputError(f"There is a self-loop at {a}. An edge joins two nodes.") from None
            raise InputError(
                f"The edge {a} -- {b} is also an arrow. Give each pair once."
            ) from None
        annotations = with_role(annotations or _NO_ANNOTATIONS, "latent", dict(causes))
        for role, given in (("latent", latent), ("selected", selected)):
            if not isinstance(given, tuple) or given:
                members = table.named(table.numbers(given, role, True))
                annotations = with_role(annotations, role, members)
        self._view = GraphView(table, annotations, native)

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The nodes, in order."""
        return self._view.nodes.names

    @property
    def directed(self) -> tuple[Pair, ...]:
        """The arrows, as (tail, head)."""
        return self._view.directed

    @property
    def undirected(self) -> tuple[Pair, ...]:
        """The undirected edges, each with its earlier node first."""
        return self._view.undirected

    @property
    def bidirected(self) -> tuple[Pair, ...]:
        """The pairs with a bidirected edge. Its latent node is also in `nodes` and `directed`."""
        return self._view.bidirected

    @property
    def constraints(self) -> tuple[Statement, ...]:
        """The knowledge that the arrows do not express. Every answer honours it."""
        return self._view.constraints

    @property
    def chances(self) -> tuple[Statement, ...]:
        """The statements with a chance. Shares, samples and `best_dags` follow their weights."""
        return self._view.chances

    @property
    def latent(self) -> NodeSet:
        """The nodes that are not measured."""
        return self._view.nodes.named_set(self._view.latent)

    @property
    def selected(self) -> NodeSet:
        """The nodes on which every row of the data is conditioned."""
        return self._view.nodes.named_set(self._view.selected)

    @property
    def annotations(self) -> Annotations:
        """What a file said beyond the edges."""
        return self._view.annotations

    def to_adjacency(self) -> NDArray[np.bool_]:
        """A matrix that is True at [i, j] for an arrow from node i to node j.

        An undirected edge is True both ways. This is the transpose of pcalg's `amat`.

        Returns:
            The matrix, in the order of `nodes`.

        Raises:
            LimitExceeded: The graph has too many nodes for a matrix.
        """
        if len(self.nodes) > limits.MATRIX_NODES:
            raise LimitExceeded(
                f"A matrix holds at most {limits.MATRIX_NODES:,} nodes, and this graph has "
                f"{len(self.nodes):,}. Use a list of edges."
            )
        matrix = np.zeros((len(self.nodes),) * 2, dtype=bool)
        native = self._view.native
        (lower, higher), is_open = edge_ends(native).T, open_flags(native)
        matrix[lower, higher] = is_open | upward_flags(native)
        matrix[higher, lower] = is_open | downward_flags(native)
        return matrix

    def subgraph(self, nodes: Nodes) -> PDAG:
        """These nodes, with the edges among them. That of an `MPDAG` is one too."""
        names = self._view.nodes_of_subgraph(nodes)
        kept = set(names)
        part = PDAG(
            filter(kept.issuperset, self.directed),
            filter(kept.issuperset, self.undirected),
            names,
            annotations=restricted(self.annotations, kept),
        )
        closed = part._view.native.closed() if isinstance(self, MPDAG) else None
        return part if closed is None else mpdag_of(part._view.redrawn(closed))

    def _key(self) -> tuple[Any, ...]:
        edges = frozenset(map(frozenset, self.undirected))
        rest = (
            self.nodes,
            self._view.constraint_keys,
            self._view.chance_keys,
            self.latent,
            self.selected,
        )
        return frozenset(self.directed), edges, *map(frozenset, rest)

    @property
    def _is_small(self) -> bool:
        return self._view.is_small

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PDAG) and self._key() == other._key()

    def __hash__(self) -> int:
        if not self.undirected:  # a DAG of a listing
            return hash(frozenset(self.directed))
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        history: Any = self._view.history
        if history is not None:  # a pickle holds knowledge by name
            history = replace(history, knowledge=tuple(layer.named for layer in history.knowledge))
        state = self._view.native, self._view.constraints, history, self._view.chances
        return _restore, (isinstance(self, MPDAG), self.nodes, self._view.annotations, *state)

    def __str__(self) -> str:
        lines = [*self._view.edge_lines(), *map(quoted, self._view.isolated())]
        return "; ".join([*lines, *self._view.role_lines(("latent", "selected"))])

    def _headline(self) -> str:
        edges = len(self._view.native.open_edges())
        parts = [plural(len(self.nodes), "node"), plural(len(self._view.native.arrows()), "arrow")]
        parts.append(plural(edges, "undirected edge"))
        if self._view.constraints:
            parts.append(plural(len(self._view.constraints), "constraint"))
        if self.chances:
            parts.append(plural(len(self.chances), "unsure statement"))
        return ", ".join(parts)

    def _rows(self) -> list[Row]:
        marked = (("->", self.directed), ("--", self.undirected))
        return [{"from": a, "edge": mark, "to": b} for mark, pairs in marked for a, b in pairs]

    def _notes(self) -> list[str]:
        roles = {"Latent": self.latent, "Selected": self.selected}
        notes = [f"{role}: {show_all(nodes)}" for role, nodes in roles.items() if nodes]
        return notes + [f"Constraint: {statement}" for statement in self.constraints]

    def _fields(self) -> Row:
        fields: Row = {
            "nodes": self.nodes,
            "directed": self.directed,
            "undirected": self.undirected,
        }
        fields |= {"latent": tuple(self.latent), "selected": tuple(self.selected)}
        fields["bidirected"] = self.bidirected
        if self.chances:
            fields["chances"] = [statement.to_dict() for statement in self.chances]
        return fields | {"constraints": [s.to_dict() for s in self._view.constraints]}


class MPDAG(PDAG):
    """A class of DAGs: every arrow that they all share is drawn. `orient` and `cpdag` make one."""

    __slots__ = ()

    def __init__(self, *_: object, **__: object) -> None:
        raise InputError("An MPDAG is not built directly. Use orient(PDAG(...)).")


def view_of(graph: PDAG) -> GraphView:
    return graph._view


def graph_of(view: GraphView) -> PDAG:
    graph = object.__new__(PDAG)
    graph._view = view
    return graph


def mpdag_of(view: GraphView) -> MPDAG:
    """The view must be of a class: closed, and with a DAG that meets its constraints."""
    graph = object.__new__(MPDAG)
    graph._view = view
    return graph


def members_like(view: GraphView, dags: Iterable[_core.Closed]) -> Iterator[MPDAG]:
    """A graph for each DAG. It makes no call of its own, since a listing spends its time here."""
    new, nodes, annotations = object.__new__, view.nodes, view.annotations
    for dag in dags:
        graph = new(MPDAG)
        graph._view = inside = new(GraphView)
        inside.nodes, inside.annotations, inside.native = nodes, annotations, dag
        inside.listed_from = view
        yield graph


# Stored pickles name the two functions below, and `History` and `Annotations` in this module.
def _restore(
    is_oriented: bool,
    nodes: tuple[Node, ...],
    annotations: Annotations,
    native: _core.Graph,
    constraints: tuple[Statement, ...],
    history: History | None,
    chances: tuple[Statement, ...] = (),
) -> PDAG:
    closed = native.closed() if is_oriented else None
    view = view_of(PDAG(nodes=nodes, annotations=annotations)).redrawn(
        closed or native, constraints, chances
    )
    if history is not None:
        layers = cast(tuple[Knowledge, ...], history.knowledge)
        view.history = replace(
            history, knowledge=tuple(BoundKnowledge(k, view.nodes) for k in layers)
        )
    return mpdag_of(view) if closed else graph_of(view)


def _restore_native(size: int, ends: NDArray[np.int32], marks: NDArray[np.uint8]) -> _core.Graph:
    return from_marks(size, ends, marks)


def _reduce_native(native: _core.Graph) -> tuple[Any, ...]:
    return _restore_native, to_marks(native)


copyreg.pickle(_core.Graph, _reduce_native)
copyreg.pickle(_core.Closed, _reduce_native)
