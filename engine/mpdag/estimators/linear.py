"""The two estimators for a linear model. A category enters as indicators of its levels."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Protocol

import numpy as np

from ..base.types import Floats
from ..data.moments import Moments
from ..model.estimands import Adjustment, Estimand, Factorization, Formula
from ..model.formulas import renamed_formula
from .base import Estimator, Fit
from .contrasts import Setting
from .gaussian_formula import GaussianFormula
from .inference import Estimate, Inference
from .recursive_regression import RecursiveRegression
from .regression import Regression


class LinearFitter(Protocol):
    """Its estimates are `mix` times the slopes of the causes."""

    def point(self, moments: Moments) -> Floats: ...

    def estimate(self, moments: Moments, inference: Inference) -> Estimate: ...


class Linear(Estimator):
    is_linear = True

    @abstractmethod
    def fitter(self, estimand: Estimand, x: list[int], y: int, mix: Floats) -> LinearFitter: ...

    def _fitters(self, estimand: Estimand) -> Iterator[LinearFitter]:
        """One for each indicator of the outcome."""
        data, x = self.dataset, self.query.x
        outcomes = data.expanded([self.query.y])

        def row(setting: Setting) -> Floats:
            return np.array([r for v, at in zip(x, setting) for r in data.as_regressors(v, at)])

        mix = np.array([row(c.after) - row(c.before) for c in self.comparisons[:: len(outcomes)]])
        return (self.fitter(estimand, data.expanded(x), y, mix.astype(float)) for y in outcomes)

    def point(self, estimand: Estimand) -> Floats:
        return np.array([f.point(self.dataset.moments) for f in self._fitters(estimand)]).T.ravel()

    def fit(self, estimand: Estimand) -> Fit:
        each = [f.estimate(self.dataset.moments, self.inference) for f in self._fitters(estimand)]
        return Fit(Estimate(*(np.transpose(part).ravel() for part in zip(*each))))


class ByAdjustment(Linear):
    name = "adjustment"
    estimands: ClassVar[tuple[type, ...]] = (Adjustment, Factorization, Formula)
    assumes = "a linear model"

    @classmethod
    def method(cls, estimand: Estimand) -> str:
        names: dict[type, str] = {Adjustment: "adjustment", Factorization: "efficient"}
        return names.get(type(estimand), "linear formula")

    def fitter(self, estimand: Estimand, x: list[int], y: int, mix: Floats) -> LinearFitter:
        expanded = self.dataset.expanded
        if isinstance(estimand, Adjustment):
            return Regression(x, y, expanded([*estimand.z, *self.query.given]), mix)
        if isinstance(estimand, Formula):
            expression = renamed_formula(estimand.expression, lambda nodes: tuple(expanded(nodes)))
            return GaussianFormula(x, y, expanded([self.query.y]), expression, mix)
        assert isinstance(estimand, Factorization)
        buckets = [(expanded(members), expanded(parents)) for members, parents in estimand.buckets]
        return RecursiveRegression(x, y, buckets, mix)


class Efficient(ByAdjustment):
    name = "efficient"
    estimands = (Factorization, Adjustment, Formula)
