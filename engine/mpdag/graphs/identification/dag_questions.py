"""What would settle an effect in a class of DAGs: edges, experiments or measurements."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.graphs.arcs import edge_ends, edge_of, open_flags, upward, upward_flags
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.statements import Statement
from mpdag.graphs.members.dags import dag_batches
from mpdag.graphs.model.estimands import Query
from mpdag.graphs.solving.clock import clock_for
from mpdag.graphs.solving.tasks import hitting_sets

from .cases import decisive_edges
from .measuring import sets_to_measure


@dataclass(frozen=True)
class Leads:
    """What one could find out, to narrow an effect."""

    open_edges: Sequence[int] = ()  # whose direction may matter
    settling_edges: Sequence[int] = ()
    experiments: Sequence[int] = ()
    measurements: Sequence[Collection[int]] = ()
    statements: Sequence[Statement] = ()


def leads_in_dags(graph: DagClass, query: Query, parts: list[DagClass]) -> Leads:
    measurements = list(sets_to_measure(parts, query.x, [query.y], query.given))
    if len(parts) == 1:
        return Leads(measurements=measurements)
    block = graph.block_around(query.x)
    edges = [block.edges[edge] for edge in block.native.open_edges()]
    if block.is_constrained:
        settling, experiments = _settle_by_listing(graph, parts, block)
    else:
        settling = decisive_edges(graph, parts, query.x)
        ends = ({*graph.native.arc_ends(upward(edge))} for edge in settling)
        experiments = sorted(set.intersection(*ends))
    return Leads(edges, settling, experiments, measurements)


def _settle_by_listing(
    graph: DagClass, parts: list[DagClass], block: Block
) -> tuple[list[int], list[int]]:
    """Constraints can block the single reversals, so this compares the block's DAGs outright."""
    rows, labels = _orientations_by_case(graph, parts, block)
    edges = np.array([block.edges[edge] for edge in block.native.open_edges()])

    def confused(columns: list[int]) -> list[int] | None:
        """Where two DAGs differ that agree on these columns and lie in different cases."""
        _, first, group = np.unique(
            rows[:, columns], axis=0, return_index=True, return_inverse=True
        )
        twin = first[group.ravel()]
        differences = (rows ^ rows[twin])[labels != labels[twin]]
        if not len(differences):
            return None
        return np.flatnonzero(differences[differences.sum(axis=1).argmin()]).tolist()

    ends = edge_ends(graph.native)[edges]
    at = {int(v): np.flatnonzero((ends == v).any(axis=1)).tolist() for v in np.unique(ends)}
    experiments = [v for v, columns in at.items() if confused(columns) is None]
    return edges[next(hitting_sets(confused, clock_for()))].tolist(), experiments


def _orientations_by_case(graph: DagClass, parts: list[DagClass], block: Block) -> tuple[Any, Any]:
    inside = set(block.edges)
    dag = parts[0].member
    elsewhere = [arc for arc in dag.arrows() if edge_of(arc) not in inside]
    native = graph.native.assuming(elsewhere)
    assert native is not None
    most = limits.LISTED_DAGS
    rows = next(dag_batches(DagClass.on(graph, native, graph.constraints).graph, most + 1))
    if len(rows) > most:
        raise LimitExceeded(
            f"With these constraints, questions must compare the DAGs, and there are over {most:,}."
        )
    labels = np.zeros(len(rows), int)
    for position, case in enumerate(parts):
        part, columns = case.native, native.open_edges()
        is_set, is_upward = ~open_flags(part)[columns], upward_flags(part)[columns]
        labels[(rows[:, is_set] == is_upward[is_set]).all(axis=1)] = position
    return rows, labels
