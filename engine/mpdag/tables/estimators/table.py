"""Every estimator, by the name that users give."""

from importlib import import_module
from typing import Literal, cast

from mpdag.base.arguments import one_of

from .base import Estimator

EstimatorName = Literal[
    "auto", "adjustment", "efficient", "standardization", "ipw", "aipw", "formula", "2sls"
]

# The module and the class. Each is imported when it is asked for.
ESTIMATORS: dict[str, tuple[str, str]] = {
    "auto": ("auto", "Auto"),
    "adjustment": ("linear", "ByAdjustment"),
    "efficient": ("linear", "Efficient"),
    "standardization": ("standardization", "Standardization"),
    "ipw": ("ipw", "InverseWeighting"),
    "aipw": ("aipw", "DoublyRobust"),
    "formula": ("formula", "ByFormula"),
    "2sls": ("two_stage", "TwoStageLeastSquares"),
}


def estimator_named(name: str) -> type[Estimator]:
    module, kind = ESTIMATORS[one_of(name, "estimator", ESTIMATORS)]
    return cast(type[Estimator], getattr(import_module(f".{module}", __package__), kind))
