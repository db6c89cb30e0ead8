"""A plan says what is computed in one case of an effect."""

from collections.abc import Sequence
from dataclasses import dataclass

from mpdag.base.errors import InputError, caution
from mpdag.base.types import Nodes
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.model.estimands import (
    Adjustment,
    Estimand,
    Query,
)
from mpdag.graphs.nodes import NodeTable
from mpdag.graphs.queries.checks import criterion_for
from mpdag.graphs.queries.criterion import Verdict


@dataclass(frozen=True)
class Plan:
    graph: AnyClass | None  # of the case, unless the knowledge alone settles it
    arrows: list[int]  # that define it
    estimand: Estimand
    acting: list[bool]  # for each cause, whether a path leads from it to y past the others
    adjusted: list[int] | None = None  # the best set, even where the estimand is another
    remark: str | None = None  # on that set, if it is not the optimal one
    ruled_out: Sequence[int] = ()  # in a PAG, the arrows whose absence defines the case
    ways: Sequence[list[tuple[int, bool]]] = ()  # as for `Case`
    is_reversed: bool = False  # a learned graph has y -> x, and the estimand supposes x -> y
    unplaced: Sequence[int] = ()  # the columns of the set that the knowledge does not place


def query_of(
    nodes: NodeTable, x: Nodes, y: Nodes, conditional_on: Nodes = (), instruments: Nodes = ()
) -> Query:
    xs, ys = nodes.cause_and_outcome(x, y)
    if len(ys) > 1:
        raise InputError("This takes one outcome. Call it for each, or use ida for several.")
    given = nodes.conditions(conditional_on, xs, ys)
    return Query(xs, ys[0], given, nodes.numbers(instruments, "instruments", True))


def plan_for_set(graph: AnyClass, query: Query, adjust: Nodes) -> tuple[Plan, Verdict]:
    """The user's set gives one number for the whole class, whether or not it is the effect."""
    z = sorted(graph.nodes.number_set(adjust, "adjust").difference(query.given))
    graph.nodes.check_disjoint(x=query.x, y=[query.y], adjust=z)
    if not (verdict := criterion_for(graph, query.x, [query.y], query.given).judge(set(z))):
        caution(f"The given set is not valid, so the estimate may be biased. {verdict.reason}")
    return Plan(graph, [], Adjustment(z), [True] * len(query.x), z), verdict
