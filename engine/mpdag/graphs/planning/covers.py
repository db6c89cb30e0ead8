"""The cheapest experiments that direct an edge of each need."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil

from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.tasks import cheapest_experiments

from .codes import coded, least_for_a_clique

Edge = tuple[int, int]
Need = Sequence[Edge]
Experiments = list[list[int]]


def _neighbours(edges: Iterable[Edge]) -> dict[int, set[int]]:
    around: dict[int, set[int]] = {}
    for a, b in edges:
        around.setdefault(a, set()).add(b)
        around.setdefault(b, set()).add(a)
    return around


def _reduced(needs: Sequence[Need], costs: Mapping[int, int]) -> tuple[set[int], list[Need]]:
    """Targets that some best plan has, and the needs that those leave."""
    # If a node's neighbours are a clique and none is dearer than it, they can take its place. That
    # alone solves a chordal graph with equal costs.
    around = _neighbours(need[0] for need in needs if len(need) == 1)
    in_choices = {v for need in needs if len(need) > 1 for edge in need for v in edge}
    taken, queue = set[int](), list(around)
    while queue:
        if not (others := around.get(v := queue.pop())):
            continue
        is_simple = v not in costs or (
            v not in in_choices
            and all(w in costs and costs[w] <= costs[v] for w in others)
            and all(len(others & around[w]) == len(others) - 1 for w in others)
        )
        if is_simple:
            for w in list(others):
                taken.add(w)
                for neighbour in around.pop(w):
                    around[neighbour].discard(w)
                    queue.append(neighbour)
    return taken, [need for need in needs if all(taken.isdisjoint(edge) for edge in need)]


@dataclass(frozen=True)
class Cover:
    """Plans are compared by the sum of their targets' costs, or else by their number."""

    costs: Mapping[int, int]  # of the nodes that may be targets
    size: int
    is_by_number: bool

    def cost_of(self, experiments: Experiments) -> int:
        if self.is_by_number:
            return len(experiments)
        return sum(self.costs[v] for targets in experiments for v in targets)

    def quick(self, needs: Sequence[Need]) -> tuple[Experiments, int]:
        """A plan without a solver, and a lower bound: each need is paid for from its nodes."""
        targets, rest = _reduced(needs, self.costs)
        bound, unpaid, spare = sum(self.costs[v] for v in targets), dict(self.costs), set[int]()
        nodes_of = [{v for edge in need for v in edge if v in unpaid} for need in rest]
        for nodes in sorted(nodes_of, key=len):
            if spare.isdisjoint(nodes):
                bound += (share := min(unpaid[v] for v in nodes))
                unpaid.update({v: unpaid[v] - share for v in nodes})
                spare.update(v for v in nodes if not unpaid[v])
        for v in sorted(spare):
            if all(len(nodes & spare) > 1 for nodes in nodes_of if v in nodes):
                spare.remove(v)
        return self._grouped(targets | spare, needs), self._least(bound, needs)

    def _least(self, total: int, needs: Sequence[Need]) -> int:
        """A bound on the cost of a plan, from one on the sum of its targets' costs."""
        if not self.is_by_number or self.size == 1:
            return total
        around = _neighbours(need[0] for need in needs if len(need) == 1)
        return max(ceil(total / self.size), least_for_a_clique(around, self.size))

    def best(self, needs: Sequence[Need], clock: Clock) -> tuple[Experiments, int]:
        """The cheapest single targets in few groups, and a lower bound."""
        plan, bound = self.quick(needs)
        if self.cost_of(plan) == bound:
            return plan, bound
        targets, rest = _reduced(needs, self.costs)
        if rest:
            targets.update(v for (v,) in self._solve(rest, 0, clock) or ())
        total = sum(self.costs[v] for v in targets)
        return self._grouped(targets, needs), self._least(total, needs)

    def tightest(self, needs: Sequence[Need], plan: Experiments, clock: Clock) -> Experiments:
        """The fewest experiments of several targets, given a plan that works."""
        fewer = self._solve(needs, len(plan) - 1, clock) if len(plan) > 1 else None
        return fewer or plan

    def _solve(self, needs: Sequence[Need], slots: int, clock: Clock) -> Experiments | None:
        nodes = sorted({v for need in needs for edge in need for v in edge if v in self.costs})
        return cheapest_experiments(
            needs, {v: self.costs[v] for v in nodes}, self.size, slots, clock
        )

    def _grouped(self, targets: Collection[int], needs: Sequence[Need]) -> Experiments:
        """Each target in one experiment, unless more experiments for some make the plan shorter."""
        if self.size == 1:
            return [[v] for v in sorted(targets)]
        around: dict[int, set[int]] = {v: set() for v in sorted(targets)}
        around |= _neighbours((a, b) for need in needs for a, b in need if {a, b} <= around.keys())
        groups: Experiments = [[] for _ in range(ceil(len(targets) / self.size))]
        for v in sorted(around, key=lambda v: -len(around[v])):
            fitting = (g for g in groups if len(g) < self.size and around[v].isdisjoint(g))
            if (group := min(fitting, key=len, default=None)) is None:
                groups.append(group := [])
            group.append(v)
        plan = sorted(map(sorted, filter(None, groups)))
        too_few = ceil(len(targets) / self.size) - 1
        while self.is_by_number and too_few + 1 < len(plan):
            slots = (too_few + len(plan)) // 2
            if (shorter := coded(around, slots, self.size)) is None:
                too_few = slots
            else:
                plan = shorter
        return plan
