"""The best DAG that satisfies every statement.

The space holds arrows, tiers and bounds. If its best DAG has no equivalent that meets the rest, a
solver picks among candidate sets of parents: all of them for a few nodes, and otherwise those near
the best DAG so far.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mpdag.base.errors import LimitExceeded
from mpdag.graphs.arcs import dag_of
from mpdag.graphs.classes.dags.conflicts import contradiction, minimal_failing
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.knowledge.bound import BoundKnowledge, Numbered, rules_among
from mpdag.graphs.knowledge.clauses import Clause, Literal, clauses_among
from mpdag.graphs.model.annotations import Annotations
from mpdag.graphs.model.view import GraphView, History
from mpdag.graphs.solving.clock import clock_for
from mpdag.graphs.solving.problems import problem_on
from mpdag.graphs.solving.tasks import cheapest_dag
from mpdag.tables.data.experiments import Experiment

from .scores import Parents, Score
from .search import Effort, best_in
from .spaces import Space, plain_contradiction, space_of

_MOST_NODES_FOR_ALL_FAMILIES = 6
_NEW_PARENTS_TRIED = 8
_CONFLICTS = 20_000
_ROUNDS = 6

Family = tuple[int, ...]


class Learned(NamedTuple):
    graph: DagClass  # the class of the DAG, with the knowledge added
    parents: Parents
    score: float


def class_with(score: Score, parents: Parents, knowledge: BoundKnowledge) -> Learned | None:
    """None if no equivalent of the DAG satisfies the knowledge."""
    graph = learned_class(parents, knowledge, score.experiments)
    return Learned(graph, parents, score.of_dag(parents)) if graph else None


def learned_class(
    parents: Parents, knowledge: BoundKnowledge, experiments: Sequence[Experiment]
) -> DagClass | None:
    """An experiment directs each edge that has just one end among its targets."""
    dag, nodes = dag_of(parents), knowledge.nodes
    shown_by: dict[int, str] = {}
    for experiment in experiments:
        targets = experiment.among(nodes)
        for v in targets:
            for w in set(dag.neighbours(v)).difference(targets):
                arc = dag.find_arc(w, v) if w in parents[v] else dag.find_arc(v, w)
                shown_by.setdefault(arc, experiment.label)
    pattern, closed = dag.essential(list(shown_by))
    because = "it is in an unshielded collider that was learned"
    history = History(pattern, given_because=because, shown_by=tuple(shown_by.items()))
    plain = DagClass.on(GraphView(nodes, Annotations(), pattern), closed, history=history)
    return plain.imposing(knowledge, clock_for()) if knowledge else plain


def learn_obeying(score: Score, knowledge: BoundKnowledge, effort: Effort) -> Learned:
    space = space_of(knowledge, score.cap)
    if space is None or (parents := best_in(score, space, effort)) is None:
        raise plain_contradiction(score, knowledge)
    if found := class_with(score, parents, knowledge):
        return found
    if len(parents) <= _MOST_NODES_FOR_ALL_FAMILIES:
        return _among_all(score, space, knowledge)
    # An order with b before a is a sure way for a not to cause b.
    bans = [(b, a) for a, b in knowledge.sure_facts.no_paths]
    ordered = best_in(score, space.with_precedences(bans), effort) if bans else None
    starts = [parents, *filter(None, [ordered])]
    best = class_with(score, ordered, knowledge) if ordered else None
    for _ in range(_ROUNDS):
        families = [_near(score, space, knowledge, starts, v) for v in range(len(parents))]
        chosen = _solve(score, knowledge.rich, families, _CONFLICTS)
        found = class_with(score, chosen, knowledge) if chosen else None
        if found is None or (best and found.score >= best.score - 1e-6):
            break
        best, starts = found, [found.parents]
    if best is None:
        raise LimitExceeded(
            "The search found no graph that satisfies all the knowledge, though one may exist. "
            "Check that the statements agree, or state some of their arrows as required."
        )
    return best


def _solve(
    score: Score, statements: list[Numbered], families: list[list[Family]], conflicts: int | None
) -> Parents | None:
    native = score.native
    costs = [dict(zip(own, native.costs([v] * len(own), own))) for v, own in enumerate(families)]
    finite = [{f: c for f, c in own.items() if np.isfinite(c)} for own in costs]
    problem = problem_on(dag_of([[] for _ in families]), score.nodes, statements)
    arrows = cheapest_dag(problem, finite, conflicts, clock_for()) if all(finite) else None
    if arrows is None:
        return None
    return [[a for a, b in arrows if b == v] for v in range(len(families))]


def _subsets(items: list[int]) -> Iterator[Family]:
    return (some for size in range(len(items) + 1) for some in combinations(items, size))


def _within(space: Space, v: int, families: Iterable[Iterable[int]]) -> list[Family]:
    full = {tuple(sorted({*family, *space.required[v]})) for family in families}
    return sorted(family for family in full if len(family) <= space.most_parents[v])


def _among_all(score: Score, space: Space, knowledge: BoundKnowledge) -> Learned:
    nodes = range(len(space.required))
    families = [
        _within(space, v, _subsets(np.flatnonzero(space.allowed[v]).tolist())) for v in nodes
    ]
    if chosen := _solve(score, knowledge.rich, families, None):
        found = class_with(score, chosen, knowledge)
        assert found is not None
        return found
    free = [list(_subsets([w for w in nodes if w != v])) for v in nodes]
    statements = knowledge.statements_on(dag_of([list(range(v)) for v in nodes]))

    def fits(some: list[Numbered]) -> bool:
        return _solve(score, some, free, None) is not None

    if fits(statements):
        raise LimitExceeded(f"With so few rows a node has at most {score.cap} parents: too few.")
    raise contradiction(minimal_failing(statements, fits), "contradicts itself", ["Remove one."])


def _wanted_literals(knowledge: BoundKnowledge) -> Iterator[tuple[Clause, Literal]]:
    for statement in knowledge.rich:
        for clause in clauses_among(statement.forms):
            yield from ((clause, literal) for literal in clause.literals if literal.is_present)


def _named_parents(knowledge: BoundKnowledge, v: int) -> Iterator[int]:
    """The nodes that some statement may need as parents of v."""
    for _, literal in _wanted_literals(knowledge):
        yield from (a for a, b in literal.pairs if b == v)


def _may_need_any_arrow(knowledge: BoundKnowledge) -> bool:
    """A rule may, and so may a path that the space could not prepare for."""
    return bool(rules_among(knowledge.rich)) or any(
        literal.is_path and len(clause.literals) > 1
        for clause, literal in _wanted_literals(knowledge)
    )


def _near(
    score: Score, space: Space, knowledge: BoundKnowledge, starts: list[Parents], v: int
) -> list[Family]:
    """Families that differ from v's in a start by a parent more, a parent less, or both."""
    allowed = np.flatnonzero(space.allowed[v]).tolist()
    named = [a for a in dict.fromkeys(_named_parents(knowledge, v)) if space.allowed[v, a]]
    found: list[Iterable[int]] = [(), named]
    for start in starts:
        own = start[v]
        others = [a for a in allowed if a not in own]
        costs = score.native.costs([v] * len(others), [[*own, a] for a in others])
        best = [others[i] for i in np.argsort(costs, kind="stable")[:_NEW_PARENTS_TRIED]]
        children = [a for a in others if v in start[a]]
        kept = [own, *([a for a in own if a != gone] for gone in own)]
        candidates = {*best, *children, *named}
        additions = [[], named, *([a] for a in candidates)]
        found += [[*some, *new] for some in kept for new in additions]
        if _may_need_any_arrow(knowledge):
            found += [[*own, a] for a in others]
    return _within(space, v, found)
