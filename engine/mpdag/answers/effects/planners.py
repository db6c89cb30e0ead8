"""A planner decides what is computed in each case. There is one for each basis of an answer."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from mpdag.base.errors import InputError, collecting_cautions
from mpdag.base.types import Node
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.identification.full_orders import full_order
from mpdag.graphs.identification.identifiers import plans_for
from mpdag.graphs.identification.plans import Plan, plan_for_set
from mpdag.graphs.identification.precedence import Settlement
from mpdag.graphs.model.estimands import (
    Adjustment,
    Factorization,
    NotIdentified,
    Query,
    Zero,
    nodes_in,
)
from mpdag.graphs.nodes import NodeTable
from mpdag.graphs.queries.checks import criterion_for
from mpdag.graphs.queries.criterion import Verdict
from mpdag.tables.data.losses import NOTABLE_LOSS
from mpdag.tables.data.sources import Source
from mpdag.tables.data.typed_table import TypedTable
from mpdag.tables.estimators.selection import has_rows_for, predictors_of_either

from .request import EffectRequest
from .unplaced import predictors_of_cause


class Planning(NamedTuple):
    graph: AnyClass | None  # None where the knowledge alone settles the question
    plans: list[Plan]
    verdict: Verdict | None = None  # on the user's own set


class Planner(Protocol):
    @property
    def nodes(self) -> NodeTable: ...

    def plan(self, request: EffectRequest, query: Query, table: TypedTable | None) -> Planning: ...

    def unrelated_to(self, nodes: Sequence[int]) -> set[int]:
        """The nodes that are sure to cause none of these."""


@dataclass(frozen=True)
class GivenGraphPlanner:
    """It takes the graph at its word."""

    graph: AnyClass

    @property
    def nodes(self) -> NodeTable:
        return self.graph.nodes

    def unrelated_to(self, nodes: Sequence[int]) -> set[int]:
        related = self.graph.possible_ancestors([*nodes, *self.graph.selected])
        return set(range(len(self.nodes.names))).difference(related)

    def plan(self, request: EffectRequest, query: Query, table: TypedTable | None) -> Planning:
        graph, accepted = self.graph, request.kind.estimands
        if request.settings.adjust is not None:
            if Adjustment not in accepted:
                raise InputError(f"The estimator {request.estimator} takes no set to adjust for.")
            plan, verdict = plan_for_set(graph, query, request.settings.adjust)
            return Planning(graph, [plan], verdict)
        plans = plans_for(graph, query, accepted, request.max_cases)
        if table and (absent := _without_column(graph, query, plans, table.source)):
            graph = graph.with_latent(absent)
            plans = plans_for(graph, query, accepted, request.max_cases)
        if table and table.has_rows and request.settings.missing == "drop":
            plans = [_sparing_rows(plan, query, table) for plan in plans]
        return Planning(graph, plans)


def _without_column(graph: AnyClass, query: Query, plans: list[Plan], source: Source) -> list[int]:
    """The nodes to take as latent. There are none if the plans have all their columns."""
    asked = query.nodes
    source.positions(asked)
    if not source.absent({v for plan in plans for v in nodes_in(plan.estimand)}):
        return []
    absent = source.absent(
        set(range(len(graph.nodes.names))).difference(graph.latent, graph.selected)
    )
    near = sorted(set(graph.possible_ancestors(asked)).intersection(absent)) or absent
    source.warn_of_absent(near)
    return absent


def _sparing_rows(plan: Plan, query: Query, table: TypedTable) -> Plan:
    """Without the columns that cost many rows, where the set stays valid without them."""
    if not isinstance(plan.estimand, Adjustment) or plan.graph is None:
        return plan
    is_empty = {v: np.isnan(table.column(v)[1]) for v in plan.estimand.z}
    gappy = sorted((v for v in is_empty if is_empty[v].any()), key=lambda v: -is_empty[v].sum())
    if not gappy or np.any([is_empty[v] for v in gappy], axis=0).mean() <= NOTABLE_LOSS:
        return plan
    criterion, z = criterion_for(plan.graph, query.x, [query.y], query.given), set(plan.estimand.z)
    for v in set(gappy).difference(plan.graph.marked("adjusted")):
        if criterion.judge(z - {v}):
            z.remove(v)
    if not (spared := [v for v in gappy if v not in z]):
        return plan
    remark = (
        f"The optimal set also holds {table.nodes.listed(spared)}. That is left out, because it "
        "has many empty cells and the set is valid without it."
    )
    return replace(plan, estimand=Adjustment(sorted(z)), adjusted=sorted(z), remark=remark)


def chosen_among(
    earlier: Sequence[int], fixed: Sequence[int], query: Query, table: TypedTable
) -> list[int]:
    """All the earlier columns where rows are plenty, and otherwise those that predict x or y."""
    asked = [*query.x, query.y, *query.given]
    covariates = [*fixed, *earlier]
    if not earlier or has_rows_for(
        table.usable_rows(asked), table.regressor_count([*asked, *covariates])
    ):
        return list(earlier)
    with collecting_cautions(silently=True):
        dataset = table.dataset([*asked, *covariates], covariates=covariates, gaps_in=covariates)
    return predictors_of_either(dataset, query.x, query.y, [*query.given, *fixed], earlier)


@dataclass(frozen=True)
class KnowledgePlanner:
    """It needs no graph: its set is valid in every DAG that the knowledge allows."""

    nodes: NodeTable
    settlement: Settlement

    def unrelated_to(self, nodes: Sequence[int]) -> set[int]:
        return set()

    def plan(self, request: EffectRequest, query: Query, table: TypedTable | None) -> Planning:
        assert table is not None
        acting, verdict = self.settlement.acting, None
        if request.settings.adjust is not None:
            z = sorted(self.nodes.number_set(request.settings.adjust, "adjust") - set(query.given))
            acting, verdict = [True] * len(query.x), Verdict()
        elif not any(acting):
            return Planning(None, [Plan(None, [], Zero("the knowledge rules it out"), acting)])
        else:
            z = chosen_among(self.settlement.valid_set or [], [], query, table)
        return Planning(None, [Plan(None, [], Adjustment(z), acting, z)], verdict)


@dataclass(frozen=True, kw_only=True)
class LearnedGraphPlanner:
    """It lets the graph say which neighbours of x come first, and takes no missing edge as proof.

    Each set is *guarded*: it holds the parents of x, the optimal set, and the columns that are
    known to come earlier. To lose a confounder, the learner must then miss two edges.
    """

    graph: AnyClass
    earlier: Collection[Node]  # the columns that are known to come before the causes
    unplaced: Collection[Node]
    between: Collection[Node]  # those that are known to come after one cause and before another
    may_act: Sequence[bool]  # for each cause, whether the knowledge lets it cause y
    reach: Callable[[Collection[Node]], list[int]]  # as `full_order` takes it

    @property
    def nodes(self) -> NodeTable:
        return self.graph.nodes

    def unrelated_to(self, nodes: Sequence[int]) -> set[int]:
        return set()

    def _numbers(self, names: Collection[Node]) -> set[int]:
        return {self.nodes.index[name] for name in names if name in self.nodes}

    def plan(self, request: EffectRequest, query: Query, table: TypedTable | None) -> Planning:
        assert table is not None
        planning = GivenGraphPlanner(self.graph).plan(request, query, table)
        if planning.verdict is not None:
            return planning
        accepted = request.kind.estimands
        plans = [self._guarded(plan, query, table, accepted) for plan in planning.plans]
        return planning._replace(plans=plans)

    def _guarded(
        self, plan: Plan, query: Query, table: TypedTable, accepted: Sequence[type]
    ) -> Plan:
        assert plan.graph is not None
        can_recurse = Factorization in accepted and not query.given
        needs_recursion = isinstance(plan.estimand, Factorization) or bool(self.between)
        if can_recurse and needs_recursion and isinstance(plan.graph, DagClass):
            return self._with_every_arrow(plan, plan.graph, query, table)
        if isinstance(plan.estimand, Zero | Adjustment):
            return self._with_guarded_set(plan, query, table, Adjustment in accepted)
        is_learned_zero = any(may and not acts for may, acts in zip(self.may_act, plan.acting))
        if is_learned_zero and isinstance(plan.estimand, tuple(accepted)):
            return replace(plan, estimand=NotIdentified(_NO_PATH))
        return plan

    def _with_every_arrow(
        self, plan: Plan, graph: DagClass, query: Query, table: TypedTable
    ) -> Plan:
        """Recursive regression, with each node on all the nodes before it."""
        x, y, member = query.x, query.y, graph.member
        later = set(member.descendants([y])) - {y}
        causes = [v for v, may in zip(x, self.may_act) if may and v not in later]
        nodes = {*member.ancestors([*causes, y]), *self._numbers(self.between) - later}
        earlier = sorted(self._numbers(self.earlier) - nodes)
        nodes.update(chosen_among(earlier, sorted(nodes - {*x, y}), query, table))
        reach = dict(zip(nodes, self.reach(self.nodes.named(nodes))))
        order = [*(v for v in full_order(member, nodes, reach, [*x, y]) if v != y), y]
        # If the graph puts a cause after y, its effect is still fitted as though it came first.
        reversed_causes = [v for v, may in zip(x, self.may_act) if may and v in later]
        order[-1:-1] = reversed_causes
        first = min((order.index(v) for v in x if v in order), default=len(order) - 1)
        buckets = [([v], order[:at]) for at, v in enumerate(order) if at >= first and v not in x]
        return replace(
            plan,
            estimand=Factorization(buckets),
            acting=list(self.may_act),
            adjusted=plan.adjusted if isinstance(plan.estimand, Factorization) else None,
            is_reversed=bool(reversed_causes),
        )

    def _with_guarded_set(
        self, plan: Plan, query: Query, table: TypedTable, can_adjust: bool
    ) -> Plan:
        graph, y = plan.graph, query.y
        assert graph is not None
        if isinstance(plan.estimand, Zero):
            if not can_adjust:
                return replace(plan, estimand=NotIdentified(_NO_PATH))
            is_reversed = any(y in graph.native.neighbours(v) for v in query.x)
            if is_reversed and graph.allows_hidden_causes:
                return replace(plan, estimand=NotIdentified(_NO_PATH_BESIDE_AN_EDGE))
            # As though the arrow x -> y were there.
            optimal = set(graph.causes_to_adjust_for([y]))
            later = set(graph.definite_descendants([*query.x, y] if is_reversed else query.x))
            plan = replace(plan, is_reversed=is_reversed)
        else:
            assert isinstance(plan.estimand, Adjustment)
            optimal, later = set(plan.estimand.z), set(graph.possible_descendants(query.x))
        barred = {*query.x, y, *query.given, *graph.latent}
        parents = set(graph.causes_to_adjust_for(query.x)) - later - barred
        earlier = self._numbers(self.earlier) - barred
        z = parents | (optimal - later - barred)
        criterion = criterion_for(graph, query.x, [y], query.given)
        is_checked = graph.allows_hidden_causes and isinstance(plan.estimand, Adjustment)
        # A column that is not placed may be a consequence of y, so to predict y is not enough.
        unplaced = self._numbers(self.unplaced)
        doubtful = sorted((z & unplaced) - set(graph.possible_ancestors(query.x)))
        z.difference_update(doubtful)
        z.update(predictors_of_cause(doubtful, sorted(z), query, table))
        z.update(chosen_among(sorted(earlier - z), sorted(z), query, table))
        if is_checked and not criterion.judge(z):  # beside hidden causes, more can be worse
            z = optimal
        return replace(
            plan,
            estimand=Adjustment(sorted(z)),
            adjusted=sorted(z),
            acting=[True] * len(query.x),
            remark=None,
            unplaced=sorted(z & unplaced),
        )


_NO_PATH = "The learned graph has no path from the cause to the outcome, which proves nothing."
_NO_PATH_BESIDE_AN_EDGE = (
    "The learned graph ties the cause to the outcome by an edge that does not lead from the cause. "
    "So the data show a dependence, and cannot show how much of it is an effect."
)
