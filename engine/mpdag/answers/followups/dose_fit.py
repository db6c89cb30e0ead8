"""Fits a spline of the cause, and averages it over the rows at each value that they support."""

from dataclasses import replace

import numpy as np

from mpdag.base.errors import caution
from mpdag.base.names import show_all
from mpdag.base.types import Floats
from mpdag.tables.data.columns import Column
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.estimators.flexible import Terms
from mpdag.tables.estimators.inference import Inference
from mpdag.tables.estimators.settings import Settings

_POINTS = 41
_TAIL = 0.025  # of the rows, at each end of the cause
_LEAST_SHARE_IN_REACH = 0.5


def _spline(doses: Floats, at: Floats) -> Floats:
    """A natural cubic spline, without its line."""
    # It has more knots than would predict best, since a band leaves out the bias of smoothing.
    count = int(np.clip(round(2.3 * len(doses) ** 0.2), 3, 20))
    by_rows = np.quantile(doses, np.linspace(0.005, 0.995, count))
    knots = np.unique((by_rows + np.linspace(by_rows[0], by_rows[-1], count)) / 2)
    knots = knots[:: 1 + len(knots) // len(np.unique(doses))]
    if len(knots) < 3:
        return np.zeros((len(at), 0))
    cubes = np.maximum((at[:, None] - knots) / np.ptp(knots), 0) ** 3
    steps = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1]) * np.ptp(knots)
    return np.asarray(steps[:, :-1] - steps[:, -1:])


def supported_values(doses: Floats, covariates: Floats, asked: Floats | None) -> Floats:
    """Within the bulk of the rows, and within reach of most rows, given their covariates."""
    low, high = np.quantile(doses, [_TAIL, 1 - _TAIL])
    expected = covariates @ np.linalg.lstsq(covariates, doses)[0]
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


def _terms_beside_the_spline(
    data: Dataset, x: int, y: int, z: list[int], settings: Settings
) -> Terms:
    """The search for bends gets the outcome without the cause's curve, which would mislead it."""
    curve = _spline(data.values[x], data.values[x])
    terms = Terms(data, [x], y, z, replace(settings, may_bend=False), do_causes_interact=True)
    for _ in range(2):
        fit = np.linalg.lstsq(np.column_stack([curve, terms.design]), data.values[y])[0]
        rest = data.values[y] - curve @ fit[: curve.shape[1]]
        straight = replace(
            data, values=data.values | {y: rest}, columns=data.columns | {y: Column(y)}
        )
        terms = Terms(straight, [x], y, z, settings, do_causes_interact=True)
    return terms


def curve_points(
    data: Dataset, x: int, y: int, z: list[int], settings: Settings, asked: Floats | None
) -> Floats:
    """A row each for the values, the means, and the two ends of the band."""
    terms = _terms_beside_the_spline(data, x, y, z, settings)
    doses, roots, width = data.values[x], np.sqrt(data.row_weights), terms.covariate_width
    if not len(values := supported_values(doses, terms.design[:, :width], asked)):
        return np.zeros((4, 0))
    design = np.column_stack([terms.design, _spline(doses, doses)]) * roots[:, None]
    # An orthonormal design, since a bend of the cause may repeat a part of its spline.
    _, sizes, turns = np.linalg.svd(np.linalg.qr(design, mode="r"), full_matrices=False)
    change = (turns.T / np.maximum(sizes, 1e-300))[:, sizes > 1e-7 * sizes[0]] * np.sqrt(len(doses))
    outcome, inference = data.values[y] * roots, robust_by_default(data, settings)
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


def robust_by_default(data: Dataset, settings: Settings) -> Inference:
    cov_type = "robust" if settings.kind_of_error == "nonrobust" else settings.cov_type
    return Inference(data, settings.alpha, cov_type, settings.cov_kwds)
