"""Collects a graph edge by edge, for readers and converters."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, get_args

from mpdag.base.arguments import one_of
from mpdag.base.errors import InputError, warn
from mpdag.base.marks import BACKWARD, BIDIRECTED, CIRCLED, FORWARD, MARKS, UNDIRECTED
from mpdag.base.names import show, show_all, warn_unused
from mpdag.base.types import Node, Pair
from mpdag.graphs.knowledge.statements import place_prefix

from .annotations import Annotations
from .attributes import NO_LAGS, Attributes, is_lag, lag_in, read_edge, read_node
from .graph import PDAG
from .pag import PAG, AnyGraph, MarkedEdge, usual_edge

GraphKind = Literal["dag", "pag"]


EDGE_IN_A_NAME = re.compile(r"\S\s*(?:-+>|<-+|[\u2190\u2192\u2194])\s*\S|\S\s(?:---?|o-o)\s+\S")


class GraphBuilder:
    """Every reader hands over all that it finds, and what has no meaning here is warned of.

    With `undecided`, a bidirected edge is a learner's conflict, and is read as undirected.
    """

    def __init__(
        self, undecided: bool = False, file: str | None = None, kind: GraphKind | None = None
    ) -> None:
        self.kind = kind and one_of(kind, "kind", get_args(GraphKind))
        if undecided and kind is not None:
            raise InputError("undecided and kind both say what <-> means. Give one of them.")
        # Who writes this format, which a reader may know. It decides what <-> means.
        self.author: Literal["person", "learner"] | None = None
        self._has_long_arrows = False  # as learners print them
        self._mixed: dict[MarkedEdge, str] = {}  # with a circle or two arrowheads, by its place
        self._file = file
        self._unused: dict[str, dict[str, None]] = {}
        self.nodes: dict[Node, dict[str, str]] = {}
        self.attributes: dict[str, str] = {}
        self._undecided = undecided
        self._lagged: list[str] = []
        self._directed: dict[Pair, None] = {}
        self._undirected: dict[Pair, str] = {}
        self._edge_attributes: dict[Pair, Mapping[str, str]] = {}

    @property
    def has_edges(self) -> bool:
        return bool(self._directed or self._undirected or self._mixed)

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
        self.skip("edge attribute", *(key for key in unused if not is_lag(key)))
        if found is not None and (lag := lag_in(attributes)) is not None:
            if a == b:
                raise InputError(
                    f"{place}{show(a)} acts on itself at a lag of {show(lag)}. {NO_LAGS}"
                )
            self._lagged.append(f"{show(a)} {found} {show(b)} (lag {show(lag)})")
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
        if mark in CIRCLED or mark in BIDIRECTED:
            self._mixed.setdefault((a, mark, b), place)
        elif mark in UNDIRECTED:
            self._undirected.setdefault(pair, place)
        else:
            self._directed[pair] = None
            self._has_long_arrows |= mark in ("-->", "<--")
        if attributes:
            self._edge_attributes[pair] = attributes

    def _objection(self, a: Node, mark: str, b: Node) -> str | None:
        if mark not in MARKS:
            return "has an edge mark that mpdag does not know. Use ->, <-, -- or <->."
        if a == b:
            return "is a self-loop. An edge joins two different nodes."
        if mark in CIRCLED:
            return "has a circle, which only a PAG can have." if self.kind == "dag" else None
        others = self._undirected if mark in FORWARD or mark in BACKWARD else self._directed
        if mark not in BIDIRECTED and ((a, b) in others or (b, a) in others):
            return "is given both as an arrow and as an undirected edge. Keep one."
        return None

    def _as_pag(self, annotations: Annotations) -> PAG:
        edges = [(a, "-->", b) for a, b in self._directed]
        undirected = {(a, "--", b): place for (a, b), place in self._undirected.items()}
        edges += [usual_edge(*entry) for entry in (undirected | self._mixed).items()]
        for role in ("latent", "selected"):
            if marked := annotations.marked(role):
                raise InputError(
                    f"{place_prefix(self._file, None)}{show_all(marked)} is marked as {role}, but "
                    "a PAG has only measured nodes, and no selection."
                )
        try:
            return PAG(edges, self.nodes, annotations=annotations)
        except InputError as error:
            raise InputError(f"{place_prefix(self._file, None)}{error}") from None

    def _take_conflicts(self) -> None:
        for (a, _, b), place in self._mixed.items():
            self.add_edge(
                a, "--", b, place, {**self._edge_attributes.get((a, b), {}), "conflict": ""}
            )
        self._mixed = {}

    def _check_confounders(self) -> None:
        """A learner's conflict looks like a hidden common cause, and means something else."""
        (a, _, b), place = next(iter(self._mixed.items()))
        edge = f"{place}{show(a)} <-> {show(b)}"
        conflict = "If it is a learner's conflict, pass undecided=True, or --undecided."
        if self.author == "learner":
            raise InputError(
                f"{edge} is bidirected, which can mean three things. {conflict} If it is a hidden "
                'common cause, pass kind="dag", or --read-as dag. If the graph is a PAG, pass '
                'kind="pag", or --read-as pag.'
            )
        if self.author is None or self._undirected or self._has_long_arrows:
            warn(f"{edge} is read as a hidden common cause, like each bidirected edge. {conflict}")

    def declare_kind(self, kind: GraphKind) -> None:
        """What the input says that it is, unless the user has said."""
        self.kind = self.kind or kind

    def build(self, both_ways_is_undirected: bool = False) -> AnyGraph:
        for kind, names in self._unused.items():
            warn_unused(kind, names, place_prefix(self._file, None))
        if self._lagged:
            warn(
                f"{place_prefix(self._file, None)}the edge attribute lag is lost, so these edges "
                f"are read as if they acted at once: {show_all(self._lagged, most=4)}. {NO_LAGS}"
            )
        if suspects := [v for v in self.nodes if isinstance(v, str) and EDGE_IN_A_NAME.search(v)]:
            warn(
                f"{place_prefix(self._file, None)}a name holds the mark of an edge, and is read as "
                f"one node: {show_all(map(repr, suspects), most=3)}."
            )
        marked = {node: attributes for node, attributes in self.nodes.items() if attributes}
        annotations = Annotations(marked, self._edge_attributes, self.attributes)
        if self.kind == "pag" or any(mark in CIRCLED for _, mark, _ in self._mixed):
            return self._as_pag(annotations)
        if self._undecided:
            self._take_conflicts()
        elif self._mixed and self.kind is None:
            self._check_confounders()
        directed, undirected = list(self._directed), list(self._undirected)
        if both_ways_is_undirected:
            undirected += [(a, b) for a, b in directed if (b, a) in self._directed]
            directed = [(a, b) for a, b in directed if (b, a) not in self._directed]
        confounded = [(a, b) for a, _, b in self._mixed]
        return PDAG(
            directed, undirected, self.nodes, annotations=annotations, bidirected=confounded
        )
