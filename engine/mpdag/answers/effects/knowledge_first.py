"""The answer from a table alone, with all that it rests on."""

import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from mpdag.base.deferred import Deferred, changed, stored_fields
from mpdag.base.errors import InputError, LimitExceeded, MpdagWarning, caution, collecting_cautions
from mpdag.graphs.classes.any_class import any_class_of, orient
from mpdag.graphs.identification.plans import Plan
from mpdag.graphs.model.estimands import Adjustment
from mpdag.graphs.model.graph import MPDAG, PDAG
from mpdag.graphs.model.pag import PAG
from mpdag.tables.discovery.discover import Discovery, doubts_in_words
from mpdag.tables.discovery.doubts import Doubt
from mpdag.tables.discovery.learners import Evidence

from .pipeline import PlannedEffect, plan
from .resampling import Bootstrap, relearned
from .rival_repairs import warnings_of_rivals
from .table_alone import Learning, TableAlone
from .total import Effect, fittings_of
from .unplaced import most_telling, possible_confounders

_DOUBTS_SHOWN = 3
# Past these sizes, a graph that the answer does not need is learned only on first use.
_MOST_COLUMNS_CHECKED, _MOST_CELLS_CHECKED = 40, 1_000_000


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

    @cached_property
    def _evidence(self) -> Evidence | None:
        """None if the learner cannot use the table, and the answer does not need it."""
        if not self.study.is_settled:
            return self._learning.on(self.study.table)
        try:
            with collecting_cautions(silently=True):
                return self._learning.on(self.study.table)
        except (InputError, LimitExceeded) as error:
            if self.study.unplaced:
                caution(
                    "The columns that your knowledge does not place were not looked at, because no "
                    f"graph could be learned. {error}"
                )
            return None

    @cached_property
    def _planned(self) -> PlannedEffect:
        study = self.study
        return plan(
            study.request, study.planner(None if study.is_settled else self._evidence), study.table
        )

    @property
    def _learns_at_once(self) -> bool:
        study = self.study
        if not study.is_settled or study.unplaced or study.placement.can_contradict_itself:
            return True
        cells = len(study.named) * len(study.table.rows.ids)
        return len(study.named) <= _MOST_COLUMNS_CHECKED and cells <= _MOST_CELLS_CHECKED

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

    def _other_plans(self) -> list[Plan]:
        """With the columns that are not placed where the plans lack them, and else without them."""
        planned, study = self._planned, self.study
        plans = [p for p in planned.planning.plans if isinstance(p.estimand, Adjustment)]
        if not plans or self._evidence is None or planned.planning.verdict is not None:
            return []
        if study.is_settled:
            z = plans[0].adjusted or []
            more = possible_confounders(
                study.unplaced, z, planned.query, study.table, self._evidence.graph
            )
            return [_with_set(plans[0], [*z, *more], more)] if more else []
        # Without any knowledge there is nothing to set the graph's word against.
        if not study.placement.placed or self._evidence.graph.allows_hidden_causes:
            return []
        if any(one.is_reversed for one in plans):
            return []
        return [
            _with_set(one, [v for v in one.adjusted or () if v not in one.unplaced], [])
            for one in plans
            if one.unplaced
        ]

    def _with_and_without(self, result: Effect) -> tuple[Effect, list[PlannedEffect], list[int]]:
        """Adds the cases on the other reading of the columns that are not placed, if it matters."""
        planned = self._planned
        if not self.study.unplaced or not (plans := self._other_plans()):
            return result, [planned], []
        other = replace(planned, planning=planned.planning._replace(plans=plans))
        rival, said = _attempted(other, stored_fields(result)["graph"])
        if rival is not None and not _differs(result, rival):
            return result, [planned], []
        if rival is not None and _is_unbounded(rival) and not _is_unbounded(result):
            # A consequence of x often separates its arms. A regression still shows its pull.
            settings = other.request.settings
            if other.request.estimator == "auto" and not settings.given("scale", "target"):
                other = replace(other, request=replace(other.request, estimator="adjustment"))
                rival, said = _attempted(other, stored_fields(result)["graph"])
        widest = max([*plans, *planned.planning.plans], key=lambda one: len(one.unplaced))
        placed = [v for v in widest.adjusted or () if v not in widest.unplaced]
        assert planned.table is not None
        telling = most_telling(widest.unplaced, placed, planned.query, planned.table)
        which = "With" if self.study.is_settled else "Without"
        for line in said:
            caution(
                f"{which} {planned.nodes.listed(widest.unplaced)}, which your knowledge does not "
                f"place: {line}"
            )
        if rival is None:
            return result, [planned], []
        fittings = fittings_of(result) + fittings_of(rival)
        both = changed(result, cases=result.cases + rival.cases, _fittings=fittings)
        return both, [planned, other], telling

    def _doubts(self) -> Iterator[str]:
        discovery = self._discovery() if self._learns_at_once else None
        doubts: tuple[str, ...] = ()
        if discovery and self.study.is_settled:
            doubts = tuple(
                str(doubt) for doubt in discovery.doubts if doubt.statement.kind != "tier"
            )
        elif discovery:
            doubts = doubts_in_words(discovery)
        yield from doubts[:_DOUBTS_SHOWN]
        if len(doubts) > _DOUBTS_SHOWN:
            yield f"There are more doubts about the knowledge. `discover` lists all {len(doubts)}."
        if not self.study.is_settled and not self.resamples:
            yield "Without a bootstrap, the intervals leave out the doubt about the learned graph."

    def _doubted_tiers(self) -> tuple[Doubt, ...]:
        """No table can refute tiers. Many weak edges are enough to make another order sparser."""
        discovery = self._discovery() if self._learns_at_once and self.study.is_settled else None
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

    def fields(self) -> dict[str, Any]:
        """Those of an `Analysis`."""
        study, is_settled = self.study, self.study.is_settled
        with collecting_cautions() as said:
            study.request.name_idle_options()
            evidence = self._evidence if self._learns_at_once else None
            plain = self._planned.effect(_later(self._graph))
            result, whole, telling = self._with_and_without(plain)
            for line in self._doubts():
                caution(line)
            again: Any = _later(lambda: self._bootstrap(whole))
            if self.is_bootstrap_wanted or not is_settled:
                again = self._bootstrap(whole)
        return stored_fields(result) | {
            "warnings": (*said, *self._rivals(plain)),
            "basis": "knowledge" if is_settled else "learned graph",
            "repair": evidence and evidence.repair,
            "bootstrap": again,
            "discovery": _later(self._discovery) if is_settled else self._discovery(),
            "is_learned": True,
            "learner": study.learner.description,
            "knowledge": study.placement.knowledge_among(study.named),
            "earlier": study.names_of(study.settlement.valid_set or [])
            if is_settled
            else study.names_of(study.settlement.earlier),
            "undecided": () if is_settled else study.names_of(study.settlement.undecided),
            "unplaced": study.names_of(study.unplaced),
            "to_place": self._planned.nodes.named(telling),
            "ignored": study.names_of(study.ignored),
            "left_out": study.left_out,
            "doubted_tiers": self._doubted_tiers(),
            "is_outcome_first": not is_settled and self._is_outcome_first(),
        }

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


def _attempted(planned: PlannedEffect, stand_in: Any) -> tuple[Effect | None, list[str]]:
    """The effect with its cautions, or else why there is none."""
    with collecting_cautions(silently=True) as said:
        try:
            return planned.effect(stand_in), said
        except InputError as error:
            return None, [str(error)]


def _is_unbounded(effect: Effect) -> bool:
    return effect.interval is not None and bool(np.isinf(effect.interval[1]).any())


def _with_set(one: Plan, z: list[int], unplaced: list[int]) -> Plan:
    return replace(one, estimand=Adjustment(sorted(z)), adjusted=sorted(z), unplaced=unplaced)


def _differs(result: Effect, rival: Effect) -> bool:
    """Whether some case moves by more than its standard error."""
    own = {(case.given, case.ruled_out): case for case in result.cases}
    for other in rival.cases:
        case = own[other.given, other.ruled_out]
        if (
            case.estimate is None
            or other.estimate is None
            or np.shape(case.estimate) != np.shape(other.estimate)
        ):
            continue
        error = 1e-9 if case.std_error is None else case.std_error
        if np.any(np.abs(np.subtract(other.estimate, case.estimate)) > error):
            return True
    return False


def assumed_graph(effect: Effect) -> PDAG:
    """What an answer from the knowledge allows for: each column of its set may confound."""
    case, ends = effect.cases[0], [*effect.x, effect.y]
    earlier = [*effect.conditional_on, *(case.adjustment_set or ())]
    arrows = [(v, end) for v in earlier for end in ends]
    if case.method != "zero":
        arrows += [(cause, effect.y) for cause in effect.x]
    return PDAG(arrows, nodes=[*earlier, *ends])
