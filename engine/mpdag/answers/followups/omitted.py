"""How far a hidden confounder can move one estimate.

A confounder has two strengths: the shares that it explains of what is left of the cause, and of the
outcome. It moves the estimate by at most `scale` times the root of r2_outcome * r2_cause /
(1 - r2_cause). That is exact for a regression (Cinelli and Hazlett 2020). For a flexible fit,
r2_cause is the share of the Riesz representer (Chernozhukov et al. 2022).
"""

from dataclasses import dataclass
from math import copysign, inf, sqrt

import numpy as np

from mpdag.base.types import Floats


def _equal_strength(ratio: float) -> float:
    """The strength, the same on both sides, that moves an estimate by `ratio` times its scale."""
    return 0.0 if ratio <= 0 else 2 / (1 + sqrt(1 + 4 / ratio**2))


def bias_factor(r2_cause: float, r2_outcome: float) -> float:
    return inf if r2_cause >= 1 else sqrt(r2_outcome * r2_cause / (1 - r2_cause))


@dataclass(frozen=True, kw_only=True)
class Fragility:
    estimate: float
    scale: float
    margin: float  # from the estimate to the end of its interval
    alpha: float
    freedom: int | None = None  # for a regression with the classical error
    # Otherwise, the covariance of the estimate and the scale, over the variance of the estimate.
    spread: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of_rows(
        cls,
        residuals: Floats,
        representer: Floats,
        influence: Floats,
        weights: Floats,
        **known: float,
    ) -> "Fragility":
        noise, size = (np.mean(weights * own**2) for own in (residuals, representer))
        scale = sqrt(noise * size)
        of_scale = weights * (size * (residuals**2 - noise) + noise * (representer**2 - size))
        cov = np.cov(influence, of_scale / max(2 * scale, 1e-300))
        shared, own = cov[1] / max(cov[0, 0], 1e-300)
        estimate, margin, alpha = known["estimate"], known["margin"], known["alpha"]
        return cls(estimate=estimate, scale=scale, margin=margin, alpha=alpha, spread=(shared, own))

    @property
    def _ratio(self) -> float:
        return abs(self.estimate) / max(self.scale, 1e-150)

    @property
    def partial_r2(self) -> float:
        return self._ratio**2 / (1 + self._ratio**2)

    @property
    def robustness_value(self) -> float:
        return _equal_strength(self._ratio)

    def _critical_ratio(self, freedom: int) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(freedom - 1, 1 - self.alpha / 2) / sqrt(freedom - 1))

    @property
    def interval_robustness_value(self) -> float:
        from scipy.optimize import brentq

        if abs(self.estimate) <= self.margin:
            return 0.0
        if self.freedom is not None:
            critical = self._critical_ratio(self.freedom)
            if self._ratio > 1 / critical:  # a weaker tie to the outcome would then do more harm
                return (self._ratio**2 - critical**2) / (1 + self._ratio**2)
            return _equal_strength(self._ratio - critical)

        def room(strength: float) -> float:
            moved, margin = self.adjusted(strength, strength)
            return copysign(1, self.estimate) * moved - margin

        most = min(self.robustness_value, 1 - 1e-12)
        return most if room(most) >= 0 else float(brentq(room, 0, most))

    def adjusted(self, r2_cause: float, r2_outcome: float) -> tuple[float, float]:
        """The estimate moved towards zero, and the margin of its interval."""
        factor = copysign(bias_factor(r2_cause, r2_outcome), self.estimate)
        moved = self.estimate - factor * self.scale
        if self.freedom is None:
            shared, own = self.spread
            return moved, self.margin * sqrt(max(1 - 2 * factor * shared + factor**2 * own, 0))
        # At 100% the formula leaves no error at all, but the share itself is then only a cap.
        change = sqrt((1 - r2_outcome if r2_outcome < 1 else 1) / (1 - r2_cause))
        return moved, self._critical_ratio(self.freedom) * self.scale * change


def strengths_like(
    r2_cause: float, r2_outcome: float, multiple: float
) -> tuple[float, float] | None:
    """Of a confounder that is a multiple of a covariate. None if none can be that strong."""
    on_cause = multiple * r2_cause / max(1 - r2_cause, 1e-12)
    if on_cause >= 1:
        return None
    shared = on_cause * r2_cause / (1 - multiple * r2_cause)
    gain = (sqrt(multiple) + sqrt(shared)) ** 2 / (1 - shared)
    return on_cause, min(1.0, gain * r2_outcome / max(1 - r2_outcome, 1e-12))


def e_value(ratio: float) -> float:
    """Of a risk ratio (VanderWeele and Ding 2017)."""
    ratio = max(ratio, 1 / max(ratio, 1e-300))
    return ratio + sqrt(ratio * (ratio - 1))
