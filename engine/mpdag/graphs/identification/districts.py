"""The complete algorithms ID and IDC (Tian and Pearl 2002; Shpitser and Pearl 2006a, 2006b)."""

from collections.abc import Collection

from mpdag import _core
from mpdag.base.progress import track
from mpdag.graphs.model.formulas import Expression, plain_node
from mpdag.graphs.model.projection import Projection

from .algebra import (
    OBSERVED,
    Algebra,
    Kernel,
    Source,
    checked_size,
    expression_of,
    free_nodes,
    probability,
)
from .do_calculus import acting_causes, seeing_equals_doing


class HedgeFound(Exception):
    """`inner` is one district, and so is `outer`, all of whose nodes are ancestors of it."""

    def __init__(self, inner: list[int], outer: list[int]) -> None:
        self.inner, self.outer = inner, outer


class Tian:
    """Which Q one distribution gives, and by which formula.

    Q[S] is the distribution of the nodes S when all the others are set. In an experiment, the
    nodes that were set are gone from the graph. Under selection, the ancestors of the selected
    nodes are *pinned*: they lead the order, count as one district, and are only ever given.
    """

    def __init__(
        self,
        graph: Projection,
        algebra: Algebra,
        source: Source = OBSERVED,
        selected: Collection[int] = (),
    ) -> None:
        self.graph, self.source, self._algebra = graph, source, algebra
        self._present = graph.position.keys() - source.doing if source.doing else graph.position
        self._selected, self._pinned = selected, graph.ancestors(selected, graph.position)
        self._known: dict[int, tuple[set[int], list[Kernel]]] = {}
        self._size = 0

    def _district(self, inner: set[int], within: Collection[int]) -> set[int]:
        found = self.graph.district(inner, within)
        if found.isdisjoint(self._pinned):
            return found
        return self.graph.district(found | self._pinned, within)

    def _above(self, inner: set[int], outer: set[int]) -> set[int]:
        return self.graph.ancestors(inner | (self._pinned & outer), outer)

    def _whole_district(self, v: int) -> tuple[set[int], list[Kernel]]:
        """Tian's lemma 1: each node given its district so far, and that district's parents."""
        if v not in self._known:
            graph, factors = self.graph, []
            earlier: set[int] = set()
            district = self._district({v}, self._present)
            for w in graph.in_order(district):
                earlier.add(w)
                if w in self._pinned:
                    continue
                own = graph.district([w], earlier)
                given = own.union(*(graph.parents[u] for u in own))
                given.difference_update([w], self.source.doing, self._selected)
                factors.append(probability([w], given, self.source))
                self._size = checked_size(self._size + factors[-1].size)
            self._known |= dict.fromkeys(district, (district, factors))
        return self._known[v]

    def holds(self, inner: set[int]) -> bool:
        """Whether these nodes are measured in it, and left to their own mechanisms."""
        return all(v in self._present and v not in self._pinned for v in inner)

    def hedge_around(self, inner: set[int]) -> set[int] | None:
        """`q_of` without the formulas, which can be long."""
        outer = self._district(inner, self._present)
        while outer != inner and (above := self._above(inner, outer)) != inner:
            if above == outer == self._district(inner, above):
                return outer
            outer = self._district(inner, above)
        return None

    def gives(self, inner: set[int]) -> bool:
        return self.holds(inner) and self.hedge_around(inner) is None

    def q_of(self, inner: set[int]) -> list[Kernel]:
        """Tian's Identify, for a district without a hedge."""
        outer, factors = self._whole_district(min(inner))
        while True:
            above = self._above(inner, outer)
            factors = self._algebra.summed(outer - above, factors)
            if above == inner:
                return factors
            outer, kept = self._district(inner, above), list[Kernel]()
            for v in reversed(self.graph.in_order(above - self._pinned)):
                own, factors = self._algebra.conditional([v], factors)
                kept += reversed(own) if v in outer else ()
            factors = kept[::-1]


def districts_of_effect(graph: Projection, x: Collection[int], y: list[int]) -> list[set[int]]:
    """The effect is a sum over the product of their Q."""
    return list(graph.districts(graph.ancestors(y, graph.position.keys() - x)))


def check_for_hedges(observed: Tian, districts: list[set[int]]) -> None:
    for inner in track(districts, "Looking for a hedge", len(districts)):
        if outer := observed.hedge_around(inner):
            raise HedgeFound(observed.graph.in_order(inner), observed.graph.in_order(outer))


def margin_of(
    factors: list[Kernel], kept: Collection[int], graph: Projection, algebra: Algebra
) -> list[Kernel]:
    """The product of the factors, summed over all their other heads."""
    in_order = sorted(factors, key=lambda f: max(graph.position[plain_node(v)] for v in f.heads))
    return algebra.summed({v for f in factors for v in f.heads}.difference(kept), in_order)


def effect_from(
    factors: list[Kernel], y: list[int], seeing: list[int], graph: Projection, algebra: Algebra
) -> list[Kernel]:
    """From the Q of all the districts of an effect to P(y | do(x), seeing)."""
    joint = margin_of(factors, [*y, *seeing], graph, algebra)
    return algebra.conditional(y, joint)[0] if seeing else joint


def doing_and_seeing(
    dag: _core.Closed, x: list[int], y: list[int], given: list[int]
) -> tuple[list[int], list[int]]:
    """IDC: a condition that may as well be set is set."""
    doing, seeing = list(x), list(given)
    for v in given:
        rest = [w for w in seeing if w != v]
        if seeing_equals_doing(dag, dag, v, y, doing, rest):
            doing, seeing = [*doing, v], rest
    return doing, seeing


def has_formula(
    dag: _core.Closed, latent: Collection[int], x: list[int], y: list[int], given: list[int]
) -> bool:
    doing, seeing = doing_and_seeing(dag, x, y, given)
    graph = Projection(dag, latent, [*y, *seeing])
    return all(
        map(Tian(graph, Algebra(dag)).gives, districts_of_effect(graph, doing, [*y, *seeing]))
    )


def complete_formula(
    dag: _core.Closed, latent: Collection[int], x: list[int], y: list[int], given: list[int]
) -> Expression:
    """P(y | do(x), given) from the measured nodes. It raises HedgeFound if there is none."""
    doing, seeing = doing_and_seeing(dag, x, y, given)
    graph, algebra = Projection(dag, latent, [*y, *seeing]), Algebra(dag)
    observed, districts = Tian(graph, algebra), districts_of_effect(graph, doing, [*y, *seeing])
    check_for_hedges(observed, districts)
    factors = [f for d in track(districts, "Identifying", len(districts)) for f in observed.q_of(d)]
    factors = effect_from(factors, y, seeing, graph, algebra)
    acting = {v for v, acts in zip(x, acting_causes(dag, x, y, given)) if acts}
    idle = free_nodes(factors).difference(acting, y, given)
    return expression_of(algebra.averaged(idle, factors))
