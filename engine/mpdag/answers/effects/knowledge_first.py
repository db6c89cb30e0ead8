"""The answer from a table alone, with all that it rests on."""

import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

from mpdag.base.deferred import Deferred, changed, stored_fields
from mpdag.base.errors import (
    InconsistentKnowledge,
    InputError,
    LimitExceeded,
    MpdagWarning,
    caution,
    collecting_cautions,
)
from mpdag.base.types import Node, Pair
from mpdag.graphs.classes.any_class import any_class_of, orient
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.identification.plans import Plan
from mpdag.graphs.interop.incoming import as_pdag
from mpdag.graphs.model.estimands import Adjustment
from mpdag.graphs.model.graph import MPDAG, PDAG
from mpdag.graphs.model.pag import PAG
from mpdag.tables.discovery.discover import Discovery, doubts_in_words
from mpdag.tables.discovery.doubts import Doubt
from mpdag.tables.discovery.learners import Evidence

from .analysis_result import Analysis
from .missing_edges import missing_edges_behind
from .pipeline import PlannedEffect, plan
from .resampling import Bootstrap, relearned
from .rival_repairs import warnings_of_rivals
from .rivals import attempted, differs, fit_rival, lies_outside, merged, with_plans, with_set
from .table_alone import Learning, TableAlone
from .total import Effect
from .unplaced import most_telling, nearest_columns, possible_confounders, predictors_of_cause
from .values import Case
from .weak_orders import loosened

_DOUBTS_SHOWN = 3
# Past these sizes, a graph that the answer does not need is learned only on first use.
_MOST_REGRESSORS_CHECKED, _MOST_CELLS_CHECKED = 20, 1_000_000
_MOST_COLUMNS_BESIDE_UNPLACED = 8
_MOST_CASES_LOOSENED = 20


class _Cases(NamedTuple):
    """An effect, with the cases of other readings that were added to it."""

    effect: Effect
    planned: list[PlannedEffect]
    to_place: tuple[Node, ...] = ()
    weak_arrows: tuple[Pair, ...] = ()


@dataclass(frozen=True, kw_only=True)
class KnowledgeFirst:
    study: TableAlone
    resamples: int
    is_bootstrap_wanted: bool  # now, and not only on first use
    seed: int
    executor: Executor | None

    @cached_property
    def _learning(self) -> Learning:
        return self.study.for_learning()

    def _if_learnable(self, learning: Learning) -> Evidence | None:
        with suppress(InputError, LimitExceeded), collecting_cautions(silently=True):
            return learning.on(self.study.table)
        return None

    @cached_property
    def _evidence(self) -> Evidence | None:
        """None if the learner cannot use the table, and the answer does not need it."""
        if self.study.is_settled:
            return self._if_learnable(self._learning)
        return self._learning.on(self.study.table)

    @cached_property
    def _planned(self) -> PlannedEffect:
        study = self.study
        evidence = None if study.is_settled else self._evidence
        return plan(study.request, study.planner(evidence), study.table)

    @cached_property
    def _learns_at_once(self) -> bool:
        study = self.study
        if not study.is_settled:
            return True
        width = study.table.regressor_count([*study.named, *study.unplaced])
        cells = width * len(study.table.rows.ids)
        return width <= _MOST_REGRESSORS_CHECKED and cells <= _MOST_CELLS_CHECKED

    def _check_knowledge(self) -> None:
        """A graph on the few columns that the statements name shows that they agree."""
        if self._learns_at_once or not self.study.placement.can_contradict_itself:
            return
        with suppress(InconsistentKnowledge):
            if self._if_learnable(self.study.for_learning(self.study.placement.stated)):
                return
        self._discovery()

    def _graph(self) -> MPDAG | PAG:
        if self._evidence is not None:
            return self._evidence.graph.graph
        return orient(assumed_graph(self._planned.effect()))

    def _discovery(self) -> Discovery | None:
        return None if self._evidence is None else self._evidence.discovery

    def _bootstrap(self, whole: list[PlannedEffect]) -> Bootstrap | None:
        if not self.resamples or self._evidence is None:
            return None
        learning = self._learning.like(self._evidence)
        return relearned(self.study, learning, whole, self.resamples, self.seed, self.executor)

    def _graph_around_unplaced(self, z: list[int], bearing: list[int]) -> Evidence | None:
        """Of many columns, only those that bear most on the question and on the unplaced ones."""
        study = self.study
        if self._learns_at_once:
            return self._evidence
        near = nearest_columns(z, bearing, study.query, study.table, _MOST_COLUMNS_BESIDE_UNPLACED)
        with suppress(InconsistentKnowledge):  # a path may need a column that is left out here
            return self._if_learnable(study.for_learning([*near, *study.unplaced]))
        return None

    def _plans_with_unplaced(self, own: Plan) -> list[Plan]:
        study, z = self.study, own.adjusted or []
        more = predictors_of_cause(study.unplaced, z, study.query, study.table)
        evidence = self._graph_around_unplaced(z, more) if more or self._learns_at_once else None
        if evidence is not None:
            more = possible_confounders(study.unplaced, z, study.query, study.table, evidence.graph)
        return [with_set(own, [*z, *more], more)] if more else []

    def _rival_plans(self) -> list[Plan]:
        """With the columns that are not placed where the plans lack them, and else without them."""
        planning, study = self._planned.planning, self.study
        plans = [p for p in planning.plans if isinstance(p.estimand, Adjustment)]
        if not plans or not study.unplaced or planning.verdict is not None:
            return []
        if planning.graph is None:
            return self._plans_with_unplaced(plans[0])
        # Without any knowledge there is nothing to set the graph's word against.
        if not study.placement.placed or planning.graph.allows_hidden_causes:
            return []
        if any(one.is_reversed for one in plans):
            return []
        return [
            with_set(one, [v for v in one.adjusted or () if v not in one.unplaced], [])
            for one in plans
            if one.unplaced
        ]

    def _with_and_without(self, result: Effect) -> _Cases:
        """Adds the cases on the other reading of the columns that are not placed, if it matters."""
        planned = self._planned
        if not (plans := self._rival_plans()):
            return _Cases(result, [planned])
        other, rival, said = fit_rival(with_plans(planned, plans), result)
        if rival is not None and not differs(result, rival):
            return _Cases(result, [planned])
        widest = max([*plans, *planned.planning.plans], key=lambda one: len(one.unplaced))
        which, unplaced = "With" if self.study.is_settled else "Without", widest.unplaced
        for line in said:
            names = planned.nodes.listed(unplaced)
            caution(f"{which} {names}, which your knowledge does not place: {line}")
        if rival is None:
            return _Cases(result, [planned])
        assert planned.table is not None
        placed = [v for v in widest.adjusted or () if v not in unplaced]
        telling = most_telling(unplaced, placed, planned.query, planned.table)
        return _Cases(merged(result, rival), [planned, other], planned.nodes.named(telling))

    def _in_other_orders(self) -> tuple[list[Plan], list[Pair]]:
        """The plans in which a weakly directed arrow at a cause is reversed, with those arrows."""
        planned, study = self._planned, self.study
        own, nodes = planned.planning.plans, planned.nodes
        names = study.names_of([*study.settlement.undecided, *study.unplaced])
        undecided = {nodes.index[name] for name in names if name in nodes}
        known, found, arrows = {repr(one.estimand) for one in own}, [], []
        for one in own[:_MOST_CASES_LOOSENED]:
            if not isinstance(one.graph, DagClass):
                continue
            wider = loosened(
                one.graph, planned.query.x, undecided, study.table, self._learning.knowledge
            )
            if wider is None:
                continue
            planner = study.planner(Evidence(graph=wider.graph))
            for other in plan(study.request, planner, study.table).planning.plans:
                assert other.graph is not None
                turned = [(a, b) for a, b in wider.arrows if b in other.graph.native.parents(a)]
                if turned and repr(other.estimand) not in known:
                    known.add(repr(other.estimand))
                    found.append(other)
                    arrows += turned
        return found, [(nodes.names[a], nodes.names[b]) for a, b in dict.fromkeys(arrows)]

    def _with_other_orders(self, cases: _Cases) -> _Cases:
        result = cases.effect
        if self.study.is_settled or result.verdict is not None:
            return cases
        with collecting_cautions(silently=True):
            plans, arrows = self._in_other_orders()
        other = with_plans(self._planned, plans)
        rival = attempted(other, None)[0] if plans else None
        if rival is None or not lies_outside(result, rival):
            return cases

        def with_learned_order(case: Case) -> Case:
            drawn = [pair for pair in arrows if pair in as_pdag(case.graph).directed]
            return changed(case, given=tuple(dict.fromkeys([*case.given, *drawn])))

        both = merged(changed(result, cases=tuple(map(with_learned_order, result.cases))), rival)
        both = changed(both, cases=tuple(changed(case, _whole=None) for case in both.cases))
        return _Cases(both, [*cases.planned, other], cases.to_place, tuple(arrows))

    def _doubts(self) -> Iterator[str]:
        doubts, discovery = list[str](), self._discovery() if self._learns_at_once else None
        if discovery:
            doubts = [str(doubt) for doubt in discovery.doubts if doubt.statement.kind != "tier"]
            if not self.study.is_settled and not discovery.doubts:
                doubts = list(doubts_in_words(discovery))
        yield from doubts[:_DOUBTS_SHOWN]
        if len(doubts) > _DOUBTS_SHOWN:
            yield f"There are more doubts about the knowledge. `discover` lists all {len(doubts)}."
        if not self.study.is_settled and not self.resamples:
            yield "Without a bootstrap, the intervals leave out the doubt about the learned graph."
        if self.study.is_settled and self.study.placement.bound.chances:
            yield "The certain knowledge settles the effect, so the chances do not change it."
        yield from missing_edges_behind(self._planned)

    def _doubted_tiers(self) -> tuple[Doubt, ...]:
        """No table can refute tiers. Many weak edges are enough to make another order sparser."""
        discovery = self._discovery() if self._learns_at_once else None
        doubts = discovery.doubts if discovery else ()
        return tuple(doubt for doubt in doubts if doubt.statement.kind == "tier")

    def _rivals(self, result: Effect) -> list[str]:
        if self.study.is_settled or self._evidence is None or self._evidence.repair is None:
            return []

        def estimate(graph: MPDAG | PAG) -> Effect:
            planner = self.study.planner(Evidence(graph=any_class_of(graph)))
            return plan(self.study.request, planner, self.study.table).effect()

        with collecting_cautions(silently=True):
            return warnings_of_rivals(self._evidence.repair, result, estimate)

    def analysis(self) -> Analysis:
        study, is_settled, settlement = self.study, self.study.is_settled, self.study.settlement
        with collecting_cautions() as said:
            study.request.name_idle_options()
            self._check_knowledge()
            evidence = self._evidence if self._learns_at_once else None
            plain = self._planned.effect(_later(self._graph))
            cases = self._with_other_orders(self._with_and_without(plain))
            for line in self._doubts():
                caution(line)
            again: Any = _later(lambda: self._bootstrap(cases.planned))
            if self.is_bootstrap_wanted or not is_settled:
                again = self._bootstrap(cases.planned)
        discovery: Any = _later(self._discovery) if is_settled else self._discovery()
        fields = stored_fields(cases.effect)
        fields["warnings"] = (*said, *self._rivals(plain))
        fields["basis"] = "knowledge" if is_settled else "learned graph"
        return Analysis(
            **fields,
            repair=evidence.repair if evidence else None,
            bootstrap=again,
            discovery=discovery,
            is_learned=True,
            learner=study.learner.description,
            knowledge=study.placement.knowledge_among(study.named),
            earlier=study.names_of(
                (settlement.valid_set or []) if is_settled else settlement.earlier
            ),
            undecided=() if is_settled else study.names_of(settlement.undecided),
            between=() if is_settled else study.names_of(settlement.between),
            weak_arrows=cases.weak_arrows,
            unplaced=study.names_of(study.unplaced),
            to_place=cases.to_place,
            ignored=study.names_of(study.ignored),
            left_out=study.left_out,
            doubted_tiers=self._doubted_tiers(),
            is_outcome_first=not is_settled and self._is_outcome_first(),
        )

    def _is_outcome_first(self) -> bool:
        graph, query = self._planned.planning.graph, self._planned.query
        return graph is not None and query.y in graph.drawn_ancestors(query.x)


def _later(compute: Any) -> Deferred:
    """By then the caller has had the warnings of the answer, and a second set would mislead."""

    @cache
    def quietly() -> Any:
        with warnings.catch_warnings(action="ignore", category=MpdagWarning):
            return compute()

    return Deferred(quietly)


def assumed_graph(effect: Effect) -> PDAG:
    """What an answer from the knowledge allows for: each column of its set may confound."""
    case, ends = effect.cases[0], [*effect.x, effect.y]
    earlier = [*effect.conditional_on, *(case.adjustment_set or ())]
    arrows = [(v, end) for v in earlier for end in ends]
    if case.method != "zero":
        arrows += [(cause, effect.y) for cause in effect.x]
    return PDAG(arrows, nodes=[*earlier, *ends])
