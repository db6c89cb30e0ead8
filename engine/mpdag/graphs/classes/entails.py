"""Whether a statement holds in all, some or none of the members of a class."""

from mpdag.base.errors import InputError
from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.classes.dags.entailment import Entailment
from mpdag.graphs.formats.knowledge_text import parse_knowledge
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.solving.clock import clock_for

from .any_class import any_class_of
from .reasoners import reasoner_for


def entails(
    graph: GraphLike,
    statement: str | KnowledgeLike,
    *,
    time_limit: float | None = None,
    knowledge: KnowledgeLike | None = None,
) -> Entailment:
    """Tests a statement against every DAG or MAG of the class, without listing them.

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
        Fang, Zhao, Liu and He (2025).
    """
    mpdag, clock = any_class_of(graph, knowledge, time_limit), clock_for(time_limit)
    claim = bind(parse_knowledge(statement) if isinstance(statement, str) else statement, mpdag)
    if not claim:
        raise InputError('There is no statement to test. Give one such as "A causes B".')
    example, counterexample = reasoner_for(mpdag).for_and_against(claim, clock)
    holds = "none" if example is None else "all" if counterexample is None else "some"
    return Entailment(holds, example, counterexample)
