"""The logic of a class, for either kind: what forces a mark, what holds, and its clauses."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from mpdag.base.types import Node
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG
from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.problems import problem_of
from mpdag.graphs.solving.tasks import dimacs_text

from .any_class import AnyClass
from .dags.binding import bind
from .dags.closure import with_knowledge
from .dags.dag_class import DagClass
from .dags.entailment import dag_against, dags_for_and_against
from .dags.explanation import Explanation, why_arrow
from .dags.implications import DagImplications
from .dags.reduction import Reduced

if TYPE_CHECKING:
    from .mags.mag_class import MagClass

Examples = tuple[MPDAG | PAG | None, MPDAG | PAG | None]


class Implications(Protocol):
    """Statements are known by their places in `statements`."""

    statements: list[Numbered]

    def independent_groups(self) -> list[list[int]]:
        """Only the statements of its own group can imply one."""

    def follows(self, premises: Sequence[int], claim: int) -> bool: ...


class Reasoner(Protocol):
    def why(self, a: Node, b: Node) -> Explanation: ...

    def for_and_against(self, claim: BoundKnowledge, clock: Clock) -> Examples:
        """A member in which the claim holds, and a member in which it fails."""

    def check_agrees_with(self, knowledge: BoundKnowledge, clock: Clock) -> None:
        """Raises InconsistentKnowledge if no member does."""

    def implications(self, knowledge: BoundKnowledge, clock: Clock) -> Implications: ...

    def lies_within(self, outer: AnyClass, clock: Clock) -> bool:
        """`outer` is of the same kind, and has the same nodes in some order."""

    def dimacs(self) -> str: ...


@dataclass(frozen=True)
class _DagReasoner:
    graph: DagClass

    def why(self, a: Node, b: Node) -> Explanation:
        return why_arrow(self.graph, a, b)

    def for_and_against(self, claim: BoundKnowledge, clock: Clock) -> Examples:
        return dags_for_and_against(self.graph, claim, clock)

    def check_agrees_with(self, knowledge: BoundKnowledge, clock: Clock) -> None:
        with_knowledge(self.graph, knowledge, clock)

    def implications(self, knowledge: BoundKnowledge, clock: Clock) -> Implications:
        return DagImplications(self.graph, knowledge, clock)

    def lies_within(self, outer: AnyClass, clock: Clock) -> bool:
        assert isinstance(outer, DagClass)
        inner = self.graph
        # If one DAG of each is the same, so are their edges and their colliders.
        one_dag = Knowledge(required=inner.named_arcs(inner.member.arrows()))
        same_size = inner.native.edge_count == outer.native.edge_count
        if not same_size or BoundKnowledge(one_dag, outer.nodes).closure_of(outer.native) is None:
            return False
        if not set(outer.directed).issubset(inner.directed):
            return False
        claim = bind(outer.constraints, inner).statements_in_class(inner.native)
        return dag_against(inner, Reduced.joining(inner.reduced(claim, clock)), clock) is None

    def dimacs(self) -> str:
        edges = enumerate(self.graph.undirected, 1)
        comments = [f"edge {number} {json.dumps(edge, default=str)}" for number, edge in edges]
        comments += [f"arrow {json.dumps(arrow, default=str)}" for arrow in self.graph.directed]
        return dimacs_text(problem_of(self.graph), comments)


@dataclass(frozen=True)
class _MagReasoner:
    graph: "MagClass"

    def why(self, a: Node, b: Node) -> Explanation:
        from .mags.explanation import why_marked

        return why_marked(self.graph, a, b)

    def for_and_against(self, claim: BoundKnowledge, clock: Clock) -> Examples:
        from .mags.entailment import example_and_counterexample

        return example_and_counterexample(self.graph, claim, clock)

    def check_agrees_with(self, knowledge: BoundKnowledge, clock: Clock) -> None:
        from .mags.classes import with_mag_knowledge

        with_mag_knowledge(self.graph, knowledge, clock)

    def implications(self, knowledge: BoundKnowledge, clock: Clock) -> Implications:
        from .mags.implications import MagImplications

        return MagImplications(self.graph, knowledge, clock)

    def lies_within(self, outer: AnyClass, clock: Clock) -> bool:
        from .mags.implications import lies_within

        assert not isinstance(outer, DagClass)
        return lies_within(self.graph, outer, clock)

    def dimacs(self) -> str:
        from mpdag.graphs.solving.mag_tasks import mag_dimacs

        arcs = enumerate(self.graph.named_arcs(range(len(self.graph.mark_at))), 1)
        names = [f"arrow {number} {json.dumps(pair, default=str)}" for number, pair in arcs]
        return mag_dimacs(self.graph.problem, names)


def reasoner_for(graph: AnyClass) -> Reasoner:
    return _DagReasoner(graph) if isinstance(graph, DagClass) else _MagReasoner(graph)
