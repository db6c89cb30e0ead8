"""Standardization, corrected by weighted residuals. It is consistent if either model is right."""

from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Adjustment, Estimand

from .adjusting import Adjusting
from .contrasts import Setting
from .means import ByMeans, Mean, Means


class DoublyRobust(ByMeans):
    name = "aipw"
    estimands = (Adjustment,)
    assumes = "that one of the two models is right, a chance of each treatment for every row"
    models = ("outcome_model", "treatment_model")
    takes_target = True

    def means(self, estimand: Estimand) -> Means:
        return doubly_robust_means(Adjusting(self, estimand))


def doubly_robust_means(case: Adjusting) -> Means:
    data, treatment, outcome = case.dataset, case.treatment, case.outcome
    members = case.members
    size = data.mean(members.values)

    def mean(setting: Setting, at: int) -> Mean:
        weights = case.weights_of(arm := case.arm_of(setting))
        predicted = outcome.predict(fixed := case.fixed(setting), at)
        residuals = case.response.column(at) - predicted
        value = data.mean(members.values * predicted + weights.values * residuals) / size

        def influence() -> Floats:
            own = members.values * (predicted - value) + weights.values * residuals
            # The last two terms vanish only if both models are right.
            slope = members.slope * (predicted - value) + weights.slope * residuals
            through_outcome = outcome.influence(fixed, at, members.values - weights.values)
            return (
                data.row_weights * own + through_outcome + case.through_treatment(arm, slope)
            ) / size

        return Mean(value, influence, weights.values / size)

    models = {"outcome": outcome.text, "treatment": treatment.text}
    return Means(mean, models, case.diagnose, case.observed_and_predicted)
