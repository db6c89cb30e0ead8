"""A graph and its statements as a solver's problem, each by its definition."""

from collections.abc import Iterable, Sequence
from typing import Any

from mpdag import _core
from mpdag.graphs.arcs import arc_ends, upward
from mpdag.graphs.knowledge.bound import Bound, rules_among
from mpdag.graphs.knowledge.demands import Demand
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.nodes import NodeTable
from mpdag_solvers.problem import Condition, Label
from mpdag_solvers.problem import Problem as Problem


def labels_of(nodes: NodeTable) -> list[Label]:
    return [name if type(name) is int else str(name) for name in nodes.names]


def _condition(bound: Bound) -> Condition:
    kind, args = bound.kind, bound.args
    if kind == "rules":
        return Condition("rules", program=args[0])
    if kind == "max_parents":
        return Condition("max_parents", bound=args[0], node=args[1] if args[1:] else None)
    if kind == "any_of":
        return Condition("at_least", args, 1)
    solver_kind: Any = {"tier": "forbidden", "non_causes": "non_cause"}.get(kind, kind)
    return Condition(solver_kind, (args,))


def problem_on(
    native: _core.Graph,
    nodes: NodeTable,
    statements: Sequence[Bound],
    demands: Iterable[Demand] = (),
) -> Problem:
    conditions = [
        Condition("at_least", tuple(map(native.arc_ends, d.arcs)), d.needed) for d in demands
    ]
    conditions += map(_condition, statements)
    tails, heads = (ends.tolist() for ends in arc_ends(native))
    arrows = [(tails[arc], heads[arc]) for arc in native.arrows()]
    edges = [(tails[arc], heads[arc]) for arc in map(upward, native.open_edges())]
    labels = labels_of(nodes) if rules_among(statements) else ()
    return Problem(native.node_count, arrows, edges, conditions, labels)


def problem_of(view: GraphView, statements: Iterable[Bound] = ()) -> Problem:
    """The whole graph, its constraints and further statements."""
    return problem_on(view.native, view.nodes, [*view.bound_constraints, *statements])
