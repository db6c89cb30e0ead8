"""Averages the outcome model's predictions over the rows, with the causes set."""

import numpy as np

from ..base.errors import InputError, caution
from ..base.types import Floats
from ..model.estimands import Adjustment, Estimand
from .adjusting import Adjusting
from .contrasts import Setting
from .diagnostics import Diagnostics
from .means import ByMeans, Mean, Means


class Standardization(ByMeans):
    name = "standardization"
    estimands = (Adjustment,)
    assumes = "a right outcome model"
    models = ("outcome_model",)

    def means(self, estimand: Estimand) -> Means:
        case, data = Adjusting(self, estimand), self.dataset
        model = case.outcome

        def mean(setting: Setting, at: int) -> Mean:
            predicted = model.predict(fixed := case.fixed(setting), at)
            value = data.mean(predicted)

            def influence() -> Floats:
                through_fit = model.influence(fixed, at, np.ones(len(predicted)))
                return data.row_weights * (predicted - value) + through_fit

            return Mean(value, influence if model.counts_own_error else None)

        def diagnose() -> Diagnostics | None:
            """It needs no treatment model, but without overlap it extrapolates."""
            if any(data.columns[v].kind == "continuous" for v in case.x):
                return None
            try:
                return case.diagnose()
            except InputError as error:
                caution(str(error))
                return None

        return Means(mean, {"outcome": model.text}, diagnose)
