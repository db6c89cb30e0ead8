"""The smallest change that lets a graph and knowledge agree."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

from mpdag_solvers.problem import Clock

from ..base.arguments import one_of
from ..base.errors import InconsistentKnowledge, NotExtendable
from ..base.names import Node, show, show_arrows
from ..base.results import Result, Row, counted
from ..interop.incoming import as_graph
from ..model.graph import MPDAG, PDAG
from ..model.knowledge import Knowledge
from ..model.statements import Statement
from .binding import bind, statements_on
from .closure import cpdag, impose, orient, oriented
from .conflicts import described, minimal_failing
from .explanation import history_of
from .solving import clock_for, problem_of, solver_errors

if TYPE_CHECKING:
    from mpdag_solvers.repair import Optimum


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
            with solver_errors():
                for optimum in islice(self._search.optima(), 1, None):
                    yield self._search.repair_from(optimum, unique=False)

    def _headline(self) -> str:
        if not self.changes:
            return "The graph and the knowledge agree. There is nothing to repair."
        if self.keep == "graph":
            return f"The repair keeps the graph and drops {counted(self.cost, 'statement')}."
        return f"The repair keeps the knowledge and changes {counted(self.cost, 'collider')}."

    def _rows(self) -> list[Row]:
        return [{"change": change.kind, "what": change.text} for change in self.changes]

    def _notes(self) -> list[str]:
        if not self.changes:
            return []
        return ["No other repair is as good." if self.unique else "Other repairs are just as good."]

    def _fields(self) -> Row:
        changes = [
            vars(change) | {"statement": change.statement and change.statement.to_dict()}
            for change in self.changes
        ]
        fields = {"keep": self.keep, "cost": self.cost, "unique": self.unique}
        return fields | {"changes": changes, "graph": self.graph}


@dataclass(frozen=True)
class _Search:
    graph: PDAG
    knowledge: Knowledge
    statements: list[Statement]
    keep: str
    time_limit: float | None

    def optima(self) -> Iterator["Optimum"]:
        from mpdag_solvers.repair import best_repairs

        problem = problem_of(self.graph, self.statements)
        return best_repairs(problem, self.keep, clock_for(self.time_limit))

    def repair_from(self, optimum: "Optimum", unique: bool) -> Repair:
        if self.keep == "graph":
            dropped = [self.statements[number] for (number,) in optimum.violated]
            kept = set(self.statements).difference(dropped)
            result = orient(self.graph, [s for s in self.statements if s in kept])
            changes = [Change("dropped statement", (), s._located(), s) for s in dropped]
            return Repair(result, len(dropped), tuple(changes), unique, self.keep, self)
        arrows: list[Any] = [self.graph._nodes.named(arrow) for arrow in optimum.arrows]
        dag = PDAG(arrows, nodes=self.graph.nodes, annotations=self.graph.annotations)
        result = orient(self._essential(dag), self.knowledge)
        changes = [*self._skeleton_changes(dag), *self._direction_changes(optimum, result)]
        return Repair(result, len(optimum.changed), tuple(changes), unique, self.keep, self)

    def _essential(self, dag: PDAG) -> MPDAG:
        essential, learned = cpdag(dag), set(self.graph.directed)
        drawn = zip(essential._native.arrows(), essential.directed)
        history = replace(
            history_of(essential),
            given_because="it is in an unshielded collider of the repaired graph",
            repaired=frozenset(arc for arc, arrow in drawn if arrow not in learned),
        )
        return MPDAG._like(essential, essential._native, history=history)

    def _skeleton_changes(self, dag: PDAG) -> Iterator[Change]:
        for mark, pairs in (("->", self.graph.directed), ("--", self.graph.undirected)):
            for a, b in (pair for pair in pairs if dag._arc(*pair) < 0):
                yield Change(
                    "removed edge", (a, b), f"{show(a)} {mark} {show(b)}, banned both ways"
                )
        for arrow in (pair for pair in dag.directed if self.graph._arc(*pair) < 0):
            yield Change("added edge", arrow, f"{show_arrows([arrow])}, which is required")

    def _direction_changes(self, optimum: "Optimum", result: MPDAG) -> Iterator[Change]:
        arrows = set(optimum.arrows)
        for a, b, c in optimum.changed:
            kind = "added collider" if {(a, b), (c, b)} <= arrows else "removed collider"
            names = self.graph._nodes.named((a, b, c))
            yield Change(kind, names, "{} -> {} <- {}".format(*map(show, names)))
        now = set(result.directed)
        for tail, head in self.graph.directed:
            if (head, tail) in now:
                text = f"{show_arrows([(tail, head)])} becomes {show_arrows([(head, tail)])}"
                yield Change("reversed arrow", (tail, head), text)

    def self_contradiction(self) -> InconsistentKnowledge:
        from mpdag_solvers.asp import Waivers

        problem = problem_of(self.graph, self.statements)
        waivers = Waivers("repair_keep_knowledge.lp", problem, clock_for(self.time_limit))
        numbers = minimal_failing(range(len(self.statements)), waivers.can_hold)
        closing = [
            "No choice of directions satisfies them, so the knowledge cannot be kept.",
            "Remove one, or run `mpdag repair --keep graph`.",
        ]
        return described([self.statements[k] for k in numbers], "cannot be kept", closing)


def repair(
    graph: Any,
    knowledge: Any = None,
    *,
    keep: str,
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

    Raises:
        NotExtendable: `keep` is "graph", and the graph represents no DAG.
        InconsistentKnowledge: `keep` is "knowledge", and no directions satisfy it.

    Examples:
        >>> both = Knowledge(required=[("A", "B"), ("C", "B")])
        >>> print(repair(parse("A -- B -- C"), both, keep="knowledge").graph)
        A -> B; C -> B
    """
    one_of(keep, "keep", ("graph", "knowledge"))
    clock_for(time_limit)
    given = as_graph(graph, undecided=undecided)
    drawn = PDAG._like(given, given._native)
    bound = bind(knowledge, drawn)
    if given.constraints:
        bound += bind(given.constraints, drawn)
    if (agreed := _if_consistent(given, bound, keep, clock_for(time_limit))) is not None:
        return Repair(agreed, 0, (), True, keep)
    search = _Search(drawn, bound, statements_on(bound, drawn), keep, time_limit)
    with solver_errors():
        best = list(islice(search.optima(), 2))
        if not best:
            raise search.self_contradiction()
    return search.repair_from(best[0], unique=len(best) == 1)


def _if_consistent(graph: PDAG, knowledge: Knowledge, keep: str, clock: Clock) -> MPDAG | None:
    try:
        return impose(oriented(graph), knowledge, clock)
    except NotExtendable:
        if keep == "graph":
            raise
    except InconsistentKnowledge:
        pass
    return None
