"""The logic of a class, for either kind: what forces a mark, what holds, and its clauses."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from mpdag.base.types import Node
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.classes.dags.entailment import dags_for_and_against
from mpdag.graphs.classes.dags.explanation import Explanation, why_arrow
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG
from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.problems import problem_of
from mpdag.graphs.solving.tasks import dimacs_text

from .any_class import AnyClass

if TYPE_CHECKING:
    from mpdag.graphs.classes.mags.mag_class import MagClass

Examples = tuple[MPDAG | PAG | None, MPDAG | PAG | None]


class Reasoner(Protocol):
    def why(self, a: Node, b: Node) -> Explanation: ...

    def for_and_against(self, claim: BoundKnowledge, clock: Clock) -> Examples:
        """A member in which the claim holds, and a member in which it fails."""

    def dimacs(self) -> str: ...


@dataclass(frozen=True)
class _DagReasoner:
    graph: DagClass

    def why(self, a: Node, b: Node) -> Explanation:
        return why_arrow(self.graph, a, b)

    def for_and_against(self, claim: BoundKnowledge, clock: Clock) -> Examples:
        return dags_for_and_against(self.graph, claim, clock)

    def dimacs(self) -> str:
        edges = enumerate(self.graph.undirected, 1)
        comments = [f"edge {number} {json.dumps(edge, default=str)}" for number, edge in edges]
        comments += [f"arrow {json.dumps(arrow, default=str)}" for arrow in self.graph.directed]
        return dimacs_text(problem_of(self.graph), comments)


@dataclass(frozen=True)
class _MagReasoner:
    graph: "MagClass"

    def why(self, a: Node, b: Node) -> Explanation:
        from mpdag.graphs.classes.mags.explanation import why_marked

        return why_marked(self.graph, a, b)

    def for_and_against(self, claim: BoundKnowledge, clock: Clock) -> Examples:
        from mpdag.graphs.classes.mags.entailment import example_and_counterexample

        return example_and_counterexample(self.graph, claim, clock)

    def dimacs(self) -> str:
        from mpdag.graphs.solving.mag_tasks import mag_dimacs

        arcs = enumerate(self.graph.named_arcs(range(len(self.graph.mark_at))), 1)
        names = [f"arrow {number} {json.dumps(pair, default=str)}" for number, pair in arcs]
        return mag_dimacs(self.graph.problem, names)


def reasoner_for(graph: AnyClass) -> Reasoner:
    return _DagReasoner(graph) if isinstance(graph, DagClass) else _MagReasoner(graph)
