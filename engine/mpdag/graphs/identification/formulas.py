"""The most readable formula for an effect on which all the DAGs of a class agree."""

from collections.abc import Sequence

from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.estimands import Formula, NotIdentified
from mpdag.graphs.model.formulas import Expression, Probability, adjustment_formula, leaves
from mpdag.graphs.queries.separation import are_connected
from mpdag.graphs.queries.set_search import SetSearch

from .districts import HedgeFound, complete_formula
from .do_calculus import acting_causes, seeing_equals_doing
from .findings import Refused, Solved
from .front_door import front_door, front_door_formula

UNDECIDED = (
    "No set undoes the selection by {}. Under selection mpdag estimates only by adjustment, and "
    "`identify` may find another formula."
)


def needs_no_set(graph: DagClass, x: list[int], y: list[int], given: list[int]) -> bool:
    """Whether P(y | do(x), given) is P(y | x, given), which can be so although x causes them."""
    dag = graph.member
    return not graph.selected and all(
        seeing_equals_doing(dag, dag, v, y, x[at + 1 :], [*given, *x[:at]])
        for at, v in enumerate(x)
    )


def smallest_set(graph: DagClass, x: list[int], y: list[int], given: list[int]) -> list[int] | None:
    if needs_no_set(graph, x, y, given):
        return []
    search = SetSearch(graph, x, y, [], [], given)
    return None if search.obstacle() else sorted(next(search.minimal_sets()))


def _holds_in_strata(graph: DagClass, expression: Expression, given: list[int]) -> bool:
    return not given or not any(
        are_connected(graph.member, set(given).difference(leaf.given), leaf.nodes, leaf.given)
        for leaf in leaves(expression)
    )


def hedge_reason(graph: DagClass, x: list[int], hedge: HedgeFound) -> str:
    causes = graph.nodes.listed(v for v in hedge.outer if v in x)
    return f"Latent nodes confound {causes} with {graph.nodes.listed(hedge.inner)}."


def hedge_refusal(graph: DagClass, x: list[int], hedge: HedgeFound) -> Refused:
    reason = hedge_reason(graph, x, hedge)
    return Refused("hedge", reason, graph, district=hedge.inner, hedge=hedge.outer)


def formula_without_set(
    graph: DagClass, x: list[int], y: list[int], given: list[int]
) -> Formula | NotIdentified:
    """The DAGs allow the same distributions and give the same effect, so one answers for all."""
    if graph.selected:
        return NotIdentified(UNDECIDED.format(graph.nodes.listed(graph.selected)))
    dag, latent = graph.member, set(graph.latent)
    if latent and not given and (door := front_door(dag, latent, x, y)):
        return Formula(front_door_formula(x, y, door), "front door")
    try:
        expression = complete_formula(dag, latent, x, y, given)
    except HedgeFound as hedge:
        return NotIdentified(hedge_reason(graph, x, hedge), (hedge.inner, hedge.outer))
    return Formula(expression, "general", _holds_in_strata(graph, expression, given))


def readable_formula(
    graph: DagClass, x: list[int], y: list[int], given: Sequence[int] = ()
) -> Formula | NotIdentified:
    given, dag = list(given), graph.member
    is_idle = not any(acting_causes(dag, x, y, given))
    if is_idle and not graph.selected and set(dag.descendants(x)).isdisjoint(given):
        return Formula(Probability(tuple(y), tuple(given)), "no effect")
    if (z := smallest_set(graph, x, y, given)) is not None:
        return Formula(adjustment_formula(x, y, z, given), "adjustment")
    return formula_without_set(graph, x, y, given)


def plain_finding(
    graph: DagClass, x: list[int], y: list[int], given: list[int]
) -> Solved | Refused:
    """From the observed distribution, in a class without selected nodes."""
    best = readable_formula(graph, x, y, given)
    if isinstance(best, Formula):
        return Solved(best.expression, best.kind)
    assert best.hedge is not None
    return Refused("hedge", best.reason, graph, district=best.hedge[0], hedge=best.hedge[1])
