"""Least squares on the causes and an adjustment set."""

from dataclasses import dataclass

import numpy as np

from mpdag.base.types import Floats
from mpdag.tables.numerics.moments import Moments, solve

from .inference import Estimate, Inference


@dataclass(frozen=True)
class Regression:
    """The regression of y on x and z."""

    x: list[int]
    y: int
    z: list[int]
    mix: Floats  # contrasts by causes

    @property
    def nodes(self) -> list[int]:
        return [*self.x, *self.z, self.y]

    def point(self, moments: Moments) -> Floats:
        return self.mix @ moments.regress([*self.x, *self.z], [self.y])[: len(self.x), 0]

    def estimate(self, moments: Moments, inference: Inference) -> Estimate:
        regressors, causes = [*self.x, *self.z], slice(len(self.x))
        coefficients = moments.regress(regressors, [self.y])[:, 0]
        if moments.rows is None:
            assert moments.n is not None
            contrast = np.eye(len(regressors))[:, causes] @ self.mix.T
            variance = classical_variance(moments, regressors, [self.y], np.ones(1), contrast)
            return inference.by_t(
                self.mix @ coefficients[causes], variance, moments.n - len(regressors) - 1
            )
        # On one scale, statsmodels' pseudo-inverse cannot mistake a small column for none.
        design = moments.columns(self.nodes)
        scale = np.sqrt(moments.block(self.nodes).diagonal())
        design /= scale
        outcome = design[:, -1].copy()
        design[:, -1] = root_weights(moments)
        mix = np.zeros((len(self.mix), design.shape[1]))
        mix[:, causes] = self.mix * scale[-1] / scale[causes]
        return inference.fit(outcome, design, mix)

    def parts(self, moments: Moments) -> tuple[Floats, Floats]:
        """Each row's residual, and the weight of its outcome in each contrast."""
        assert moments.rows is not None and moments.n is not None
        regressors = [*self.x, *self.z]
        contrast = np.eye(len(regressors))[:, : len(self.x)] @ self.mix.T
        places = [moments.position[v] for v in regressors]
        factors = np.zeros((moments.rows.shape[1], 1 + len(self.mix)))
        factors[places, 0] = -moments.regress(regressors, [self.y])[:, 0]
        factors[moments.position[self.y], 0] = 1
        factors[places, 1:] = solve(moments.block(regressors), contrast, regressors, moments.names)
        found = moments.rows @ factors / root_weights(moments)[:, None]
        return found[:, 0], found[:, 1:] * (moments.n / (moments.n - 1))


def root_weights(moments: Moments) -> Floats:
    """The constant of a design whose rows are weighted."""
    return np.ones(moments.n or 0) if moments.weights is None else np.sqrt(moments.weights)


def classical_variance(
    moments: Moments, regressors: list[int], outcomes: list[int], mix: Floats, contrast: Floats
) -> Floats:
    """Of contrasts of the coefficients, where a mix of the outcomes is regressed."""
    assert moments.n is not None
    k, block = len(regressors), moments.block([*regressors, *outcomes])
    residual = block[k:, k:] - block[k:, :k] @ moments.regress(regressors, outcomes)
    spread = (contrast * solve(block[:k, :k], contrast, regressors, moments.names)).sum(axis=0)
    return np.asarray(mix @ residual @ mix * spread / (moments.n - k - 1))
