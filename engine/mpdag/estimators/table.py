"""Every estimator, by the name that users give."""

from typing import Literal

from ..base.arguments import one_of
from .base import Estimator
from .linear import ByAdjustment, Efficient

EstimatorName = Literal["adjustment", "efficient"]

ESTIMATORS: dict[str, type[Estimator]] = {"adjustment": ByAdjustment, "efficient": Efficient}


def estimator_named(name: str) -> type[Estimator]:
    return ESTIMATORS[one_of(name, "estimator", ESTIMATORS)]
