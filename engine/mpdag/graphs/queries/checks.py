"""Checks an adjustment set, in a class of either kind."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Protocol

from mpdag.base.errors import InputError, warn
from mpdag.base.names import NodeSet
from mpdag.base.types import Backend, Nodes
from mpdag.graphs.classes.any_class import AnyClass, any_class_of
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.members.backends import chosen_backend
from mpdag.graphs.model.inputs import GraphLike, KnowledgeLike
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.solving.clock import Clock, clock_for

from .criterion import Verdict
from .dag_criterion import DagCriterion
from .set_search import BestSet


class ValidSets(Protocol):
    """The valid sets that hold some nodes and avoid others. Ask `obstacle` first."""

    @property
    def graph(self) -> GraphView: ...

    @property
    def canonical(self) -> set[int]: ...

    def obstacle(self) -> str | None: ...

    def optimal(self) -> BestSet: ...

    def best(self) -> BestSet | None: ...

    def cheapest(self, costs: Mapping[int, float]) -> set[int]: ...

    def minimal_sets(self) -> Iterator[set[int]]: ...

    def all_sets(self) -> Iterator[set[int]]: ...


class Criterion(Protocol):
    """The adjustment criterion for one class, cause, outcome and set of conditions."""

    @property
    def is_amenable(self) -> bool: ...

    @property
    def forbidden(self) -> set[int]: ...

    def judge(self, z: set[int]) -> Verdict: ...

    def judge_by_solver(self, z: set[int], clock: Clock) -> Verdict: ...

    def set_search(self, include: list[int], exclude: list[int]) -> ValidSets: ...


def criterion_for(
    graph: AnyClass, x: list[int], y: list[int], given: Sequence[int] = ()
) -> Criterion:
    if isinstance(graph, DagClass):
        return DagCriterion(graph, x, y, given)
    from .pag_adjustment import MagCriterion

    return MagCriterion(graph, x, y, given)


def check_adjustment(
    graph: GraphLike,
    x: Nodes,
    y: Nodes,
    z: Nodes = (),
    *,
    backend: Backend | None = None,
    time_limit: float | None = None,
    knowledge: KnowledgeLike | None = None,
    conditional_on: Nodes = (),
) -> Verdict:
    """Whether adjusting for z gives the effect of x on y in every DAG of the class.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        z: The nodes to adjust for.
        backend: "native" uses the graphical criterion. "asp" searches for a DAG in which the set
            fails, and uses no theorem about MPDAGs.
        time_limit: Seconds for the solver.
        knowledge: What to add to the graph first.
        conditional_on: The effect is wanted within levels of these nodes. They are in no set, and x
            must not be able to cause them.

    Returns:
        A verdict that is true if the set is valid, and otherwise says why not.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> graph = parse("X <- Z -> Y; X -> Y")
        >>> bool(check_adjustment(graph, "X", "Y", ["Z"]))
        True
        >>> check_adjustment(graph, "X", "Y", []).reason
        'Blocking fails: the non-causal path X <- Z -> Y stays open.'

    References:
        Perković, Kalisch and Maathuis (2017), Theorem 4.4.
    """
    mpdag = any_class_of(graph, knowledge, time_limit)
    xs, ys = mpdag.nodes.numbers(x, "x"), mpdag.nodes.numbers(y, "y")
    zs = mpdag.nodes.number_set(z, "z")
    mpdag.nodes.check_disjoint(x=xs, y=ys, z=zs)
    given = mpdag.nodes.conditions(conditional_on, xs, ys)
    if (backend := chosen_backend(backend)) == "sat":
        raise InputError('The "sat" backend cannot check adjustment. Use "asp" or "native".')
    criterion = criterion_for(mpdag, xs, ys, given)
    if backend == "asp":
        verdict = criterion.judge_by_solver(zs, clock_for(time_limit))
    else:
        verdict = criterion.judge(zs)
    return _with_roles(verdict, mpdag, zs) if mpdag.annotations.nodes else verdict


def _with_roles(verdict: Verdict, graph: GraphView, z: set[int]) -> Verdict:
    if left_out := [v for v in graph.marked("adjusted") if v not in z]:
        warn(
            f"The graph marks {graph.nodes.listed(left_out)} as adjusted, but the set is checked "
            "as it is given."
        )
    if latent := sorted(z.intersection(graph.latent)):
        warn(f"The set holds {graph.nodes.listed(latent)}, which the graph marks as latent.")
    return replace(verdict, latent=graph.nodes.named(latent))


def is_amenable(
    graph: GraphLike, x: Nodes, y: Nodes, *, knowledge: KnowledgeLike | None = None
) -> bool:
    """Whether every proper, possibly causal path from x to y starts with an arrow.

    In a PAG, that arrow must be visible.

    In a class of DAGs without latent or selected nodes, the effect is identified exactly then.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        knowledge: What to add to the graph first.

    Returns:
        True if the graph is amenable.

    Raises:
        InputError: A node is unknown, or has two roles.
        InconsistentKnowledge: No DAG of the graph agrees with the knowledge.

    Examples:
        >>> is_amenable(parse("X -- Y"), "X", "Y")
        False

    References:
        Perković, Kalisch and Maathuis (2017), section 4.1; Perković (2020).
    """
    mpdag = any_class_of(graph, knowledge)
    xs, ys = mpdag.nodes.cause_and_outcome(x, y)
    return criterion_for(mpdag, xs, ys).is_amenable


def forbidden_set(
    graph: GraphLike, x: Nodes, y: Nodes, *, knowledge: KnowledgeLike | None = None
) -> NodeSet:
    """The possible descendants of the nodes outside x on proper, possibly causal paths to y.

    It speaks of the drawn graph, and follows the definition whether or not that is amenable.

    Args:
        graph: The class.
        x: The cause, or several.
        y: The outcome, or several.
        knowledge: What to add to the graph first.

    Returns:
        The nodes, in the order of the graph.

    Raises:
        LimitExceeded: The graph is not amenable, and its paths are too many to search.

    Examples:
        >>> forbidden_set(parse("X -> M -> Y; M -> D"), "X", "Y")
        frozenset({'M', 'Y', 'D'})

    References:
        Perković, Kalisch and Maathuis (2017), section 4.1.
    """
    mpdag = any_class_of(graph, knowledge)
    xs, ys = mpdag.nodes.cause_and_outcome(x, y)
    return mpdag.nodes.named_set(criterion_for(mpdag, xs, ys).forbidden)
