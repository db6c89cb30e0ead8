"""The DAG in which each case of a mediation is fitted.

A given graph is taken at its word. From a table alone, the knowledge or a learned graph gives only
an order, and the DAG has every arrow of that order that the knowledge allows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mpdag import _core
from mpdag.answers.effects.planners import chosen_among
from mpdag.answers.effects.table_alone import TableAlone
from mpdag.answers.effects.weak_orders import loosened
from mpdag.base.errors import InputError, caution
from mpdag.base.types import Pair
from mpdag.graphs.arcs import dag_of
from mpdag.graphs.classes.dags.closure import class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.identification.cases import Part, split_until
from mpdag.graphs.identification.counterfactuals import NaturalEffect
from mpdag.graphs.identification.full_orders import full_order
from mpdag.graphs.identification.mediation_cases import parts_by_effects, ways_into
from mpdag.graphs.model.annotations import Annotations
from mpdag.graphs.model.graph import graph_of
from mpdag.graphs.model.view import GraphView


@dataclass(frozen=True)
class CaseDag:
    given: tuple[tuple[Pair, ...], ...]
    dag: DagClass
    may_exist: frozenset[str] = field(default_factory=frozenset)  # effects that cannot be called 0


class CaseDags(NamedTuple):
    graph: DagClass
    cases: list[CaseDag]


def in_given_graph(graph: DagClass, x: int, y: int, through: list[int], most: int) -> CaseDags:
    groups = parts_by_effects(graph, x, [y], through, most)
    refusals = (
        NaturalEffect(part.graph, x, [y], through).recanting() for group in groups for part in group
    )
    if refused := next(filter(None, refusals), None):
        caution(
            "The direct and the indirect effect hold only because the model is linear. Without "
            f"that, they are not identified. {refused.reason}"
        )
    cases = [
        CaseDag(
            tuple(map(graph.named_arcs, ways_into(graph, group, groups))),
            DagClass.on(group[0].graph, group[0].graph.member),
        )
        for group in groups
    ]
    return CaseDags(graph, cases)


class FromTable:
    """`study` has x and the mediators as its causes. Nodes are the columns of its table."""

    def __init__(self, study: TableAlone, x: int, through: list[int]) -> None:
        self._study, self._x, self._through, self._y = study, x, through, study.query.y
        self._asked = [x, *through, self._y]
        self._columns = [*study.named, *study.unplaced]
        self._later = {v: study.precedence.possible_descendants(v) for v in self._asked}
        self._reach = study.precedence.reach(self._columns)

    def _may_exist(self) -> frozenset[str]:
        x, y, later = self._x, self._y, self._later
        is_allowed = {
            "direct": self._study.precedence.possible_parents(y)[x],
            "indirect": any(later[x][m] and later[m][y] for m in self._through),
            "total": later[x][y],
        }
        return frozenset(name for name, holds in is_allowed.items() if holds)

    def _order(self, dag: _core.Graph) -> list[int]:
        study, causes = self._study, self._asked[:-1]
        nodes = set(dag.ancestors(self._asked))
        after_y = set(dag.descendants([self._y]))
        known = [v for v in study.named if not all(self._later[m][v] for m in causes)]
        earlier = sorted(set(known) - nodes - after_y)
        nodes.update(
            chosen_among(earlier, sorted(nodes - {*self._asked}), study.query, study.table)
        )
        return full_order(dag, nodes, self._reach, self._asked)

    def _filled(self, order: Sequence[int]) -> DagClass:
        nodes, precedence = self._study.table.nodes, self._study.precedence
        parents: list[list[int]] = [[] for _ in nodes.names]
        for at, v in enumerate(order):
            is_allowed = precedence.possible_parents(v)
            parents[v] = sorted(w for w in order[:at] if is_allowed[w])
        dag = dag_of(parents)
        return class_of(graph_of(GraphView(nodes, Annotations(), dag)))

    def _undecided(self) -> set[int]:
        """The columns that may come both before and after x or a mediator."""
        found = set()
        for v in self._asked[:-1]:
            is_open = self._later[v] & self._study.precedence.possible_parents(v)
            if v != self._x:
                is_open[self._through] = False  # the order among the mediators changes nothing
            found.update(np.flatnonzero(is_open).tolist())
        return found

    def _parts(self, graph: DagClass, most: int) -> Iterator[Part]:
        """Also by each open edge among the asked nodes, since a missing path proves nothing."""
        x, *through, y = (graph.nodes.index[name] for name in self._study.names_of(self._asked))
        ends = [(x, y), *((x, m) for m in through), *((m, y) for m in through)]
        arcs = [graph.native.find_arc(a, b) for a, b in ends if b in graph.native.neighbours(a)]

        def open_arc(part: DagClass) -> int | None:
            return next(filter(part.native.is_open, arcs), None)

        for group in parts_by_effects(graph, x, [y], through, most):
            for part in group:
                for inner in split_until(part.graph, open_arc):
                    yield Part(inner.graph, [*part.arcs, *inner.arcs])

    def _on_columns(self, graph: DagClass) -> _core.Graph:
        index, member = self._study.table.nodes.index, graph.member
        columns = [index[name] for name in graph.nodes.names]
        parents: list[list[int]] = [[] for _ in index]
        for v, column in enumerate(columns):
            parents[column] = sorted(columns[p] for p in member.parents(v))
        return dag_of(parents)

    def cases(self, most: int) -> CaseDags:
        study, may_exist = self._study, self._may_exist()
        undecided = self._undecided()
        if not undecided and study.learner.is_dispensable:
            dag = self._filled(self._order(dag_of([[] for _ in study.table.nodes.names])))
            return CaseDags(dag, [CaseDag(((),), dag, may_exist)])
        learning = study.for_learning()
        graph = learning.on(study.table).graph
        if not isinstance(graph, DagClass):
            raise InputError("mediation cannot take a PAG.")
        caution(
            "The order of the columns rests on a learned graph, and the intervals leave out the "
            "doubt about it. Tiers that place each column would settle it."
        )
        asked = [graph.nodes.index[name] for name in study.names_of(self._asked[:-1])]
        open_names = [name for name in study.names_of(sorted(undecided)) if name in graph.nodes]
        open_nodes = {graph.nodes.index[name] for name in open_names}
        wider = loosened(graph, asked, open_nodes, study.table, learning.knowledge)
        # Two cases are one if they order the asked nodes and the neighbours of the causes alike.
        names = graph.nodes.named(w for v in asked for w in graph.native.neighbours(v))
        neighbours = {*self._asked, *(study.table.nodes.index[name] for name in names)}
        found: dict[tuple[frozenset[int], ...], CaseDag] = {}
        for own in [wider.graph, graph] if wider else [graph]:
            for part in self._parts(own, most):
                order = self._order(self._on_columns(part.graph))
                near = [v for v in order if v in neighbours]
                key = tuple(frozenset(near[: near.index(v)]) for v in self._asked)
                case = CaseDag((own.named_arcs(part.arcs),), self._filled(order), may_exist)
                found.setdefault(key, case)
        return CaseDags(graph, list(found.values()))
