"""The best repairs of a large graph without handing all of it to a solver."""

from collections.abc import Iterable, Iterator
from itertools import combinations, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpdag import _core
from mpdag.graphs.arcs import ABSENT, arc_ends, downward_flags, edge_ends, open_flags
from mpdag.graphs.knowledge.bound import Numbered
from mpdag.graphs.model.view import GraphView
from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.problems import problem_on
from mpdag.graphs.solving.tasks import hitting_sets, optimal_repairs

from .conflicts import fitting, maximal_fitting, minimal_failing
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

    @classmethod
    def dropping(cls, numbers: Iterable[int]) -> "Solution":
        return cls(np.zeros((0, 2), np.int32), sorted(numbers), [])


def fewest_dropped(graph: DagClass, statements: list[Numbered], clock: Clock) -> Iterator[Solution]:
    """A best repair is a smallest set that meets every conflict, and the core finds those."""
    if not all(statement.is_arrow for statement in statements):
        yield from _fewest_of_any_kind(graph, statements, clock)
        return
    arcs = [statement.demanded_arc(graph.native) for statement in statements]
    absent = [k for k, arc in enumerate(arcs) if arc is None and statements[k].kind == "required"]

    def conflict(dropped: list[int]) -> list[int] | None:
        kept = [(k, arc) for k, arc in enumerate(arcs) if arc is not None and k not in dropped]
        return [
            kept[at][0] for at in graph.native.minimal_conflict([arc for _, arc in kept])
        ] or None

    for dropped in hitting_sets(conflict, clock):
        yield Solution.dropping([*absent, *dropped])


def _fewest_of_any_kind(
    graph: DagClass, statements: list[Numbered], clock: Clock
) -> Iterator[Solution]:
    fits = fitting(graph, statements, clock)

    def fit(numbers: list[int]) -> bool:
        return fits(statements[k] for k in numbers)

    def conflict(dropped: list[int]) -> list[int] | None:
        kept = [k for k in range(len(statements)) if k not in dropped]
        return None if fit(kept) else minimal_failing(kept, fit)

    return map(Solution.dropping, hitting_sets(conflict, clock))


def few_dropped(graph: DagClass, statements: list[Numbered]) -> Solution:
    """No statement that it drops could be kept, but other choices may drop fewer."""
    fits, numbers = fitting(graph, statements, Clock()), range(len(statements))
    kept = maximal_fitting(numbers, lambda some: fits(statements[k] for k in some))
    return Solution.dropping(set(numbers).difference(kept))


def fewest_changes(
    view: GraphView, statements: list[Numbered], clock: Clock
) -> list[Solution] | None:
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
    view: GraphView, nodes: list[int], statements: list[Numbered], clock: Clock
) -> Iterator[tuple[list[Triple], list[Triple]]]:
    """The arrows and the changed colliders of the first two optima, in the outer numbers."""
    place, native = {v: at for at, v in enumerate(nodes)}, view.native
    arrows, edges = (
        np.array(
            [(place[a], place[b]) for b in nodes for a in near(b) if a in place], np.int32
        ).ravel()
        for near in (native.parents, native.siblings)
    )
    local = [Numbered(s.statement, tuple(place[v] for v in s.args)) for s in statements]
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
