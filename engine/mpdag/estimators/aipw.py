"""Standardization, corrected by weighted residuals. It is consistent if either model is right."""

from ..base.types import Floats
from ..model.estimands import Adjustment, Estimand
from .adjusting import Adjusting
from .contrasts import Setting
from .means import ByMeans, Mean, Means


class DoublyRobust(ByMeans):
    name = "aipw"
    estimands = (Adjustment,)
    assumes = "that one of the two models is right, a chance of each treatment for every row"
    models = ("outcome_model", "treatment_model")

    def means(self, estimand: Estimand) -> Means:
        case, data = Adjusting(self, estimand), self.dataset
        treatment, outcome = case.treatment, case.outcome

        def mean(setting: Setting, at: int) -> Mean:
            inverse = case.inverse_chances(arm := case.arm_of(setting))
            predicted = outcome.predict(fixed := case.fixed(setting), at)
            correction = inverse * (case.response.column(at) - predicted)
            value = data.mean(predicted + correction)

            def influence() -> Floats:
                # The last two terms vanish only if both models are right.
                return (
                    data.row_weights * (predicted + correction - value)
                    + outcome.influence(fixed, at, 1 - inverse)
                    + treatment.influence({}, arm, -correction * inverse)
                )

            return Mean(value, influence)

        return Means(mean, {"outcome": outcome.text, "treatment": treatment.text}, case.diagnose)
