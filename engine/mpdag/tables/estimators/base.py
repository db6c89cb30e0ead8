"""What an estimator is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from mpdag.base.errors import InputError
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Adjustment, Estimand, Factorization, Query, nodes_in
from mpdag.tables.data.dataset import Dataset

from .contrasts import Contrast, comparisons_of
from .diagnostics import Diagnostics
from .inference import Estimate, Inference
from .parts import FitParts
from .settings import Settings
from .support import Arm, Support


class Plain(NamedTuple):
    """The plain regression on the same rows and columns."""

    estimate: Estimate
    deciding_term: str | None = None  # where the two differ by more than the standard error


@dataclass(frozen=True)
class Fit:
    """What an estimator gives for one case."""

    estimate: Estimate
    models: dict[str, str] = field(default_factory=dict)
    diagnostics: Diagnostics | None = None
    first_stage_f: float | None = None
    parts: FitParts | None = None
    arms: tuple[Arm, ...] = ()
    plain: Plain | None = None
    has_bends: bool = False  # that move the estimate
    is_thin: bool = False  # the check of the support has widened the interval


class Estimator(ABC):
    """It is made once for a query and a dataset, and then fits the estimand of each case."""

    name: ClassVar[str]
    estimands: ClassVar[tuple[type, ...]]  # the kinds that it can fit, the best first
    assumes: ClassVar[str]
    is_linear: ClassVar[bool] = False  # it gives a slope for a number, and takes a covariance
    models: ClassVar[tuple[str, ...]] = ()  # the settings that it reads
    takes_target: ClassVar[bool] = False

    def __init__(self, query: Query, dataset: Dataset, settings: Settings) -> None:
        self.query, self.dataset, self.settings = query, dataset, settings
        if dataset.covariance is not None and not self.is_linear:
            raise InputError(f"The estimator {self.name} needs the rows, not a covariance.")
        self.comparisons = comparisons_of(query, dataset, settings.values, self.is_linear)

    @cached_property
    def inference(self) -> Inference:
        settings = self.settings
        return Inference(self.dataset, settings.alpha, settings.cov_type, settings.cov_kwds)

    @property
    def contrasts(self) -> tuple[Contrast, ...]:
        """What each entry of an estimate means."""
        return tuple(comparison.contrast for comparison in self.comparisons)

    def takes(self, estimand: Estimand) -> bool:
        return isinstance(estimand, self.estimands)

    @classmethod
    def suited_to(cls, query: Query, dataset: Dataset, settings: Settings) -> type["Estimator"]:
        """An estimator that stands for several picks one here, once the columns are typed."""
        return cls

    @classmethod
    def in_stratum(
        cls, query: Query, dataset: Dataset, settings: Settings, levels: Mapping[int, int]
    ) -> "Estimator":
        """For the rows at these positions among the levels of some conditions."""
        rows = np.all([dataset.level_codes(v) == at for v, at in levels.items()], axis=0)
        needed = {*query.x, query.y}
        constant = [
            v for v, own in dataset.values.items() if v not in needed and not np.ptp(own[rows])
        ]
        given = [v for v in query.given if v not in constant]
        return cls(replace(query, given=given), dataset.take(rows, constant), settings)

    @classmethod
    def method(cls, estimand: Estimand) -> str:
        """What a case calls the way in which this is fitted."""
        return cls.name

    @abstractmethod
    def point(self, estimand: Estimand) -> Floats: ...

    @abstractmethod
    def fit(self, estimand: Estimand) -> Fit: ...

    def supported_fit(self, estimand: Estimand) -> Fit:
        """`fit`, with an interval that is no narrower than the rows behind it allow."""
        fit = self.fit(estimand)
        if self.dataset.covariance is not None:
            return fit
        support = Support(
            self.dataset,
            self.query,
            self.settings,
            covariates=_covariates_in(estimand, self.query),
            diagnostics=fit.diagnostics,
            is_regression=self.is_linear,
            is_classical=self.is_linear and self.inference.is_classical,
        )
        estimate = support.applied(fit.estimate, self.comparisons)
        is_thin = not np.array_equal(estimate.upper, fit.estimate.upper, equal_nan=True)
        return replace(fit, estimate=estimate, arms=support.arms, is_thin=is_thin)


def _covariates_in(estimand: Estimand, query: Query) -> list[int]:
    """The columns in which the arms must overlap."""
    if isinstance(estimand, Factorization):
        later = {v for members, _ in estimand.buckets for v in members}
        return sorted(set(nodes_in(estimand)).difference(later, query.x))
    return estimand.z if isinstance(estimand, Adjustment) else []
