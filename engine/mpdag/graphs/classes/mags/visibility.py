"""Visible arrows, which no hidden cause can confound (Zhang 2008a).

x -> v is visible if a node without an edge to v points into x, or into a chain of bidirected edges
that ends at x and whose nodes are all parents of v. It is also visible if x is unconfounded.
"""

from collections.abc import Iterator

from mpdag.graphs.arcs import ABSENT, reverse
from mpdag.graphs.model.pag import ARROWHEAD, CIRCLE, TAIL, PagView

from .literals import Clause, arrow
from .mag_class import MagClass


def witnesses_of(graph: PagView, arc: int, possibly: bool = False) -> Iterator[int]:
    """The nodes whose missing edge to the arc's head makes the arc visible."""
    native, marks = graph.native, graph.mark_at

    def has(at: int, mark: int) -> bool:
        return bool(marks[at] == mark or (possibly and marks[at] == CIRCLE))

    x, v = native.arc_ends(arc)
    chain = [x]
    for q in chain:
        for into, w in zip(native.arcs_from(q), native.neighbours(q)):
            if w == v or not has(into, ARROWHEAD):
                continue
            if (onwards := native.find_arc(w, v)) == ABSENT:
                yield w
            elif w not in chain and has(reverse(into), ARROWHEAD) and has(onwards, TAIL):
                chain.append(w)


def is_visible(graph: PagView, arc: int, possibly: bool = False) -> bool:
    """Whether the marks show it. With `possibly`, whether the circles might."""
    if graph.native.arc_ends(arc)[0] in graph.unconfounded:
        return True
    return next(witnesses_of(graph, arc, possibly), None) is not None


def invisibility(graph: MagClass, arc: int) -> list[Clause]:
    """Clauses that the arc is not visible. A new variable puts its node on a chain."""
    native, (x, v) = graph.native, graph.native.arc_ends(arc)
    first = len(graph.parts) + 1
    chain, clauses = [x], list[Clause]([[first + x]])
    for q in chain:
        for into, w in zip(native.arcs_from(q), native.neighbours(q)):
            if w == v or graph.mark_at[into] == TAIL:
                continue
            unless = [-first - q, arrow(into)]
            if (onwards := native.find_arc(w, v)) == ABSENT:
                clauses.append(unless)
            elif graph.mark_at[reverse(into)] != TAIL and graph.mark_at[onwards] != ARROWHEAD:
                clauses.append([*unless, arrow(reverse(into)), -arrow(onwards), first + w])
                if w not in chain:
                    chain.append(w)
    return clauses
