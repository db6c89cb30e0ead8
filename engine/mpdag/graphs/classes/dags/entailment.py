"""Whether a statement holds in all, some or none of the DAGs."""

from mpdag import _core
from mpdag.graphs.arcs import arcs_between
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered
from mpdag.graphs.knowledge.demands import on_open_edges
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.problems import problem_of
from mpdag.graphs.solving.tasks import dag_that_violates

from .dag_class import DagClass
from .reduction import Reduced


def dags_for_and_against(
    mpdag: DagClass, claim: BoundKnowledge, clock: Clock
) -> tuple[MPDAG | None, MPDAG | None]:
    claimed = Reduced.joining(mpdag.reduced(claim.statements_in_class(mpdag.native), clock))
    example, counterexample = mpdag.find_dag(clock, claimed), dag_against(mpdag, claimed, clock)
    first, second = (mpdag.as_member(dag) if dag else None for dag in (example, counterexample))
    return first, second


def dag_against(graph: DagClass, claimed: Reduced, clock: Clock) -> _core.Closed | None:
    """A DAG of the class that fails one of the demands or rules."""
    for demand in claimed.demands:
        if demand.is_idle or on_open_edges(demand, graph.native).needed <= 0:
            continue
        if (dag := graph.find_dag(clock, Reduced([demand.negated()], []))) is not None:
            return dag
    return _breaking(graph, claimed.rules, clock)


def _breaking(graph: DagClass, rules: list[Numbered], clock: Clock) -> _core.Closed | None:
    if not rules:
        return None
    arrows = dag_that_violates(problem_of(graph, rules), len(graph.constraints), clock)
    return None if arrows is None else graph.native.assuming(arcs_between(graph.native, arrows))
