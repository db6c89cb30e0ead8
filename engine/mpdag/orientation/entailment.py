"""Whether a statement holds in all, some or none of the DAGs."""

from dataclasses import dataclass
from typing import Any

from mpdag_solvers.problem import Clock

from .. import _core
from ..base.errors import InputError
from ..base.results import Result, Row
from ..formats.knowledge_text import parse_knowledge
from ..model.graph import MPDAG
from ..model.statements import Statement
from .binding import bind, statements_on
from .blocks import find_dag, rules_among
from .closure import oriented
from .demands import demands_of
from .solving import arcs_of, clock_for, problem_of, solver_errors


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


def entails(graph: Any, statement: Any, *, time_limit: float | None = None) -> Entailment:
    """Tests a statement against every DAG of the class, without listing them.

    Args:
        graph: The class.
        statement: Text in the syntax of a knowledge file, or a `Knowledge`. Several statements
            must hold together.
        time_limit: Seconds for the solver.

    Examples:
        >>> entails(parse("A -- X -- B; A -> Y <- B"), "X causes Y").holds
        'all'
    """
    mpdag, clock = oriented(graph), clock_for(time_limit)
    knowledge = bind(parse_knowledge(statement) if isinstance(statement, str) else statement, mpdag)
    if not knowledge:
        raise InputError('There is no statement to test. Give one such as "A causes B".')
    statements = statements_on(knowledge, mpdag)
    demands, rules = demands_of(statements, mpdag), rules_among(statements)
    example = find_dag(mpdag, clock, demands, rules)
    failures = (find_dag(mpdag, clock, [demand.negated()]) for demand in demands)
    counterexample = next(filter(None, failures), None) or _breaking(mpdag, rules, clock)
    holds = "none" if example is None else "all" if counterexample is None else "some"
    return Entailment(
        holds, *(MPDAG._like(mpdag, d) if d else None for d in (example, counterexample))
    )


def _breaking(graph: MPDAG, rules: list[Statement], clock: Clock) -> _core.Closed | None:
    if not rules:
        return None
    from mpdag_solvers.asp import violating_dag

    with solver_errors():
        arrows = violating_dag(problem_of(graph, rules), len(graph.constraints), clock)
    return None if arrows is None else graph._native.assuming(arcs_of(graph._native, arrows))
