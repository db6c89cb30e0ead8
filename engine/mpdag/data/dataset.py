"""The columns that an answer uses, on the rows in which none of them is missing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .moments import Moments


@dataclass(frozen=True)
class Dataset:
    moments: Moments
    table: Any = None  # all of it, for columns of labels; None for a covariance

    @property
    def n(self) -> int | None:
        return self.moments.n

    @property
    def dropped(self) -> int:
        return self.moments.dropped

    def resampled(self, picks: NDArray[np.int64]) -> "Dataset":
        nodes = list(self.moments.position)
        rows = self.moments.columns(nodes)[picks]
        return Dataset(Moments.of_rows(self.moments.names, nodes, rows, np.ones(len(rows), bool)))
