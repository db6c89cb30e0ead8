"""Tests of whether two columns are independent given others, each chosen to suit the columns.

| The columns | The test |
|---|---|
| Numbers without curves or outliers, or such a number and a category | Wilks's lambda |
| Levels, with enough rows in each cell | Pearson's chi-squared within the strata |
| Two rare yes/no columns, given levels | The exact test within the strata |
| Any others, or any weights or clusters | The covariance of flexible residuals |

Rare levels are joined first, since no test holds where one chance meeting of two decides it.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from mpdag.base.errors import InputError, collecting_cautions
from mpdag.graphs.classes.dags.dag_class import DagClass
from mpdag.graphs.queries.separators import MoralGraph
from mpdag.tables.data.columns import Column, ColumnKind
from mpdag.tables.data.dataset import Dataset
from mpdag.tables.numerics.least_squares import generalized_inverse
from mpdag.tables.numerics.moments import LEAST_OWN_VARIANCE

from .residual_test import Dependence, dependence_of_residuals
from .score_choice import rows_of_largest_experiment
from .shapes import Shapes, shapes_of

_LEAST_EXPECTED_ROWS = 3.0
_LEAST_ROWS_OF_A_LEVEL = 20
_MOST_CELLS = 1 << 22


def separator_of(graph: DagClass, a: int, b: int, measured: set[int]) -> list[int] | None:
    """A minimal set of measured nodes that separates the two, beside the selected ones."""
    given = [v for v in graph.selected if v not in (a, b)]
    moral = MoralGraph(graph.member, [a], [b], given, measured - {a, b})
    found = next(moral.minimal_separators(), None)
    return None if found is None else sorted(found)


class Tester:
    """Each test takes the rows that have its own columns, so an empty cell costs no other test."""

    def __init__(self, dataset: Dataset) -> None:
        self._dataset = dataset

    @cached_property
    def _shapes(self) -> Shapes:
        return shapes_of(self._dataset, rows_of_largest_experiment(self._dataset), least_share=0)

    def dependence(self, a: int, b: int, given: Sequence[int]) -> Dependence | None:
        """None if no test holds: the rows are too few, or nothing is left of one of the two."""
        data, used = self._dataset, {a, b, *given}
        if data.covariance is not None:
            return _linear(data, [a], [b], list(given))
        if not data.empty_cells and data.rows.experiments is None:
            return self._on(data, a, b, given)
        is_known = ~np.any([np.isnan(data.values[v]) for v in used], axis=0)
        groups = [is_known]
        if (labels := data.rows.experiments) is not None:  # pooled, they would confound
            groups = [is_known & (labels == label) for label in np.unique(labels)]
        found = []
        for rows in groups:
            try:
                with collecting_cautions(silently=True):
                    part = data.take(rows, without=data.columns.keys() - used)
            except InputError:
                continue
            if a in part.columns and b in part.columns:
                found.append(self._on(part, a, b, [v for v in given if v in part.columns]))
        return _combined([one for one in found if one is not None])

    def _on(self, data: Dataset, a: int, b: int, given: Sequence[int]) -> Dependence | None:
        data = _without_rare_levels(data, a, b)
        kinds = [data.columns[v].kind for v in (a, b, *given)]
        is_plain = data.weights is None and data.clusters is None
        if is_plain and "continuous" not in kinds:
            if (found := _within_cells(data, a, b, given)) is not None:
                return found
        elif is_plain and self._suits_a_line(data, a, b, given):
            return _linear(data, *(data.expanded(nodes) for nodes in ([a], [b], given)))
        return dependence_of_residuals(data, a, b, given, self._shapes)

    def _suits_a_line(self, data: Dataset, a: int, b: int, given: Sequence[int]) -> bool:
        """Beside numbers, there may be one category, alone or as the only condition."""
        if not {*self._shapes.curved, *self._shapes.heavy}.isdisjoint([a, b, *given]):
            return False
        categories = [v for v in (a, b, *given) if data.columns[v].kind != "continuous"]
        if len(categories) != 1:
            return not categories
        is_ample = np.bincount(data.level_codes(categories[0])).min() >= _LEAST_ROWS_OF_A_LEVEL
        return bool(is_ample) and (not given or list(given) == categories)


def _without_rare_levels(data: Dataset, a: int, b: int) -> Dataset:
    """Of two categories, joins the rarest levels until no pair of levels is expected too seldom."""
    kinds = {data.columns[a].kind, data.columns[b].kind}
    if "continuous" in kinds or kinds == {"binary"}:
        return data
    codes = {v: data.level_codes(v) for v in (a, b)}
    counts = {v: np.bincount(own) for v, own in codes.items()}
    while counts[a].min() * counts[b].min() < _LEAST_EXPECTED_ROWS * len(codes[a]):
        if not (wide := [v for v in (a, b) if len(counts[v]) > 2]):
            break
        v = min(wide, key=lambda v: counts[v].min())
        rarest, second = np.argsort(counts[v], kind="stable")[:2]
        codes[v] = np.unique_inverse(np.where(codes[v] == rarest, second, codes[v])).inverse_indices
        counts[v] = np.bincount(codes[v])
        kind: ColumnKind = "binary" if len(counts[v]) == 2 else "categorical"
        column = Column(data.columns[v].name, kind, tuple(range(len(counts[v]))), is_number=False)
        data = replace(
            data,
            columns=data.columns | {v: column},
            values=data.values | {v: codes[v].astype(float)},
        )
    return data


def _combined(tests: list[Dependence]) -> Dependence | None:
    """By Fisher's method, with the strength of the clearest test."""
    from scipy.special import chdtrc

    if len(tests) < 2:
        return tests[0] if tests else None
    statistic = -2 * np.log([max(test.p_value, 1e-300) for test in tests]).sum()
    clearest = min(tests, key=lambda test: test.p_value)
    return Dependence(clearest.strength, float(chdtrc(2 * len(tests), statistic)))


def _linear(dataset: Dataset, a: list[int], b: list[int], given: list[int]) -> Dependence | None:
    """Wilks's lambda with Rao's F. For two numbers it is the t test of a partial correlation."""
    from scipy.special import fdtrc

    assert dataset.n is not None
    p, q, k = len(a), len(b), len(given)
    block = dataset.moments.block([*given, *a, *b])
    block = block / np.sqrt(np.outer(block.diagonal(), block.diagonal()))
    rest = block[k:, k:] - block[k:, :k] @ generalized_inverse(block[:k, :k]) @ block[:k, k:]
    own = np.linalg.det(rest[:p, :p]) * np.linalg.det(rest[p:, p:])
    if dataset.n <= k + p + q or rest.diagonal().min() < LEAST_OWN_VARIANCE or own <= 0:
        return None
    wilks = float(np.clip(np.linalg.det(rest) / own, 1e-300, 1))
    power = np.sqrt((p * p * q * q - 4) / (p * p + q * q - 5)) if p * p + q * q > 5 else 1.0
    freedom = (dataset.n - k - 1 - (p + q + 1) / 2) * power - p * q / 2 + 1
    statistic = (wilks ** (-1 / power) - 1) * freedom / (p * q)
    sign = np.sign(rest[0, 1]) if p == q == 1 else 1
    strength = sign * np.sqrt(1 - wilks ** (1 / min(p, q)))
    return Dependence(float(strength), float(fdtrc(p * q, freedom, statistic)))


def _within_cells(dataset: Dataset, a: int, b: int, given: Sequence[int]) -> Dependence | None:
    """Pearson's chi-squared over the strata, and Cramér's V. None if the cells are too thin."""
    from scipy.special import chdtrc

    codes = dataset.cells(given), dataset.level_codes(a), dataset.level_codes(b)
    shape = [int(own.max()) + 1 for own in codes]
    if np.prod(shape, dtype=float) > _MOST_CELLS:
        return None
    flat = np.ravel_multi_index(codes, shape)
    counts = np.bincount(flat, minlength=int(np.prod(shape))).reshape(shape)
    counts = counts[counts.any(axis=(1, 2))]
    rows, columns = counts.sum(2), counts.sum(1)
    expected = rows[:, :, None] * columns[:, None, :] / rows.sum(1)[:, None, None]
    freedom = int((((rows > 0).sum(1) - 1) * ((columns > 0).sum(1) - 1)).sum())
    if not freedom:
        return None
    statistic = ((counts - expected)[expected > 0] ** 2 / expected[expected > 0]).sum()
    strength = np.sqrt(statistic / len(flat) / (min(shape[1:]) - 1))
    if expected[expected > 0].min() >= _LEAST_EXPECTED_ROWS:
        return Dependence(float(strength), float(chdtrc(freedom, statistic)))
    return (
        Dependence(float(min(strength, 1)), _exact_p_value(counts)) if shape[1:] == [2, 2] else None
    )


def _exact_p_value(counts: np.ndarray) -> float:
    """Of the number of rows with both levels, which is hypergeometric in each stratum."""
    from scipy.signal import convolve
    from scipy.stats import hypergeom

    chances, seen = np.ones(1), 0
    for table in counts.astype(int):
        total, first, second = table.sum(), table[1].sum(), table[:, 1].sum()
        possible = np.arange(max(0, first + second - total), min(first, second) + 1)
        if len(possible) > 1:
            chances = convolve(chances, np.exp(hypergeom.logpmf(possible, total, first, second)))
            seen += table[1, 1] - possible[0]
    return float(np.clip(2 * min(chances[: seen + 1].sum(), chances[seen:].sum()), 0, 1))
