"""Adds knowledge to a class of MAGs, and finds the statements that clash with the class."""

from collections.abc import Sequence
from functools import partial

from mpdag.base.errors import InconsistentKnowledge, warn
from mpdag.base.names import show, show_all
from mpdag.graphs.classes.dags.conflicts import clash_error, minimal_failing, other_clashes
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered
from mpdag.graphs.knowledge.statements import adjacent_pair, shields_among
from mpdag.graphs.model.pag import ARROWHEAD, TAIL, edge_text
from mpdag.graphs.solving.clock import Clock

from .literals import Clause, arc_in
from .mag_class import MagClass


def warn_of_adjacencies(knowledge: BoundKnowledge) -> None:
    for statement in (bound.statement for bound in knowledge.rich):
        if pair := adjacent_pair(statement):
            a, b = map(show, pair)
            warn(f"In a PAG, {a} -- {b} asks for one of the two arrows, and rules out {a} <-> {b}.")


def _is_shown(clause: Clause, graph: MagClass) -> bool:
    return any(graph.mark_at[arc_in(one)] == (TAIL if one > 0 else ARROWHEAD) for one in clause)


def imposing(graph: MagClass, knowledge: BoundKnowledge, clock: Clock) -> MagClass | None:
    warn_of_adjacencies(knowledge)
    stated = graph.clauses_by_statement(knowledge)
    result = graph.restricted([clause for own in stated.values() for clause in own], clock)
    if result is not None:
        result.origin = graph.origin.adding(knowledge.named)
        # A choice among several arrows, or the absence of a hidden cause, is more than marks show.
        binding = [
            bound.statement
            for bound, own in stated.items()
            if shields_among([bound.statement])
            or any(len(clause) > 1 and not _is_shown(clause, result) for clause in own)
        ]
        result.constraints = tuple(dict.fromkeys([*graph.constraints, *binding]))
    return result


def conflict_among(
    graph: MagClass, stated: dict[Numbered, list[Clause]], bounds: Sequence[Numbered], clock: Clock
) -> list[Numbered]:
    """A minimal set of these that no MAG meets, or none."""

    def fits(some: Sequence[Numbered]) -> bool:
        return graph.find([clause for bound in some for clause in stated[bound]], clock) is not None

    return [] if fits(bounds) else minimal_failing(bounds, fits)


def lone_clashes(graph: MagClass, stated: dict[Numbered, list[Clause]]) -> list[Numbered]:
    """The statements that the graph's marks alone refute."""

    def is_refuted(literal: int) -> bool:
        return bool(graph.mark_at[arc_in(literal)] == (ARROWHEAD if literal > 0 else TAIL))

    return [b for b, own in stated.items() if any(all(map(is_refuted, clause)) for clause in own)]


def mag_conflict_error(
    graph: MagClass, knowledge: BoundKnowledge, clock: Clock
) -> InconsistentKnowledge:
    stated = graph.clauses_by_statement(knowledge)
    conflict_in = partial(conflict_among, graph, stated, clock=clock)
    lone = lone_clashes(graph, stated)
    first = lone[:1] or conflict_in(list(stated))
    clashes = other_clashes(first, list(stated), lone, conflict_in, graph.native.edge_count)
    arcs = sorted({arc_in(one) for bound in first for clause in stated[bound] for one in clause})
    if arcs:
        edges = show_all(dict.fromkeys(edge_text(graph.edge(arc)) for arc in arcs), most=8)
        what = "it" if len(first) == 1 else "them together"
        reason = f"The graph has {edges}, and no MAG of it satisfies {what}."
    elif first[0].statement.is_gap:
        reason = f"The graph has {edge_text(graph.edge(graph.native.find_arc(*first[0].args)))}."
    else:
        reason = "The graph has no edge or path for it."
    return clash_error(clashes, [reason])
