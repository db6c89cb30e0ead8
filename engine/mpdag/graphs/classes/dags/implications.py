"""Whether some statements imply another, in a class of DAGs."""

from collections import defaultdict
from collections.abc import Sequence

from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered
from mpdag.graphs.knowledge.demands import Demand, on_open_edges
from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.problems import problem_of
from mpdag.graphs.solving.tasks import dag_that_violates

from .blocks import Block, make_blocks
from .dag_class import DagClass
from .reduction import Reduced


class DagImplications:
    """Statements are known by their places in `statements`."""

    def __init__(self, graph: DagClass, knowledge: BoundKnowledge, clock: Clock) -> None:
        self._graph, self._clock = graph, clock
        self.statements: list[Numbered] = knowledge.statements_in_class(graph.native)
        self._reduced = [
            Reduced(self._unmet(demands), rules)
            for demands, rules in graph.reduced(self.statements, clock)
        ]
        self._has_rules = any(one.rules for one in (graph.own, *self._reduced))
        self._block_of: dict[int, Block] = {}
        self._inner: dict[int, list[Demand]] = {}

    def _unmet(self, demands: list[Demand]) -> list[Demand]:
        left = (on_open_edges(demand, self._graph.native) for demand in demands)
        return [demand for demand in left if demand.needed > 0 and not demand.is_idle]

    def independent_groups(self) -> list[list[int]]:
        """The statements must hold together. Only those of its own group can imply one."""
        if self._has_rules:
            return [list(range(len(self.statements)))]
        graph = self._graph
        # A statement ties all the buckets of its demands together.
        ties = {
            at: Demand(tuple(dict.fromkeys(arc for d in demands for arc in d.all_arcs)), 1)
            for at, (demands, _) in enumerate(self._reduced)
            if demands
        }
        blocks = make_blocks(graph.nodes, graph.native, [*graph.own.demands, *ties.values()], ())
        number_of = {v: number for number, block in enumerate(blocks) for v in block.nodes}
        groups = defaultdict(list)
        for at, tie in ties.items():
            groups[number_of[graph.native.arc_ends(tie.arcs[0])[0]]].append(at)
        for number, group in groups.items():
            block = graph.block_around(blocks[number].nodes)
            for at in group:
                self._block_of[at] = block
                self._inner[at] = list(map(block.inner_demand, self._reduced[at].demands))
        alone = [[at] for at in range(len(self.statements)) if at not in ties]
        return [*groups.values(), *alone]

    def follows(self, premises: Sequence[int], claim: int) -> bool:
        if claim in self._block_of:
            block, given = self._block_of[claim], [d for at in premises for d in self._inner[at]]
            return not any(
                block.can_meet([*given, demand.negated()], self._clock)
                for demand in self._inner[claim]
            )
        demands, rules = Reduced.joining(self._reduced[at] for at in premises)
        return not self._can_break_rules(premises, claim) and not any(
            self._graph.can_meet(Reduced([*demands, demand.negated()], rules), self._clock)
            for demand in self._reduced[claim].demands
        )

    def _can_break_rules(self, premises: Sequence[int], claim: int) -> bool:
        if not self._reduced[claim].rules:
            return False
        problem = problem_of(self._graph, [self.statements[at] for at in (*premises, claim)])
        first = len(self._graph.constraints) + len(premises)
        return dag_that_violates(problem, first, self._clock) is not None
