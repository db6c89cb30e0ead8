"""A test of whether two columns are independent given others, and the sets to test with."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.dataset import Dataset
from ..data.moments import LEAST_OWN_VARIANCE
from ..orientation.dag_class import DagClass
from ..queries.separators import MoralGraph


class Dependence(NamedTuple):
    strength: float  # a partial correlation, or its like between 0 and 1 for categories
    p_value: float


def separator_of(graph: DagClass, a: int, b: int, measured: set[int]) -> list[int] | None:
    """A minimal set of measured nodes that separates the two, beside the selected ones."""
    given = [v for v in graph.selected if v not in (a, b)]
    moral = MoralGraph(graph.member, [a], [b], given, measured - {a, b})
    found = next(moral.minimal_separators(), None)
    return None if found is None else sorted(found)


def dependence(dataset: Dataset, a: int, b: int, given: Sequence[int]) -> Dependence | None:
    """None if the rows are too few, or the given columns leave nothing of one of the two."""
    if all(dataset.columns[v].kind != "continuous" for v in (a, b, *given)):
        return _within_cells(dataset, a, b, given)
    return _linear(dataset, *(dataset.expanded(nodes) for nodes in ([a], [b], given)))


def _linear(dataset: Dataset, a: list[int], b: list[int], given: list[int]) -> Dependence | None:
    """Wilks's lambda with Rao's F. For two numbers it is the t test of a partial correlation."""
    from scipy.special import fdtrc

    assert dataset.n is not None
    p, q, k = len(a), len(b), len(given)
    block = dataset.moments.block([*given, *a, *b])
    block = block / np.sqrt(np.outer(block.diagonal(), block.diagonal()))
    rest = (
        block[k:, k:]
        - block[k:, :k] @ np.linalg.pinv(block[:k, :k], hermitian=True) @ block[:k, k:]
    )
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
    """Pearson's chi-squared, summed over the cells of the given columns, and Cramér's V."""
    from scipy.special import chdtrc

    codes = dataset.cells(given), dataset.level_codes(a), dataset.level_codes(b)
    shape = [int(own.max()) + 1 for own in codes]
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
    return Dependence(float(strength), float(chdtrc(freedom, statistic)))
