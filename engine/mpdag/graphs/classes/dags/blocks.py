"""Buckets are oriented independently, unless a constraint ties them into a block."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property

from mpdag import _core
from mpdag.graphs.arcs import edge_of, on_edge, reverse
from mpdag.graphs.knowledge.bound import Bound
from mpdag.graphs.knowledge.demands import Demand, native_demands
from mpdag.graphs.nodes import NodeTable
from mpdag.graphs.solving.class_solver import ClassSolver
from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.problems import Problem, problem_on

_QUICK_PRODUCTS = 2_000_000  # past this, a solver is quicker than an elimination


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
        rules: Sequence[Bound] = (),
    ) -> None:
        self.nodes = sorted(nodes)
        self.names = names
        self.native, self.edges = whole.induced(self.nodes)
        self.outer_demands = demands
        self.demands = [replace(d, arcs=tuple(self.inner(d.arcs))) for d in demands]
        self.rules = rules

    @property
    def is_constrained(self) -> bool:
        return bool(self.demands or self.rules)

    def inner(self, arcs: Iterable[int]) -> list[int]:
        return [on_edge(arc, bisect_left(self.edges, edge_of(arc))) for arc in arcs]

    def outer(self, arcs: Iterable[int]) -> list[int]:
        return [on_edge(arc, self.edges[edge_of(arc)]) for arc in arcs]

    def inner_node(self, node: int) -> int:
        return bisect_left(self.nodes, node)

    @cached_property
    def _problem(self) -> Problem:
        return problem_on(self.native, self.names, self.rules, self.demands)

    def solver(self, clock: Clock) -> ClassSolver:
        return ClassSolver(self.native, self._problem, clock)

    def shared_arcs(self, clock: Clock) -> list[int] | None:
        """The open arcs that all DAGs have, in its own numbers. None if there is no DAG."""
        if not self.rules:
            with suppress(_core.TablesTooLarge, _core.OverBudget):
                possible = set(
                    _core.possible_arcs(self.native, native_demands(self.demands), _QUICK_PRODUCTS)
                )
                return (
                    sorted(arc for arc in possible if reverse(arc) not in possible)
                    if possible
                    else None
                )
        return self.solver(clock).shared_arcs()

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
        allows = cache(lambda: self.solver(clock).allows)
        while (piece := splitter.next()) or unstick(splitter, lambda arcs: allows()(arcs)):
            yield from filter(None, [piece])

    def has_over(self, most: int, clock: Clock) -> bool:
        """Whether the demands split it into more pieces than this. It makes none of them."""
        splitter, found = _core.Splitter(self.native, native_demands(self.demands)), 0
        allows = cache(lambda: self.solver(clock).allows)
        while (found := found + splitter.skip(most + 1 - found)) <= most:
            if not unstick(splitter, lambda arcs: allows()(arcs)):
                return False
        return True


def unstick(search: _core.Splitter | _core.DagLister, allows: Callable[[list[int]], bool]) -> bool:
    """False if the search has ended. If it only met many dead ends, a solver cuts them off."""
    if (arcs := search.stuck_at()) is None:
        return False
    search.abandon(bisect_left(range(len(arcs) + 1), True, key=lambda k: not allows(arcs[:k])))
    return True


class Buckets:
    def __init__(self, native: _core.Graph) -> None:
        self.label = native.bucket_labels()
        self._members: dict[int, list[int]] = defaultdict(list)
        for v, label in enumerate(self.label):
            if v != label:
                self._members[label].append(v)

    def around(self, nodes: Iterable[int]) -> list[int]:
        labels = {self.label[v] for v in nodes}
        return [v for label in labels for v in (label, *self._members.get(label, ()))]


def make_blocks(
    names: NodeTable, native: _core.Closed, demands: list[Demand], rules: Sequence[Bound]
) -> list[Block]:
    """The blocks of demands that speak of open edges only. A rule can see the whole graph."""
    if rules:
        return [Block(names, native, range(native.node_count), demands, rules)]
    if not demands:
        return []
    buckets = Buckets(native)
    touched = [[buckets.label[native.arc_ends(arc)[0]] for arc in d.arcs] for d in demands]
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
