"""The smallest change that lets a graph and knowledge agree."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING, Any

from ..base.arguments import one_of
from ..base.errors import InconsistentKnowledge, NotExtendable
from ..base.names import show, show_all
from ..base.results import Result, Row, fields_of, plural
from ..base.types import Keep, Pair
from ..interop.incoming import as_graph
from ..model.bound import Bound, BoundKnowledge, numbered
from ..model.graph import MPDAG, PDAG, graph_of, view_of
from ..model.inputs import GraphLike, KnowledgeLike
from ..model.knowledge import Knowledge, knowledge_of
from ..model.statements import Statement
from ..model.view import GraphView, History
from ..solving.clock import Clock, clock_for
from ..solving.problems import problem_of
from ..solving.tasks import keepable, optimal_repairs
from .binding import bind
from .changes import Change, arrow_changes, dropped, edge_changes, tally
from .closure import class_of, with_knowledge
from .conflicts import contradiction, minimal_failing
from .dag_class import DagClass

if TYPE_CHECKING:
    from ..solving.tasks import Optimum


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

    graph: MPDAG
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
            for optimum in islice(self._search.optima(), 1, None):
                yield self._search.repair_from(optimum, unique=False)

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
            names = view_of(self.graph).nodes.named([*cycle, cycle[0]])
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

    def optima(self) -> Iterator["Optimum"]:
        soft = range(len(self.statements) - len(self.carried), len(self.statements))
        extra = [(self._view.nodes.index[a], self._view.nodes.index[b]) for a, b in self.extra]
        problem = problem_of(self._view, self._bound)
        return optimal_repairs(problem, self.keep, clock_for(self.time_limit), soft, extra)

    def _with(self, base: DagClass, knowledge: Knowledge) -> MPDAG:
        return with_knowledge(base, BoundKnowledge(knowledge, base.nodes), clock_for()).graph

    def repair_from(self, optimum: "Optimum", unique: bool) -> Repair:
        broken = [self.statements[number] for (number,) in optimum.violated]
        kept = set(self.statements).difference(broken)
        if self.keep == "graph":
            result = self._with(
                class_of(self.graph), knowledge_of(s for s in self.statements if s in kept)
            )
            changes = tuple(map(dropped, broken))
            return Repair(result, len(broken), changes, unique, self.keep, self, changes)
        carried = knowledge_of(s for s in self.carried if s in kept)
        result = self._with(self._essential(optimum), self.knowledge + carried)
        after, arrows = view_of(result), set(optimum.arrows)
        edits = [*map(dropped, broken), *edge_changes(self._view, after)]
        turned = list(arrow_changes(self.graph.directed, after))
        colliders = [self._collider(triple, arrows) for triple in optimum.changed]
        in_colliders = {(end, c.nodes[1]) for c in colliders for end in c.nodes[::2]}
        listed = [c for c in turned if c.kind == "reversed arrow" or c.nodes not in in_colliders]
        found = (*edits, *colliders, *listed)
        return Repair(result, len(colliders), found, unique, self.keep, self, (*edits, *turned))

    def _collider(self, triple: tuple[int, ...], arrows: set[tuple[int, ...]]) -> Change:
        (a, b, c), names = triple, self._view.nodes.named(triple)
        kind = "added collider" if {(a, b), (c, b)} <= arrows else "removed collider"
        return Change(kind, names, "{} -> {} <- {}".format(*map(show, names)))

    def _essential(self, optimum: "Optimum") -> DagClass:
        """The class of the best DAG, with the extra arrows that it still has."""
        arrows: list[Any] = [self._view.nodes.named(arrow) for arrow in optimum.arrows]
        dag = class_of(PDAG(arrows, nodes=self.graph.nodes, annotations=self.graph.annotations))
        extra = [dag.arc(*arrow) for arrow in set(self.extra).intersection(arrows)]
        source, closed = dag.native.essential(extra)
        learned = set(self.graph.directed)
        drawn = zip(closed.arrows(), dag.named_arcs(closed.arrows()))
        because = "it is in an unshielded collider of the repaired graph"
        history = History(
            source,
            given_because=because + (", or the graph had it" if extra else ""),
            repaired=frozenset(arc for arc, arrow in drawn if arrow not in learned),
        )
        return DagClass.on(dag, closed, history=history)

    def self_contradiction(self) -> InconsistentKnowledge:
        statements = self._bound[: len(self.statements) - len(self.carried)]
        can_hold = keepable(problem_of(self._view, statements), clock_for(self.time_limit))
        numbers = minimal_failing(range(len(statements)), can_hold)
        closing = [
            "No choice of directions satisfies them, so the knowledge cannot be kept.",
            "Remove one, or run `mpdag repair --keep graph`.",
        ]
        return contradiction([statements[k] for k in numbers], "cannot be kept", closing)


def repair(
    graph: GraphLike,
    knowledge: KnowledgeLike | None = None,
    *,
    keep: Keep,
    undecided: bool = False,
    time_limit: float | None = None,
) -> Repair:
    """Gets past a contradiction with the smallest change.

    `keep="graph"` drops the fewest statements. Tiers count one for each arrow that they ban.

    `keep="knowledge"` removes the edges that are banned both ways and adds the required ones.
    It then takes the DAG that satisfies the knowledge and changes the fewest unshielded colliders,
    with ties going to the fewest reversed arrows, and returns its CPDAG with the knowledge added.
    Knowledge that the graph already has, and arrows beyond its own CPDAG, stay unless they clash.
    This also mends a graph that represents no DAG.

    Args:
        graph: The learned graph.
        knowledge: What contradicts it.
        keep: "graph" or "knowledge".
        undecided: Take a learner's bidirected edges as undirected.
        time_limit: Seconds for the solver.

    Returns:
        A best repair, which can list the others.

    Raises:
        NotExtendable: `keep` is "graph", and the graph represents no DAG.
        InconsistentKnowledge: `keep` is "knowledge", and no directions satisfy it.

    Examples:
        >>> both = Knowledge(required=[("A", "B"), ("C", "B")])
        >>> print(repair(parse("A -- B -- C"), both, keep="knowledge").graph)
        A -> B; C -> B

    References:
        The optimum is found by clingo (Gebser, Kaminski, Kaufmann and Schaub 2019).
    """
    one_of(keep, "keep", ("graph", "knowledge"))
    clock_for(time_limit)
    given = as_graph(graph, undecided=undecided)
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
    if not (best := list(islice(search.optima(), 2))):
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
    implied = {*pattern.arrows(), *(arc for arc, *_ in pattern.deductions([]))}
    # An arrow into a learner's conflict is a part of that conflict, and no knowledge.
    torn = {
        v for pair, marks in graph.annotations.edges.items() if "conflict" in marks for v in pair
    }
    extra = graph.named_arcs([arc for arc in source.arrows() if arc not in implied])
    return [(tail, head) for tail, head in extra if head not in torn]
