"""Natural effects and the effect on the treated: x has two values in one question.

The Q of a district can take only one of them. So a district that needs both has no formula
(Avin, Shpitser and Pearl 2005; Shpitser and Pearl 2009; Shpitser 2013).
"""

from collections.abc import Sequence

from mpdag.base import limits
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.formulas import Expression, Probability, Product, Sum
from mpdag.graphs.model.projection import Projection

from .algebra import Algebra, expression_of, starred
from .districts import (
    HedgeFound,
    Tian,
    check_for_hedges,
    districts_of_effect,
    effect_from,
    has_formula,
    margin_of,
)
from .findings import Refused, Solved
from .formulas import hedge_refusal, smallest_set
from .mediation_cases import parts_by_effects
from .question import Asked


class NaturalEffect:
    """In the member of a class."""

    def __init__(self, graph: DagClass, x: int, y: list[int], through: Sequence[int]) -> None:
        self._graph, self._x, self._y = graph, x, y
        self._projection = projection = Projection(graph.member, set(graph.latent), y)
        self._districts = districts_of_effect(projection, [x], y)
        others = projection.position.keys() - {x}
        past = projection.ancestors(y, others.difference(through))
        mediators = {p for v in past for p in projection.parents[v] if p in through}
        children = {v for v in others if x in projection.parents[v]}
        # The children of x that lead to y past the mediators, and those that lead to a mediator.
        self._direct = children & past
        self._indirect = children & projection.ancestors(mediators, others)

    def recanting(self) -> Refused | None:
        for district in self._districts:
            if district & self._direct and district & self._indirect:
                return self._refusal(district)
        return None

    def _refusal(self, district: set[int]) -> Refused:
        graph, listed = self._graph, self._graph.nodes.listed
        direct, indirect = district & self._direct, district & self._indirect
        cause, members = listed([self._x]), self._projection.in_order(district)
        if witnesses := self._projection.in_order(direct & indirect):
            reason = (
                f"{listed(witnesses[:1])} is a recanting witness: {cause} acts on it, and it acts "
                f"on {listed(self._y)} both through a mediator and past the mediators."
            )
            return Refused("recanting", reason, graph, district=members, witness=witnesses[0])
        reason = (
            f"The district of {listed(members)} is recanting: latent nodes tie "
            f"{listed(sorted(indirect))}, which must see one value of {cause}, to "
            f"{listed(sorted(direct))}, which must see another."
        )
        return Refused("recanting", reason, graph, district=members)

    def finding(self) -> Solved | Refused:
        if refusal := self.recanting():
            return refusal
        graph, algebra = self._graph, Algebra(self._graph.member)
        observed = Tian(self._projection, algebra)
        try:
            check_for_hedges(observed, self._districts)
        except HedgeFound as found:
            refusal = hedge_refusal(graph, [self._x], found)
            return refusal._replace(reason=f"The total effect is not identified. {refusal.reason}")
        factors = [
            factor if district.isdisjoint(self._indirect) else starred(factor, self._x)
            for district in self._districts
            for factor in observed.q_of(district)
        ]
        factors = margin_of(factors, self._y, self._projection, algebra)
        return Solved(expression_of(factors), "natural")


def natural_effect(graph: DagClass, asked: Asked) -> Solved | Refused:
    """All the DAGs must agree on the total effect."""
    # Where they also agree on the joint effect of x and the mediators, they agree on this one.
    (x,) = asked.x
    if not graph.native.open_edges():
        return NaturalEffect(graph, x, asked.y, asked.through).finding()
    reached = sorted(set(graph.possible_descendants([x])).intersection(asked.through))
    groups = parts_by_effects(graph, x, asked.y, reached, limits.CASES)
    findings = [
        NaturalEffect(part.graph, x, asked.y, reached).finding()
        for group in groups
        for part in group
    ]
    if refusals := [found for found in findings if isinstance(found, Refused)]:
        return refusals[0]
    if len(groups) > 1:
        reason = "The DAGs disagree on which paths run through the mediators."
        return Refused("disagreement", reason, groups[0][0].graph, rival=groups[1][0].graph)
    return findings[0]


def _treated_by_adjustment(graph: DagClass, x: int, y: list[int]) -> Expression | None:
    if x not in graph.member.ancestors(y):
        return Probability(tuple(y), (~x,))
    if (z := smallest_set(graph, [x], y, [])) is None:
        return None
    outcome = Probability(tuple(y), (x, *z))
    return Sum(tuple(z), Product((Probability(tuple(z), (~x,)), outcome))) if z else outcome


def effect_on_treated(graph: DagClass, asked: Asked) -> Solved | Refused:
    """All the DAGs must agree on the total effect. They then agree on this one."""
    (x,), y, dag, latent = asked.x, asked.y, graph.member, set(graph.latent)
    if (formula := _treated_by_adjustment(graph, x, y)) is not None:
        return Solved(formula, "treated")
    projection, algebra, listed = Projection(dag, latent, y), Algebra(dag), graph.nodes.listed
    own = projection.district([x], projection.position)
    if children := sorted(v for v in own if x in projection.parents[v]):
        reason = f"Latent nodes tie {listed([x])} to its child {listed(children[:1])}."
        if has_formula(dag, latent, [x], y, []):
            reason += (
                f" If {listed([x])} has only two values, the effect on the treated still follows "
                "from the total effect, which is identified."
            )
        return Refused("recanting", reason, graph, district=projection.in_order(own))
    observed = Tian(projection, algebra)
    factors = [
        starred(factor, x) if x in district else factor
        for district in projection.districts(projection.position)
        for factor in observed.q_of(district)
    ]
    return Solved(expression_of(effect_from(factors, y, [~x], projection, algebra)), "treated")
