"""Flexible models, cross-fitted (Chernozhukov et al. 2018)."""

from typing import Any

import numpy as np

from mpdag.base.arguments import optional_module
from mpdag.base.errors import InputError
from mpdag.base.progress import track
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Dataset

from .designs import Design, Fixed
from .folds import folds_for
from .models import Model, Response


class CrossFitted(Model):
    """A model of scikit-learn. Each row is predicted by a copy that has not seen it."""

    counts_own_error = False

    def __init__(
        self, dataset: Dataset, response: Response, design: Design, model: Any, seed: int
    ) -> None:
        base = optional_module("sklearn.base", "scikit-learn", "Cross-fitting")
        self._design, self._levels, matrix = design, response.levels, design.matrix({}, None)
        self._is_classifier = hasattr(model, "predict_proba")
        is_labeller = isinstance(model, base.BaseEstimator) and base.is_classifier(model)
        if not self._is_classifier and (is_labeller or len(response.levels) > 2):
            raise InputError(
                f"The model of {response.name} needs predict_proba, since the likeliest class is "
                "no mean. Use a classifier that has it, or a regressor."
            )
        self._folds = folds_for(dataset, seed)
        folds = np.unique(self._folds)
        self.text = f"{response.name} ~ {design.text} ({type(model).__name__}, {len(folds)} folds)"
        # A model's own inner folds do not shuffle, so it must not get its rows sorted.
        order = np.argsort(dataset.keys(seed), kind="stable")
        self._fits = {}
        for fold in track(folds, "Cross-fitting", len(folds)):
            rows = order[self._folds[order] != fold]
            weights = {} if dataset.weights is None else {_weight_key(model): dataset.weights[rows]}
            try:
                self._fits[fold] = base.clone(model).fit(
                    matrix[rows], response.values[rows], **weights
                )
            except (TypeError, ValueError) as error:
                raise InputError(
                    f"The model of {response.name} cannot be fitted: {error}"
                ) from None

    def predict(self, fixed: Fixed, at: int) -> Floats:
        matrix = self._design.matrix(fixed, None)
        predicted = np.zeros(len(matrix))
        for fold, fit in self._fits.items():
            rows = self._folds == fold
            if not self._is_classifier:
                mean = fit.predict(matrix[rows])
                predicted[rows] = 1 - mean if self._levels and at == 0 else mean
            elif not self._levels:  # the classes are the values of a number
                predicted[rows] = fit.predict_proba(matrix[rows]) @ fit.classes_
            elif at in (classes := list(fit.classes_)):
                predicted[rows] = fit.predict_proba(matrix[rows])[:, classes.index(at)]
        return predicted

    def influence(self, fixed: Fixed, at: int, factor: Floats) -> Floats:
        return np.zeros(len(factor))


def _weight_key(model: Any) -> str:
    """A pipeline takes the weights by the name of its last step."""
    if steps := getattr(model, "steps", None):
        name, last = steps[-1]
        return f"{name}__{_weight_key(last)}"
    return "sample_weight"
