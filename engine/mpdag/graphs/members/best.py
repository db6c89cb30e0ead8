"""The heaviest DAGs of a class with chances."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, product
from typing import Any

import numpy as np

from mpdag.base import limits
from mpdag.base.arguments import whole_number
from mpdag.base.errors import LimitExceeded
from mpdag.base.results import Result, Row, plural
from mpdag.graphs.arcs import upward_flags
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.statements import Statement, located
from mpdag.graphs.model.graph import MPDAG, view_of
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.solving.clock import clock_for

from .budget import checked_budget
from .counting import count_class
from .dags import dags
from .rows import empty_rows, graphs_of
from .weighing import Weighing, weighing_of

_OVERRULED_SHOWN = 10
_Picks = tuple[float, tuple[int, ...]]  # the logarithm of a share, and a row of each block


class BestDags(Result, list[tuple[MPDAG, Any]]):
    """What `best_dags` returns: a list of DAGs, each with its share, the heaviest first.

    Attributes:
        overruled: The statements with a chance whose likelier side the best DAG does not take.
    """

    overruled: tuple[Statement, ...] = ()

    def _headline(self) -> str:
        share, count = float(self[0][1]), plural(len(self.overruled), "statement")
        return f"The best DAG has a share of {share:.3g}, and overrules {count}."

    def _rows(self) -> list[Row]:
        return [{"share": float(share), "DAG": str(dag)} for dag, share in self]

    def _notes(self) -> list[str]:
        notes = [f"Overruled: {located(one)}" for one in self.overruled[:_OVERRULED_SHOWN]]
        if len(self.overruled) > _OVERRULED_SHOWN:
            notes.append(f"`overruled` has {len(self.overruled) - _OVERRULED_SHOWN:,} more.")
        return notes

    def _fields(self) -> Row:
        found = [{"directed": dag.directed, "share": float(share)} for dag, share in self]
        return {"dags": found, "overruled": [statement.to_dict() for statement in self.overruled]}


def _best_sums(first: list[_Picks], second: list[float], count: int) -> list[_Picks]:
    """Both lists fall, so an entry at (i, j) has (i + 1)(j + 1) - 1 that are no worse."""
    sums = (
        (share + more, (*picks, j))
        for i, (share, picks) in enumerate(first)
        for j, more in enumerate(second[: count // (i + 1)])
    )
    return heapq.nlargest(count, sums, key=lambda one: one[0])


def _heaviest(weighing: Weighing, count: int, budget: int) -> Iterator[tuple[MPDAG, float]]:
    graph, columns = weighing.graph, weighing.graph.native.open_edges()
    each = [own.best(count) for own in weighing.blocks]
    best: list[_Picks] = [(0.0, ())]
    for _, log_shares in each:
        best = _best_sums(best, log_shares, count)
    log_size = math.log(count_class(weighing.rest, clock_for(), budget))
    plain = [upward_flags(view_of(dag).native) for dag in islice(dags(weighing.rest.graph), count)]
    edges = [own.block.open_edges for own in weighing.blocks]
    for (log_share, picks), upwards in islice(product(best, plain), count):
        for own_edges, (rows, _), pick in zip(edges, each, picks):
            upwards[own_edges] = rows[pick]
        (dag,) = graphs_of(graph, columns, np.ascontiguousarray(upwards[None, columns]))
        yield dag, math.exp(log_share - log_size)


def best_in(graph: DagClass, count: int, budget: int) -> BestDags:
    if count > limits.LISTED_DAGS:
        raise LimitExceeded(f"best_dags gives at most {limits.LISTED_DAGS:,} DAGs.")
    empty_rows(count, 4 * graph.native.edge_count)  # it refuses what would not fit
    if not graph.chances:
        share = Fraction(1, count_class(graph, clock_for(), budget))
        return BestDags((dag, share) for dag in islice(dags(graph.graph), count))
    found = BestDags(_heaviest(weighing_of(graph, budget), count, budget))
    found.overruled = tuple(graph.bound_chances.overruled_by(class_of(found[0][0]).native))
    return found


def best_dags(
    graph: GraphLike,
    number: int = 1,
    *,
    budget: int = limits.COUNT_STEPS,
    knowledge: KnowledgeLike | None = None,
) -> BestDags:
    """The DAGs that agree best with the statements that have a chance. It lists no others.

    Args:
        graph: The class.
        number: How many, at most.
        budget: As for `count_dags`.
        knowledge: What to add to the graph first.

    Returns:
        A list of `(dag, share)`, the heaviest first, with the statements that the best overrules.

    Raises:
        LimitExceeded: The chances are too many for the width of the graph.
        InconsistentKnowledge: No DAG of the graph agrees with the certain knowledge.

    Examples:
        >>> known = Knowledge(chances={("A", "B"): 0.9, ("C", "B"): 0.6})
        >>> found = best_dags(parse("A -- B -- C"), knowledge=known)
        >>> print(found[0][0], "overrules", found.overruled[0])
        A -> B; B -> C overrules C -> B with chance 0.6
    """
    return best_in(
        class_of(graph, knowledge), whole_number(number, "number", 1), checked_budget(budget)
    )
