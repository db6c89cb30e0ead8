"""The weights that make an arm stand for a target population (Li, Morgan and Zaslavsky 2018).

With e the chance of treatment, the target weights the rows by 1, e, 1 - e or e(1 - e).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpdag.base.types import Floats


class Tilt(NamedTuple):
    """A number for each row, and its derivative by the row's chance of one arm."""

    values: Floats
    slope: Floats | float = 0.0


def membership(target: str, is_treated: NDArray[np.bool_], chance: Callable[[], Floats]) -> Tilt:
    """How far each row belongs to the target, given its covariates and its treatment."""
    if target == "overlap":
        surprise = is_treated - chance()
        return Tilt(surprise**2, -2 * surprise)
    return Tilt(np.asarray(is_treated if target == "treated" else ~is_treated, float))


def balancing(target: str, is_treated: NDArray[np.bool_], chance: Floats) -> Tilt:
    """The weight of each row within its own arm."""
    if target == "overlap":
        return Tilt(np.where(is_treated, 1 - chance, chance), np.where(is_treated, -1.0, 1.0))
    if target == "treated":
        other = np.where(is_treated, 1.0, 1 - chance)
        return Tilt(np.where(is_treated, 1.0, chance / other), ~is_treated / other**2)
    other = np.where(is_treated, chance, 1.0)
    return Tilt(np.where(is_treated, (1 - chance) / other, 1.0), is_treated / -(other**2))
