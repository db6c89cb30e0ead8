"""The best repairs of a large graph under plain arrows, without handing all of it to a solver."""

from collections.abc import Iterator
from itertools import combinations, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.graphs.arcs import ABSENT, arc_ends, downward_flags, edge_ends, open_flags
from mpdag.graphs.knowledge.bound import Bound
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.problems import problem_on
from mpdag.graphs.solving.tasks import hitting_sets, optimal_repairs

from .dag_class import DagClass

if TYPE_CHECKING:
    from mpdag.graphs.solving.tasks import Optimum

LARGE = 5_000  # edges

Triple = tuple[int, ...]


class Solution(NamedTuple):
    arrows: NDArray[np.int32]  # the DAG, a row for each
    violated: list[int]
    changed: list[Triple]

    @classmethod
    def of(cls, optimum: "Optimum") -> "Solution":
        arrows = np.array(optimum.arrows, np.int32).reshape(-1, 2)
        return cls(arrows, [number for (number,) in optimum.violated], optimum.changed)


def fewest_dropped(graph: DagClass, statements: list[Bound], clock: Clock) -> Iterator[Solution]:
    """A best repair is a smallest set that meets every conflict, and the core finds those."""
    arcs = [statement.demanded_arc(graph.native) for statement in statements]
    absent = [k for k, arc in enumerate(arcs) if arc is None and statements[k].kind == "required"]

    def conflict(dropped: list[int]) -> list[int] | None:
        clock.check()
        kept = [(k, arc) for k, arc in enumerate(arcs) if arc is not None and k not in dropped]
        return [
            kept[at][0] for at in graph.native.minimal_conflict([arc for _, arc in kept])
        ] or None

    for dropped in hitting_sets(conflict):
        yield Solution(np.zeros((0, 2), np.int32), sorted([*absent, *dropped]), [])


def fewest_changes(view: GraphView, statements: list[Bound], clock: Clock) -> list[Solution] | None:
    """Up to two best repairs, found near the statements. None if they are not to be had there."""
    # A part asks less than the whole. So its best repair is a best one of the whole, if the rest
    # can stay as it is.
    native = view.native
    inner = {v for statement in statements for v in statement.args}
    while inner:
        nodes = sorted(inner.union(*map(native.neighbours, inner)))
        if sum(len(native.neighbours(v)) for v in nodes) > LARGE:
            break
        found = [_extended(native, inner, *one) for one in _on_part(view, nodes, statements, clock)]
        if found and all(found):
            return list(filter(None, found))
        if not found or len(nodes) == len(inner):
            break
        for _ in range(len(nodes).bit_length()):
            inner = (
                inner.union(*map(native.neighbours, inner))
                if len(inner) < 2 * len(nodes)
                else inner
            )
    return None


def _on_part(
    view: GraphView, nodes: list[int], statements: list[Bound], clock: Clock
) -> Iterator[tuple[list[Triple], list[Triple]]]:
    """The arrows and the changed colliders of the first two optima, in the outer numbers."""
    place, native = {v: at for at, v in enumerate(nodes)}, view.native
    arrows, edges = (
        np.array(
            [(place[a], place[b]) for b in nodes for a in near(b) if a in place], np.int32
        ).ravel()
        for near in (native.parents, native.siblings)
    )
    local = [Bound(s.statement, tuple(place[v] for v in s.args)) for s in statements]
    problem = problem_on(_core.build_graph(len(nodes), arrows, edges), view.nodes, local)
    for optimum in islice(optimal_repairs(problem, "knowledge", clock, (), []), 2):
        arrows_found, changed = (
            [tuple(nodes[v] for v in one) for one in part]
            for part in (optimum.arrows, optimum.changed)
        )
        yield arrows_found, changed


def _extended(
    native: _core.Graph, inner: set[int], arrows: list[Triple], changed: list[Triple]
) -> Solution | None:
    """The whole DAG, if only arrows among the inner nodes need to change."""
    if any(b not in inner for _, b, _ in changed) or any(
        native.is_arrow(arc)
        for a, b in arrows
        if not {a, b} <= inner and (arc := native.find_arc(b, a)) != ABSENT
    ):
        return None
    ends, is_open = edge_ends(native), open_flags(native)
    given = np.where(downward_flags(native)[:, None], ends[:, ::-1], ends)
    # Each collider at an inner node is the local DAG's, so all arrows into those nodes are fixed.
    fixed = np.array([(a, b) for a, b in arrows if b in inner or a in inner], np.int32).reshape(
        -1, 2
    )
    is_kept = ~np.isin(ends, list(inner)).any(axis=1)
    whole = _core.build_graph(
        native.node_count,
        np.concatenate([given[is_kept & ~is_open], fixed]).ravel(),
        ends[is_kept & is_open].ravel(),
    )
    rim = set(fixed.ravel().tolist()) - inner
    if (closed := whole.closed()) is None or any(
        _colliders(whole, v) != _colliders(native, v) for v in rim
    ):
        return None
    dag = closed.extension()
    tails, heads = arc_ends(dag)
    return Solution(np.column_stack([tails, heads])[dag.arrows()], [], changed)


def _colliders(graph: _core.Graph, v: int) -> set[tuple[int, int]]:
    return {pair for pair in combinations(graph.parents(v), 2) if graph.find_arc(*pair) == ABSENT}
