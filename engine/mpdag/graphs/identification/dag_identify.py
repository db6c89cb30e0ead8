"""`identify` for a class of DAGs."""

from collections.abc import Sequence
from typing import Any

from mpdag.base.errors import InputError
from mpdag.base.names import show_all
from mpdag.base.types import Node
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.formulas import OtherValue, adjustment_formula, renamed_formula

from .cases import Part, offending_arc
from .counterfactuals import effect_on_treated, natural_effect
from .experiment_cases import with_other_data
from .factorization import measured_buckets
from .findings import Finding, Refused, Solved
from .formulas import plain_finding, smallest_set
from .hedges import hedge_in
from .question import Asked
from .result import Identification, answered
from .selection import under_selection


def finding_in(graph: DagClass, asked: Asked) -> Finding:
    x, y, given = asked.x, asked.y, list(asked.given)
    if asked.has_other_data:
        return with_other_data(graph, asked)
    if (arc := offending_arc(graph, x, y, given)) is not None:
        first, second = Part(graph, []).halves(arc)
        reason = f"It depends on the direction of {show_all(graph.named_arc(arc), ' -- ')}."
        return Refused("disagreement", reason, first.graph, rival=second.graph)
    if hidden := sorted({*x, *y, *given}.intersection(graph.latent)):
        raise InputError(
            f"The question is about {graph.nodes.listed(hidden)}, which the graph marks as latent."
        )
    if asked.through:
        return natural_effect(graph, asked)
    if asked.among_treated:
        return effect_on_treated(graph, asked)
    if graph.selected:
        z = smallest_set(graph, x, y, given)
        return under_selection(
            graph, asked, None if z is None else adjustment_formula(x, y, z, given)
        )
    return plain_finding(graph, x, y, given)


def _factors(graph: DagClass, asked: Asked) -> dict[str, Any]:
    if not asked.is_plain or asked.given or graph.selected:
        return {}
    buckets, named = measured_buckets(graph, asked.x, asked.y), graph.nodes.named
    factors = tuple((named(members), named(parents)) for members, parents in buckets)
    summed = named(v for members, _ in buckets for v in members if v not in asked.y)
    return {"factors": factors, "summed_over": summed}


def _formula(graph: DagClass, asked: Asked, solved: Solved) -> dict[str, Any]:
    names = graph.nodes.names

    def with_stars(nodes: Sequence[int]) -> tuple[Node, ...]:
        return tuple(names[v] if v >= 0 else OtherValue(names[~v]) for v in nodes)

    named = with_stars if asked.is_counterfactual else graph.nodes.named
    return {"formula": renamed_formula(solved.formula, named), "kind": solved.kind}


def _refusal(refused: Refused) -> dict[str, Any]:
    graph = refused.graph
    fields: dict[str, Any] = {"kind": refused.kind, "reason": refused.reason}
    if refused.rival is not None:
        fields["witnesses"] = tuple(graph.as_member(own.member) for own in (graph, refused.rival))
    if refused.district:
        fields["district"] = graph.nodes.named(refused.district)
        fields["dag"] = graph.as_member(graph.member)
    if refused.hedge:
        fields["hedge"] = hedge_in(graph, [*refused.district], [*refused.hedge])
    if refused.witness is not None:
        fields["recanting_witness"] = graph.nodes.names[refused.witness]
    return fields


def identify_in_dags(graph: DagClass, asked: Asked) -> Identification:
    finding = finding_in(graph, asked)
    if isinstance(finding, Refused):
        return answered(graph, asked, **_refusal(finding))
    if isinstance(finding, Solved):
        return answered(graph, asked, **_formula(graph, asked, finding), **_factors(graph, asked))
    cases = (
        answered(graph, asked, outcome=graph.named_arcs(arcs), **_formula(graph, asked, solved))
        for arcs, solved in finding
    )
    return answered(graph, asked, kind="by outcome", cases=tuple(cases))
