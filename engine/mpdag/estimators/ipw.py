"""Weights each row by the inverse of its treatment's probability. The weights are normalised."""

from ..base.types import Floats
from ..model.estimands import Adjustment, Estimand
from .adjusting import Adjusting
from .contrasts import Setting
from .means import ByMeans, Mean, Means


class InverseWeighting(ByMeans):
    name = "ipw"
    estimands = (Adjustment,)
    assumes = "a right treatment model, a chance of each treatment for every row"
    models = ("treatment_model",)

    def means(self, estimand: Estimand) -> Means:
        case, data = Adjusting(self, estimand), self.dataset
        model = case.treatment

        def mean(setting: Setting, at: int) -> Mean:
            inverse = case.inverse_chances(arm := case.arm_of(setting))
            share, outcome = inverse / data.mean(inverse), case.response.column(at)
            value = data.mean(share * outcome)

            def influence() -> Floats:
                own = share * (outcome - value)
                return data.row_weights * own + model.influence({}, arm, -own * inverse)

            return Mean(value, influence if model.counts_own_error else None)

        return Means(mean, {"treatment": model.text}, case.diagnose)
