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
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered, rules_among
from mpdag.graphs.knowledge.chances import joined
from mpdag.graphs.knowledge.demands import Demand, all_of, on_open_edges, propagate
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.knowledge.statements import Statement
from mpdag.graphs.model.annotations import with_role
from mpdag.graphs.model.graph import MPDAG, mpdag_of
from mpdag.graphs.model.graph_class import GraphClass
from mpdag.graphs.model.view import GraphView, History
from mpdag.graphs.nodes import NodeTable
from mpdag.graphs.solving.class_solver import ClassSolver
from mpdag.graphs.solving.clock import Clock, clock_for

from .blocks import Block, Buckets, make_blocks
from .reduction import NOTHING, Reduced, Reducer


class DagClass(GraphClass):
    """A view that is closed, and has a DAG that meets its constraints. `class_of` makes one."""

    native: _core.Closed
    allows_hidden_causes = False
    # For the rules that need clingo: the solver of the class that this one was narrowed from.
    _solver: ClassSolver | None = None

    @classmethod
    def on(
        cls,
        view: GraphView,
        native: _core.Closed,
        constraints: tuple[Statement, ...] = (),
        history: History | None = None,
        chances: tuple[Statement, ...] = (),
    ) -> Self:
        self = cls(view.nodes, view.annotations, native)
        self.constraints, self.history, self.chances = constraints, history, chances
        if isinstance(view, DagClass):
            self.reducer = view.reducer
        return self

    @cached_property
    def reducer(self) -> Reducer:
        return Reducer(self.nodes)

    @cached_property
    def weighings(self) -> dict[int, object]:
        """`weighing_of` keeps its answers here."""
        return {}

    def with_chances(self, chances: tuple[Statement, ...]) -> "DagClass":
        """These take the place of its own."""
        if not chances and not self.chances:
            return self
        return DagClass.on(self, self.native, self.constraints, self.history, chances)

    def reduced(self, statements: list[Numbered], clock: Clock) -> list[Reduced]:
        """Each statement, in the arcs of this class."""
        return self.reducer.each(statements, self.native, clock)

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
    def own(self) -> Reduced:
        """Its constraints, on its open edges."""
        demands, rules = self.reducer.all(self.bound_constraints, self.native, clock_for())
        settled = propagate(self.native, demands)
        assert settled is not None
        return Reduced(settled[1], rules)

    @cached_property
    def blocks(self) -> list[Block]:
        if not self.constraints:
            return []
        return make_blocks(self.nodes, self.native, _active(self.own.demands), self.own.rules)

    @cached_property
    def free_block(self) -> Block:
        return self.block_beside(self.blocks)

    def block_beside(self, blocks: Iterable[Block]) -> Block:
        """All that these blocks do not touch."""
        taken = {v for block in blocks for v in block.nodes}
        return Block(
            self.nodes, self.native, (v for v in range(self.native.node_count) if v not in taken)
        )

    def block_around(self, nodes: Iterable[int]) -> Block:
        """The smallest block that holds these nodes and is independent of the rest of the graph."""
        members = set(self.buckets.around(nodes))
        tied = [block for block in self.blocks if not members.isdisjoint(block.nodes)]
        members.update(*(block.nodes for block in tied))
        if len(tied) == 1 and len(members) == len(tied[0].nodes):
            return tied[0]  # which may have its tables already
        demands = [demand for block in tied for demand in block.outer_demands]
        return Block(self.nodes, self.native, members, demands, [r for b in tied for r in b.rules])

    def _settled_around(self, clock: Clock, more: Reduced) -> _core.Closed | None:
        """With enough arrows that each of its DAGs meets the constraints, and `more`."""
        if (settled := propagate(self.native, _active([*self.own.demands, *more.demands]))) is None:
            return None
        native, remaining = settled
        adds_only_arrows = all(len(d.arcs) == d.needed and not d.bundles for d in more.demands)
        if self._solver is not None and adds_only_arrows and not more.rules:
            found = self._solver.some_orientation(self._solver.new_arrows_in(native))
            return None if found is None else native.assuming(found)
        arcs = []
        for block in make_blocks(self.nodes, native, remaining, [*self.own.rules, *more.rules]):
            if (found := block.meeting_arcs(clock)) is None:
                return None
            arcs += block.outer(found)
        return native.assuming(arcs) if arcs else native

    def find_dag(self, clock: Clock, more: Reduced = NOTHING) -> _core.Closed | None:
        """A DAG of the class that also meets these demands and rules."""
        settled = self._settled_around(clock, more)
        return settled and settled.extension()

    def can_meet(self, more: Reduced, clock: Clock) -> bool:
        return self._settled_around(clock, more) is not None

    def allows(self, arcs: Sequence[int], clock: Clock | None = None) -> bool:
        """Whether some DAG has all these arrows."""
        return self.can_meet(Reduced([all_of(arcs)], []), clock or clock_for())

    @cached_property
    def member(self) -> _core.Closed:
        """One DAG."""
        dag = self.find_dag(clock_for())
        assert dag is not None
        return dag

    def imposing(self, knowledge: BoundKnowledge, clock: Clock) -> "DagClass | None":
        """The class with the knowledge added, or None if no DAG remains."""
        if (native := knowledge.closure_of(self.native)) is None:
            return None
        history, chances = self._history_with(knowledge), joined(self.chances, knowledge.chances)
        if not (rich := self._constraints_with(knowledge, native)):
            return DagClass.on(self, native, history=history, chances=chances)
        settled = _settle(self.nodes, native, rich, self.reducer.all(rich, native, clock), clock)
        return settled and DagClass.on(self, *settled, history, chances)

    def _constraints_with(self, knowledge: BoundKnowledge, native: _core.Closed) -> list[Numbered]:
        return list(dict.fromkeys([*self.bound_constraints, *knowledge.constraints_on(native)]))

    def unsettled_blocks(self, knowledge: BoundKnowledge, clock: Clock) -> list[Block] | None:
        """The blocks under the knowledge, and last the free one, without a search for arrows."""
        # Their counts multiply to that of `imposing`, but one may be 0. There are no blocks to give
        # if propagation alone finds a contradiction, or if a rule needs a solver.
        if (native := knowledge.closure_of(self.native)) is None:
            return None
        demands, rules = self.reducer.all(self._constraints_with(knowledge, native), native, clock)
        if rules or (settled := propagate(native, demands)) is None:
            return None
        blocks = make_blocks(self.nodes, settled[0], _active(settled[1]), [])
        return [*blocks, DagClass.on(self, settled[0]).block_beside(blocks)]

    def _history_with(self, knowledge: BoundKnowledge) -> History:
        return replace(self.past, knowledge=(*self.past.knowledge, knowledge))

    def narrowed(self, arcs: Iterable[int]) -> "DagClass":
        """The DAGs that have these arrows. There must be some."""
        arcs = list(arcs)
        arrows = BoundKnowledge(Knowledge(required=self.named_arcs(arcs)), self.nodes)
        if rules_among(self.bound_constraints) and self.own.rules:
            return self._narrowed_by_solver(arcs, self._history_with(arrows))
        result = self.imposing(arrows, clock_for())
        assert result is not None
        return result

    def _narrowed_by_solver(self, arcs: list[int], history: History) -> "DagClass":
        """All the classes that come from this one ask one solver, which grounds the rules once."""
        solver = self._solver or self.blocks[0].solver(clock_for())
        shared = solver.shared_arcs([*solver.new_arrows_in(self.native), *arcs])
        native = None if shared is None else self.native.assuming(shared)
        assert native is not None
        binding = _still_binding(self.bound_constraints, self.own.demands, native)
        result = DagClass.on(self, native, binding, history, self.chances)
        result._solver = solver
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
        return DagClass.on(view, self.native, self.constraints, self.history, self.chances)


def _active(demands: Iterable[Demand]) -> list[Demand]:
    return [demand for demand in demands if not demand.is_idle]


def _settle(
    nodes: NodeTable, native: _core.Closed, rich: list[Numbered], reduced: Reduced, clock: Clock
) -> tuple[_core.Closed, tuple[Statement, ...]] | None:
    """The arrows that rich knowledge forces, and the statements that still bind after that."""
    if (settled := propagate(native, reduced.demands)) is None:
        return None
    native, demands = settled
    arcs = []
    for block in make_blocks(nodes, native, _active(demands), reduced.rules):
        if (shared := block.shared_arcs(clock)) is None:
            return None
        arcs += block.outer(shared)
    closed = native.assuming(arcs) if arcs else native
    assert closed is not None
    return closed, _still_binding(rich, demands, closed)


def _still_binding(
    rich: list[Numbered], demands: list[Demand], native: _core.Closed
) -> tuple[Statement, ...]:
    """`native` must have every arrow that the statements force."""
    unmet = [left for demand in demands if (left := on_open_edges(demand, native)).needed > 0]
    binding = {demand.statement for demand in _that_can_fail(unmet, native)}
    if rules_among(rich) and native.open_edges():
        binding.update(rule.statement for rule in rules_among(rich))
    return tuple(one.statement for one in rich if one.statement in binding)


def _that_can_fail(demands: list[Demand], native: _core.Closed) -> list[Demand]:
    """It drops only the choices between arcs that cannot all be reversed."""
    opposites = [d.negated().arcs if d.needed == 1 else () for d in demands]
    return list(compress(demands, native.admits_each(opposites))) if demands else []
