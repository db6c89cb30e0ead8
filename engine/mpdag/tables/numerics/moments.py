"""Second moments of some nodes, and the regressions that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np

from mpdag.base.arrays import first_cell, first_true
from mpdag.base.errors import InputError
from mpdag.base.names import show
from mpdag.base.results import plural
from mpdag.base.types import Floats
from mpdag.graphs.nodes import NodeTable

# A column must keep this share of its variance beside the others. Then six digits stay right.
LEAST_OWN_VARIANCE = 1e-10
_MOST_COLUMNS_MULTIPLIED_OUT = 400


@cache
def _lapack() -> Any:
    from scipy.linalg import lapack

    return lapack


@dataclass(frozen=True)
class Moments:
    """Holds the covariance, the centred rows, or both."""

    names: NodeTable
    position: dict[int, int]
    n: int | None
    cov: Floats | None = None
    rows: Floats | None = None
    dropped: int = 0  # rows of the table that were left out
    weights: Floats | None = None

    @classmethod
    def of_covariance(cls, names: NodeTable, nodes: list[int], cov: Floats, n: int | None) -> Self:
        spread = np.sqrt(np.abs(cov.diagonal()))
        symmetric = np.abs(cov - cov.T) <= 1e-6 * spread[:, None] * spread
        if not (symmetric.all() and cov.diagonal().min() > 0):
            for fault, where in (
                ("has a missing or infinite entry", ~np.isfinite(cov)),
                ("is singular: it has no positive variance", np.diag(cov.diagonal() <= 0)),
                ("is not symmetric", ~symmetric),
            ):
                if pair := first_cell(where):
                    at = names.listed(dict.fromkeys(nodes[i] for i in pair))
                    raise InputError(f"The covariance {fault} at {at}.")
        return cls(names, {v: i for i, v in enumerate(nodes)}, n, cov)

    @classmethod
    def of_rows(
        cls,
        names: NodeTable,
        nodes: list[int],
        rows: Floats,
        dropped: int,
        weights: Floats | None = None,
    ) -> Self:
        """It centres `rows` in place, and multiplies each by the root of its weight."""
        position = {v: i for i, v in enumerate(nodes)}
        cls(names, position, len(rows), dropped=dropped).check_enough_rows(1)
        check_spread(names, nodes, rows.min(axis=0), rows.max(axis=0), dropped)
        for _ in range(2):  # the second pass removes what rounding left of a large offset
            rows -= np.average(rows, axis=0, weights=weights)
        if weights is not None:
            rows *= np.sqrt(weights)[:, None]
        is_narrow = len(nodes) <= _MOST_COLUMNS_MULTIPLIED_OUT
        cov = rows.T @ rows / (len(rows) - 1) if is_narrow else None
        return cls(names, position, len(rows), cov, rows, dropped, weights)

    def columns(self, nodes: Sequence[int]) -> Floats:
        assert self.rows is not None
        return self.rows[:, [self.position[v] for v in nodes]]

    def block(self, nodes: Sequence[int]) -> Floats:
        if self.cov is None:
            columns = self.columns(nodes)
            return columns.T @ columns / (len(columns) - 1)
        at = [self.position[v] for v in nodes]
        return self.cov.take(at, 0).take(at, 1)

    def check_enough_rows(self, regressors: int) -> None:
        if self.n is not None and self.n < regressors + 2:
            after = f", after dropping {self.dropped} with missing values" if self.dropped else ""
            raise InputError(
                f"There are too few rows: {self.n}{after}. A regression on "
                f"{plural(regressors, 'column')} needs at least {regressors + 2}."
            )

    def independent(self, nodes: Sequence[int]) -> list[int]:
        """Those of these columns that the ones before them do not determine."""
        return [nodes[at] for at in independent_columns(self.block(nodes))]

    def regress(self, regressors: Sequence[int], outcomes: Sequence[int]) -> Floats:
        """The coefficients, a row for each regressor and a column for each outcome."""
        k = len(regressors)
        self.check_enough_rows(k)
        block = self.block([*regressors, *outcomes])
        cross = block[:k, k:]
        coefficients = solve(block[:k, :k], cross, regressors, self.names)
        # On arrays this small, Python's `max` is quicker than numpy's.
        explained = (np.vecdot(coefficients.T, cross.T) / block.diagonal()[k:]).tolist()
        if 1 - (most := max(explained, default=0)) < LEAST_OWN_VARIANCE:
            raise _singular(outcomes[explained.index(most)], regressors, self.names)
        return coefficients


def check_spread(
    names: NodeTable, nodes: Sequence[int], low: Floats, high: Floats, dropped: int
) -> None:
    size = np.maximum(np.abs(low), np.abs(high))
    where = f" in the rows that are left after dropping {dropped:,}" if dropped else ""
    for fault, columns in (
        (f"is constant{where}, so it says nothing about an effect", high - low <= 1e-15 * size),
        ("has a scale beyond 1e-100 to 1e100; rescale it", (size > 1e100) | (size < 1e-100)),
    ):
        if (column := first_true(columns)) is not None:
            raise InputError(f"The column {show(names.names[nodes[column]])} {fault}.")


def independent_columns(cov: Floats) -> list[int]:
    """The positions of the columns that are no linear function of the columns before them."""
    if not len(cov):
        return []
    least = LEAST_OWN_VARIANCE * cov.diagonal()
    factor, failed_at = _lapack().dpotrf(cov)
    if not failed_at and (factor.diagonal() ** 2 > least).all():
        return list(range(len(cov)))
    factor, kept = np.zeros_like(cov), list[int]()
    for at in range(len(cov)):
        above = factor[: len(kept)]
        row = cov[at] - above[:, at] @ above
        if row[at] > least[at]:
            factor[len(kept)] = row / np.sqrt(row[at])
            kept.append(at)
    return kept


def solve(cov: Floats, right: Floats, nodes: Sequence[int], names: NodeTable) -> Floats:
    """By Cholesky's method, which does not care for the columns' scales."""
    factor, solution, failed_at = _lapack().dposv(cov, right)
    if not failed_at:
        own = factor.diagonal() ** 2 / cov.diagonal()
        if min(own.tolist()) >= LEAST_OWN_VARIANCE:
            return np.asarray(solution)
        failed_at = int(np.argmax(own < LEAST_OWN_VARIANCE)) + 1
    raise _singular(nodes[failed_at - 1], nodes[: failed_at - 1], names)


def _singular(node: int, others: Sequence[int], names: NodeTable) -> InputError:
    return InputError(
        f"The covariance is singular, or not positive definite: {show(names.names[node])} is, or "
        f"nearly is, a linear function of {names.listed(others) or 'a constant'}. "
        "Remove one of them from the table and the graph."
    )
