"""Separators in the moral graph of a DAG (van der Zander, Liśkiewicz and Textor 2019)."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from math import lcm

from mpdag import _core

_SOURCE, _SINK = -1, -2


class MoralGraph:
    """The moral graph of the ancestors of x, y and `given`, less `given`.

    A family is one extra vertex joined to a node and its parents, so many parents cost no clique.
    Only the nodes in `allowed` can be cut.
    """

    def __init__(
        self, dag: _core.Graph, x: list[int], y: list[int], given: list[int], allowed: set[int]
    ) -> None:
        ancestors = dag.ancestors([*x, *y, *given])
        deleted = set(given)
        self._cuttable = allowed.intersection(ancestors) - deleted
        self._around: dict[int, list[int]] = {v: [] for v in ancestors if v not in deleted}
        families = {-3 - v: [v, *dag.parents(v)] for v in ancestors}
        for family, members in (families | {_SOURCE: x, _SINK: y}).items():
            self._around[family] = [v for v in members if v not in deleted]
            for v in self._around[family]:
                self._around[v].append(family)

    def _flood(self, start: Iterable[int], walls: set[int]) -> tuple[set[int], set[int]]:
        """What is reached from `start` without entering a wall, and the walls that are met."""
        inside, met = set(start), set()
        stack = list(inside)
        while stack:
            for w in self._around[stack.pop()]:
                if w in inside:
                    continue
                if w in walls:
                    met.add(w)
                else:
                    inside.add(w)
                    stack.append(w)
        return inside, met

    def _closest(self, side: Iterable[int]) -> tuple[set[int], set[int]] | None:
        """The minimal separator nearest to `side`, and all that it leaves on that side."""
        inside, rim = self._flood(side, self._cuttable)
        if _SINK in inside:
            return None
        separator = self._flood([_SINK], rim)[1]
        return separator, self._flood([_SOURCE], separator)[0]

    def minimal_separators(self) -> Iterator[set[int]]:
        """Each once, with polynomial delay (Takata 2010): a rim node stays in, or moves inside."""
        stack: list[tuple[set[int], set[int]]] = [({_SOURCE}, set())]
        while stack:
            side, kept = stack.pop()
            if (closest := self._closest(side)) is None or not kept <= closest[0]:
                continue
            separator, side = closest
            yield separator
            free = sorted(separator - kept)
            stack += [(side | {v}, kept.union(free[:i])) for i, v in enumerate(free)][::-1]

    def cheapest_separator(self, costs: Mapping[int, float]) -> set[int]:
        """By maximum flow, in integers so that it is exact. Ties go to the fewest nodes."""
        import networkx as nx

        exact = {v: Fraction(costs.get(v, 1)) for v in self._cuttable}
        scale = lcm(*(cost.denominator for cost in exact.values())) * (len(exact) + 1)
        network = nx.DiGraph()
        network.add_node((_SINK, "in"))
        for v in sorted(self._flood([_SOURCE], set())[0]):
            capacity = {"capacity": int(exact[v] * scale) + 1} if v in exact else {}
            network.add_edge((v, "in"), (v, "out"), **capacity)
            network.add_edges_from(((v, "out"), (w, "in")) for w in self._around[v])
        near, far = nx.minimum_cut(network, (_SOURCE, "out"), (_SINK, "in"))[1]
        return {v for v in exact if (v, "in") in near and (v, "out") in far}
