"""The robust covariance of a regression: each row, or each cluster, is left out in turn.

For rows this is HC3 (MacKinnon and White 1985). The degrees of freedom follow how many rows carry
the contrast, in the manner of Bell and McCaffrey (2002), so that a thin arm gives a wide interval.
"""

from typing import Any, NamedTuple

import numpy as np

from mpdag.base.types import Floats

_ROWS_AT_ONCE = 1 << 15
_MOST_WORK_TO_LEAVE_OUT = 2e9
_FULL_LEVERAGE = 1e-8


class Solved(NamedTuple):
    """Some contrasts of a regression's coefficients."""

    value: Floats
    covariance: Floats
    quantile: Floats  # by which a standard error becomes the margin of the interval


def row_slices(rows: int) -> list[slice]:
    return [slice(start, start + _ROWS_AT_ONCE) for start in range(0, rows, _ROWS_AT_ONCE)]


def weighted_gram(matrix: Floats, weights: Floats) -> Floats:
    """In slices, so that it needs no second copy of the matrix."""
    parts = row_slices(len(matrix))
    return np.asarray(sum((matrix[part].T * weights[part]) @ matrix[part] for part in parts))


def robust_fit(
    outcome: Floats, design: Floats, mix: Floats, *, weights: Floats, clusters: Any, alpha: float
) -> Solved:
    from scipy.special import stdtrit

    gram, roots = weighted_gram(design, weights), np.sqrt(weights)
    inverse = np.linalg.inv(gram)
    coefficients = inverse @ (design.T @ (weights * outcome))
    residuals = roots * (outcome - design @ coefficients)
    reach = roots[:, None] * (design @ (inverse @ mix.T))  # of each row into each contrast
    mass = reach**2
    if clusters is None:
        parts = row_slices(len(design))
        leverage = np.concatenate([np.vecdot(design[p] @ inverse, design[p]) for p in parts])
        room = 1 - weights * leverage
        changes = reach * (residuals / np.where(room > _FULL_LEVERAGE, room, np.inf))[:, None]
        most_freedom = len(design) - design.shape[1]
    else:
        changes = _without_each_cluster(roots[:, None] * design, gram, residuals, clusters) @ mix.T
        changes *= np.sqrt(1 - 1 / len(changes))
        mass = np.column_stack([np.bincount(clusters, column) for column in mass.T])
        most_freedom = len(changes) - 1
    mass /= np.maximum(mass.sum(axis=0), 1e-300)
    freedom = np.clip(1 / np.maximum((mass**2).sum(axis=0), 1e-300), 1, most_freedom)
    return Solved(mix @ coefficients, changes.T @ changes, stdtrit(freedom, 1 - alpha / 2))


def _without_each_cluster(design: Floats, gram: Floats, residuals: Floats, clusters: Any) -> Floats:
    """How far the coefficients move. Among very many clusters, the first order is enough."""
    scores = np.column_stack([np.bincount(clusters, column * residuals) for column in design.T])
    if len(scores) > 2000 or len(scores) * len(gram) ** 3 > _MOST_WORK_TO_LEAVE_OUT:
        return np.asarray(
            np.linalg.solve(gram, scores.T).T * np.sqrt(len(design) / (len(design) - len(gram)))
        )
    order = np.argsort(clusters, kind="stable")
    members = np.split(order, np.cumsum(np.bincount(clusters))[:-1])
    ridge = 1e-9 * np.diag(gram.diagonal())  # a cluster may have a coefficient of its own
    return np.array(
        [
            np.linalg.solve(gram - design[rows].T @ design[rows] + ridge, score)
            for rows, score in zip(members, scores)
        ]
    )
