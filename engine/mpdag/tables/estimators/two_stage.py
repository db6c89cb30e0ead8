"""Two-stage least squares."""

from dataclasses import dataclass, replace

import numpy as np

from mpdag.base.errors import InputError, caution
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Estimand, Instrumented
from mpdag.tables.numerics.least_squares import generalized_inverse
from mpdag.tables.numerics.moments import Moments, solve

from .base import Fit
from .inference import Estimate, Inference
from .linear import Linear, adjusted_columns
from .regression import root_weights

_WEAK = 10  # Staiger and Stock (1997)


@dataclass(frozen=True)
class _TwoStages:
    x: int
    y: int
    instruments: list[int]
    given: list[int]
    mix: Floats  # contrasts by the one cause

    def _partial(self, moments: Moments) -> tuple[Floats, Floats]:
        """How to take `given` out of the instruments, x and y, and their covariance after that."""
        own = [*self.instruments, self.x, self.y]
        clean = np.eye(len(own))
        if self.given:
            clean = np.vstack([clean, -moments.regress(self.given, own)])
        return clean, clean.T @ moments.block([*own, *self.given]) @ clean

    def _stages(self, moments: Moments, cov: Floats) -> tuple[Floats, float, float]:
        """The first stage's slopes, the variance that it explains, and the second stage's slope."""
        moments.check_enough_rows(len(self.instruments) + len(self.given))
        first = solve(cov[:-2, :-2], cov[:-2, -2], self.instruments, moments.names)
        if (explained := float(first @ cov[:-2, -2])) <= 1e-12 * cov[-2, -2]:
            raise InputError(
                f"In the data, {moments.names.listed(self.instruments)} does not move "
                f"{moments.names.listed([self.x])} at all, so it cannot serve as an instrument."
            )
        return first, explained, float(first @ cov[:-2, -1]) / explained

    def point(self, moments: Moments) -> Floats:
        return self.mix[:, 0] * self._stages(moments, self._partial(moments)[1])[2]

    def _design(self, moments: Moments, leading: Floats) -> Floats:
        design = np.column_stack([leading, moments.columns(self.given), root_weights(moments)])
        return np.asarray(design / np.sqrt((design**2).mean(axis=0)))

    def strength(self, moments: Moments, inference: Inference) -> float:
        """The first stage's F statistic, under the same kind of error as the estimate."""
        assert moments.n is not None
        if not inference.is_classical:
            design = self._design(moments, moments.columns(self.instruments))
            mix = np.eye(len(self.instruments), design.shape[1])
            slopes, covariance, _ = inference.solve(moments.columns([self.x])[:, 0], design, mix)
            return float(slopes @ generalized_inverse(covariance) @ slopes / len(slopes))
        cov, count = self._partial(moments)[1], len(self.instruments)
        explained = self._stages(moments, cov)[1]
        freedom = moments.n - count - len(self.given) - 1
        return float(explained / count / max(cov[-2, -2] - explained, 1e-300) * freedom)

    def estimate(self, moments: Moments, inference: Inference) -> Estimate:
        assert moments.n is not None
        clean, cov = self._partial(moments)
        first, explained, slope = self._stages(moments, cov)
        error, mix = np.array([-slope, 1.0]), self.mix[:, 0]
        if inference.is_classical:
            freedom = moments.n - len(self.given) - 2
            variance = error @ cov[-2:, -2:] @ error / explained / freedom
            return inference.by_t(mix * slope, mix**2 * variance, freedom)
        rows = moments.columns([*self.instruments, self.x, self.y, *self.given]) @ clean
        # The second stage as a regression whose residuals are those of the structural equation.
        predicted = rows[:, :-2] @ first
        outcome = slope * predicted + rows[:, -2:] @ error
        design = self._design(moments, predicted)
        contrast = np.outer(mix, np.eye(1, design.shape[1])) / np.sqrt((predicted**2).mean())
        return inference.fit(outcome, design, contrast)


class TwoStageLeastSquares(Linear):
    name = "2sls"
    estimands = (Instrumented,)
    assumes = "a linear model with one effect for all, valid instruments"

    def fitter(self, estimand: Estimand, x: list[int], y: int, mix: Floats) -> _TwoStages:
        assert isinstance(estimand, Instrumented)
        if len(x) > 1:
            raise InputError(
                "The estimator 2sls takes a cause that is a number, or has two levels."
            )
        expanded = self.dataset.expanded
        given = adjusted_columns(self.dataset, [*self.query.given, *estimand.given], x)
        return _TwoStages(x[0], y, expanded(estimand.instruments), given, mix)

    def fit(self, estimand: Estimand) -> Fit:
        assert isinstance(estimand, Instrumented)
        data, names = self.dataset, self.dataset.names
        y = data.expanded([self.query.y])[0]
        stages = self.fitter(estimand, data.expanded(self.query.x), y, np.ones((1, 1)))
        if (strength := stages.strength(data.moments, self.inference)) < _WEAK:
            caution(
                f"The instrument {names.listed(estimand.instruments)} is weak: its F statistic is "
                f"{strength:.1f}, below {_WEAK}. The estimate and its interval can be far off."
            )
        terms = " + ".join(map(str, names.named([*estimand.instruments, *estimand.given])))
        models = {"first-stage": f"{terms} (F = {strength:,.1f})"}
        return replace(super().fit(estimand), models=models, first_stage_f=strength)
