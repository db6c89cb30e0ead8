"""The inside of a class of MAGs."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.graphs.arcs import edge_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered
from mpdag.graphs.knowledge.knowledge import Knowledge
from mpdag.graphs.model.annotations import Annotations
from mpdag.graphs.model.graph_class import GraphClass
from mpdag.graphs.model.pag import ARROWHEAD, CIRCLE, PAG, TAIL, Marks, PagHistory, PagView, pag_of
from mpdag.graphs.nodes import NodeTable
from mpdag.graphs.solving.clock import Clock, clock_for
from mpdag.graphs.solving.mag_tasks import MagProblem, forced_literals, mag_problem, some_model

from .literals import (
    Clause,
    Flat,
    arc_in,
    arrow,
    literals_beyond,
    marks_of_arrows,
    route_starts,
    with_literals,
)
from .marginals import canonical_dag
from .statements import stated_clauses


class MagClass(PagView, GraphClass):
    """Its marks are all that its MAGs share. They are the models of `clauses` over its circles."""

    allows_hidden_causes = True
    origin: PagHistory
    clauses: Flat
    # For each circle and each helper variable, a label of its independent part.
    parts: NDArray[np.int32]
    plain: "MagClass"  # the whole equivalence class

    @classmethod
    def of_own_marks(cls, view: PagView, own: Marks) -> "MagClass":
        """`own` must be the PAG of some MAG."""
        self = cls(view.nodes, view.annotations, view.native, own)
        if (clauses := _core.mag_clauses(view.native, own, limits.MAG_CLAUSES)) is None:
            raise LimitExceeded(
                f"The circles of this PAG need over {limits.MAG_CLAUSES:,} clauses. A node with k "
                "of them costs k squared."
            )
        simplified = _core.simplify(own, clauses)
        assert simplified is not None
        _, self.clauses, self.parts = simplified
        self.plain, self.origin = self, PagHistory(own)
        return self

    @property
    def graph(self) -> PAG:
        return pag_of(self)

    @property
    def layers(self) -> list[BoundKnowledge]:
        """The knowledge that was added to the marks of `origin`."""
        return [BoundKnowledge(layer, self.nodes) for layer in self.origin.knowledge]

    @property
    def problem(self) -> MagProblem:
        """The input before any native work, so that a solver starts from the definitions."""
        return mag_problem(self.remarked(self.origin.source), self.layers)

    def _with(self, state: tuple[Marks, Flat, NDArray[np.int32]]) -> "MagClass":
        other = MagClass(self.nodes, self.annotations, self.native, state[0])
        other.clauses, other.parts = state[1:]
        other.plain, other.origin, other.constraints = self.plain, self.origin, self.constraints
        other.latent = self.latent
        return other

    def clauses_by_part(self, arcs: Sequence[int] | NDArray[np.intp]) -> list[list[Clause]]:
        """Of the parts that hold these arcs."""
        ends = np.flatnonzero(self.clauses == 0)
        starts = np.append(0, ends[:-1] + 1)[: len(ends)]
        labels = self.parts[np.abs(self.clauses[starts]) - 1]
        wanted = np.flatnonzero(np.isin(labels, self.parts[np.asarray(arcs, np.intp)]))
        found: dict[int, list[Clause]] = {}
        for label, start, end in zip(*(own[wanted].tolist() for own in (labels, starts, ends))):
            found.setdefault(label, []).append(self.clauses[start:end].tolist())
        return list(found.values())

    def restricted(self, clauses: Sequence[Clause], clock: Clock) -> "MagClass | None":
        """The MAGs that also meet these clauses, or None if there are none."""
        added = np.array([literal for clause in clauses for literal in (*clause, 0)], np.int32)
        if (state := _core.simplify(self.mark_at, np.append(self.clauses, added))) is None:
            return None
        propagated, forced = self._with(state), list[int]()
        touched = np.isin(
            self.parts[: len(self.mark_at)], self.parts[np.abs(added[added != 0]) - 1]
        )
        for part in propagated.clauses_by_part(np.flatnonzero(touched & (state[0] == CIRCLE))):
            if (literals := forced_literals(part, clock) if len(part) > 1 else []) is None:
                return None
            forced += literals
        if not forced:
            return propagated
        settled = _core.simplify(with_literals(state[0], forced), state[1])
        assert settled is not None
        return self._with(settled)

    def narrowed(self, literal: int) -> "MagClass":
        """The MAGs with this mark in place of a circle."""
        half = self.restricted([[literal]], clock_for())
        assert half is not None
        pairs = [self.named_arc(arc_in(literal))]
        added = Knowledge(required=pairs) if literal > 0 else Knowledge(forbidden=pairs)
        half.origin = self.origin.adding(added)
        return half

    @cached_property
    def member(self) -> Marks:
        """One MAG."""
        row = np.zeros((1, len(self.mark_at)), bool)
        _core.ModelLister(self.mark_at, self.clauses).fill(row)
        return marks_of_arrows(row[0])

    def find(self, clauses: Sequence[Clause], clock: Clock | None = None) -> Marks | None:
        """A MAG that meets these clauses. They may have variables past those of `parts`."""
        size, left = len(self.mark_at), []
        for clause in clauses:
            marks = [self.mark_at[arc_in(one)] if arc_in(one) < size else CIRCLE for one in clause]
            if any(mark == (TAIL if one > 0 else ARROWHEAD) for one, mark in zip(clause, marks)):
                continue
            left.append([one for one, mark in zip(clause, marks) if mark == CIRCLE])
            if not left[-1]:
                return None
        if not left:
            return self.member
        arcs = [arc_in(one) for clause in left for one in clause if arc_in(one) < size]
        near = [clause for part in self.clauses_by_part(arcs) for clause in part]
        model = some_model([*near, *left], clock or clock_for())
        return None if model is None else with_literals(self.member, model)

    def route_starts(
        self, targets: Sequence[int], without: Sequence[int] = ()
    ) -> dict[int, list[int]]:
        return route_starts(self, targets, without)

    def possible_descendants(self, sources: Sequence[int], marks: Marks | None = None) -> set[int]:
        """In some MAG, or in the one with these marks. They include the sources."""
        arcs = [arc for v in sources for arc in self.native.arcs_from(v)]
        return {
            *sources,
            *_core.route_ends(self.native, self.mark_at if marks is None else marks, arcs),
        }

    def possible_ancestors(self, targets: Sequence[int]) -> set[int]:
        """In some MAG. They include the targets."""
        return {*targets, *self.route_starts(targets)}

    def allows(self, arcs: Iterable[int]) -> bool:
        """Whether some MAG has all these arcs as arrows."""
        return self.find([[arrow(arc)] for arc in arcs]) is not None

    def needs_one_of(self, arcs: Iterable[int]) -> bool:
        """Whether every MAG has one of these arcs as an arrow."""
        return self.find([[-arrow(arc)] for arc in arcs]) is None

    def definite_descendants(self, sources: Sequence[int]) -> set[int]:
        arcs = (arc for v in sources for arc in self.native.arcs_from(v))
        routes: dict[int, list[int]] = {}
        for arc in arcs:
            for v in _core.route_ends(self.native, self.mark_at, [arc]):
                routes.setdefault(v, []).append(arc)
        is_sure = cache(self.needs_one_of)
        return {*sources, *(v for v, own in routes.items() if is_sure(tuple(own)))}

    def definite_ancestors(self, targets: Sequence[int]) -> set[int]:
        routes = self.route_starts(targets)
        return {*targets, *(v for v, arcs in routes.items() if self.needs_one_of(arcs))}

    def drawn_ancestors(self, targets: Sequence[int]) -> set[int]:
        routes = self.route_starts(targets)
        return {*targets, *(v for v, arcs in routes.items() if TAIL in self.mark_at[arcs])}

    def causes_to_adjust_for(self, nodes: Sequence[int]) -> set[int]:
        """Parents are not enough here, since they may share a hidden cause with a node."""
        return self.possible_ancestors(nodes) - self.possible_descendants(nodes)

    def origins(self) -> dict[int, str]:
        stated = (own for layer in self.layers for own in self.clauses_by_statement(layer).values())
        units = {arc_in(clause[0]) for own in stated for clause in own if len(clause) == 1}
        new = list(map(arc_in, literals_beyond(self.mark_at, self.origin.source)))
        edges = {edge_of(arc) for arc in units.intersection(new)}
        return {arc: "knowledge" if edge_of(arc) in edges else "follows" for arc in new}

    def clauses_by_statement(self, knowledge: BoundKnowledge) -> dict[Numbered, list[Clause]]:
        """They hold for the whole equivalence class."""
        return stated_clauses(self.plain, knowledge)

    def with_repair(self, headline: str | None) -> "MagClass":
        other = copy(self)
        other.origin = replace(self.origin, repair=headline)
        return other

    @cached_property
    def representative_dag(self) -> DagClass:
        return self.as_dag(self.member)

    def as_dag(self, marks: Marks) -> DagClass:
        """A MAG as the DAG that separates alike. Its latent nodes come last."""
        dag = canonical_dag(self.native, marks).closed()
        assert dag is not None
        hidden = range(self.native.node_count, dag.node_count)
        view = DagClass(
            NodeTable([*self.nodes.names, *(object() for _ in hidden)]), Annotations(), dag
        )
        view.latent, view.member = list(hidden), dag
        return view

    def with_latent(self, nodes: Iterable[int]) -> "MagClass":
        other = self._with((self.mark_at, self.clauses, self.parts))
        other.latent = sorted({*self.latent, *nodes})
        return other
