"""An effect by one regression on the terms of auto, averaged over the rows with the causes set.

With the weights that balance the arms, the weighted residuals of each arm sum to zero. The average
is then doubly robust, and stays within reach of the data (Robins, Sued, Lei-Gomez and Rotnitzky
2007).
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpdag.base.errors import InputError
from mpdag.base.types import Floats
from mpdag.tables.numerics.moments import independent_columns
from mpdag.tables.numerics.sandwich import weighted_gram

from .base import Estimator, Fit, Plain
from .contrasts import Comparison
from .flexible import Terms
from .inference import Estimate
from .means import linked, unlinked
from .parts import FitParts

_NOTABLE_GAP = 0.5  # in standard errors


class _Contrast(NamedTuple):
    value: float  # on the scale where it is a difference
    mix: Floats  # its slope by each coefficient
    coefficients: Floats
    slopes: tuple[float, float]  # by the mean before, and by the mean after


class Steady:
    """`members` says how far each row belongs to the target, and `balancing` weights the fit."""

    def __init__(
        self,
        estimator: Estimator,
        terms: Terms,
        *,
        members: Floats | None = None,
        balancing: Floats | None = None,
    ) -> None:
        self._estimator, self._terms, self._data = estimator, terms, estimator.dataset
        own = self._data.row_weights
        self._members, self._is_balanced = members, balancing is not None
        self._target = own if members is None else own * members
        self._target = self._target / self._target.sum()
        self._weights = own if balancing is None else own * balancing
        self._gram = weighted_gram(terms.design, self._weights)
        self._all = list(dict.fromkeys([*terms.straight, *range(len(self._gram))]))

    def _outcome(self, comparison: Comparison) -> tuple[float, Floats]:
        """Its mean and the rest, since a large offset would cost digits."""
        y = self._estimator.query.y
        values = self._data.values[y]
        if comparison.contrast.outcome_level is not None:
            values = np.asarray(self._data.level_codes(y) == comparison.response, float)
        return values.mean(), values - values.mean()

    def _causes(self, comparison: Comparison) -> list[Floats]:
        x, settings = self._estimator.query.x, (comparison.before, comparison.after)
        return [self._terms.cause_columns(dict(zip(x, setting))) for setting in settings]

    @cached_property
    def _summaries(self) -> list[tuple[float, Floats, list[Floats]]]:
        """For each comparison: the offset, the outcome's products, and the two mean rows."""
        design, found = self._terms.design, []
        covariates = self._target @ design[:, : self._terms.covariate_width]
        for comparison in self._estimator.comparisons:
            offset, outcome = self._outcome(comparison)
            rows = [np.append(covariates, self._target @ own) for own in self._causes(comparison)]
            found.append((offset, design.T @ (self._weights * outcome), rows))
        return found

    def _independent(self, columns: Sequence[int]) -> list[int]:
        return [columns[at] for at in independent_columns(self._gram[np.ix_(columns, columns)])]

    def _contrasts(self, kept: list[int]) -> list[_Contrast]:
        found, gram = [], self._gram[np.ix_(kept, kept)]
        for offset, products, rows in self._summaries:
            coefficients = np.zeros(len(products))
            coefficients[kept] = np.linalg.solve(gram, products[kept])
            if self._estimator.settings.scale == "difference":
                offset = 0
            (before, down), (after, up) = (
                linked(self._estimator, offset + float(row @ coefficients)) for row in rows
            )
            mix = up * rows[1] - down * rows[0]
            found.append(_Contrast(after - before, mix[kept], coefficients, (down, up)))
        return found

    def point(self, columns: Sequence[int] | None = None) -> Floats:
        """On the scale where each contrast is a difference."""
        return np.array(
            [own.value for own in self._contrasts(self._independent(columns or self._all))]
        )

    def _spread(self, comparison: Comparison, contrast: _Contrast) -> Floats:
        """How far each row moves the estimate by being one of the rows that it averages over."""
        width, (down, up) = self._terms.covariate_width, contrast.slopes
        shared = self._terms.design[:, :width] @ contrast.coefficients[:width]
        before, after = (own @ contrast.coefficients[width:] for own in self._causes(comparison))
        effects = (up - down) * shared + up * after - down * before
        return np.asarray(self._target * (effects - self._target @ effects))

    def _variance_of_sum(self, values: Floats) -> float:
        if (clusters := self._data.first_clusters) is not None:
            values = np.asarray(np.bincount(clusters, values), float)
        return float(values @ values)

    def _fit(self, columns: Sequence[int]) -> Fit:
        kept, weights = sorted(self._independent(columns)), self._weights
        design, comparisons = self._terms.design, self._estimator.comparisons
        if len(kept) < design.shape[1]:  # a copy would double the memory
            design = design[:, kept]
        contrasts, rows = self._contrasts(kept), len(weights)
        mix = np.array([own.mix for own in contrasts])
        reach = design @ np.linalg.solve(self._gram[np.ix_(kept, kept)], mix.T) * weights[:, None]
        influence, observed, residuals = np.empty((3, *reach.shape))
        errors, quantiles = np.empty((2, len(contrasts)))
        for response in {comparison.response for comparison in comparisons}:
            places = [at for at, own in enumerate(comparisons) if own.response == response]
            offset, outcome = self._outcome(comparisons[places[0]])
            scale = outcome.std() or 1
            solved = self._estimator.inference.solve(outcome / scale, design, mix[places], weights)
            residual = outcome - self._terms.design @ contrasts[places[0]].coefficients
            for at, variance in zip(places, solved.covariance.diagonal() * scale**2):
                own = reach[:, at] * residual
                whole = own + self._spread(comparisons[at], contrasts[at])
                added = self._variance_of_sum(whole) - self._variance_of_sum(own)
                errors[at] = np.sqrt(max(variance + added, variance / 2))
                influence[:, at], observed[:, at], residuals[:, at] = (
                    whole,
                    outcome + offset,
                    residual,
                )
            quantiles[places] = solved.quantile
        values, margins = np.array([own.value for own in contrasts]), quantiles * errors
        parts = FitParts(
            rows=self._data.rows.ids,
            influence=rows * influence,
            predictions=observed - residuals,
            residuals=residuals,
            representer=rows * reach / self._data.row_weights[:, None],
            freedom=rows - len(kept),
        )
        estimate = Estimate(values, errors, values - margins, values + margins)
        return Fit(unlinked(estimate, self._estimator.settings), parts=parts)

    def plain_beside(self, estimate: Estimate, other_reason: str) -> Plain | None:
        """The plain regression, and what parts it from an estimate by more than the error."""
        straight, settings = self._terms.straight, self._estimator.settings
        plain = self
        if self._is_balanced:
            plain = Steady(self._estimator, self._terms, members=self._members)
        try:
            own = plain._fit(straight).estimate
        except InputError:  # a straight line can give a mean below zero, and so no ratio
            return None
        is_ratio = settings.scale != "difference"
        goal = np.log(estimate.value) if is_ratio else estimate.value
        errors = estimate.std_error / (estimate.value if is_ratio else 1)
        gaps = np.abs(plain.point(straight) - goal)
        if not (gaps > errors).any():
            return Plain(own)
        at = int(np.argmax(gaps / np.maximum(errors, 1e-300)))
        left = {
            name: abs(plain.point(list(dict.fromkeys([*straight, *columns])))[at] - goal[at])
            for name, columns in self._terms.further_columns().items()
        }
        is_by_terms = abs(plain.point()[at] - goal[at]) < gaps[at] / 2
        return Plain(own, min(left, key=left.__getitem__) if is_by_terms else other_reason)

    def fit(self) -> Fit:
        fit = self._fit(self._all)
        plain: Plain | None = Plain(fit.estimate)
        if self._terms.has_bends or self._is_balanced:
            plain = self.plain_beside(fit.estimate, "the weights that balance the arms")
        gaps = np.abs(fit.estimate.value - (plain.estimate.value if plain else np.inf))
        matter = (
            self._terms.does_effect_vary or (gaps > _NOTABLE_GAP * fit.estimate.std_error).any()
        )
        return replace(fit, plain=plain, has_bends=self._terms.has_bends and bool(matter))
