"""The cheapest experiments that identify an effect beside latent nodes.

Each refusal of `identify` says what every plan that works must add: a target in each hedge of one
district, or at an edge on which two DAGs differ. The search tries those additions, the cheapest
first. The problem is NP-hard (Akbari, Etesami and Kiyavash 2022), so the search has a deadline.
"""

import heapq
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count
from math import inf
from time import monotonic

from mpdag.base.errors import TimeLimitExceeded
from mpdag.base.progress import track
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.identification.algebra import Source
from mpdag.graphs.identification.experiment_cases import with_other_data
from mpdag.graphs.identification.findings import Refused
from mpdag.graphs.identification.other_data import DataAtHand
from mpdag.graphs.identification.question import Asked

from .covers import Cover, Experiments

Targets = tuple[int, ...]
Plan = tuple[Targets, ...]


def is_confounded(graph: DagClass, asked: Asked) -> bool:
    """Whether `identify` can judge a plan, and asks more of it than that the DAGs agree."""
    is_measured = set(graph.latent).isdisjoint([*asked.x, *asked.y, *asked.given])
    return bool(graph.latent) and is_measured and not graph.selected


def asked_with(asked: Asked, plan: Sequence[Sequence[int]]) -> Asked:
    """With these experiments beside the observed distribution."""
    own = sorted((tuple(sorted(targets)) for targets in plan), key=lambda t: (len(t), t))
    return replace(asked, experiments=[(), *own])


class IdentifyingSearch:
    """`best` identifies the effect, or is None. No plan that does so costs less than `bound`."""

    def __init__(self, graph: DagClass, asked: Asked, cover: Cover, deadline: float) -> None:
        self._graph, self._asked, self._cover, self._deadline = graph, asked, cover, deadline
        self.best: Experiments | None = None
        self.bound = 0
        self.is_finished = False
        self._unknown_costs: list[int] = []  # of the plans that may or may not work

    def refusal(self, plan: Sequence[Sequence[int]]) -> Refused | None:
        found = with_other_data(self._graph, asked_with(self._asked, plan))
        return found if isinstance(found, Refused) else None

    def _check_time(self) -> None:
        if monotonic() > self._deadline:
            raise TimeLimitExceeded

    def _one_more(self, targets: Targets, among: Collection[int]) -> Iterator[Targets]:
        if len(targets) < self._cover.size:
            for v in sorted(among):
                if v in self._cover.costs and v not in targets:
                    yield tuple(sorted((*targets, v)))

    def _without_hedge(self, base: Targets, refused: Refused) -> Iterator[Targets]:
        """Experiments that hold `base` and give the district."""
        district, at_hand = set(refused.district), DataAtHand(refused.graph, self._asked)
        stack, seen = [base] if district.isdisjoint(base) else [], set[Targets]()
        while stack:
            self._check_time()
            targets = stack.pop()
            if (hedge := at_hand.search_in(Source(targets)).hedge_around(district)) is None:
                yield targets
                continue
            fresh = [more for more in self._one_more(targets, hedge - district) if more not in seen]
            seen.update(fresh)
            stack += fresh

    def _grown(self, base: Targets, refused: Refused) -> Iterator[Targets]:
        if refused.district:
            return self._without_hedge(base, refused)
        if refused.rival is None:
            return self._one_more(base, self._cover.costs)
        first, second = refused.graph.member, refused.rival.member
        differing = (first.arc_ends(arc) for arc in first.arrows() if not second.is_arrow(arc))
        return self._one_more(base, {v for ends in differing for v in ends})

    def additions(self, plan: Plan, refused: Refused) -> Iterator[Plan]:
        """Every plan that works, and holds this one, holds one of these."""
        for base in (*plan, ()):
            others = set(plan) - {base}
            for targets in self._grown(base, refused):
                yield tuple(sorted(others | {targets}))

    def _cost(self, plan: Sequence[Sequence[int]]) -> int:
        return self._cover.cost_of([list(targets) for targets in plan])

    def _is_better(self, plan: Plan) -> bool:
        return self.best is None or self._cost(plan) < self._cost(self.best)

    def _walk(self, priority: Callable[[Plan], tuple[int, int]]) -> Iterator[Plan]:
        """Yields each plan before it is tried, and ends at the first one that works."""
        queue: list[tuple[tuple[int, int], Plan]] = [((0, 0), ())]
        seen = set[Plan]()
        for _ in track(count(), "Trying plans"):
            if not queue or not self._is_better(plan := heapq.heappop(queue)[1]):
                return
            yield plan
            self._check_time()
            if (refused := self.refusal(plan)) is None:
                self.best = [list(targets) for targets in plan]
                return
            if refused.kind == "unknown":
                self._unknown_costs.append(self._cost(plan))
            for more in self.additions(plan, refused):
                if more not in seen:
                    seen.add(more)
                    heapq.heappush(queue, (priority(more), more))

    def run(self, least: int) -> None:
        """`least` is a known lower bound."""
        self.bound, causes = least, sorted(self._asked.x)
        if len(causes) <= self._cover.size and all(v in self._cover.costs for v in causes):
            self.best = [causes]
        try:
            if self.best is None:
                # The largest plans come first here, so that some plan is soon at hand.
                for _ in self._walk(lambda plan: (-sum(map(len, plan)), self._cost(plan))):
                    pass
            if self.best is not None:
                for plan in self._walk(lambda plan: (self._cost(plan), sum(map(len, plan)))):
                    self.bound = max(self.bound, self._cost(plan))
                self.bound = self._cost(self.best)
            self.is_finished = True
        except TimeLimitExceeded:
            pass
        self.bound = max(least, min([self.bound, *self._unknown_costs]))


def single_targets(graph: DagClass, asked: Asked) -> list[int]:
    """The nodes on each of which one experiment identifies an effect that needs one."""
    measured = set(range(graph.native.node_count)).difference(graph.latent)
    cover = Cover(dict.fromkeys(measured, 1), size=1, is_by_number=True)
    search = IdentifyingSearch(graph, asked, cover, deadline=inf)
    if (refused := search.refusal([])) is None:
        return []
    plans = sorted(search.additions((), refused))
    tried = track(plans, "Trying experiments", len(plans))
    return [plan[0][0] for plan in tried if search.refusal(plan) is None]
