"""What `verify` compares for a PAG."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from mpdag.base.arrays import first_true
from mpdag.base.errors import LimitExceeded
from mpdag.base.results import plural
from mpdag.base.types import Backend
from mpdag.graphs.classes.mags.literals import marks_of_pairs
from mpdag.graphs.classes.mags.mag_class import MagClass
from mpdag.graphs.members.mags import count_mags, mags
from mpdag.graphs.model.pag import CIRCLE, edge_text
from mpdag.graphs.solving.clock import clock_for
from mpdag.graphs.solving.mag_tasks import arrows_by_solver


def _marks(graph: MagClass, time_limit: float | None) -> tuple[str, Any]:
    problem = graph.problem
    found = [
        arrows_by_solver(problem, mode, clock_for(time_limit)) for mode in ("brave", "cautious")
    ]
    if found[0] is None or found[1] is None:
        return "the solver finds no MAG at all", graph.graph
    some, every = marks_of_pairs(graph, found[0]), marks_of_pairs(graph, found[1])
    theirs = graph.remarked(np.where(some == every, some, np.uint8(CIRCLE)))
    if (arc := first_true(theirs.mark_at != graph.mark_at)) is not None:
        return f"the solver finds {edge_text(theirs.edge(arc))}", theirs.edge(arc)
    return plural(int((graph.mark_at != CIRCLE).sum()), "mark"), None


def _members(
    graph: MagClass, backend: Backend, most: int, time_limit: float | None
) -> tuple[str, Any]:
    if (total := count_mags(graph.graph)) > most:
        raise LimitExceeded(f"{plural(total, 'MAG')} are more than max_listed = {most:,}")
    ours = list(mags(graph.graph))
    theirs = list(islice(mags(graph.graph, backend=backend, time_limit=time_limit), most + 1))
    if odd := set(ours) ^ set(theirs):
        return f"only one side lists {min(odd, key=str)}", min(odd, key=str)
    if not total == len(ours) == len(theirs):
        return f"counted {total}, listed {len(ours)}, and the solver listed {len(theirs)}", ours[0]
    return plural(total, "MAG"), None


def pag_plan(
    graph: MagClass, most: int, time_limit: float | None
) -> Iterator[tuple[str, str, Callable[[], tuple[str, Any]]]]:
    yield "closure", "asp", partial(_marks, graph, time_limit)
    solvers: list[Backend] = ["asp", "sat"]
    for backend in solvers:
        yield "MAGs", backend, partial(_members, graph, backend, most, time_limit)
