"""The one sequence from inputs to an effect: a graph, its class, the plans, the data, the fits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from ..base import limits
from ..base.arguments import one_of, significance
from ..base.names import warn_unused
from ..base.progress import track
from ..base.types import Floats, Keep, Node, Nodes
from ..data.dataset import Dataset
from ..data.sources import Source
from ..data.tables import CovarianceLike, Table
from ..estimators.base import Estimator, Settings
from ..estimators.inference import Estimate
from ..estimators.table import estimator_named
from ..identification.cases import defining_arcs
from ..identification.plans import Plan, plans_for, query_of
from ..model.estimands import Estimand, Factorization, NotIdentified, Query, Zero, nodes_in
from ..model.inputs import GraphLike, KnowledgeLike
from ..orientation.closure import class_of
from ..orientation.dag_class import DagClass
from ..orientation.repairs import Repair, repair
from .total import Case, Effect

Learner = Callable[[Any], GraphLike]


@dataclass(frozen=True)
class Job:
    """All that the user asked, but for the graph and the data. It can run on any of those."""

    x: Nodes
    y: Node
    knowledge: KnowledgeLike | None = None
    keep: Keep | None = None
    estimator: str = "adjustment"
    settings: Settings = field(default_factory=Settings)
    max_cases: int = limits.CASES

    def __post_init__(self) -> None:
        estimator_named(self.estimator)
        significance(self.settings.alpha)
        if self.keep is not None:
            one_of(self.keep, "keep", get_args(Keep))

    def settle(self, graph: GraphLike) -> tuple[DagClass, Repair | None]:
        """The class with the knowledge added, and the repair if one was asked for."""
        if self.keep is None:
            return class_of(graph, self.knowledge), None
        mended = repair(graph, self.knowledge, keep=self.keep)
        return class_of(mended.graph), mended

    def prepare(
        self,
        graph: DagClass,
        data: Table | None,
        cov: CovarianceLike | None = None,
        n: int | None = None,
    ) -> "Prepared":
        query = query_of(graph, self.x, self.y)
        source = None if data is None and cov is None else Source(graph.nodes, data, cov, n)
        if source is None:
            given = {
                "n": n,
                "cov_kwds": self.settings.cov_kwds,
                "cov_type": self.settings.cov_type != "nonrobust",
            }
            warn_unused(
                "option", [name for name, value in given.items() if value], "Without data, "
            )
        plans = plans_for(graph, query, estimator_named(self.estimator).estimands, self.max_cases)
        used = [*query.x, query.y, *(v for plan in plans for v in nodes_in(plan.estimand))]
        fitting = Fitting(
            query,
            [(p.estimand, p.acting) for p in plans],
            self.estimator,
            self.settings,
            None if source is None else source.dataset(used),
        )
        return Prepared(graph, plans, fitting, graph.nodes.is_several(self.x))


@dataclass(frozen=True)
class Fitting:
    """The data side of a job. It holds no graph, so it is cheap to send to a worker."""

    query: Query
    estimands: list[tuple[Estimand, list[bool]]]  # each with the causes that act in it
    estimator: str
    settings: Settings
    dataset: Dataset | None

    def _made(self, dataset: Dataset) -> Estimator:
        return estimator_named(self.estimator)(self.query, dataset, self.settings)

    def points(self, picks: NDArray[np.int64] | None = None) -> Floats:
        """Cases by causes, on these rows or on all."""
        assert self.dataset is not None
        estimator = self._made(self.dataset if picks is None else self.dataset.resampled(picks))
        return np.array([_point(estimator, *each) for each in self.estimands])

    def made(self) -> Estimator | None:
        return None if self.dataset is None else self._made(self.dataset)

    def estimates(self, estimator: Estimator | None) -> Iterator[tuple[Any, ...]]:
        for estimand, acting in track(self.estimands, "Estimating", len(self.estimands)):
            if isinstance(estimand, Zero):
                yield Estimate(*np.zeros((4, len(acting))))
            elif estimator is None or isinstance(estimand, NotIdentified):
                yield None, None, None, None
            elif estimator.dataset.n is None:
                yield _point(estimator, estimand, acting), None, None, None
            else:
                yield tuple(np.where(acting, estimator.estimate(estimand), 0.0))


def _point(estimator: Estimator, estimand: Estimand, acting: list[bool]) -> Floats:
    if isinstance(estimand, Zero | NotIdentified):
        return np.full(len(acting), 0.0 if isinstance(estimand, Zero) else np.nan)
    return np.where(acting, estimator.point(estimand), 0.0)


@dataclass(frozen=True)
class Prepared:
    graph: DagClass
    plans: list[Plan]
    fitting: Fitting
    as_arrays: bool

    def effect(self) -> Effect:
        nodes, query, dataset = self.graph.nodes, self.fitting.query, self.fitting.dataset
        estimator = self.fitting.made()
        clusters = None if estimator is None else estimator.inference.clusters
        cases = tuple(map(self._case, self.plans, self.fitting.estimates(estimator)))
        size, dropped = (dataset.n, dataset.dropped) if dataset else (None, 0)
        alpha = self.fitting.settings.alpha
        return Effect(
            nodes.named(query.x),
            nodes.names[query.y],
            self.graph.graph,
            cases,
            size,
            dropped,
            alpha,
            clusters,
        )

    def _case(self, plan: Plan, numbers: tuple[Any, ...]) -> Case:
        graph, estimand = self.graph, plan.estimand
        estimate, error, lower, upper = (
            v if v is None or self.as_arrays else float(v[0]) for v in numbers
        )
        if isinstance(estimand, Zero | NotIdentified):
            method, reason = "zero" if isinstance(estimand, Zero) else "unmeasured", estimand.reason
        else:
            method, reason = estimator_named(self.fitting.estimator).method(estimand), ""
        if isinstance(estimand, Factorization):
            reason = "recursive regression" + (": no set exists" if plan.adjusted is None else "")
        return Case(
            graph.named_arcs(defining_arcs(graph, plan.part.arcs)),
            plan.part.graph.graph,
            method,
            None if plan.adjusted is None else graph.nodes.named_set(plan.adjusted),
            reason or None,
            estimate,
            error,
            None if lower is None else (lower, upper),
        )
