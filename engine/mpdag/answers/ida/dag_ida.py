"""IDA for a class of DAGs."""

from typing import Any, get_args

import numpy as np

from mpdag.base import limits
from mpdag.base.arguments import one_of
from mpdag.base.bounded import at_most
from mpdag.base.errors import InputError, LimitExceeded, warn
from mpdag.base.names import NodeSet
from mpdag.base.progress import track
from mpdag.base.types import Floats
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.members.dags import dags
from mpdag.graphs.members.parent_choices import all_choices, arcs_of_choice
from mpdag.graphs.model.graph import view_of
from mpdag.graphs.queries.set_search import SetSearch
from mpdag.graphs.solving.class_solver import Choice
from mpdag.tables.data.sources import Source
from mpdag.tables.estimators.parent_sets import (
    modified_cholesky,
    recursive_regressions,
    single_effects,
)
from mpdag.tables.numerics.moments import Moments

from .ida_result import IdaMethod, PossibleEffects


def effects_in_dags(
    graph: DagClass,
    x: list[int],
    y: list[int],
    source: Source,
    method: IdaMethod | None,
    as_lists: bool,
) -> PossibleEffects:
    warn_of_selection(graph)
    method = one_of(method or ("local" if len(x) == 1 else "rrc"), "method", get_args(IdaMethod))
    if len(x) > 1 and method not in ("rrc", "mcd"):
        raise InputError(f'The method "{method}" takes one cause. For several, use "rrc" or "mcd".')
    if len(x) > limits.JOINT_CAUSES:
        raise LimitExceeded(f"Joint IDA takes at most {limits.JOINT_CAUSES} causes.")
    nodes, known = graph.nodes, [graph.native.parents(v) for v in x]
    if method == "global":
        found, reached = _by_dag(graph, x[0], y)
    else:
        found, reached = all_choices(graph, x), None
    parents = [[fixed + chosen for fixed, chosen in zip(known, choice)] for choice in found]
    if method == "optimal":
        values, moments = _by_optimal_sets(graph, x[0], y, found, source)
    else:
        moments = source.moments([*x, *y, *(p for sets in parents for own in sets for p in own)])
        values = _by_parent_sets(moments, x, y, parents, method)
    if reached is not None:
        values = np.where(reached[:, None], values, 0.0)
    named: list[tuple[NodeSet, ...]] = [tuple(map(nodes.named_set, sets)) for sets in parents]
    return PossibleEffects(
        values,
        tuple(named if as_lists else (sets[0] for sets in named)),
        nodes.named(x),
        nodes.named(y),
        method,
        moments.dropped,
        _graph=graph.graph,
        _choices=found,
    )


def _by_parent_sets(
    moments: Moments, x: list[int], y: list[int], parents: list[list[list[int]]], method: str
) -> Floats:
    each = track(parents, "Estimating", len(parents))
    if method in ("rrc", "mcd"):
        joint = recursive_regressions if method == "rrc" else modified_cholesky
        return np.array([joint(moments, x, sets, y) for sets in each])
    return np.array([[single_effects(moments, x[0], sets[0], y)] for sets in each])


def _by_dag(graph: DagClass, x: int, y: list[int]) -> tuple[list[Choice], Any]:
    advice = 'Use method="optimal" instead.'
    members = at_most(map(view_of, dags(graph.graph)), limits.LISTED_DAGS, "DAGs", advice)
    known = set(graph.native.parents(x))
    found: list[Choice] = [([p for p in d.native.parents(x) if p not in known],) for d in members]
    return found, np.array([np.isin(y, d.native.descendants([x])) for d in members])


def _by_optimal_sets(
    graph: DagClass, x: int, y: list[int], found: list[Choice], source: Source
) -> tuple[Floats, Moments]:
    """Witte, Henckel, Maathuis and Didelez (2020). With x's edges directed, a part is amenable."""
    regressions: list[tuple[int, int, list[int]]] = []
    for row, choice in enumerate(track(found, "Finding optimal sets", len(found))):
        native = graph.native.assuming(arcs_of_choice(graph.native, [x], choice))
        assert native is not None
        part, below = DagClass.on(graph, native), set(native.descendants([x]))
        for column, outcome in enumerate(y):
            if outcome in below:
                search = SetSearch(part, [x], [outcome], [], [])
                if (best := search.best()) is None:
                    raise InputError(f"The effect needs a latent node. {search.obstacle()}")
                regressions.append((row, column, sorted(best.nodes)))
    moments = source.moments([x, *y, *(v for _, _, z in regressions for v in z)])
    values = np.zeros((len(found), 1, len(y)))
    for row, column, adjusted in regressions:
        values[row, 0, column] = moments.regress([x, *adjusted], [y[column]])[0, 0]
    return values, moments


def warn_of_selection(graph: DagClass) -> None:
    if graph.selected:
        warn(
            f"IDA takes no account of the selection by {graph.nodes.listed(graph.selected)}. "
            "effect does."
        )
