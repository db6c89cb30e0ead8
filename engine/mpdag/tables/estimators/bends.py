"""Finds where a model should leave the straight line: bends, steps and products of columns.

As in MARS (Friedman 1991), terms are added one at a time. A term stays only if it predicts the
cause or the outcome beyond chance, so a table that is straight, or has few rows, gets none. A first
round tries a coarse dictionary. Later rounds refine the terms that were found, and multiply them.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np

from mpdag.base.progress import track
from mpdag.base.types import Floats

from .selection import Stepwise, beyond_chance

_COARSE = (0.25, 0.5, 0.75)  # quantiles for the knots
_FINE = tuple(np.linspace(0.025, 0.975, 20).tolist())
_COLUMNS_BENT, _COLUMNS_PAIRED, _COLUMNS_PAIRED_AGAIN = 100, 25, 8
_TERMS_REFINED = 12
_MOST_TERMS, _ROWS_FOR_A_TERM = 40, 25
_ROUNDS = 2
# Shares of the usual threshold, for a term that refines another, and for one that bears on both
# sides.
_FINE_SHARE, _JOINT_SHARE = 0.7, 0.5
_LEAST_SUPPORT = 8  # how many rows a term must rest on
_ROWS_AT_ONCE = 4096


class Bend(NamedTuple):
    """A column as it is, or a function of other terms."""

    kind: Literal["column", "hinge", "step", "log", "product"]
    inputs: tuple["Bend", ...] = ()
    number: float = 0  # the column's position, or the knot

    @property
    def columns(self) -> frozenset[int]:
        if self.kind == "column":
            return frozenset([int(self.number)])
        return frozenset().union(*(term.columns for term in self.inputs))


def column_term(at: int) -> Bend:
    return Bend("column", (), at)


def evaluator(column: Callable[[int], Floats]) -> Callable[[Bend], Floats]:
    """`column` gives the standardized values of a column by its position."""

    def values(term: Bend) -> Floats:
        if term.kind == "column":
            return column(int(term.number))
        inner = values(term.inputs[0])
        if term.kind == "product":
            return inner * values(term.inputs[1])
        if term.kind == "step":
            return np.asarray(inner > term.number, float)
        above = np.maximum(inner - term.number, 0)
        return above if term.kind == "hinge" else np.log(above + 0.05)

    return values


def _product(a: Bend, b: Bend) -> Bend:
    return Bend("product", tuple(sorted((a, b))))


class _Search:
    """The columns are the covariates, then the causes' regressors, then the outcome's."""

    def __init__(
        self, cells: Floats, covariates: int, causes: int, do_causes_interact: bool
    ) -> None:
        self._cells, self._rows, self._do_causes_interact = cells, len(cells), do_causes_interact
        self._covariates = list(range(covariates))
        self._causes = list(range(covariates, covariates + causes))
        self._outcomes = list(range(covariates + causes, cells.shape[1]))
        self._values = evaluator(lambda at: cells[:, at])
        self._sorted = cache(lambda term: np.sort(self._values(term)))
        self.found: list[Bend] = []

    def _bends(self, term: Bend, quantiles: Sequence[float]) -> Iterator[Bend]:
        ordered = self._sorted(term)
        knots = np.unique(ordered[(np.array(quantiles) * self._rows).astype(int)])
        if np.count_nonzero(np.diff(ordered)) < 2:
            return
        for knot in knots[knots < ordered[-1]].tolist():
            yield Bend("step", (term,), knot)
            yield Bend("hinge", (term,), knot)
        if term.kind == "column":
            yield _product(term, term)
            if (ordered**2 * ordered).mean() > 1:
                yield Bend("log", (term,), float(ordered[0]))

    def _covariance(self, terms: list[Bend]) -> tuple[Floats, list[int]]:
        """Of the columns and then the terms, and the positions of the terms with enough rows."""
        width = self._cells.shape[1]
        gram = np.zeros((width + len(terms),) * 2)
        fourth, means = np.zeros(len(gram)), None
        totals = np.zeros(len(gram))
        for start in range(0, self._rows, _ROWS_AT_ONCE):
            cells = self._cells[start : start + _ROWS_AT_ONCE]
            values = evaluator(cells.T.__getitem__)
            block = np.array([*cells.T, *map(values, terms)])
            means = block.mean(axis=1, keepdims=True) if means is None else means
            block -= means
            gram += block @ block.T
            totals += block.sum(axis=1)
            block *= block
            fourth += np.vecdot(block, block)
        support = gram.diagonal() ** 2 / np.maximum(fourth, 1e-300)
        usable = [at for at in range(width, len(gram)) if support[at] >= _LEAST_SUPPORT]
        return gram - np.outer(totals, totals) / self._rows, usable

    def _ranked_covariates(self) -> list[int]:
        """Those that bear most on the cause or the outcome come first, by a line or by a bowl."""
        covariates = self._cells[:, : len(self._covariates)]
        targets = self._cells[:, len(self._covariates) :]
        bearing = np.zeros(len(self._covariates))
        for at, values in enumerate(covariates.T):
            size = np.abs(values)
            shapes = np.array([values, (size - size.mean()) / (size.std() + 1e-9)])
            # A column in a product shows in the spread of the target, if not in its mean.
            bearing[at] = ((shapes @ targets) ** 2).sum() + ((shapes @ np.abs(targets)) ** 2).sum()
        return sorted(self._covariates, key=lambda at: -bearing[at])

    def _round(self, candidates: Iterator[Bend]) -> list[Bend]:
        width, known = self._cells.shape[1], len(self.found)
        terms = list(dict.fromkeys([*self.found, *candidates]))
        room = min(_MOST_TERMS, (self._rows - width) // _ROWS_FOR_A_TERM) - known
        if len(terms) == known or room <= 0:
            return []
        cov, usable = self._covariance(terms)
        without_cause = {
            width + at for at, t in enumerate(terms) if t.columns.isdisjoint(self._causes)
        }
        threshold = beyond_chance(max(len(terms) - known, 100)) * (_FINE_SHARE if known else 1)
        chosen = list(range(width, width + known))
        for target in (*self._outcomes, *self._causes):
            is_outcome = target in self._outcomes
            given = [at for at in chosen if is_outcome or at in without_cause]
            free = [at for at in usable if is_outcome or at in without_cause]
            stepwise = Stepwise(cov, self._rows).add(self._covariates)
            stepwise.add([*self._causes, *given] if is_outcome else given)
            chosen += stepwise.select(target, free, threshold, room + known - len(chosen))
        plain = [at for at in usable if at in without_cause]
        chosen += self._confounding(
            cov, chosen, plain, _JOINT_SHARE * threshold, room + known - len(chosen)
        )
        fresh = [terms[at - width] for at in chosen[known:]]
        self.found += fresh
        return fresh

    def _confounding(
        self, cov: Floats, chosen: list[int], free: list[int], threshold: float, most: int
    ) -> list[int]:
        """A term confounds if it bears on both sides, even where neither alone would show it."""
        on_cause = Stepwise(cov, self._rows).add(
            [*self._covariates, *(at for at in chosen if at in free)]
        )
        on_outcome = Stepwise(cov, self._rows).add([*self._covariates, *self._causes, *chosen])
        found: list[int] = []
        while free and len(found) < most:
            for_cause = np.max([on_cause.strengths(at, free) for at in self._causes], axis=0)
            for_outcome = np.max([on_outcome.strengths(at, free) for at in self._outcomes], axis=0)
            joint = np.sqrt(for_cause * for_outcome)
            if joint.max() < threshold:
                break
            found.append(free[int(joint.argmax())])
            on_cause.add(found[-1:])
            on_outcome.add(found[-1:])
        return found

    def _coarse_terms(self, ranked: list[Bend]) -> Iterator[Bend]:
        for column in ranked[:_COLUMNS_BENT]:
            yield from self._bends(column, _COARSE)
        yield from (_product(a, b) for a, b in combinations(ranked[:_COLUMNS_PAIRED], 2))
        yield from self._with_causes(ranked[:_COLUMNS_PAIRED])

    def _with_causes(self, terms: Sequence[Bend]) -> Iterator[Bend]:
        if self._do_causes_interact:
            yield from (_product(column_term(at), term) for at in self._causes for term in terms)

    def _finer_terms(self, fresh: list[Bend], ranked: list[Bend]) -> Iterator[Bend]:
        plain = [term for term in fresh if term.columns.isdisjoint(self._causes)][:_TERMS_REFINED]
        for term in plain:
            is_product = term.kind == "product" and len(term.columns) > 1
            yield from self._bends(term if is_product else term.inputs[0], _FINE)
            yield from (_product(term, column) for column in ranked[:_COLUMNS_PAIRED_AGAIN])
        yield from (_product(a, b) for a, b in combinations(plain, 2))
        yield from self._with_causes(plain)

    def run(self) -> list[Bend]:
        ranked = list(map(column_term, self._ranked_covariates()))
        fresh = self._round(self._coarse_terms(ranked))
        for _ in track(range(_ROUNDS), "Looking for bends", _ROUNDS):
            fresh = self._round(self._finer_terms(fresh, ranked))
        return self.found


def bends_in(
    cells: Floats, covariates: int, causes: int, *, do_causes_interact: bool
) -> list[Bend]:
    """`cells` is standardized, and has the covariates, then the causes, then the outcome."""
    if not covariates:
        return []
    return _Search(cells, covariates, causes, do_causes_interact).run()
