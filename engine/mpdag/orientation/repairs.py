"""The smallest change that lets a graph and knowledge agree."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from ..base.arguments import one_of
from ..base.errors import InconsistentKnowledge, NotExtendable
from ..base.names import show, show_arrows
from ..base.results import Result, Row, fields_of, plural
from ..base.types import Keep, Node
from ..interop.incoming import as_graph
from ..model.arcs import ABSENT
from ..model.bound import Bound, BoundKnowledge, numbered
from ..model.graph import MPDAG, PDAG, graph_of, view_of
from ..model.inputs import GraphLike, KnowledgeLike
from ..model.knowledge import Knowledge, knowledge_of
from ..model.statements import Statement, located
from ..model.view import GraphView
from ..solving.clock import Clock, clock_for
from ..solving.problems import problem_of
from ..solving.tasks import keepable, optimal_repairs
from .binding import bind
from .closure import class_of, cpdag, with_knowledge
from .conflicts import contradiction, minimal_failing
from .dag_class import DagClass

if TYPE_CHECKING:
    from ..solving.tasks import Optimum


@dataclass(frozen=True)
class Change:
    """One change of a repair.

    Attributes:
        kind: "dropped statement", "removed edge", "added edge", "removed collider",
            "added collider" or "reversed arrow".
        nodes: The edge or the triple, as it was before. Empty for a statement.
        text: The change in words.
        statement: The statement that was dropped, if any.
    """

    kind: str
    nodes: tuple[Node, ...]
    text: str
    statement: Statement | None = None

    def __str__(self) -> str:
        return f"{self.kind}: {self.text}"


@dataclass(frozen=True, repr=False)
class Repair(Result):
    """A best repair.

    Attributes:
        graph: The repaired graph, with the knowledge that was kept.
        cost: Statements dropped if `keep` is "graph", and otherwise colliders changed.
        changes: Each change.
        unique: Whether no other repair is as good.
        keep: What was kept.
    """

    graph: MPDAG
    cost: int
    changes: tuple[Change, ...]
    unique: bool
    keep: str
    _search: "_Search | None" = field(default=None, compare=False)

    def alternatives(self) -> Iterator["Repair"]:
        """The other best repairs, lazily."""
        if self._search is not None and not self.unique:
            for optimum in islice(self._search.optima(), 1, None):
                yield self._search.repair_from(optimum, unique=False)

    def _headline(self) -> str:
        if not self.changes:
            return "The graph and the knowledge agree. There is nothing to repair."
        if self.keep == "graph":
            return f"The repair keeps the graph and drops {plural(self.cost, 'statement')}."
        return f"The repair keeps the knowledge and changes {plural(self.cost, 'collider')}."

    def _rows(self) -> list[Row]:
        return [{"change": change.kind, "what": change.text} for change in self.changes]

    def _notes(self) -> list[str]:
        if not self.changes:
            return []
        return ["No other repair is as good." if self.unique else "Other repairs are just as good."]

    def _fields(self) -> Row:
        changes = [
            fields_of(change, "kind", "nodes", "text")
            | {"statement": change.statement and change.statement.to_dict()}
            for change in self.changes
        ]
        fields = {"keep": self.keep, "cost": self.cost, "unique": self.unique}
        return fields | {"changes": changes, "graph": self.graph}


# Stored pickles name this class and its fields.
@dataclass(frozen=True)
class _Search:
    graph: PDAG
    knowledge: Knowledge
    statements: list[Statement]
    keep: str
    time_limit: float | None

    @property
    def _view(self) -> GraphView:
        return view_of(self.graph)

    @property
    def _bound(self) -> list[Bound]:
        return [numbered(statement, self._view.nodes) for statement in self.statements]

    def optima(self) -> Iterator["Optimum"]:
        return optimal_repairs(
            problem_of(self._view, self._bound), self.keep, clock_for(self.time_limit)
        )

    def _with(self, base: DagClass, knowledge: Knowledge) -> MPDAG:
        return with_knowledge(base, BoundKnowledge(knowledge, base.nodes), clock_for()).graph

    def repair_from(self, optimum: "Optimum", unique: bool) -> Repair:
        if self.keep == "graph":
            dropped = [self.statements[number] for (number,) in optimum.violated]
            kept = set(self.statements).difference(dropped)
            result = self._with(
                class_of(self.graph), knowledge_of(s for s in self.statements if s in kept)
            )
            changes = [Change("dropped statement", (), located(s), s) for s in dropped]
            return Repair(result, len(dropped), tuple(changes), unique, self.keep, self)
        arrows: list[Any] = [self._view.nodes.named(arrow) for arrow in optimum.arrows]
        dag = PDAG(arrows, nodes=self.graph.nodes, annotations=self.graph.annotations)
        result = self._with(self._essential(dag), self.knowledge)
        changes = [*self._skeleton_changes(dag), *self._direction_changes(optimum, result)]
        return Repair(result, len(optimum.changed), tuple(changes), unique, self.keep, self)

    def _essential(self, dag: PDAG) -> DagClass:
        essential, learned = class_of(cpdag(dag)), set(self.graph.directed)
        drawn = zip(essential.native.arrows(), essential.directed)
        history = replace(
            essential.past,
            given_because="it is in an unshielded collider of the repaired graph",
            repaired=frozenset(arc for arc, arrow in drawn if arrow not in learned),
        )
        return DagClass.on(essential, essential.native, history=history)

    def _skeleton_changes(self, dag: PDAG) -> Iterator[Change]:
        for mark, pairs in (("->", self.graph.directed), ("--", self.graph.undirected)):
            for a, b in (pair for pair in pairs if view_of(dag).arc(*pair) == ABSENT):
                yield Change(
                    "removed edge", (a, b), f"{show(a)} {mark} {show(b)}, banned both ways"
                )
        for arrow in (pair for pair in dag.directed if self._view.arc(*pair) == ABSENT):
            yield Change("added edge", arrow, f"{show_arrows([arrow])}, which is required")

    def _direction_changes(self, optimum: "Optimum", result: MPDAG) -> Iterator[Change]:
        arrows = set(optimum.arrows)
        for a, b, c in optimum.changed:
            kind = "added collider" if {(a, b), (c, b)} <= arrows else "removed collider"
            names = self._view.nodes.named((a, b, c))
            yield Change(kind, names, "{} -> {} <- {}".format(*map(show, names)))
        now = set(result.directed)
        for tail, head in self.graph.directed:
            if (head, tail) in now:
                text = f"{show_arrows([(tail, head)])} becomes {show_arrows([(head, tail)])}"
                yield Change("reversed arrow", (tail, head), text)

    def self_contradiction(self) -> InconsistentKnowledge:
        statements = self._bound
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
    This also mends a graph that represents no DAG.

    Args:
        graph: The learned graph.
        knowledge: What contradicts it. A graph's own constraints count as knowledge.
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
    bound = bind(knowledge, drawn) + bind(given.constraints, drawn)
    if (agreed := _if_consistent(given, bound, keep, clock_for(time_limit))) is not None:
        return Repair(agreed.graph, 0, (), True, keep)
    statements = [s.statement for s in bound.statements_on(drawn.native)]
    search = _Search(graph_of(drawn), bound.named, statements, keep, time_limit)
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
