"""Finds and lists adjustment sets."""

import math
import numbers
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from .. import _core
from ..base.arguments import one_of
from ..base.errors import InputError
from ..base.names import Node, NodeSet, show
from ..model.graph import MPDAG
from ..orientation.closure import oriented, some_dag
from .criterion import amenable_forbidden, backdoor_graph, not_amenable
from .separators import MoralGraph

KINDS = ("canonical", "optimal", "minimal", "minimum")


def latent_nodes(graph: MPDAG) -> list[int]:
    return [graph._nodes.index[v] for v in graph.annotations.marked("latent") if v in graph._nodes]


class SetSearch:
    """The valid sets that hold all of `include` and nothing of `exclude`."""

    def __init__(
        self, graph: MPDAG, x: list[int], y: list[int], include: list[int], exclude: list[int]
    ) -> None:
        self.graph, self.x, self.y, self.include = graph, x, y, include
        self._native = graph._native
        self._exclude = {*exclude, *latent_nodes(graph)}.difference(include)

    @classmethod
    def of(cls, graph: Any, x: Any, y: Any, include: Any, exclude: Any) -> "SetSearch":
        mpdag = oriented(graph)
        nodes = mpdag._nodes
        xs, ys = nodes.cause_and_outcome(x, y)
        wanted = nodes.numbers(include, "include", allow_empty=True)
        unwanted = nodes.numbers(exclude, "exclude", allow_empty=True)
        nodes.check_disjoint(x=xs, y=ys, include=wanted)
        nodes.check_disjoint(include=wanted, exclude=unwanted)
        return cls(mpdag, xs, ys, wanted, unwanted)

    @cached_property
    def _forbidden(self) -> set[int]:
        return set(amenable_forbidden(self._native, self.x, self.y))

    @cached_property
    def _barred(self) -> set[int]:
        return self._forbidden.union(self.x, self.y, self._exclude)

    @cached_property
    def _backdoor(self) -> _core.Graph:
        return backdoor_graph(self.graph, self.x, self.y)

    def _open_path(self, z: set[int]) -> list[int]:
        return self._backdoor.open_path(self.x, self.y, list(z))

    @cached_property
    def canonical(self) -> set[int]:
        """Valid if any set is."""
        ends = [*self.x, *self.y, *self.include]
        ancestors = set(self._native.possibly_reached(ends, False, []))
        ancestors -= self._barred
        return ancestors

    def obstacle(self) -> str | None:
        """Why there is no set, or None if there is one."""
        if path := self._native.shortest_offending_path(self.x, self.y):
            return not_amenable(self.graph, path)
        if forbidden := sorted(self._forbidden.intersection(self.include)):
            return (
                f"The forbidden set holds {self.graph._nodes.listed(forbidden)}, which is included."
            )
        if not (path := self._open_path(self.canonical)):
            return None
        reason = f"No set blocks the non-causal path {self.graph._path_text(path)}"
        if ruled_out := sorted(self._exclude.intersection(path[1:-1])):
            return f"{reason} without {self.graph._nodes.listed(ruled_out)}."
        return reason + ("." if len(path) == 2 else " and leaves every other one blocked.")

    def optimal(self) -> set[int] | None:
        """That of Henckel, Perković and Maathuis (2022), if it applies. Some set must be valid."""
        dag = some_dag(self.graph)
        below = set(dag.along_arrows(self.x, True, []))
        on_paths = below.intersection(dag.along_arrows(self.y, False, self.x))
        z = {parent for v in on_paths for parent in dag.parents(v)} - self._forbidden - set(self.x)
        applies = below.issuperset(self.y) and z.issuperset(self.include)
        return z if applies and z.isdisjoint(self._exclude) else None

    def best(self) -> set[int] | None:
        """The optimal set, or else the canonical one."""
        if self.obstacle() is not None:
            return None
        return self.canonical if (z := self.optimal()) is None else z

    def moral_graph(self) -> MoralGraph:
        return MoralGraph(self._backdoor, self.x, self.y, self.include, self.canonical)

    def minimal_sets(self) -> Iterator[set[int]]:
        return (z.union(self.include) for z in self.moral_graph().minimal_separators())

    def all_sets(self) -> Iterator[set[int]]:
        """Decides node by node, and enters a branch only if some set is in it."""
        free = [v for v in range(self._native.node_count) if v not in self._barred]
        free = [v for v in free if v not in self.include]
        stack = [(0, self.include)]
        while stack:
            decided, chosen = stack.pop()
            ancestors = self._backdoor.along_arrows([*self.x, *self.y, *chosen], False, [])
            if self._open_path(set(free[decided:]).intersection(ancestors).union(chosen)):
                continue
            if not self._open_path(set(chosen)):
                yield set(chosen)
            stack += [(i + 1, [*chosen, free[i]]) for i in reversed(range(decided, len(free)))]


def adjustment_set(
    graph: Any,
    x: Any,
    y: Any,
    kind: str = "canonical",
    *,
    include: Any = (),
    exclude: Any = (),
    costs: Mapping[Node, float] | None = None,
) -> NodeSet | None:
    """One set that is valid in every DAG of the class, or None. `why_no_adjustment` says why not.

    An empty set is falsy too, so test the result with `is None`.

    Args:
        graph: The class. Nodes that it marks as latent are excluded.
        x: The cause, or several.
        y: The outcome, or several.
        kind: "canonical" takes all possible ancestors that are not forbidden. "optimal" has the
            least asymptotic variance; where y cannot descend from x, or `include` and `exclude`
            rule that set out, it gives the canonical one. "minimal" has no node to spare, and
            "minimum" has the least cost.
        include: Nodes that the set must hold.
        exclude: Nodes that it must not hold.
        costs: For "minimum", the cost of each node. A node without one costs 1.

    Examples:
        >>> adjustment_set(parse("I -> X <- Z -> Y <- P; X -> Y"), "X", "Y", "optimal")
        frozenset({'Z', 'P'})
    """
    search = SetSearch.of(graph, x, y, include, exclude)
    weights = _weights(search.graph, costs, one_of(kind, "kind", KINDS))
    if search.obstacle() is not None:
        return None
    if kind == "minimum":
        z = search.moral_graph().cheapest_separator(weights).union(search.include)
    elif kind == "minimal":
        z = next(search.minimal_sets())
    elif kind == "optimal" and (optimal := search.optimal()) is not None:
        z = optimal
    else:
        z = search.canonical
    return search.graph._nodes.named_set(z)


def _weights(graph: MPDAG, costs: Mapping[Node, float] | None, kind: str) -> dict[int, float]:
    if costs is None:
        return {}
    if kind != "minimum" or not isinstance(costs, Mapping):
        raise InputError('costs must map nodes to numbers, and needs kind="minimum".')
    for node, cost in costs.items():
        if not isinstance(cost, numbers.Real) or not 0 <= cost < math.inf:
            raise InputError(f"The cost of {show(node)} must be finite and not negative: {cost!r}.")
    return {graph._nodes.number(node, "costs: "): float(cost) for node, cost in costs.items()}


def adjustment_sets(
    graph: Any, x: Any, y: Any, minimal: bool = False, *, include: Any = (), exclude: Any = ()
) -> Iterator[NodeSet]:
    """Every valid set, or every minimal one, lazily and with polynomial delay.

    With `include`, a set is minimal if none of its other nodes can be spared. The source is
    van der Zander, Liśkiewicz and Textor (2019).

    Examples:
        >>> list(adjustment_sets(parse("X <- A -> B -> Y; X -> Y"), "X", "Y", minimal=True))
        [frozenset({'A'}), frozenset({'B'})]
    """
    search = SetSearch.of(graph, x, y, include, exclude)
    if search.obstacle() is not None:
        return iter(())
    found = search.minimal_sets() if minimal else search.all_sets()
    return map(search.graph._nodes.named_set, found)


def why_no_adjustment(
    graph: Any, x: Any, y: Any, *, include: Any = (), exclude: Any = ()
) -> str | None:
    """Why no adjustment set exists, in words. None if one does.

    Examples:
        >>> why_no_adjustment(parse("Y -> X"), "X", "Y")
        'No set blocks the non-causal path X <- Y.'
    """
    return SetSearch.of(graph, x, y, include, exclude).obstacle()
