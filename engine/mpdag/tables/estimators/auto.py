"""The estimator that needs no choice of models. It picks its form once the columns are typed.

For a cause with a few levels it is cross-fitted and doubly robust (Chernozhukov et al. 2018). For a
number, or where an arm has few rows, it is partially linear: one slope beside covariates that bend.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mpdag.base.errors import InputError
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Adjustment, Estimand, Query
from mpdag.graphs.nodes import NodeTable
from mpdag.tables.data.columns import Column
from mpdag.tables.data.dataset import Codes, Dataset

from .adjusting import Adjusting
from .aipw import doubly_robust_means
from .base import Estimator, Fit
from .contrasts import comparisons_of
from .cross_fitting import CrossFitted
from .designs import main_effects
from .flexible import Flexible, Floored, Terms
from .folds import balanced_folds
from .inference import Estimate, Inference
from .linear import ByAdjustment
from .means import ByMeans, Means
from .models import Model, Response
from .settings import Settings
from .standardization import Standardization

_LEAST_ROWS_IN_AN_ARM = 30
_ROWS_OF_AN_ARM_FOR_A_COEFFICIENT = 3
_MOST_ARMS = 10
_ROWS_TIMES_FOLDS = 30_000


def _robust_inference(dataset: Dataset, settings: Settings) -> Inference:
    is_default = settings.kind_of_error == "nonrobust" and dataset.covariance is None
    cov_type = "robust" if is_default else settings.cov_type
    return Inference(dataset, settings.alpha, cov_type, settings.cov_kwds)


class Auto(ByAdjustment):
    """The partially linear form. `suited_to` hands a cause with arms on to the other form."""

    name = "auto"
    assumes = "that its models come close to the truth, a chance of each treatment for every row"
    models = ("outcome_model", "treatment_model")
    takes_target = True

    @classmethod
    def suited_to(cls, query: Query, dataset: Dataset, settings: Settings) -> type[Estimator]:
        causes = [dataset.columns[v] for v in query.x]
        needs_means = settings.scale != "difference" or settings.target != "all"
        if dataset.covariance is not None:
            return _ByArms if needs_means else cls
        has_arms = all(column.kind != "continuous" for column in causes)
        if needs_means:
            return _ByArms if all(column.levels for column in causes) else _BySetValues
        has_models = bool(settings.given("outcome_model", "treatment_model"))
        if not has_arms:
            return _BySetValues if isinstance(settings.outcome_model, str) else cls
        if has_models:
            return _ByArms
        if len(causes) > 1 or any(dataset.columns[v].kind == "continuous" for v in query.given):
            return cls
        sizes = np.bincount(dataset.cells([*query.given, *query.x]))
        coefficients = len(dataset.expanded(dataset.columns))
        least = max(_LEAST_ROWS_IN_AN_ARM, _ROWS_OF_AN_ARM_FOR_A_COEFFICIENT * coefficients)
        is_ample = len(causes[0].levels) <= _MOST_ARMS and sizes[sizes > 0].min() >= least
        return _ByArms if is_ample else cls

    @classmethod
    def method(cls, estimand: Estimand) -> str:
        return cls.name if isinstance(estimand, Adjustment) else super().method(estimand)

    @cached_property
    def inference(self) -> Inference:
        return _robust_inference(self.dataset, self.settings)

    def _as_regression(self, estimand: Estimand) -> tuple[ByAdjustment, Estimand, str | None, bool]:
        """A regression with a column for each bend, its model in words, and whether it has any."""
        data, query = self.dataset, self.query
        more, text = list[Floats](), None
        if isinstance(estimand, Adjustment) and data.covariance is None:
            covariates = [*query.given, *estimand.z]
            terms = Terms(
                data, query.x, query.y, covariates, self.settings, do_causes_interact=False
            )
            more = [*map(terms.values_of, terms.bends), *self._predictions(covariates)]
            text = f"{terms.text(with_causes=True)} (least squares)"
            if len(more) > len(terms.bends):
                text += ", and the cross-fitted predictions of your models"
            if more:
                data, added = _with_columns(data, more)
                estimand = Adjustment([*estimand.z, *added])
        plain = ByAdjustment(query, data, self.settings)
        plain.inference = self.inference
        return plain, estimand, text, bool(more)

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
        plain, estimand, *_ = self._as_regression(estimand)
        return plain.point(estimand)

    def fit(self, estimand: Estimand) -> Fit:
        plain, estimand, text, has_bends = self._as_regression(estimand)
        models = {} if text is None else {"partially linear": text}
        return replace(plain.fit(estimand), models=models, has_bends=has_bends)


def _with_columns(dataset: Dataset, more: list[Floats]) -> tuple[Dataset, list[int]]:
    added = list(range(len(dataset.names.names), len(dataset.names.names) + len(more)))
    names = [f"(bend {number})" for number, _ in enumerate(more, 1)]
    wider = replace(
        dataset,
        names=NodeTable([*dataset.names.names, *names]),
        columns=dataset.columns | {v: Column(name) for v, name in zip(added, names)},
        values=dataset.values | dict(zip(added, more)),
    )
    return wider, added


class _FlexibleAdjusting(Adjusting):
    """A model that the user gave takes the place of ours."""

    @cached_property
    def terms(self) -> Terms:
        settings = self._estimator.settings
        return Terms(self.dataset, self.x, self.y, self.z, settings, do_causes_interact=True)

    @cached_property
    def _folds(self) -> Codes:
        # With few rows, more folds keep the draw of the folds from showing in the estimate.
        count = int(np.clip(_ROWS_TIMES_FOLDS // len(self.arms.values), 5, 20))
        strata = self.arms.values
        if self.response.levels:
            strata = strata * len(self.response.levels) + self.response.values
        return balanced_folds(self.dataset, count, self._estimator.settings.seed, strata)

    def _model(self, option: str, response: Response, of: list[int], x: list[int]) -> Model:
        if getattr(self._estimator.settings, option) is not None or not self.z:
            return super()._model(option, response, of, x)
        weights = self.dataset.row_weights
        model = Flexible(self.terms, response, weights, self._folds, with_causes=bool(x))
        return model if x else Floored(model, response)


class _ByArms(ByMeans):
    """The doubly robust form."""

    name, assumes, models, takes_target = Auto.name, Auto.assumes, Auto.models, True
    estimands = (Adjustment,)

    def __init__(self, query: Query, dataset: Dataset, settings: Settings) -> None:
        super().__init__(query, dataset, settings)
        self._unit, self._has_bends = 1.0, False
        cause, outcome = dataset.columns[query.x[0]], dataset.columns[query.y]
        if settings.scale != "difference" or len(query.x) > 1 or cause.kind == "continuous":
            return
        # As in the other form, a number counts in its own units, even if it has two values.
        if outcome.is_number and outcome.kind == "binary":
            self._unit *= np.ptp(outcome.levels)
        if cause.is_number and settings.values is None:
            self._unit /= np.ptp(cause.levels)
        if self._unit != 1:
            by_slope = comparisons_of(query, dataset, settings.values, by_slope=True)
            self.comparisons = [
                own._replace(contrast=other.contrast)
                for own, other in zip(self.comparisons, by_slope)
            ]

    @cached_property
    def inference(self) -> Inference:
        return _robust_inference(self.dataset, self.settings)

    def means(self, estimand: Estimand) -> Means:
        case = _FlexibleAdjusting(self, estimand)
        means = doubly_robust_means(case)
        self._has_bends = bool(case.z and case.terms.bends)
        return means

    def point(self, estimand: Estimand) -> Floats:
        return super().point(estimand) * self._unit

    def fit(self, estimand: Estimand) -> Fit:
        fit = super().fit(estimand)
        parts = fit.parts
        if parts is not None and parts.representer is not None:
            scaled = parts.influence * self._unit, parts.representer * self._unit
            parts = replace(parts, influence=scaled[0], representer=scaled[1])
        estimate = Estimate(*np.multiply(fit.estimate, self._unit))
        return replace(fit, estimate=estimate, parts=parts, has_bends=self._has_bends)


class _BySetValues(Standardization):
    """For a continuous cause with a formula or a ratio, which no single slope can give."""

    name = Auto.name
