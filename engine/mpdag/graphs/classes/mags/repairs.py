"""The smallest change that makes a PAG valid, and lets it agree with the knowledge."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import combinations

from mpdag import _core
from mpdag.base.errors import InconsistentKnowledge
from mpdag.base.names import show
from mpdag.graphs.arcs import ABSENT, reverse, upward
from mpdag.graphs.classes.dags.binding import bind
from mpdag.graphs.classes.dags.changes import Change, dropped
from mpdag.graphs.classes.dags.conflicts import contradiction, maximal_fitting, minimal_failing
from mpdag.graphs.classes.dags.repairs import Repair, best_in_time, remembered
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered
from mpdag.graphs.knowledge.knowledge import Knowledge, knowledge_of, statements_in
from mpdag.graphs.knowledge.statements import no_path
from mpdag.graphs.model.inputs import KnowledgeLike
from mpdag.graphs.model.pag import (
    ARROWHEAD,
    CIRCLE,
    PAG,
    TAIL,
    PagHistory,
    PagView,
    edge_text,
    inside_of,
    with_constraints,
)
from mpdag.graphs.solving.clock import Clock, clock_for
from mpdag.graphs.solving.mag_tasks import best_mags, mag_problem
from mpdag.graphs.solving.tasks import hitting_sets

from .classes import mag_class_of, with_mag_knowledge
from .knowledge import conflict_among, imposing, lone_clashes, warn_of_adjacencies
from .literals import arc_in, arrow, literals_beyond, marks_of_pairs
from .mag_class import MagClass
from .marginals import Pairs, ancestral_faults
from .validity import class_or_fault

Found = tuple[MagClass, int, tuple[Change, ...]]  # the result, its cost and its changes

_CONFLICTS = 5_000  # in a search for a repair that need not be the best


def _keeping_graph(graph: PAG, knowledge: BoundKnowledge, clock: Clock) -> Iterator[Found]:
    base = mag_class_of(graph)
    stated = base.clauses_by_statement(knowledge)
    lone = lone_clashes(base, stated)
    rest = [bound for bound in stated if bound not in set(lone)]

    def missed_by(numbers: list[int]) -> list[int] | None:
        kept = [bound for at, bound in enumerate(rest) if at not in numbers]
        return [rest.index(bound) for bound in conflict_among(base, stated, kept, clock)] or None

    for numbers in hitting_sets(missed_by, clock):
        yield _dropping(base, stated, [*lone, *(rest[at] for at in numbers)])


def _dropping(base: MagClass, stated: Iterable[Numbered], gone: list[Numbered]) -> Found:
    kept = knowledge_of(bound.statement for bound in stated if bound not in gone)
    result = with_mag_knowledge(base, BoundKnowledge(kept, base.nodes), Clock())
    return result, len(gone), tuple(dropped(bound.statement) for bound in gone)


def _fallback(graph: PAG, knowledge: BoundKnowledge, keep: str, clock: Clock) -> Found | None:
    """A repair that may not be the best."""
    if keep == "knowledge":
        return next(_keeping_knowledge(graph, knowledge, clock, _CONFLICTS), None)
    base = mag_class_of(graph)
    stated = base.clauses_by_statement(knowledge)

    def fits(some: list[Numbered]) -> bool:
        return (
            base.find([clause for bound in some for clause in stated[bound]], Clock()) is not None
        )

    kept = set(maximal_fitting(list(stated), fits))
    return _dropping(base, stated, [bound for bound in stated if bound not in kept])


def _nearest(
    graph: PAG, knowledge: BoundKnowledge, clock: Clock, conflicts: int | None = None
) -> Iterator[tuple[PagView, list[tuple[int, ...]]]]:
    """Each a MAG, with the unshielded colliders that it changes. Knowledge may add an edge."""
    given = inside_of(graph)
    added = [
        (a, b) for a, b in knowledge.required.tolist() if given.native.find_arc(a, b) == ABSENT
    ]
    more = [(a, "o-o", b) for a, b in map(given.nodes.named, added)]
    gaps = {s.args for s in statements_in(knowledge.named) if s.is_gap}
    edges = [edge for edge in graph.edges if edge[::2] not in gaps]
    view = inside_of(PAG([*edges, *more], graph.nodes, annotations=graph.annotations))

    def inseparable(arrows: Pairs) -> Pairs:
        return ancestral_faults(view.native, marks_of_pairs(view, arrows))[1]

    for best in best_mags(mag_problem(view, [knowledge]), added, inseparable, clock, conflicts):
        yield view.remarked(marks_of_pairs(view, best.arrows)), best.changed


def _edge_changes(before: PagView, after: PagView) -> Iterator[Change]:
    """Those that add or cut an edge, or take back a mark. To fill in a circle is no change."""
    for old_edge in before.edges:
        if after.arc(*old_edge[::2]) == ABSENT:
            yield Change("removed edge", old_edge[::2], f"{edge_text(old_edge)}, which is banned")
    for edge in range(after.native.edge_count):
        new = after.edge(arc := upward(edge))
        if (old := before.native.find_arc(*after.native.arc_ends(arc))) == ABSENT:
            yield Change("added edge", new[::2], f"{edge_text(new)}, which is required")
        elif any(
            before.mark_at[a] not in (CIRCLE, after.mark_at[b])
            for a, b in ((old, arc), (reverse(old), reverse(arc)))
        ):
            yield Change(
                "changed edge", new[::2], f"{edge_text(before.edge(old))} becomes {edge_text(new)}"
            )


def _keeping_knowledge(
    graph: PAG, knowledge: BoundKnowledge, clock: Clock, conflicts: int | None = None
) -> Iterator[Found]:
    given = inside_of(graph)
    # What a valid graph shows beyond its class is knowledge, and stays where it can.
    drawn = class_or_fault(given)
    extra = [] if isinstance(drawn, str) else literals_beyond(given.mark_at, drawn.plain.mark_at)
    for mag, changed in _nearest(graph, knowledge, clock, conflicts):
        plain = MagClass.of_own_marks(mag, _core.class_marks(mag.native, mag.mark_at)[0])
        arcs = (
            (one > 0, mag.native.find_arc(*given.native.arc_ends(arc_in(one)))) for one in extra
        )
        kept = [
            [arrow(arc) if is_tail else -arrow(arc)]
            for is_tail, arc in arcs
            if arc != ABSENT and (mag.mark_at[arc] == TAIL) == is_tail
        ]
        base = plain.restricted(kept, clock)
        assert base is not None
        base.origin = PagHistory(base.mark_at)
        result = with_mag_knowledge(base, knowledge, clock)
        colliders = []
        for a, b, c in changed:
            is_new = all(mag.mark_at[mag.native.find_arc(b, end)] == ARROWHEAD for end in (a, c))
            names = mag.nodes.named((a, b, c))
            text = "{} *-> {} <-* {}".format(*map(show, names))
            colliders.append(Change(f"{'added' if is_new else 'removed'} collider", names, text))
        yield result, len(changed), (*_edge_changes(given, result), *colliders)


def _cannot_be_kept(graph: PAG, knowledge: BoundKnowledge, clock: Clock) -> InconsistentKnowledge:
    view = inside_of(graph)
    bounds = knowledge.statements_on(view.native)
    for tiers in knowledge.tiers:
        pairs = (
            (a, b) for early, late in combinations(tiers.members, 2) for a in late for b in early
        )
        bounds += [Numbered(no_path(*view.nodes.named(pair)), pair) for pair in pairs]

    def can_hold(some: list[Numbered]) -> bool:
        part = BoundKnowledge(knowledge_of(bound.statement for bound in some), view.nodes)
        return next(_nearest(graph, part, clock), None) is not None

    closing = "No MAG with these edges satisfies them, so the knowledge cannot be kept."
    return contradiction(minimal_failing(bounds, can_hold), "cannot be kept", [closing])


@dataclass(frozen=True, repr=False)
class MagRepair(Repair):
    """Stored pickles name this class and its fields."""

    _asked: tuple[PAG, Knowledge, float | None] | None = field(default=None, compare=False)

    def alternatives(self) -> Iterator[Repair]:
        if self._asked is not None and self.is_optimal and not self.unique:
            graph, knowledge, time_limit = self._asked
            bound = BoundKnowledge(knowledge, inside_of(graph).nodes)
            for result, cost, changes in _SEARCHES[self.keep](graph, bound, clock_for(time_limit)):
                if (result.graph, changes) != (self.graph, self.changes):
                    yield remembered(replace(self, graph=result.graph, cost=cost, changes=changes))


_SEARCHES: dict[str, Callable[[PAG, BoundKnowledge, Clock], Iterator[Found]]] = {
    "graph": _keeping_graph,
    "knowledge": _keeping_knowledge,
}


def repair_pag(
    graph: PAG, knowledge: KnowledgeLike | None, keep: str, time_limit: float | None
) -> Repair:
    view, clock = inside_of(graph), clock_for(time_limit)
    bound = bind(knowledge, view) + bind(graph.constraints, view)
    warn_of_adjacencies(bound)
    graph = with_constraints(graph, ())
    if not isinstance(base := class_or_fault(view), str) and (
        agreed := imposing(base, bound, clock)
    ):
        return Repair(agreed.graph, 0, (), True, keep)

    def repair_from(found: Found, unique: bool) -> Repair:
        result, cost, changes = found
        asked = graph, bound.named, time_limit
        return remembered(MagRepair(result.graph, cost, changes, unique, keep, _asked=asked))

    optima, fallback = (
        partial(_SEARCHES[keep], graph, bound),
        partial(_fallback, graph, bound, keep),
    )
    if (best := best_in_time(clock, optima, fallback, repair_from)) is None:
        raise _cannot_be_kept(graph, bound, clock)
    return best
