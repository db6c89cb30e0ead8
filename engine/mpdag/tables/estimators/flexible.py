"""The terms of the estimator auto, and models on them: straight lines, with the bends that show."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from mpdag.base.names import show_all
from mpdag.base.progress import track
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Codes, Dataset
from mpdag.tables.numerics.least_squares import generalized_inverse
from mpdag.tables.numerics.logistic import chances_of, fit_logistic, standardized_design
from mpdag.tables.numerics.sandwich import weighted_gram

from .bends import Found, Sample, Shape, bounded_scores, shapes_in
from .designs import Fixed, main_effects
from .models import Model, Response

_ROWS_SEARCHED = 30_000
_MOST_LEVELS_BENT = 12
_RIDGE = 1.0  # a standardized coefficient of a logistic model is taken to be about 1 in size
_LEAST_HIDDEN_CLUSTERS, _LEAST_ROWS_OF_A_HIDDEN_CLUSTER = 6, 3


def _unnamed_clusters(covariates: Floats, causes: Floats) -> Codes | None:
    """Rows that share the value of a covariate, and then always share their treatment too."""
    for values in covariates:
        _, firsts, codes = np.unique(values, return_index=True, return_inverse=True)
        is_grouped = (
            _LEAST_HIDDEN_CLUSTERS <= len(firsts) <= len(codes) / _LEAST_ROWS_OF_A_HIDDEN_CLUSTER
        )
        if is_grouped and np.array_equal(causes[:, firsts[codes]], causes):
            return codes
    return None


class Terms:
    """A design: a constant, the covariates, their bends, the causes, and their modifiers.

    `causes` gives the columns of the causes, as observed or as set. By default they are straight.
    """

    def __init__(
        self,
        dataset: Dataset,
        x: Sequence[int],
        y: int,
        z: Sequence[int],
        *,
        may_bend: bool = True,
        causes: Callable[[Fixed], Floats] | None = None,
        beside: Floats | None = None,
    ) -> None:
        self._dataset, self._x = dataset, x
        # In the order of their names, so that the order of the columns does not matter.
        self._z = sorted(z, key=lambda v: str(dataset.names.names[v]))
        self._owners = [v for v in self._z for _ in dataset.expanded([v])]
        self._raw_causes = causes or (lambda fixed: main_effects(dataset, x).matrix(fixed, None))
        observed = self._raw_causes({})
        self._centre, self._spread = observed.mean(axis=0), observed.std(axis=0)
        lines = standardized_design(dataset.regressors(self._z))
        found = self._search(lines[:, 1:], y, beside) if may_bend else Found([], [])
        self._bends = list(dict.fromkeys([*found.bends, *(shape for _, shape in found.modifiers)]))
        self._modifiers = found.modifiers
        self.line_width, self.cause_width = lines.shape[1], observed.shape[1]
        self.covariate_width = self.line_width + len(self._bends)
        width = self.covariate_width + self.cause_width + len(self._modifiers)
        self.design = np.empty((len(lines), width), order="F")
        self.design[:, : self.line_width] = lines
        scores = cache(lambda at: bounded_scores(self.design[:, 1 + at]))
        for column, shape in zip(self.design.T[self.line_width :], self._bends):
            values = shape.values(scores)
            column[:] = (values - values.mean()) / (values.std() or 1)
        self.design[:, self.covariate_width :] = self.cause_columns({})

    def _search(self, covariates: Floats, y: int, beside: Floats | None) -> Found:
        data = self._dataset
        rows = np.arange(len(covariates))
        if len(rows) > _ROWS_SEARCHED:
            rows = np.argpartition(data.keys(0), _ROWS_SEARCHED)[:_ROWS_SEARCHED]
        own = np.ascontiguousarray(covariates[rows].T)
        causes = ((self._raw_causes({})[rows] - self._centre) / self._spread).T
        if (clusters := data.first_clusters) is None:
            clusters = _unnamed_clusters(own, causes)
        else:
            clusters = np.unique_inverse(clusters[rows]).inverse_indices
        outcomes = standardized_design(data.regressors([y], rows))[:, 1:].T
        more = own[:0] if beside is None else beside[rows].T
        # A shape in one of many levels, such as one state's own trend, would only fit that unit.
        bendable = [
            at for at, v in enumerate(self._owners) if len(data.expanded([v])) < _MOST_LEVELS_BENT
        ]
        weights = data.row_weights[rows]
        return shapes_in(Sample(own, bendable, causes, outcomes, more, weights, clusters))

    @property
    def has_bends(self) -> bool:
        return bool(self._bends)

    @property
    def does_effect_vary(self) -> bool:
        return bool(self._modifiers)

    @property
    def straight(self) -> list[int]:
        """The columns of the design that a plain regression has."""
        causes = range(self.covariate_width, self.covariate_width + self.cause_width)
        return [*range(self.line_width), *causes]

    def cause_columns(self, fixed: Fixed) -> Floats:
        causes = (self._raw_causes(fixed) - self._centre) / self._spread
        varying = [
            causes[:, at] * self.design[:, self.line_width + self._bends.index(shape)]
            for at, shape in self._modifiers
        ]
        return np.column_stack([causes, *varying])

    def _names(self, shape: Shape) -> str:
        nodes = dict.fromkeys(self._owners[at] for at in shape.columns)
        return show_all(self._dataset.names.named(nodes), " with ")

    def further_columns(self) -> dict[str, list[int]]:
        """The other columns of the design, by what they are in words."""
        found: dict[str, list[int]] = {}
        for at, shape in enumerate(self._bends, self.line_width):
            kind = "the bend in" if len(set(shape.columns)) == 1 else "the interaction of"
            found.setdefault(f"{kind} {self._names(shape)}", []).append(at)
        for at, (_, shape) in enumerate(self._modifiers, self.straight[-1] + 1):
            own = found.setdefault(f"the change of the effect with {self._names(shape)}", [])
            own += [self.line_width + self._bends.index(shape), at]
        return found

    def text(self, with_causes: bool) -> str:
        """What a model on these terms fits, in words."""
        nodes = [*self._x, *sorted(self._z)] if with_causes else sorted(self._z)
        if not nodes:
            return "a constant"
        kinds = {
            "bends in": [shape for shape in self._bends if len(set(shape.columns)) == 1],
            "interactions of": [shape for shape in self._bends if len(set(shape.columns)) > 1],
            "an effect that varies with": [shape for _, shape in self._modifiers if with_causes],
        }
        parts = [f"straight lines in {show_all(self._dataset.names.named(nodes), most=8)}"]
        for kind, shapes in kinds.items():
            if shapes:
                parts.append(f"{kind} {show_all(dict.fromkeys(map(self._names, shapes)), most=8)}")
        return "; ".join(parts)


class Flexible(Model):
    """Least squares or a logistic model on the terms. With folds, it is cross-fitted."""

    counts_own_error = False

    def __init__(
        self,
        terms: Terms,
        response: Response,
        weights: Floats,
        folds: Codes | None,
        *,
        with_causes: bool,
    ) -> None:
        self._terms, self._response, self._with_causes = terms, response, with_causes
        design = terms.design if with_causes else terms.design[:, : terms.covariate_width]
        family = "logistic" if response.levels else "least squares"
        self._fits: list[tuple[Codes | slice, Floats]] = []
        if folds is None:
            self._fits.append((slice(None), self._fit(design, weights)))
        else:
            family += f", {len(np.unique(folds))} folds"
            for fold in track(np.unique(folds), "Cross-fitting", len(np.unique(folds))):
                coefficients = self._fit(design, weights * (folds != fold))
                self._fits.append((np.flatnonzero(folds == fold), coefficients))
        self.text = f"{terms.text(with_causes)} ({family})"
        self._known: dict[tuple[tuple[int, float], ...], Floats] = {}

    def _fit(self, design: Floats, weights: Floats) -> Floats:
        values, levels = self._response.values, len(self._response.levels)
        if levels:
            return fit_logistic(design, values, levels, weights, ridge=_RIDGE)
        inverse = generalized_inverse(weighted_gram(design, weights))
        return np.asarray(inverse @ (design.T @ (weights * values)))[:, None]

    def _means(self, fixed: Fixed) -> Floats:
        design, width = self._terms.design, self._terms.covariate_width
        causes = self._terms.cause_columns(fixed) if self._with_causes else design[:, :0]
        predictor = np.empty((len(design), self._fits[0][1].shape[1]))
        for rows, coefficients in self._fits:
            predictor[rows] = design[rows, :width] @ coefficients[:width]
            predictor[rows] += causes[rows] @ coefficients[width:]
        if self._response.levels:
            return chances_of(predictor, np.eye(predictor.shape[1]))
        return predictor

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
