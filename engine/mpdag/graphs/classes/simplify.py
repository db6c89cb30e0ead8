"""Which statements are redundant, and why."""

from __future__ import annotations

from dataclasses import dataclass

from mpdag.base.names import show_all
from mpdag.base.progress import track
from mpdag.base.results import Result, Row, plural
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of, statements_in
from mpdag.graphs.knowledge.statements import Statement, located
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.solving.clock import clock_for

from .any_class import any_class_of
from .dags.binding import bind
from .dags.conflicts import minimal_failing
from .reasoners import Implications, reasoner_for


@dataclass(frozen=True)
class Redundancy:
    """A statement that adds nothing.

    Attributes:
        statement: The statement.
        reasons: Kept statements that imply it in this graph, although any fewer of them do not.
            There are none if the graph alone implies it.
    """

    statement: Statement
    reasons: tuple[Statement, ...]

    def __str__(self) -> str:
        return f"{located(self.statement)} follows from {_source(self)}"


def _source(redundancy: Redundancy) -> str:
    return show_all(map(located, redundancy.reasons), "; and ") or "the graph alone"


@dataclass(frozen=True, repr=False)
class Simplification(Result):
    """What `simplify` returns.

    Attributes:
        knowledge: It leaves the same DAGs as the knowledge that was given, and no part of it does.
        redundant: The other statements, each with its reasons.
    """

    knowledge: Knowledge
    redundant: tuple[Redundancy, ...]

    def _headline(self) -> str:
        kept, spare = len(list(statements_in(self.knowledge))), len(self.redundant)
        needed = f"{plural(kept, 'statement')} {'is' if kept == 1 else 'are'} needed"
        return f"In this graph {needed}, and {spare:,} {'is' if spare == 1 else 'are'} redundant."

    def _rows(self) -> list[Row]:
        kept = statements_in(self.knowledge)
        rows: list[Row] = [{"statement": located(one), "verdict": "needed"} for one in kept]
        return rows + [
            {"statement": located(one.statement), "verdict": f"follows from {_source(one)}"}
            for one in self.redundant
        ]

    def _fields(self) -> Row:
        redundant = [
            {"statement": one.statement.to_dict(), "reasons": [s.to_dict() for s in one.reasons]}
            for one in self.redundant
        ]
        return {"knowledge": self.knowledge.to_dict(), "redundant": redundant}


def simplify(
    graph: GraphLike, knowledge: KnowledgeLike, *, time_limit: float | None = None
) -> Simplification:
    """Drops each statement that follows from the graph and the other statements.

    Of two statements that say the same, the earlier one stays, and a single arrow stays before
    any other kind. Tiers, roots, types and `before` count as what they say of this graph's edges.
    The result is minimal, but another choice of statements may be shorter still. Chances all stay.

    Args:
        graph: The class.
        knowledge: The statements.
        time_limit: Seconds for the solver.

    Returns:
        The statements that are needed, and the reasons for each of the others.

    Raises:
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.
        TimeLimitExceeded: A solver ran out of time.

    Examples:
        >>> found = simplify(parse("A -- B -- C"), parse_knowledge("A -> B; B -> C"))
        >>> print(found.redundant[0])
        line 1: B -> C follows from line 1: A -> B
    """
    base, clock = any_class_of(graph), clock_for(time_limit)
    reasoner, bound = reasoner_for(base), bind(knowledge, base)
    reasoner.check_agrees_with(bound, clock)
    implications = reasoner.implications(bound, clock)
    reasons: dict[int, list[int]] = {}
    groups = implications.independent_groups()
    for group in track(groups, "Simplifying", len(groups)):
        reasons.update(_redundant_in(group, implications))
    statements = [one.statement for one in implications.statements]
    redundant = (
        Redundancy(statements[at], tuple(statements[other] for other in sorted(reasons[at])))
        for at in sorted(reasons)
    )
    needed = (one for at, one in enumerate(statements) if at not in reasons)
    kept = knowledge_of([*needed, *bound.chances])
    return Simplification(kept, tuple(redundant))


def _redundant_in(group: list[int], implications: Implications) -> dict[int, list[int]]:
    kept, dropped = dict.fromkeys(group), []
    for claim in track(reversed(group), "Trying each statement", len(group)):
        del kept[claim]
        if implications.follows(list(kept), claim):
            dropped.append(claim)
        else:
            kept[claim] = None
    # Only now is it known which statements stay, and a reason must be one of those.
    needed = sorted(kept)
    tracked = track(dropped, "Finding the reasons", len(dropped))
    return {claim: _reasons(needed, claim, implications) for claim in tracked}


def _reasons(premises: list[int], claim: int, implications: Implications) -> list[int]:
    if implications.follows([], claim):
        return []
    return minimal_failing(premises, lambda some: not implications.follows(some, claim))
