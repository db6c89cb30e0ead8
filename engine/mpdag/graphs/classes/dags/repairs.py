"""The smallest change that lets a graph and knowledge agree."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import cast

import numpy as np

from mpdag import _core
from mpdag.base.errors import InconsistentKnowledge, NotExtendable, way_on
from mpdag.base.names import show, show_all
from mpdag.base.results import Report, Result, Row, fields_of, plural
from mpdag.base.types import Keep, Pair
from mpdag.graphs.arcs import ABSENT
from mpdag.graphs.knowledge.bound import Bound, BoundKnowledge, numbered
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of
from mpdag.graphs.knowledge.statements import ARROW_KINDS, Statement
from mpdag.graphs.model.graph import MPDAG, PDAG, graph_of, view_of
from mpdag.graphs.model.graph_class import GraphClass
from mpdag.graphs.model.inputs import KnowledgeLike
from mpdag.graphs.model.pag import PAG, any_view_of
from mpdag.graphs.model.view import GraphView, History
from mpdag.graphs.solving.clock import Clock, clock_for
from mpdag.graphs.solving.problems import problem_of
from mpdag.graphs.solving.tasks import keepable, optimal_repairs

from . import local_repairs
from .binding import bind
from .changes import Change, arrow_changes, dropped, edge_changes, tally
from .closure import class_of, with_knowledge
from .conflicts import contradiction, minimal_failing
from .dag_class import DagClass
from .local_repairs import Solution


@dataclass(frozen=True, repr=False)
class Repair(Result):
    """A best repair.

    Attributes:
        graph: The repaired graph, with the knowledge that was kept.
        cost: Statements dropped if `keep` is "graph", and otherwise colliders changed.
        changes: The changes that `cost` counts, and the edges and arrows that change with them.
        unique: Whether no other repair is as good.
        keep: What was kept.
    """

    graph: MPDAG | PAG
    cost: int
    changes: tuple[Change, ...]
    unique: bool
    keep: str
    _search: "_Search | None" = field(default=None, compare=False)
    _edits: tuple[Change, ...] | None = field(default=None, compare=False)

    @property
    def edits(self) -> tuple[Change, ...]:
        """The repair without colliders: every statement, edge and arrow that it changes."""
        listed = tuple(change for change in self.changes if "collider" not in change.kind)
        return listed if self._edits is None else self._edits

    def alternatives(self) -> Iterator["Repair"]:
        """The other best repairs, lazily."""
        if self._search is not None and not self.unique:
            found = (self._search.repair_from(one, unique=False) for one in self._search.optima())
            yield from (
                other
                for other in found
                if (other.graph, other.changes) != (self.graph, self.changes)
            )

    def _headline(self) -> str:
        if not self.changes:
            return "The graph and the knowledge agree. There is nothing to repair."
        what = tally(self.edits) or f"changes {plural(self.cost, 'collider')}"
        return f"The repair keeps the {self.keep} and {what}."

    def _rows(self) -> list[Row]:
        return [{"change": change.kind, "what": change.text} for change in self.changes]

    def _shown_rows(self) -> list[Row]:
        return [{"change": c.kind, "what": c.text} for c in self.edits or self.changes]

    def _notes(self) -> list[str]:
        if not self.changes:
            return []
        notes = [
            "No other repair is as good." if self.unique else "Other repairs are just as good."
        ]
        if self.keep == "knowledge" and self.cost and self.edits:
            notes.insert(0, f"That changes {plural(self.cost, 'collider')}, the fewest possible.")
        if self._search is not None and (cycle := view_of(self._search.graph).native.find_cycle()):
            names = any_view_of(self.graph).nodes.named([*cycle, cycle[0]])
            notes.insert(0, f"It breaks the cycle {show_all(names, ' -> ')}.")
        return notes

    def _fields(self) -> Row:
        def listed(changes: Iterable[Change]) -> list[Row]:
            return [
                fields_of(c, "kind", "nodes", "text")
                | {"statement": c.statement and c.statement.to_dict()}
                for c in changes
            ]

        fields = fields_of(self, "keep", "cost", "unique")
        return fields | {
            "changes": listed(self.changes),
            "edits": listed(self.edits),
            "graph": self.graph,
        }


def remembered(found: Repair) -> Repair:
    """With a graph that says that it was repaired, wherever it is used later."""
    inside = cast(GraphClass, any_view_of(found.graph))
    headline = Report(found).headline if found.changes else None
    return replace(found, graph=inside.with_repair(headline).graph)


# Stored pickles name this class and its fields.
@dataclass(frozen=True)
class _Search:
    graph: PDAG
    knowledge: Knowledge
    statements: list[Statement]
    keep: str
    time_limit: float | None
    # What the graph knew before: the last of `statements`, and arrows that no collider explains.
    carried: tuple[Statement, ...] = ()
    extra: tuple[Pair, ...] = ()

    @property
    def _view(self) -> GraphView:
        return view_of(self.graph)

    @property
    def _bound(self) -> list[Bound]:
        return [numbered(statement, self._view.nodes) for statement in self.statements]

    def optima(self, most: int | None = None) -> Iterator[Solution]:
        view, bound, clock = self._view, self._bound, clock_for(self.time_limit)
        is_plain = all(s.kind in ARROW_KINDS for s in bound) and not (self.carried or self.extra)
        if is_plain and view.native.edge_count > local_repairs.LARGE:
            if self.keep == "graph":
                return islice(
                    local_repairs.fewest_dropped(class_of(self.graph), bound, clock), most
                )
            found = local_repairs.fewest_changes(view, bound, clock)
            if found and (most is not None or len(found) == 1):
                return iter(found)
        soft = range(len(self.statements) - len(self.carried), len(self.statements))
        extra = [(view.nodes.index[a], view.nodes.index[b]) for a, b in self.extra]
        optima = optimal_repairs(problem_of(view, bound), self.keep, clock, soft, extra)
        return map(Solution.of, islice(optima, most))

    def _with(self, base: DagClass, knowledge: Knowledge) -> MPDAG:
        return with_knowledge(base, BoundKnowledge(knowledge, base.nodes), clock_for()).graph

    def repair_from(self, optimum: Solution, unique: bool) -> Repair:
        broken = [self.statements[number] for number in optimum.violated]
        kept = set(self.statements).difference(broken)
        if self.keep == "graph":
            result = self._with(
                class_of(self.graph), knowledge_of(s for s in self.statements if s in kept)
            )
            changes = tuple(map(dropped, broken))
            return remembered(
                Repair(result, len(broken), changes, unique, self.keep, self, changes)
            )
        carried = knowledge_of(s for s in self.carried if s in kept)
        result = self._with(self._essential(optimum), self.knowledge + carried)
        after = view_of(result)
        edits = [*map(dropped, broken), *edge_changes(self._view, after)]
        turned = list(arrow_changes(self.graph.directed, after))
        colliders = [self._collider(triple, after) for triple in optimum.changed]
        in_colliders = {(end, c.nodes[1]) for c in colliders for end in c.nodes[::2]}
        listed = [c for c in turned if c.kind == "reversed arrow" or c.nodes not in in_colliders]
        found = (*edits, *colliders, *listed)
        return remembered(
            Repair(result, len(colliders), found, unique, self.keep, self, (*edits, *turned))
        )

    def _collider(self, triple: tuple[int, ...], after: GraphView) -> Change:
        (a, b, c), names = triple, self._view.nodes.named(triple)
        kind = "added collider" if {a, c} <= set(after.native.parents(b)) else "removed collider"
        return Change(kind, names, "{} -> {} <- {}".format(*map(show, names)))

    def _essential(self, optimum: Solution) -> DagClass:
        """The class of the best DAG, with the extra arrows that it still has."""
        view = self._view
        dag = _core.build_graph(
            len(view.nodes.names), optimum.arrows.ravel(), np.zeros(0, np.int32)
        ).closed()
        assert dag is not None
        extra = [
            arc
            for pair in self.extra
            if (arc := view.redrawn(dag).arc(*pair)) != ABSENT and dag.is_arrow(arc)
        ]
        source, closed = dag.essential(extra)
        new = [
            arc
            for arc in closed.arrows()
            if (old := view.native.find_arc(*closed.arc_ends(arc))) == ABSENT
            or not view.native.is_arrow(old)
        ]
        because = "it is in an unshielded collider of the repaired graph"
        history = History(
            source,
            given_because=because + (", or the graph had it" if extra else ""),
            repaired=frozenset(new),
        )
        return DagClass.on(view, closed, history=history)

    def self_contradiction(self) -> InconsistentKnowledge:
        statements = self._bound[: len(self.statements) - len(self.carried)]
        can_hold = keepable(problem_of(self._view, statements), clock_for(self.time_limit))
        numbers = minimal_failing(range(len(statements)), can_hold)
        closing = [
            "No choice of directions satisfies them, so the knowledge cannot be kept.",
            way_on("graph") + " to drop the fewest.",
        ]
        return contradiction([statements[k] for k in numbers], "cannot be kept", closing)


def repair_pdag(
    given: PDAG, knowledge: KnowledgeLike | None, keep: Keep, time_limit: float | None
) -> Repair:
    drawn = view_of(given).redrawn(view_of(given).native)
    bound = bind(knowledge, drawn)
    if (agreed := _if_consistent(given, bound, keep, clock_for(time_limit))) is not None:
        return Repair(agreed.graph, 0, (), True, keep)
    own = bind(given.constraints, drawn)
    if keep == "graph":
        bound, carried, extra = bound + own, [], []
    else:
        carried, extra = _carried_by(view_of(given), own), _extra_arrows(view_of(given))
    new = dict.fromkeys(s.statement for s in bound.statements_on(drawn.native))
    old = tuple(statement for statement in dict.fromkeys(carried) if statement not in new)
    search = _Search(
        graph_of(drawn), bound.named, [*new, *old], keep, time_limit, old, tuple(extra)
    )
    if not (best := list(search.optima(2))):
        raise search.self_contradiction()
    return search.repair_from(best[0], unique=len(best) == 1)


def _if_consistent(
    graph: PDAG, knowledge: BoundKnowledge, keep: str, clock: Clock
) -> DagClass | None:
    try:
        return class_of(graph).imposing(knowledge, clock)
    except NotExtendable:
        if keep == "graph":
            raise
    except InconsistentKnowledge:
        pass
    return None


def _carried_by(graph: GraphView, constraints: BoundKnowledge) -> list[Statement]:
    layers = [*(graph.history.knowledge if graph.history else ()), constraints]
    return [bound.statement for layer in layers for bound in layer.statements_on(graph.native)]


def _extra_arrows(graph: GraphView) -> list[Pair]:
    """Those that it had before any knowledge, and that do not follow from its colliders."""
    source = graph.history.source if graph.history else graph.native
    pattern = source.pattern()
    implied = {*pattern.arrows(), *pattern.deductions([])[:, 0].tolist()}
    # An arrow into a learner's conflict is a part of that conflict, and no knowledge.
    torn = {
        v for pair, marks in graph.annotations.edges.items() if "conflict" in marks for v in pair
    }
    extra = graph.named_arcs([arc for arc in source.arrows() if arc not in implied])
    return [(tail, head) for tail, head in extra if head not in torn]
