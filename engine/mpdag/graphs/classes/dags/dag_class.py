"""The inside of a class of DAGs. A class is plain, or has constraints beyond its arrows.

A *bucket* is a component of the undirected edges. A *block* is the buckets that some constraints
tie together. A plain class has no blocks.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from mpdag import _core
from mpdag.base.progress import track
from mpdag.graphs.arcs import reverse
from mpdag.graphs.knowledge.bound import Bound, BoundKnowledge, rules_among
from mpdag.graphs.knowledge.demands import Demand
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.knowledge.statements import Statement
from mpdag.graphs.model.annotations import with_role
from mpdag.graphs.model.graph import MPDAG, mpdag_of
from mpdag.graphs.model.graph_class import GraphClass
from mpdag.graphs.model.view import GraphView, History
from mpdag.graphs.nodes import NodeTable
from mpdag.graphs.solving.clock import Clock, clock_for

from .blocks import Block, Buckets, make_blocks
from .demands import demands_of, propagate


class DagClass(GraphClass):
    """A view that is closed, and has a DAG that meets its constraints. `class_of` makes one."""

    native: _core.Closed
    allows_hidden_causes = False

    @classmethod
    def on(
        cls,
        view: GraphView,
        native: _core.Closed,
        constraints: tuple[Statement, ...] = (),
        history: History | None = None,
    ) -> Self:
        self = cls(view.nodes, view.annotations, native)
        self.constraints, self.history = constraints, history
        return self

    @property
    def graph(self) -> MPDAG:
        return mpdag_of(self)

    @property
    def past(self) -> History:
        return self.history or History(self.native)

    @property
    def layers(self) -> list[BoundKnowledge]:
        return list(self.past.knowledge)

    @property
    def representative_dag(self) -> "DagClass":
        return self

    def as_member(self, dag: _core.Closed) -> MPDAG:
        return mpdag_of(GraphView(self.nodes, self.annotations, dag))

    @cached_property
    def buckets(self) -> Buckets:
        return Buckets(self.native)

    @cached_property
    def bucket_ranks(self) -> list[int]:
        """For each node, a number that its bucket shares and that rises along arrows."""
        # A bucket's nodes share their outside parents, so all of those precede its first node.
        labels = np.array(self.native.bucket_labels())
        first = np.full(len(labels), len(labels))
        np.minimum.at(first, labels[self.native.eliminate_sinks()[::-1]], np.arange(len(labels)))
        return list(first[labels].tolist())

    @cached_property
    def _demands(self) -> list[Demand]:
        return demands_of(self.bound_constraints, self.native)

    @cached_property
    def blocks(self) -> list[Block]:
        if not self.constraints:
            return []
        settled = propagate(self.native, self._demands)
        assert settled is not None
        return make_blocks(self.nodes, self.native, settled[1], rules_among(self.bound_constraints))

    @cached_property
    def free_block(self) -> Block:
        """All that no constraint touches."""
        taken = {v for block in self.blocks for v in block.nodes}
        return Block(
            self.nodes, self.native, (v for v in range(self.native.node_count) if v not in taken)
        )

    def block_around(self, nodes: Iterable[int]) -> Block:
        """The smallest block that holds these nodes and is independent of the rest of the graph."""
        members = set(self.buckets.around(nodes))
        tied = [block for block in self.blocks if not members.isdisjoint(block.nodes)]
        members.update(*(block.nodes for block in tied))
        demands = [demand for block in tied for demand in block.outer_demands]
        return Block(self.nodes, self.native, members, demands, [r for b in tied for r in b.rules])

    def _settled_around(
        self, clock: Clock, demands: Iterable[Demand], rules: Iterable[Bound]
    ) -> _core.Closed | None:
        """With enough arrows that each of its DAGs meets the constraints, demands and rules."""
        if (settled := propagate(self.native, [*self._demands, *demands])) is None:
            return None
        native, remaining = settled
        arcs = []
        all_rules = [*rules_among(self.bound_constraints), *rules]
        for block in make_blocks(self.nodes, native, remaining, all_rules):
            if (orientation := block.solver(clock).some_orientation()) is None:
                return None
            arcs += block.outer(orientation)
        return native.assuming(arcs) if arcs else native

    def find_dag(
        self, clock: Clock, demands: Iterable[Demand] = (), rules: Iterable[Bound] = ()
    ) -> _core.Closed | None:
        """A DAG of the class that also meets these demands and rules."""
        settled = self._settled_around(clock, demands, rules)
        return settled and settled.extension()

    def allows(self, arcs: Sequence[int], clock: Clock | None = None) -> bool:
        """Whether some DAG has all these arrows."""
        return (
            self._settled_around(clock or clock_for(), [Demand(tuple(arcs), len(arcs))], ())
            is not None
        )

    @cached_property
    def member(self) -> _core.Closed:
        """One DAG."""
        dag = self.find_dag(clock_for())
        assert dag is not None
        return dag

    def imposing(self, knowledge: BoundKnowledge, clock: Clock) -> "DagClass | None":
        """The class with the knowledge added, or None if no DAG remains."""
        arcs = knowledge.arcs_on(self.native)
        if arcs is None or (native := self.native.assuming(arcs)) is None:
            return None
        history = replace(self.past, knowledge=(*self.past.knowledge, knowledge))
        rich = list(dict.fromkeys([*self.bound_constraints, *knowledge.rich]))
        if not rich:
            return DagClass.on(self, native, history=history)
        settled = _settle(self.nodes, native, rich, clock)
        return settled and DagClass.on(self, *settled, history)

    def narrowed(self, arcs: Iterable[int]) -> "DagClass":
        """The DAGs that have these arrows. There must be some."""
        arrows = Knowledge(required=self.named_arcs(list(arcs)))
        result = self.imposing(BoundKnowledge(arrows, self.nodes), clock_for())
        assert result is not None
        return result

    def possible_descendants(self, sources: Sequence[int]) -> list[int]:
        return self.native.possible_descendants(sources)

    def possible_ancestors(self, targets: Sequence[int]) -> list[int]:
        return self.native.possible_ancestors(targets)

    def drawn_ancestors(self, targets: Sequence[int]) -> list[int]:
        return self.native.ancestors(targets)

    def definite_descendants(self, sources: Sequence[int]) -> list[int]:
        (_, definite), *routes = self.native.descendants_by_route(sources)
        # The other routes from one node start in a clique, which can always point into it (Zuo,
        # Wei, Liu, Han, Zhang and Gong 2022).
        if len(sources) > 1 or self.blocks:
            for arcs, nodes in routes:
                if len(arcs) > 1 and not self.allows(list(map(reverse, arcs))):
                    definite += nodes
        return definite

    def definite_ancestors(self, targets: Sequence[int]) -> set[int]:
        definite = set(self.native.ancestors(targets))
        doubtful = [v for v in self.member.ancestors(targets) if v not in definite]
        for v in track(doubtful, "Trying each ancestor", len(doubtful)):
            arcs = {arc for target in targets for arc in self.native.critical_arcs(v, target)}
            if not self.allows(list(map(reverse, arcs))):
                definite.add(v)
        return definite

    def causes_to_adjust_for(self, nodes: Sequence[int]) -> set[int]:
        return {parent for v in nodes for parent in self.native.parents(v)}

    def stated_arcs(self) -> list[int]:
        """The arrows that its knowledge asks for outright."""
        return [arc for layer in self.layers for arc in layer.arcs_on(self.native) or ()]

    def origins(self) -> dict[int, str]:
        history, stated = self.past, set(self.stated_arcs())
        learned = history.source.closed() or history.source
        return {
            arc: "knowledge" if arc in stated else "follows"
            for arc in self.native.arrows()
            if learned.is_open(arc) or arc in history.repaired
        }

    def with_repair(self, headline: str | None) -> "DagClass":
        other = copy(self)
        other.history = replace(self.past, repair=headline)
        return other

    def with_latent(self, nodes: Iterable[int]) -> "DagClass":
        marks = with_role(self.annotations, "latent", self.nodes.named(nodes))
        view = GraphView(self.nodes, marks, self.native)
        return DagClass.on(view, self.native, self.constraints, self.history)


def _settle(
    nodes: NodeTable, native: _core.Closed, rich: list[Bound], clock: Clock
) -> tuple[_core.Closed, tuple[Statement, ...]] | None:
    """The arrows that rich knowledge forces, and the statements that still bind after that."""
    if (settled := propagate(native, demands_of(rich, native))) is None:
        return None
    native, demands = settled
    arcs = []
    for block in make_blocks(nodes, native, demands, rules_among(rich)):
        if (shared := block.shared_arcs(clock)) is None:
            return None
        arcs += block.outer(shared)
    closed = native.assuming(arcs)
    settled = propagate(closed, demands) if closed else None
    assert settled is not None
    native, demands = settled
    binding = {demand.statement for demand in _that_can_fail(demands, native)}
    if native.open_edges():
        binding.update(rule.statement for rule in rules_among(rich))
    return native, tuple(bound.statement for bound in rich if bound.statement in binding)


def _that_can_fail(demands: list[Demand], native: _core.Closed) -> list[Demand]:
    opposites = [demand.negated().arcs if demand.needed == 1 else () for demand in demands]
    return list(compress(demands, native.admits_each(opposites))) if demands else []
