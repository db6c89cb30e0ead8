"""What estimators share that compare the outcome's mean under two settings of the causes."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from mpdag.base.errors import InputError, caution
from mpdag.base.names import show
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Estimand

from .base import Estimator, Fit
from .contrasts import Setting
from .diagnostics import Diagnostics
from .inference import Estimate
from .parts import FitParts
from .settings import Settings


class Mean(NamedTuple):
    """Of the outcome, or of one level's indicator, with the causes set."""

    value: float
    influence: Callable[[], Floats] | None  # of each row; None where it is not known
    weights: Floats | None = None  # of each row's outcome, if the estimator weights


class Means(NamedTuple):
    of: Callable[[Setting, int], Mean]
    models: dict[str, str]
    diagnose: Callable[[], Diagnostics | None] = lambda: None
    observed_and_predicted: Callable[[int], tuple[Floats, Floats]] | None = None  # by response


def linked(estimator: Estimator, mean: float) -> tuple[float, float]:
    """The mean on the scale where the contrast is a difference, and the slope there."""
    scale, outcome = estimator.settings.scale, estimator.dataset.columns[estimator.query.y]
    if scale == "difference":
        return mean, 1.0
    if scale == "odds_ratio" and outcome.kind == "continuous":
        raise InputError(f"An odds ratio needs levels, and {show(outcome.name)} is continuous.")
    if not 0 < mean < (math.inf if scale == "ratio" else 1):
        raise InputError(
            f"There is no {scale.replace('_', ' ')}: a mean of {show(outcome.name)} is "
            f"estimated as {mean:.3g}. Use the difference."
        )
    if scale == "ratio":
        return math.log(mean), 1 / mean
    return math.log(mean / (1 - mean)), 1 / (mean * (1 - mean))


def unlinked(estimate: Estimate, settings: Settings) -> Estimate:
    if settings.scale == "difference":
        return estimate
    with np.errstate(over="ignore"):
        value, lower, upper = np.exp([estimate.value, estimate.lower, estimate.upper])
    return Estimate(value, value * estimate.std_error, lower, upper)


class ByMeans(Estimator):
    """A contrast of marginal means is the same for every valid set. A coefficient is not."""

    @abstractmethod
    def means(self, estimand: Estimand) -> Means: ...

    def _contrasts(self, means: Means) -> tuple[Floats, list[tuple[Mean, Mean]]]:
        mean = cache(means.of)
        pairs = [(mean(c.before, c.response), mean(c.after, c.response)) for c in self.comparisons]
        return np.array(
            [linked(self, b.value)[0] - linked(self, a.value)[0] for a, b in pairs]
        ), pairs

    def point(self, estimand: Estimand) -> Floats:
        values = self._contrasts(self.means(estimand))[0]
        return values if self.settings.scale == "difference" else np.exp(values)

    def fit(self, estimand: Estimand) -> Fit:
        return self.fit_of(self.means(estimand))

    def fit_of(self, means: Means) -> Fit:
        values, pairs = self._contrasts(means)
        columns = [
            linked(self, b.value)[1] * b.influence() - linked(self, a.value)[1] * a.influence()
            for a, b in pairs
            if a.influence and b.influence
        ]
        parts = None
        if columns:
            parts = self._parts(means, pairs, np.column_stack(columns))
            estimate = self.inference.of_influence(values, np.column_stack(columns))
        else:
            caution(f"With a flexible model, {self.name} has no known standard error. Use aipw.")
            estimate = Estimate(values, *np.full((3, len(values)), np.nan))
        return Fit(unlinked(estimate, self.settings), means.models, means.diagnose(), parts=parts)

    def _parts(self, means: Means, pairs: list[tuple[Mean, Mean]], influence: Floats) -> FitParts:
        parts = FitParts(rows=self.dataset.rows.ids, influence=influence)
        weights = [
            b.weights - a.weights
            for a, b in pairs
            if a.weights is not None and b.weights is not None
        ]
        if weights:
            parts = replace(parts, representer=np.column_stack(weights))
        if means.observed_and_predicted is None:
            return parts
        each = [means.observed_and_predicted(c.response) for c in self.comparisons]
        observed, predicted = map(np.column_stack, zip(*each))
        return replace(parts, predictions=predicted, residuals=observed - predicted)
