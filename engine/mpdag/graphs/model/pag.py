"""Partial ancestral graphs, as users see them, and their inside."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base.arguments import in_stable_order
from mpdag.base.arrays import first_true
from mpdag.base.errors import InputError
from mpdag.base.marks import PAG_SPELLINGS, SELECTION, SELECTION_REFUSED
from mpdag.base.names import quoted, show
from mpdag.base.results import Drawable, Row, plural
from mpdag.base.types import Node, Nodes
from mpdag.graphs.arcs import arc_ends, reverse, upward
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.knowledge.statements import Statement, key_of, shields_among
from mpdag.graphs.nodes import NodeTable

from .annotations import Annotations, restricted
from .graph import PDAG, view_of
from .view import GraphView

# An arc's mark is the one at its own tail end. So TAIL says that the arc is an arrow, ARROWHEAD
# that it is none, and CIRCLE that this is open.
CIRCLE, TAIL, ARROWHEAD = 0, 1, 2
Marks = NDArray[np.uint8]
MarkedEdge = tuple[Node, str, Node]

_ENDS = {
    "-->": (TAIL, ARROWHEAD),
    "<->": (ARROWHEAD, ARROWHEAD),
    "o->": (CIRCLE, ARROWHEAD),
    "o-o": (CIRCLE, CIRCLE),
}
_FORWARDS = {ends: mark for mark, ends in _ENDS.items()}


@dataclass(frozen=True)
class PagHistory:
    """The marks that a class was given, and the knowledge that was added to them."""

    source: Marks
    knowledge: tuple[Knowledge, ...] = ()
    repair: str | None = None  # what the repair did that made it, in a sentence

    def adding(self, knowledge: Knowledge) -> "PagHistory":
        return replace(self, knowledge=(*self.knowledge, knowledge))


class PagView(GraphView):
    """`native` is the skeleton, and `mark_at` has the mark of each of its arcs."""

    origin: PagHistory | None = None

    def __init__(
        self, nodes: NodeTable, annotations: Annotations, native: _core.Graph, mark_at: Marks
    ) -> None:
        super().__init__(nodes, annotations, native)
        self.mark_at = mark_at

    def remarked(self, marks: Marks, constraints: tuple[Statement, ...] = ()) -> "PagView":
        view = PagView(self.nodes, self.annotations, self.native, marks)
        view.constraints = constraints
        return view

    @property
    def unconfounded(self) -> set[int]:
        """The nodes on which, by its constraints, no hidden variable acts."""
        return {self.nodes.index[shield.node] for shield in shields_among(self.constraints)}

    def mark_of(self, arc: int) -> str:
        return "o-<"[self.mark_at[arc]] + "-" + "o->"[self.mark_at[reverse(arc)]]

    def edge(self, arc: int) -> MarkedEdge:
        """In the direction in which it is usually written."""
        if (self.mark_at[arc], self.mark_at[reverse(arc)]) not in _FORWARDS:
            arc = reverse(arc)
        a, b = self.named_arc(arc)
        return a, self.mark_of(arc), b

    @cached_property
    def edges(self) -> tuple[MarkedEdge, ...]:
        pairs = self.named_arcs([upward(edge) for edge in range(self.native.edge_count)])
        ends = zip(self.mark_at[::2].tolist(), self.mark_at[1::2].tolist())
        return tuple(
            (a, _FORWARDS[own], b) if own in _FORWARDS else (b, _FORWARDS[own[::-1]], a)
            for (a, b), own in zip(pairs, ends)
        )

    def step_text(self, a: int, b: int) -> str:
        return self.mark_of(self.native.find_arc(a, b))

    def drawn_edges(self) -> list[MarkedEdge]:
        return list(self.edges)

    def induced(self, nodes: list[int]) -> "PagView":
        names, inside = self.nodes.named(nodes), set(nodes)
        arcs = (arc for v in nodes for arc in self.native.arcs_from(v))
        ends = ((arc, *self.native.arc_ends(arc)) for arc in arcs)
        return inside_of(
            PAG([self.edge(arc) for arc, a, b in ends if a < b and b in inside], names)
        )


def edge_text(edge: MarkedEdge) -> str:
    return f"{quoted(edge[0])} {edge[1]} {quoted(edge[2])}"


def usual_edge(edge: Any, place: str = "") -> MarkedEdge:
    """With one of the four marks that `PAG.edges` has."""
    parts = () if isinstance(edge, str | set | frozenset) else in_stable_order(edge, "an edge")
    if len(parts) != 3 or not isinstance(parts[1], str):
        raise InputError(f'An edge of a PAG is like ("A", "o->", "B"), not {show(repr(edge))}.')
    a, mark, b = parts
    if mark not in PAG_SPELLINGS:
        problem = SELECTION_REFUSED if mark in SELECTION else "has a mark that mpdag does not know."
        raise InputError(
            f"{place}{show(a)} {show(mark)} {show(b)} {problem} Use -->, <->, o-> or o-o."
        )
    usual, is_reversed = PAG_SPELLINGS[mark]
    return (b, usual, a) if is_reversed else (a, usual, b)


class PAG(Drawable):
    """A partial ancestral graph: a class of MAGs, which allow hidden confounders.

    An arrowhead at b says that b is no ancestor of the other end, a tail that it is one, and a
    circle leaves that open. Without circles it is a single MAG. It is kept as given, and need not
    represent any MAG. Marks beyond those that its class shares count as knowledge.

    Args:
        edges: Each is (a, mark, b), with the mark "-->", "<->", "o->" or "o-o".
        nodes: The first nodes, in order. The edges add the rest.
        annotations: What a file said beyond the edges.

    Raises:
        InputError: An edge is malformed, is given twice with other marks, or stands for selection.

    Examples:
        >>> print(PAG([("A", "o->", "B"), ("B", "<-o", "C")]))
        A o-> B; C o-> B
    """

    __slots__ = ("_inside",)

    def __init__(
        self,
        edges: Iterable[MarkedEdge] = (),
        nodes: Iterable[Node] = (),
        *,
        annotations: Annotations | None = None,
    ) -> None:
        given = [usual_edge(edge) for edge in in_stable_order(edges, "edges")]
        pairs = tuple((a, b) for a, _, b in given)
        skeleton = view_of(PDAG((), pairs, nodes, annotations=annotations))
        arcs = np.array(skeleton.native.find_arcs(skeleton.nodes.number_pairs(pairs, "")), np.intp)
        ends = np.array([_ENDS[mark] for _, mark, _ in given], np.uint8).reshape(-1, 2)
        marks = np.zeros(len(arc_ends(skeleton.native)[0]), np.uint8)
        both = np.column_stack([arcs, reverse(arcs)])
        marks[both] = ends
        if (at := first_true((marks[both] != ends).any(axis=1))) is not None:
            a, b = map(show, pairs[at])
            raise InputError(f"{a} and {b} have two edges with other marks. A PAG has one.")
        self._inside = PagView(skeleton.nodes, skeleton.annotations, skeleton.native, marks)

    @property
    def nodes(self) -> tuple[Node, ...]:
        """The nodes, in order."""
        return self._inside.nodes.names

    @property
    def edges(self) -> tuple[MarkedEdge, ...]:
        """Each as (a, mark, b), with the mark "-->", "<->", "o->" or "o-o"."""
        return self._inside.edges

    @property
    def constraints(self) -> tuple[Statement, ...]:
        """The knowledge that the marks do not express. Every answer honours it."""
        return self._inside.constraints

    @property
    def annotations(self) -> Annotations:
        """What a file said beyond the edges."""
        return self._inside.annotations

    def subgraph(self, nodes: Nodes) -> "PAG":
        """These nodes, with the edges among them as they are drawn. It hides no node."""
        names = self._inside.nodes_of_subgraph(nodes)
        kept = set(names)
        edges = [edge for edge in self.edges if kept.issuperset(edge[::2])]
        return PAG(edges, names, annotations=restricted(self.annotations, kept))

    def _key(self) -> tuple[Any, ...]:
        edges = (e if e[1] in ("-->", "o->") else (frozenset(e[::2]), e[1]) for e in self.edges)
        return frozenset(edges), frozenset(self.nodes), frozenset(map(key_of, self.constraints))

    @property
    def _is_small(self) -> bool:
        return self._inside.is_small

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PAG) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (
            self.edges,
            self.nodes,
            self.annotations,
            self.constraints,
            self._inside.origin,
        )

    def __str__(self) -> str:
        text = "; ".join([*self._inside.edge_lines(), *map(quoted, self._inside.isolated())])
        # Without a circle, the text would read back as a DAG, whose arrows are not confounded.
        return text if (self._inside.mark_at == CIRCLE).any() else f"{text}  # a PAG"

    def _headline(self) -> str:
        inside = self._inside
        parts = [plural(len(self.nodes), "node"), plural(inside.native.edge_count, "edge")]
        parts.append(plural(int((inside.mark_at == CIRCLE).sum()), "circle"))
        if self.constraints:
            parts.append(plural(len(self.constraints), "constraint"))
        return ", ".join(parts)

    def _rows(self) -> list[Row]:
        return [{"from": a, "edge": mark, "to": b} for a, mark, b in self.edges]

    def _notes(self) -> list[str]:
        return [f"Constraint: {statement}" for statement in self.constraints]

    def _fields(self) -> Row:
        fields = {"nodes": self.nodes, "edges": self.edges}
        return fields | {"constraints": [s.to_dict() for s in self.constraints]}


AnyGraph = PDAG | PAG


def inside_of(graph: PAG) -> PagView:
    return graph._inside


def any_view_of(graph: AnyGraph) -> GraphView:
    return inside_of(graph) if isinstance(graph, PAG) else view_of(graph)


def repair_behind(graph: AnyGraph) -> str | None:
    past = inside_of(graph).origin if isinstance(graph, PAG) else view_of(graph).history
    return None if past is None else past.repair


def pag_of(view: PagView) -> PAG:
    graph = object.__new__(PAG)
    graph._inside = view
    return graph


def with_constraints(graph: PAG, constraints: tuple[Statement, ...]) -> PAG:
    return pag_of(inside_of(graph).remarked(inside_of(graph).mark_at, constraints))


# Stored pickles name this function, and `PagHistory`.
def _restore(
    edges: tuple[MarkedEdge, ...],
    nodes: tuple[Node, ...],
    annotations: Annotations,
    constraints: tuple[Statement, ...],
    origin: PagHistory | None,
) -> PAG:
    graph = with_constraints(PAG(edges, nodes, annotations=annotations), constraints)
    inside_of(graph).origin = origin
    return graph
