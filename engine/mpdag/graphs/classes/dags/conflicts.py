"""Finds a minimal set of statements that cannot hold together, and says why."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from mpdag.base.errors import InconsistentKnowledge, LimitExceeded, way_on
from mpdag.base.names import show, show_all, show_arrows
from mpdag.graphs.arcs import ABSENT, reverse
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered
from mpdag.graphs.knowledge.clauses import Literal, clauses_among
from mpdag.graphs.knowledge.demands import arcs_of
from mpdag.graphs.knowledge.statements import adjacent_pair, located
from mpdag.graphs.solving.clock import Clock

from .dag_class import DagClass
from .reduction import Reduced
from .steps import Derivation, Step

T = TypeVar("T")

_LINES_SHOWN = 20
_CLASHES_SHOWN = 12
_CLASHES_SOUGHT = 50  # beyond those of a single arrow
_SEARCH_STEPS = 200_000


def minimal_failing(items: Sequence[T], fits: Callable[[list[T]], bool]) -> list[T]:
    """QuickXplain (Junker 2004). `items` do not fit, and no part of the result fails."""

    def shrink(kept: list[T], suspects: list[T]) -> list[T]:
        if len(suspects) <= 1:
            return suspects
        early, late = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
        from_late = shrink(kept + early, late) if fits(kept + early) else []
        return (shrink(kept + from_late, early) if fits(kept + from_late) else []) + from_late

    return shrink([], list(items))


def maximal_fitting(items: Sequence[T], fits: Callable[[list[T]], bool]) -> list[T]:
    """Each item that fits beside the earlier ones that were kept."""
    kept: list[T] = []
    waiting = [list(items)]
    while waiting:
        some = waiting.pop()
        if fits(kept + some):
            kept += some
        elif len(some) > 1:
            waiting += [some[len(some) // 2 :], some[: len(some) // 2]]
    return kept


def minimal_conflict(graph: DagClass, statements: list[Numbered], clock: Clock) -> list[Numbered]:
    arrows = [(s, s.demanded_arc(graph.native)) for s in statements if s.is_arrow]
    if absent := [s for s, arc in arrows if arc is None and s.kind == "required"]:
        return absent[:1]
    present = [(s, arc) for s, arc in arrows if arc is not None]
    if positions := graph.native.minimal_conflict([arc for _, arc in present]):
        statements = [present[position][0] for position in positions]
        if not graph.constraints:
            return statements
    return minimal_failing(statements, fitting(graph, statements, clock))


def fitting(
    graph: DagClass, statements: list[Numbered], clock: Clock
) -> Callable[[Iterable[Numbered]], bool]:
    """A test of whether some DAG of the class meets some of these statements together."""
    reduced = dict(zip(map(id, statements), graph.reduced(statements, clock)))

    def fits(some: Iterable[Numbered]) -> bool:
        return graph.can_meet(Reduced.joining(reduced[id(one)] for one in some), clock)

    return fits


class Clashes(NamedTuple):
    found: list[list[Numbered]]  # minimal conflicts, of which no two share a statement
    is_complete: bool  # whether the other statements fit


def other_clashes(
    first: list[Numbered],
    statements: list[Numbered],
    lone: list[Numbered],
    conflict_in: Callable[[list[Numbered]], list[Numbered]],
    edges: int,
) -> Clashes:
    """`lone` are known to fail alone. `conflict_in` gives a minimal conflict, or none."""
    found = [first, *([bound] for bound in lone if bound not in first)]
    taken = {*first, *lone}
    with suppress(LimitExceeded):
        for _ in range(min(_CLASHES_SOUGHT, _SEARCH_STEPS // (edges + len(statements) + 1))):
            if not (conflict := conflict_in([b for b in statements if b not in taken])):
                return Clashes(found, True)
            found.append(conflict)
            taken.update(conflict)
    return Clashes(found, len(taken) == len(statements))


def clash_error(clashes: Clashes, reasons: list[str]) -> InconsistentKnowledge:
    """`reasons` explain the first."""
    first, *others = clashes.found
    places = f"{'' if clashes.is_complete else 'at least '}{len(clashes.found):,} places"
    lines = ["  " + show_all((bound.statement for bound in clash), "; ", 4) for clash in others]
    closing = [*reasons, *(["The others are:", *_capped(lines, _CLASHES_SHOWN)] if others else [])]
    closing += [
        f"{way_on('knowledge')} to change the graph, if you trust the knowledge.",
        f"{way_on('graph')} to drop the fewest statements, if you trust the graph.",
    ]
    verdict = f"contradicts the graph in {places}" if others else "contradicts the graph"
    error = contradiction(first, verdict, closing)
    error.clashes = (error.conflict, *(tuple(b.statement for b in clash) for clash in others))
    return error


def conflict_error(
    graph: DagClass, knowledge: BoundKnowledge, clock: Clock
) -> InconsistentKnowledge:
    statements, native = knowledge.statements_in_class(graph.native), graph.native
    fits = fitting(graph, statements, clock)

    def fails_alone(bound: Numbered) -> bool:
        arc = bound.demanded_arc(native)
        return bound.kind == "required" if arc is None else native.is_arrow(reverse(arc))

    def conflict_in(some: list[Numbered]) -> list[Numbered]:
        return [] if fits(some) else minimal_conflict(graph, some, clock)

    first = minimal_conflict(graph, statements, clock)
    lone = [bound for bound in statements if bound.is_arrow and fails_alone(bound)]
    clashes = other_clashes(first, statements, lone, conflict_in, native.edge_count)
    return clash_error(clashes, _reasons(graph, first))


def contradiction(found: list[Numbered], verdict: str, closing: list[str]) -> InconsistentKnowledge:
    conflict = [bound.statement for bound in found]
    files = {statement.file for statement in conflict}
    file = files.pop() if len(files) == 1 else None
    subject = {1: "This statement cannot hold", 2: "These two statements cannot both hold"}.get(
        len(conflict), f"These {len(conflict)} statements cannot all hold"
    )
    lines = [f"{show(file or 'The knowledge')} {verdict}. {subject}:"]
    in_order = sorted(conflict, key=lambda s: (s.file or "", s.line or 0))
    lines += _capped([f"  {located(s, with_file=file is None)}" for s in in_order])
    return InconsistentKnowledge("\n".join(lines + closing), in_order)


def _capped(lines: list[str], most: int = _LINES_SHOWN) -> list[str]:
    extra = len(lines) - most
    return lines if extra <= 0 else [*lines[:most], f"  ... and {extra:,} more"]


def _reasons(graph: DagClass, conflict: list[Numbered]) -> list[str]:
    if all(statement.is_arrow for statement in conflict):
        arcs = [arc for s in conflict if (arc := s.demanded_arc(graph.native)) is not None]
        if not arcs:
            return [
                "The graph has no edge between {} and {}.".format(
                    *map(show, conflict[0].statement.args)
                )
            ]
        if graph.native.assuming(arcs) is None:
            return _clash_of_arrows(graph, arcs)
    lines = [line for statement in conflict if (line := _meaning(graph, statement))]
    among = "that the graph's constraints allow" if graph.constraints else "of the graph"
    what = "it" if len(conflict) == 1 else "them together"
    return [*_capped(lines), f"No DAG {among} satisfies {what}."]


def _clash_of_arrows(graph: DagClass, arcs: list[int]) -> list[str]:
    goal = reverse(arcs[-1])
    if len(arcs) == 1:
        drawn = graph.past.source.is_arrow(goal)
        arrow = show_arrows(graph.named_arcs([goal]))
        return [f"The graph has {arrow}." if drawn else f"{arrow} follows from the graph's arrows."]
    if goal in arcs:
        a, b = map(show, graph.named_arc(goal))
        return [f"The graph has an edge between {a} and {b}, and they leave it no direction."]
    derivation = Derivation(graph, graph.native, arcs[:-1])

    def stated(arc: int) -> Step | None:
        return None if derivation.rule_of(arc) else Step(graph.named_arc(arc), "", "")

    forced = [f"  {step}" for step in derivation.steps(goal, stated) if step.rule][:-1]
    ending = f"Together they make {derivation.trouble(goal)}."
    return ["They force:", *_capped(forced), ending] if forced else [ending]


def _meaning(graph: DagClass, bound: Numbered) -> str | None:
    """What a statement asks of the arrows, where its own words do not show that."""
    statement = bound.statement
    if (pair := adjacent_pair(statement)) and graph.arc(*pair) == ABSENT:
        return "The graph has no edge between {} and {}.".format(*map(show, pair))
    literals = [literal for clause in clauses_among(bound.forms) for literal in clause.literals]
    if len(literals) != 1 or not literals[0].is_path:
        return _settled_literals(graph, literals) if len(literals) > 1 else None
    (path,) = literals
    if not (arcs := arcs_of(path, graph.native)):
        ends = graph.nodes.named((path.tails[0], path.heads[0]))
        return "The graph allows no directed path from {} to {}.".format(*map(show, ends))
    amount = "" if len(arcs) == 1 else "one of " if path.is_present else "all of "
    needed = graph.named_arcs(arcs if path.is_present else list(map(reverse, arcs)))
    return f'"{statement}" needs {amount}{show_arrows(needed)}.'


def _settled_literals(graph: DagClass, literals: list[Literal]) -> str | None:
    """What the graph alone says of the arrows and paths that a statement names."""
    facts = []
    for literal in literals:
        arcs = arcs_of(literal, graph.native)
        drawn = list(filter(graph.native.is_arrow, arcs))
        is_one_pair = len(literal.tails) == len(literal.heads) == 1
        a, b = map(show, graph.nodes.named((literal.tails[0], literal.heads[0])))
        if drawn and literal.is_path:
            facts.append(f"a directed path from {a} to {b}")
        elif drawn:
            facts.append(show_arrows(graph.named_arcs(drawn[:1])))
        elif is_one_pair and not any(map(graph.native.is_open, arcs)):
            facts.append(
                f"no directed path from {a} to {b}" if literal.is_path else f"no {a} -> {b}"
            )
    return f"Every DAG of the graph has {show_all(dict.fromkeys(facts))}." if facts else None
