"""Multiple imputation of covariates by chained equations, and Rubin's rules to pool the fits.

Each incomplete column is regressed on all the others, the cause and the outcome among them. A
number is filled with the value of a row that has a like prediction (predictive mean matching), so
it keeps its own distribution. A category is drawn from a logistic model (van Buuren 2018).
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mpdag.base.progress import track
from mpdag.base.types import Floats
from mpdag.graphs.model.estimands import Query
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.numerics.logistic import chances_of, fit_logistic

from .inference import Estimate
from .selection import Stepwise, beyond_chance

_SWEEPS_BEFORE, _SWEEPS_BETWEEN = 5, 2
_DONORS = 5
_ROWS_FOR_A_PREDICTOR = 10
_ALWAYS_SELECT_BEYOND = 40  # predictors
_MOST_COEFFICIENTS = 200  # of a logistic model
_CELLS_FOR_FEWER = 2_000_000


def imputations_for(dataset: Dataset) -> int:
    return 20 if (dataset.n or 0) * len(dataset.columns) <= _CELLS_FOR_FEWER else 10


class _Chain:
    def __init__(self, dataset: Dataset, query: Query, seed: int) -> None:
        self._dataset, self._random = dataset, np.random.default_rng([seed, 1])
        # Rows and columns go in an order of their own, so that the table's order does not matter.
        self._order = np.argsort(dataset.keys(seed), kind="stable")
        nodes = sorted(dataset.columns, key=lambda v: str(dataset.names.names[v]))
        self._values = {
            v: dataset.values[v][self._order] for v in nodes if v in dataset.empty_cells
        }
        self._is_empty = {v: np.isnan(values) for v, values in self._values.items()}
        raw = dataset.regressors(nodes, self._order)
        self._means, self._spreads = np.nanmean(raw, axis=0), np.nanstd(raw, axis=0)
        owners = np.array([v for v in nodes for _ in dataset.expanded([v])])
        self._places = {v: np.flatnonzero(owners == v) for v in nodes}
        raw = (raw - self._means) / self._spreads
        causes = np.concatenate([self._places[v] for v in query.x])
        outcomes = self._places[query.y]
        # An effect that varies shows in how the cause and the outcome go together.
        products = [raw[:, a] * raw[:, b] for a in causes[:4] for b in outcomes[:2]]
        self._design = np.column_stack([raw, *products, np.ones(len(raw))])
        self._needed = [self._design.shape[1] - 1, *causes.tolist(), *outcomes.tolist()]
        for v, values in self._values.items():
            is_empty = self._is_empty[v]
            self._fill(v, self._random.choice(values[~is_empty], is_empty.sum()))
        self._gram = self._design.T @ self._design
        self._predictors = {v: self._predictors_of(v) for v in self._values}

    def _fill(self, v: int, drawn: Floats) -> None:
        rows, places = np.flatnonzero(self._is_empty[v]), self._places[v]
        self._values[v][rows] = drawn
        cells = np.column_stack(self._dataset.as_regressors(v, drawn))
        self._design[rows[:, None], places] = (cells - self._means[places]) / self._spreads[places]

    def _predictors_of(self, v: int) -> list[int]:
        """All the other columns where the rows allow it, and otherwise the best of them."""
        others = [
            at for at in range(len(self._gram)) if at not in (*self._places[v], *self._needed)
        ]
        known = int((~self._is_empty[v]).sum())
        most = min(_ALWAYS_SELECT_BEYOND, known // _ROWS_FOR_A_PREDICTOR)
        if len(self._places[v]) > 1:
            most = min(most, _MOST_COEFFICIENTS // len(self._places[v]))
        if len(others) <= most:
            return [*self._needed, *others]
        stepwise = Stepwise(self._gram, known).add(self._needed)
        for target in self._places[v].tolist():
            room = most + len(self._needed) - len(stepwise.chosen)
            stepwise.select(target, others, beyond_chance(len(others)) / 3, room)
        return [*self._needed, *(at for at in stepwise.chosen if at in others)]

    def _matched(self, v: int) -> Floats:
        is_empty, predictors, (own,) = self._is_empty[v], self._predictors[v], self._places[v]
        gaps = self._design[is_empty]
        gram, known = self._gram - gaps.T @ gaps, len(is_empty) - len(gaps)
        inner = gram[np.ix_(predictors, predictors)] + 1e-5 * known * np.eye(len(predictors))
        slopes = np.linalg.solve(inner, gram[predictors, own])
        # The coefficients are drawn too, so that the tables differ as much as is unknown.
        unexplained = max(gram[own, own] - slopes @ gram[predictors, own], 0)
        noise = np.sqrt(unexplained / self._random.chisquare(max(known - len(predictors), 1)))
        shift = np.linalg.solve(np.linalg.cholesky(inner).T, self._random.normal(size=len(slopes)))
        everywhere = np.zeros(len(gram))
        everywhere[predictors] = slopes
        predicted = (self._design @ everywhere)[~is_empty]
        wanted = gaps[:, predictors] @ (slopes + noise * shift)
        # Rows with the same prediction must all have a chance to be the donor.
        predicted += 1e-9 * self._random.normal(size=known)
        wanted += 1e-9 * self._random.normal(size=len(gaps))
        order = np.argsort(predicted)
        near = np.searchsorted(predicted[order], wanted)
        lowest = np.clip(near - _DONORS, 0, max(known - 2 * _DONORS, 0))
        donors = lowest + self._random.integers(min(2 * _DONORS, known), size=len(gaps))
        return np.asarray(self._values[v][~is_empty][order[donors]])

    def _drawn_levels(self, v: int) -> Floats:
        is_empty, levels = self._is_empty[v], len(self._dataset.columns[v].levels)
        design = self._design[:, self._predictors[v]]
        codes = self._values[v][~is_empty].astype(np.int64)
        weights = self._random.exponential(size=len(codes))  # the Bayesian bootstrap
        if levels * design.shape[1] > 2 * _MOST_COEFFICIENTS:
            design = design[:, :1]
        coefficients = fit_logistic(design[~is_empty], codes, levels, weights, ridge=1.0)
        below = chances_of(design[is_empty], coefficients).cumsum(axis=1)[:, :-1]
        return np.asarray((self._random.random((len(below), 1)) > below).sum(axis=1), float)

    def sweep(self) -> None:
        for v, is_empty in self._is_empty.items():
            drawn = self._matched(v) if len(self._places[v]) == 1 else self._drawn_levels(v)
            before = self._design[is_empty]
            self._fill(v, drawn)
            after = self._design[is_empty]
            self._gram += after.T @ after - before.T @ before

    def completed(self) -> Dataset:
        back = np.argsort(self._order)
        filled = {v: values[back] for v, values in self._values.items()}
        return replace(self._dataset, values=self._dataset.values | filled)


def completed_tables(dataset: Dataset, query: Query, count: int, seed: int) -> Iterator[Dataset]:
    """One at a time. A table without an empty cell comes once, as it is."""
    if not dataset.empty_cells:
        yield dataset
        return
    chain = _Chain(dataset, query, seed)
    for number in track(range(count), "Filling in empty cells", count):
        for _ in range(_SWEEPS_BETWEEN if number else _SWEEPS_BEFORE):
            chain.sweep()
        yield chain.completed()


def pooled(estimates: Sequence[Estimate], alpha: float, is_ratio: bool) -> Estimate:
    """Rubin (1987). The margins are pooled as the errors are, so a widened interval stays wide."""
    from scipy.special import ndtri, stdtrit

    parts: Any = np.moveaxis(np.array(estimates), 1, 0)
    values, errors, _, uppers = parts
    with np.errstate(all="ignore"):
        if is_ratio:
            values, errors, uppers = np.log(values), errors / values, np.log(uppers)
        value, count = values.mean(axis=0), len(values)
        between = (1 + 1 / count) * values.var(axis=0, ddof=1)
        error = np.sqrt((errors**2).mean(axis=0) + between)
        total = (((uppers - values) / ndtri(1 - alpha / 2)) ** 2).mean(axis=0) + between
        freedom = np.minimum((count - 1) * (total / np.maximum(between, 1e-300)) ** 2, 1e9)
        margin = stdtrit(np.nan_to_num(freedom, nan=1e9), 1 - alpha / 2) * np.sqrt(total)
        if is_ratio:
            return Estimate(
                np.exp(value), np.exp(value) * error, *np.exp([value - margin, value + margin])
            )
    return Estimate(value, error, value - margin, value + margin)
