"""The two estimators for a linear model."""

from typing import ClassVar

from ..base.types import Floats
from ..model.estimands import Adjustment, Estimand, Factorization
from .base import Estimator
from .inference import Estimate
from .recursive_regression import RecursiveRegression
from .regression import Regression


class ByAdjustment(Estimator):
    estimands: ClassVar[tuple[type, ...]] = (Adjustment, Factorization)
    assumes = "a linear model"

    @classmethod
    def method(cls, estimand: Estimand) -> str:
        return "adjustment" if isinstance(estimand, Adjustment) else "efficient"

    def _fitter(self, estimand: Estimand) -> Regression | RecursiveRegression:
        if isinstance(estimand, Adjustment):
            return Regression(self.query.x, self.query.y, estimand.z)
        assert isinstance(estimand, Factorization)
        return RecursiveRegression(self.query.x, self.query.y, estimand.buckets)

    def point(self, estimand: Estimand) -> Floats:
        return self._fitter(estimand).point(self.dataset.moments)

    def estimate(self, estimand: Estimand) -> Estimate:
        return self._fitter(estimand).estimate(self.dataset.moments, self.inference)


class Efficient(ByAdjustment):
    estimands = (Factorization, Adjustment)
