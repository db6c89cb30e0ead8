"""The models of the estimator auto: straight lines, with the bends that the table shows."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mpdag.base.names import show_all
from mpdag.base.progress import track
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Codes, Dataset
from mpdag.tables.numerics.logistic import chances_of, fit_logistic
from mpdag.tables.numerics.sandwich import weighted_gram

from .bends import Bend, bends_in, column_term, evaluator
from .designs import Fixed
from .models import Model, Response
from .settings import Settings

_ROWS_SEARCHED = 50_000
_RIDGE = 1.0  # a standardized coefficient of a logistic model is taken to be about 1 in size


class Terms:
    """The covariates of a set with their bends, and the causes with their interactions."""

    def __init__(
        self,
        dataset: Dataset,
        x: Sequence[int],
        y: int,
        z: Sequence[int],
        settings: Settings,
        *,
        do_causes_interact: bool,
    ) -> None:
        self._dataset, self._x, self._z = dataset, x, z
        # In the order of their names, so that the order of the columns does not matter.
        nodes = [*sorted(z, key=lambda v: str(dataset.names.names[v])), *x, y]
        self._sources = [(v, at) for v in nodes for at in range(len(dataset.expanded([v])))]
        self._scales = [
            (cells.mean(), cells.std()) for cells in map(self._raw, range(len(self._sources)))
        ]
        covariates, causes = len(dataset.expanded(z)), len(dataset.expanded(x))
        self.bends: list[Bend] = []
        if settings.may_bend:
            rows = np.argsort(dataset.keys(settings.seed))[:_ROWS_SEARCHED]
            cells = dataset.regressors(nodes, rows)
            cells -= [mean for mean, _ in self._scales]
            cells /= [spread for _, spread in self._scales]
            self.bends = bends_in(cells, covariates, causes, do_causes_interact=do_causes_interact)
        of_causes = range(covariates, covariates + causes)
        plain = [term for term in self.bends if term.columns.isdisjoint(of_causes)]
        self._of_covariates = [*map(column_term, range(covariates)), *plain]
        self._of_causes = [*map(column_term, of_causes), *(t for t in self.bends if t not in plain)]

    def _raw(self, position: int, fixed: Fixed | None = None) -> Floats:
        v, at = self._sources[position]
        values = self._dataset.values[v]
        if fixed and v in fixed:
            values = np.full(len(values), fixed[v])
        return values if self._dataset.columns[v].is_number else np.asarray(values == at + 1, float)

    def values_of(self, term: Bend, fixed: Fixed | None = None) -> Floats:
        def standardized(position: int) -> Floats:
            mean, spread = self._scales[position]
            return np.asarray((self._raw(position, fixed) - mean) / spread)

        return evaluator(standardized)(term)

    @cached_property
    def design(self) -> Floats:
        """A constant, the covariates' terms, and then the terms in which a cause appears."""
        terms = [*self._of_covariates, *self._of_causes]
        design = np.ones((self._dataset.n or 0, 1 + len(terms)), order="F")
        for column, term in zip(design.T[1:], terms):
            column[:] = self.values_of(term)
        for column in design.T[1 : self.covariate_width]:
            column -= column.mean()
            column /= column.std() or 1
        return design

    @property
    def covariate_width(self) -> int:
        return 1 + len(self._of_covariates)

    def cause_columns(self, fixed: Fixed) -> Floats:
        return np.column_stack([self.values_of(term, fixed) for term in self._of_causes])

    def _names(self, term: Bend) -> str:
        nodes = dict.fromkeys(self._sources[at][0] for at in sorted(term.columns))
        return show_all(self._dataset.names.named(nodes), " with ")

    def text(self, with_causes: bool) -> str:
        """What a model on these terms fits, in words."""
        count = len(self._z) + (len(self._x) if with_causes else 0)
        if count == 0:
            return "a constant"
        names = self._dataset.names.named([*self._x, *self._z] if with_causes else self._z)
        parts = [f"straight lines in {show_all(names, most=8)}"]
        bends = [term for term in self.bends if with_causes or term in self._of_covariates]
        if curved := dict.fromkeys(self._names(t) for t in bends if len(t.columns) == 1):
            parts.append(f"bends in {show_all(curved, most=8)}")
        if joint := dict.fromkeys(self._names(t) for t in bends if len(t.columns) > 1):
            parts.append(f"interactions of {show_all(joint, most=8)}")
        return "; ".join(parts)


class Flexible(Model):
    """Least squares or a logistic model on the terms. Each row is predicted without its fold."""

    counts_own_error = False

    def __init__(
        self, terms: Terms, response: Response, weights: Floats, folds: Codes, *, with_causes: bool
    ) -> None:
        self._terms, self._levels = terms, len(response.levels)
        self._members = [np.flatnonzero(folds == fold) for fold in np.unique(folds)]
        design = terms.design if with_causes else terms.design[:, : terms.covariate_width]
        family = "logistic" if response.levels else "least squares"
        self.text = f"{terms.text(with_causes)} ({family}, {len(self._members)} folds)"
        fit = self._logistic_fits if response.levels else self._linear_fits
        self._coefficients = fit(design, response, weights)
        # The part of each row's predictor that stays when the causes are set.
        self._settled = np.empty((len(design), self._coefficients[0].shape[1]))
        width = terms.covariate_width
        for rows, coefficients in zip(self._members, self._coefficients):
            self._settled[rows] = design[rows, :width] @ coefficients[:width]
        self._with_causes = with_causes
        self._known: dict[tuple[tuple[int, float], ...], Floats] = {}

    def _linear_fits(self, design: Floats, response: Response, weights: Floats) -> list[Floats]:
        gram, right = weighted_gram(design, weights), design.T @ (weights * response.values)
        ridge = 1e-6 * np.diag(gram.diagonal())
        ridge[0, 0] = 0
        fits = []
        for rows in track(self._members, "Cross-fitting", len(self._members)):
            held_out = design[rows]
            own_gram = gram - weighted_gram(held_out, weights[rows]) + ridge
            own_right = right - held_out.T @ (weights[rows] * response.values[rows])
            fits.append(np.linalg.solve(own_gram, own_right)[:, None])
        return fits

    def _logistic_fits(self, design: Floats, response: Response, weights: Floats) -> list[Floats]:
        fits: list[Floats] = []
        for rows in track(self._members, "Cross-fitting", len(self._members)):
            training = weights.copy()
            training[rows] = 0
            start = fits[-1] if fits else None
            fits.append(
                fit_logistic(
                    design, response.values, self._levels, training, ridge=_RIDGE, start=start
                )
            )
        return fits

    def _means(self, fixed: Fixed) -> Floats:
        predictor = self._settled.copy()
        if self._with_causes:
            causes, width = self._terms.cause_columns(fixed), self._terms.covariate_width
            for rows, coefficients in zip(self._members, self._coefficients):
                predictor[rows] += causes[rows] @ coefficients[width:]
        return chances_of(predictor, np.eye(self._levels - 1)) if self._levels else predictor

    def predict(self, fixed: Fixed, at: int) -> Floats:
        if (key := tuple(fixed.items())) not in self._known:
            self._known[key] = self._means(fixed)
        return self._known[key][:, at]

    def influence(self, fixed: Fixed, at: int, factor: Floats) -> Floats:
        return np.zeros(len(factor))


class Floored(Model):
    """A treatment model whose chances keep away from 0, so that no one row carries the estimate.

    The floor is that of Gruber, Phillips, Lee and van der Laan (2022), and lower for a rare arm.
    """

    counts_own_error = False

    def __init__(self, model: Model, arms: Response) -> None:
        self._model, self.text, rows = model, model.text, len(arms.values)
        shares = np.bincount(arms.values) / rows
        self._floors = np.minimum(5 / (np.sqrt(rows) * np.log(rows)), shares / 20)

    def predict(self, fixed: Fixed, at: int) -> Floats:
        ceiling = 1 - (self._floors.sum() - self._floors[at])
        return np.asarray(np.clip(self._model.predict(fixed, at), self._floors[at], ceiling))

    def influence(self, fixed: Fixed, at: int, factor: Floats) -> Floats:
        return np.zeros(len(factor))
