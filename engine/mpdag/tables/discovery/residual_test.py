"""A test for any columns: the generalised covariance measure (Shah and Peters 2020).

Both columns are regressed on a flexible model of the given ones. If the two are independent given
those, the products of their residuals have the mean zero.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.numerics.least_squares import basis_of, generalized_inverse
from mpdag.tables.numerics.ranks import normal_scores, shares_below

from .shapes import Shapes

_ROWS_FOR_A_TERM = 8
_MOST_KNOTS = 8
_ROWS_FOR_A_KNOT = 100
_LEAST_ROWS = 10


class Dependence(NamedTuple):
    strength: float  # a partial correlation, or its like between 0 and 1 for categories
    p_value: float


def _indicators(codes: np.ndarray) -> list[Floats]:
    return [1.0 * (codes == code) for code in np.unique(codes)[1:]]


def _spline(values: Floats) -> list[Floats]:
    """The line, and a cubic spline of the ranks."""
    shares, knots = shares_below(values), min(_MOST_KNOTS, len(values) // _ROWS_FOR_A_KNOT)
    places = np.linspace(0, 1, knots + 2)[:-1]
    line = (values - values.mean()) / max(values.std(), 1e-150)
    return [line, shares, shares**2, *(np.maximum(shares - at, 0) ** 3 for at in places)]


def _terms_of(data: Dataset, given: Sequence[int]) -> list[Floats]:
    """The richest model of the given columns for which the rows are enough."""
    levels = [v for v in given if data.columns[v].kind != "continuous"]
    numbers = [data.values[v] for v in given if v not in levels]
    room, lines = len(data.rows.ids) // _ROWS_FOR_A_TERM, [normal_scores(own) for own in numbers]
    main = [term for v in levels for term in _indicators(data.level_codes(v))]
    strata = main
    if len(levels) > 1 and len(np.unique(cells := data.cells(levels))) <= room:
        strata = _indicators(cells)
    curves = [term for own in numbers for term in _spline(own)]
    terms = [*strata, *curves] if len(strata) + len(curves) <= room else [*main, *numbers]
    if len(terms) + len(lines) * (len(main) + len(lines)) <= room:
        terms += [one * other for one, other in combinations(lines, 2)]
        terms += [line * level for line in lines for level in main]
    return terms


def _responses(data: Dataset, v: int, shapes: Shapes) -> Floats:
    if data.columns[v].kind != "continuous":
        return np.column_stack(_indicators(data.level_codes(v)))
    own = data.values[v]
    if v in shapes.heavy:
        own = normal_scores(own)
    own = (own - own.mean()) / own.std()
    if v in shapes.curved:
        return np.column_stack([own, (2 * shares_below(own) - 1) ** 2])
    return np.column_stack([own])


def _residuals(terms: list[Floats], responses: Floats, roots: Floats) -> tuple[Floats, int]:
    """Times the roots of the weights, with the rank of the model."""
    basis = basis_of(np.column_stack([np.ones(len(roots)), *terms]) * roots[:, None])
    weighted = responses * roots[:, None]
    return weighted - basis @ (basis.T @ weighted), basis.shape[1]


def _whitened(residuals: Floats, responses: Floats) -> Floats:
    """Without the directions that the given columns determine."""
    scaled = residuals / responses.std(axis=0)
    sizes, vectors = np.linalg.eigh(scaled.T @ scaled / len(scaled))
    is_kept = sizes > 1e-6
    return np.asarray(scaled @ (vectors[:, is_kept] / np.sqrt(sizes[is_kept])))


def dependence_of_residuals(
    data: Dataset, a: int, b: int, given: Sequence[int], shapes: Shapes
) -> Dependence | None:
    from scipy.special import chdtrc

    roots, terms = np.sqrt(data.row_weights), _terms_of(data, given)
    of_a, of_b = _responses(data, a, shapes), _responses(data, b, shapes)
    both, rows = np.hstack([of_a, of_b]), len(roots)
    residuals, rank = _residuals(terms, both, roots)
    has_numbers = any(data.columns[v].kind == "continuous" for v in given)
    if len(given) > 1 and has_numbers and rows > _ROWS_FOR_A_TERM * (rank + 2 * _MOST_KNOTS):
        # A square, a rank or a chance is a curve of the sum of the causes, and is itself no sum.
        fitted = both * roots[:, None] - residuals
        for at in (0, of_a.shape[1]):
            terms += _spline(np.round(fitted[:, at] / np.maximum(roots, 1e-150), 9))
        residuals, rank = _residuals(terms, both, roots)
    left = _whitened(residuals[:, : of_a.shape[1]], of_a)
    right = _whitened(residuals[:, of_a.shape[1] :], of_b)
    count = left.shape[1] * right.shape[1]
    clusters = None if data.clusters is None else data.clusters.reshape(rows, -1).T
    units = rows if clusters is None else int(clusters.max(axis=1).min()) + 1
    if not count or rows < rank + _LEAST_ROWS or units < _LEAST_ROWS + 2 * count:
        return None
    products = (left[:, :, None] * right[:, None, :]).reshape(rows, count)
    total = products.sum(axis=0)
    # The first statistic holds where variances are equal, and the others where no cell is rare.
    # The least of them holds in both cases.
    statistics = [total @ total / rows]
    for labels in [None] if clusters is None else clusters:
        sums = (
            products
            if labels is None
            else np.column_stack([np.bincount(labels, p) for p in products.T])
        )
        statistics.append(total @ generalized_inverse(np.asarray(sums.T @ sums, float)) @ total)
    strength = np.sqrt(total @ total / min(left.shape[1], right.shape[1])) / rows
    if count == 1:
        strength *= np.sign(residuals[:, 0] @ residuals[:, of_a.shape[1]])
    return Dependence(float(strength), float(chdtrc(count, min(statistics) * (1 - rank / rows))))
