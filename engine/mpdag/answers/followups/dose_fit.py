"""Fits a spline of the cause, and averages it over the rows at each value that they support."""

import numpy as np

from mpdag.base.errors import caution
from mpdag.base.names import show_all
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.estimators.flexible import Terms
from mpdag.tables.estimators.inference import robust_inference
from mpdag.tables.estimators.settings import Settings
from mpdag.tables.numerics.least_squares import coefficients_of, whitener

_POINTS = 41
_TAIL = 0.025  # of the rows, at each end of the cause
_LEAST_SHARE_IN_REACH = 0.5


def _spline(doses: Floats, at: Floats) -> Floats:
    """A natural cubic spline. It spans the line too."""
    from patsy import cr

    # It has more knots than would predict best, since a band leaves out the bias of smoothing.
    count = int(np.clip(round(2.3 * len(doses) ** 0.2), 3, 20))
    by_rows = np.quantile(doses, np.linspace(0.005, 0.995, count))
    knots = np.unique((by_rows + np.linspace(by_rows[0], by_rows[-1], count)) / 2)
    knots = knots[:: 1 + len(knots) // len(np.unique(doses))]
    if len(knots) < 3:
        return np.zeros((len(at), 0))
    shifted = (knots - knots[0]) / np.ptp(knots)
    inner, places = shifted[1:-1], (at - knots[0]) / np.ptp(knots)
    return np.asarray(cr(places, knots=inner, lower_bound=0, upper_bound=1), float)


def supported_values(doses: Floats, covariates: Floats, asked: Floats | None) -> Floats:
    """Within the bulk of the rows, and within reach of most rows, given their covariates."""
    low, high = np.quantile(doses, [_TAIL, 1 - _TAIL])
    expected = covariates @ coefficients_of(covariates, doses)
    below, above = np.quantile(doses - expected, [0.001, 0.999])

    def is_in_reach(value: float) -> bool:
        is_near = (expected + below <= value) & (value <= expected + above)
        return bool(low <= value <= high and is_near.mean() >= _LEAST_SHARE_IN_REACH)

    if asked is not None:
        if beyond := [f"{value:g}" for value in asked if not is_in_reach(value)]:
            caution(
                f"The data do not support {show_all(beyond, most=6)}, so the curve leaves that out."
            )
        return np.array([*filter(is_in_reach, asked)])
    reached = [*filter(is_in_reach, np.linspace(low, high, 5 * _POINTS))]
    return np.linspace(reached[0], reached[-1], _POINTS) if reached else np.zeros(0)


def curve_points(
    data: Dataset, x: int, y: int, z: list[int], settings: Settings, asked: Floats | None
) -> Floats:
    """A row each for the values, the means, and the two ends of the band."""
    curve = _spline(data.values[x], data.values[x])
    terms = Terms(data, [x], y, z, beside=curve)
    doses, roots, width = data.values[x], np.sqrt(data.row_weights), terms.covariate_width
    if not len(values := supported_values(doses, terms.design[:, :width], asked)):
        return np.zeros((4, 0))
    design = np.column_stack([terms.design, curve]) * roots[:, None]
    change = whitener(design.T @ design / len(doses))  # a covariate may follow from the others
    outcome, inference = data.values[y] * roots, robust_inference(data, settings)
    coefficients = change @ (design @ change).T @ outcome / len(doses)
    means, spreads = [], []
    for value, bends in zip(values, _spline(doses, values)):
        own = np.column_stack([terms.design[:, :width], terms.cause_columns({x: value})])
        means.append([*(data.row_weights @ own / len(own)), *bends])
        predictions = own @ coefficients[: own.shape[1]]
        influence = data.row_weights * (predictions - data.mean(predictions))
        clusters = data.first_clusters
        units = influence if clusters is None else np.bincount(clusters, influence)
        spreads.append(np.linalg.norm(units) / len(own))
    found = inference.fit(outcome, design @ change, np.array(means) @ change)
    margins = (found.upper - found.value) * np.hypot(
        1, np.array(spreads) / np.maximum(found.std_error, 1e-300)
    )
    return np.array([values, found.value, found.value - margins, found.value + margins])
