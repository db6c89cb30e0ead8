"""Estimators of an identified effect, with standard errors."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from ..base.names import show, suggestion
from .moments import Floats, Moments, solve


class Estimate(NamedTuple):
    """Each has an entry for each cause."""

    value: Floats
    std_error: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Inference:
    alpha: float
    cov_type: str
    cov_kwds: Mapping[str, Any]

    def fit(self, outcome: Floats, design: Floats) -> Any:
        from statsmodels.regression.linear_model import OLS

        # The scale of "fixed scale" would refer to our rescaled columns.
        if not isinstance(self.cov_type, str) or "fixed" in self.cov_type:
            raise InputError(f"cov_type={self.cov_type!r} is not supported.")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                model = OLS(outcome, design, hasconst=True)
                return model.fit(cov_type=self.cov_type, cov_kwds=dict(self.cov_kwds))
        except (ArithmeticError, LookupError, RuntimeWarning, TypeError, ValueError) as error:
            raise InputError(
                f"statsmodels cannot use cov_type={self.cov_type!r} with these cov_kwds: {error}"
            ) from None

    def by_t(self, value: Floats, variance: Floats, freedom: int) -> Estimate:
        from scipy.special import stdtrit

        margin = stdtrit(freedom, 1 - self.alpha / 2) * np.sqrt(variance)
        return Estimate(value, np.sqrt(variance), value - margin, value + margin)


def on_kept_rows(cov_kwds: Mapping[str, Any], table: Any, complete: Any) -> dict[str, Any]:
    """Cluster and time labels may name a column, and must lose the rows that the data lost."""
    import pandas as pd

    result = dict(cov_kwds)
    for key in {"groups", "time"} & result.keys():
        labels = result[key]
        if isinstance(labels, str):
            names = list(getattr(table, "columns", ()))
            if labels not in names:
                raise InputError(
                    f"The table has no column {show(labels)}. {suggestion(labels, names)}"
                )
            labels = table[labels]
        if np.shape(labels)[:1] != complete.shape:
            raise InputError(f"cov_kwds[{key!r}] needs one label for each row of the table.")
        kept = np.asarray(labels)[complete]
        codes = np.apply_along_axis(lambda column: pd.factorize(column, sort=True)[0], 0, kept)
        if (codes < 0).any() or not codes.any():
            raise InputError(f"cov_kwds[{key!r}] has a missing label, or just one distinct label.")
        result[key] = kept if key == "time" and kept.dtype.kind == "i" else codes  # gaps matter
    return result


@dataclass(frozen=True)
class Adjustment:
    """The regression of y on x and z."""

    x: list[int]
    y: int
    z: list[int]

    @property
    def nodes(self) -> list[int]:
        return [*self.x, *self.z, self.y]

    def point(self, moments: Moments) -> Floats:
        return moments.regress([*self.x, *self.z], [self.y])[: len(self.x), 0]

    def estimate(self, moments: Moments, inference: Inference) -> Estimate:
        regressors, causes = [*self.x, *self.z], slice(len(self.x))
        coefficients = moments.regress(regressors, [self.y])[:, 0]
        if moments.rows is None:
            assert moments.n is not None
            contrast = np.eye(len(regressors))[:, causes]
            variance = _classical_variance(moments, regressors, [self.y], np.ones(1), contrast)
            return inference.by_t(coefficients[causes], variance, moments.n - len(regressors) - 1)
        # On one scale, statsmodels' pseudo-inverse cannot mistake a small column for none.
        columns = moments.columns(self.nodes)
        scale = columns.std(axis=0)
        columns /= scale
        fit = inference.fit(
            columns[:, -1], np.column_stack([columns[:, :-1], np.ones(len(columns))])
        )
        parts = fit.params, fit.bse, *fit.conf_int(inference.alpha).T
        return Estimate(*(part[causes] * scale[-1] / scale[causes] for part in parts))


def _classical_variance(
    moments: Moments, regressors: list[int], outcomes: list[int], mix: Floats, contrast: Floats
) -> Floats:
    """Of contrasts of the coefficients, where a mix of the outcomes is regressed."""
    assert moments.n is not None
    k, block = len(regressors), moments.block([*regressors, *outcomes])
    residual = block[k:, k:] - block[k:, :k] @ moments.regress(regressors, outcomes)
    spread = (contrast * solve(block[:k, :k], contrast, regressors, moments.names)).sum(axis=0)
    return np.asarray(mix @ residual @ mix * spread / (moments.n - k - 1))


@dataclass(frozen=True)
class RecursiveRegression:
    """Guo and Perković (2022): regress each bucket on its parents, and follow the paths to y."""

    x: list[int]
    y: int
    buckets: list[tuple[list[int], list[int]]]  # those that x reaches, in causal order

    @property
    def nodes(self) -> list[int]:
        return [v for members, parents in self.buckets for v in (*members, *parents)]

    def _effects_of_x(self, moments: Moments) -> dict[int, Floats]:
        on = dict.fromkeys(self.nodes, np.zeros(len(self.x))) | dict(
            zip(self.x, np.eye(len(self.x)))
        )
        for members, parents in self.buckets:
            on |= zip(members, moments.regress(parents, members).T @ [on[p] for p in parents])
        return on

    def _effects_on_y(self, moments: Moments) -> dict[int, float]:
        of = dict.fromkeys(self.nodes, 0.0) | {self.y: 1.0}
        for members, parents in reversed(self.buckets):
            for p, gain in zip(
                parents, moments.regress(parents, members) @ [of[v] for v in members]
            ):
                of[p] += gain
        return of

    def point(self, moments: Moments) -> Floats:
        return self._effects_of_x(moments)[self.y]

    def estimate(self, moments: Moments, inference: Inference) -> Estimate:
        """By the delta method. Each bucket's regression adds an error of its own."""
        assert moments.n is not None
        on, of = self._effects_of_x(moments), self._effects_on_y(moments)
        terms = [
            (
                parents,
                members,
                np.array([of[v] for v in members]),
                np.array([on[p] for p in parents]),
            )
            for members, parents in self.buckets
        ]
        if inference.cov_type == "nonrobust":
            variance = np.sum([_classical_variance(moments, *term) for term in terms], axis=0)
            freedom = moments.n - max(len(parents) for _, parents in self.buckets) - 1
            return inference.by_t(on[self.y], variance, freedom)
        # The estimate behaves as the mean of its influence values, so statsmodels takes it as one.
        influence = on[self.y] + np.sum([_influence(moments, *term) for term in terms], axis=0)
        fits = [inference.fit(column, np.ones((moments.n, 1))) for column in influence.T]
        lower, upper = np.array([fit.conf_int(inference.alpha)[0] for fit in fits]).T
        return Estimate(on[self.y], np.array([fit.bse[0] for fit in fits]), lower, upper)


def _influence(
    moments: Moments, regressors: list[int], outcomes: list[int], mix: Floats, contrast: Floats
) -> Floats:
    design = moments.columns(regressors)
    residual = (moments.columns(outcomes) - design @ moments.regress(regressors, outcomes)) @ mix
    weights = solve(moments.block(regressors), contrast, regressors, moments.names)
    return np.asarray(design @ weights * residual[:, None])
