"""Looks for what a straight line would miss in a table: curves, skew and outliers."""

from typing import NamedTuple

import numpy as np

from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.numerics.ranks import normal_scores

_MOST_ROWS = 5_000
_MOST_KURTOSIS = 12.0
_CLIPPED_AT = 3.0
_LEAST_ROWS = 50


class Shapes(NamedTuple):
    curved: list[int]  # the columns at either end of a curve
    heavy: list[int]  # those whose few largest values would rule a correlation
    strongest: tuple[int, int] | None  # a column, and another that follows a curve of it


def _standardized(cells: Floats) -> Floats:
    """With 0 for an empty cell."""
    is_empty = np.isnan(cells)
    counts = np.maximum(len(cells) - is_empty.sum(axis=0), 1)
    cells = np.where(is_empty, 0, cells)
    cells = np.where(is_empty, 0, cells - cells.sum(axis=0) / counts)
    return np.asarray(cells / np.maximum(np.sqrt((cells * cells).sum(axis=0) / counts), 1e-150))


def _apart_from(term: Floats, *others: Floats) -> Floats:
    """Each column of `term`, without its share of the same column of the orthogonal others."""
    for other in others:
        size = np.maximum((other * other).sum(axis=0), 1e-9)
        term = term - other * ((term * other).sum(axis=0) / size)
    return term


def shapes_of(dataset: Dataset, rows: np.ndarray, least_share: float) -> Shapes:
    """A curve counts if it is beyond chance, and explains `least_share` of what the line does."""
    if len(rows) > _MOST_ROWS:
        rows = rows[np.argpartition(dataset.keys(0)[rows], _MOST_ROWS)[:_MOST_ROWS]]
    numbers = [v for v, column in dataset.columns.items() if column.kind == "continuous"]
    if not numbers or len(rows) < _LEAST_ROWS:
        return Shapes([], [], None)
    raw = np.column_stack([dataset.values[v][rows] for v in numbers])
    line, is_known = _standardized(raw), 1.0 * ~np.isnan(raw)
    squares = line * line
    is_heavy = (squares * squares).sum(axis=0) > _MOST_KURTOSIS * is_known.sum(axis=0)
    if is_heavy.any():
        line = _standardized(np.column_stack([normal_scores(column) for column in raw.T]))
    clipped = np.clip(line, -_CLIPPED_AT, _CLIPPED_AT)
    bowl = _apart_from(clipped * clipped, is_known, line)
    wave = _apart_from(clipped * clipped * clipped, is_known, line, bowl)
    linear = (line.T @ line / len(rows)) ** 2
    bent = np.zeros_like(linear)  # by the column that bends, and then by the column that follows
    for term in (bowl, wave):
        size = (term * term).sum(axis=0)
        bent += (term.T @ line) ** 2 / np.maximum(size, 1e-6 * len(rows))[:, None] / len(rows)
    evidence = len(rows) * bent / np.maximum(1 - linear, 0.05)
    # Chi-squared with two degrees of freedom passes this in one table of 1,000.
    is_curve = (evidence > 2 * np.log(1000 * len(numbers) ** 2)) & (bent > least_share * linear)
    np.fill_diagonal(is_curve, False)
    heavy = [numbers[at] for at in np.flatnonzero(is_heavy)]
    if not is_curve.any():
        return Shapes([], heavy, None)
    curved = [numbers[at] for at in np.flatnonzero((is_curve | is_curve.T).any(axis=0))]
    bending, following = np.unravel_index(np.argmax(evidence * is_curve), is_curve.shape)
    return Shapes(curved, heavy, (numbers[bending], numbers[following]))
