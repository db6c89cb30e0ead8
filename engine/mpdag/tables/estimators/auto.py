"""The estimator that needs no choice of models. It picks its form once the columns are typed.

It is one regression, on straight lines and on the bends and modifiers that the table shows. It
draws no lots. Only with the user's own folds or models is it cross-fitted (Chernozhukov et al.
2018).
"""

from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property

import numpy as np

from mpdag.base.errors import InputError, collecting_cautions
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Adjustment, Estimand, Query
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.columns import Column
from mpdag.tables.data.dataset import Dataset

from .adjusting import Adjusting
from .aipw import doubly_robust_means
from .base import Estimator, Fit
from .contrasts import Contrast, comparisons_of
from .cross_fitting import CrossFitted
from .designs import Fixed, main_effects
from .flexible import Flexible, Floored, Terms
from .folds import folds_for
from .inference import Estimate, Inference, robust_inference
from .linear import ByAdjustment, adjusted_columns
from .means import ByMeans, Means
from .models import Model, Response
from .settings import Settings
from .standardization import Standardization
from .steady import Steady

_LEAST_ROWS_IN_AN_ARM = 30
_ROWS_OF_AN_ARM_FOR_A_COEFFICIENT = 3
_MOST_ARMS = 10


def _has_ample_arms(query: Query, dataset: Dataset) -> bool:
    """Whether each level of one cause has the rows for a model of the treatment."""
    if len(query.x) > 1 or any(dataset.columns[v].kind == "continuous" for v in query.given):
        return False
    sizes = np.bincount(dataset.cells([*query.given, *query.x]))
    coefficients = len(dataset.expanded(dataset.columns))
    least = max(_LEAST_ROWS_IN_AN_ARM, _ROWS_OF_AN_ARM_FOR_A_COEFFICIENT * coefficients)
    is_few = len(dataset.columns[query.x[0]].levels) <= _MOST_ARMS
    return is_few and bool(sizes[sizes > 0].min() >= least)


class Auto(ByAdjustment):
    """The form that gives slopes. `suited_to` hands a cause with arms on to the other form."""

    name = "auto"
    assumes = "that its models come close to the truth, a chance of each treatment for every row"
    models = ("outcome_model", "treatment_model")
    takes_target = True

    @classmethod
    def suited_to(cls, query: Query, dataset: Dataset, settings: Settings) -> type[Estimator]:
        causes = [dataset.columns[v] for v in query.x]
        if settings.scale != "difference" or settings.target != "all":  # no slope gives those
            has_levels = dataset.covariance is not None or all(column.levels for column in causes)
            return _ByArms if has_levels else _BySetValues
        if dataset.covariance is not None:
            return cls
        if any(column.kind == "continuous" for column in causes):
            return _BySetValues if isinstance(settings.outcome_model, str) else cls
        has_models = bool(settings.given("outcome_model", "treatment_model"))
        return _ByArms if has_models or _has_ample_arms(query, dataset) else cls

    @classmethod
    def method(cls, estimand: Estimand) -> str:
        return cls.name if isinstance(estimand, Adjustment) else super().method(estimand)

    @cached_property
    def inference(self) -> Inference:
        return robust_inference(self.dataset, self.settings)

    def _steady(self, estimand: Adjustment) -> tuple[Steady, str]:
        """With its model in words."""
        data, query, covariates = self.dataset, self.query, [*self.query.given, *estimand.z]
        adjusted_columns(data, covariates, data.expanded(query.x))  # it names collinear columns
        if predictions := self._predictions(covariates):
            data, added = _with_columns(data, predictions)
            covariates += added
        terms = Terms(data, query.x, query.y, covariates, may_bend=self.settings.may_bend)
        return Steady(self, terms), f"{terms.text(with_causes=True)} (least squares)"

    def _predictions(self, covariates: list[int]) -> list[Floats]:
        """The user's models of the outcome and of the cause, as covariates to regress out."""
        data, found = self.dataset, []
        for option, nodes in (("outcome_model", [self.query.y]), ("treatment_model", self.query.x)):
            model = getattr(self.settings, option)
            if model is None or not covariates:
                continue
            if not hasattr(model, "fit") or isinstance(model, type):
                raise InputError(
                    f"For a continuous cause, auto takes a model of scikit-learn as {option}, not "
                    f"{model!r}."
                )
            design = main_effects(data, covariates)
            for values in data.regressors(nodes).T:
                response = Response(data.names.listed(nodes), values)
                found.append(
                    CrossFitted(data, response, design, model, self.settings.seed).predict({}, 0)
                )
        return found

    def point(self, estimand: Estimand) -> Floats:
        if isinstance(estimand, Adjustment) and self.dataset.covariance is None:
            return self._steady(estimand)[0].point()
        return super().point(estimand)

    def fit(self, estimand: Estimand) -> Fit:
        if isinstance(estimand, Adjustment) and self.dataset.covariance is None:
            steady, text = self._steady(estimand)
            return replace(steady.fit(), models={"partially linear": text})
        return super().fit(estimand)


def _with_columns(dataset: Dataset, more: list[Floats]) -> tuple[Dataset, list[int]]:
    added = list(range(len(dataset.names.names), len(dataset.names.names) + len(more)))
    names = [
        f"(the cross-fitted prediction {number} of your models)" for number, _ in enumerate(more, 1)
    ]
    wider = replace(
        dataset,
        names=NodeTable([*dataset.names.names, *names]),
        columns=dataset.columns | {v: Column(name) for v, name in zip(added, names)},
        values=dataset.values | dict(zip(added, more)),
    )
    return wider, added


class _FlexibleAdjusting(Adjusting):
    """A model that the user gave takes the place of ours."""

    def _indicators_of_arms(self, fixed: Fixed) -> Floats:
        arms = self.arms.values
        if fixed:
            arms = np.full_like(arms, self.arm_of(tuple(fixed[v] for v in self.x)))
        return np.asarray(arms[:, None] == np.arange(1, len(self.arms.levels)), float)

    @cached_property
    def terms(self) -> Terms:
        may_bend, causes = self._estimator.settings.may_bend, self._indicators_of_arms
        return Terms(self.dataset, self.x, self.y, self.z, may_bend=may_bend, causes=causes)

    def _model(self, option: str, response: Response, of: list[int], x: list[int]) -> Model:
        settings, data = self._estimator.settings, self.dataset
        if getattr(settings, option) is not None or not self.z:
            return super()._model(option, response, of, x)
        folds = folds_for(data, settings.seed) if _is_cross_fitted(settings) else None
        model = Flexible(self.terms, response, data.row_weights, folds, with_causes=bool(x))
        return model if x else Floored(model, response)

    @property
    def is_weighted(self) -> bool:
        """Where the effect is the same for all, weights would only add noise."""
        return bool(self.z) and (self.terms.does_effect_vary or self.target != "all")

    def steady(self) -> Steady:
        adjusted_columns(self.dataset, self.z, self.dataset.expanded(self.x))
        balancing = self.balancing() if self.is_weighted else None
        return Steady(self._estimator, self.terms, members=self.members.values, balancing=balancing)


def _is_cross_fitted(settings: Settings) -> bool:
    return bool(settings.given("folds", "outcome_model", "treatment_model"))


class _ByArms(ByMeans):
    """The form that compares the means of some arms, and checks their overlap."""

    name, assumes, models, takes_target = Auto.name, Auto.assumes, Auto.models, True
    estimands = (Adjustment,)

    def __init__(self, query: Query, dataset: Dataset, settings: Settings) -> None:
        super().__init__(query, dataset, settings)
        self._unit = 1.0
        cause, outcome = dataset.columns[query.x[0]], dataset.columns[query.y]
        if settings.scale != "difference" or len(query.x) > 1 or cause.kind == "continuous":
            return
        # As in the other form, a number counts in its own units, even if it has two values.
        if outcome.is_number and outcome.kind == "binary":
            self._unit *= np.ptp(outcome.levels)
        if cause.is_number and settings.values is None:
            self._unit /= np.ptp(cause.levels)

    @property
    def contrasts(self) -> tuple[Contrast, ...]:
        if self._unit == 1:
            return super().contrasts
        by_slope = comparisons_of(self.query, self.dataset, self.settings.values, by_slope=True)
        return tuple(comparison.contrast for comparison in by_slope)

    @cached_property
    def inference(self) -> Inference:
        return robust_inference(self.dataset, self.settings)

    def means(self, estimand: Estimand) -> Means:
        return doubly_robust_means(_FlexibleAdjusting(self, estimand))

    def point(self, estimand: Estimand) -> Floats:
        if _is_cross_fitted(self.settings):
            return super().point(estimand) * self._unit
        values = _FlexibleAdjusting(self, estimand).steady().point()
        return values * self._unit if self.settings.scale == "difference" else np.exp(values)

    def _fit_in_levels(self, case: _FlexibleAdjusting) -> Fit:
        if _is_cross_fitted(self.settings):
            fit = self.fit_of(doubly_robust_means(case))
            steady = Steady(self, case.terms, members=case.members.values)
            plain = steady.plain_beside(fit.estimate, "the cross-fitted models and their weights")
            return replace(fit, plain=plain, has_bends=case.terms.has_bends)
        fit = case.steady().fit()
        how = "weighted least squares" if case.is_weighted else "least squares"
        outcome = f"{case.terms.text(with_causes=True)} ({how})"
        # Where no weight is used, what weighting would leave unbalanced is no reason for doubt.
        with nullcontext() if case.is_weighted else collecting_cautions(silently=True):
            diagnostics = case.diagnose()
        models = {"outcome": outcome, "treatment": case.treatment.text}
        return replace(fit, models=models, diagnostics=diagnostics)

    def fit(self, estimand: Estimand) -> Fit:
        fit = self._fit_in_levels(_FlexibleAdjusting(self, estimand))
        plain = fit.plain and fit.plain._replace(estimate=self._in_units(fit.plain.estimate))
        parts = fit.parts
        if parts is not None and parts.representer is not None:
            scaled = parts.influence * self._unit, parts.representer * self._unit
            parts = replace(parts, influence=scaled[0], representer=scaled[1])
        return replace(fit, estimate=self._in_units(fit.estimate), parts=parts, plain=plain)

    def _in_units(self, estimate: Estimate) -> Estimate:
        return Estimate(*np.multiply(estimate, self._unit))


class _BySetValues(Standardization):
    """For a continuous cause with a formula or a ratio, which no single slope can give."""

    name = Auto.name
