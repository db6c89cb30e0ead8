"""The best adjustment set where some nodes are hidden or fixed (Runge 2021)."""

from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import islice

from mpdag import _core
from mpdag.graphs.model.projection import Projection

from .separation import are_connected

_MOST_PATHS = 2_000


class OptimalSet:
    """The parents of the causal nodes, and what explains more of them through hidden causes."""

    def __init__(
        self,
        dag: _core.Closed,
        x: list[int],
        y: list[int],
        fixed: list[int],
        hidden: Collection[int],
        forbidden: Collection[int],
    ) -> None:
        self._dag, self._x, self._fixed, self._barred = dag, x, set(fixed), {*forbidden, *x}
        # Only ancestors of nodes that a chain of hidden causes can reach play a part.
        self._graph = graph = Projection(dag, hidden, _tied_to(dag, dag.ancestors(y, x), hidden))
        measured = graph.position.keys()
        self._causal = set(dag.descendants(x)).intersection(dag.ancestors(y, x), measured)
        self._above = set(dag.ancestors([*x, *y, *fixed])).difference(self._barred, hidden)
        self._colliders = self._reached(self._is_harmless)
        self._parents = self._parents_of(self._causal)
        self.nodes = self._colliders | self._parents | self._parents_of(self._colliders)

    def _parents_of(self, nodes: set[int]) -> set[int]:
        return {p for v in nodes for p in self._graph.parents[v]} - self._barred

    def _is_harmless(self, v: int) -> bool:
        return v in self._above or not are_connected(self._dag, [v], self._x, self._above)

    def _reached(self, is_allowed: Callable[[int], bool]) -> set[int]:
        """The chains of spouses from the causal nodes, as far as they are allowed."""
        found, seen, stack = set(), self._barred | self._causal, list(self._causal)
        while stack:
            fresh = self._graph.spouses(stack.pop()) - seen
            seen |= fresh
            found.update(allowed := list(filter(is_allowed, fresh)))
            stack += allowed
        return found

    def _chains_to_outsiders(self) -> Iterator[list[int]]:
        """Each chain of spouses from a causal node, through the set, to a node outside it."""
        stack = [[v] for v in self._causal]
        while stack:
            chain = stack.pop()
            for v in self._graph.spouses(chain[-1]).difference(self._barred, chain):
                if v in self._colliders:
                    stack.append([*chain, v])
                    yield []
                elif v not in self.nodes and v not in self._fixed:
                    yield [*chain[1:], v]

    @cached_property
    def _costs_no_precision(self) -> bool:
        """Condition II: each node that also tells of x is needed in every set, in some way."""
        sure = self._reached(self._above.__contains__)
        needed = self._parents | self._parents_of(sure) | sure | self._fixed
        needed |= {w for v in sure | self._causal for w in self._graph.spouses(v)}
        return not any(
            are_connected(self._dag, [v], self._x, (self.nodes | self._fixed) - {v})
            for v in self.nodes - needed
        )

    def is_optimal(self, has_set_with: Callable[[list[int]], bool]) -> bool | None:
        """Theorem 3, for one cause and one outcome. None if there are too many chains to tell."""
        if not self._costs_no_precision:
            return False
        chains = list(islice(self._chains_to_outsiders(), _MOST_PATHS))
        if any(chain and has_set_with(chain) for chain in chains):
            return False
        return True if len(chains) < _MOST_PATHS else None


def _tied_to(dag: _core.Closed, nodes: list[int], hidden: Collection[int]) -> set[int]:
    """These nodes, and all that arrows out of hidden nodes link them with."""
    found = set(stack := list(nodes))
    while stack:
        v = stack.pop()
        near = [p for p in dag.parents(v) if p in hidden] + (dag.children(v) if v in hidden else [])
        stack += (fresh := [w for w in near if w not in found])
        found.update(fresh)
    return found
