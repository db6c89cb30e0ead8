"""Which rows of a table of experiments may enter an estimate."""

from dataclasses import replace

import numpy as np

from mpdag.base.errors import InputError, caution
from mpdag.base.names import show
from mpdag.base.results import plural
from mpdag.graphs.identification.plans import Plan
from mpdag.graphs.model.estimands import Adjustment, Query, Zero, nodes_in
from mpdag.tables.data.experiments import Experiment
from mpdag.tables.data.typed_table import TypedTable

from .planners import Planner, Planning
from .request import EffectRequest

_LEAST_RANDOMIZED_ROWS = 20


def _rows_of(table: TypedTable, experiments: list[Experiment]) -> TypedTable:
    assert table.rows.experiments is not None
    is_wanted = np.array([one in experiments for one in table.experiments])
    return table.take(is_wanted[table.rows.experiments], is_resample=False)


def _varies(table: TypedTable, causes: list[int]) -> bool:
    known = table.with_values_in(causes)
    is_ample = len(known.rows.ids) >= _LEAST_RANDOMIZED_ROWS
    return is_ample and all(np.ptp(known.column(v)[1]) > 0 for v in causes)


def _as_randomized(planning: Planning, query: Query, table: TypedTable, x: str) -> Planning:
    """No set is needed. One that holds only earlier columns stays, since it adds precision."""
    graph, first = planning.graph, planning.plans[0]
    if all(isinstance(plan.estimand, Zero) for plan in planning.plans):
        return planning
    z = []
    if len(planning.plans) == 1 and isinstance(first.estimand, Adjustment):
        later = graph.possible_descendants(query.x) if graph else ()
        z = [v for v in first.estimand.z if v not in later]
    remark = (
        f"{x} was set at random in {plural(len(table.rows.ids), 'row')}. The estimate is from "
        "those rows alone, so no confounder can bias it."
    )
    plan = Plan(graph, [], Adjustment(z), [True] * len(query.x), z, remark)
    return planning._replace(plans=[plan])


def plan_beside_experiments(
    request: EffectRequest, planner: Planner, query: Query, table: TypedTable
) -> tuple[Planning, TypedTable]:
    """The rows in which the causes were set, if they vary there. Otherwise the observed rows."""
    nodes, causes = planner.nodes, set(planner.nodes.named(query.x))
    planning = planner.plan(request, query, table)
    used = {v for plan in planning.plans for v in nodes_in(plan.estimand)}
    # Only a graph that was given can show that a target is beside the point.
    idle = planner.unrelated_to([*query.x, query.y, *query.given, *used])
    acting = {one: one.targets.difference(nodes.named(idle)) for one in table.experiments}
    randomized = [one for one in acting if acting[one] == causes and not one.is_soft]
    can_adjust = Adjustment in request.kind.estimands and planning.verdict is None
    if can_adjust and _varies(rows := _rows_of(table, randomized), query.x):
        return _as_randomized(planning, query, rows, nodes.listed(query.x)), rows
    is_adjusted = all(isinstance(plan.estimand, Adjustment | Zero) for plan in planning.plans)
    usable = [one for one in acting if not acting[one] or (is_adjusted and acting[one] <= causes)]
    if not len((rows := _rows_of(table, usable)).rows.ids):
        return planning, _largest_experiment_before(planning, query, table)
    if left_out := len(table.rows.ids) - len(rows.rows.ids):
        remark = f"Left out {plural(left_out, 'row')} of experiments on other nodes."
        plans = [
            replace(p, remark=" ".join(filter(None, [p.remark, remark]))) for p in planning.plans
        ]
        planning = planning._replace(plans=plans)
    return planning, rows


def _largest_experiment_before(planning: Planning, query: Query, table: TypedTable) -> TypedTable:
    nodes = table.nodes
    if planning.graph is None:
        earlier = set(nodes.named(planning.plans[0].adjusted or ()))
    else:
        later = nodes.named([query.y, *planning.graph.possible_descendants(query.x)])
        earlier = set(nodes.names).difference(later)
    options = [one for one in table.experiments if one.targets <= earlier]
    if not options:
        raise InputError(
            "In every row, an experiment acted on the outcome or on a possible mediator, so no row "
            f"shows the effect of {nodes.listed(query.x)}."
        )
    largest = max(options, key=lambda one: len(_rows_of(table, [one]).rows.ids))
    caution(
        "No row was only observed, so this is the effect within the experiment "
        f"{show(largest.label)}."
    )
    return _rows_of(table, [largest])
