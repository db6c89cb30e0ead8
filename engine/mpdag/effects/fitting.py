"""The data side of a job. It holds no graph, so it is cheap to send to a worker."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..base.progress import track
from ..base.types import Floats
from ..data.dataset import Dataset
from ..estimators.base import Estimator, Fit
from ..estimators.inference import Estimate
from ..estimators.settings import Settings
from ..estimators.strata import estimator_for
from ..estimators.table import estimator_named
from ..model.estimands import Estimand, Query, Zero


@dataclass(frozen=True)
class Fitting:
    query: Query
    estimands: list[tuple[Estimand, list[bool]]]  # each with the causes that act in it
    estimator: str
    settings: Settings
    dataset: Dataset | None

    def made(self, picks: NDArray[np.int64] | None = None) -> Estimator | None:
        """On these rows, or on all."""
        if self.dataset is None:
            return None
        dataset = self.dataset if picks is None else self.dataset.resampled(picks)
        return estimator_for(estimator_named(self.estimator), self.query, dataset, self.settings)

    def _acts(self, estimator: Estimator, acting: list[bool]) -> list[bool]:
        """For each contrast, whether it changes a cause that reaches y past the others."""
        return [
            any(acts and a != b for acts, a, b in zip(acting, c.before, c.after))
            for c in estimator.comparisons
        ]

    def points(self, estimator: Estimator) -> Floats:
        """Cases by contrasts, with NaN where a case has no estimate."""
        found, known = [], {}
        for estimand, acting in self.estimands:
            if (key := repr(estimand)) not in known:
                is_fit = estimator.takes(estimand)
                known[key] = estimator.point(estimand) if is_fit else np.nan
            found.append(
                np.where(self._acts(estimator, acting), known[key], self.settings.no_effect)
            )
        return np.array(found)

    def fits(self, estimator: Estimator | None) -> Iterator[Fit | None]:
        """Cases that share an estimand share its fit."""
        known: dict[str, Fit] = {}
        none = self.settings.no_effect
        nothing = np.array([[none], [0.0], [none], [none]])
        for estimand, acting in track(self.estimands, "Estimating", len(self.estimands)):
            acts = acting if estimator is None else self._acts(estimator, acting)
            if isinstance(estimand, Zero):
                yield Fit(Estimate(*np.tile(nothing, len(acts))))
            elif estimator is None or not estimator.takes(estimand):
                yield None
            elif estimator.dataset.n is None:
                value = np.where(acts, estimator.point(estimand), none)
                yield Fit(Estimate(value, *np.full((3, len(acts)), np.nan)))
            else:
                if (key := repr(estimand)) not in known:
                    known[key] = estimator.fit(estimand)
                fit = known[key]
                yield replace(fit, estimate=Estimate(*np.where(acts, fit.estimate, nothing)))
