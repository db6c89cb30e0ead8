"""The edges in which two graphs differ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from mpdag.base.errors import InputError, warn
from mpdag.base.names import quoted, show_all
from mpdag.base.results import Result, Row, fields_of, plural
from mpdag.base.types import Node, Pair
from mpdag.graphs.interop.incoming import as_graph
from mpdag.graphs.model.inputs import GraphLike
from mpdag.graphs.model.pag import PAG, AnyGraph

Marked = dict[frozenset[Node], tuple[Node, str, Node]]


@dataclass(frozen=True)
class EdgeDifference:
    """A pair of nodes that two graphs join differently.

    Attributes:
        nodes: The pair.
        kind: "only in the first", "only in the second", "reversed" or "other marks".
        first: Its edge in the first graph, as text, or None.
        second: The same in the second.
    """

    nodes: Pair
    kind: str
    first: str | None
    second: str | None


@dataclass(frozen=True, repr=False, eq=False)
class GraphDifference(Result):
    """What `compare` returns.

    Attributes:
        differences: One for each pair of nodes whose edges differ.
        shared: The number of edges that are the same in both.
    """

    differences: tuple[EdgeDifference, ...]
    shared: int

    @property
    def distance(self) -> int:
        """The structural Hamming distance: a missing, extra or differently marked edge counts 1."""
        return len(self.differences)

    def _headline(self) -> str:
        return (
            f"The structural Hamming distance is {self.distance:,}. The graphs share "
            f"{plural(self.shared, 'edge')}."
        )

    def _rows(self) -> list[Row]:
        return [fields_of(one, "kind", "first", "second") for one in self.differences]

    def _fields(self) -> Row:
        rows = [fields_of(one, "nodes", "kind", "first", "second") for one in self.differences]
        return fields_of(self, "distance", "shared") | {"differences": rows}


def _marked(graph: AnyGraph) -> Marked:
    if isinstance(graph, PAG):
        edges = [(a, "->" if mark == "-->" else mark, b) for a, mark, b in graph.edges]
    else:
        edges = [(a, "->", b) for a, b in graph.directed]
        edges += [(a, "--", b) for a, b in graph.undirected]
    return {frozenset((a, b)): (a, mark, b) for a, mark, b in edges}


def _difference(own: Any, other: Any) -> EdgeDifference | None:
    if own is None or other is None:
        kind = f"only in the {'first' if own else 'second'}"
    elif own == other or (own[1] == other[1] and own[1] in ("--", "<->", "o-o")):
        return None
    else:
        kind = "reversed" if own[1] == other[1] else "other marks"
    first, second = (
        edge and f"{quoted(edge[0])} {edge[1]} {quoted(edge[2])}" for edge in (own, other)
    )
    return EdgeDifference((own or other)[::2], kind, first, second)


def differences_between(first: AnyGraph, second: AnyGraph) -> list[EdgeDifference | None]:
    """For each pair that has an edge in either graph. It is None where they agree."""
    own, theirs = _marked(first), _marked(second)
    return [_difference(own.get(pair), theirs.get(pair)) for pair in own | theirs]


def compare(graph: GraphLike, other: GraphLike) -> GraphDifference:
    """The edges in which two graphs differ, as they are drawn.

    A learner cannot see more than the class, so compare its graph with `cpdag` of a true DAG.

    Args:
        graph: The first.
        other: The second. It warns of nodes that only one of them has.

    Returns:
        The differences, and their number as `distance`.

    Raises:
        InputError: They share no node.

    Examples:
        >>> compare(parse("A -> B -- C"), parse("A <- B -- C -> A")).distance
        2

    References:
        Tsamardinos, Brown and Aliferis (2006).
    """
    first, second = as_graph(graph), as_graph(other)
    shared = set(first.nodes).intersection(second.nodes)
    if not shared:
        raise InputError("The two graphs share no node. Check how they spell the names.")
    if alone := [v for v in (*first.nodes, *second.nodes) if v not in shared]:
        warn(
            f"Only one of the graphs has {show_all(alone, most=8)}. Their edges count as "
            "differences."
        )
    found = differences_between(first, second)
    return GraphDifference(tuple(filter(None, found)), found.count(None))
