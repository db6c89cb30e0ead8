"""What is computed in each case of an effect in a class of DAGs."""

from collections.abc import Callable, Sequence

from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.estimands import (
    Adjustment,
    Estimand,
    Factorization,
    Formula,
    Instrumented,
    NotIdentified,
    Query,
    Zero,
)
from mpdag.graphs.queries.set_search import BestSet, SetSearch

from .cases import Part, all_parts, defining_arcs
from .do_calculus import acting_causes
from .factorization import find_factorization, find_formula
from .formulas import needs_no_set
from .instruments import find_instruments
from .plans import Plan

_MOST_NODES_FOR_A_HINT = 100


def plans_in_dags(
    graph: DagClass, query: Query, accepted: Sequence[type], include: list[int], most: int
) -> list[Plan]:
    parts = all_parts(graph, query.x, [query.y], most, query.given)
    defined = (Part(part.graph, defining_arcs(graph, part.arcs)) for part in parts)
    return [_plan(part, query, accepted, include) for part in defined]


def _zero_reason(graph: DagClass, query: Query) -> str:
    if not set(query.x).isdisjoint(graph.member.ancestors([query.y])):
        return "the conditions block it"
    comes_first = set(query.x) <= set(graph.native.descendants([query.y]))
    return f"{graph.nodes.listed([query.y])} comes first" if comes_first else "no causal path"


def _best_set(graph: DagClass, query: Query, include: list[int]) -> BestSet | None:
    x, y, given = query.x, [query.y], query.given
    best = SetSearch(graph, x, y, include, [], given).best()
    if best is None and given and not include and needs_no_set(graph, x, y, given):
        return BestSet(set(), "optimal")
    return best


def _plan(part: Part, query: Query, accepted: Sequence[type], include: list[int]) -> Plan:
    graph = part.graph
    acting = acting_causes(graph.member, query.x, [query.y], query.given)
    if not any(acting):
        return Plan(*part, Zero(_zero_reason(graph, query)), acting)
    best = _best_set(graph, query, include)
    z, remark = (None, None) if best is None else (sorted(best.nodes), best.remark)
    remark = remark if best and best.kind == "good" else None
    found = _estimand(graph, query, accepted, z)
    if isinstance(found, NotIdentified) and Instrumented not in accepted:
        remark = _remark_on_instruments(graph, query)
    return Plan(*part, found, acting, z, remark)


def _estimand(
    graph: DagClass, query: Query, accepted: Sequence[type], z: list[int] | None
) -> Estimand:
    for kind in accepted:
        if kind is Adjustment:
            found: Estimand | None = None if z is None else Adjustment(z)
        else:
            found = FINDERS[kind](graph, query)
        if found is not None:
            return found
    # A formula shows that the effect is identified, even if the estimator cannot fit it.
    return find_formula(graph, query)


def _remark_on_instruments(graph: DagClass, query: Query) -> str | None:
    if len(query.x) > 1 or graph.selected or graph.native.node_count > _MOST_NODES_FOR_A_HINT:
        return None
    if not isinstance(found := find_instruments(graph, query), Instrumented):
        return None
    return (
        f"The graph has the instrument {graph.nodes.listed(found.instruments)}. If the model is "
        "linear, the estimator 2sls gives the effect."
    )


FINDERS: dict[type, Callable[[DagClass, Query], Estimand | None]] = {
    Factorization: find_factorization,
    Formula: find_formula,
    Instrumented: find_instruments,
}
