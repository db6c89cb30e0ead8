"""What an estimator is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..base.errors import InputError
from ..base.types import Floats
from ..data.dataset import Dataset
from ..model.estimands import Estimand, Query
from .contrasts import Contrast, comparisons_of
from .diagnostics import Diagnostics
from .inference import Estimate, Inference
from .settings import Settings


@dataclass(frozen=True)
class Fit:
    """What an estimator gives for one case."""

    estimate: Estimate
    models: dict[str, str] = field(default_factory=dict)
    diagnostics: "Diagnostics | None" = None
    first_stage_f: float | None = None


class Estimator(ABC):
    """It is made once for a query and a dataset, and then fits the estimand of each case."""

    name: ClassVar[str]
    estimands: ClassVar[tuple[type, ...]]  # the kinds that it can fit, the best first
    assumes: ClassVar[str]
    is_linear: ClassVar[bool] = False  # it gives a slope for a number, and takes a covariance
    models: ClassVar[tuple[str, ...]] = ()  # the settings that it reads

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
        return cls(replace(query, given=given), dataset.within(rows, constant), settings)

    @classmethod
    def method(cls, estimand: Estimand) -> str:
        """What a case calls the way in which this is fitted."""
        return cls.name

    @abstractmethod
    def point(self, estimand: Estimand) -> Floats: ...

    @abstractmethod
    def fit(self, estimand: Estimand) -> Fit: ...
