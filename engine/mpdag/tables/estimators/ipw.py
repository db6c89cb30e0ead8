"""Weights each row by the inverse of its treatment's probability. The weights are normalised."""

from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Adjustment, Estimand

from .adjusting import Adjusting
from .contrasts import Setting
from .means import ByMeans, Mean, Means


class InverseWeighting(ByMeans):
    name = "ipw"
    estimands = (Adjustment,)
    assumes = "a right treatment model, a chance of each treatment for every row"
    models = ("treatment_model",)
    takes_target = True

    def means(self, estimand: Estimand) -> Means:
        case, data = Adjusting(self, estimand), self.dataset
        model = case.treatment

        def mean(setting: Setting, at: int) -> Mean:
            weights = case.weights_of(arm := case.arm_of(setting))
            size, outcome = data.mean(weights.values), case.response.column(at)
            value = data.mean(weights.values * outcome) / size

            def influence() -> Floats:
                gaps = (outcome - value) / size
                through_fit = case.through_treatment(arm, weights.slope * gaps)
                return data.row_weights * weights.values * gaps + through_fit

            return Mean(value, influence if model.counts_own_error else None, weights.values / size)

        return Means(mean, {"treatment": model.text}, case.diagnose)
