"""The valid adjustment sets of a class of DAGs."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from mpdag import _core
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.view import GraphView

from .criterion import (
    amenable_forbidden,
    backdoor_graph,
    judge_conditions,
    judge_selection,
    not_amenable,
)
from .optimal import OptimalSet
from .separators import MoralGraph

_SMALL_SET = 30
_NONE_IS_OPTIMAL = "No set is optimal: which has the least variance depends on the model."
_NOT_KNOWN = "It is not known whether a set is optimal here."


class BestSet(NamedTuple):
    nodes: set[int]
    kind: str  # "optimal", or what stands in for it: "good" or "canonical"
    remark: str | None = None


def unblockable(graph: GraphView, text: str, path: list[int], excluded: set[int]) -> str:
    reason = f"No set blocks the non-causal path {text}"
    inner = [v for v in path[1:-1] if v not in graph.confounders]
    if ruled_out := sorted(excluded.intersection(inner)):
        return f"{reason} without {graph.nodes.listed(ruled_out)}."
    return reason + (" and leaves every other one blocked." if inner else ".")


class SetSearch:
    """The valid sets that hold all of `include` and nothing of `exclude`.

    Selected nodes and conditions are given in any case, and so are in no set.
    """

    def __init__(
        self,
        graph: DagClass,
        x: list[int],
        y: list[int],
        include: list[int],
        exclude: list[int],
        given: Sequence[int] = (),
    ) -> None:
        self.graph, self.x, self.y, self.include, self.given = graph, x, y, include, given
        self._native = graph.native
        self._seen = [*graph.selected, *given]
        self._exclude = {*exclude, *graph.latent, *self._seen}.difference(include)

    @cached_property
    def _forbidden(self) -> set[int]:
        return set(amenable_forbidden(self._native, self.x, self.y))

    @cached_property
    def _barred(self) -> set[int]:
        return self._forbidden.union(self.x, self.y, self._exclude)

    @cached_property
    def _backdoor(self) -> _core.Graph:
        return backdoor_graph(self.graph, self.x, self.y)

    def open_path(self, z: set[int]) -> list[int]:
        return self._backdoor.open_path(self.x, self.y, [*z, *self._seen])

    @cached_property
    def canonical(self) -> set[int]:
        """Valid if any set is."""
        ends = [*self.x, *self.y, *self.include, *self._seen]
        ancestors = set(self._native.possible_ancestors(ends))
        ancestors -= self._barred
        return ancestors

    def obstacle(self) -> str | None:
        """Why there is no set, or None if there is one."""
        if not (verdict := judge_conditions(self.graph, self.x, self.given)):
            return verdict.reason
        if path := self._native.shortest_offending_path(self.x, self.y):
            return not_amenable(self.graph, path)
        if forbidden := sorted(self._forbidden.intersection(self.include)):
            return (
                f"The forbidden set holds {self.graph.nodes.listed(forbidden)}, which is included."
            )
        if not (verdict := judge_selection(self.graph, self.x, self.y, self.given)):
            return verdict.reason
        if not (path := self.open_path(self.canonical)):
            return None
        return unblockable(self.graph, self.graph.path_text(path), path, self._exclude)

    def _has_set_with(self, nodes: list[int]) -> bool:
        more = [*self.include, *(v for v in nodes if v not in self._seen)]
        wider = SetSearch(self.graph, self.x, self.y, more, list(self._exclude), self.given)
        return not wider.open_path(wider.canonical)

    def optimal(self) -> BestSet:
        """Some set must be valid."""
        dag, fixed = self.graph.member, [*self.include, *self._seen]
        below = set(dag.descendants(self.x))
        if not below.issuperset(self.y):
            return BestSet(
                self.canonical, "canonical", "An outcome does not descend from the cause."
            )
        # Henckel, Perković and Maathuis (2022).
        on_paths = below.intersection(dag.ancestors(self.y, self.x))
        z = {parent for v in on_paths for parent in dag.parents(v)} - self._forbidden - set(self.x)
        hidden = self._exclude.difference(self._seen, self.x, self.y)
        if z.isdisjoint(hidden) and not self.open_path(
            z := z.difference(self._seen).union(self.include)
        ):
            return BestSet(z, "optimal")
        found = OptimalSet(dag, self.x, self.y, fixed, hidden, self._forbidden)
        if self.open_path(z := found.nodes.difference(self._seen).union(self.include)):
            return BestSet(self.canonical, "canonical", "The optimal one is ruled out.")
        is_covered = len(self.x) == len(self.y) == 1 and below.isdisjoint(fixed)
        verdict = found.is_optimal(self._has_set_with) if is_covered else None
        if verdict or len(list(islice(self.all_sets(), 2)) if len(z) < _SMALL_SET else ()) == 1:
            return BestSet(z, "optimal")
        return BestSet(z, "good", _NOT_KNOWN if verdict is None else _NONE_IS_OPTIMAL)

    def best(self) -> BestSet | None:
        return None if self.obstacle() is not None else self.optimal()

    def moral_graph(self) -> MoralGraph:
        return MoralGraph(
            self._backdoor, self.x, self.y, [*self.include, *self._seen], self.canonical
        )

    def minimal_sets(self) -> Iterator[set[int]]:
        return (z.union(self.include) for z in self.moral_graph().minimal_separators())

    def cheapest(self, costs: Mapping[int, float]) -> set[int]:
        return self.moral_graph().cheapest_separator(costs).union(self.include)

    def all_sets(self) -> Iterator[set[int]]:
        """Decides node by node, and enters a branch only if some set is in it."""
        free = [v for v in range(self._native.node_count) if v not in self._barred]
        free = [v for v in free if v not in self.include]
        stack = [(0, self.include)]
        while stack:
            decided, chosen = stack.pop()
            ancestors = self._backdoor.ancestors([*self.x, *self.y, *chosen, *self._seen])
            if self.open_path(set(free[decided:]).intersection(ancestors).union(chosen)):
                continue
            if not self.open_path(set(chosen)):
                yield set(chosen)
            stack += [(i + 1, [*chosen, free[i]]) for i in reversed(range(decided, len(free)))]
