"""The covariance of a table with empty cells, by the EM algorithm for a normal distribution.

Each step replaces an empty cell by its expectation given the rest of its row, and adds the variance
that this leaves out (Dempster, Laird and Rubin 1977).
"""

import numpy as np

from mpdag.base.progress import track
from mpdag.base.types import Floats

_MOST_STEPS = 60
_TOLERANCE = 1e-4  # of a correlation
_RIDGE = 1e-8
_CELLS_AT_ONCE = 1 << 21


def covariance_with_gaps(cells: Floats, weights: Floats) -> Floats:
    """NaN stands for an empty cell. It overwrites `cells` with the filled, standardized table."""
    is_empty, width = np.isnan(cells), cells.shape[1]
    scale = np.nanstd(cells, axis=0)
    scale[scale == 0] = 1
    cells -= np.nanmean(cells, axis=0)
    cells /= scale
    cells[is_empty] = 0
    # Rows with equally many empty cells are solved together.
    counts, batches = is_empty.sum(axis=1), []
    for count in np.unique(counts[counts > 0]).tolist():
        rows = np.flatnonzero(counts == count)
        parts = 1 + len(rows) * max(count**2, width) // _CELLS_AT_ONCE
        for some in np.array_split(rows, min(parts, len(rows))):
            batches.append((some, np.nonzero(is_empty[some])[1].reshape(-1, count)))
    ridge = _RIDGE if len(cells) > 2 * width else width / len(cells) / 10
    left_out = np.diag(weights @ is_empty)
    cov = np.zeros((width, width))
    for _ in track(range(_MOST_STEPS), "Estimating the covariance", _MOST_STEPS):
        cells -= weights @ cells / weights.sum()
        before, cov = cov, (_gram(cells, weights) + left_out) / weights.sum()
        if np.abs(cov - before).max() < _TOLERANCE:
            break
        precision = np.linalg.inv(cov + ridge * np.eye(width))
        left_out = np.zeros((width, width))
        for rows, columns in batches:
            pairs = columns[:, :, None], columns[:, None, :]
            spread = np.linalg.inv(precision[pairs])
            pull = np.take_along_axis(cells[rows] @ precision, columns, 1)
            cells[rows[:, None], columns] -= (spread @ pull[:, :, None])[:, :, 0]
            flat = (pairs[0] * width + pairs[1]).ravel()
            shares = (spread * weights[rows, None, None]).ravel()
            left_out += np.bincount(flat, shares, width * width).reshape(width, width)
    return np.asarray((cov + cov.T) / 2 * scale * scale[:, None])


def _gram(cells: Floats, weights: Floats) -> Floats:
    return np.asarray(
        (cells.T * weights) @ cells if np.ptp(weights) else cells.T @ cells * weights[0]
    )
