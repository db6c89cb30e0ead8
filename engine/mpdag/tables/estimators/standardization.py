"""Averages the outcome model's predictions over the rows, with the causes set."""

from mpdag.base.errors import InputError, caution
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Adjustment, Estimand

from .adjusting import Adjusting
from .contrasts import Setting
from .diagnostics import Diagnostics
from .means import ByMeans, Mean, Means


class Standardization(ByMeans):
    name = "standardization"
    estimands = (Adjustment,)
    assumes = "a right outcome model"
    models = ("outcome_model",)
    takes_target = True

    def means(self, estimand: Estimand) -> Means:
        case, data = Adjusting(self, estimand), self.dataset
        model, members = case.outcome, case.members
        size = data.mean(members.values)

        def mean(setting: Setting, at: int) -> Mean:
            predicted = model.predict(fixed := case.fixed(setting), at)
            value = data.mean(members.values * predicted) / size

            def influence() -> Floats:
                own = data.row_weights * members.values * (predicted - value)
                own += model.influence(fixed, at, members.values)
                if case.target == "overlap":  # only that population rests on the treatment model
                    own += case.through_treatment(0, members.slope * (predicted - value))
                return own / size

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

        return Means(mean, {"outcome": model.text}, diagnose, case.observed_and_predicted)
