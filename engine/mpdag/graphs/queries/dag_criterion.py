"""The adjustment criterion for MPDAGs (Perković, Kalisch and Maathuis 2017, section 4.1).

It is exact under constraints too. An amenable graph has the same valid sets in all its DAGs. In
any other, both directions of the offending edge remain, and no set serves both.
"""

from collections.abc import Sequence

from mpdag import _core
from mpdag.base import limits
from mpdag.base.errors import LimitExceeded
from mpdag.base.names import show
from mpdag.graphs.arcs import ABSENT, arcs_between
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.solving.clock import Clock
from mpdag.graphs.solving.problems import problem_of
from mpdag.graphs.solving.tasks import refute_adjustment

from .criterion import (
    Verdict,
    amenable_forbidden,
    backdoor_graph,
    forbidden_verdict,
    judge_conditions,
    judge_selection,
    not_amenable,
)
from .set_search import SetSearch


class DagCriterion:
    def __init__(self, graph: DagClass, x: list[int], y: list[int], given: Sequence[int]) -> None:
        self.graph, self.x, self.y, self.given = graph, x, y, given

    def judge(self, z: set[int]) -> Verdict:
        """Theorem 4.4: amenable, nothing forbidden, and every non-causal path blocked."""
        graph, x, y, given = self.graph, self.x, self.y, self.given
        native, nodes = graph.native, graph.nodes
        if given and not (verdict := judge_conditions(graph, x, given)):
            return verdict
        if path := native.shortest_offending_path(x, y):
            return Verdict("amenability", not_amenable(graph, path), nodes.named(path))
        if z and (forbidden := sorted(z.intersection(amenable_forbidden(native, x, y)))):
            return forbidden_verdict(graph, forbidden)
        if path := backdoor_graph(graph, x, y).open_path(x, y, [*z, *given, *graph.selected]):
            reason = f"Blocking fails: the non-causal path {graph.path_text(path)} stays open."
            return Verdict("blocking", reason, nodes.named(path))
        return judge_selection(graph, x, y, given)

    def judge_by_solver(self, z: set[int], clock: Clock) -> Verdict:
        graph, x, y, given = self.graph, self.x, self.y, self.given
        return (
            judge_conditions(graph, x, given)
            and _judge_by_solver(graph, x, y, sorted({*z, *given, *graph.selected}), clock)
            and judge_selection(graph, x, y, given)
        )

    @property
    def is_amenable(self) -> bool:
        return not self.graph.native.shortest_offending_path(self.x, self.y)

    @property
    def forbidden(self) -> set[int]:
        native, xs, ys = self.graph.native, self.x, self.y
        forbidden = set(amenable_forbidden(native, xs, ys))
        if not self.is_amenable:
            for source in xs:
                _add_later_path_nodes(native, source, xs, ys, forbidden)
        return forbidden

    def set_search(self, include: list[int], exclude: list[int]) -> SetSearch:
        return SetSearch(self.graph, self.x, self.y, include, exclude, self.given)


def _judge_by_solver(
    graph: DagClass, x: list[int], y: list[int], z: list[int], clock: Clock
) -> Verdict:
    if (refutation := refute_adjustment(problem_of(graph), x, y, z, clock)) is None:
        return Verdict()
    condition, arrows = refutation
    native = graph.native.assuming(arcs_between(graph.native, arrows))
    assert native is not None
    dag = graph.as_member(native)
    failure = {"forbidden": "It meets the forbidden set", "blocking": "Blocking fails"}
    text = show(dag)
    where = f"the DAG {text}" if len(text) < 300 else "the DAG in .witness"
    return Verdict(condition, f"{failure[condition]} in {where}.", dag)


def _add_later_path_nodes(
    native: _core.Closed, source: int, x: list[int], y: list[int], forbidden: set[int]
) -> None:
    """Descent is not transitive, so a later node of a path can add descendants of its own."""
    # Only nodes in the source's bucket can. The way to one can be taken without chords.
    bucket = native.bucket_labels()
    usable = {v for v in native.possible_ancestors(y, x) if bucket[v] == bucket[source]}
    usable.intersection_update(native.possible_descendants([source]))
    most = forbidden.union(native.possible_descendants(list(usable)))
    paths = [[source]]
    for _ in range(limits.PATH_SEARCH_STEPS):
        if not paths or len(forbidden) == len(most):
            return
        path = paths.pop()
        behind = [*x, *path, *(parent for v in path for parent in native.parents(v))]
        onwards = usable.intersection(native.possible_ancestors(y, behind))
        for v in native.neighbours(path[-1]):
            if v in onwards and all(native.find_arc(earlier, v) == ABSENT for earlier in path[:-1]):
                forbidden.update(native.possible_descendants([v]))
                paths.append([*path, v])
    raise LimitExceeded(
        f"The forbidden set needs a search of over {limits.PATH_SEARCH_STEPS:,} paths here. "
        "The graph is not amenable, so there is no adjustment set in any case."
    )
