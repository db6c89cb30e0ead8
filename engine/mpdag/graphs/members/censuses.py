"""What rests on counts, for either kind of class: shares, even parts and estimates."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

from mpdag.base.bounded import if_countable
from mpdag.base.errors import InputError
from mpdag.base.types import Pair
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.graph import MPDAG
from mpdag.graphs.model.pag import PAG

from .budget import checked_budget
from .dag_runs import Run, count_or_run
from .dag_shares import shares_by_edge
from .dag_splitting import split_dags
from .weighted_draws import checked_tolerance

if TYPE_CHECKING:
    from mpdag.graphs.classes.mags.mag_class import MagClass


class Census(Protocol):
    def shares(self) -> dict[Pair, Any]: ...

    def split(self, parts: int) -> Sequence[MPDAG | PAG]: ...

    def counts_or_runs(self, source: random.Random) -> Iterator[int | Run]:
        """For each independent part, its count, or else a way to estimate it."""


@dataclass(frozen=True)
class _DagCensus:
    graph: DagClass
    budget: int
    tolerance: float | None

    def shares(self) -> dict[Pair, Any]:
        by_edge, shares = shares_by_edge(self.graph, self.budget, self.tolerance), {}
        for edge, (a, b) in zip(self.graph.native.open_edges(), self.graph.undirected):
            shares[a, b], shares[b, a] = by_edge[edge]
        return shares

    def split(self, parts: int) -> list[MPDAG]:
        return split_dags(self.graph, parts, self.budget, self.tolerance)

    def counts_or_runs(self, source: random.Random) -> Iterator[int | Run]:
        for block in [self.graph.free_block, *self.graph.blocks]:
            yield count_or_run(block, source, self.budget)


@dataclass(frozen=True)
class _MagCensus:
    graph: "MagClass"
    budget: int

    def shares(self) -> dict[Pair, Fraction]:
        from .mag_parts import arrow_shares

        by_arc = arrow_shares(self.graph, self.budget)
        return {self.graph.named_arc(arc): share for arc, share in by_arc.items()}

    def split(self, parts: int) -> list[PAG]:
        from .mag_parts import split_mags

        return split_mags(self.graph, parts, self.budget)

    def counts_or_runs(self, source: random.Random) -> Iterator[int | Run]:
        from .mag_parts import parts_of, run_of_descents

        for _, circles in parts_of(self.graph, self.budget):
            count = if_countable(partial(getattr, circles, "count"))
            yield count or run_of_descents(circles, source)


def census_for(graph: AnyClass, budget: int, tolerance: float | None = None) -> Census:
    budget, tolerance = checked_budget(budget), checked_tolerance(tolerance)
    if isinstance(graph, DagClass):
        return _DagCensus(graph, budget, tolerance)
    if tolerance is not None:
        raise InputError("A PAG cannot take a tolerance. Its shares and parts are always exact.")
    return _MagCensus(graph, budget)
