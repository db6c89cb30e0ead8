"""Linear and logistic models."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mpdag.base.errors import InputError, caution
from mpdag.base.names import show
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.numerics.least_squares import generalized_inverse
from mpdag.tables.numerics.logistic import chances_of, fit_logistic, information
from mpdag.tables.numerics.moments import LEAST_OWN_VARIANCE, Moments
from mpdag.tables.numerics.sandwich import weighted_gram

from .designs import Design, Fixed
from .models import Model, Response

_TOLERANCE = 1e-9  # of the log likelihood


class Parametric(Model):
    """Least squares for a number, and a logistic model for levels."""

    def __init__(self, dataset: Dataset, response: Response, design: Design, x: list[int]) -> None:
        self.text = (
            f"{response.name} ~ {design.text} ({'logistic' if response.levels else 'linear'})"
        )
        self._response, self._design, self._weights = response, design, dataset.row_weights
        raw = design.matrix({}, None)
        Moments(dataset.names, {}, dataset.n, dropped=dataset.dropped).check_enough_rows(
            raw.shape[1]
        )
        self._centre = raw.mean(axis=0)
        self._scale = np.array([column.std() or 1.0 for column in raw.T])
        self._kept = list(range(raw.shape[1]))
        self._observed = self._standardized(raw)
        del raw
        gram = weighted_gram(self._observed, self._weights)
        if len(kept := self._independent(gram, x)) < len(self._kept):
            self._kept, columns = kept, [0, *(at + 1 for at in kept)]
            self._observed, gram = self._observed[:, columns], gram[np.ix_(columns, columns)]
        if response.levels:
            codes, levels = response.values, len(response.levels)
            self._coefficients = fit_logistic(
                self._observed, codes, levels, self._weights, ridge=0, tolerance=_TOLERANCE
            )
            chances = self._means(self._observed)
            self._information = information(self._observed, self._weights, chances)
        else:
            right = self._observed.T @ (self._weights * response.values)
            self._coefficients, self._information = np.linalg.solve(gram, right)[:, None], gram

    def _standardized(self, raw: Floats) -> Floats:
        matrix = np.ones((len(raw), len(self._kept) + 1), order="F")
        for to, at in enumerate(self._kept, 1):
            matrix[:, to] = (raw[:, at] - self._centre[at]) / self._scale[at]
        return matrix

    def _independent(self, gram: Floats, x: list[int]) -> list[int]:
        """The columns that add something to those before them. Those of the causes come last."""
        has_cause = [not nodes.isdisjoint(x) for nodes in self._design.nodes]
        rest, kept = gram / len(self._weights), []
        for at in [-1, *np.argsort(has_cause, kind="stable").tolist()]:
            if (own := rest[at + 1, at + 1]) >= LEAST_OWN_VARIANCE:
                rest = rest - np.outer(rest[at + 1], rest[at + 1]) / own
                kept.append(at)
                continue
            problem = (
                f"In the model of {self._response.name}, {show(self._design.names[at])} is an "
                "empty cell or follows from the other terms"
            )
            if has_cause[at] and not self._is_spare_basis_column(at, kept):
                raise InputError(f"{problem}. Remove the term, or merge levels.")
            if not self._is_spare_basis_column(at, kept):
                caution(f"{problem}, so it is left out.")
        return sorted(kept[1:])

    def _is_spare_basis_column(self, at: int, kept: list[int]) -> bool:
        """The basis of `cr` spans the constant, so one of its columns is always spare."""
        term = self._design.names[at].rpartition("[")[0]
        earlier = (self._design.names[other].rpartition("[")[0] for other in kept[1:])
        return "cr(" in term and term in earlier

    @staticmethod
    def _solve(curvature: Floats, right: Floats) -> Floats:
        solution = generalized_inverse(curvature) @ right.T.ravel()
        return np.asarray(solution.reshape(right.T.shape).T, float)

    def _means(self, matrix: Floats) -> Floats:
        if self._response.levels:
            return chances_of(matrix, self._coefficients)
        return matrix @ self._coefficients

    def _residuals(self) -> Floats:
        means, first = self._means(self._observed), int(bool(self._response.levels))
        own = [self._response.column(at) - means[:, at] for at in range(first, means.shape[1])]
        return np.asarray((self._weights * own).T)

    @contextmanager
    def _matrix(self, fixed: Fixed) -> Iterator[Floats]:
        """The observed one, with the causes' columns changed for the while. That saves a copy."""
        changed = [
            to for to, at in enumerate(self._kept, 1) if self._design.nodes[at] & fixed.keys()
        ]
        saved, own = self._observed[:, changed], [self._kept[to - 1] for to in changed]
        if changed:
            raw = self._design.matrix(fixed, own)
            self._observed[:, changed] = (raw - self._centre[own]) / self._scale[own]
        try:
            yield self._observed
        finally:
            self._observed[:, changed] = saved

    def separating_term(self) -> str | None:
        """The term whose coefficient runs away, if the logistic fit has no maximum."""
        if not self._response.levels or not self._kept:
            return None
        values, vectors = np.linalg.eigh(self._information)
        if values[0] > 1e-6:
            return None
        sizes = np.abs(
            self._coefficients[1:] * vectors[:, 0].reshape(self._coefficients.T.shape).T[1:]
        )
        return self._design.names[self._kept[int(sizes.max(axis=1).argmax())]]

    def predict(self, fixed: Fixed, at: int) -> Floats:
        with self._matrix(fixed) as matrix:
            return self._means(matrix)[:, at].copy()

    def influence(self, fixed: Fixed, at: int, factor: Floats) -> Floats:
        with self._matrix(fixed) as matrix:
            slopes = (self._weights * factor)[:, None]
            if self._response.levels:
                means = self._means(matrix)
                slopes = (
                    slopes * means[:, [at]] * ((np.arange(means.shape[1]) == at) - means)[:, 1:]
                )
            direction = self._solve(self._information, matrix.T @ slopes)
        return np.asarray(np.vecdot(self._observed @ direction, self._residuals()))
