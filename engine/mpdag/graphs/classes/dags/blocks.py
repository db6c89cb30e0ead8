"""Buckets are oriented independently, unless a constraint ties them into a block."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import compress

import numpy as np

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.graphs.arcs import edge_of, on_edge, reverse
from mpdag.graphs.knowledge.bound import Numbered
from mpdag.graphs.knowledge.demands import (
    Bundle,
    Demand,
    NativeDemands,
    all_of,
    native_demands,
    propagate,
)
from mpdag.graphs.nodes import NodeTable
from mpdag.graphs.solving.class_solver import ClassSolver
from mpdag.graphs.solving.clock import Clock, solver_errors
from mpdag.graphs.solving.problems import Problem, fits_a_solver, problem_on

from .crowding import overfills_a_clique

_QUICK_PRODUCTS = 2_000_000  # past this, a solver is quicker than an elimination
# Past so many demands, small tables are quicker than a search for each arrow.
_FEW_DEMANDS, _PRODUCTS_FOR_A_NODE = 8, 500
_FEW_PIECES = 16  # the search goes through so many before it tries any arrow
_DEAD_ENDS_BEFORE_A_SOLVER = 300

_Search = Callable[[_core.Closed, NativeDemands, int], list[int] | None]


class Block:
    """Whole buckets of a graph as a small graph of their own, with the demands on them.

    Only this much reaches a solver. Methods take and give the arcs of the whole graph, and
    `native`, `demands` and the pieces use the block's own numbers.
    """

    def __init__(
        self,
        names: NodeTable,
        whole: _core.Closed,
        nodes: Iterable[int],
        demands: Sequence[Demand] = (),
        rules: Sequence[Numbered] = (),
    ) -> None:
        self.nodes = sorted(nodes)
        self.names = names
        if len(self.nodes) == whole.node_count:
            self.native, self.edges = whole, list(range(whole.edge_count))
        else:
            self.native, self.edges = whole.induced(self.nodes)
        self._is_whole = len(self.edges) == whole.edge_count
        self.outer_demands = demands
        self.demands = list(map(self.inner_demand, demands))
        self.rules = rules
        self.compilations: dict[object, object] = {}  # `compile_block` keeps its answers here

    def inner_demand(self, demand: Demand) -> Demand:
        if self._is_whole:
            return demand
        bundles = (Bundle(tuple(self.inner(arcs)), is_wanted) for arcs, is_wanted in demand.bundles)
        return demand._replace(arcs=tuple(self.inner(demand.arcs)), bundles=tuple(bundles))

    @property
    def is_constrained(self) -> bool:
        return bool(self.demands or self.rules)

    @property
    def open_edges(self) -> list[int]:
        return [self.edges[edge] for edge in self.native.open_edges()]

    def inner(self, arcs: Iterable[int]) -> list[int]:
        if self._is_whole:
            return list(arcs)
        return [on_edge(arc, bisect_left(self.edges, edge_of(arc))) for arc in arcs]

    def outer(self, arcs: Iterable[int]) -> list[int]:
        if self._is_whole:
            return list(arcs)
        return [on_edge(arc, self.edges[edge_of(arc)]) for arc in arcs]

    def inner_node(self, node: int) -> int:
        return bisect_left(self.nodes, node)

    @cached_property
    def _problem(self) -> Problem:
        return problem_on(self.native, self.names, self.rules, self.demands)

    def solver(self, clock: Clock) -> ClassSolver:
        return ClassSolver(self.native, self._problem, clock)

    def can_meet(self, more: list[Demand], clock: Clock) -> bool:
        """Whether some DAG also meets these demands, which are in its own numbers."""
        assert not self.rules
        # Most are single arrows, which one call takes all at once.
        is_single = [
            demand.needed == len(demand.arcs) == 1 and not demand.bundles for demand in more
        ]
        native = self.native.assuming([demand.arcs[0] for demand in compress(more, is_single)])
        others = (demand for demand, single in zip(more, is_single) if not single)
        settled = None if native is None else propagate(native, [*self.demands, *others])
        if settled is None or not settled[1]:
            return settled is not None
        narrowed = Block(self.names, settled[0], range(len(self.nodes)), settled[1])
        return narrowed.meeting_arcs(clock) is not None

    def meeting_arcs(self, clock: Clock) -> list[int] | None:
        """Its own arcs with which every DAG meets the constraints. None if no DAG does."""
        if not self.rules:
            with suppress(_core.GaveUp):
                return self._search(_core.meeting_arcs, clock)
        return self.solver(clock).some_orientation()

    def shared_arcs(self, clock: Clock) -> list[int] | None:
        """The open arcs that all DAGs have, in its own numbers. None if there is no DAG."""
        if not self.rules:
            if len(self.demands) > _FEW_DEMANDS and self.few_pieces() is None:
                with suppress(_core.TablesTooLarge):
                    return self._shared_by_tables(self.small_tables)
            with suppress(_core.GaveUp):
                return self._search(_core.shared_arcs, clock)
            with suppress(_core.TablesTooLarge):
                return self._shared_by_tables(_QUICK_PRODUCTS)
        return self.solver(clock).shared_arcs()

    def few_pieces(self) -> list[list[int]] | None:
        """The arcs that each piece adds, if its demands plainly leave only a few pieces."""
        return _core.few_pieces(self.native, native_demands(self.demands), _FEW_PIECES)

    @property
    def small_tables(self) -> int:
        """The products of tables that are cheaper than any other way to go on."""
        return _PRODUCTS_FOR_A_NODE * len(self.nodes)

    def _shared_by_tables(self, products: int) -> list[int] | None:
        demands = native_demands(self.demands)
        tables = _core.Tables(self.native, demands, products, 0, allows_wide_parts=False)
        if not (possible := set(tables.possible_arcs())):
            return None
        return sorted(arc for arc in possible if reverse(arc) not in possible)

    def _search(self, search: _Search, clock: Clock) -> list[int] | None:
        """It raises GaveUp where a solver can go on, and otherwise tries ever harder itself."""
        demands, patience = native_demands(self.demands), _DEAD_ENDS_BEFORE_A_SOLVER
        while patience <= limits.DEAD_ENDS:
            try:
                with solver_errors(), clock.running():
                    clock.check()
                    return search(self.native, demands, patience)
            except _core.GaveUp:
                if overfills_a_clique(self.native, self.demands):
                    return None
                if fits_a_solver(self.native):
                    raise
            patience *= 4
        raise LimitExceeded(
            f"The statements around {self.names.listed(self.nodes)} are too hard to settle, and "
            "the graph there is too large for a solver. State some of their arrows outright."
        )

    def pieces(self, clock: Clock) -> Iterator[_core.Closed]:
        """Disjoint MPDAGs without constraints that together hold the block's orientations."""
        return self._pieces_by_rules(clock) if self.rules else self._pieces_by_demands(clock)

    def _pieces_by_rules(self, clock: Clock) -> Iterator[_core.Closed]:
        for arcs in self.solver(clock).deciding_orientations():
            piece = self.native.assuming(arcs)
            assert piece is not None
            yield piece

    def _pieces_by_demands(self, clock: Clock) -> Iterator[_core.Closed]:
        splitter = _core.Splitter(self.native, native_demands(self.demands))
        allows = self._allows(clock)
        while True:
            piece = splitter.next()
            if piece is not None:
                yield piece
            elif not unstick(splitter, allows):
                return

    def has_over(self, most: int, clock: Clock) -> bool:
        """Whether the demands split it into more pieces than this. It makes none of them."""
        splitter = _core.Splitter(self.native, native_demands(self.demands))
        allows, found = self._allows(clock), 0
        while True:
            found += splitter.skip(most + 1 - found)
            if found > most:
                return True
            if not unstick(splitter, allows):
                return False

    def _allows(self, clock: Clock) -> Callable[[list[int]], bool]:
        """A test of whether some DAG has these arcs. It builds its solver when first asked."""

        @cache
        def solver() -> ClassSolver | None:
            return self.solver(clock) if fits_a_solver(self.native) else None

        def allows(arcs: list[int]) -> bool:
            if (own := solver()) is not None:
                return own.allows(arcs)
            return self.can_meet([all_of(arcs)], clock)

        return allows


def unstick(search: _core.Splitter | _core.DagLister, allows: Callable[[list[int]], bool]) -> bool:
    """False if the search has ended. If it only met many dead ends, a solver cuts them off."""
    if (arcs := search.stuck_at()) is None:
        return False
    search.abandon(bisect_left(range(len(arcs) + 1), True, key=lambda k: not allows(arcs[:k])))
    return True


class Buckets:
    def __init__(self, native: _core.Graph) -> None:
        self.label = np.array(native.bucket_labels(), np.intp)
        self._by_label = np.argsort(self.label, kind="stable")
        self._starts = np.append(0, np.bincount(self.label, minlength=len(self.label)).cumsum())

    def around(self, nodes: Iterable[int]) -> list[int]:
        labels = set(self.label[list(nodes)].tolist())
        slices = (self._by_label[self._starts[label] : self._starts[label + 1]] for label in labels)
        return [v for members in slices for v in members.tolist()]


def make_blocks(
    names: NodeTable, native: _core.Closed, demands: list[Demand], rules: Sequence[Numbered]
) -> list[Block]:
    """The blocks of demands that speak of open edges only. A rule can see the whole graph."""
    if rules:
        return [Block(names, native, range(native.node_count), demands, rules)]
    if not demands:
        return []
    buckets = Buckets(native)
    if not buckets.label.any():
        return [Block(names, native, range(native.node_count), demands)]
    label_of_arc = buckets.label[native.ends()]
    touched = [list(set(label_of_arc[list(demand.all_arcs)].tolist())) for demand in demands]
    leader: dict[int, int] = {}

    def root(label: int) -> int:
        while leader.setdefault(label, label) != label:
            leader[label] = leader[leader[label]]
            label = leader[label]
        return label

    for labels in touched:
        for label in labels:
            leader[root(label)] = root(labels[0])
    groups: dict[int, list[int]] = defaultdict(list)
    for i, labels in enumerate(touched):
        groups[root(labels[0])].append(i)
    return [
        Block(
            names,
            native,
            buckets.around(v for i in group for v in touched[i]),
            [demands[i] for i in group],
        )
        for group in groups.values()
    ]
