"""Models of one column given others, and how their own errors carry over to an estimate."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpdag.base.names import show_all
from mpdag.base.types import Floats
from mpdag.tables.data.dataset import Dataset

from .designs import Fixed


@dataclass(frozen=True)
class Response:
    """What a model predicts: a number, or the probability of each of several levels."""

    name: str
    values: NDArray[Any]  # numbers, or positions among the levels
    levels: tuple[str, ...] = ()

    def column(self, at: int) -> Floats:
        return np.asarray(self.values == at if self.levels else self.values, float)


class Model(ABC):
    text: str
    counts_own_error = True

    @abstractmethod
    def predict(self, fixed: Fixed, at: int) -> Floats:
        """For each row, the mean or the probability of the level `at`."""

    @abstractmethod
    def influence(self, fixed: Fixed, at: int, factor: Floats) -> Floats:
        """Of each row, through the fit, on the weighted mean of `factor` times `predict`."""


class Saturated(Model):
    """A mean for each cell of discrete columns."""

    def __init__(self, dataset: Dataset, response: Response, x: list[int], z: list[int]) -> None:
        self.text = (
            f"{response.name} ~ {show_all(dataset.names.named([*x, *z]), ' * ') or 1} (saturated)"
        )
        self._dataset, self._response, self._x = dataset, response, x
        self._strata = dataset.cells(z)
        self._observed = self._cells({})
        self._size = (self._strata.max() + 1) * math.prod(len(dataset.columns[v].levels) for v in x)
        self._mass = np.maximum(self._totals(self._observed, 1.0), 1e-300)

    def _cells(self, fixed: Fixed) -> NDArray[np.int64]:
        cells = self._strata
        for v in self._x:
            column = self._dataset.columns[v]
            if v not in fixed:
                code: Any = self._dataset.level_codes(v)
            else:
                code = column.levels.index(fixed[v]) if column.is_number else int(fixed[v])
            cells = cells * len(column.levels) + code
        return cells

    def _totals(self, cells: NDArray[np.int64], values: Any) -> Floats:
        return np.asarray(np.bincount(cells, self._dataset.row_weights * values, self._size), float)

    def predict(self, fixed: Fixed, at: int) -> Floats:
        return (self._totals(self._observed, self._response.column(at)) / self._mass)[
            self._cells(fixed)
        ]

    def influence(self, fixed: Fixed, at: int, factor: Floats) -> Floats:
        reach = self._totals(self._cells(fixed), factor) / self._mass
        residual = self._response.column(at) - self.predict({}, at)
        return np.asarray(self._dataset.row_weights * residual * reach[self._observed])
