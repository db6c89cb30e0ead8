"""A class with chances, divided into the blocks that they touch and a plain rest."""

import math
import random
from collections.abc import Iterable, Sequence
from functools import cached_property, partial
from typing import cast

import numpy as np

from mpdag.base import limits
from mpdag.base.bounded import if_countable
from mpdag.graphs.arcs import edge_of, open_flags
from mpdag.graphs.classes.dags.blocks import make_blocks
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.demands import Demand
from mpdag.graphs.solving.clock import clock_for

from .compiled import compile_block
from .counting import count_class
from .tempering import TemperedSampler
from .weighted_blocks import Preferences, Weighted, by_tables, compile_weighted
from .weighted_draws import sampler_past_the_budget


class Weighing:
    """Arcs are those of the whole graph."""

    def __init__(self, graph: DagClass, budget: int) -> None:
        self.graph, self._budget = graph, budget
        self._constant, self._by_arc, self._wishes = graph.bound_chances.weights_on(graph.native)
        self._wished_arcs = [[a for d in wish.demands for a in d.all_arcs] for wish in self._wishes]
        self._touched = np.flatnonzero(self._by_arc)

    def _preferences(self, nodes: Iterable[int]) -> Preferences:
        block, tails = self.graph.block_around(nodes), self.graph.native.ends()
        inside = set(block.nodes)
        wishes = [w for w, arcs in zip(self._wishes, self._wished_arcs) if tails[arcs[0]] in inside]
        return Preferences(block, self._by_arc, wishes)

    @cached_property
    def _all_at_once(self) -> Preferences | None:
        arcs = [*self._touched.tolist(), *(arc for arcs in self._wished_arcs for arc in arcs)]
        return self._preferences(self.graph.native.ends()[arcs].tolist()) if arcs else None

    @cached_property
    def _apart(self) -> list[Preferences]:
        """The smallest blocks that are independent of each other."""
        graph = self.graph
        ties = [Demand((arc,), 1) for arc in self._touched.tolist()]
        ties += [Demand(tuple(arcs), 1) for arcs in self._wished_arcs]
        touched = {arc for tie in ties for arc in tie.arcs}
        ties += [demand for block in graph.blocks for demand in block.outer_demands]
        blocks = make_blocks(graph.nodes, graph.native, ties, graph.own.rules)
        return [
            self._preferences(block.nodes)
            for block in blocks
            if any(tie.arcs and tie.arcs[0] in touched for tie in block.outer_demands)
        ]

    @cached_property
    def _quick(self) -> list[Weighted] | None:
        """Narrow buckets share one elimination, however many they are."""
        if self._all_at_once is None:
            return []
        found = by_tables(self._all_at_once, self._budget, quickly=True)
        return None if found is None else [found]

    @cached_property
    def blocks(self) -> list[Weighted]:
        if self._quick is not None:
            return self._quick
        return [compile_weighted(preferences, self._budget) for preferences in self._apart]

    def blocks_within(
        self, source: random.Random, tolerance: float | None
    ) -> Sequence[Weighted | TemperedSampler]:
        """Given a tolerance, a block that cannot be compiled is estimated."""
        if tolerance is None or self._quick is not None:
            return self.blocks
        return [
            if_countable(partial(compile_weighted, preferences, self._budget))
            or self._tempered(preferences, source, tolerance)
            for preferences in self._apart
        ]

    def _tempered(
        self, preferences: Preferences, source: random.Random, tolerance: float
    ) -> TemperedSampler:
        block, budget = preferences.block, self._budget
        exact = if_countable(lambda: compile_block(block, budget).sampler(source, clock_for()))
        uniform = exact or sampler_past_the_budget(block, source, budget, tolerance)
        return TemperedSampler(preferences, uniform, source, tolerance)

    @cached_property
    def rest(self) -> DagClass:
        """Without chances, and with the weighted blocks directed in some one way."""
        graph, native = self.graph, self.graph.native
        is_weighted = np.zeros(native.edge_count, bool)
        if self._all_at_once is not None:
            is_weighted[self._all_at_once.block.edges] = True
        arcs = np.array(graph.member.arrows(), np.intp)
        fixed = native.assuming(arcs[(is_weighted & open_flags(native))[edge_of(arcs)]].tolist())
        assert fixed is not None
        return DagClass.on(graph, fixed, graph.constraints)

    def log_total(self) -> float:
        plain = math.log(count_class(self.rest, clock_for(), self._budget))
        return self._constant + plain + sum(own.log_total() for own in self.blocks)

    @cached_property
    def _block_of_edge(self) -> dict[int, Weighted]:
        return {edge: own for own in self.blocks for edge in own.block.open_edges}

    def split_arcs(self, arcs: Iterable[int]) -> tuple[float, list[int]]:
        """The share that has those of these open arcs that have weights, and the other arcs."""
        by_block: dict[Weighted | None, list[int]] = {None: []}
        for arc in arcs:
            by_block.setdefault(self._block_of_edge.get(edge_of(arc)), []).append(arc)
        shares = (own.share_with(own.block.inner(some)) for own, some in by_block.items() if own)
        return math.prod(shares, start=1.0), by_block[None]


def weighing_of(graph: DagClass, budget: int = limits.COUNT_STEPS) -> Weighing:
    """The same object for the same class and budget."""
    if budget not in graph.weighings:
        graph.weighings[budget] = Weighing(graph, budget)
    return cast(Weighing, graph.weighings[budget])
