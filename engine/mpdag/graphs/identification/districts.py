"""The complete algorithms ID and IDC (Tian and Pearl 2002; Shpitser and Pearl 2006a, 2006b)."""

from collections.abc import Collection

from mpdag import _core
from mpdag.base.progress import track
from mpdag.graphs.model.formulas import Expression
from mpdag.graphs.model.projection import Projection

from .algebra import Algebra, Kernel, checked_size, expression_of, free_nodes, probability
from .do_calculus import acting_causes, seeing_equals_doing


class HedgeFound(Exception):
    """`inner` is one district, and so is `outer`, all of whose nodes are ancestors of it."""

    def __init__(self, inner: list[int], outer: list[int]) -> None:
        self.inner, self.outer = inner, outer


class _Search:
    """Q[S] is the distribution of the nodes S when all the others are set."""

    def __init__(self, dag: _core.Closed, latent: Collection[int], y: list[int]) -> None:
        self.graph, self.algebra = Projection(dag, latent, y), Algebra(dag)
        self._known: dict[int, tuple[set[int], list[Kernel]]] = {}
        self._size = 0

    def _whole_district(self, v: int) -> tuple[set[int], list[Kernel]]:
        """Tian's lemma 1: each node given its district so far, and that district's parents."""
        if v not in self._known:
            graph, earlier, factors = self.graph, set[int](), []
            district = graph.district([v], graph.position)
            for w in graph.in_order(district):
                earlier.add(w)
                own = graph.district([w], earlier)
                factors.append(probability([w], own.union(*(graph.parents[u] for u in own)) - {w}))
                self._size = checked_size(self._size + factors[-1].size)
            self._known |= dict.fromkeys(district, (district, factors))
        return self._known[v]

    def _hedge_around(self, inner: set[int]) -> set[int] | None:
        """`q_of` without the formulas, which can be long."""
        outer = self.graph.district(inner, self.graph.position)
        while (above := self.graph.ancestors(inner, outer)) != inner:
            if above == outer:
                return outer
            outer = self.graph.district(inner, above)
        return None

    def q_of(self, inner: set[int]) -> list[Kernel]:
        """Tian's Identify, for a district without a hedge."""
        graph, algebra = self.graph, self.algebra
        outer, factors = self._whole_district(min(inner))
        while True:
            above = graph.ancestors(inner, outer)
            factors = algebra.summed(outer - above, factors)
            if above == inner:
                return factors
            outer, kept = graph.district(inner, above), list[Kernel]()
            for v in reversed(graph.in_order(above)):
                own, factors = algebra.conditional([v], factors)
                kept += reversed(own) if v in outer else ()
            factors = kept[::-1]

    def districts(self, x: Collection[int], y: list[int]) -> list[set[int]]:
        """Those whose Q the effect is made of. It raises HedgeFound if one has none."""
        graph = self.graph
        relevant = graph.ancestors(y, graph.position.keys() - x)
        districts = list(graph.districts(relevant))
        for inner in track(districts, "Looking for a hedge", len(districts)):
            if outer := self._hedge_around(inner):
                raise HedgeFound(graph.in_order(inner), graph.in_order(outer))
        return districts

    def effect(self, x: Collection[int], y: list[int]) -> list[Kernel]:
        graph, districts = self.graph, self.districts(x, y)
        factors = [f for d in track(districts, "Identifying", len(districts)) for f in self.q_of(d)]
        factors.sort(key=lambda factor: max(graph.position[v] for v in factor.heads))
        return self.algebra.summed(set().union(*districts).difference(y), factors)


def _doing_and_seeing(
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
    doing, seeing = _doing_and_seeing(dag, x, y, given)
    try:
        _Search(dag, latent, [*y, *seeing]).districts(doing, [*y, *seeing])
    except HedgeFound:
        return False
    return True


def complete_formula(
    dag: _core.Closed, latent: Collection[int], x: list[int], y: list[int], given: list[int]
) -> Expression:
    """P(y | do(x), given) from the measured nodes. It raises HedgeFound if there is none."""
    doing, seeing = _doing_and_seeing(dag, x, y, given)
    search = _Search(dag, latent, [*y, *seeing])
    factors = search.effect(doing, [*y, *seeing])
    if seeing:
        factors = search.algebra.conditional(y, factors)[0]
    acting = {v for v, acts in zip(x, acting_causes(dag, x, y, given)) if acts}
    idle = free_nodes(factors).difference(acting, y, given)
    return expression_of(search.algebra.averaged(idle, factors))
