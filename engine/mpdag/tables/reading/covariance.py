"""A covariance matrix with its names and its sample size."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpdag.base.types import DataFrame


@dataclass(frozen=True, eq=False)
class Covariance:
    """What a Tetrad covariance file holds. Pass it as `data` or as `cov`.

    Attributes:
        matrix: The covariances.
        names: The variable of each row and column.
        n: The number of rows that it was computed from.
    """

    matrix: NDArray[np.float64]
    names: tuple[str, ...]
    n: int

    def to_frame(self) -> DataFrame:
        """The matrix as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.matrix, index=self.names, columns=self.names)
