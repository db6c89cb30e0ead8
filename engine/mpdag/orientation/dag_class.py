"""The inside of a class of DAGs. Whether it is plain or constrained matters here, and only here.

A *bucket* is a component of the undirected edges. A *block* is the buckets that some constraints
tie together. A plain class has no blocks.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from .. import _core
from ..model.annotations import with_role
from ..model.bound import Bound, BoundKnowledge, rules_among
from ..model.demands import Demand
from ..model.graph import MPDAG, mpdag_of
from ..model.knowledge import Knowledge
from ..model.nodes import NodeTable
from ..model.statements import Statement
from ..model.view import GraphView, History
from ..solving.clock import Clock, clock_for
from .blocks import Block, Buckets, make_blocks
from .demands import demands_of, propagate


class DagClass(GraphView):
    """A view that is closed, and has a DAG that meets its constraints. `class_of` makes one."""

    native: _core.Closed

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
