"""What an estimator is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from ..base.types import Floats
from ..data.dataset import Dataset
from ..model.estimands import Estimand, Query
from .inference import Estimate, Inference


@dataclass(frozen=True)
class Settings:
    """The user's choices, the same for every case."""

    alpha: float = 0.05
    cov_type: str = "nonrobust"
    cov_kwds: Mapping[str, Any] | None = None


class Estimator(ABC):
    """It is made once for a query and a dataset, and then fits the estimand of each case."""

    estimands: ClassVar[tuple[type, ...]]  # the kinds that it can fit, the best first
    assumes: ClassVar[str]

    def __init__(self, query: Query, dataset: Dataset, settings: Settings) -> None:
        self.query, self.dataset, self.settings = query, dataset, settings

    @cached_property
    def inference(self) -> Inference:
        settings = self.settings
        return Inference(self.dataset, settings.alpha, settings.cov_type, settings.cov_kwds)

    @classmethod
    @abstractmethod
    def method(cls, estimand: Estimand) -> str:
        """What a case calls the way in which this is fitted."""

    @abstractmethod
    def point(self, estimand: Estimand) -> Floats: ...

    @abstractmethod
    def estimate(self, estimand: Estimand) -> Estimate: ...
