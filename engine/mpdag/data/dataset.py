"""The columns that an answer uses, on the rows in which none of them is missing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.errors import InputError, warn
from ..base.names import show, suggestion
from ..interop.objects import is_frame
from .moments import Moments


def _aligned(values: Any, index: Any, what: str) -> Any:
    """By index, as pandas would: the table may have been sorted or filtered since."""
    if values.index.equals(index):
        return values
    if values.index.is_unique and index.isin(values.index).all():
        return values.loc[index]
    warn(f"{what} has another index than the table, so its values are taken by position.")
    return values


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

    def labels(self, given: Any, what: str) -> NDArray[Any]:
        """A value for each kept row, from a column's name or from one value for each row."""
        if (
            isinstance(given, list | tuple)
            and 0 < len(given) < 3
            and all(isinstance(v, str) for v in given)
        ):
            return np.column_stack([self.labels(name, what).astype(object) for name in given])
        if isinstance(given, str):
            names = list(getattr(self.table, "columns", ()))
            if given not in names:
                raise InputError(
                    f"The table has no column {show(given)}. {suggestion(given, names)}"
                )
            given = self.table[given]
        elif hasattr(given, "loc") and is_frame(self.table):
            given = _aligned(given, self.table.index, what)
        if np.shape(given)[:1] != (len(self.table),):
            raise InputError(f"{what} needs one value for each row of the table.")
        return np.asarray(given)[self.moments.complete]

    def codes(self, given: Any, what: str, keep_gaps: bool = False) -> NDArray[Any]:
        """Labels as 0, 1 and so on, in their order."""
        import pandas as pd

        labels = self.labels(given, what)
        codes = np.apply_along_axis(lambda column: pd.factorize(column, sort=True)[0], 0, labels)
        if (codes < 0).any() or not codes.any():
            raise InputError(f"{what} has a missing label, or just one distinct label.")
        return labels - labels.min() if keep_gaps and labels.dtype.kind == "i" else codes

    def resampled(self, picks: NDArray[np.int64]) -> "Dataset":
        nodes = list(self.moments.position)
        rows = self.moments.columns(nodes)[picks]
        return Dataset(Moments.of_rows(self.moments.names, nodes, rows, np.ones(len(rows), bool)))
