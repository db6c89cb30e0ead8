"""The paths between nodes, each with what it carries."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from mpdag.base.listing import Listing
from mpdag.base.types import Node, Nodes
from mpdag.graphs.arcs import ABSENT, edge_ends
from mpdag.graphs.classes.any_class import AnyClass, any_class_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike

_SOURCE, _SINK = -1, -2
_CAUSAL = {True: "causal", False: "not causal", None: "possibly causal"}
_OPEN = {True: "open", False: "blocked", None: "possibly open"}


@dataclass(frozen=True)
class CausalPath:
    """A path, and its status in the members of a class.

    Attributes:
        nodes: From x to y.
        text: The same with the marks of the edges.
        is_causal: True if it is directed from x to y in every member, False if in none, and else
            None.
        is_open: True if it is open given z in every member, False if it is blocked in every one,
            and None where the graph's marks do not settle that.
    """

    nodes: tuple[Node, ...]
    text: str
    is_causal: bool | None
    is_open: bool | None

    def __str__(self) -> str:
        return f"{self.text}  ({_CAUSAL[self.is_causal]}, {_OPEN[self.is_open]})"


class _Judge:
    def __init__(self, graph: AnyClass, z: set[int]) -> None:
        self._graph, self._z = graph, z
        given = sorted(z)
        self._sure = set(graph.drawn_ancestors(given))
        self._possible = set(graph.possible_ancestors(given))

    def _is_arrow(self, a: int, b: int) -> bool | None:
        text = self._graph.step_text(a, b)
        return None if text == "--" or text[0] == "o" else text[0] == "-"

    def _is_collider(self, a: int, v: int, b: int) -> bool | None:
        leaving = self._is_arrow(v, a), self._is_arrow(v, b)
        if leaving == (False, False):
            return True
        return (
            None if True not in leaving and self._graph.native.find_arc(a, b) != ABSENT else False
        )

    def _passes(self, a: int, v: int, b: int) -> bool | None:
        as_collider = True if v in self._sure else None if v in self._possible else False
        otherwise = v not in self._z
        if (is_collider := self._is_collider(a, v, b)) is None:
            return otherwise if as_collider == otherwise else None
        return as_collider if is_collider else otherwise

    def _is_causal(self, path: list[int]) -> bool | None:
        graph, steps = self._graph, {self._is_arrow(a, b) for a, b in pairwise(path)}
        if False in steps or None not in steps:
            return False not in steps
        arcs = [graph.native.find_arc(a, b) for a, b in pairwise(path)]
        return None if graph.allows(arcs) else False

    def of(self, path: list[int]) -> CausalPath:
        passing = set(map(self._passes, path, path[1:], path[2:]))
        is_open = False if False in passing else None if None in passing else True
        names = self._graph.nodes.named(path)
        return CausalPath(names, self._graph.path_text(path), self._is_causal(path), is_open)


def _shortest_first(graph: AnyClass, x: list[int], y: list[int]) -> Iterator[list[int]]:
    import networkx as nx

    steps = nx.Graph(edge_ends(graph.native).tolist()).to_directed()
    steps.add_nodes_from([*x, *y])
    steps.remove_edges_from([*steps.in_edges(x), *steps.out_edges(y)])
    steps.add_edges_from([*((_SOURCE, v) for v in x), *((v, _SINK) for v in y)])
    if nx.has_path(steps, _SOURCE, _SINK):
        yield from (path[1:-1] for path in nx.shortest_simple_paths(steps, _SOURCE, _SINK))


def paths(
    graph: GraphLike, x: Nodes, y: Nodes, z: Nodes = (), *, knowledge: KnowledgeLike | None = None
) -> Iterator[CausalPath]:
    """The paths from x to y, lazily and the shortest first, each causal or not and open or not.

    Args:
        graph: A class of DAGs, or a PAG. Its selected nodes are always given.
        x: Where they start: one node, or several. No path passes another node of x or y.
        y: Where they end.
        z: The nodes that are given.
        knowledge: What to add to the graph first.

    Returns:
        Each path once.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No member of the class agrees with the knowledge.

    Examples:
        >>> for path in paths(parse("X <- Z -> Y; X -> Y"), "X", "Y", "Z"):
        ...     print(path)
        X -> Y  (causal, open)
        X <- Z -> Y  (not causal, blocked)
    """
    found = any_class_of(graph, knowledge)
    xs, ys = found.nodes.cause_and_outcome(x, y)
    zs = found.nodes.number_set(z, "z")
    found.nodes.check_disjoint(x=xs, y=ys, z=zs)
    judge = _Judge(found, zs.union(found.selected))
    return Listing(map(judge.of, _shortest_first(found, xs, ys)), "Path")
