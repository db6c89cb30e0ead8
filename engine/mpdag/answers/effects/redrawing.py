"""The work of a bootstrap: draw rows or clusters, and answer again on each draw."""

import warnings
from abc import ABC, abstractmethod
from collections import Counter
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mpdag.base.errors import (
    InconsistentKnowledge,
    InputError,
    LimitExceeded,
    MpdagWarning,
    NotExtendable,
    collecting_cautions,
)
from mpdag.base.names import NodeSet
from mpdag.base.parallel import run_tasks
from mpdag.base.progress import show_progress, track
from mpdag.base.types import Floats, Node
from mpdag.graphs.model.estimands import Zero
from mpdag.tables.data.dataset import Codes
from mpdag.tables.estimators.contrasts import Contrast

from .fitting import Fitting
from .pipeline import plan
from .table_alone import Learning, TableAlone

_RESAMPLES_PER_TASK = 10


class Redrawn(NamedTuple):
    """The answer on one resample."""

    points: Floats  # cases by contrasts
    contrasts: tuple[Contrast, ...]
    edges: tuple[tuple[Node, str, Node], ...] = ()  # of a graph that was learned again
    sets: tuple[NodeSet, ...] = ()  # of its cases
    has_path: bool = True
    is_outcome_first: bool = False


@dataclass(frozen=True)
class Resampler(ABC):
    strata: list[Codes | list[Codes]]  # for each experiment, its rows or its clusters

    @abstractmethod
    def answer(self, picks: Codes) -> Redrawn: ...

    def _picks(self, random: np.random.Generator) -> Codes:
        picks = []
        for units in self.strata:
            drawn = random.integers(len(units), size=len(units))
            picks += [units[at] for at in drawn] if isinstance(units, list) else [units[drawn]]
        return np.concatenate(picks)

    def _outcome(self, seed: int, number: int) -> Redrawn | str:
        try:
            return self.answer(self._picks(np.random.default_rng([seed, number])))
        except (InconsistentKnowledge, NotExtendable):
            return "The learned graph was contradictory. Pass `keep` to repair each one."
        except (InputError, LimitExceeded) as error:
            return str(error)

    def _outcomes(self, seed: int, numbers: range) -> list[Redrawn | str]:
        with warnings.catch_warnings(), collecting_cautions(silently=True), show_progress(False):
            warnings.simplefilter("ignore", MpdagWarning)
            return [self._outcome(seed, number) for number in numbers]

    def run(self, count: int, seed: int, executor: Executor | None) -> list[Redrawn | str]:
        """For each resample, its answer or the reason that it has none."""
        starts = range(0, count, _RESAMPLES_PER_TASK)
        tasks = [range(count)[i : i + _RESAMPLES_PER_TASK] for i in starts]
        done = run_tasks(partial(self._outcomes, seed), tasks, executor)
        outcomes = [one for some in track(done, "Resampling", count, len) for one in some]
        seen = Counter(one.contrasts for one in outcomes if not isinstance(one, str))
        whole = max(seen, key=lambda contrasts: (len(contrasts), seen[contrasts]), default=())
        return [
            one if isinstance(one, str) or one.contrasts == whole else "A level was not drawn."
            for one in outcomes
        ]


def _redrawn(fitting: Fitting) -> Redrawn:
    assert fitting.estimator is not None
    return Redrawn(fitting.points(), fitting.estimator.contrasts)


@dataclass(frozen=True)
class Refitting(Resampler):
    """The graph and its cases stay."""

    fitting: Fitting

    def answer(self, picks: Codes) -> Redrawn:
        return _redrawn(self.fitting.on_rows(picks))


@dataclass(frozen=True)
class Relearning(Resampler):
    """Each resample goes the whole way from the table."""

    study: TableAlone
    learning: Learning

    def answer(self, picks: Codes) -> Redrawn:
        sample = self.study.table.take(picks)
        evidence = self.learning.on(sample)
        planned = plan(self.study.request, self.study.planner(evidence), sample)
        graph, plans = evidence.graph, planned.planning.plans
        query = self.study.request.query_on(graph.nodes)
        fitted = (p for p in plans if p.adjusted is not None and not isinstance(p.estimand, Zero))
        return _redrawn(planned.fitting)._replace(
            edges=tuple(graph.drawn_edges()),
            sets=tuple(dict.fromkeys(planned.nodes.named_set(p.adjusted or ()) for p in fitted)),
            has_path=query.y in graph.possible_descendants(query.x),
            is_outcome_first=query.y in graph.drawn_ancestors(query.x),
        )
