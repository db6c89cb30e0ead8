"""The smallest change that lets a graph and knowledge agree."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import TypeVar, cast

import numpy as np

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import InconsistentKnowledge, NotExtendable, TimeLimitExceeded, way_on
from mpdag.base.names import show, show_all
from mpdag.base.results import Report, Result, Row, fields_of, plural
from mpdag.base.types import Keep, Pair
from mpdag.graphs.arcs import ABSENT
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered, numbered
from mpdag.graphs.knowledge.chances import joined
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of
from mpdag.graphs.knowledge.statements import Statement
from mpdag.graphs.model.graph import MPDAG, PDAG, graph_of, view_of
from mpdag.graphs.model.graph_class import GraphClass
from mpdag.graphs.model.inputs import KnowledgeLike
from mpdag.graphs.model.pag import PAG, any_view_of
from mpdag.graphs.model.view import GraphView, History
from mpdag.graphs.solving.clock import Clock, clock_for, solver_time_limit
from mpdag.graphs.solving.problems import fits_a_solver, problem_of
from mpdag.graphs.solving.tasks import keepable, optimal_repairs, repair_in_time

from . import local_repairs
from .binding import bind
from .changes import Change, arrow_changes, dropped, edge_changes, tally
from .closure import class_of, with_knowledge
from .conflicts import contradiction, minimal_failing
from .dag_class import DagClass
from .local_repairs import Solution

T = TypeVar("T")

_SHARE_FOR_THE_BEST = 0.6  # of the time; the rest is for a repair that may not be the best
_QUICK_CLAUSES = 300_000


@dataclass(frozen=True, repr=False)
class Repair(Result):
    """A best repair, or the best that was found in time.

    Attributes:
        graph: The repaired graph, with the knowledge that was kept.
        cost: Statements dropped if `keep` is "graph", and otherwise colliders changed.
        changes: The changes that `cost` counts, and the edges and arrows that change with them.
        unique: Whether no other repair is as good. False also if time ran out before that was sure.
        keep: What was kept.
        is_optimal: False if time ran out, so that a better repair may exist.
    """

    graph: MPDAG | PAG
    cost: int
    changes: tuple[Change, ...]
    unique: bool
    keep: str
    _search: "_Search | None" = field(default=None, compare=False)
    _edits: tuple[Change, ...] | None = field(default=None, compare=False)
    is_optimal: bool = True
    _ran_out_of_time: bool = field(default=False, compare=False)

    @property
    def edits(self) -> tuple[Change, ...]:
        """The repair without colliders: every statement, edge and arrow that it changes."""
        listed = tuple(change for change in self.changes if "collider" not in change.kind)
        return listed if self._edits is None else self._edits

    def alternatives(self) -> Iterator["Repair"]:
        """The other best repairs, lazily."""
        if self._search is not None and self.is_optimal and not self.unique:
            optima = self._search.optima(clock_for(self._search.time_limit))
            found = (self._search.repair_from(one, unique=False) for one in optima)
            yield from (
                other
                for other in found
                if (other.graph, other.changes) != (self.graph, self.changes)
            )

    def _headline(self) -> str:
        if not self.changes:
            return "The graph and the knowledge agree. There is nothing to repair."
        what = tally(self.edits) or f"changes {plural(self.cost, 'collider')}"
        doubt = "" if self.is_optimal else " Time ran out, so a smaller repair may exist."
        return f"The repair keeps the {self.keep} and {what}.{doubt}"

    def _rows(self) -> list[Row]:
        return [{"change": change.kind, "what": change.text} for change in self.changes]

    def _shown_rows(self) -> list[Row]:
        return [{"change": c.kind, "what": c.text} for c in self.edits or self.changes]

    def _notes(self) -> list[str]:
        if not self.changes:
            return []
        notes = [self._rivals()]
        if self.keep == "knowledge" and self.cost and self.edits:
            least = ", the fewest possible" if self.is_optimal else ""
            notes.insert(0, f"That changes {plural(self.cost, 'collider')}{least}.")
        if self._search is not None and (cycle := view_of(self._search.graph).native.find_cycle()):
            names = any_view_of(self.graph).nodes.named([*cycle, cycle[0]])
            notes.insert(0, f"It breaks the cycle {show_all(names, ' -> ')}.")
        return notes

    def _rivals(self) -> str:
        if not self.is_optimal:
            return "Raise the time limit to look for a smaller repair."
        if self._ran_out_of_time:
            return "Time ran out before it was known whether another repair is as good."
        return "No other repair is as good." if self.unique else "Other repairs are just as good."

    def _fields(self) -> Row:
        def listed(changes: Iterable[Change]) -> list[Row]:
            return [
                fields_of(c, "kind", "nodes", "text")
                | {"statement": c.statement and c.statement.to_dict()}
                for c in changes
            ]

        fields = fields_of(self, "keep", "cost", "unique", "is_optimal")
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


def best_in_time(
    clock: Clock,
    optima: Callable[[Clock], Iterable[T]],
    fallback: Callable[[Clock], T | None],
    repair_from: Callable[[T, bool], Repair],
) -> Repair | None:
    """A best repair. If that takes too long, the fallback's. None if there is no repair at all."""
    clock, best = clock.or_limit(limits.REPAIR_SECONDS), list[T]()
    try:
        for found in islice(optima(clock.part(_SHARE_FOR_THE_BEST)), 2):
            best.append(found)
    except TimeLimitExceeded:
        some = best[0] if best else fallback(clock)
        if some is None:
            raise
        result = replace(repair_from(some, False), is_optimal=bool(best), _ran_out_of_time=True)
        return remembered(result)
    return repair_from(best[0], len(best) == 1) if best else None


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
    def _bound(self) -> list[Numbered]:
        return [numbered(statement, self._view.nodes) for statement in self.statements]

    @property
    def _soft(self) -> range:
        return range(len(self.statements) - len(self.carried), len(self.statements))

    @property
    def _extra(self) -> list[tuple[int, int]]:
        index = self._view.nodes.index
        return [(index[a], index[b]) for a, b in self.extra]

    def optima(self, clock: Clock, *, two_suffice: bool = False) -> Iterator[Solution]:
        view, bound = self._view, self._bound
        is_large = view.native.edge_count > local_repairs.LARGE
        if self.keep == "graph" and (is_large or not fits_a_solver(view.native, _QUICK_CLAUSES)):
            return local_repairs.fewest_dropped(class_of(self.graph), bound, clock)
        if is_large and all(s.is_arrow for s in bound) and not (self.carried or self.extra):
            found = local_repairs.fewest_changes(view, bound, clock)
            if found and (two_suffice or len(found) == 1):
                return iter(found)
        optima = optimal_repairs(problem_of(view, bound), self.keep, clock, self._soft, self._extra)
        return map(Solution.of, optima)

    def fallback(self, clock: Clock) -> Solution | None:
        if self.keep == "graph":
            return local_repairs.few_dropped(class_of(self.graph), self._bound)
        found = repair_in_time(problem_of(self._view, self._bound), clock, self._soft, self._extra)
        return None if found is None else Solution.of(found)

    def _with(self, base: DagClass, knowledge: Knowledge) -> MPDAG:
        # The search may have used up a shared time limit, and the repair must still be given.
        with solver_time_limit(None):
            return with_knowledge(base, BoundKnowledge(knowledge, base.nodes), Clock()).graph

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
    clock = clock_for(time_limit)
    if (agreed := _if_consistent(given, bound, keep, clock)) is not None:
        return Repair(agreed.graph, 0, (), True, keep)
    own, chances = bind(given.constraints, drawn), joined(given.chances, bound.chances)
    if keep == "graph":
        bound, carried, extra = bound + own, [], []
    else:
        carried, extra = _carried_by(view_of(given), own, bound), _extra_arrows(view_of(given))
    new = dict.fromkeys(s.statement for s in bound.statements_on(drawn.native))
    old = tuple(statement for statement in dict.fromkeys(carried) if statement not in new)
    search = _Search(
        graph_of(drawn), bound.named, [*new, *old], keep, time_limit, old, tuple(extra)
    )
    optima = partial(search.optima, two_suffice=True)
    if (found := best_in_time(clock, optima, search.fallback, search.repair_from)) is None:
        raise search.self_contradiction()
    return replace(found, graph=class_of(found.graph).with_chances(chances).graph)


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


def _carried_by(
    graph: GraphView, constraints: BoundKnowledge, new: BoundKnowledge
) -> list[Statement]:
    layers = [*(graph.history.knowledge if graph.history else ()), constraints]
    found = (layer.statements_on(graph.native, new.wanted_edges) for layer in layers)
    return [one.statement for own in found for one in own]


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
