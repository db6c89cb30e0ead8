"""An effect in one DAG, from experiments and from another population.

Each district of the effect needs one distribution that gives its Q. That is complete for positive
distributions (Lee, Correa and Bareinboim 2019, 2020; Kivva, Mokhtarian, Etesami and Kiyavash 2022).
"""

from collections.abc import Collection
from functools import cache

from mpdag import _core
from mpdag.base.progress import track
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.model.formulas import Population, leaves
from mpdag.graphs.model.projection import Projection

from .algebra import OBSERVED, Algebra, Source, expression_of
from .districts import Tian, districts_of_effect, doing_and_seeing, effect_from
from .findings import Refused, Solved
from .question import Asked


def _sources(asked: Asked) -> list[Source]:
    """The plainest come first."""
    population: Population = "observed" if asked.differs is None else "other"
    sources = [Source(targets, population) for targets in asked.experiments or ()]
    return sources if asked.differs is None else [OBSERVED, *sources]


def _differing(dag: _core.Closed, latent: Collection[int], differs: Collection[int]) -> set[int]:
    """If a latent node differs, so do its children."""
    found = set(stack := list(differs))
    while stack:
        if (v := stack.pop()) in latent:
            fresh = set(dag.children(v)) - found
            found |= fresh
            stack += fresh
    return found


class DataAtHand:
    """The districts of one effect in the member of a class, and what gives each."""

    def __init__(self, graph: DagClass, asked: Asked) -> None:
        dag, latent = graph.member, set(graph.latent)
        self._graph, self._asked, self._algebra = graph, asked, Algebra(dag)
        doing, self._seeing = doing_and_seeing(dag, asked.x, asked.y, list(asked.given))
        kept = [*asked.y, *self._seeing]
        self._projection = Projection(dag, latent, kept)
        self._districts = districts_of_effect(self._projection, doing, kept)
        self._sources = _sources(asked)
        self._differing = _differing(dag, latent, asked.differs or ())
        self.search_in = cache(lambda source: Tian(self._projection, self._algebra, source))

    def _giver_of(self, district: set[int]) -> Tian | None:
        is_shared = district.isdisjoint(self._differing)
        usable = (one for one in self._sources if is_shared or one.population == "observed")
        return next((tian for tian in map(self.search_in, usable) if tian.gives(district)), None)

    def _refusal(self, district: set[int]) -> Refused:
        listed, members = self._graph.nodes.listed, self._projection.in_order(district)
        reason = f"No distribution at hand gives the district of {listed(members)}."
        if differing := sorted(district & self._differing):
            reason += f" The populations may differ in {listed(differing)}."
        outer = self.search_in(OBSERVED).hedge_around(district)
        if outer is None:
            reason += " The observed distribution would give it: that is [] among the experiments."
        hedge = self._projection.in_order(outer or ())
        return Refused("district", reason, self._graph, district=members, hedge=hedge)

    def finding(self) -> Solved | Refused:
        givers = []
        for district in track(self._districts, "Identifying", len(self._districts)):
            if (giver := self._giver_of(district)) is None:
                return self._refusal(district)
            givers.append(giver)
        factors = [f for tian, own in zip(givers, self._districts) for f in tian.q_of(own)]
        factors = effect_from(factors, self._asked.y, self._seeing, self._projection, self._algebra)
        formula = expression_of(factors)
        is_transported = any(leaf.population == "other" for leaf in leaves(formula))
        return Solved(formula, "transport" if is_transported else "experiments")
