"""Finds where a model should leave the straight line.

A *bend* is a bounded function of the ranks of one or two covariates, so it can carry no row far
outside the data. A *modifier* is such a function by which the effect of the cause varies. Each
enters only if a robust score test says that it predicts beyond chance, so that neither a few large
rows nor a few clusters can bring one in.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from mpdag.base.progress import track
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Codes
from mpdag.tables.numerics.least_squares import basis_of
from mpdag.tables.numerics.ranks import normal_scores

_BOUND, _BOUND_OF_A_PRODUCT = 3.0, 2.0
_HINGES = (0, 0.5, 1, 1.5, 2)
_STEPS = tuple(np.arange(-1.5, 1.6, 0.25).tolist())
_COLUMNS_TRIED, _COLUMNS_BENT, _COLUMNS_PAIRED = 100, 25, 20
_MOST_BENDS, _MOST_MODIFIERS, _ROWS_FOR_A_TERM = 30, 8, 25
_THRESHOLD = 11.0  # of a squared statistic
_LEAST_NEW_VARIANCE = 1e-6
_TESTED_AT_ONCE = 8


class Shape(NamedTuple):
    """A function of the normal scores of some covariates."""

    kind: Literal["score", "hinge", "step", "least", "product"]
    columns: tuple[int, ...]
    knot: float = 0  # for a product, its bound
    side: int = 1  # on which a hinge rises

    def values(self, scores: Callable[[int], Floats]) -> Floats:
        first = scores(self.columns[0])
        if self.kind == "product":
            return np.clip(first * scores(self.columns[1]), -self.knot, self.knot)
        if self.kind == "hinge":
            return np.maximum(self.side * first - self.knot, 0)
        if self.kind == "step":
            return np.asarray(first > self.knot, float)
        if self.kind == "least":  # such as an income of zero
            return np.asarray(first == first.min(), float)
        return first


def bounded_scores(values: Floats) -> Floats:
    return np.clip(normal_scores(values), -_BOUND, _BOUND)


def _dictionary(scores: Mapping[int, Floats], ranked: Sequence[int]) -> Iterator[Shape]:
    for place, at in enumerate(ranked[:_COLUMNS_TRIED]):
        yield Shape("score", (at,))
        if len(np.unique(scores[at])) < 3:
            continue
        yield Shape("product", (at, at), _BOUND**2)
        if place < _COLUMNS_BENT:
            yield Shape("least", (at,))
            yield from (Shape("hinge", (at,), knot, side) for knot in _HINGES for side in (1, -1))
            yield from (Shape("step", (at,), knot) for knot in _STEPS)
    for pair in combinations(sorted(ranked[:_COLUMNS_PAIRED]), 2):
        yield from (Shape("product", pair, bound) for bound in (_BOUND**2, _BOUND_OF_A_PRODUCT))


def _ranked(scores: Floats, targets: Floats) -> list[int]:
    """The covariates that bear most on a target come first, by a line or by a bowl."""

    def standardized(rows: Floats) -> Floats:
        centred = rows - rows.mean(axis=1, keepdims=True)
        return np.asarray(centred / (centred.std(axis=1, keepdims=True) + 1e-9))

    # A column in a product shows in the spread of a target, if not in its mean.
    both = standardized(np.vstack([targets, np.abs(standardized(targets))]))
    bearing = sum(((standardized(own) @ both.T) ** 2).sum(axis=1) for own in (scores, abs(scores)))
    return [int(at) for at in np.argsort(-np.asarray(bearing), kind="stable")]


class _Selection:
    """Forward selection among the rows of `shapes` times `factor`, beside an orthonormal basis."""

    def __init__(
        self, basis: Floats, shapes: Floats, factor: Floats, clusters: Codes | None
    ) -> None:
        # The products are never stored, since the shapes are most of the memory.
        self.basis, self._shapes, self._factor, self._clusters = basis, shapes, factor, clusters
        self._whole = np.einsum("ij,ij,j->i", shapes, shapes, factor**2)
        self._left = self._whole - ((shapes @ (factor[:, None] * basis)) ** 2).sum(axis=1)

    def rest_of(self, values: Floats) -> Floats:
        return values - (values @ self.basis) @ self.basis.T

    def add(self, values: Floats) -> None:
        rest = self.rest_of(self.rest_of(values))
        if rest @ rest > _LEAST_NEW_VARIANCE * (values @ values):
            rest /= np.linalg.norm(rest)
            self.basis = np.column_stack([self.basis, rest])
            self._left -= (self._shapes @ (self._factor * rest)) ** 2

    def _variances(self, scores: Floats) -> Floats:
        """Of each sum of scores. Clusters can only raise it, however few they are."""
        variances = np.vecdot(scores, scores)
        if self._clusters is not None:
            sums = np.array([np.bincount(self._clusters, own) for own in scores])
            variances = np.maximum(variances, sums.shape[1] * sums.var(axis=1, ddof=1))
        return np.asarray(variances)

    def best_for(self, target: Floats, threshold: float) -> int | None:
        """The candidate that fits best, among those that pass the robust test."""
        residual, (rows, width) = self.rest_of(target), self.basis.shape
        noise = residual @ residual / max(rows - width, 1)
        if noise <= 1e-12 * target.var():
            return None
        totals = self._shapes @ (self._factor * residual)
        is_new = self._left > _LEAST_NEW_VARIANCE * self._whole
        classical = totals**2 / np.where(is_new, self._left, np.inf) / noise
        order = np.argsort(-classical.astype(np.float32), kind="stable")
        order = order[classical[order] > threshold / 2]
        for start in range(0, len(order), _TESTED_AT_ONCE):
            some = order[start : start + _TESTED_AT_ONCE]
            variances = self._variances(self.rest_of(self._shapes[some] * self._factor) * residual)
            passes = totals[some] ** 2 * (1 - width / rows) > threshold * variances
            if passes.any():
                return int(some[passes.argmax()])
        return None


class Sample(NamedTuple):
    """The rows that are searched. Each matrix has a row for each column of the table."""

    covariates: Floats
    bendable: list[int]  # the positions of those that may be in a shape
    causes: Floats
    outcomes: Floats
    beside: Floats  # more terms that the model of the outcome has
    weights: Floats
    clusters: Codes | None


class Found(NamedTuple):
    bends: list[Shape]
    modifiers: list[tuple[int, Shape]]  # each with the position of its cause


def shapes_in(sample: Sample) -> Found:
    covariates, bendable, causes, outcomes, beside, weights, clusters = sample
    room = (len(weights) - len(covariates) - len(causes)) // _ROWS_FOR_A_TERM
    if not bendable or room <= 0:
        return Found([], [])
    roots, scores = np.sqrt(weights), {at: bounded_scores(covariates[at]) for at in bendable}
    places = _ranked(np.array(list(scores.values())), np.vstack([causes, outcomes]))
    shapes = list(_dictionary(scores, [bendable[place] for place in places]))
    candidates = np.empty((len(shapes), len(weights)))
    for row, shape in zip(candidates, shapes):
        values = shape.values(scores.__getitem__)
        row[:] = (values - values.mean()) * roots
    lines = basis_of(np.vstack([roots, covariates * roots]).T)
    selection = _Selection(lines, candidates, np.ones(len(roots)), clusters)
    found = Found([], [])

    def choose_bends(targets: Floats) -> None:
        most = min(len(found.bends) + _MOST_BENDS, room)
        for target in track(targets * roots, "Looking for bends", len(targets)):
            while len(found.bends) < most:
                if (best := selection.best_for(target, _THRESHOLD)) is None:
                    break
                found.bends.append(shapes[best])
                selection.add(candidates[best])

    choose_bends(causes)
    surprises = selection.rest_of(causes * roots) / roots
    for term in (*causes, *beside):
        selection.add(term * roots)
    choose_bends(outcomes)
    # A needless bend costs little. A needless modifier brings weights, so it needs more evidence.
    threshold = max(_THRESHOLD, 2 * math.log(len(shapes) * len(causes)) + 3)
    most, basis = min(_MOST_MODIFIERS, room - len(found.bends)), selection.basis
    for at, (cause, surprise) in enumerate(zip(causes, surprises)):
        # Times what the covariates leave of the cause, a shape cannot stand in for a bend.
        varying = _Selection(basis, candidates, surprise, clusters)
        for target in outcomes * roots:
            while len(found.modifiers) < most:
                best = varying.best_for(target, threshold)
                if best is None or (at, shapes[best]) in found.modifiers:
                    break
                found.modifiers.append((at, shapes[best]))
                varying.add(candidates[best])
                varying.add(candidates[best] * cause)
        basis = varying.basis
    return found
