"""Splits a class into the fewest parts in which an effect is identified (Guo and Perković 2021)."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from mpdag.base import limits
from mpdag.base.errors import LimitExceeded, warn
from mpdag.base.progress import track
from mpdag.graphs.arcs import edge_of, reverse
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.members.parent_choices import all_choices

from .do_calculus import seeing_equals_doing

_STEPS_PER_TRY = 2_000  # what a split costs beside its edges


class Part(NamedTuple):
    graph: DagClass
    arcs: list[int]  # that were chosen on the way to it

    def halves(self, outwards: int) -> list["Part"]:
        arcs = reverse(outwards), outwards
        return [Part(self.graph.narrowed([arc]), [*self.arcs, arc]) for arc in arcs]


def offending_arc(
    graph: DagClass, x: list[int], y: list[int], given: Sequence[int] = ()
) -> int | None:
    """An open arc out of x on which the effect depends. None if all the DAGs agree on it."""
    native, x, given = graph.native, list(x), list(given)
    is_conditional = bool(given)
    # Without conditions, halves share no effect if the arc starts a *shortest* offending path.
    while x and (path := native.shortest_offending_path(x, [*y, *given])):
        if is_conditional:
            path = native.shortest_offending_path(x, y) or path
        if not is_conditional or not seeing_equals_doing(
            native, graph.member, path[0], y, x, given
        ):
            return native.find_arc(path[0], path[1])
        # LaPlante and Perković (2025): a cause that may as well be seen becomes a condition.
        x.remove(path[0])
        given.append(path[0])
    return None


def split_until(graph: DagClass, arc_to_split: Callable[[DagClass], int | None]) -> Iterator[Part]:
    """The one splitter. A question names an open arc of a part, or None where it is answered."""
    stack = [Part(graph, [])]
    while stack:
        part = stack.pop()
        if (arc := arc_to_split(part.graph)) is None:
            yield part
        else:
            stack += reversed(part.halves(arc))


def _fewest_parts(
    graph: DagClass, x: list[int], y: list[int], given: Sequence[int], arcs: list[int]
) -> list[Part]:
    """Under conditions no rule is known for the edge to split on, so this tries each of these."""
    known: dict[tuple[int, ...], tuple[int, int | None]] = {}
    tries = iter(range(limits.CASE_SEARCH_STEPS // (graph.native.edge_count + _STEPS_PER_TRY)))

    def best(part: Part) -> tuple[int, int | None]:
        """How many parts it takes, and the arc to split on first."""
        native = part.graph.native
        key = tuple(native.is_arrow(arc) - native.is_arrow(reverse(arc)) for arc in arcs)
        if key not in known:
            first = offending_arc(part.graph, x, y, given)
            known[key] = (1, None)
            for arc in (
                () if first is None else dict.fromkeys([first, *filter(native.is_open, arcs)])
            ):
                if next(tries, None) is None:
                    raise LimitExceeded
                size = sum(best(half)[0] for half in part.halves(arc))
                if arc == first or size < known[key][0]:
                    known[key] = (size, arc)
                if size == 2:
                    break
        return known[key]

    def parts(part: Part) -> list[Part]:
        arc = best(part)[1]
        return [part] if arc is None else [p for half in part.halves(arc) for p in parts(half)]

    return parts(Part(graph, []))


def all_parts(
    graph: DagClass, x: list[int], y: list[int], most: int = limits.CASES, given: Sequence[int] = ()
) -> list[Part]:
    """Without conditions, one part for each distinct effect."""
    found = split_until(graph, lambda part: offending_arc(part, x, y, given))
    parts = list(islice(track(found, "Finding the cases"), most + 1))
    if given and len(parts) > 2:
        native = graph.native
        arcs = {edge_of(a): a for v in x for a in native.arcs_from(v) if native.is_open(a)}
        try:
            parts = _fewest_parts(graph, x, y, given, list(arcs.values()))
        except (LimitExceeded, RecursionError):
            warn("There are too many ways to split this class, so some cases may share an effect.")
    if len(parts) > most:
        raise LimitExceeded(
            f"The effect takes over {most:,} different values in this class. Add knowledge about "
            f"the edges at {graph.nodes.listed(x)}, raise `max_cases`, or use ida."
        )
    return parts


def defining_arcs(graph: DagClass, arcs: list[int]) -> list[int]:
    """The arcs without those that follow from the others."""
    kept = list(arcs)
    for arc in arcs:
        rest = [other for other in kept if other != arc]
        if (closed := graph.native.assuming(rest)) and closed.is_arrow(arc):
            kept = rest
    return kept


def decisive_edges(graph: DagClass, cases: Sequence[DagClass], x: list[int]) -> list[int]:
    """The edges in which alone two parent sets of different cases differ."""
    # Each such edge must be asked. They are also enough: two DAGs are joined by single reversals of
    # edges on which they differ (Chickering 1995), and the effect changes only with x's parents.
    native = graph.native
    case_of: dict[frozenset[int], int] = {}
    for position, case in enumerate(cases):
        decided = [set(case.native.parents(v)) - set(native.parents(v)) for v in x]
        for choice in all_choices(case, x):
            inwards = (
                native.find_arc(p, v) for v, a, b in zip(x, decided, choice) for p in (*a, *b)
            )
            case_of[frozenset(inwards)] = position
    decisive = set()
    for arcs, position in case_of.items():
        for arc in arcs:
            flipped = arcs - {arc} | ({reverse(arc)} if native.arc_ends(arc)[0] in x else set())
            if case_of.get(flipped, position) != position:
                decisive.add(edge_of(arc))
    return sorted(decisive)
