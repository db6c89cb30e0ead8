"""What a fit keeps of its rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpdag.base.types import Floats


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FitParts:
    """The values of each row that lie behind an estimate by adjustment.

    Each array but `rows` has a column for each contrast. After imputation they are those of the
    first completed table.

    Attributes:
        rows: The positions in the table of the rows that were used.
        influence: How far each row moves the estimate, times the number of rows. For a ratio, it
            is on the scale of the logarithm.
        predictions: The outcome that the model expects for each row as it was treated, or None.
        residuals: The outcome less `predictions`, or None.
        representer: The weight of each row's outcome in the estimate, times the number of rows, or
            None.
        freedom: For a regression, the rows less the coefficients.
    """

    rows: NDArray[np.int64]
    influence: Floats
    predictions: Floats | None = None
    residuals: Floats | None = None
    representer: Floats | None = None
    freedom: int | None = None

    def __repr__(self) -> str:
        return f"<FitParts of {len(self.rows):,} rows>"
