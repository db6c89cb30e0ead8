"""Least squares along the buckets of a case."""

from dataclasses import dataclass

import numpy as np

from mpdag.base.types import Floats
from mpdag.tables.numerics.moments import Moments, solve

from .inference import Estimate, Inference
from .regression import classical_variance


@dataclass(frozen=True)
class RecursiveRegression:
    """Guo and Perković (2022): regress each bucket on its parents, and follow the paths to y."""

    x: list[int]
    y: int
    buckets: list[tuple[list[int], list[int]]]  # those that x reaches, in causal order
    mix: Floats  # contrasts by causes

    @property
    def nodes(self) -> list[int]:
        return [v for members, parents in self.buckets for v in (*members, *parents)]

    def _effects_of_x(self, moments: Moments) -> dict[int, Floats]:
        of_x = dict.fromkeys(self.nodes, np.zeros(len(self.mix))) | dict(zip(self.x, self.mix.T))
        for members, parents in self.buckets:
            of_x |= zip(members, moments.regress(parents, members).T @ [of_x[p] for p in parents])
        return of_x

    def _effects_on_y(self, moments: Moments) -> dict[int, float]:
        on_y = dict.fromkeys(self.nodes, 0.0) | {self.y: 1.0}
        for members, parents in reversed(self.buckets):
            for p, gain in zip(
                parents, moments.regress(parents, members) @ [on_y[v] for v in members]
            ):
                on_y[p] += gain
        return on_y

    def point(self, moments: Moments) -> Floats:
        return self._effects_of_x(moments)[self.y]

    def estimate(self, moments: Moments, inference: Inference) -> Estimate:
        """By the delta method. Each bucket's regression adds an error of its own."""
        assert moments.n is not None
        of_x, on_y = self._effects_of_x(moments), self._effects_on_y(moments)
        terms = [
            (
                parents,
                members,
                np.array([on_y[v] for v in members]),
                np.array([of_x[p] for p in parents]),
            )
            for members, parents in self.buckets
        ]
        if inference.is_classical:
            variance = np.sum([classical_variance(moments, *term) for term in terms], axis=0)
            freedom = moments.n - max(len(parents) for _, parents in self.buckets) - 1
            return inference.by_t(of_x[self.y], variance, freedom)
        influence = np.sum([_influence(moments, *term) for term in terms], axis=0)
        # The covariance divides by one less than the rows, and a mean by the rows.
        return inference.of_influence(of_x[self.y], influence * moments.n / (moments.n - 1))


def _influence(
    moments: Moments, regressors: list[int], outcomes: list[int], mix: Floats, contrast: Floats
) -> Floats:
    design = moments.columns(regressors)
    residual = (moments.columns(outcomes) - design @ moments.regress(regressors, outcomes)) @ mix
    weights = solve(moments.block(regressors), contrast, regressors, moments.names)
    return np.asarray(design @ weights * residual[:, None])
