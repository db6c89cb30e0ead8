"""`identify` for a class of DAGs."""

from dataclasses import replace

from mpdag.base.errors import InputError
from mpdag.base.names import show_all
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.estimands import NotIdentified
from mpdag.graphs.model.formulas import (
    renamed_formula,
)

from .cases import Part, offending_arc
from .factorization import measured_buckets
from .formulas import readable_formula
from .hedges import hedge_in
from .result import Identification


def _with_factors(
    found: Identification, graph: DagClass, x: list[int], y: list[int]
) -> Identification:
    buckets, named = measured_buckets(graph, x, y), graph.nodes.named
    factors = tuple((named(members), named(parents)) for members, parents in buckets)
    summed = named(v for members, _ in buckets for v in members if v not in y)
    return replace(found, factors=factors, summed_over=summed)


def identify_in_dags(
    graph: DagClass, x: list[int], y: list[int], given: list[int]
) -> Identification:
    nodes, named = graph.nodes, graph.nodes.named
    found = Identification(named(x), named(y), conditional_on=named(given))
    if (arc := offending_arc(graph, x, y, given)) is not None:
        halves = Part(graph, []).halves(arc)
        edge = show_all(graph.named_arc(arc), " -- ")
        return replace(
            found,
            witnesses=tuple(half.graph.as_member(half.graph.member) for half in halves),
            kind="disagreement",
            reason=f"It depends on the direction of {edge}.",
        )
    if hidden := sorted({*x, *y, *given}.intersection(graph.latent)):
        raise InputError(
            f"The question is about {nodes.listed(hidden)}, which the graph marks as latent."
        )
    best = readable_formula(graph, x, y, given)
    if isinstance(best, NotIdentified):
        hedge = best.hedge and hedge_in(graph, *best.hedge)
        return replace(found, kind="hedge" if hedge else "unknown", reason=best.reason, hedge=hedge)
    found = replace(found, formula=renamed_formula(best.expression, named), kind=best.kind)
    return found if given or graph.selected else _with_factors(found, graph, x, y)
