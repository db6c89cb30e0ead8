"""Decides from the graph alone what is computed in each case of an effect."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..base.arguments import whole_number
from ..base.errors import InputError, caution
from ..base.types import Nodes
from ..model.estimands import (
    Adjustment,
    Estimand,
    Factorization,
    Formula,
    NotIdentified,
    Query,
    Zero,
)
from ..model.view import GraphView
from ..orientation.dag_class import DagClass
from ..queries.adjustment import SetSearch, marked_adjusted
from ..queries.criterion import Verdict, judge
from .cases import Part, all_parts
from .factorization import find_factorization, find_formula


@dataclass(frozen=True)
class Plan:
    part: Part
    estimand: Estimand
    acting: list[bool]  # for each cause, whether a path leads from it to y past the others
    adjusted: list[int] | None = None  # the best set, even where the estimand is another


def query_of(graph: GraphView, x: Nodes, y: Nodes, conditional_on: Nodes = ()) -> Query:
    xs, ys = graph.nodes.cause_and_outcome(x, y)
    if len(ys) > 1:
        raise InputError("This takes one outcome. Call it for each, or use ida for several.")
    given = graph.nodes.numbers(conditional_on, "conditional_on", allow_empty=True)
    graph.nodes.check_disjoint(x=xs, y=ys, conditional_on=given)
    return Query(xs, ys[0], given)


def plan_for_set(graph: DagClass, query: Query, adjust: Nodes) -> tuple[Plan, Verdict]:
    """The user's set gives one number for the whole class, whether or not it is the effect."""
    z = sorted(graph.nodes.number_set(adjust, "adjust").difference(query.given))
    graph.nodes.check_disjoint(x=query.x, y=[query.y], adjust=z)
    if not (verdict := judge(graph, query.x, [query.y], {*z, *query.given})):
        caution(f"The given set is not valid, so the estimate may be biased. {verdict.reason}")
    return Plan(Part(graph, []), Adjustment(z), [True] * len(query.x), z), verdict


def plans_for(graph: DagClass, query: Query, accepted: Sequence[type], most: int) -> list[Plan]:
    """Each takes the first kind of `accepted` that it can. Zero leads, then the smallest sets."""
    parts = all_parts(graph, query.x, [query.y], whole_number(most, "max_cases", 1))
    include = marked_adjusted(graph, [*query.x, query.y])
    return sorted(
        (_plan(part, query, accepted, include) for part in parts),
        key=lambda p: (
            not isinstance(p.estimand, Zero),
            p.adjusted is None,
            len(p.adjusted or ()),
            p.adjusted or [],
        ),
    )


def _plan(part: Part, query: Query, accepted: Sequence[type], include: list[int]) -> Plan:
    graph, native, x, y = part.graph, part.graph.native, query.x, query.y
    feeding = {p for v in native.ancestors([y], x) for p in native.parents(v)}
    acting = [v in feeding for v in x]
    if not any(acting):
        comes_first = set(x) <= set(native.descendants([y]))
        reason = f"{graph.nodes.listed([y])} comes first" if comes_first else "no causal path"
        return Plan(part, Zero(reason), acting)
    best = SetSearch(graph, x, [y], include, []).best()
    z = None if best is None else sorted(best)
    failure = NotIdentified("no set exists")
    for kind in (*accepted, Formula):  # a formula shows that it is identified, even if unfit
        if kind is not Adjustment:
            found = FINDERS[kind](graph, query)
            if not isinstance(found, NotIdentified):
                return Plan(part, found, acting, z)
            failure = found
        elif z is not None:
            return Plan(part, Adjustment(z), acting, z)
    return Plan(part, failure, acting, z)


FINDERS: dict[type, Callable[[DagClass, Query], Estimand]] = {
    Factorization: find_factorization,
    Formula: find_formula,
}
