"""Finds the cheapest plan: solve for the needs so far, look for one that is unmet, and repeat."""

from collections.abc import Iterable
from contextlib import suppress
from time import monotonic

from mpdag import _core
from mpdag.base.errors import TimeLimitExceeded
from mpdag.graphs.arcs import cut_arcs, edge_of, upward
from mpdag.graphs.solving.clock import Clock

from .covers import Cover, Experiments, Need
from .needs import Needs


def directed_by(native: _core.Graph, targets: Iterable[int]) -> list[int]:
    """The undirected edges with just one end among the targets."""
    return sorted(map(edge_of, cut_arcs(native, targets)))


class PlanSearch:
    """At each moment, `plan` settles the question, and no such plan costs less than `bound`."""

    def __init__(self, native: _core.Graph, needs: Needs, cover: Cover) -> None:
        self._native, self._needs, self._cover = native, needs, cover
        ends = {edge: native.arc_ends(upward(edge)) for edge in (*needs.certain, *needs.doubtful)}
        self._ends = {
            e: (a, b) for e, (a, b) in ends.items() if a in cover.costs or b in cover.costs
        }
        self._known: dict[Need, None] = {
            (self._ends[e],): None for e in needs.certain if e in self._ends
        }
        self.out_of_reach = [edge for edge in ends if edge not in self._ends]
        # To direct every edge within reach is always enough.
        self.plan, self.bound = cover.quick([[edge] for edge in self._ends.values()])
        if needs.doubtful:
            self.bound = cover.quick(list(self._known))[1]

    def run(self, clock: Clock, deadline: float) -> None:
        with suppress(TimeLimitExceeded):
            self._drop_settled_edges()
            while self.bound < self._cover.cost_of(self.plan) and monotonic() < deadline:
                self._improve(clock, deadline)
        if self.bound < self._cover.cost_of(self.plan):
            self.bound = max(self.bound, self._cover.quick(list(self._known))[1])

    def _drop_settled_edges(self) -> None:
        """Under constraints, an edge that no target touches may follow from those that one does."""
        still_open = {e for need in self._needs.unmet(self._ends, self.out_of_reach) for e in need}
        still_open.update(self._needs.certain)
        self.out_of_reach = [edge for edge in self.out_of_reach if edge in still_open]

    def _improve(self, clock: Clock, deadline: float) -> None:
        known, cover = list(self._known), self._cover
        plan, bound = cover.best(known, clock)
        self.bound = max(self.bound, bound)
        if not self._settles(plan, deadline) or cover.cost_of(plan) == bound:
            return
        plan = cover.tightest(known, plan, clock)
        self.bound = cover.cost_of(plan)
        self._settles(plan, deadline)

    def _settles(self, plan: Experiments, deadline: float) -> bool:
        """It keeps the plan if that is the best so far, or else the needs that the plan missed."""
        directed = {edge for targets in plan for edge in directed_by(self._native, targets)}
        is_enough = True
        for need in self._needs.unmet(directed, self._ends):
            self._known[tuple(self._ends[edge] for edge in need if edge in self._ends)] = None
            is_enough = False
            if monotonic() > deadline:
                break
        if is_enough and self._cover.cost_of(plan) <= self._cover.cost_of(self.plan):
            self.plan = plan
        return is_enough
