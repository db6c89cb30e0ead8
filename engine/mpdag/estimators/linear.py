"""The two estimators for a linear model."""

from functools import cached_property
from typing import ClassVar

from ..base.errors import InputError
from ..base.types import Floats
from ..model.estimands import Adjustment, Estimand, Factorization
from .base import Estimator
from .inference import Estimate, Inference, on_kept_rows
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

    @cached_property
    def _inference(self) -> Inference:
        settings, table = self.settings, self.dataset.table
        if table is None and settings.cov_type != "nonrobust":
            raise InputError(
                f"cov_type={settings.cov_type!r} needs the rows themselves, not a covariance."
            )
        options = settings.cov_kwds or {}
        if options and table is not None:
            options = on_kept_rows(options, table, self.dataset.moments.complete)
        return Inference(settings.alpha, settings.cov_type, options)

    def point(self, estimand: Estimand) -> Floats:
        return self._fitter(estimand).point(self.dataset.moments)

    def estimate(self, estimand: Estimand) -> Estimate:
        return self._fitter(estimand).estimate(self.dataset.moments, self._inference)


class Efficient(ByAdjustment):
    estimands = (Factorization, Adjustment)
