"""Flexible models, cross-fitted (Chernozhukov et al. 2018)."""

from typing import Any

import numpy as np

from ..base.arguments import optional_module
from ..base.errors import InputError
from ..base.progress import track
from ..base.types import Floats
from ..data.dataset import Dataset
from .designs import Design, Fixed
from .models import Model, Response

_FOLDS = 5


class CrossFitted(Model):
    """A model of scikit-learn. Each row is predicted by a copy that has not seen it."""

    counts_own_error = False

    def __init__(
        self, dataset: Dataset, response: Response, design: Design, model: Any, groups: Any
    ) -> None:
        clone = optional_module("sklearn.base", "scikit-learn", "Cross-fitting").clone
        self.text = f"{response.name} ~ {design.text} ({type(model).__name__}, {_FOLDS} folds)"
        self._design, self._levels, matrix = design, response.levels, design.matrix({}, None)
        self._is_classifier = bool(response.levels) and hasattr(model, "predict_proba")
        if len(response.levels) > 2 and not self._is_classifier:
            raise InputError(f"The model of {response.name} needs predict_proba.")
        # Folds and training follow the rows' content, so that their order does not matter.
        order = np.lexsort(list(dataset.values.values()))
        units = np.argsort(order) if groups is None else groups.reshape(len(order), -1)[:, 0]
        self._folds = np.random.default_rng(0).permutation(units.max() + 1)[units] % _FOLDS
        self._fits = {}
        for fold in track(np.unique(self._folds), "Cross-fitting", _FOLDS):
            rows = order[self._folds[order] != fold]
            weights = {} if dataset.weights is None else {"sample_weight": dataset.weights[rows]}
            try:
                self._fits[fold] = clone(model).fit(matrix[rows], response.values[rows], **weights)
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
            elif at in (classes := list(fit.classes_)):
                predicted[rows] = fit.predict_proba(matrix[rows])[:, classes.index(at)]
        return predicted

    def influence(self, fixed: Fixed, at: int, factor: Floats) -> Floats:
        return np.zeros(len(factor))
