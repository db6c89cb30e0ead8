"""What a plan must direct.

A *need* is the edges in which two DAGs differ that the question must tell apart. A plan settles
the question exactly when it directs an edge of every need.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import Protocol

import numpy as np

from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.progress import track
from mpdag.graphs.arcs import edge_of, upward
from mpdag.graphs.classes.dags.blocks import Block
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.identification.cases import Part, decisive_edges
from mpdag.graphs.members.dags import dag_batches
from mpdag.graphs.solving.clock import Clock, solver_errors
from mpdag.graphs.solving.problems import problem_on
from mpdag.graphs.solving.tasks import two_dags


class Confusions(Protocol):
    """The pairs of DAGs of one block. Edges have the numbers of the whole graph."""

    edges: list[int]

    def difference(self, edge: int, same: Collection[int]) -> list[int] | None:
        """A need that holds `edge` and nothing of `same`, if there is one."""


class _BySolver:
    def __init__(self, block: Block, cases: Sequence[Part], clock: Clock) -> None:
        self.edges = [block.edges[edge] for edge in block.native.open_edges()]
        self._position = {edge: at for at, edge in enumerate(self.edges)}
        arrows = [[*map(block.native.arc_ends, block.inner(case.arcs))] for case in cases]
        problem = problem_on(block.native, block.names, (), block.demands)
        self._pairs = two_dags(problem, arrows, clock)

    def difference(self, edge: int, same: Collection[int]) -> list[int] | None:
        fixed = [self._position[other] for other in same if other in self._position]
        with solver_errors():
            found = self._pairs.difference(self._position[edge], fixed)
        return None if found is None else [self.edges[at] for at in found]


class _ByListing:
    """For rules, which have no clauses to copy."""

    def __init__(self, graph: DagClass, cases: Sequence[Part]) -> None:
        self.edges, most = graph.native.open_edges(), limits.LISTED_DAGS
        self._rows = next(dag_batches(graph.graph, most + 1))
        if len(self._rows) > most:
            raise LimitExceeded(
                f"Under rules, a plan compares the DAGs, and there are over {most:,}."
            )
        self._labels = np.arange(len(self._rows))
        for number, case in enumerate(cases):
            columns = [self.edges.index(edge_of(arc)) for arc in case.arcs]
            is_upward = [arc == upward(edge_of(arc)) for arc in case.arcs]
            self._labels[(self._rows[:, columns] == is_upward).all(axis=1)] = -1 - number

    def difference(self, edge: int, same: Collection[int]) -> list[int] | None:
        rows, labels = self._rows, self._labels
        agreeing = np.packbits(rows & np.isin(self.edges, list(same)), axis=1)
        groups = np.unique(agreeing, axis=0, return_inverse=True)[1].ravel()
        is_upward = rows[:, self.edges.index(edge)]
        # If two rows of a group differ in the edge and the case, one of them is a first on its
        # side.
        for side in (is_upward, ~is_upward):
            firsts = np.full(len(rows), -1)
            firsts[groups[side][::-1]] = np.flatnonzero(side)[::-1]
            twins = firsts[groups]
            found = np.flatnonzero(~side & (twins >= 0) & (labels != labels[twins]))
            if len(found):
                differing = np.flatnonzero(rows[found[0]] != rows[twins[found[0]]])
                return [self.edges[at] for at in differing]
        return None


class Needs:
    """Without constraints, each need is one edge. With them, needs come to light one by one."""

    def __init__(self, graph: DagClass, x: list[int], cases: Sequence[Part], clock: Clock) -> None:
        blocks = [graph.block_around(x)] if x else graph.blocks
        blocks = [block for block in blocks if block.is_constrained and len(cases) != 1]
        self._confusions: list[Confusions] = [
            _ByListing(graph, cases) if block.rules else _BySolver(block, cases, clock)
            for block in blocks
        ]
        self.doubtful = [edge for own in self._confusions for edge in own.edges]
        if x:
            parts = [case.graph for case in cases]
            self.certain = [] if blocks or len(cases) == 1 else decisive_edges(graph, parts, x)
        else:
            self.certain = sorted(set(graph.native.open_edges()).difference(self.doubtful))

    def unmet(self, directed: Collection[int], among: Collection[int]) -> Iterator[list[int]]:
        """Needs of the constrained blocks that hold no directed edge, and one of `among`."""
        for confusions in self._confusions:
            pending = [e for e in confusions.edges if e in among and e not in directed]
            for edge in track(pending, "Comparing the DAGs", len(pending)):
                alone = confusions.difference(edge, set(confusions.edges) - {edge})
                if need := alone or confusions.difference(edge, directed):
                    yield _shrunk(confusions, edge, need)


def _shrunk(confusions: Confusions, edge: int, need: list[int]) -> list[int]:
    """A smaller need tells more. This tries to do without one half after another."""
    size = len(need) // 2
    while size:
        outside = set(confusions.edges).difference(need)
        others = [other for other in need if other != edge]
        for start in range(0, len(others), size):
            if smaller := confusions.difference(edge, outside.union(others[start : start + size])):
                need = smaller
                size = min(size, len(need) // 2)
                break
        else:
            size //= 2
    return need
