"""A logistic model of two or more levels. A ridge keeps it finite under separation."""

import numpy as np
from numpy.typing import NDArray

from mpdag.base.types import Floats

from .least_squares import generalized_inverse
from .sandwich import weighted_gram

_MOST_STEPS = 50
_TOLERANCE = 1e-4  # of the log likelihood


def chances_of(design: Floats, coefficients: Floats) -> Floats:
    """Rows by levels. The first level has no coefficients."""
    odds = np.vstack([np.zeros(len(design)), (design @ coefficients).T])
    odds -= odds.max(axis=0)
    np.exp(odds, out=odds)
    odds /= odds.sum(axis=0)
    return odds.T


def information(design: Floats, weights: Floats, chances: Floats) -> Floats:
    """With a block for each pair of levels but the first."""
    free = list(enumerate(chances.T[1:]))
    return np.block(
        [[weighted_gram(design, weights * a * ((i == j) - b)) for j, b in free] for i, a in free]
    )


def fit_logistic(
    design: Floats,
    codes: NDArray[np.int64],
    levels: int,
    weights: Floats,
    *,
    ridge: float,
    start: Floats | None = None,
    tolerance: float = _TOLERANCE,
) -> Floats:
    """By damped Newton steps. The first column is the constant, and the rest are standardized."""
    # Without a ridge, the coefficients of separating columns grow until a step gains nothing.
    penalty = np.full((design.shape[1], 1), float(ridge))
    penalty[0] = min(ridge, 1e-3)
    observed = codes[:, None] == np.arange(levels)

    def appraised(coefficients: Floats) -> tuple[float, Floats]:
        chances = chances_of(design, coefficients)
        likelihood = weights @ np.log(np.maximum(chances[observed], 1e-300))
        return likelihood - (penalty * coefficients**2).sum() / 2, chances

    coefficients = np.zeros((design.shape[1], levels - 1)) if start is None else start
    height, chances = appraised(coefficients)
    for _ in range(_MOST_STEPS):
        residuals = (observed - chances)[:, 1:] * weights[:, None]
        slope = (design.T @ residuals - penalty * coefficients).T.ravel()
        curvature = information(design, weights, chances)
        curvature += np.diag(np.tile(penalty[:, 0], levels - 1))
        step = (
            np.linalg.solve(curvature, slope) if ridge else generalized_inverse(curvature) @ slope
        )
        if step @ slope < tolerance:
            return np.asarray(coefficients + step.reshape(levels - 1, -1).T)
        for halvings in range(30):
            tried = coefficients + step.reshape(levels - 1, -1).T / 2**halvings
            tried_height, chances = appraised(tried)
            if tried_height >= height:
                break
        coefficients, height = tried, tried_height
    return coefficients


def standardized_design(cells: Floats) -> Floats:
    """A constant, and then the columns with a mean of 0 and a variance of 1."""
    design = np.ones((len(cells), 1 + cells.shape[1]), order="F")
    for column, source in zip(design.T[1:], cells.T):
        column[:] = (source - source.mean()) / (source.std() or 1)
    return design
