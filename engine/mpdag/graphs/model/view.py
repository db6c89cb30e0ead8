"""The inside of a graph, in integers. The package works on this, and users never see it."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import warn
from mpdag.base.names import quoted, show
from mpdag.base.types import Node, Nodes, Pair
from mpdag.graphs.arcs import degrees, upward
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered, numbered
from mpdag.graphs.knowledge.chances import BoundChances
from mpdag.graphs.knowledge.demands import Demand, demands_of, on_open_edges
from mpdag.graphs.knowledge.statements import Statement, is_rule, key_of, shields_among
from mpdag.graphs.nodes import NodeTable

from .annotations import ROLES, Annotations, roles_of
from .confounders import confounder_name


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
    knowledge: tuple[BoundKnowledge, ...] = ()
    given_because: str = "the graph has it"
    repaired: frozenset[int] = frozenset()
    repair: str | None = None  # what the repair did that made it, in a sentence
    shown_by: tuple[
        tuple[int, str], ...
    ] = ()  # each arc that an experiment directed, and its label


class GraphView:
    """A native graph with its names. It never changes, apart from what it caches.

    `view_of` gives that of a `PDAG`, and `graph_of` wraps one for the user.
    """

    constraints: tuple[Statement, ...] = ()
    chances: tuple[Statement, ...] = ()
    history: History | None = None
    closure: "GraphView | None" = None  # `class_of` keeps its answer here
    _directed: tuple[Pair, ...] | None = None
    listed_from: "GraphView | None" = None  # for a DAG of a listing, its class

    def __init__(self, nodes: NodeTable, annotations: Annotations, native: _core.Graph) -> None:
        self.nodes = nodes
        self.annotations = annotations
        self.native = native

    def redrawn(
        self,
        native: _core.Graph,
        constraints: tuple[Statement, ...] = (),
        chances: tuple[Statement, ...] = (),
    ) -> "GraphView":
        """Other edges on the same nodes, with no history."""
        view = GraphView(self.nodes, self.annotations, native)
        view.constraints, view.chances = constraints, chances
        return view

    @property
    def directed(self) -> tuple[Pair, ...]:
        if self._directed is None:  # cached_property takes a lock, which a listing would feel
            if self.listed_from is None:
                self._directed = self.native.name_arrows(self.nodes.names)
            else:
                self._directed = self.native.pick_arrows(self.listed_from.arc_names)
        return self._directed

    @cached_property
    def arc_names(self) -> tuple[Pair, ...]:
        """The pair of each arc. The DAGs of a listing share these."""
        return self.named_arcs(range(2 * self.native.edge_count))

    @cached_property
    def undirected(self) -> tuple[Pair, ...]:
        return self.named_arcs(list(map(upward, self.native.open_edges())))

    @cached_property
    def bound_constraints(self) -> list[Numbered]:
        return [numbered(statement, self.nodes) for statement in self.constraints]

    @cached_property
    def bound_chances(self) -> BoundChances:
        return BoundChances(self.chances, self.nodes)

    @property
    def chance_keys(self) -> Iterable[Hashable]:
        """A chance of one half changes nothing."""
        return Counter(key_of(one) for one in self.chances if one.args[0] != 0.5).items()

    @property
    def constraint_keys(self) -> frozenset[Hashable]:
        """Equal for constraints that ask the same of the arcs, however they were worded."""
        closed = self.native.closed() if self.constraints else None
        if closed is None:
            return frozenset(map(key_of, self.constraints))
        keys: set[Hashable] = set()
        for one in self.bound_constraints:
            if is_rule(one.statement) or shields_among([one.statement]) or not one.forms:
                keys.add(key_of(one.statement))
                continue
            for demand in demands_of(one.forms, one.statement, closed):
                left = on_open_edges(demand, closed)
                if left.needed > 0 and not left.is_idle:
                    keys.add(self._key_of_demand(left))
        return frozenset(keys)

    def _key_of_demand(self, demand: Demand) -> Hashable:
        bundles = Counter(
            (frozenset(self.named_arcs(arcs)), wanted) for arcs, wanted in demand.bundles
        )
        return demand.needed, frozenset(self.named_arcs(demand.arcs)), frozenset(bundles.items())

    @cached_property
    def latent(self) -> list[int]:
        return self.marked("latent")

    @cached_property
    def selected(self) -> list[int]:
        return self.marked("selected")

    def role_lines(self, roles: Iterable[str] = ROLES) -> list[str]:
        found = roles_of(self.annotations, roles).items()
        drawn = [
            (v, own)
            for v, own in found
            if v in self.nodes and self.nodes.index[v] not in self.confounders
        ]
        return [f"{quoted(node)} [{', '.join(own)}]" for node, own in drawn]

    def marked(self, role: str) -> list[int]:
        return sorted(self.nodes.index[v] for v in self.annotations.marked(role) if v in self.nodes)

    def named_arcs(self, arcs: Sequence[int]) -> tuple[Pair, ...]:
        return self.native.name_arcs(arcs, self.nodes.names)

    def named_arc(self, arc: int) -> Pair:
        return self.named_arcs([arc])[0]

    def arc(self, a: Node, b: Node) -> int:
        """The arc from a to b, or ABSENT."""
        return self.native.find_arc(self.nodes.number(a), self.nodes.number(b))

    @cached_property
    def confounders(self) -> dict[int, tuple[int, int]]:
        """The latent nodes that a bidirected edge stands for, each with its two children."""
        found, names = {}, self.nodes.names
        for v in self.latent:
            if len(ends := self.native.children(v)) == len(self.native.neighbours(v)) == 2:
                is_plain = len(self.annotations.nodes[names[v]]) == 1
                stem = confounder_name(names[ends[0]], names[ends[1]])
                if is_plain and str(names[v]).rstrip("_") == stem.rstrip("_"):
                    found[v] = ends[0], ends[1]
        # One that points into another is itself drawn.
        inner = {w for ends in found.values() for w in ends}
        return {v: ends for v, ends in found.items() if v not in inner}

    @property
    def bidirected(self) -> tuple[Pair, ...]:
        names = self.nodes.names
        return tuple((names[a], names[b]) for a, b in self.confounders.values())

    @property
    def drawn_nodes(self) -> tuple[Node, ...]:
        """Without those that a bidirected edge stands for."""
        return tuple(name for v, name in enumerate(self.nodes.names) if v not in self.confounders)

    def nodes_of_subgraph(self, nodes: Nodes) -> tuple[Node, ...]:
        """In order, with the latent node of each bidirected edge among them."""
        kept = self.nodes.number_set(nodes, "nodes")
        kept.update(v for v, ends in self.confounders.items() if kept.issuperset(ends))
        if self.constraints or self.chances:
            warn("A subgraph has only the edges. It leaves out the constraints and the chances.")
        return self.nodes.named(sorted(kept))

    def drawn_edges(self) -> list[tuple[Node, str, Node]]:
        unseen = set(self.nodes.named(self.confounders))
        edges = [(a, "->", b) for a, b in self.directed if a not in unseen]
        edges += [(a, "--", b) for a, b in self.undirected]
        return edges + [(a, "<->", b) for a, b in self.bidirected]

    def step_text(self, a: int, b: int) -> str:
        arc = self.native.find_arc(a, b)
        return "--" if self.native.is_open(arc) else "->" if self.native.is_arrow(arc) else "<-"

    def path_text(self, path: Sequence[int]) -> str:
        parts = [show(self.nodes.names[path[0]])]
        for at, (a, b) in enumerate(pairwise(path)):
            if at and a in self.confounders:
                parts[-2:] = ["<->", show(self.nodes.names[b])]
            else:
                parts += [self.step_text(a, b), show(self.nodes.names[b])]
        return " ".join(parts)

    def edge_lines(self) -> list[str]:
        return [f"{quoted(a)} {mark} {quoted(b)}" for a, mark, b in self.drawn_edges()]

    def isolated(self) -> tuple[Node, ...]:
        return self.nodes.named(np.flatnonzero(degrees(self.native) == 0).tolist())

    @property
    def is_small(self) -> bool:
        """Whether a picture of all of it is quick to make, and can be read."""
        native = self.native
        return (
            0 < native.node_count <= limits.NOTEBOOK_NODES
            and native.edge_count <= limits.NOTEBOOK_EDGES
        )
