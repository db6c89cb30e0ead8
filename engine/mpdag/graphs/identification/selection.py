"""An effect from selected rows, and from the unbiased distribution of some nodes.

The selected rows give the Q of a district that latent nodes do not tie to the selection (RC, by
Bareinboim and Tian 2015). The unbiased nodes give others (IDSB, by Correa, Tian and Bareinboim
2019). Adjustment finds some effects that both miss. All three are sound, and are not known to be
complete together.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.formulas import (
    Expression,
    Probability,
    Product,
    Ratio,
    Sum,
    adjustment_formula,
    leaves,
    with_leaves,
)
from mpdag.graphs.model.projection import Projection
from mpdag.graphs.queries.criterion import amenable_forbidden
from mpdag.graphs.queries.separation import are_connected

from .algebra import Algebra, Kernel, Source, expression_of
from .districts import (
    HedgeFound,
    Tian,
    check_for_hedges,
    districts_of_effect,
    doing_and_seeing,
    effect_from,
)
from .findings import Refused, Solved
from .formulas import hedge_refusal
from .question import Asked

_SELECTED, _UNBIASED = Source(population="selected"), Source(population="unbiased")


class _Recovery:
    def __init__(self, graph: DagClass, asked: Asked) -> None:
        self._dag, self._asked = graph.member, asked
        self._latent, self._selected = set(graph.latent), list(graph.selected)
        self._algebra = Algebra(self._dag, self._selected)
        self._projections: dict[tuple[frozenset[int], bool], Projection] = {}
        self._doing, self._seeing = doing_and_seeing(self._dag, asked.x, asked.y, [*asked.given])
        self._kept = [*asked.y, *self._seeing]
        self._behind_selection = set(self._dag.ancestors(self._selected))
        self._near = set(self._dag.ancestors([*self._kept, *self._selected]))
        # The nodes of the effect whose mechanisms the selection distorts.
        self.distorted = self._behind_selection & set(self._dag.ancestors(self._kept, self._doing))

    @property
    def needs_unbiased_data(self) -> bool:
        return bool(self.distorted) and not self._asked.given

    def check_without_selection(self) -> None:
        if all(self._latent.isdisjoint(self._dag.parents(v)) for v in self._doing):
            return  # every hedge holds a cause with a latent parent
        graph = self._projection(self._latent, True)
        districts = districts_of_effect(graph, self._doing, self._kept)
        check_for_hedges(Tian(graph, self._algebra), districts)

    def _is_unaffected(self, nodes: Collection[int], given: Collection[int]) -> bool:
        return not are_connected(self._dag, nodes, self._selected, given)

    def _known_margins(self) -> Iterator[tuple[set[int], set[int]]]:
        """Unbiased nodes, and with them the nodes that they separate from the selection."""
        unbiased = self._near.intersection(self._asked.unbiased)
        others = self._near.difference(self._latent, self._selected)
        for base in dict.fromkeys(map(frozenset, (unbiased, unbiased & self._behind_selection))):
            if not base and self.needs_unbiased_data:
                return
            yield set(base), {v for v in others if v in base or self._is_unaffected([v], base)}

    def _from_both(self, leaf: Probability, base: set[int]) -> Expression:
        """A term of the whole population, in the two distributions at hand."""
        if leaf.population == "selected":
            return leaf
        if {*leaf.nodes, *leaf.given} <= {*self._asked.unbiased}:
            return replace(leaf, population="unbiased")
        if self._is_unaffected(leaf.nodes, leaf.given):
            return replace(leaf, population="selected")
        joint = self._joint({*leaf.nodes, *leaf.given}, base)
        return Ratio(joint, self._joint(set(leaf.given), base)) if leaf.given else joint

    def _joint(self, nodes: set[int], base: set[int]) -> Expression:
        rest, given = nodes - base, set(base)
        for v in sorted(base - nodes):
            if self._is_unaffected(rest, given - {v}):
                given.remove(v)
        known = Probability(tuple(sorted(given)), population="unbiased")
        if not rest:
            return known
        seen = Probability(tuple(sorted(rest)), tuple(sorted(given)), population="selected")
        product = Product((known, seen)) if given else seen
        return Sum(tuple(sorted(given - nodes)), product) if given - nodes else product

    def _are_recoverable(self, factors: list[Kernel], known: set[int]) -> bool:
        """Whether the two distributions at hand give all their terms of the whole population."""
        return all(
            known.issuperset((*leaf.nodes, *leaf.given))
            or self._is_unaffected(leaf.nodes, leaf.given)
            for leaf in leaves(expression_of(factors))
            if leaf.population == "observed"
        )

    def _by_adjustment(self, known: set[int]) -> Expression | None:
        x, y = self._asked.x, self._asked.y
        z = sorted(known.difference(amenable_forbidden(self._dag, x, y), x, y))
        if self._asked.given or not self._is_unaffected(y, [*x, *z]):
            return None
        backdoor = self._dag.proper_backdoor_graph(x, y)
        if backdoor.open_path(x, y, z):
            return None
        for v in list(z):
            rest = [w for w in z if w != v]
            if self._is_unaffected(y, [*x, *rest]) and not backdoor.open_path(x, y, rest):
                z = rest
        return adjustment_formula(x, y, z)

    def _projection(self, hidden: set[int], with_selection: bool = False) -> Projection:
        """The tries share most of their graphs."""
        key = frozenset(hidden), with_selection
        if key not in self._projections:
            dag, kept, selected = self._dag, self._kept, self._selected
            if with_selection:
                self._projections[key] = Projection(dag, hidden, kept, first=selected)
            else:
                self._projections[key] = Projection(dag, hidden, kept)
        return self._projections[key]

    def _givers(
        self, district: set[int], hidden: set[int], known: set[int], graph: Projection
    ) -> Iterator[Tian]:
        """The distributions that give its Q, the plainest first."""

        def gives(tian: Tian) -> bool:
            # A source that lacks a parent of the district gives another Q.
            has_parents = all(tian.graph.parents.get(v) == graph.parents[v] for v in district)
            return has_parents and tian.gives(district)

        algebra = self._algebra
        if district.isdisjoint(self._behind_selection):
            rows = Tian(self._projection(hidden, True), algebra, _SELECTED, self._selected)
            if gives(rows):
                yield rows
        if district <= known:
            margin = Tian(self._projection(hidden | (self._near - known)), algebra, _UNBIASED)
            if gives(margin):
                yield margin
        # The whole population will do where each of its terms can be recovered.
        whole = Tian(graph, algebra)
        if known and whole.gives(district) and self._are_recoverable(whole.q_of(district), known):
            yield whole

    def _by_districts(self, hidden: set[int], known: set[int]) -> Expression | None:
        graph = self._projection(hidden.union(self._selected), True)
        districts = districts_of_effect(graph, self._doing, self._kept)
        # No formula is written before each district has a source. The distorted ones fail first.
        givers = {}
        for district in sorted(districts, key=self._behind_selection.isdisjoint):
            if (giver := next(self._givers(district, hidden, known, graph), None)) is None:
                return None
            givers[min(district)] = giver
        factors = [factor for own in districts for factor in givers[min(own)].q_of(own)]
        factors = effect_from(factors, self._asked.y, self._seeing, graph, self._algebra)
        return expression_of(factors) if self._are_recoverable(factors, known) else None

    def _tries(self, known: set[int]) -> Iterator[Expression | None]:
        yield self._by_adjustment(known)
        # No source gives the Q of these nodes, so the effect has to do without them.
        beyond = self.distorted.difference(known, self._kept, self._selected)
        yield self._by_districts(self._latent | beyond, known)

    def formula(self) -> Expression | None:
        if not self._asked.unbiased:
            return self._by_districts(self._latent, set())
        for base, known in self._known_margins():
            if (formula := next(filter(None, self._tries(known)), None)) is not None:
                return with_leaves(formula, partial(self._from_both, base=base))
        return None


def under_selection(graph: DagClass, asked: Asked, adjusted: Expression | None) -> Solved | Refused:
    """All the DAGs must agree on the effect. `adjusted` is a formula by adjustment, if any."""
    if adjusted is not None:
        return Solved(_from_selected_rows(adjusted, asked), "adjustment")
    recovery, listed = _Recovery(graph, asked), graph.nodes.listed
    try:
        recovery.check_without_selection()
    except HedgeFound as found:
        return hedge_refusal(graph, asked.x, found)
    if recovery.needs_unbiased_data and not asked.unbiased:
        distorted = sorted(recovery.distorted)
        reason = (
            f"The selection by {listed(graph.selected)} depends on {listed(distorted)}, whose "
            "distribution the effect needs. Unbiased data on some nodes may recover the effect."
        )
        return Refused("lost", reason, graph, district=distorted)
    if (formula := recovery.formula()) is not None:
        return Solved(_from_selected_rows(formula, asked), "selection")
    reason = (
        f"mpdag found no formula that undoes the selection by {listed(graph.selected)}, and cannot "
        "tell whether one exists."
    )
    return Refused("unknown", reason, graph)


def _from_selected_rows(formula: Expression, asked: Asked) -> Expression:
    """A term names its distribution only where two are at hand."""

    def named(leaf: Probability) -> Probability:
        if leaf.population == "unbiased":
            return leaf
        return replace(leaf, population="selected" if asked.unbiased else "observed")

    return with_leaves(formula, named)
