"""The one way from a request to an effect: plan the cases, take their columns, and fit them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mpdag.base import limits
from mpdag.base.deferred import changed
from mpdag.base.errors import caution, collecting_cautions
from mpdag.base.names import warn_unused
from mpdag.base.types import Floats
from mpdag.graphs.classes.any_class import AnyClass
from mpdag.graphs.identification.plans import Plan
from mpdag.graphs.model.estimands import (
    Adjustment,
    Formula,
    Instrumented,
    NotIdentified,
    Query,
    Zero,
    nodes_in,
)
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.sources import Source
from mpdag.tables.data.tables import CovarianceLike, Table
from mpdag.tables.data.typed_table import TypedTable
from mpdag.tables.estimators.base import Fit

from .experimental import plan_beside_experiments
from .fitting import Fitting, Task
from .planners import GivenGraphPlanner, Planner, Planning
from .request import EffectRequest
from .subgroups import differences_in
from .total import Effect
from .values import Case
from .zeros import doubt_zero

_NEED_DATA = (
    *("cov_type", "cov_kwds", "outcome_model", "treatment_model", "values", "weights"),
    *("categorical", "numeric", "baseline", "missing", "missing_codes", "cluster", "folds"),
    *("experiment", "targets", "soft"),
)


@dataclass(frozen=True, kw_only=True)
class PlannedEffect:
    request: EffectRequest
    nodes: NodeTable
    query: Query
    planning: Planning
    table: TypedTable | None

    @cached_property
    def fitting(self) -> Fitting:
        request, query, plans = self.request, self.query, self.planning.plans
        dataset = None
        if self.table is not None:
            fitted = [p.estimand for p in plans if isinstance(p.estimand, request.kind.estimands)]
            needed = {*query.x, query.y, *query.given}
            needed.update(v for e in fitted if not isinstance(e, Adjustment) for v in nodes_in(e))
            covariates = {v for e in fitted for v in nodes_in(e)} - needed
            imputed = covariates if request.settings.missing == "impute" else ()
            dataset = self.table.dataset(
                needed | covariates, covariates=covariates, gaps_in=imputed
            )
        return Fitting(
            query=query,
            tasks=[Task(plan.estimand, plan.acting, plan.is_reversed) for plan in plans],
            estimator_name=request.estimator,
            settings=request.settings,
            dataset=dataset,
        )

    @cached_property
    def fits(self) -> list[Fit | None]:
        return list(self.fitting.fits())

    def effect(self, stand_in: Any = None) -> Effect:
        """`stand_in` takes the place of the graphs where the plans needed none."""
        nodes, query, settings = self.nodes, self.query, self.request.settings
        graph, plans = self.planning.graph, self.planning.plans
        result = Effect(
            nodes.named(query.x),
            nodes.names[query.y],
            stand_in if graph is None else graph.graph,
            tuple(self._case(plan, fit, stand_in) for plan, fit in zip(plans, self.fits)),
            alpha=settings.alpha,
            estimator=self.request.estimator,
            scale=settings.scale,
            target=settings.target,
            verdict=self.planning.verdict,
            conditional_on=nodes.named(query.given),
            _fittings=tuple((self.fitting, at) for at in range(len(plans))),
        )
        self._warn_of_later_conditions()
        dataset, estimator = self.fitting.dataset, self.fitting.estimator
        if dataset is None or estimator is None:
            return result
        inference = estimator.inference
        is_sandwich = inference.is_classical and not estimator.is_linear
        with_cause = self._rows_with(query.x)
        return changed(
            result,
            n=dataset.n,
            dropped_rows=dataset.dropped,
            clusters=inference.clusters,
            errors="robust" if is_sandwich else inference.name,
            contrasts=estimator.contrasts,
            columns=tuple(dataset.columns.values()),
            is_weighted=dataset.weights is not None,
            filled_cells=sum(dataset.empty_cells.values()),
            rows_without_cause=self._rows_with([]) - with_cause,
            rows_without_outcome=with_cause - self._rows_with([*query.x, query.y]),
        )

    def _rows_with(self, nodes: list[int]) -> int:
        return (self.table and self.table.usable_rows(nodes)) or 0

    def _warn_of_later_conditions(self) -> None:
        graph, query = self.planning.graph, self.query
        if graph is None or not query.given or self.table is None:
            return
        if later := sorted(set(graph.possible_descendants(query.x)).intersection(query.given)):
            x, conditions = self.nodes.listed(query.x), self.nodes.listed(later)
            caution(
                f"{x} may cause the condition {conditions}, so each setting of {x} selects other "
                f"rows, and this is no direct effect. For that, use mediation through {conditions}."
            )

    def _method_and_reason(self, plan: Plan) -> tuple[str, str | None]:
        estimand, kind, estimator = plan.estimand, self.request.kind, self.fitting.estimator
        if isinstance(estimand, Zero):
            return "zero", estimand.reason
        if isinstance(estimand, NotIdentified):
            return "unmeasured", estimand.reason
        if plan.is_reversed:
            return "reversed", f"the learned graph puts {self.nodes.listed([self.query.y])} first"
        if not (estimator.takes(estimand) if estimator else isinstance(estimand, kind.estimands)):
            return "formula", f"no adjustment set exists, so use the estimator {self._way_on(plan)}"
        if isinstance(estimand, Adjustment):
            return kind.method(estimand), None
        if isinstance(estimand, Instrumented):
            listed = self.nodes.listed
            given = f" given {listed(estimand.given)}" if estimand.given else ""
            return kind.method(estimand), f"the instrument {listed(estimand.instruments)}{given}"
        how = "recursive regression"
        if isinstance(estimand, Formula):
            how = "by the front door" if estimand.kind == "front door" else "by formula"
        return kind.method(estimand), how + (
            ", since no adjustment set exists" if plan.adjusted is None else ""
        )

    def _way_on(self, plan: Plan) -> str:
        """The estimator formula takes no column with many values but the outcome."""
        if self.table is None or not self.table.has_rows:
            return "formula"
        used = {*self.query.x, *nodes_in(plan.estimand)} - {self.query.y}
        each = (self.table.column(v)[1] for v in used)
        is_discrete = all(len(np.unique(values)) <= limits.DISCRETE_VALUES for values in each)
        return "formula" if is_discrete else "adjustment, which assumes a linear model"

    def _shown(self, values: Floats) -> Any:
        if np.isnan(values).any():
            return None
        is_array = self.nodes.is_several(self.request.x) or len(values) > 1
        return values if is_array else float(values[0])

    def _case(self, plan: Plan, fit: Fit | None, stand_in: Any) -> Case:
        graph, (method, reason) = plan.graph, self._method_and_reason(plan)
        case = Case(
            graph.named_arcs(plan.arrows) if graph else (),
            graph.graph if graph else stand_in,
            method,
            None if plan.adjusted is None else self.nodes.named_set(plan.adjusted),
            reason,
            remark=plan.remark,
            ruled_out=graph.named_arcs(plan.ruled_out) if graph else (),
            ways=tuple(
                tuple((graph.named_arc(arc), is_present) for arc, is_present in way)
                for way in plan.ways
                if graph
            ),
            unplaced=self.nodes.named(plan.unplaced),
            _whole=self.planning.graph.graph if self.planning.graph else None,
        )
        if fit is None:
            return case
        value, error, lower, upper = fit.estimate
        found: dict[str, Any] = {"estimate": self._shown(value), "std_error": self._shown(error)}
        if plan.is_reversed:
            none = self.request.settings.no_effect
            lower, upper = np.minimum(lower, none), np.maximum(upper, none)
            found = {"if_reversed": self._shown(value)}
        if not np.isnan(lower).any():
            found["interval"] = self._shown(lower), self._shown(upper)
        if fit.plain is not None and not plan.is_reversed:
            plain = fit.plain.estimate
            found["plain_estimate"] = self._shown(plain.value)
            found["plain_interval"] = self._shown(plain.lower), self._shown(plain.upper)
            found["deciding_term"] = fit.plain.deciding_term
        found |= {"models": fit.models, "diagnostics": fit.diagnostics, "arms": fit.arms}
        if (estimator := self.fitting.estimator) and case.method == self.request.kind.method(
            plan.estimand
        ):
            is_ratio = self.request.settings.scale != "difference"
            clusters = estimator.dataset.first_clusters
            found["differences"] = tuple(
                differences_in(fit, estimator.contrasts, clusters, is_ratio)
            )
        return changed(case, first_stage_f=fit.first_stage_f, parts=fit.parts, **found)


def plan(request: EffectRequest, planner: Planner, table: TypedTable | None) -> PlannedEffect:
    nodes, query = planner.nodes, request.query_on(planner.nodes)
    table = table and table.for_nodes(nodes)
    if table and table.experiments:
        planning, table = plan_beside_experiments(request, planner, query, table)
    else:
        planning = planner.plan(request, query, table)
    return PlannedEffect(request=request, nodes=nodes, query=query, planning=planning, table=table)


def table_for(
    request: EffectRequest,
    graph: AnyClass,
    data: Table | None,
    cov: CovarianceLike | None = None,
    n: int | None = None,
) -> TypedTable | None:
    """The data beside a given graph, or None if there are none."""
    if data is None and cov is None:
        idle = request.settings.given(*_NEED_DATA)
        warn_unused("option", idle if n is None else ["n", *idle], "Without data, ")
        return None
    return TypedTable(Source(graph.nodes, data, cov, n, graph.latent), request.settings.reading)


def effect_on_table(request: EffectRequest, graph: AnyClass, table: TypedTable | None) -> Effect:
    """In a graph that is taken at its word."""
    with collecting_cautions() as said:
        request.name_idle_options()
        planned = plan(request, GivenGraphPlanner(graph), table)
        result = planned.effect()
        if table and any(isinstance(one.estimand, Zero) for one in planned.planning.plans):
            doubt_zero(planned.planning.graph or graph, planned.query, table)
    return changed(result, warnings=tuple(said))


def effect_in_class(
    request: EffectRequest,
    graph: AnyClass,
    data: Table | None,
    cov: CovarianceLike | None,
    n: int | None,
) -> Effect:
    request.query_on(graph.nodes)  # a fault in the question comes before one in the table
    return effect_on_table(request, graph, table_for(request, graph, data, cov, n))
