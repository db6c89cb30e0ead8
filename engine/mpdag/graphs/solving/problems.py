"""A graph and its statements as a solver's problem, each by its definition."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mpdag import _core
from mpdag.graphs.arcs import arc_ends, edge_ends, open_flags, upward
from mpdag.graphs.knowledge.bound import Numbered, rules_among
from mpdag.graphs.knowledge.demands import Demand
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.nodes import NodeTable
from mpdag_solvers.problem import MOST_CLAUSES, Condition, Label, Option
from mpdag_solvers.problem import Problem as Problem


def labels_of(nodes: NodeTable) -> list[Label]:
    return [name if type(name) is int else str(name) for name in nodes.names]


def _options(args: Sequence[Any]) -> tuple[Option, ...]:
    return tuple(("non_cause" if kind == "non_causes" else kind, a, b) for kind, a, b in args)


def _condition(statement: Numbered) -> Condition:
    """It does not use the statement's clauses, so that a solver can check them."""
    kind: Any = statement.kind
    args = statement.args
    match kind:
        case "required" | "forbidden" | "causes":
            return Condition(kind, (args,))
        case "tier":
            return Condition("forbidden", (args,))
        case "non_causes":
            return Condition("non_cause", (args,))
        case "any_of":
            return Condition("at_least", args, bound=1)
        case "either":
            return Condition("count", bound=1, options=_options(args))
        case "at_least" | "at_most" | "exactly":
            least, most = range_of_count(statement)
            return Condition("count", bound=least, most=most, options=_options(args[1:]))
        case "all_or_none":
            return Condition(kind, options=_options(args))
        case "max_parents" | "max_children":
            return Condition(kind, bound=args[0], node=args[1] if args[1:] else None)
        case "one_way":
            return Condition(kind, groups=tuple(side[1:] for side in args))
        case "only_through":
            return Condition(kind, (args[:2],), groups=(args[2:],))
        case "rules":
            return Condition(kind, program=args[0])
    raise AssertionError(f"the solvers have no definition of {kind}")


def range_of_count(statement: Numbered) -> tuple[int, int]:
    """The fewest and the most options that may hold."""
    number, *options = statement.args
    least = 0 if statement.kind == "at_most" else number
    return least, len(options) if statement.kind == "at_least" else number


def _of_demand(demand: Demand, native: _core.Graph) -> Condition:
    def pairs(arcs: Iterable[int]) -> tuple[tuple[int, int], ...]:
        return tuple(map(native.arc_ends, arcs))

    bundles = tuple((pairs(arcs), is_wanted) for arcs, is_wanted in demand.bundles)
    return Condition("at_least", pairs(demand.arcs), demand.needed, bundles=bundles)


def fits_a_solver(native: _core.Graph, most_clauses: int = MOST_CLAUSES) -> bool:
    """As `Problem.check_size`, without writing the problem down."""
    ends = edge_ends(native)
    size = native.node_count
    undirected = np.bincount(ends[open_flags(native)].ravel(), minlength=size)
    parents = np.bincount(arc_ends(native)[1][native.arrows()], minlength=size)
    return bool((undirected * (undirected + parents)).sum() <= most_clauses)


def problem_on(
    native: _core.Graph,
    nodes: NodeTable,
    statements: Sequence[Numbered],
    demands: Iterable[Demand] = (),
) -> Problem:
    conditions = [_of_demand(demand, native) for demand in demands]
    conditions += map(_condition, statements)
    tails, heads = (ends.tolist() for ends in arc_ends(native))
    arrows = [(tails[arc], heads[arc]) for arc in native.arrows()]
    edges = [(tails[arc], heads[arc]) for arc in map(upward, native.open_edges())]
    labels = labels_of(nodes) if rules_among(statements) else ()
    return Problem(native.node_count, arrows, edges, conditions, labels)


def problem_of(view: GraphView, statements: Iterable[Numbered] = ()) -> Problem:
    """The whole graph, its constraints and further statements."""
    return problem_on(view.native, view.nodes, [*view.bound_constraints, *statements])
