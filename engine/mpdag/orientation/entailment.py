"""Whether a statement holds in all, some or none of the DAGs."""

from dataclasses import dataclass

from .. import _core
from ..base.errors import InputError
from ..base.results import Result, Row
from ..formats.knowledge_text import parse_knowledge
from ..model.arcs import arcs_between
from ..model.bound import Bound, rules_among
from ..model.graph import MPDAG
from ..model.inputs import GraphLike, KnowledgeLike
from ..solving.clock import Clock, clock_for
from ..solving.problems import problem_of
from ..solving.tasks import dag_that_violates
from .binding import bind
from .closure import class_of
from .dag_class import DagClass
from .demands import demands_of


@dataclass(frozen=True, repr=False)
class Entailment(Result):
    """True if the statement holds in every DAG.

    Attributes:
        holds: In "all", "some" or "none" of the DAGs.
        example: A DAG in which it holds, or None.
        counterexample: A DAG in which it fails, or None.
    """

    holds: str
    example: MPDAG | None
    counterexample: MPDAG | None

    def __bool__(self) -> bool:
        return self.holds == "all"

    def _headline(self) -> str:
        return f"The statement holds in {self.holds} of the DAGs."

    def _rows(self) -> list[Row]:
        found = {"holds in": self.example, "fails in": self.counterexample}
        return [{"statement": role, "DAG": str(dag)} for role, dag in found.items() if dag]

    def _fields(self) -> Row:
        return {"holds": self.holds, "example": self.example, "counterexample": self.counterexample}


def entails(
    graph: GraphLike,
    statement: str | KnowledgeLike,
    *,
    time_limit: float | None = None,
    knowledge: KnowledgeLike | None = None,
) -> Entailment:
    """Tests a statement against every DAG of the class, without listing them.

    Args:
        graph: The class.
        statement: Text in the syntax of a knowledge file, or a `Knowledge`. Several statements
            must hold together.
        time_limit: Seconds for the solver.
        knowledge: What to add to the graph first.

    Returns:
        The verdict, with an example and a counterexample.

    Raises:
        InputError: The statement is empty, or names an unknown node.
        TimeLimitExceeded: A solver ran out of time.

    Examples:
        >>> entails(parse("A -- X -- B; A -> Y <- B"), "X causes Y").holds
        'all'

    References:
        Fang, Zhao, Liu and He.
    """
    mpdag, clock = class_of(graph, knowledge, time_limit), clock_for(time_limit)
    claim = bind(parse_knowledge(statement) if isinstance(statement, str) else statement, mpdag)
    if not claim:
        raise InputError('There is no statement to test. Give one such as "A causes B".')
    statements = claim.statements_on(mpdag.native)
    demands, rules = demands_of(statements, mpdag.native), rules_among(statements)
    example = mpdag.find_dag(clock, demands, rules)
    failures = (mpdag.find_dag(clock, [demand.negated()]) for demand in demands)
    counterexample = next(filter(None, failures), None) or _breaking(mpdag, rules, clock)
    holds = "none" if example is None else "all" if counterexample is None else "some"
    return Entailment(
        holds, *(mpdag.as_member(d) if d else None for d in (example, counterexample))
    )


def _breaking(graph: DagClass, rules: list[Bound], clock: Clock) -> _core.Closed | None:
    if not rules:
        return None
    arrows = dag_that_violates(problem_of(graph, rules), len(graph.constraints), clock)
    return None if arrows is None else graph.native.assuming(arcs_between(graph.native, arrows))
