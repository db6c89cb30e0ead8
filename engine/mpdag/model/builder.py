"""Collects a graph edge by edge, for readers and converters."""

from collections.abc import Iterable, Mapping

from ..base.errors import InputError
from ..base.names import show, warn_unused
from ..base.types import Node, Pair
from .annotations import Annotations
from .attributes import Attributes, read_edge, read_node
from .graph import PDAG
from .marks import BACKWARD, BIDIRECTED, CIRCLED, FORWARD, MARKS
from .statements import place_prefix


class GraphBuilder:
    """Every reader hands over all that it finds, and what has no meaning here is warned of.

    With `undecided`, a bidirected edge is a learner's conflict, and is read as undirected.
    """

    def __init__(self, undecided: bool = False, file: str | None = None) -> None:
        self._file = file
        self._unused: dict[str, dict[str, None]] = {}
        self.nodes: dict[Node, dict[str, str]] = {}
        self.attributes: dict[str, str] = {}
        self._undecided = undecided
        self._directed: dict[Pair, None] = {}
        self._undirected: dict[Pair, None] = {}
        self._edge_attributes: dict[Pair, Mapping[str, str]] = {}

    def add_node(self, node: Node, attributes: Mapping[str, str] | None = None) -> None:
        self.nodes.setdefault(node, {}).update(attributes or {})

    def skip(self, kind: str, *names: str) -> None:
        """Records parts of the input that are not used, for one warning of each kind."""
        if names:
            self._unused.setdefault(kind, {}).update(dict.fromkeys(name[:60] for name in names))

    def read_node(self, node: Node, attributes: Attributes) -> None:
        roles, unused = read_node(attributes)
        self.add_node(node, roles)
        self.skip("node attribute", *unused)

    def read_edge(
        self, a: Node, mark: str, b: Node, attributes: Attributes, place: str = ""
    ) -> bool:
        """False if the attributes say that there is no such edge."""
        found, unused = read_edge(mark, attributes) if attributes else (mark, [])
        self.skip("edge attribute", *unused)
        if found is None:
            self.add_node(a)
            self.add_node(b)
        else:
            self.add_edge(a, found, b, place)
        return found is not None

    def declare(self, nodes: Iterable[Node], place: str = "") -> None:
        for node in nodes:
            if node in self.nodes:
                raise InputError(f"{place}there are two nodes called {show(node)}.")
            self.add_node(node)

    def add_edge(
        self,
        a: Node,
        mark: str,
        b: Node,
        place: str = "",
        attributes: Mapping[str, str] | None = None,
    ) -> None:
        if problem := self._objection(a, mark, b):
            raise InputError(f"{place}{show(a)} {show(mark)} {show(b)} {problem}")
        self.add_node(a)
        self.add_node(b)
        pair = (b, a) if mark in BACKWARD else (a, b)
        (self._directed if mark in FORWARD or mark in BACKWARD else self._undirected)[pair] = None
        if mark in BIDIRECTED:
            attributes = {**(attributes or {}), "conflict": ""}
        if attributes:
            self._edge_attributes[pair] = attributes

    def _objection(self, a: Node, mark: str, b: Node) -> str | None:
        if mark in CIRCLED:
            return (
                "has a circle mark. That makes the graph a PAG, which allows hidden confounding, "
                "and mpdag assumes there is none. Learn the graph with PC or GES instead."
            )
        if mark in BIDIRECTED and not self._undecided:
            return (
                "is bidirected: the graph allows hidden confounding, or the learner met a "
                "conflict. mpdag assumes no hidden confounder. If it is a conflict, pass "
                "undecided=True, or run `mpdag repair --undecided`."
            )
        if mark not in MARKS:
            return "has an edge mark that mpdag does not know. Use ->, <- or --."
        if a == b:
            return "is a self-loop. An edge joins two different nodes."
        others = self._undirected if mark in FORWARD or mark in BACKWARD else self._directed
        if (a, b) in others or (b, a) in others:
            return "is given both as an arrow and as an undirected edge. Keep one."
        return None

    def build(self, both_ways_is_undirected: bool = False) -> PDAG:
        for kind, names in self._unused.items():
            warn_unused(kind, names, place_prefix(self._file, None))
        directed, undirected = list(self._directed), list(self._undirected)
        if both_ways_is_undirected:
            undirected += [(a, b) for a, b in directed if (b, a) in self._directed]
            directed = [(a, b) for a, b in directed if (b, a) not in self._directed]
        marked = {node: attributes for node, attributes in self.nodes.items() if attributes}
        annotations = Annotations(marked, self._edge_attributes, self.attributes)
        return PDAG(directed, undirected, self.nodes, annotations=annotations)
