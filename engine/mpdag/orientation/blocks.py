"""Buckets are oriented independently, unless a constraint ties them into a block."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from mpdag_solvers.problem import Clock, Condition, Problem, Solver

from .. import _core
from ..model.graph import MPDAG
from ..model.statements import Statement
from .demands import Demand, demands_of, propagate
from .solving import arcs_of, labels_of, problem_on, solver_errors, solver_for


class Block:
    """Whole buckets of a graph as a small graph of their own, with the demands on them.

    Only this much reaches a solver. Methods take and give the arcs of the whole graph, and
    `native`, `demands` and the pieces use the block's own numbers.
    """

    def __init__(
        self,
        graph: MPDAG,
        nodes: Iterable[int],
        demands: Sequence[Demand] = (),
        rules: Sequence[Statement] = (),
    ) -> None:
        self.nodes = sorted(nodes)
        self.names = graph._nodes
        self.native, self.edges = graph._native.induced(self.nodes)
        self.outer_demands = demands
        self.demands = [replace(d, arcs=tuple(self.inner(d.arcs))) for d in demands]
        self.rules = rules

    @property
    def is_constrained(self) -> bool:
        return bool(self.demands or self.rules)

    def inner(self, arcs: Iterable[int]) -> list[int]:
        return [2 * bisect_left(self.edges, arc >> 1) + (arc & 1) for arc in arcs]

    def outer(self, arcs: Iterable[int]) -> list[int]:
        return [2 * self.edges[arc >> 1] + (arc & 1) for arc in arcs]

    def inner_node(self, node: int) -> int:
        return bisect_left(self.nodes, node)

    @cached_property
    def problem(self) -> Problem:
        conditions = [
            Condition("at_least", tuple(map(self.native.arc_ends, demand.arcs)), demand.needed)
            for demand in self.demands
        ]
        conditions += [Condition("rules", program=rule.args[0]) for rule in self.rules]
        return problem_on(self.native, conditions, labels_of(self.names) if self.rules else ())

    def solver(self, clock: Clock) -> Solver:
        return solver_for(self.problem, clock)

    def shared_arcs(self, clock: Clock) -> list[int] | None:
        with solver_errors():
            shared = self.solver(clock).shared()
        return None if shared is None else self.outer(arcs_of(self.native, shared))

    def some_orientation(self, clock: Clock) -> list[int] | None:
        with solver_errors():
            bits = self.solver(clock).find()
        return (
            None if bits is None else self.outer(arcs_of(self.native, self.problem.directed(bits)))
        )

    def pieces(self, clock: Clock) -> Iterator[_core.Closed]:
        """Disjoint MPDAGs without constraints that together hold the block's orientations."""
        with solver_errors():
            yield from (
                self._pieces_by_rules(clock) if self.rules else self._pieces_by_demands(clock)
            )

    def _pieces_by_demands(self, clock: Clock) -> Iterator[_core.Closed]:
        solver = self.solver(clock) if self.demands else None
        stack: list[tuple[_core.Closed, list[Demand], list[int]]] = [
            (self.native, self.demands, [])
        ]
        while stack:
            native, demands, chosen = stack.pop()
            if solver is None or not demands:
                yield native
            elif solver.find([native.arc_ends(arc) for arc in chosen]) is not None:
                for arc in (demands[0].arcs[0] ^ 1, demands[0].arcs[0]):
                    half = native.assuming([arc])
                    if half and (settled := propagate(half, demands)):
                        stack.append((*settled, [*chosen, arc]))

    def _pieces_by_rules(self, clock: Clock) -> Iterator[_core.Closed]:
        from mpdag_solvers.asp import AspSolver

        solver = AspSolver(self.problem, clock)
        columns = solver.deciding_edges()
        for bits in solver.projections(columns):
            piece = self.native.assuming(arcs_of(self.native, self.problem.directed(bits, columns)))
            assert piece is not None
            yield piece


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


def buckets_of(graph: MPDAG) -> Buckets:
    if (buckets := graph._cache.get("buckets")) is None:
        buckets = graph._cache["buckets"] = Buckets(graph._native)
    return buckets


def make_blocks(graph: MPDAG, demands: list[Demand], rules: Sequence[Statement]) -> list[Block]:
    """The blocks of demands that speak of open edges only. A rule can see the whole graph."""
    if rules:
        return [Block(graph, range(len(graph.nodes)), demands, rules)]
    if not demands:
        return []
    buckets = buckets_of(graph)
    touched = [[buckets.label[graph._native.arc_ends(arc)[0]] for arc in d.arcs] for d in demands]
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
            graph, buckets.around(v for i in group for v in touched[i]), [demands[i] for i in group]
        )
        for group in groups.values()
    ]


def rules_among(statements: Iterable[Statement]) -> list[Statement]:
    return [statement for statement in statements if statement.kind == "rules"]


def constrained_blocks(graph: MPDAG) -> list[Block]:
    if not graph.constraints:
        return []
    if (blocks := graph._cache.get("blocks")) is None:
        settled = propagate(graph._native, demands_of(graph.constraints, graph))
        assert settled is not None
        blocks = make_blocks(graph, settled[1], rules_among(graph.constraints))
        graph._cache["blocks"] = blocks
    return blocks


def block_around(graph: MPDAG, nodes: Iterable[int]) -> Block:
    """The smallest block that holds these nodes and is independent of the rest of the graph."""
    members = set(buckets_of(graph).around(nodes))
    tied = [block for block in constrained_blocks(graph) if not members.isdisjoint(block.nodes)]
    members.update(*(block.nodes for block in tied))
    demands = [demand for block in tied for demand in block.outer_demands]
    return Block(graph, members, demands, [rule for block in tied for rule in block.rules])


def find_dag(
    graph: MPDAG,
    clock: Clock,
    demands: Iterable[Demand] = (),
    rules: Iterable[Statement] = (),
) -> _core.Closed | None:
    """A DAG of the class that also meets these demands and rules."""
    settled = propagate(graph._native, [*demands_of(graph.constraints, graph), *demands])
    if settled is None:
        return None
    native, remaining = settled
    arcs = []
    all_rules = [*rules_among(graph.constraints), *rules]
    for block in make_blocks(MPDAG._like(graph, native), remaining, all_rules):
        if (orientation := block.some_orientation(clock)) is None:
            return None
        arcs += orientation
    oriented = native.assuming(arcs) if arcs else native
    assert oriented is not None
    return oriented.extension()
