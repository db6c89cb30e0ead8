"""The slope that any formula gives in a linear model.

Each part of the formula is taken as a normal density, which is a quadratic form. Products add the
forms, ratios subtract them, and a sum takes a Schur complement. The slope depends only on the
covariance, so it also holds for errors that are not normal.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpdag.base.types import Floats
from mpdag.graphs.model.formulas import Expression, Probability, Product, Ratio, Sum, mentioned
from mpdag.tables.numerics.moments import Moments, solve

from .inference import Estimate, Inference


class _Form(NamedTuple):
    """Over all the formula's nodes, with zeros for those that a part leaves out."""

    precision: Floats
    # From a derivative by the precision to that by the covariance.
    backward: Callable[[Floats], Floats]


def _combined(forms: Sequence[_Form], signs: Sequence[int]) -> _Form:
    return _Form(
        np.asarray(sum(sign * form.precision for sign, form in zip(signs, forms))),
        lambda d: np.asarray(sum(sign * form.backward(d) for sign, form in zip(signs, forms))),
    )


class _Densities:
    def __init__(self, moments: Moments, nodes: list[int]) -> None:
        self._names, self.at = moments.names, {v: i for i, v in enumerate(nodes)}
        cov = moments.block(nodes)
        self.scale = np.sqrt(cov.diagonal())
        self.correlation = cov / self.scale / self.scale[:, None]

    def _joint(self, nodes: Sequence[int]) -> _Form:
        block, inverse = np.ix_(*[[self.at[v] for v in nodes]] * 2), np.zeros_like(self.correlation)
        if nodes:
            inverse[block] = solve(self.correlation[block], np.eye(len(nodes)), nodes, self._names)
        return _Form(inverse, lambda d: -inverse @ d @ inverse)

    def integrated(self, form: _Form, nodes: Sequence[int]) -> _Form:
        at, keep = [self.at[v] for v in nodes], np.eye(len(self.at))
        keep[at] -= np.linalg.solve(form.precision[np.ix_(at, at)], form.precision[at])
        return _Form(keep.T @ form.precision @ keep, lambda d: form.backward(keep @ d @ keep.T))

    def form(self, expression: Expression) -> _Form:
        match expression:
            case Probability(nodes, given):
                return _combined([self._joint([*given, *nodes]), self._joint(given)], (1, -1))
            case Product(factors):
                return _combined(list(map(self.form, factors)), [1] * len(factors))
            case Ratio(above, below):
                return _combined([self.form(above), self.form(below)], (1, -1))
            case Sum(over, term):
                return self.integrated(self.form(term), over) if over else self.form(term)


@dataclass(frozen=True)
class GaussianFormula:
    x: list[int]
    y: int
    outcomes: list[int]  # y, and the other indicators of its levels
    expression: Expression
    mix: Floats  # contrasts by causes

    @property
    def nodes(self) -> list[int]:
        return sorted({*self.x, *mentioned(self.expression)})

    def _slopes(self, moments: Moments) -> tuple[Floats, Callable[[], list[Floats]], _Densities]:
        densities = _Densities(moments, self.nodes)
        others = [v for v in self.outcomes if v != self.y]
        form = densities.form(Sum(tuple(others), self.expression))
        x, y = [densities.at[v] for v in self.x], densities.at[self.y]
        mix = self.mix * densities.scale[y] / densities.scale[x]
        own = form.precision[y, y]
        slopes = -mix @ form.precision[y, x] / own

        def derivative(row: Floats, slope: float) -> Floats:
            seed = np.zeros_like(form.precision)
            seed[y, x], seed[y, y] = -row / own, -slope / own
            return form.backward((seed + seed.T) / 2)

        return slopes, lambda: list(map(derivative, mix, slopes)), densities

    def point(self, moments: Moments) -> Floats:
        return self._slopes(moments)[0]

    def estimate(self, moments: Moments, inference: Inference) -> Estimate:
        """By the delta method, on the covariance."""
        assert moments.n is not None
        slopes, derivatives, densities = self._slopes(moments)
        if inference.is_classical:
            spreads = [d @ densities.correlation for d in derivatives()]
            moments.check_enough_rows(len(self.nodes) - 1)
            freedom = moments.n - len(self.nodes)
            variance = np.array([2 * np.trace(s @ s) / freedom for s in spreads])
            return inference.by_t(slopes, variance, freedom)
        rows = moments.columns(self.nodes) / densities.scale
        influence = np.column_stack([np.vecdot(rows @ d, rows) for d in derivatives()])
        centred = influence - influence.mean(axis=0)
        return inference.of_influence(slopes, centred * moments.n / (moments.n - 1))
