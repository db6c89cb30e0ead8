"""A literal says that an arc is an arrow, or is none. Clauses over literals describe MAGs."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.graphs.arcs import arcs_between
from mpdag.graphs.model.pag import ARROWHEAD, CIRCLE, TAIL, Marks, PagView

Clause = Sequence[int]
Flat = NDArray[np.int32]  # clauses, each ended by 0


def arrow(arc: int) -> int:
    """The literal that an arc is an arrow. Its negative is an arrowhead at the arc's tail."""
    return arc + 1


def arc_in(literal: int) -> int:
    return abs(literal) - 1


def marks_of_arrows(is_arrow: NDArray[np.bool_]) -> Marks:
    return np.where(is_arrow, np.uint8(TAIL), np.uint8(ARROWHEAD))


def marks_of_pairs(view: PagView, arrows: Sequence[tuple[int, int]]) -> Marks:
    is_arrow = np.zeros(len(view.mark_at), bool)
    is_arrow[arcs_between(view.native, arrows)] = True
    return marks_of_arrows(is_arrow)


def literals_beyond(marks: Marks, fewer: Marks) -> list[int]:
    """The marks that are not circles, and differ from the others."""
    arcs = np.flatnonzero((marks != CIRCLE) & (marks != fewer))
    return list(np.where(marks[arcs] == TAIL, arcs + 1, -arcs - 1).tolist())


def with_literals(marks: Marks, literals: Iterable[int]) -> Marks:
    """Literals past the arcs belong to a question, and are left out."""
    known = np.array([one for one in literals if arc_in(one) < len(marks)], np.intp)
    result = marks.copy()
    result[np.abs(known) - 1] = marks_of_arrows(known > 0)
    return result


def route_starts(
    graph: PagView, targets: Sequence[int], without: Sequence[int] = ()
) -> dict[int, list[int]]:
    """For each node, the arcs of which one is an arrow exactly when it is an ancestor."""
    tails, found = graph.native.ends(), dict[int, list[int]]()
    arcs = _core.route_starts(graph.native, graph.mark_at, targets, without)
    for arc, v in zip(arcs, tails[arcs].tolist()):
        found.setdefault(v, []).append(arc)
    return found
