"""Whether a statement holds in all, some or none of the members of a class."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from mpdag.base.bounded import if_countable
from mpdag.base.errors import InputError
from mpdag.base.results import Result, Row, fields_of
from mpdag.graphs.classes.any_class import any_class_of
from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.classes.reasoners import reasoner_for
from mpdag.graphs.formats.knowledge_text import parse_knowledge
from mpdag.graphs.knowledge.chances import refuse_chances
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.members.parts_of_a_class import ON_SHARES, share_of_part
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.pag import PAG, any_view_of
from mpdag.graphs.solving.clock import clock_for


@dataclass(frozen=True, repr=False)
class Entailment(Result):
    """True if the statement holds in every DAG.

    Attributes:
        holds: In "all", "some" or "none" of the DAGs.
        example: A DAG in which it holds, or None.
        counterexample: A DAG in which it fails, or None.
    """

    holds: str
    example: MPDAG | PAG | None
    counterexample: MPDAG | PAG | None
    # The class and the statement, which a stored result may lack.
    _asked: tuple[MPDAG | PAG, Knowledge] | None = field(default=None, compare=False, kw_only=True)

    @cached_property
    def _has_chances(self) -> bool:
        return self._asked is not None and bool(any_view_of(self._asked[0]).chances)

    @cached_property
    def share(self) -> Any:
        """The `Fraction` of the DAGs in which it holds, or under chances that of their weight."""
        if self.holds != "some":
            return (float if self._has_chances else Fraction)(self.holds == "all")
        if self._asked is None:
            return None
        return share_of_part(any_class_of(self._asked[0]), any_class_of(*self._asked))

    def __bool__(self) -> bool:
        return self.holds == "all"

    @property
    def _member(self) -> str:
        return "MAG" if isinstance(self.example or self.counterexample, PAG) else "DAG"

    def _headline(self) -> str:
        return f"The statement holds in {self.holds} of the {self._member}s."

    def _rows(self) -> list[Row]:
        found = {"holds in": self.example, "fails in": self.counterexample}
        return [{"statement": role, self._member: str(dag)} for role, dag in found.items() if dag]

    def _notes(self) -> list[str]:
        share = if_countable(lambda: self.share) if self._has_chances else None
        return [] if share is None else [f"Its share of the weight is {share:.3g}. {ON_SHARES}"]

    def _fields(self) -> Row:
        share = if_countable(lambda: self.share)
        fields = fields_of(self, "holds", "example", "counterexample")
        return fields | {"share": None if share is None else float(share)}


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
        The verdict, with an example, a counterexample, and its share on first use.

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
    refuse_chances(claim.chances, "The statement to test takes no chance. Give that as knowledge.")
    example, counterexample = reasoner_for(mpdag).for_and_against(claim, clock)
    holds = "none" if example is None else "all" if counterexample is None else "some"
    return Entailment(holds, example, counterexample, _asked=(mpdag.graph, claim.named))
