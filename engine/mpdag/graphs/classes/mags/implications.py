"""Whether some statements imply another, in a class of MAGs."""

from collections.abc import Sequence

from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.knowledge.bound import BoundKnowledge
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of
from mpdag.graphs.knowledge.statements import shields_among
from mpdag.graphs.solving.clock import Clock

from .literals import arc_in, literals_beyond
from .mag_class import MagClass


class MagImplications:
    """Statements are known by their places in `statements`."""

    def __init__(self, graph: MagClass, knowledge: BoundKnowledge, clock: Clock) -> None:
        stated = graph.clauses_by_statement(knowledge)
        self._graph, self._clock = graph, clock
        self.statements, self._clauses = list(stated), list(stated.values())

    def independent_groups(self) -> list[list[int]]:
        return [list(range(len(self.statements)))]

    def follows(self, premises: Sequence[int], claim: int) -> bool:
        # That no hidden cause acts on a node says more than any MAG can show.
        for shield in shields_among([self.statements[claim].statement]):
            said = [*self._graph.constraints, *(self.statements[at].statement for at in premises)]
            if shield.node not in (other.node for other in shields_among(said)):
                return False
        return self.holds_in_every_member(premises, claim)

    def holds_in_every_member(self, premises: Sequence[int], claim: int) -> bool:
        given = [clause for at in premises for clause in self._clauses[at]]
        return all(
            self._graph.find([*given, *([-literal] for literal in clause)], self._clock) is None
            for clause in self._clauses[claim]
        )


def lies_within(inner: MagClass, outer: MagClass, clock: Clock) -> bool:
    """Whether every MAG of the first class is one of the second."""
    if inner.plain.graph != outer.plain.graph:
        return False
    marks = literals_beyond(outer.mark_at, outer.plain.mark_at)
    drawn = Knowledge(
        required=outer.named_arcs([arc_in(one) for one in marks if one > 0]),
        forbidden=outer.named_arcs([arc_in(one) for one in marks if one < 0]),
    )
    claims = MagImplications(inner, bind(drawn + knowledge_of(outer.constraints), inner), clock)
    return all(claims.holds_in_every_member((), at) for at in range(len(claims.statements)))
