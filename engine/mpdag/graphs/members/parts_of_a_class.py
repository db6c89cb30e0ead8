"""The share of a class that lies in a part of it: a fraction of its DAGs, or of their weight."""

import math
from collections.abc import Iterable
from fractions import Fraction

from mpdag.base import limits
from mpdag.graphs.arcs import reverse
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.solving.clock import clock_for

from .compiled import CompiledBlock, compile_block
from .counting import count_class
from .weighing import weighing_of

Share = Fraction | float
ON_SHARES = (
    "The shares take the statements with a chance as independent, and the DAGs as otherwise "
    "equally likely."
)


def share_of_part(whole: AnyClass, part: AnyClass | None) -> Share:
    if not isinstance(whole, DagClass):
        from .mags import count_mags

        return Fraction(count_mags(part.graph) if part else 0, count_mags(whole.graph))
    if part is None:
        return 0.0 if whole.chances else Fraction(0)
    assert isinstance(part, DagClass)
    if whole.chances:
        return min(1.0, math.exp(weighing_of(part).log_total() - weighing_of(whole).log_total()))
    return Fraction(count_class(part, clock_for()), count_class(whole, clock_for()))


class ArcShares:
    """The share that has all of some arcs. Only the blocks around them are counted."""

    def __init__(self, graph: DagClass, budget: int = limits.COUNT_STEPS) -> None:
        self._graph, self._budget = graph, budget
        self._weighing = weighing_of(graph, budget) if graph.chances else None
        self._plain = self._weighing.rest if self._weighing else graph
        self._blocks: dict[frozenset[int], CompiledBlock] = {}

    def _of_plain(self, arcs: list[int]) -> Fraction:
        graph, clock = self._plain, clock_for()
        tails = [graph.native.arc_ends(arc)[0] for arc in arcs]
        if not (labels := frozenset(graph.buckets.label[tails].tolist())):
            return Fraction(1)
        if labels not in self._blocks:
            self._blocks[labels] = compile_block(graph.block_around(tails), self._budget)
        block = self._blocks[labels]
        return Fraction(block.count(clock, arcs), block.count(clock))

    def share_with(self, arcs: Iterable[int]) -> Share:
        native, arcs = self._graph.native, list(arcs)
        if any(native.is_arrow(reverse(arc)) for arc in arcs):
            return 0.0 if self._weighing else Fraction(0)
        arcs = list(filter(native.is_open, arcs))
        if self._weighing is None:
            return self._of_plain(arcs)
        share, others = self._weighing.split_arcs(arcs)
        return min(1.0, share * self._of_plain(others))


def share_of_case(whole: AnyClass, part: AnyClass) -> Share:
    """In a class of DAGs, the part must be all the DAGs that have its arrows."""
    if isinstance(whole, DagClass) and whole.chances:
        return ArcShares(whole).share_with(part.native.arrows())
    return share_of_part(whole, part)
