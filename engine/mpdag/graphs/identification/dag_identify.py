"""`identify` for a class of DAGs."""

from collections.abc import Sequence
from dataclasses import replace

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
from .result import Identification, unanswered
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


def _with_factors(found: Identification, graph: DagClass, asked: Asked) -> Identification:
    buckets, named = measured_buckets(graph, asked.x, asked.y), graph.nodes.named
    factors = tuple((named(members), named(parents)) for members, parents in buckets)
    summed = named(v for members, _ in buckets for v in members if v not in asked.y)
    return replace(found, factors=factors, summed_over=summed)


def _with_formula(found: Identification, graph: DagClass, solved: Solved) -> Identification:
    names = graph.nodes.names

    def named(nodes: Sequence[int]) -> tuple[Node, ...]:
        return tuple(names[v] if v >= 0 else OtherValue(names[~v]) for v in nodes)

    return replace(found, formula=renamed_formula(solved.formula, named), kind=solved.kind)


def _with_refusal(found: Identification, refused: Refused) -> Identification:
    graph, found = refused.graph, replace(found, kind=refused.kind, reason=refused.reason)
    if refused.rival is not None:
        dags = (graph.as_member(half.member) for half in (graph, refused.rival))
        return replace(found, witnesses=tuple(dags))
    if not refused.district:
        return found
    hedge = hedge_in(graph, [*refused.district], [*refused.hedge]) if refused.hedge else None
    return replace(
        found,
        district=graph.nodes.named(refused.district),
        hedge=hedge,
        dag=graph.as_member(graph.member),
        recanting_witness=None if refused.witness is None else graph.nodes.names[refused.witness],
    )


def identify_in_dags(graph: DagClass, asked: Asked) -> Identification:
    found, finding = unanswered(graph, asked), finding_in(graph, asked)
    if isinstance(finding, Refused):
        return _with_refusal(found, finding)
    if isinstance(finding, Solved):
        found = _with_formula(found, graph, finding)
        has_factors = asked.is_plain and not asked.given and not graph.selected
        return _with_factors(found, graph, asked) if has_factors else found
    cases = (
        _with_formula(replace(found, outcome=graph.named_arcs(arcs)), graph, solved)
        for arcs, solved in finding
    )
    return replace(found, kind="by outcome", cases=tuple(cases))
