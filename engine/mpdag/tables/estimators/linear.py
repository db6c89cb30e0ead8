"""The two estimators for a linear model. A category enters as indicators of its levels."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, Protocol

import numpy as np

from mpdag.base.errors import InputError, caution
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Adjustment, Estimand, Factorization, Formula
from mpdag.graphs.model.formulas import renamed_formula
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.numerics.moments import Moments

from .base import Estimator, Fit
from .contrasts import Setting
from .gaussian_formula import GaussianFormula
from .inference import Estimate, Inference
from .parts import FitParts
from .recursive_regression import RecursiveRegression
from .regression import Regression

_ROWS_TO_COMPARE_ERRORS = 50
_NOTABLE_RATIO = 1.35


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
        fitters, moments = list(self._fitters(estimand)), self.dataset.moments
        estimate = _joined(f.estimate(moments, self.inference) for f in fitters)
        if self.inference.is_classical and moments.rows is not None:
            robust = Inference(self.dataset, self.settings.alpha, "robust", None)
            self._compare_errors(estimate, _joined(f.estimate(moments, robust) for f in fitters))
        regressions = [f for f in fitters if isinstance(f, Regression)]
        has_parts = regressions and moments.rows is not None
        return Fit(estimate, parts=self._parts(regressions) if has_parts else None)

    def _compare_errors(self, classical: Estimate, robust: Estimate) -> None:
        ratios = robust.std_error / np.maximum(classical.std_error, 1e-300)
        ratios = ratios[classical.std_error > 0]
        if (self.dataset.n or 0) < _ROWS_TO_COMPARE_ERRORS or not len(ratios):
            return
        ratio = max(ratios, key=lambda ratio: abs(math.log(max(ratio, 1e-300))))
        if not 1 / _NOTABLE_RATIO < ratio < _NOTABLE_RATIO:
            caution(
                "The classical error assumes equal variances, and the robust one is much "
                f"{'larger' if ratio > 1 else 'smaller'}. "
                'To use the robust one, give --cov-type robust or cov_type="robust".'
            )

    def _parts(self, regressions: list[Regression]) -> FitParts:
        data, first = self.dataset, regressions[0]
        each = [regression.parts(data.moments) for regression in regressions]
        # The contrasts run over the outcome's indicators first.
        residuals = np.tile(np.column_stack([own for own, _ in each]), len(first.mix))
        observed = np.tile(data.regressors([self.query.y]), len(first.mix))
        representer = np.repeat(each[0][1], len(regressions), axis=1)
        return FitParts(
            rows=data.rows.ids,
            influence=data.row_weights[:, None] * representer * residuals,
            predictions=observed - residuals,
            residuals=residuals,
            representer=representer,
            freedom=len(residuals) - len(first.nodes),
        )


def adjusted_columns(dataset: Dataset, nodes: Sequence[int], x: list[int]) -> list[int]:
    """The regressors of these nodes, less those that the others determine."""
    moments, columns = dataset.moments, dataset.expanded(nodes)
    if dataset.covariance is not None:  # it may not be positive definite
        return columns
    kept = set(moments.independent([*columns, *x]))
    if len(kept) == len(columns) + len(x):
        return columns
    moments.check_enough_rows(len(kept))
    if fixed := [v for v in x if v not in kept]:
        raise InputError(
            f"The covariance is singular: {moments.names.listed(fixed)} is, or nearly is, a "
            f"linear function of {dataset.names.listed(nodes) or 'the other causes'}. So "
            "the data cannot tell its effect from theirs."
        )
    spare = moments.names.listed(v for v in columns if v not in kept)
    caution(f"The other covariates determine {spare}, so the regression leaves that out.")
    return [v for v in columns if v in kept]


def _joined(each: Iterable[Estimate]) -> Estimate:
    return Estimate(*(np.transpose(part).ravel() for part in zip(*each)))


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
            return Regression(
                x, y, adjusted_columns(self.dataset, [*self.query.given, *estimand.z], x), mix
            )
        if isinstance(estimand, Formula):
            expression = renamed_formula(estimand.expression, lambda nodes: tuple(expanded(nodes)))
            return GaussianFormula(x, y, expanded([self.query.y]), expression, mix)
        assert isinstance(estimand, Factorization)
        buckets = [(expanded(members), expanded(parents)) for members, parents in estimand.buckets]
        return RecursiveRegression(x, y, buckets, mix)


class Efficient(ByAdjustment):
    name = "efficient"
    estimands = (Factorization, Adjustment, Formula)
