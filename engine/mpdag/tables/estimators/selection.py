"""Forward selection on a covariance, and with it the covariates that predict x or y."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Dataset

_LEAST_NEW_VARIANCE = 1e-6  # the share of a candidate's variance that the chosen ones must leave
_PLENTY = 5  # rows for each coefficient


class Stepwise:
    """Regresses out one column after another, from all the columns at once."""

    def __init__(self, cov: Floats, rows: int) -> None:
        self._cov, self._rows = cov, rows
        self._factor = np.empty((16, len(cov)))
        self._left = cov.diagonal().copy()
        self.chosen: list[int] = []

    def _partial(self, at: int) -> Floats:
        factor = self._factor[: len(self.chosen)]
        return np.asarray(self._cov[at] - factor[:, at] @ factor)

    def add(self, columns: Iterable[int]) -> "Stepwise":
        for at in columns:
            if self._left[at] > _LEAST_NEW_VARIANCE * self._cov[at, at]:
                row = self._partial(at) / math.sqrt(self._left[at])
                if len(self.chosen) == len(self._factor):
                    self._factor = np.vstack([self._factor, self._factor])
                self._factor[len(self.chosen)] = row
                self._left -= row**2
                self.chosen.append(at)
        return self

    def unexplained(self, target: int) -> float:
        return float(self._left[target])

    def slope(self, target: int, regressor: int) -> float:
        return float(self._partial(target)[regressor] / max(self._left[regressor], 1e-300))

    def strengths(self, target: int, candidates: Sequence[int]) -> Floats:
        """For each candidate, its squared t statistic beside the chosen columns."""
        left = self._left[candidates]
        is_new = left > _LEAST_NEW_VARIANCE * self._cov.diagonal()[candidates]
        explained = self._partial(target)[candidates] ** 2 / np.where(is_new, left, np.inf)
        noise = np.maximum(
            self._left[target] - explained, 1e-12 * self._cov[target, target] + 1e-300
        )
        return np.asarray(explained / noise * max(self._rows - len(self.chosen) - 2, 0))

    def select(
        self, target: int, candidates: Sequence[int], threshold: float, most: int
    ) -> list[int]:
        """Adds the strongest candidate while its squared t statistic passes the threshold."""
        before = len(self.chosen)
        while len(candidates) and len(self.chosen) < before + most:
            strengths = self.strengths(target, candidates)
            if strengths.max() < threshold:
                break
            self.add([candidates[int(strengths.argmax())]])
        return self.chosen[before:]


def beyond_chance(candidates: int) -> float:
    """A squared t statistic that the best of so many useless candidates seldom reaches."""
    return 2 * math.log(max(candidates, 2)) + 1


def rough_covariance(dataset: Dataset, nodes: Sequence[int]) -> Floats:
    """Of their regressors, with the mean in an empty cell. That is close enough to choose by."""
    if dataset.covariance is not None:
        return dataset.covariance.block(nodes)
    cells = dataset.regressors(nodes)
    cells -= np.nanmean(cells, axis=0)
    cells = np.nan_to_num(cells, copy=False)
    return cells.T @ cells / len(cells)


def owners_of_regressors(dataset: Dataset, nodes: Sequence[int]) -> list[int]:
    return [v for v in nodes for _ in dataset.expanded([v])]


def has_rows_for(rows: int | None, coefficients: int) -> bool:
    return rows is None or rows >= _PLENTY * coefficients


def predictors_of_either(
    dataset: Dataset, x: Sequence[int], y: int, fixed: Sequence[int], candidates: Sequence[int]
) -> list[int]:
    """The double selection of Belloni, Chernozhukov and Hansen (2014), by forward steps."""
    assert dataset.n is not None
    nodes = [v for v in (*x, y, *fixed, *candidates) if v in dataset.columns]
    owners, cov = owners_of_regressors(dataset, nodes), rough_covariance(dataset, nodes)

    def places(some: Iterable[int]) -> list[int]:
        wanted = set(some)
        return [at for at, v in enumerate(owners) if v in wanted]

    free, most = places(candidates), max(1, dataset.n // (2 * _PLENTY))
    strict = beyond_chance(len(free))
    # To choose by x alone cannot bias the estimate, so that side is generous. To choose by y
    # flatters the residuals. Beside x, y shows what bears on y directly.
    searches = [(at, fixed, 0.6 * strict) for at in places(x)]
    searches += [(at, given, strict) for at in places([y]) for given in (fixed, [*fixed, *x])]
    found: set[int] = set()
    for target, given, threshold in searches:
        stepwise = Stepwise(cov, dataset.n).add(places(given))
        found.update(owners[at] for at in stepwise.select(target, free, threshold, most))
    return sorted(found)
